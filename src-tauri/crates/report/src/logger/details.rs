//! Where the readings come from, how they were judged, and who accepts them.

use super::{Pages, fields};
use crate::analysis::{ReportedTrip, Stats, shortfall};
use crate::page::{Column, Row, Style};
use crate::wording::{clock_error, duration};
use crate::{OwnLimit, Source};

const METHOD: [&str; 3] = [
    "A reading stands for the time until the next one; before a gap and at the end, for one interval. Durations, the \
     mean and the MKT use these times and leave out sensor faults. Times are local, and a figure such as +02:00 is \
     their offset from UTC.",
    "An excursion lasts until a reading is back within the limit. A gap or fault does not end it and adds nothing to \
     its duration. A timed rule raises its alarm when the allowed time is reached. An excursion is judged whole, with \
     its time outside the period and across a restart that lost no time.",
    "The mean kinetic temperature (MKT) covers the first to the last reading, excursions included, with \
     ΔH = 83.144 kJ/mol and R = 8.3144 J/(mol·K). It says nothing about freezing, and a long period can hide an excursion.",
];

const LATER_CHANGES: &str = "Settings written after the last download apply to later readings, not to these.";

impl Pages<'_> {
    pub(super) fn text_in_full(&mut self) {
        if !self.shortened.is_empty() {
            self.flow.heading("Text in full", "");
            self.flow.fields(&self.shortened);
        }
    }

    pub(super) fn recordings(&mut self) {
        for part in self.assessment.parts() {
            self.flow.ensure_room(130.0);
            self.flow.heading(&format!("Recording {}", part.trip.number), "");
            self.recording(part);
        }
    }

    fn recording(&mut self, part: &ReportedTrip) {
        let wording = &self.sensor.wording;
        let recording = part.trip;
        let stats = Stats::of(part.points.iter());
        let limit = |limit: OwnLimit| match limit {
            OwnLimit::At(celsius) => wording.reading(celsius),
            OwnLimit::Off => "off".into(),
            OwnLimit::Unknown => "unknown".into(),
        };
        let average = |celsius| wording.with_unit(wording.average(celsius));
        let is_one_of_several = self.assessment.parts().len() > 1;
        let readings = fields([
            ("Name", recording.name.clone().filter(|_| is_one_of_several)),
            ("First reading", part.points.first().map(|point| wording.time(point.time))),
            ("Last reading", part.points.last().map(|point| wording.time(point.time))),
            ("In this report", Some(format!("{}, of which {} faulty", stats.count, stats.faulty))),
            ("Range", stats.valid.map(|v| format!("{} to {}", wording.reading(v.min.1), wording.reading(v.max.1)))),
            ("Mean and MKT", stats.valid.map(|valid| format!("{} and {}", average(valid.mean), average(valid.mkt)))),
            ("Interval", recording.interval_s.map(|interval| duration(interval.into()))),
        ]);
        let counts = [(recording.announced, "announced"), (recording.received, "received")];
        let counts: Vec<_> = counts.iter().filter_map(|(count, word)| Some(format!("{} {word}", (*count)?))).collect();
        let whole = shortfall(recording).is_none();
        let source = match recording.source {
            _ if recording.is_from_bundle => "Imported from a support bundle",
            Source::Download => "Downloaded from the logger",
            Source::Listener => "Sent by the logger",
            Source::Files(_) => "Imported from a file",
        };
        let download = fields([
            ("Source", Some(source.into())),
            ("Logger's limits", Some(format!("low {}, high {}", limit(part.series.low), limit(part.series.high)))),
            ("Download", (!whole || !counts.is_empty()).then(|| if whole { "Complete" } else { "Incomplete" }.into())),
            ("Downloaded", recording.downloaded.map(|time| wording.time(time))),
            ("Counts", Some(counts.join(", "))),
            ("Clock at download", recording.clock_error_s.map(clock_error)),
            ("Still recording", recording.running.then(|| "Yes".into())),
        ]);
        let mut rest = self.flow.field_columns([&readings, &download], 3);
        rest.extend(recording.facts.iter().map(|fact| (fact.label.clone(), fact.text.clone())));
        if let Source::Files(files) = &recording.source {
            for (name, sha256) in files {
                rest.extend(fields([("File", Some(name.clone())), ("File SHA-256", Some(sha256.clone()))]));
            }
        }
        let check =
            if recording.is_altered { "The stored readings do NOT match it." } else { "The stored readings match it." };
        rest.extend(fields([
            ("Description", recording.description.clone().filter(|_| is_one_of_several)),
            ("Why incomplete", shortfall(recording)),
            ("Notes", Some(recording.notes.join("\n"))),
            ("Raw data SHA-256", recording.raw_sha256.clone()),
            ("Readings' digest", recording.readings_sha256.as_ref().map(|digest| format!("{digest}\n{check}"))),
        ]));
        self.flow.fields(&rest);
    }

    pub(super) fn log(&mut self) {
        let data = self.assessment.data;
        let wording = &self.sensor.wording;
        let is_imported =
            |part: &ReportedTrip| part.trip.is_from_bundle || matches!(part.trip.source, Source::Files(_));
        self.flow.heading("Writes and erases", "As logged by Bringup; changes made by other means are not shown");
        if self.assessment.parts().iter().any(is_imported) {
            let text = "Readings were imported. What was written to the logger or erased elsewhere is not known here.";
            self.flow.paragraph(Style::BODY, text);
        } else if data.log.is_empty() {
            let subject = if data.is_log_partial { "the recordings in this report" } else { "this device" };
            self.flow.paragraph(Style::BODY, &format!("None are logged for {subject}."));
        }
        if data.log.is_empty() {
            return;
        }
        if data.is_log_partial {
            self.flow.paragraph(Style::SMALL, "Only those that belong to the recordings in this report are listed.");
        }
        let rows = data
            .log
            .iter()
            .map(|entry| Row { cells: vec![wording.time(entry.time), entry.text.clone()], status: None });
        self.flow.table(&[Column::left("Time", 1.0), Column::left("Change", 3.0)], rows);
        // Without this note, a new name or limit in the table would seem to contradict page 1.
        let downloaded = self.assessment.parts().iter().filter_map(|part| part.trip.downloaded).max();
        if !data.is_log_partial && downloaded.is_some_and(|time| data.log.iter().any(|entry| entry.time >= time)) {
            self.flow.paragraph(Style::SMALL, LATER_CHANGES);
        }
    }

    pub(super) fn method(&mut self) {
        // The method and the sign-off share a page, so that no signature stands on an empty one.
        self.flow.ensure_room(202.0);
        self.flow.heading("Method", "");
        METHOD.iter().for_each(|text| self.flow.paragraph(Style::SMALL, text));
    }

    pub(super) fn sign_off(&mut self) {
        self.flow.heading("Sign-off", "");
        self.flow.signature_lines(&["Reviewed by", "Date", "Signature"]);
        self.flow.signature_lines(&["Decision and comments"]);
    }
}
