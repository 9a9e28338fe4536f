//! A tracker's state, from what it last reported.

use std::borrow::Cow;

use jiff::Timestamp;
use serde_json::Value;

use super::content::{NO_FIX, is_misdated};
use crate::{Fact, Record, Status};

/// How far a reading may lag, or two readings outrun their arrivals, before it suggests a backlog.
const SLACK_S: i64 = 30;

#[derive(Debug, Default)]
pub struct Latest {
    /// Each value as last reported. A position is only ever that of the last reading.
    values: Record,
    /// How far the last reading's time was ahead of its arrival.
    lead_s: Option<i64>,
    catching_up: bool,
    /// The last reading was older than its arrival, and there is no earlier one to show whether the clock is slow.
    is_only_reading_late: bool,
    /// Every reading so far came from an unset clock, so `values` has the time of its arrival.
    is_misdated: bool,
}

impl Latest {
    pub fn is_empty(&self) -> bool {
        self.values.time.is_none()
    }

    /// The numbers of the last reading.
    pub fn values(&self) -> &Record {
        &self.values
    }

    /// A reading from an unset clock tells of the clock, and never displaces one with a true time.
    pub fn note(&mut self, record: &Record, arrival: Timestamp) {
        let is_repeat = record.time.is_some() && self.values.time == record.time;
        if !is_misdated(record) || self.is_misdated || self.is_empty() {
            self.is_misdated = is_misdated(record);
            self.values.time = if self.is_misdated { Some(arrival) } else { record.time };
            self.keep_values(record);
        }
        // A reading that is sent again says nothing new about the clock.
        if !is_repeat {
            self.judge_clock(record, arrival);
        }
    }

    fn keep_values(&mut self, record: &Record) {
        const LASTING: [&str; 6] = ["battery_v", "battery_pct", "signal_csq", "firmware", "imsi", "iccid"];
        const TEXTS: [&str; 6] = ["position", "position_source", "alarms", "firmware", "imsi", "iccid"];
        // A listener keeps one of these for each device, so it holds only what is small.
        let is_kept = |(place, (key, value)): &(usize, &(Cow<str>, Value))| match value {
            Value::String(text) => text.len() <= 512 && TEXTS.contains(&key.as_ref()),
            Value::Null | Value::Number(_) => *place < 64,
            _ => false,
        };
        // The keys are nearly always those of the last reading, so their entries are reused to save allocating them
        // again.
        let values = &mut self.values.values;
        let mut done = 0;
        for (_, (key, value)) in record.values.iter().enumerate().filter(is_kept) {
            match values[done..].iter().position(|(known, _)| known == key) {
                Some(ahead) => {
                    values[done + ahead].1 = value.clone();
                    values[done..=done + ahead].rotate_right(1);
                }
                None => values.insert(done, (key.clone(), value.clone())),
            }
            done += 1;
        }
        values.extract_if(done.., |(key, _)| !LASTING.contains(&key.as_ref())).for_each(drop);
    }

    fn judge_clock(&mut self, record: &Record, arrival: Timestamp) {
        let own_time = record.time.filter(|_| record.get("time_source").is_none());
        let lead = own_time.map(|time| time.as_second() - arrival.as_second());
        self.catching_up = lead.zip(self.lead_s).is_some_and(|(now, before)| now < -SLACK_S && now - before > SLACK_S);
        self.is_only_reading_late = self.lead_s.is_none() && lead.is_some_and(|lead| lead < -SLACK_S);
        if is_misdated(record) {
            self.catching_up = false;
            self.is_only_reading_late = false;
        }
        self.lead_s = lead;
    }

    pub fn status(&self) -> Status {
        let record = &self.values;
        let text = |key| record.get(key).and_then(Value::as_str);
        let mut facts = Vec::new();
        let mut fact = |key, label, text: Option<String>| facts.extend(text.map(|text| Fact::new(key, label, text)));
        let last = record.time.map_or("None yet".into(), |time| time.strftime("%Y-%m-%d %H:%M:%S UTC").to_string());
        let last = if self.is_misdated { format!("Received {last}, from a clock that is not set") } else { last };
        fact("last_reading", "Last reading", Some(last));
        fact(
            "backlog",
            "Backlog",
            self.catching_up.then(|| "Sending stored readings; its clock cannot be judged".into()),
        );
        let doubt = "Its only reading so far is old: either its clock is slow or the reading was waiting to be sent";
        fact("clock_doubt", "Clock", self.is_only_reading_late.then(|| doubt.into()));
        fact("position", "Position", self.position());
        fact("signal", "Signal", self.signal());
        let faulty: Vec<_> = record.values.iter().filter(|(_, value)| value.is_null()).map(|(key, _)| &**key).collect();
        fact("sensor_fault", "Sensor fault", (!faulty.is_empty()).then(|| faulty.join(", ")));
        fact("alarms", "Alarms", text("alarms").map(|alarms| alarms.replace('_', " ")));
        fact("imsi", "IMSI", text("imsi").map(str::to_owned));
        fact("iccid", "SIM (ICCID)", text("iccid").map(str::to_owned));
        Status {
            clock_error_s: self.lead_s.filter(|_| !self.catching_up),
            battery_v: record.number("battery_v"),
            battery_pct: record.number("battery_pct"),
            facts,
            ..Status::default()
        }
    }

    fn position(&self) -> Option<String> {
        let record = &self.values;
        let (Some(lat), Some(lon)) = (record.number("lat"), record.number("lon")) else {
            let why = record.get("position")?.as_str()?;
            return Some(if why == NO_FIX { "No fix".into() } else { format!("No fix ({why})") });
        };
        let quality = match record.number("satellites") {
            _ if record.get("position_source").is_some_and(|source| source == "cells") => {
                " (coarse, from cells)".into()
            }
            Some(satellites) => format!(" ({satellites} satellites)"),
            None => String::new(),
        };
        Some(format!("{lat:.5}, {lon:.5}{quality}"))
    }

    fn signal(&self) -> Option<String> {
        let (level, weak) = match (self.values.number("signal_csq"), self.values.number("signal_dbm")) {
            (Some(csq), _) => (format!("{csq} of 31"), csq < 10.0),
            (_, dbm) => (format!("{} dBm", dbm?), dbm? < -80.0),
        };
        Some(if weak { format!("{level} (weak)") } else { level })
    }
}
