//! Local times, blocks of settings and the simulated wearer.

use jiff::tz::TimeZone;
use serde_json::{Value, json};

use super::history::Stage;
use super::sim::Wearer;
use super::testing::{berlin, fixed, scripted, values};
use super::time::{self, DAY};
use super::{Block, Field, Table, WallClock, ff00, setting};
use crate::ble::Characteristic;
use crate::catalogue::{Kind, Setting};
use crate::{Code, Record};

fn local(text: &str) -> i64 {
    time::seconds(text.parse().unwrap())
}

fn shown(record: Record) -> (String, Value) {
    (record.time.unwrap().to_string(), record.get(time::OFFSET).unwrap().clone())
}

/// The clock of a device that shows `device_time` while the bench in `zone` has `now`.
fn clock(zone: TimeZone, now: &str, device_time: &str) -> WallClock {
    let rig = scripted(crate::families()[0], now, zone, "");
    WallClock::showing(&rig.cx, local(device_time))
}

#[test]
fn a_device_keeps_its_own_offset_on_any_bench() {
    for zone in [berlin(), fixed(-480), fixed(780)] {
        let offset = |device_time| clock(zone.clone(), "2026-07-10T10:00:00Z", device_time).offset_s / 60;
        let shown =
            ["2026-07-10T11:00", "2026-07-10T15:31", "2026-07-10T15:44", "2026-07-10T23:00", "2026-07-10T04:48"];
        assert_eq!(shown.map(offset), [60, 330, 345, 780, -300]);
    }
}

#[test]
fn a_clock_that_is_right_in_no_zone_gets_the_offset_of_the_bench() {
    for device_time in ["2000-01-01T00:10", "2026-07-08T12:00"] {
        assert_eq!(clock(berlin(), "2026-07-10T10:00:00Z", device_time).offset_s, 7200);
    }
}

#[test]
fn a_watch_that_missed_summer_time_has_no_two_samples_at_one_instant() {
    let winter = clock(berlin(), "2026-03-30T10:00:00Z", "2026-03-30T11:00");
    let placed = |text| shown(winter.record(local(text)).unwrap());
    assert_eq!(placed("2026-03-29T02:30"), ("2026-03-29T01:30:00Z".into(), json!(3600)));
    assert_eq!(placed("2026-03-29T03:30"), ("2026-03-29T02:30:00Z".into(), json!(3600)));
}

#[test]
fn both_passes_through_the_repeated_hour_get_their_own_time() {
    let stamps = ["02:00", "02:30", "02:00", "02:30", "03:00"].map(|at| local(&format!("2026-10-25T{at}")));
    let records = clock(berlin(), "2026-10-25T09:00:00Z", "2026-10-25T10:00").records_in_order(&berlin(), &stamps);
    let times: Vec<_> = records.unwrap().into_iter().map(|record| shown(record).0[11..16].to_owned()).collect();
    assert_eq!(times, ["00:00", "00:30", "01:00", "01:30", "02:00"]);
}

#[test]
fn times_from_an_unset_or_rolled_over_clock_are_flagged() {
    let clock = clock(berlin(), "2030-07-10T10:00:00Z", "2030-07-10T12:00");
    let is_flagged = |text| clock.record(local(text)).unwrap().has_unset_clock();
    let times = ["2000-01-01T00:00", "2010-11-24T12:00", "2029-01-01T00:00", "2030-07-11T09:00", "2106-02-07T06:28"];
    assert_eq!(times.map(is_flagged), [true, true, false, false, true]);
}

#[test]
fn impossible_times_are_errors() {
    assert_eq!(time::civil(2026, [2, 30, 0, 0, 0]).unwrap_err().message, "2026-02-30 00:00:00 is not a date and time.");
    assert!(time::civil(0xFFFF, [1, 1, 0, 0, 0]).is_err());
    let west = clock(fixed(-720), "2026-07-10T12:00:00Z", "2026-07-10T00:00");
    assert!(west.record(local("9999-12-31T23:59")).is_err());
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
    let wearer = Wearer::of("A");
    let start = local("2026-06-01T12:00");
    for noon in (0..7).map(|day| start + day * DAY) {
        assert!((5_000..12_000).contains(&wearer.steps(noon, noon + DAY)));
        let night: Vec<_> = (noon..noon + DAY).step_by(60).filter_map(|at| wearer.sleep(at)).collect();
        assert!((420..500).contains(&night.len()));
        assert!([Stage::Deep, Stage::Light, Stage::Rem].iter().all(|stage| night.contains(stage)));
    }
}
