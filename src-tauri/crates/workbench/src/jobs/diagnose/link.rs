//! Checks of how well a device hears, and is heard.

use bringup_protocols::{Code, Record, family};
use bringup_store::Frame;

use super::check::Answer::{self, Pass};
use super::check::problem;
use super::evidence::Evidence;

/// How many of the latest readings speak for the device's present state.
const LATEST: usize = 10;
/// The channel, the level below which it is weak, and its unit.
const RADIOS: [(&str, f64, &str); 2] = [("signal_csq", 10.0, "of 31"), ("signal_dbm", -80.0, "dBm")];
const WEAK_BLUETOOTH_DBM: i16 = -85;
/// Up to one bad frame in this many is normal on any link.
const FRAMES_PER_MISHAP: usize = 100;

pub fn fix(e: &Evidence) -> Option<Answer> {
    if !(e.is_networked() && e.has_channel("lat")) {
        return None;
    }
    let has_fix = |record: &&Record| {
        record.number("lat").is_some() && record.get("position_source").is_none_or(|source| source != "cells")
    };
    let tried = e.readings.iter().rev().filter(|record| record.get("lat").or(record.get("position")).is_some());
    let count = tried.clone().take(LATEST).count();
    let fixed = tried.clone().take(LATEST).filter(has_fix).count();
    Some(match (count, fixed) {
        (0, _) => e.lacks("It has sent no reading that says whether it has a fix."),
        (_, 0) => {
            let last = tried.clone().find(has_fix).and_then(|record| record.time);
            let last = last.map(|time| format!(" The last fix was at {}.", e.time(time))).unwrap_or_default();
            problem(
                "No position fix",
                format!("None of its latest readings ({count}) has a satellite position.{last}"),
                "Leave it under open sky for 15 minutes. If it still has no fix, check its antenna.",
            )
        }
        _ => Pass(format!("{fixed} of its latest {count} readings have a satellite position.")),
    })
}

pub fn signal(e: &Evidence) -> Option<Answer> {
    if e.device.target.starts_with("ble:") {
        let Some(level) = e.visit.as_ref().and_then(|visit| visit.rssi_dbm) else {
            return Some(Answer::Unknown("No advert with a signal strength was heard lately.".into()));
        };
        let evidence = format!("Its advert was heard at {level} dBm; below {WEAK_BLUETOOTH_DBM} dBm is weak.");
        let step = "Put it next to this computer and diagnose again. If it is still weak, suspect its antenna.";
        return Some(if level < WEAK_BLUETOOTH_DBM { problem("Weak signal", evidence, step) } else { Pass(evidence) });
    }
    let measured = RADIOS.into_iter().find_map(|(key, weak, unit)| {
        let mut levels: Vec<_> = e.readings.iter().rev().filter_map(|record| record.number(key)).take(LATEST).collect();
        levels.sort_by(f64::total_cmp);
        let level = *levels.get(levels.len() / 2)?;
        let evidence = format!("The median of its latest readings is {level} {unit}; below {weak} {unit} is weak.");
        let step = "Move it away from metal or nearer to the network, and check its antenna.";
        Some(if level < weak { problem("Weak signal", evidence, step) } else { Pass(evidence) })
    });
    let has_radio = RADIOS.iter().any(|(key, ..)| e.has_channel(key));
    measured.or_else(|| has_radio.then(|| e.lacks("It has sent no reading with a signal strength.")))
}

pub fn checksums(e: &Evidence) -> Option<Answer> {
    // A frame in which a password was blanked fails its checksum through no fault of the device.
    let is_blanked = |frame: &Frame| frame.bytes.windows(3).any(|bytes| bytes == b"***");
    // The listener also refuses frames that are whole, such as a login with a wrong password.
    let is_undecodable = |frame: &Frame| {
        let decoded = family(&frame.protocol).and_then(|family| family.decode(frame.from, &frame.bytes));
        !frame.bytes.is_empty() && decoded.is_err_and(|error| error.code == Code::CorruptFrame)
    };
    let is_damaged = |frame: &Frame| !e.is_networked() || is_undecodable(frame);
    let is_bad = |frame: &Frame| !frame.ok && is_damaged(frame) && !is_blanked(frame);
    let step = "Check the cable, the power supply and sources of interference, then the firmware version.";
    e.health.checksums.then(|| mishaps(e, is_bad, "failed their checksum or were broken", "Checksum errors", step))
}

pub fn repeats(e: &Evidence) -> Option<Answer> {
    let step = "Acknowledgements are not reaching it. Check its signal, and that the listener is not only observing.";
    e.is_networked().then(|| mishaps(e, Frame::is_repeat, "repeated earlier data", "It repeats its messages", step))
}

fn mishaps(
    e: &Evidence,
    is_one: impl Fn(&Frame) -> bool,
    did: &str,
    title: &'static str,
    step: &'static str,
) -> Answer {
    let found: Vec<_> = e.frames.iter().filter(|frame| is_one(frame)).collect();
    let evidence = format!("{} of its latest {} frames {did}", found.len(), e.frames.len());
    match found.last() {
        _ if e.frames.is_empty() => Answer::Unknown("No frame from it is stored.".into()),
        Some(last) if found.len() * FRAMES_PER_MISHAP > e.frames.len() => {
            problem(title, format!("{evidence}, the last at {}.", e.time(last.time)), step)
        }
        _ => Pass(format!("{evidence}.")),
    }
}
