//! Decoding and commands. The expected bytes are worked out from the vendor's document, not taken from the simulator.

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use jiff::tz::TimeZone;
use proptest::prelude::*;
use serde_json::json;
use tokio::time::Instant;

use super::report::Spp;
use super::{BATTERY, CONTROL, REMIND, ReminderTag, SERVICE, STANDBY};
use crate::ble::{Characteristic, Uuid};
use crate::sim::Rig;
use crate::wearable::Stream;
use crate::wearable::testing::{self, values};
use crate::{Chunk, Clock, Code, Context, Family, Link, Medium, Proof, Result, Sender, hex};

async fn rig(query: &str) -> Rig {
    testing::rig(&ReminderTag, query).await
}

#[test]
fn a_plain_battery_service_is_not_a_tag() {
    let battery = Characteristic { notify: true, ..Characteristic::readable(SERVICE, BATTERY) };
    assert_eq!(ReminderTag.route(&[battery]), None);
    let table = [battery, Characteristic::writable(SERVICE, REMIND), Characteristic::notifying(SERVICE, CONTROL)];
    assert_eq!(ReminderTag.route(&table).unwrap().notify, [CONTROL, BATTERY]);
}

#[tokio::test(start_paused = true)]
async fn connecting_only_reads_the_battery() {
    for (query, id, sent) in [("id=0A0B0C0D0E0F", "0A0B0C0D0E0F", 0), ("spp", "unidentified", 2)] {
        let mut rig = Rig::new(&ReminderTag, &format!("battery=61&{query}")).unwrap();
        assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap().device_id, id);
        assert_eq!(rig.driver.status(&mut rig.cx).await.unwrap().battery_pct, Some(61.0));
        assert_eq!(rig.take_sent(), vec!["02 00 00"; sent]);
    }
}

#[tokio::test(start_paused = true)]
async fn an_echo_of_the_probe_confirms_nothing() {
    let mut rig = Rig::new(&ReminderTag, "spp&battery=0").unwrap();
    assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap_err().code, Code::WrongDevice);
}

#[tokio::test(start_paused = true)]
async fn settings_are_one_group_a_write_with_a_pause_on_spp() {
    let changes = values(json!({
        "standby_lamp": true,
        "patterns.light": [
            {"trigger": "social", "group": 256, "lamp": "white", "on_ms": 2550, "off_ms": 10, "pulses": 15, "gap_ms": 10000, "cycles": 255},
            {"trigger": "voicemail", "lamp": "off"}
        ],
        "patterns.vibration": [{"trigger": "low_battery", "on_ms": 70, "off_ms": 290, "pulses": 2, "gap_ms": 350, "cycles": 1}],
        "patterns.sound": [{"trigger": "mms", "volume": 22}]
    }));
    let ble = [
        "00 01",
        "03 FF 00 10 FF 01 0F C8 FF",
        "02 01 00 00 00 00 00 00 00",
        "04 01 01 01 07 1D 02 07 01",
        "01 01 02 16",
    ];
    let mut tag = rig("mtu=23").await;
    assert_eq!(tag.write(changes.clone()).await.unwrap(), []);
    assert_eq!(tag.take_sent(), ble);

    let mut tag = rig("spp").await;
    let start = Instant::now();
    assert_eq!(tag.write(changes).await.unwrap(), []);
    let spp: Vec<_> =
        ["01", "00", "00", "00", "00"].iter().zip(ble).map(|(command, data)| format!("{command} {data}")).collect();
    assert_eq!(tag.take_sent(), spp);
    assert_eq!(start.elapsed().as_millis(), 5 * 250);
    assert!(ReminderTag.catalogue().settings.iter().all(|setting| !setting.readable));
}

/// Notes which characteristic each write goes to.
struct Targets(Arc<Mutex<Vec<Option<Uuid>>>>);

#[async_trait]
impl Link for Targets {
    fn medium(&self) -> Medium {
        Medium::Ble
    }

    fn max_payload(&self) -> usize {
        20
    }

    async fn send(&mut self, chunk: &Chunk) -> Result<()> {
        self.0.lock().unwrap().push(chunk.characteristic);
        Ok(())
    }

    async fn recv(&mut self) -> Result<Chunk> {
        std::future::pending().await
    }

    async fn reconnect(&mut self) -> Result<()> {
        Ok(())
    }

    async fn close(&mut self) {}
}

#[tokio::test(start_paused = true)]
async fn the_standby_lamp_has_its_own_characteristic() {
    let mut rig = rig("").await;
    let targets = Arc::default();
    rig.cx = Context::new(Box::new(Targets(Arc::clone(&targets))), rig.sink.clone(), Clock::default(), TimeZone::UTC);
    rig.write(values(json!({"standby_lamp": false, "patterns.sound": [{}]}))).await.unwrap();
    assert_eq!(*targets.lock().unwrap(), [Some(STANDBY), None]);
}

#[tokio::test(start_paused = true)]
async fn tests_play_now_and_stop_sends_every_off_group() {
    let cases: [(_, _, &[&str]); 5] = [
        ("test_light", json!({"lamp": "yellow", "trigger": "email"}), &["12 00 00 08 1E 14 03 14 02"]),
        ("test_vibration", json!({"group": 3}), &["10 02 01 01 1E 14 03 14 02"]),
        ("test_sound", json!({"trigger": "out_of_range", "volume": 1}), &["14 00 02 01"]),
        ("find", json!({}), &["10 00 00 01 1E 14 03 14 02", "10 00 01 01 1E 14 03 14 02"]),
        (
            "stop",
            json!({"trigger": "sms"}),
            &["11 00 00 00 00 00 00 00 00", "11 00 01 00 00 00 00 00 00", "11 00 02 00"],
        ),
    ];
    let mut rig = rig("").await;
    for (action, args, frames) in cases {
        assert_eq!(rig.run(action, values(args)).await.unwrap().result, Proof::Sent);
        assert_eq!(rig.take_sent(), frames);
    }
}

#[tokio::test(start_paused = true)]
async fn bad_patterns_send_nothing() {
    let mut rig = rig("").await;
    let long = rig.run("test_vibration", values(json!({"cycles": 25}))).await.unwrap_err();
    assert_eq!(long.message, "This pattern plays for 63 s; a test may take 60 s.");
    let twice =
        rig.write(values(json!({"standby_lamp": true, "patterns.sound": [{}, {"volume": 3}]}))).await.unwrap_err();
    assert_eq!(twice.message, "patterns.sound has two entries for call.");
    let grouped = rig.write(values(json!({"patterns.light": [{"trigger": "sms", "group": 2}]}))).await.unwrap_err();
    assert_eq!(grouped.message, "Only call and social have groups, so group must be 1 for sms.");
    assert!(rig.take_sent().is_empty());
}

#[tokio::test(start_paused = true)]
async fn key_presses_are_stored_on_both_links() {
    for query in ["events=2", "events=2&spp"] {
        let mut rig = rig(query).await;
        for _ in 0..5 {
            rig.driver.watch(&mut rig.cx).await.unwrap();
        }
        let events = rig.sink.records("events");
        assert_eq!(
            json!(events[..3].iter().map(|e| ["event", "state", "raw"].map(|key| e.get(key))).collect::<Vec<_>>()),
            json!([["find_phone", "start", "00 01"], ["find_phone", "stop", "00 00"], ["camera", "start", "01 01"]])
        );
    }
}

#[test]
fn frames_are_decoded_in_both_forms() {
    let decode = |from, frame| ReminderTag.decode(from, &hex::parse(frame).unwrap());
    let message = |frame| decode(Sender::Host, frame).map_or_else(|error| error.message, |decoded| decoded.message);
    assert_eq!(message("00 04 02 09"), "Store a pattern: Call, group 5");
    assert_eq!(message("00 12 01 02 09 00 02 01 01 01 01 01"), "Play a pattern: Voicemail");
    assert_eq!([message("00 00"), message("01 00 01")], ["Standby lamp off", "Standby lamp on"]);
    assert_eq!(message("10 00 02 17"), "23 is a reserved value of \"Volume\".");
    assert_eq!(message("11 00 02 01 02 01"), "The reminder has two groups for \"Sound\".");
    assert_eq!(message("10 00 01 01 05 05"), "The frame ends inside \"Vibration\": 6 bytes needed, 3 left.");
    for frame in ["2F", "02 00 2F"] {
        assert_eq!(json!(decode(Sender::Device, frame).unwrap().records), json!([{"battery_pct": 47}]));
    }
    assert_eq!(decode(Sender::Device, "02 00 65").unwrap_err().message, "A battery cannot be at 101 %.");
}

proptest! {
    #[test]
    fn an_spp_stream_may_be_cut_anywhere(percent in 0..=100u8, size in 1..9usize) {
        let frames = [[0, 1, 1], [2, 0, percent], [0, 0, 0]];
        let mut stream = Stream::<Spp>::default();
        let bytes = [b"AT\r", frames.as_flattened()].concat();
        prop_assert_eq!(bytes.chunks(size).flat_map(|piece| stream.feed(piece)).collect::<Vec<_>>(), frames);
    }

    #[test]
    fn any_run_of_small_bytes_is_explained_or_refused(frame in prop::collection::vec(0..3u8, 0..20)) {
        if let Ok(decoded) = ReminderTag.decode(Sender::Host, &frame) {
            prop_assert_eq!(decoded.fields.iter().map(|field| field.end - field.start).sum::<usize>(), frame.len());
        }
    }
}

#[test]
fn an_unknown_command_is_decoded_but_not_known() {
    let family: &dyn crate::Family = &crate::families::reminder_tag::ReminderTag;
    for (frame, is_known) in [("01 01", true), ("07 01", false)] {
        let frame = crate::hex::parse(frame).unwrap();
        family.decode(crate::Sender::Device, &frame).unwrap();
        assert_eq!(family.is_known_command(crate::Sender::Device, &frame), is_known, "{frame:02X?}");
    }
}
