//! Checks of a device's status and settings.

use bringup_protocols::catalogue::{Kind, Setting};
use bringup_protocols::machine::{Machine, MachineState};
use bringup_protocols::{StatusFlag, Value};
use bringup_report::diagnosis::duration;

use super::check::Answer::{self, NotApplicable, NotChecked, Pass};
use super::check::problem;
use super::evidence::Evidence;
use crate::jobs::privacy::Privacy;

pub fn reading(evidence: &Evidence) -> Option<Answer> {
    let Some(readout) = &evidence.readout else {
        let seen = evidence.time(evidence.device.last_seen);
        return Some(NotChecked(format!(
            "The device was not asked. The findings rest on what was stored up to {seen}."
        )));
    };
    let is_in_doubt = readout.not_checked.iter().any(|query| query.leaves_doubt());
    let not_checked = readout.not_checked.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
    Some(match (&readout.status, &readout.settings) {
        (Err(error), _) => evidence.not_checked(&format!("Its status could not be read. {error}")),
        (_, Err(error)) => evidence.not_checked(&format!("Its settings could not be read. {error}")),
        _ if is_in_doubt => NotChecked(not_checked),
        _ if !not_checked.is_empty() => Pass(format!("Its status and settings are saved. {not_checked}")),
        (_, Ok(settings)) if settings.is_empty() => Pass("Its status is saved. It has no settings to read.".into()),
        _ => Pass("Its status and settings are saved.".into()),
    })
}

pub fn battery(evidence: &Evidence) -> Option<Answer> {
    let advertised = |key| evidence.sighting()?.readings.number(key);
    let percent = evidence.device.status.battery_pct.or_else(|| advertised("battery_pct"));
    let volts = evidence.device.status.battery_v.or_else(|| advertised("battery_v"));
    let (level, low, unit) = match (percent, volts, evidence.health.low_battery_v) {
        (Some(percent), ..) => (percent, evidence.health.low_battery_pct, "%"),
        (_, Some(volts), Some(low)) => (volts, low, "V"),
        (_, Some(volts), None) => {
            return Some(NotChecked(format!("It is at {volts} V, but its low level is not known.")));
        }
        _ => return evidence.health.battery.then(|| evidence.not_checked("The device did not report its battery.")),
    };
    let detail = format!("The battery is at {level} {unit}; below {low} {unit} is low.");
    Some(if evidence.health.is_battery_low(percent, volts) == Some(true) {
        problem("Low battery", detail, "Charge or replace the battery.")
    } else {
        Pass(detail)
    })
}

pub fn clock(evidence: &Evidence) -> Option<Answer> {
    const STEP: &str = "Set the clock. Times recorded until then are off, so tell whoever relies on them.";
    if evidence.has(StatusFlag::ClockNotSet) {
        return Some(problem("Clock not set", "The device reports no valid date.", STEP));
    }
    if evidence.has(StatusFlag::ClockSetBack) {
        let step = "Ask who set it and when. Tell whoever relies on the recording that some of its times are wrong.";
        return Some(problem("Clock was set back", "The times of its samples step backwards in mid-recording.", step));
    }
    if let Some(doubt) = evidence.fact("clock_doubt").filter(|_| evidence.is_networked()) {
        return Some(evidence.not_checked(&format!("{doubt}. Diagnose again after its next report.")));
    }
    let Some(error) = evidence.device.status.clock_error_s else {
        let has_clock = evidence.catalogue.settings.iter().any(|setting| matches!(setting.kind, Kind::Clock));
        let why =
            evidence.fact("backlog").map_or("The device did not report its time.".into(), |text| format!("{text}."));
        return has_clock.then(|| evidence.not_checked(&why));
    };
    let off = error.unsigned_abs();
    let allowed = evidence.health.clock_tolerance_s;
    let side = if error > 0 { "ahead of" } else { "behind" };
    let detail = match off {
        0..=2 => "It agrees with this computer's clock.".into(),
        _ => format!("It is {} {side} this computer's clock; up to {} is allowed.", duration(off), duration(allowed)),
    };
    Some(if off > allowed { problem("Clock is wrong", detail, STEP) } else { Pass(detail) })
}

pub fn started(evidence: &Evidence) -> Option<Answer> {
    evidence.health.capacity?;
    let state = evidence.fact("state");
    Some(match (evidence.device.status.recording, evidence.device.status.running) {
        (Some(held), _) if evidence.has(StatusFlag::Stalled) => problem(
            "No longer taking samples",
            format!("It says that it is recording, but its last sample was at {}.", evidence.time(held.last)),
            "Check the battery and start it again. If it stalls again, replace the unit.",
        ),
        (Some(held), _) => Pass(format!(
            "Its first sample was at {}. State: {}.",
            evidence.time(held.first),
            state.unwrap_or("unknown")
        )),
        _ if evidence.has(StatusFlag::NotStarted) => problem(
            "Never started",
            "The logger reports that it has not been started, so it has recorded nothing.",
            "Start it, and show the customer how to tell that it is recording.",
        ),
        // A locked logger's advert says that it runs, but not whether it holds any sample.
        (None, Some(true)) if !evidence.device.status.locked => {
            Pass("It has been started and waits for its first sample.".into())
        }
        _ => evidence.not_checked("The logger holds no recording and does not say whether it was started."),
    })
}

pub fn memory(evidence: &Evidence) -> Option<Answer> {
    let capacity = evidence.health.capacity?;
    let status = &evidence.device.status;
    if evidence.has(StatusFlag::MemoryFull) || status.recording.is_some_and(|held| held.count >= capacity) {
        let last = status.recording.map(|held| format!(" Its last sample was at {}.", evidence.time(held.last)));
        let detail = format!("The logger has no room left and records nothing.{}", last.unwrap_or_default());
        return Some(problem(
            "Memory full",
            detail,
            "Once its history is saved, start it again with a longer interval.",
        ));
    }
    Some(match status.recording {
        Some(held) => Pass(format!("It holds {} samples, and has room for more.", held.count)),
        None if evidence.has(StatusFlag::NotStarted) || (evidence.fact("state").is_some() && evidence.is_whole) => {
            Pass("It is empty.".into())
        }
        None => evidence.not_checked("The logger did not say how much it holds."),
    })
}

pub fn alarms(evidence: &Evidence) -> Option<Answer> {
    let read = |key: &&str| Some((evidence.catalogue.setting(key).ok()?, evidence.device.settings.get(*key)?));
    let Some(alarms) = evidence.health.alarms.iter().map(read).collect::<Option<Vec<_>>>() else {
        return Some(evidence.not_checked("The alarm settings could not be read."));
    };
    let shown = alarms.iter().map(|(setting, value)| format!("{}: {}.", setting.label, setting.kind.show(value)));
    let raised = StatusFlag::ALARMS.into_iter().filter(|flag| evidence.has(*flag));
    let shown = shown.chain(raised.map(|flag| format!("It has raised its {}.", flag.badge().label.to_lowercase())));
    let detail = shown.reduce(|all, one| format!("{all} {one}"))?;
    Some(match alarms.iter().all(|(_, value)| **value == "off" || **value == false) {
        true => problem("Alarms are off", detail, "Set the limits that the customer needs. Until then it never warns."),
        false if evidence.has(StatusFlag::LimitsUnverified) => {
            NotChecked(format!("{detail} It is set to Fahrenheit, and whether these are °C or °F is not known."))
        }
        false => Pass(detail),
    })
}

fn machine(evidence: &Evidence) -> Option<&Machine> {
    evidence.readout.as_ref().filter(|readout| readout.status.is_ok())?.machine.as_ref()
}

pub fn fault_code(evidence: &Evidence) -> Option<Answer> {
    evidence.catalogue.is_machine().then(|| {
        match machine(evidence).filter(|machine| machine.state != MachineState::Unknown) {
            None => evidence.not_checked("The console did not report a known state."),
            Some(machine) if matches!(machine.state, MachineState::Fault | MachineState::Disabled) => problem(
                "The console reports a fault",
                format!("Its state is: {}.", machine.state_text),
                "Look the code up in the maker's service manual. Do not run the machine until it is cleared.",
            ),
            Some(machine) => Pass(format!("The console reports none. Its state is: {}.", machine.state_text)),
        }
    })
}

pub fn safety_key(evidence: &Evidence) -> Option<Answer> {
    use MachineState::{Asleep, Disabled, Fault, KeyOut};
    let machine = evidence.readout.as_ref()?.machine.as_ref().filter(|machine| machine.motorised)?;
    Some(match self::machine(evidence).map_or(MachineState::Unknown, |machine| machine.state) {
        KeyOut => problem(
            "Safety key is out",
            "The console reports that the key is missing, so the belt will not start.",
            "Put the key in. If it is in, check its magnet and the switch behind it.",
        ),
        MachineState::Unknown | Fault | Disabled | Asleep => {
            NotChecked(format!("The console does not report the key in this state: {}.", machine.state_text))
        }
        _ => Pass("The console does not report it missing.".into()),
    })
}

pub fn as_commissioned(evidence: &Evidence) -> Option<Answer> {
    let lasting =
        evidence.catalogue.settings.iter().filter(|s| s.readable && s.writable && !matches!(s.kind, Kind::Clock));
    lasting.clone().next()?;
    let Some((time, then)) = &evidence.commissioned else {
        return Some(NotApplicable("This bench has no commissioning record of it."));
    };
    let recorded: Vec<_> = lasting.filter_map(|setting| Some((setting, then.get(setting.key)?))).collect();
    let privacy = Privacy::new(evidence.catalogue, Default::default());
    let differs = |&(setting, was): &(&Setting, &Value)| {
        let now = evidence.device.settings.get(setting.key).filter(|now| *now != was)?;
        // Findings are passed on, so they never quote a personal detail.
        Some(match privacy.keeps_setting(setting) {
            true => format!("{} is {}, and was {}.", setting.label, setting.kind.show(now), setting.kind.show(was)),
            false => format!("{} has changed.", setting.label),
        })
    };
    let changes = recorded.iter().filter_map(differs).collect::<Vec<_>>();
    let time = evidence.time(*time);
    Some(if !changes.is_empty() {
        problem(
            "Settings differ from the commissioning record",
            format!("{} It was commissioned on {time}.", changes.join(" ")),
            "Ask whether the change was meant. If not, restore the settings from the record.",
        )
    } else if recorded.is_empty() {
        NotApplicable("Its commissioning record has no setting that can be read back.")
    } else if recorded.iter().any(|(setting, _)| !evidence.device.settings.contains_key(setting.key)) {
        evidence.not_checked("Not all of the settings in its commissioning record could be read.")
    } else {
        Pass(format!("Nothing has changed since it was commissioned on {time}."))
    })
}
