//! Consoles that answer less, or otherwise, than the documents say.

use serde_json::json;

use super::*;
use crate::ble::{Advert, Uuid};
use crate::families::fitshow::frame::{Frames, wrap};
use crate::{Family, Framer, Piece, Sender, hex};

async fn fact(rig: &mut Rig, key: &str) -> Option<String> {
    let status = rig.driver.status(&mut rig.cx).await.unwrap();
    status.facts.into_iter().find(|fact| fact.key == key).map(|fact| fact.text)
}

#[test]
fn a_frame_of_an_unlisted_length_is_read_as_far_as_it_goes() {
    for (family, body, words, records) in [
        (TREADMILL, "51 03 2D", "Status: Running", json!([{"speed_kmh": 4.5}])),
        (
            TREADMILL,
            "51 03 2D FE 3C 00 4B",
            "Status: Running",
            json!([{"speed_kmh": 4.5, "incline": -2, "elapsed_s": 60}]),
        ),
        (TREADMILL, "51 05", "Status: Fault", json!([])),
        (TREADMILL, "51 00 00 00 00", "Status: Idle", json!([])),
        (TREADMILL, "50 02 A0", "Speed range: reply", json!([])),
        (BIKE, "42 02 E8 03 07", "Status: Running", json!([{"speed_kmh": 10.0, "resistance": 7}])),
        (BIKE, "42 01 00 00 05 00 00 00 00 00 00 00", "Status: Idle", json!([])),
        (BIKE, "43 01 3C 00 64 00", "Workout totals: reply", json!([{"elapsed_s": 60, "distance_m": 100}])),
    ] {
        let frame = wrap(&hex::parse(body).unwrap());
        let mut framer = Frames::new(Sender::Device);
        framer.push(&frame);
        assert_eq!(framer.pop(false).or_else(|| framer.pop(true)), Some(Piece::Frame(frame.clone())), "{body}");
        let decoded = family.decode(Sender::Device, &frame).unwrap();
        assert_eq!((&*decoded.message, json!(decoded.records)), (words, records), "{body}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_any_run_console_gives_its_limits_in_one_reply() {
    let mut rig = Rig::new(&TREADMILL, "any_run&running&now=2026-10-25T00:00:00Z").unwrap();
    rig.driver.identify(&mut rig.cx).await.unwrap();
    assert_eq!(commands(&rig).last().unwrap(), "02 50 05 55 03");
    assert_eq!(fact(&mut rig, "speed_range").await.unwrap(), "0.8 to 16 km/h");
    assert_eq!(fact(&mut rig, "incline_range").await.unwrap(), "-3 to 12");
    assert!(rig.cx.not_checked().is_empty());
    watch(&mut rig, 70).await;
    let last = rig.sink.records("runs").pop().unwrap();
    assert!((69.0..73.0).contains(&last.number("elapsed_s").unwrap()) && last.number("distance_m") < Some(20.0));
    assert_eq!(last.get("unit_unverified"), Some(&json!(true)));
    assert!(panel(&rig).unit_warning.unwrap().starts_with("This console does not give its unit"));
}

#[tokio::test(start_paused = true)]
async fn only_the_status_is_needed_even_on_a_noisy_line() {
    let mut rig = treadmill("unanswered=50,52&noisy&running").await;
    assert_eq!(fact(&mut rig, "state").await.unwrap(), "Running");
    let unchecked: Vec<_> = rig.cx.not_checked().iter().map(|each| &*each.what).collect();
    assert_eq!(
        unchecked,
        ["Model", "Speed range", "Incline range", "Limits", "Odometer", "Workout totals", "Workout info"]
    );
    run(&mut rig, "stop", json!({})).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn consoles_without_a_model_are_told_apart_by_their_limits() {
    for (options, id) in [("", "T0-0-160x12km-unidentified"), ("miles&flat", "T0-0-160mi-unidentified")] {
        let mut rig = Rig::new(&TREADMILL, &format!("link=serial&unanswered=5000&{options}")).unwrap();
        assert_eq!(rig.driver.identify(&mut rig.cx).await.unwrap().device_id, id);
    }
}

#[test]
fn a_makers_treadmills_are_not_taken_for_its_bikes() {
    for (name, expected) in [("MRK-T12-0A1B", [false, true]), ("MRK-S26-0A1B", [true, false])] {
        let advert = Advert { name: Some(name.into()), services: vec![Uuid::short(0xFFF0)], ..Advert::default() };
        assert_eq!([BIKE, TREADMILL].map(|family| family.sight(&advert).is_some()), expected, "{name}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_reply_with_no_data_is_not_checked_unless_it_means_a_fixed_deck() {
    let rig = bike("no_data=5000,4102").await;
    let unchecked: Vec<_> = rig.cx.not_checked().iter().map(|each| &*each.what).collect();
    assert_eq!(unchecked, ["Model", "Parameters"]);
    assert!(treadmill("flat").await.cx.not_checked().is_empty());
}
