//! Decoding, commands and faults, against literal bytes.

use jiff::tz::TimeZone;
use proptest::prelude::*;
use serde_json::{Value, json};

use super::TlvWatch;
use crate::sim::{Rig, SimDevice};
use crate::wearable::testing::values;
use crate::{Code, Family, Proof, Sender, hex};

async fn rig(query: &str) -> Rig {
    Rig::identified(&TlvWatch, query).await.unwrap()
}

/// The frames sent since the last call, without their sequence numbers.
fn sent(rig: &Rig) -> Vec<String> {
    rig.take_sent().iter().map(|frame| frame[3..].to_owned()).collect()
}

fn decoded(frame: &str) -> crate::Result<Value> {
    TlvWatch.decode(Sender::Device, &hex::parse(frame).unwrap()).map(|decoded| json!(decoded.records))
}

#[tokio::test(start_paused = true)]
async fn connecting_only_reads() {
    let mut rig = Rig::new(&TlvWatch, "id=A1B2C3D4E5F6&battery=37&charging").unwrap();
    let identity = rig.driver.identify(&mut rig.cx).await.unwrap();
    assert_eq!((identity.device_id.as_str(), identity.firmware.as_deref()), ("A1B2C3D4E5F6", Some("1.4")));
    let status = rig.driver.status(&mut rig.cx).await.unwrap();
    let fact = |key: &str| status.facts.iter().find(|fact| fact.key == key).unwrap().text.as_str();
    assert_eq!((status.battery_pct, fact("charging"), fact("serial")), (Some(37.0), "Yes", "000001D4E5F6"));
    assert_eq!(fact("sensors"), "heart rate, blood oxygen, sleep, steps");
    assert_eq!(
        rig.take_sent().join(", "),
        "00 51 01 00 01 00, 01 5C 01 00 02 00 03, 02 51 01 00 01 00, 03 5C 01 00 02 00 00, \
         04 5C 01 00 02 00 01, 05 5C 01 00 02 00 02, 06 82 01 00 01 00"
    );
}

#[tokio::test(start_paused = true)]
async fn a_fitpro_band_gets_only_the_probe() {
    let mut rig = Rig::new(&TlvWatch, "fitpro").unwrap();
    assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap_err().code, Code::Unsupported);
    assert_eq!(rig.take_sent(), ["00 51 01 00 01 00"; 2]);
}

#[tokio::test(start_paused = true)]
async fn each_setting_has_its_bytes_and_reads_back() {
    // The simulated switches start as 2A 08 00 80, and the apps as 0B 00 00 02.
    for (key, value, frames) in [
        ("display.brightness", json!(100), "52 01 00 02 01 64"),
        ("display.language", json!("hi"), "53 01 00 02 01 1A"),
        ("display.temperature_unit", json!("f"), "5A 01 00 02 01 01"),
        ("display.time_format", json!("12h"), "5B 01 00 02 01 00"),
        ("dnd.enabled", json!(true), "57 01 00 01 00, 57 01 00 06 01 01 16 00 07 00"),
        ("dnd.end", json!("06:45"), "57 01 00 01 00, 57 01 00 06 01 00 16 00 06 2D"),
        ("display.wrist_wake", json!(false), "80 01 00 01 00, 80 01 00 05 01 28 08 00 80"),
        ("sync.health_hourly", json!(true), "80 01 00 01 00, 80 01 00 05 01 2A 18 00 80"),
        ("notifications_vibrate", json!(true), "80 01 00 01 00, 80 01 00 05 01 2A 28 00 80, A0 01 00 02 00 05"),
        ("notifications", json!(["sms", "linkedin"]), "86 01 00 02 00 00, 86 01 00 06 01 00 09 00 00 42"),
        ("camera_remote", json!(true), "91 01 00 02 01 01"),
    ] {
        for mtu in ["mtu=23", "mtu=247"] {
            let mut rig = rig(mtu).await;
            assert_eq!(rig.write(values(json!({key: value}))).await.unwrap(), []);
            assert_eq!(sent(&rig).join(", "), frames);
            assert_eq!(rig.driver.read(&mut rig.cx, &[key]).await.unwrap()[key], value);
        }
    }
    let mut rig = rig("").await;
    rig.write(values(json!({"phone_type": "ios"}))).await.unwrap();
    assert_eq!(sent(&rig), ["5D 01 00 03 01 00 01"]);
}

#[tokio::test(start_paused = true)]
async fn firmware_that_ignores_the_switches_still_takes_those_of_messages() {
    let mut rig = rig("reference").await;
    assert_eq!(rig.write(values(json!({"sound": true, "notifications_wake": true}))).await.unwrap(), []);
    let read = rig.driver.read(&mut rig.cx, &["sound"]).await.unwrap();
    assert_eq!((&read["sound"], &read["notifications_wake"]), (&json!(false), &json!(true)));
}

#[tokio::test(start_paused = true)]
async fn the_stamp_carries_what_the_zone_byte_cannot() {
    let berlin = "CET-1CEST,M3.5.0,M10.5.0/3";
    for (zone, now, zone_byte, shift) in [
        ("UTC0", "2026-01-10T00:00:00Z", 12, 0),
        ("IST-5:30", "2026-01-10T00:00:00Z", 18, -1800),
        ("NPT-5:45", "2026-01-10T00:00:00Z", 18, -900),
        ("NZDT-13", "2026-01-10T00:00:00Z", 24, 3600),
        ("NST3:30", "2026-01-10T00:00:00Z", 8, 1800),
        (berlin, "2026-03-29T00:59:00Z", 13, 0),
        (berlin, "2026-03-29T01:00:00Z", 14, 0),
        (berlin, "2026-10-25T00:59:00Z", 14, 0),
        (berlin, "2026-10-25T01:00:00Z", 13, 0),
    ] {
        let mut rig = Rig::in_zone(&TlvWatch, &format!("now={now}"), TimeZone::posix(zone).unwrap()).unwrap();
        assert_eq!(rig.write(values(json!({"clock": "now"}))).await.unwrap(), []);
        let stamp = (now.parse::<jiff::Timestamp>().unwrap().as_second() + shift) as u32;
        assert_eq!(sent(&rig), [format!("50 01 00 06 01 {zone_byte:02X} {}", hex::spaced(&stamp.to_le_bytes()))]);
    }
    let mut rig = rig("now=2019-12-31T00:00:00Z").await;
    assert_eq!(rig.write(values(json!({"clock": "now"}))).await.unwrap()[0].1.code, Code::InvalidInput);
    assert_eq!(sent(&rig).len(), 0);
}

#[tokio::test(start_paused = true)]
async fn each_action_has_its_bytes() {
    let mut rig = rig("").await;
    let forecast = json!({"day": "tomorrow", "condition": "haze", "temperature_c": -3, "low_c": -12, "place": "Ré"});
    for (action, args, frames, result) in [
        ("notify", json!({"source": "telegram", "text": "Hé"}), "A0 01 00 05 01 18 48 C3 A9", Proof::Sent),
        ("call", json!({"caller": "Al"}), "A0 01 00 04 01 01 41 6C", Proof::Sent),
        ("weather", forecast, "A1 01 00 13 01 01 00 01 07 01 01 FD 02 01 F4 03 01 18 04 03 52 C3 A9", Proof::Sent),
        ("stop_find_phone", json!({}), "59 01 00 01 01", Proof::Sent),
        ("bind", json!({}), "81 01 00 02 01 00, 81 01 00 02 01 01", Proof::Verified),
        ("finish_setup", json!({}), "82 01 00 01 01, 82 01 00 01 00", Proof::Verified),
        ("unbind", json!({}), "81 01 00 02 01 02", Proof::Sent),
    ] {
        assert_eq!(rig.run(action, values(args)).await.unwrap().result, result, "{action}");
        assert_eq!(sent(&rig).join(", "), frames);
    }
}

#[tokio::test(start_paused = true)]
async fn a_long_message_goes_in_parts_and_again_when_one_is_lost() {
    let mut rig = rig("mtu=23&lose_parts=1").await;
    rig.run("notify", values(json!({"text": "abcdefghijklmno"}))).await.unwrap();
    let parts = ["A0 01 10 0F 01 03 61 62 63 64 65 66 67 68 69 6A 6B 6C 6D", "A0 01 11 02 6E 6F"];
    assert_eq!(sent(&rig), [parts, parts].concat());

    rig.run("notify", values(json!({"text": "冷".repeat(100)}))).await.unwrap();
    assert_eq!(sent(&rig)[15], "A0 01 FF 0E 86 B7 E5 86 B7 E5 86 B7 E5 86 B7 E5 86 B7");

    let mut rig = self::rig("mtu=23&lose_parts=9").await;
    assert_eq!(rig.run("notify", values(json!({"text": "a".repeat(20)}))).await.unwrap_err().code, Code::Refused);
}

#[tokio::test(start_paused = true)]
async fn events_are_stored() {
    let mut rig = rig("bound&events=1").await;
    for _ in 0..3 {
        rig.driver.watch(&mut rig.cx).await.unwrap();
    }
    let events: Vec<_> = rig.sink.records("events").iter().map(|e| json!([e.get("event"), e.get("state")])).collect();
    let expected = json!([["battery", null], ["find_phone", "start"], ["find_phone", "stop"], ["camera", "shutter"]]);
    assert_eq!(json!(events[..4]), expected);
}

#[test]
fn frames_from_the_watch() {
    for (frame, records) in [
        ("0C 51 02 00 02 00 8A", json!([{"battery_pct": 10, "charging": true}])),
        ("0C 51 03 00 01 7F", json!([{"battery_pct": null, "charging": false, "event": "battery"}])),
        ("01 53 03 00 01 17", json!([{"event": "setting_changed", "key": "display.language", "value": "uk"}])),
        ("01 91 03 00 01 02", json!([{"event": "camera", "state": "start"}])),
        ("01 81 03 00 01 00", json!([{"event": "bound"}])),
        ("01 82 03 00 01 01", json!([{"event": "bound"}])),
        ("01 5C 02 00 02 00 03", json!([])),
        ("81 51 02 00 02 00 50", json!([])),
        (&format!("03 5C 03 00 1D {}", "01".repeat(25)), json!([])),
    ] {
        assert_eq!(decoded(frame).unwrap(), records, "{frame}");
    }
    for frame in ["DC 00 05 01 00", "00 51 02 00 03 00 50", "00 51 07 00 00", "00 A0 01 01 01 41", "00 51 02"] {
        assert_eq!(decoded(frame).unwrap_err().code, Code::CorruptFrame, "{frame}");
    }
}

#[test]
fn the_address_is_masked_from_version_2_on() {
    let id =
        |payload: &str| TlvWatch.decode_advert(&hex::parse(payload).unwrap()).unwrap().map(|d| d.device_id.unwrap());
    assert_eq!(id("10 FF 4206 01 0200 102030405060 00 000000").unwrap(), "102030405060");
    assert_eq!(id("020106 10 FF 4206 02 0200 BD8D9DEDFDCD 04 000000").unwrap(), "102030405060");
    assert!(id("05 FF 4206 02 02").is_err() && id("020106").is_err());

    let mut advert = SimDevice::new(&TlvWatch, "").unwrap().advert().unwrap();
    assert!(TlvWatch.sight(&advert).unwrap().tentative);
    advert.manufacturer.get_mut(&0x0642).unwrap()[1] = 1;
    assert_eq!(TlvWatch.sight(&advert), None, "earphones");
}

proptest! {
    #[test]
    fn any_payload_in_a_good_envelope_is_explained_or_refused(
        code in prop_oneof![0x50..0x5Eu8, 0x80..0x87u8, 0xA0..0xA2u8, any::<u8>()],
        kind in 1..4u8,
        payload in prop::collection::vec(prop_oneof![0..5u8, any::<u8>()], 0..30),
    ) {
        let frame = [&[0, code, kind, 0, payload.len() as u8][..], &payload].concat();
        match TlvWatch.decode(Sender::Device, &frame) {
            Ok(decoded) => prop_assert_eq!(decoded.fields.last().unwrap().end, frame.len()),
            Err(error) => prop_assert_eq!(error.code, Code::CorruptFrame),
        }
        _ = TlvWatch.decode_advert(&payload);
        let device = SimDevice::new(&TlvWatch, "").unwrap();
        device.write(&frame.into());
        prop_assert_eq!(device.write(&vec![0, 0x51, 1, 0, 1, 0].into()).len(), 1);
    }
}

#[test]
fn an_unknown_command_is_decoded_but_not_known() {
    let family: &dyn crate::Family = &crate::families::tlv_watch::TlvWatch;
    for (frame, is_known) in [("00 51 01 00 01 00", true), ("00 7E 01 00 01 00", false)] {
        let frame = crate::hex::parse(frame).unwrap();
        family.decode(crate::Sender::Host, &frame).unwrap();
        assert_eq!(family.is_known_command(crate::Sender::Host, &frame), is_known, "{frame:02X?}");
    }
}
