//! Decoding, commands and faults, against literal bytes.

use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::hex::{parse, spaced};
use crate::sim::Rig;
use crate::tracker::testing::NOW;
use crate::{Code, Framer, Piece};

const READING: &str = "61 0A 0B 0C 0D CA 96 04 D2 16 2E 01 0A 1A 01 02 03 04 05";
const ANSWER: &str = "30 0A 0B 0C 0D FD 02 00 00 3C 99";
const RECEIPT: &str = "F0 0A 0B 0C 0D FE 1C";

async fn rig(query: &str) -> Rig {
    let mut rig = Rig::identified(&Tag11, &format!("id=0A0B0C0D&now={NOW}&{query}")).await.unwrap();
    rig.driver.status(&mut rig.cx).await.unwrap();
    rig.take_sent();
    rig
}

#[test]
fn a_reading_is_decoded() {
    let expected = json!([{"time": "2026-01-02T03:04:05Z", "battery_v": 3.0, "voltage_v": 1.234, "current_ma": 5.678,
        "switch_on": 0, "alarms": "switch_changed, over_limit, low_battery"}]);
    assert_eq!(json!(Tag11.decode(Sender::Device, &parse(READING).unwrap()).unwrap().records), expected);
}

#[test]
fn a_clock_before_the_checksum_is_diagnosed() {
    let frame = parse("61 0A 0B 0C 0D 08 96 04 D2 16 2E 01 1A 01 02 03 04 05 71").unwrap();
    assert!(Tag11.decode(Sender::Device, &frame).unwrap_err().message.contains("clock before the checksum"));
}

#[tokio::test(start_paused = true)]
async fn every_setting_has_its_bytes_and_reads_back() {
    let cases = [
        (json!({"report_interval_min": 1440}), "F0 0A 0B 0C 0D 02 05 A0 C5"),
        (json!({"low_battery.limit_v": 2.5}), "F0 0A 0B 0C 0D 01 01 09 C4 00 1E 0B"),
        (
            json!({"alarm.enabled": true, "alarm.low_v": 1, "alarm.low_ma": 4}),
            "F0 0A 0B 0C 0D 03 01 27 10 03 E8 4E 20 0F A0 00 01 62",
        ),
        (json!({"tx_power_dbm": 20}), "F0 0A 0B 0C 0D 04 0F 31"),
        (json!({"radio.band_mhz": 470}), "F0 0A 0B 0C 0D 05 02 25"),
        (json!({"send_delay_s": 300}), "F0 0A 0B 0C 0D 07 01 2C 52"),
        (json!({"measure_interval_min": 2}), "F0 0A 0B 0C 0D 08 00 02 28"),
        (json!({"sends_clock": false}), "F0 0A 0B 0C 0D 09 01 00 00 00 00 00 00 00 28"),
        (json!({"radio.channel": 7}), "F0 0A 0B 0C 0D 15 07 3A"),
        (json!({"alarm.buzzer_s": 65_535}), "F0 0A 0B 0C 0D 24 FF FF 40"),
        (json!({"calibration.offset_v": -0.25, "calibration.offset_ma": 0.007}), "F0 0A 0B 0C 0D 2A 00 80 FA 00 07 C9"),
    ];
    let mut rig = rig("").await;
    for (changes, frame) in cases {
        let changes: Values = serde_json::from_value(changes).unwrap();
        assert_eq!(rig.write(changes.clone()).await.unwrap(), []);
        assert_eq!(rig.take_sent().last().unwrap(), frame);
        let read = rig.driver.read(&mut rig.cx, &changes.keys().map(String::as_str).collect::<Vec<_>>()).await.unwrap();
        assert!(changes.iter().all(|(key, value)| read.get(key) == Some(value)), "{read:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn the_clock_and_the_actions_have_their_bytes() {
    let mut rig = rig("clock_error=70").await;
    assert_eq!(rig.driver.status(&mut rig.cx).await.unwrap().clock_error_s, Some(70));
    rig.write(Values::new().with("clock", "now")).await.unwrap();
    assert_eq!(rig.driver.read(&mut rig.cx, &["clock"]).await.unwrap().text("clock"), Ok(NOW));
    for action in ["silence", "shutdown", "switch_on", "restart"] {
        rig.run(action, Values::new()).await.unwrap();
    }
    let expected = [
        "F0 0A 0B 0C 0D 06 1A 03 04 05 06 07 57",
        "F0 0A 0B 0C 0D FD 06 21",
        "F0 0A 0B 0C 0D 25 00 43",
        "F0 0A 0B 0C 0D 23 00 41",
        "F0 0A 0B 0C 0D 23 01 42",
        "F0 0A 0B 0C 0D FF 00 1D",
    ];
    assert_eq!(rig.take_sent(), expected);
}

#[tokio::test(start_paused = true)]
async fn a_reading_is_stored_before_its_receipt() {
    struct FullDisk;
    #[async_trait::async_trait]
    impl crate::Sink for FullDisk {
        async fn commit(&self, _: crate::Batch) -> Result<()> {
            Err(crate::Error::new(Code::Database, "The disk is full."))
        }
        fn progress(&self, _: u64, _: Option<u64>) {}
        fn live(&self, _: &crate::Record) {}
        fn traffic(&self, _: Sender, _: &[u8]) {}
    }
    let mut rig = Rig::identified(&Tag11, "id=0A0B0C0D").await.unwrap();
    rig.cx.set_sink(std::sync::Arc::new(FullDisk));
    assert_eq!(rig.driver.watch(&mut rig.cx).await.unwrap_err().code, Code::Database);
    assert!(rig.device.written().is_empty());
    rig.cx.set_sink(rig.sink.clone());
    rig.driver.watch(&mut rig.cx).await.unwrap();
    assert_eq!((rig.sink.records("readings").len(), rig.take_sent()), (1, vec![RECEIPT.to_owned()]));
}

#[tokio::test(start_paused = true)]
async fn nothing_is_overwritten_blindly() {
    let mut rig = rig("no_queries").await;
    let failures = rig.write(Values::new().with("low_battery.enabled", false)).await.unwrap();
    assert_eq!(failures[0].1.next_step.as_deref(), Some("Give low_battery.limit_v, low_battery.interval_min too."));
    assert_eq!(rig.take_sent(), ["F0 0A 0B 0C 0D FD 01 1C"]);
    let current = Values::new().with("alarm.high_v", 2);
    assert!(Tag11.reconcile(&mut Values::new().with("alarm.low_v", 3), &current).is_err());
}

#[tokio::test(start_paused = true)]
async fn a_tag_that_is_not_understood_says_why() {
    let failure = async |query| Rig::identified(&Tag11, query).await.err().unwrap().to_string();
    assert!(failure("silent").await.contains("gateway format is not covered"));
    assert!(failure("bad_checksum=1").await.starts_with("The checksum is"));
}

#[tokio::test(start_paused = true)]
async fn the_tag_whose_button_is_pressed_or_that_is_named_is_chosen_over_the_first_one_heard() {
    for (query, named) in [("neighbour", None), ("neighbour&no_button", Some("0a0b0c0d"))] {
        let mut rig = Rig::new(&Tag11, &format!("id=0A0B0C0D&{query}")).unwrap();
        rig.cx.set_wanted_device(named.map(String::from));
        assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap().device_id, "0A0B0C0D");
        rig.run("shutdown", Values::new()).await.unwrap();
        assert_eq!(rig.take_sent(), [RECEIPT, "F0 0A 0B 0C 0D 23 00 41"]);
    }
    let mut rig = Rig::new(&Tag11, "id=0A0B0C0D&neighbour&no_button").unwrap();
    let refusal = rig.driver.identify(&mut rig.cx).await.unwrap_err();
    assert_eq!(refusal.message, "Several tags were heard: 0A0B0C0D, 11DEFFFF.");
    rig.cx.set_wanted_device(Some("01020304".into()));
    assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap_err().code, Code::NotFound);
    assert!(rig.device.written().is_empty());
}

#[tokio::test(start_paused = true)]
async fn the_only_tag_heard_is_read_but_not_changed() {
    let mut rig = rig("no_button").await;
    assert_eq!(rig.driver.read(&mut rig.cx, &["send_delay_s"]).await.unwrap().integer("send_delay_s"), Ok(30));
    rig.take_sent();
    assert_eq!(rig.run("shutdown", Values::new()).await.unwrap_err().code, Code::WrongDevice);
    assert_eq!(rig.write(Values::new().with("send_delay_s", 5)).await.unwrap_err().code, Code::WrongDevice);
    assert_eq!(rig.take_sent(), [""; 0]);
}

#[tokio::test(start_paused = true)]
async fn a_refused_setting_is_named() {
    let mut rig = rig("no_queries").await;
    assert!(rig.driver.read(&mut rig.cx, &["send_delay_s"]).await.unwrap().is_empty());
    assert_eq!(rig.cx.not_checked()[0].what, "Longest send delay");
}

proptest! {
    #[test]
    fn frames_are_found_among_junk_however_the_stream_is_cut(size in 1..40usize) {
        let stream = parse(&["62 6F 6F 74 0D 0A 61", READING, ANSWER, "30", READING, "61", ANSWER].join(" ")).unwrap();
        let mut framer = frame::Frames::default();
        let mut found = Vec::new();
        for piece in stream.chunks(size).chain([&[][..]]) {
            framer.push(piece);
            while let Some(next) = framer.pop(piece.is_empty()) {
                if let Piece::Frame(frame) = next {
                    found.push(spaced(&frame));
                }
            }
        }
        prop_assert_eq!(found, [READING, ANSWER, READING, ANSWER]);
    }

    #[test]
    fn any_body_is_explained_or_refused(start in prop::sample::select(&[0x61, 0x30, 0xF0u8][..]), body in prop::collection::vec(0..12u8, 0..14)) {
        let frame = frame::build(start, [1; 4], &body);
        for decoded in [Sender::Device, Sender::Host].into_iter().flat_map(|from| Tag11.decode(from, &frame)) {
            prop_assert_eq!(decoded.fields.last().map(|field| field.end), Some(frame.len()));
        }
    }
}
