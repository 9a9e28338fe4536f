//! Where the readings come from, how they were judged, and who accepts them.

use super::verdict::clock_error;
use super::{Pages, fields};
use crate::analysis::{Part, Stats, shortfall};
use crate::page::{Column, Row, Style};
use crate::wording::duration;

const METHOD: [&str; 3] = [
    "A reading stands for the time until the next one; before a gap and at the end, for one interval. Durations, the \
     mean and the MKT use these times and leave out sensor faults. Times are local, and a figure such as +02:00 is \
     their offset from UTC.",
    "An excursion lasts until a reading is back within the limit. A gap or fault does not end it and adds nothing to \
     its duration. A timed rule raises its alarm when the allowed time is reached.",
    "The mean kinetic temperature (MKT) covers the first to the last reading, excursions included, with \
     ΔH = 83.144 kJ/mol and R = 8.3144 J/(mol·K). It says nothing about freezing, and a long period can hide an excursion.",
];

impl Pages<'_> {
    pub(super) fn text_in_full(&mut self) {
        if !self.shortened.is_empty() {
            self.flow.heading("Text in full", "");
            self.flow.fields(&self.shortened);
        }
    }

    pub(super) fn recordings(&mut self) {
        let parts = &self.analysis.parts;
        for part in parts {
            self.flow.need(130.0);
            let number = if parts.len() > 1 { format!(" {} of {}", part.number, parts.len()) } else { String::new() };
            self.flow.heading(&format!("Recording{number}"), "");
            self.recording(part);
        }
    }

    fn recording(&mut self, part: &Part) {
        let (wording, recording) = (self.wording, part.recording);
        let stats = Stats::of(part.points.iter());
        let limit = |celsius: Option<f64>| celsius.map_or("none".into(), |celsius| wording.temperature(celsius));
        let average = |celsius| wording.with_unit(wording.average(celsius));
        let readings = fields([
            ("First reading", part.points.first().map(|point| wording.time(point.time))),
            ("Last reading", part.points.last().map(|point| wording.time(point.time))),
            ("In this report", Some(format!("{}, of which {} faulty", stats.count, stats.faulty))),
            (
                "Range",
                stats.valid.map(|v| format!("{} to {}", wording.temperature(v.min.1), wording.temperature(v.max.1))),
            ),
            ("Mean and MKT", stats.valid.map(|valid| format!("{} and {}", average(valid.mean), average(valid.mkt)))),
            ("Interval", recording.interval_s.map(|interval| duration(interval.into()))),
        ]);
        let counts = [(recording.announced, "announced"), (recording.received, "received")];
        let counts: Vec<_> = counts.iter().filter_map(|(count, word)| Some(format!("{} {word}", (*count)?))).collect();
        let whole = shortfall(recording).is_none();
        let download = fields([
            ("Logger's limits", Some(format!("low {}, high {}", limit(recording.low_c), limit(recording.high_c)))),
            ("Download", (!whole || !counts.is_empty()).then(|| if whole { "Complete" } else { "Incomplete" }.into())),
            ("Counts", Some(counts.join(", "))),
            ("Clock at download", recording.clock_error_s.map(clock_error)),
            ("Still recording", recording.running.then(|| "Yes".into())),
        ]);
        let mut rest = self.flow.field_columns([&readings, &download], 3);
        rest.extend(recording.facts.iter().map(|fact| (fact.label.clone(), fact.text.clone())));
        rest.extend(fields([
            ("Why incomplete", shortfall(recording)),
            ("Notes", Some(recording.notes.join("\n"))),
            ("Raw data SHA-256", recording.sha256.clone()),
        ]));
        self.flow.fields(&rest);
    }

    pub(super) fn log(&mut self) {
        self.flow.heading("Writes and erases", "As logged by Bringup; changes made by other means are not shown");
        if self.input.log.is_empty() {
            return self.flow.paragraph(Style::BODY, "None are logged for this device.");
        }
        let entries = self.input.log.iter();
        let rows =
            entries.map(|entry| Row { cells: vec![self.wording.time(entry.time), entry.text.clone()], status: None });
        self.flow.table(&[Column::left("Time", 1.0), Column::left("Change", 3.0)], rows);
    }

    pub(super) fn method(&mut self) {
        // The method and the sign-off share a page, so that no signature stands on an empty one.
        self.flow.need(200.0);
        self.flow.heading("Method", "");
        METHOD.iter().for_each(|text| self.flow.paragraph(Style::SMALL, text));
    }

    pub(super) fn sign_off(&mut self) {
        self.flow.heading("Sign-off", "");
        self.flow.signature_lines(&["Reviewed by", "Date", "Signature"]);
        self.flow.signature_lines(&["Decision and comments"]);
    }
}
