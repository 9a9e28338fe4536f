//! Checks of how well a device hears, and is heard.

use bringup_protocols::{Code, Record, family};
use bringup_store::{Frame, TrafficEntry};

use super::check::Answer::{self, Pass};
use super::check::problem;
use super::evidence::Evidence;
use crate::Target;

/// How many of the latest readings speak for the device's present state.
const LATEST: usize = 10;
/// The channel, the level below which it is weak, and its unit.
const RADIOS: [(&str, f64, &str); 2] = [("signal_csq", 10.0, "of 31"), ("signal_dbm", -80.0, "dBm")];
const WEAK_BLUETOOTH_DBM: i16 = -85;
/// Up to one bad frame in this many is normal on any link.
const FRAMES_PER_BAD_FRAME: usize = 100;

pub fn fix(evidence: &Evidence) -> Option<Answer> {
    if !(evidence.is_networked() && evidence.has_channel("lat")) {
        return None;
    }
    let has_fix = |record: &&Record| {
        record.number("lat").is_some() && record.get("position_source").is_none_or(|source| source != "cells")
    };
    let tried = evidence.readings.iter().rev().filter(|record| record.get("lat").or(record.get("position")).is_some());
    let count = tried.clone().take(LATEST).count();
    let fixed = tried.clone().take(LATEST).filter(has_fix).count();
    Some(match (count, fixed) {
        (0, _) => evidence.not_checked("It has sent no reading that says whether it has a fix."),
        (_, 0) => {
            let last = tried.clone().find(has_fix).and_then(|record| record.time);
            let last = last.map(|time| format!(" The last fix was at {}.", evidence.time(time))).unwrap_or_default();
            problem(
                "No position fix",
                format!("None of its latest readings ({count}) has a satellite position.{last}"),
                "Leave it under open sky for 15 minutes. If it still has no fix, check its antenna.",
            )
        }
        _ => Pass(format!("{fixed} of its latest {count} readings have a satellite position.")),
    })
}

pub fn signal(evidence: &Evidence) -> Option<Answer> {
    if matches!(evidence.device.target.parse(), Ok(Target::Ble(_))) {
        let Some(level) = evidence.readout.as_ref().and_then(|readout| readout.rssi_dbm) else {
            return Some(Answer::NotChecked("No advert with a signal strength was heard lately.".into()));
        };
        let detail = format!("Its advert was heard at {level} dBm; below {WEAK_BLUETOOTH_DBM} dBm is weak.");
        let step = "Put it next to this computer and diagnose again. If it is still weak, suspect its antenna.";
        return Some(if level < WEAK_BLUETOOTH_DBM { problem("Weak signal", detail, step) } else { Pass(detail) });
    }
    let measured = RADIOS.into_iter().find_map(|(key, weak, unit)| {
        let mut levels: Vec<_> =
            evidence.readings.iter().rev().filter_map(|record| record.number(key)).take(LATEST).collect();
        levels.sort_by(f64::total_cmp);
        let level = *levels.get(levels.len() / 2)?;
        let detail = format!("The median of its latest readings is {level} {unit}; below {weak} {unit} is weak.");
        let step = "Move it away from metal or nearer to the network, and check its antenna.";
        Some(if level < weak { problem("Weak signal", detail, step) } else { Pass(detail) })
    });
    let has_radio = RADIOS.iter().any(|(key, ..)| evidence.has_channel(key));
    measured.or_else(|| has_radio.then(|| evidence.not_checked("It has sent no reading with a signal strength.")))
}

pub fn checksums(evidence: &Evidence) -> Option<Answer> {
    // A frame in which a password was blanked fails its checksum through no fault of the device.
    let is_blanked = |frame: &Frame| frame.bytes.windows(3).any(|bytes| bytes == b"***");
    // The listener also refuses frames that are whole, such as a login with a wrong password.
    let is_undecodable = |frame: &Frame| {
        let decoded = family(&frame.protocol).and_then(|family| family.decode(frame.from, &frame.bytes));
        !frame.bytes.is_empty() && decoded.is_err_and(|error| error.code == Code::CorruptFrame)
    };
    let is_damaged = |frame: &Frame| !evidence.is_networked() || is_undecodable(frame);
    let is_bad = |TrafficEntry { frame, .. }: &TrafficEntry| !frame.ok && is_damaged(frame) && !is_blanked(frame);
    let step = "Check the cable, the power supply and sources of interference, then the firmware version.";
    evidence
        .health
        .checksums
        .then(|| count_bad_frames(evidence, is_bad, "failed their checksum or were broken", "Checksum errors", step))
}

pub fn repeats(evidence: &Evidence) -> Option<Answer> {
    let step = "Acknowledgements are not reaching it. Check its signal, and that the listener is not only observing.";
    evidence.is_networked().then(|| {
        count_bad_frames(evidence, |entry| entry.is_repeat, "repeated earlier data", "It repeats its messages", step)
    })
}

fn count_bad_frames(
    evidence: &Evidence,
    is_one: impl Fn(&TrafficEntry) -> bool,
    did: &str,
    title: &'static str,
    step: &'static str,
) -> Answer {
    let found: Vec<_> = evidence.frames.iter().filter(|entry| is_one(entry)).collect();
    let detail = format!("{} of its latest {} frames {did}", found.len(), evidence.frames.len());
    match found.last() {
        _ if evidence.frames.is_empty() => Answer::NotChecked("No frame from it is stored.".into()),
        Some(last) if found.len() * FRAMES_PER_BAD_FRAME > evidence.frames.len() => {
            problem(title, format!("{detail}, the last at {}.", evidence.time(last.frame.time)), step)
        }
        _ => Pass(format!("{detail}.")),
    }
}
