//! The bytes that each setting and action sends, and how its result is checked.

use serde_json::json;

use super::WialonIps;
use crate::tracker::sim::photo;
use crate::tracker::testing::{rig, sent};
use crate::{Code, Proof, Values};

fn text(text: &str) -> Values {
    Values::new().with("text", text)
}

#[tokio::test(start_paused = true)]
async fn each_edition_gets_its_own_form() {
    let file = || Values::new().with("file", json!({"name": "f", "hex": "6162"}));
    let cases = [
        ("2.0", "message", text("Come back"), "#M#Come back;3796\r\n"),
        ("1.1", "message", text("Come back"), "#M#Come back\r\n"),
        ("2.0", "firmware", file(), "#US#2;79A8\r\nab"),
        ("1.1", "configuration", file(), "#UC#2\r\nab"),
        ("2.0", "command", text("#status#"), "#status#\r\n"),
        ("btt", "command", text("AT"), "#C#AT;\r\n"),
    ];
    for (edition, action, args, expected) in cases {
        let (mut rig, _) = rig(&WialonIps, &format!("edition={edition}")).await;
        let outcome = rig.run(action, args).await.unwrap();
        assert_eq!((sent(&rig), outcome.result), (vec![expected.as_bytes().to_vec()], Proof::Sent));
        assert_eq!(outcome.message.starts_with("The device answered"), action == "command");
    }
}

#[tokio::test(start_paused = true)]
async fn files_are_asked_for_and_stored_by_the_listener() {
    let (mut rig, store) = rig(&WialonIps, "compress").await;
    assert_eq!(rig.run("photo", Values::new()).await.unwrap().result, Proof::Verified);
    assert_eq!(rig.run("tachograph", Values::new().with("driver", "D7")).await.unwrap().result, Proof::Verified);
    assert_eq!(sent(&rig), [&b"#QI#\r\n"[..], b"#QT#D7\r\n"]);
    let files: Vec<_> = store.batches().into_iter().flat_map(|batch| batch.files).collect();
    assert_eq!((&files[0].bytes, &*files[1].name, files[1].bytes.len()), (&photo(), "D7_20260304_050607.ddd", 810));
    assert!(rig.sink.batches().is_empty());
}

#[tokio::test(start_paused = true)]
async fn text_cannot_start_a_second_packet() {
    let (mut rig, _) = rig(&WialonIps, "edition=btt").await;
    for (action, given) in [("command", "AT\r\n#US#1"), ("command", "AT;#C#AT"), ("message", "a\n"), ("command", " ")] {
        assert_eq!(rig.driver.run(&mut rig.cx, action, &text(given)).await.unwrap_err().code, Code::InvalidInput);
    }
    assert!(sent(&rig).is_empty());
}

#[tokio::test(start_paused = true)]
async fn only_commands_that_need_an_answer_fail_without_one() {
    use crate::tracker::testing::commands::failing_without_an_answer;

    assert_eq!(failing_without_an_answer(&crate::families::wialon_ips::WialonIps).await, [""; 0]);
}
