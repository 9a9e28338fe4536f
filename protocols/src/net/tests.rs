//! The rules that hold for every family, tried on those that show them best.

use jiff::SignedDuration;
use serde_json::json;

use super::*;
use crate::tracker::content::{READINGS, fingerprint, parameter};
use crate::tracker::files::{FileAssembler, Progress};
use crate::tracker::testing::commands::{examples, failing_without_an_answer};
use crate::tracker::testing::{now, push_frame, rig, session};
use crate::{Record, Values};

const LOGIN: &[u8] = b"#L#van;NA\r\n";

fn text_family() -> &'static dyn Family {
    families()
        .iter()
        .copied()
        .find(|f| f.server().is_some_and(|server| matches!((server.recognise)(LOGIN), Match::Yes)))
        .unwrap()
}

fn logged_in(arrivals: &Arrivals) -> Session {
    let mut session = Session::open(text_family(), Carrier::Tcp, arrivals).unwrap();
    push_frame(&mut session, LOGIN, Verdict::Stored);
    session
}

#[test]
fn detection_says_why_it_refuses() {
    let said = |head: &[u8], carrier| match detect(head, carrier) {
        Detection::Family(family) => family.catalogue().id.to_owned(),
        Detection::NeedMore => "more".into(),
        Detection::Refused(error) => error.message,
    };
    assert_eq!(said(b"", Carrier::Tcp), "more");
    assert_eq!(said(b"GET / HTTP/1.1\r\n", Carrier::Tcp), "No known protocol starts with [47 45 54 20 2F 20].");
    assert_eq!(said(b"$", Carrier::Udp), "No known protocol starts with [24].");
    assert!(said(&[b'1'; 200], Carrier::Tcp).starts_with("No known"));
    assert!(said(b"$$A138,86", Carrier::Tcp).starts_with("No known"));
    assert!(said(b"\xFA\xAF\0\x14", Carrier::Udp).contains("TCP only"));
    assert!(said(b"\xFC\x00\x20", Carrier::Tcp).contains("framed by FC and CF"));
    assert!(said(b"260102030405,+100200,GPRMC,030405.000,A", Carrier::Tcp).contains("text protocol"));
    assert_eq!(
        Session::open(
            *families().iter().find(|family| family.server().is_none()).unwrap(),
            Carrier::Tcp,
            &Arrivals::default()
        )
        .err()
        .unwrap()
        .code,
        Code::Unsupported
    );
}

#[test]
fn identities_are_fnv_1a_for_good() {
    assert_eq!(fingerprint(&[b"foo", b"bar"]), 0x8594_4171_F739_67E8 & (u64::MAX >> 1));
}

#[test]
fn a_parameter_never_takes_a_standard_key() {
    let mut record = Record::default().with("lat", 1);
    for name in ["time", "LAT", "temperature_c", "event", "", "fuel", "fuel", "a\nb", "param_time"] {
        parameter(&mut record, name, 9.into()).unwrap();
    }
    let expected = json!({"lat": 1, "param_time": 9, "param_LAT": 9, "param_temperature_c": 9, "param_event": 9,
        "param_": 9, "fuel": 9, "fuel_7": 9, "a_b": 9, "param_time_9": 9});
    assert_eq!(json!(record), expected);
}

#[test]
fn a_resend_without_a_time_repeats_its_key_and_nothing_else_does() {
    let arrivals = Arrivals::default();
    // Each comes on a connection of its own.
    let key = |speed: u8, second: i64, verdict| {
        let mut session = logged_in(&arrivals);
        let at = now() + SignedDuration::from_secs(second);
        session.push(format!("#SD#NA;NA;NA;NA;NA;NA;{speed};NA;NA;NA\r\n").as_bytes());
        let message = session.next(at).unwrap();
        session.reply(&message, verdict, at);
        let record = message.readings().next().unwrap();
        assert_eq!(record.get("time_source").unwrap(), "arrival");
        (record.time.unwrap(), record.identity.unwrap())
    };
    let first = key(1, 0, Verdict::Observed);
    assert_eq!(first.0, now());
    assert_eq!(key(1, 600, Verdict::Stored), first, "it was never acknowledged");
    assert_eq!(key(1, 620, Verdict::Stored), first, "the acknowledgement may have been lost");
    let later = key(1, 640, Verdict::Stored);
    assert_eq!(later.0, now() + SignedDuration::from_secs(640));
    assert_ne!(key(2, 640, Verdict::Stored).1, later.1);
    assert_ne!(key(1, 640, Verdict::Stored).1, later.1, "another reading came between");
}

#[test]
fn each_limit_ends_in_a_reason() {
    let refusal = |mut session: Session, piece: &[u8], start: &[u8]| {
        session.push(start);
        let mut last = None;
        for _ in 0..100 {
            session.push(piece);
            last = std::iter::from_fn(|| session.next(now())).last().or(last);
        }
        assert!(session.is_over());
        let last = last.unwrap();
        assert!(last.frame.len() <= 1024);
        last.refusal.unwrap().message
    };
    let fresh = || session(text_family(), Carrier::Tcp);
    let known = || logged_in(&Arrivals::default());
    assert_eq!(refusal(fresh(), &[b'x'; 1 << 16], b"#L#"), "The first frame is over the limit of 131072 bytes.");
    assert_eq!(refusal(known(), &[b'x'; 1 << 16], b"#B#"), "The frame is over the limit of 4194304 bytes.");
    assert!(refusal(known(), b"", b"#I#18446744073709551615;0;0;NA;NA;a\r\n").contains("4194304"));
    assert!(refusal(known(), &[b' '; 1 << 12], b"").contains("no frame is over the limit of 65536"));
}

#[test]
fn a_frame_cut_off_by_a_hang_up_is_reported_without_its_password() {
    let mut session = session(text_family(), Carrier::Tcp);
    session.push(b"#L#van;secr");
    assert!(session.next(now()).is_none());
    let message = session.finish().unwrap();
    assert_eq!(*message.shown(), *b"#L#van;****");
    assert_eq!(message.refusal.unwrap().message, "The connection ended 11 bytes into a frame.");
}

#[test]
fn blocks_join_in_order_within_the_limit() {
    let mut file = FileAssembler::default();
    assert!(file.add("a", 1, 1, b"y").is_err());
    assert_eq!(file.add("a", 0, 2, b"x"), Ok(Progress::Partial));
    assert!(file.add("a", 2, 2, b"z").is_err() && file.add("b", 1, 2, b"y").is_err());
    for _ in 0..2 {
        assert_eq!(file.add("a", 1, 2, b"y"), Ok(Progress::Partial));
    }
    for _ in 0..2 {
        assert_eq!(file.add("a", 2, 2, b"z"), Ok(Progress::Whole(b"xyz".into())));
    }
    file.release();
    assert_eq!(file.add("a", 2, 2, b"z"), Ok(Progress::AlreadyStored));
    assert!(file.add("a", 2, 2, b"other").is_err());
    assert_eq!(file.add("a", 0, 2, &vec![0; limits::FILE_BYTES]), Ok(Progress::Partial));
    assert_eq!(file.add("a", 1, 2, b"y").unwrap_err().message, "The file is over the limit of 16777216 bytes.");
}

fn listeners() -> impl Iterator<Item = &'static dyn Family> {
    families().iter().copied().filter(|family| family.server().is_some())
}

#[tokio::test(start_paused = true)]
async fn every_simulated_reading_arrives_despite_faults() {
    for family in listeners() {
        for faults in ["", "repeats", "bad_checksum=2", "lose=3", "cut=4", "mtu=23"] {
            let (mut rig, store) = rig(family, &format!("id=860000000000009&backlog=12&interval=3600&{faults}")).await;
            for _ in 0..120 {
                rig.driver.watch(&mut rig.cx).await.unwrap();
            }
            let records = store.records(READINGS);
            let keys: std::collections::BTreeSet<_> =
                records.iter().map(|record| (record.time, record.identity)).collect();
            let context = format!("{} with {faults:?}", family.catalogue().id);
            assert_eq!(keys.len(), 13, "{context}");
            assert!(faults != "repeats" || records.len() == 26, "{context}");
            assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap().device_id, "860000000000009");
            assert!(rig.take_sent().is_empty(), "the driver acknowledged: {context}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_command_on_a_poor_link_ends_and_is_sent_at_most_once() {
    for family in listeners() {
        let catalogue = family.catalogue();
        if catalogue.actions.is_empty() {
            continue;
        }
        let (key, args) = match catalogue.actions.iter().find(|action| action.check(&Values::new()).is_ok()) {
            Some(action) => (action.key, Values::new()),
            None => (catalogue.actions[0].key, examples(catalogue.actions[0].args.iter())),
        };
        let faults = ["lose", "repeat", "cut", "drop_after", "stall_after"]
            .map(|fault| [3, 4].map(|nth| format!("{fault}={nth}")));
        for faults in faults.concat().into_iter().chain(["delay_ms=4000".into()]) {
            let (mut rig, _) = rig(family, &faults).await;
            let ended = tokio::time::timeout(std::time::Duration::from_secs(600), rig.run(key, args.clone())).await;
            let context = format!("{} {key} with {faults}: {ended:?}", catalogue.id);
            assert!(ended.is_ok_and(|result| result.err().is_none_or(|error| error.next_step.is_some())), "{context}");
            assert_eq!(rig.take_sent().len(), 1, "{context}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn status_shows_a_wrong_clock_and_a_missing_fix() {
    for family in listeners() {
        let (mut rig, _) = rig(family, "clock_error=-90&no_fix").await;
        let status = rig.driver.status(&mut rig.cx).await.unwrap();
        assert_eq!(status.clock_error_s, Some(-90), "{}", family.catalogue().id);
        let position = status.facts.iter().find(|fact| fact.key == "position").map(|fact| fact.text.as_str());
        assert_eq!(position, family.catalogue().live.iter().any(|channel| channel.key == "lat").then_some("No fix"));
    }
}

#[tokio::test(start_paused = true)]
async fn a_command_without_its_answer_is_never_verified() {
    let mut failures = 0;
    for family in listeners() {
        failures += failing_without_an_answer(family).await.len();
    }
    assert!(failures > 0, "no simulator withheld an answer");
}

#[test]
fn a_backlog_is_not_taken_for_a_slow_clock() {
    let mut latest = Latest::default();
    for minutes in [50, 49] {
        latest.note(&Record::at(now() - SignedDuration::from_mins(minutes)), now());
    }
    assert_eq!(latest.status().clock_error_s, None);
    latest.note(&Record::at(now()), now());
    assert_eq!(latest.status().clock_error_s, Some(0));
}

#[test]
fn one_old_reading_leaves_the_clock_in_doubt_until_another_lags_as_much() {
    let mut latest = Latest::default();
    let minutes = SignedDuration::from_mins;
    let mut note = |taken, arrived| {
        latest.note(&Record::at(now() + minutes(taken)), now() + minutes(arrived));
        let status = latest.status();
        (status.clock_error_s, status.facts.iter().any(|fact| fact.key == "clock_doubt"))
    };
    assert_eq!([note(-5, 0), note(-5, 1), note(-3, 2)], [(Some(-300), true), (Some(-300), true), (Some(-300), false)]);
}

#[test]
fn a_reading_from_an_unset_clock_tells_of_the_clock_and_displaces_nothing() {
    let mut latest = Latest::default();
    latest.note(&Record::at(now()).with("lat", 1), now());
    let future = Record::at(now() + SignedDuration::from_hours(48)).with("lat", 2).with(Record::CLOCK_UNSET, true);
    latest.note(&future, now());
    assert_eq!(json!(latest.values()), json!({"time": now(), "lat": 1}));
    assert_eq!(latest.status().clock_error_s, Some(172_800));
}

#[test]
fn a_meiligao_frame_is_named_and_not_taken_for_a_login() {
    for id in ["35 10 20 30 40 FF FF", "00 00 00 00 12 34 56"] {
        let frame = crate::hex::parse(&format!("24 24 00 11 {id} 50 00 8B 9B 0D 0A")).unwrap();
        assert!(look_alike(&frame).unwrap().message.contains("Meiligao"), "{id}");
        assert!(matches!(detect(&frame, Carrier::Tcp), Detection::Refused(_)), "{id}");
    }
}
