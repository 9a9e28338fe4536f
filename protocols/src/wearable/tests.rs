use jiff::tz::TimeZone;
use serde_json::{Value, json};

use super::history::Stage;
use super::sim::Wearer;
use super::testing::{berlin, fixed, values};
use super::time::{self, DAY, Timeline};
use super::{Block, Field, Table, ff00, setting};
use crate::ble::Characteristic;
use crate::catalogue::{Kind, Setting};
use crate::{Code, Record};

fn local(text: &str) -> i64 {
    time::seconds(text.parse().unwrap())
}

fn shown(record: Record) -> (String, Value) {
    (record.time.unwrap().to_string(), record.get(time::OFFSET).unwrap().clone())
}

fn placed(zone: &TimeZone, text: &str) -> (String, Value) {
    shown(time::record(zone, local(text)).unwrap())
}

#[test]
fn half_hour_zones_and_plus_13() {
    assert_eq!(placed(&fixed(330), "2026-01-01T00:00"), ("2025-12-31T18:30:00Z".into(), json!(19_800)));
    assert_eq!(placed(&fixed(345), "2026-01-01T00:00"), ("2025-12-31T18:15:00Z".into(), json!(20_700)));
    assert_eq!(placed(&fixed(780), "2026-01-01T00:00"), ("2025-12-31T11:00:00Z".into(), json!(46_800)));
}

#[test]
fn a_sample_in_the_skipped_hour_stays_distinct() {
    assert_eq!(placed(&berlin(), "2026-03-29T02:30"), ("2026-03-29T01:30:00Z".into(), json!(3600)));
    assert_eq!(placed(&berlin(), "2026-03-29T03:30"), ("2026-03-29T01:30:00Z".into(), json!(7200)));
    let identity = |text| time::total(&berlin(), local(text), false).unwrap().identity;
    assert_ne!(identity("2026-03-29T02:30"), identity("2026-03-29T03:30"));
}

#[test]
fn both_passes_through_the_repeated_hour_get_their_own_time() {
    let mut timeline = Timeline::default();
    let times = ["02:00", "02:30", "02:00", "02:30", "03:00"]
        .map(|at| shown(timeline.record(&berlin(), local(&format!("2026-10-25T{at}"))).unwrap()).0[11..16].to_owned());
    assert_eq!(times, ["00:00", "00:30", "01:00", "01:30", "02:00"]);
}

#[test]
fn impossible_times_are_errors() {
    assert_eq!(time::civil(2026, [2, 30, 0, 0, 0]).unwrap_err().message, "2026-02-30 00:00:00 is not a date and time.");
    assert!(time::civil(0xFFFF, [1, 1, 0, 0, 0]).is_err());
    assert!(time::record(&fixed(-720), local("9999-12-31T23:59")).is_err());
}

const APPS: Table = Table(&[(0, "call", ""), (9, "sms", "")]);

fn block() -> Block {
    Block::new([
        Field::new(0, setting::notifications(APPS)).table(APPS).width(2),
        Field::new(2, setting::sitting_days()).bits(1, 7),
        Field::new(3, Setting::new("t", "T", Kind::number(-4000, 50, 0.1, "°C")))
            .width(2)
            .big_endian()
            .signed()
            .per_unit(10.0),
        Field::new(5, setting::time_format()).codes(&[1, 0]),
    ])
}

#[test]
fn a_block_changes_only_its_own_bits() {
    let changes =
        values(json!({"notifications": ["sms"], "sitting.days": ["sun"], "t": -2.5, "display.time_format": "12h"}));
    let new = block().write(&[0x81, 0x80, 0x07, 0, 0, 0, 0xAA], &changes).unwrap();
    assert_eq!(new, [0x80, 0x82, 0x81, 0xFF, 0xE7, 0x01, 0xAA]);
    assert_eq!(block().read(&new), changes);
}

#[test]
fn a_block_invents_nothing() {
    assert_eq!(block().read(&[0, 0, 0, 0, 0, 7]).text("display.time_format"), Ok("unknown code 7"));
    assert_eq!(block().read(&[1, 0, 2, 0]), values(json!({"notifications": ["call"], "sitting.days": ["mon"]})));
    assert_eq!(block().write(&[0; 4], &values(json!({"t": 1}))).unwrap_err().code, Code::Refused);
    assert_eq!(block().write(&[0; 6], &values(json!({"t": -3300}))).unwrap_err().code, Code::InvalidInput);
    assert_eq!(block().build(&values(json!({"t": 1}))).unwrap_err().message, "notifications is missing.");
}

#[test]
fn an_ff00_route_needs_both_characteristics() {
    let both = |uuid| Characteristic { notify: true, ..Characteristic::writable(ff00::SERVICE, uuid) };
    assert_eq!(ff00::route(&[both(ff00::FF01), both(ff00::FF02)], ff00::FF01, ff00::FF02).unwrap().write, ff00::FF01);
    // The firmware update service of another band has only ff01.
    assert_eq!(ff00::route(&[both(ff00::FF01)], ff00::FF01, ff00::FF02), None);
}

#[test]
fn the_simulated_wearer_leads_a_believable_life() {
    let (wearer, start) = (Wearer::of("A"), local("2026-06-01T12:00"));
    for noon in (0..7).map(|day| start + day * DAY) {
        assert!((5_000..12_000).contains(&wearer.steps(noon, noon + DAY)));
        let night: Vec<_> = (noon..noon + DAY).step_by(60).filter_map(|at| wearer.sleep(at)).collect();
        assert!((420..500).contains(&night.len()));
        assert!([Stage::Deep, Stage::Light, Stage::Rem].iter().all(|stage| night.contains(stage)));
    }
}
