//! Reading, checking and writing profiles.

use bringup_protocols::{Code, Values, families};
use bringup_workbench::{Job, Profile, ProfileDraft};
use serde_json::json;

use crate::Fixture;

fn refusal(text: &str) -> String {
    let error = Profile::parse(text.as_bytes()).err().unwrap();
    assert_eq!(error.code, Code::InvalidInput);
    error.to_string()
}

#[test]
fn every_spelling_of_a_key_is_the_same_and_order_is_kept() {
    for settings in [
        "[settings]\nname = 'A {{1}}'\nalarm.low_c = 2.5",
        "[settings]\r\nname = 'A {{1}}'\r\n\"alarm.low_c\" = 2.5",
        "[settings]\nname = 'A {{1}}'\n[settings.alarm]\nlow_c = 2.5",
    ] {
        let text = format!("\u{feff}protocol = 'bt03'\nactions = ['stop', {{ action = 'start' }}]\n{settings}");
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16] {
            let draft = Profile::parse(bytes).unwrap().draft();
            assert_eq!(json!(draft.settings).to_string(), r#"{"name":"A {{1}}","alarm.low_c":2.5}"#);
            assert_eq!(draft.actions.iter().map(|step| step.action.as_str()).collect::<Vec<_>>(), ["stop", "start"]);
        }
    }
}

#[test]
fn each_refusal_names_its_line() {
    for (rest, expected) in [
        ("format = 2\nfuture = true", "Line 2: This profile has format 2"),
        ("format = 'one'", "Line 2: format must be 1"),
        ("interval_s = 60", "Line 2: A profile has no key called \"interval_s\""),
        ("[settings]\n\nname = {site}", "Line 4: This is not valid TOML"),
        ("[settings]\nname = 'a'\nintervall = 60", "Line 4: TZONE BT03 has no setting called \"intervall\""),
        ("[settings]\n# note\ninterval_s = 5", "Line 4: interval_s must be a whole number from 10 to 64800 s, not 5."),
        ("[settings]\ninterval_s = nan", "Line 3: This number is out of range"),
        ("[settings]\nname = '{site'", "Line 3: A brace is not part of a placeholder"),
        ("[settings]\nname = 'a'\nalarm.low_c = 8\nalarm.high_c = 2", "Line 4: alarm.low_c (8 °C) must be below"),
        ("[settings]\nalarm.low_c = 1\n'alarm.low_c' = 2", "Line 4: alarm.low_c is given twice"),
        ("[settings]\nactions = ['start']", "Move actions above [settings]"),
        ("actions = [\n'stop',\n'launch']", "Line 4: TZONE BT03 has no action called \"launch\""),
        ("name = 'Empty'", "no settings and no actions"),
    ] {
        let message = refusal(&format!("protocol = 'bt03'\n{rest}"));
        assert!(message.contains(expected), "{message}");
    }
    assert!(refusal("protocol = 'fitshow-treadmill'\nactions = ['start']").contains("Line 2: start moves machinery"));
}

#[test]
fn a_secret_is_refused_and_not_repeated() {
    for rest in [
        "[settings]\npassword = '481516'",
        "[settings]\npassword = 481516",
        "[settings]\npassword = '481516{pin}'",
        "[settings]\npassword = 481516x",
        "\nsecrets = ['481516']",
    ] {
        let message = refusal(&format!("protocol = 'bt03'\n{rest}"));
        assert!(message.starts_with("Line 3: ") && !message.contains("481516"), "{message}");
    }
}

#[test]
fn braces_in_a_device_name_do_not_become_a_placeholder() {
    let catalogue = bringup_protocols::family("bt03").unwrap().catalogue();
    let values = Values::new().with("name", "{a} \"b\"").with("clock", "2026-01-01T00:00:00Z");
    let profile = ProfileDraft::from_settings("Copy", catalogue, &values).unwrap().finish().unwrap();
    assert_eq!(json!(profile.draft().settings), json!({ "clock": "now", "name": "{{a}} \"b\"" }));
}

#[tokio::test]
async fn a_profile_made_from_a_device_passes_on_it() {
    let fixture = Fixture::new();
    let job = Job::default();
    let has_readable = |catalogue: &&bringup_protocols::Catalogue| {
        catalogue.media.contains(&bringup_protocols::Medium::Ble)
            && catalogue.settings.iter().any(|s| s.readable && s.writable)
    };
    let catalogues: Vec<_> = families().iter().map(|family| family.catalogue()).filter(has_readable).collect();
    assert!(catalogues.len() >= 4);
    let passes = catalogues.into_iter().map(async |catalogue| {
        let located =
            fixture.bench.locate(&format!("sim:{}", catalogue.id).parse().unwrap(), None, &job).await.unwrap();
        let mut session = fixture.bench.connect(&located, None, &job).await.unwrap();
        let values = session.get(&[], &job).await.unwrap();
        session.close().await;
        let profile = ProfileDraft::from_settings("Copy", catalogue, &values).unwrap().finish().unwrap();
        let batch = fixture.prepare(profile.text(), None, &[catalogue.id]).await.unwrap();
        let run = fixture.run(&batch, &crate::agreed()).await;
        assert_eq!(run.tally(), "1 passed", "{}: {:?}", catalogue.id, run.units[0].work.error);
    });
    futures::future::join_all(passes).await;
}
