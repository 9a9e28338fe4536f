//! Excursions, interruptions and days.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;

use super::Pages;
use crate::Rule;
use crate::analysis::{Excursion, Point, Stats, later, seconds};
use crate::page::{Color, Column, Row, Style};
use crate::wording::{NONE, counted, duration};

impl Pages<'_> {
    pub(super) fn excursions(&mut self) {
        let Self { analysis, wording, .. } = *self;
        let by_rule =
            analysis.rules.iter().map(|outcome| outcome.excursions.iter().map(|found| (found, &outcome.rule)));
        let mut all: Vec<(&Excursion, &Rule)> = by_rule.flatten().collect();
        all.sort_by_key(|(excursion, _)| excursion.from);
        if analysis.rules.is_empty() || analysis.stats.valid.is_none() {
            return;
        }
        self.flow.heading("Excursions", "");
        if all.is_empty() {
            return self.flow.paragraph(Style::BODY, "No reading was beyond a limit.");
        }
        let columns = [
            Column::right("No.", 30.0),
            Column::left("Limit", 67.0),
            Column::left("Start", 119.0),
            Column::left("End", 119.0),
            Column::right("Duration", 70.0),
            Column::right("Extreme", 54.0),
            Column::left("Status", 53.0),
        ];
        let rows = all.iter().enumerate().map(|(index, (excursion, rule))| Row {
            cells: vec![
                (index + 1).to_string(),
                wording.condition(rule),
                wording.time(excursion.from),
                if excursion.open { "Not ended at the last reading".into() } else { wording.time(excursion.to) },
                duration(excursion.duration_s),
                wording.temperature(excursion.peak),
                if excursion.alarm { "ALARM" } else { "Allowed" }.into(),
            ],
            status: excursion.alarm.then_some(Color::RED),
        });
        self.flow.table(&columns, rows);
    }

    pub(super) fn interruptions(&mut self) {
        let wording = self.wording;
        let mut all: Vec<(Timestamp, Timestamp, String)> = Vec::new();
        for part in &self.analysis.parts {
            all.extend(part.gaps.iter().map(|gap| (gap.from, gap.to, "Gap: no readings".into())));
            for run in part.points.chunk_by(|a, b| a.value.is_none() && b.value.is_none() && !b.after_gap) {
                if let (Some(first @ Point { value: None, .. }), Some(last)) = (run.first(), run.last()) {
                    let cause = format!("Sensor fault: {}", counted(run.len(), "reading"));
                    all.push((first.time, later(last.time, last.weight), cause));
                }
            }
        }
        if all.is_empty() {
            return;
        }
        all.sort();
        self.flow.heading("Gaps and sensor faults", "");
        let columns = [
            Column::left("Cause", 150.0),
            Column::left("Start", 135.0),
            Column::left("End", 135.0),
            Column::right("Duration", 90.0),
        ];
        let rows = all.into_iter().map(|(from, to, cause)| Row {
            cells: vec![cause, wording.time(from), wording.time(to), duration(seconds(from, to))],
            status: None,
        });
        self.flow.table(&columns, rows);
    }

    pub(super) fn days(&mut self) {
        let mut days: BTreeMap<Date, Vec<&Point>> = BTreeMap::new();
        for point in self.analysis.points() {
            days.entry(self.wording.date(point.time)).or_default().push(point);
        }
        if days.is_empty() {
            return;
        }
        let mut rows = Vec::new();
        let mut expected = None;
        for (date, points) in &days {
            if let (Some(from), Ok(to)) = (expected.filter(|expected| expected < date), date.yesterday()) {
                let dates = if from == to { to.to_string() } else { format!("{from} to {to}") };
                rows.push(Row { cells: vec![dates, "0".into()], status: None });
            }
            rows.push(self.day(*date, points));
            expected = date.tomorrow().ok();
        }
        self.flow.heading("Daily summary", &format!("Temperatures in {}", self.wording.unit.symbol()));
        let columns = [
            Column::left("Date", 58.0),
            Column::right("Readings", 47.0),
            Column::right("Faulty", 36.0),
            Column::right("Min", 35.0),
            Column::left("at", 78.0),
            Column::right("Max", 35.0),
            Column::left("at", 78.0),
            Column::right("Mean", 39.0),
            Column::right("MKT", 39.0),
            Column::right("Beyond limits", 68.0),
        ];
        self.flow.table(&columns, rows);
    }

    fn day(&self, date: Date, points: &[&Point]) -> Row {
        let wording = self.wording;
        let stats = Stats::of(points.iter().copied());
        let offset = |point: Option<&&Point>| point.map(|point| wording.offset_s(point.time));
        let clocks_change = offset(points.first()) != offset(points.last());
        let clock = |time| {
            if clocks_change {
                format!("{} {}", wording.clock(time), wording.offset(time))
            } else {
                wording.clock(time)
            }
        };
        let mut cells = vec![date.to_string(), stats.count.to_string(), stats.faulty.to_string()];
        match stats.valid {
            Some(valid) => {
                for (time, celsius) in [valid.min, valid.max] {
                    cells.extend([wording.value(celsius), clock(time)]);
                }
                cells.extend([valid.mean, valid.mkt].map(|celsius| wording.average(celsius)));
            }
            None => cells.extend([NONE; 6].map(String::from)),
        }
        let beyond = points.iter().any(|point| point.beyond.is_some());
        cells.push(if beyond { duration(stats.outside_s) } else { NONE.into() });
        Row { cells, status: beyond.then_some(Color::RED) }
    }
}
