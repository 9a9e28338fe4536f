//! Excursions, interruptions and days.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;

use super::Pages;
use crate::analysis::{Excursion, Point, Stats, add_seconds, period, seconds};
use crate::page::{Color, Column, Row, Style};
use crate::verdict::SensorView;
use crate::wording::{NONE, counted, duration};
use crate::{Quantity, Rule};

impl Pages<'_> {
    pub(super) fn excursions(&mut self) {
        let SensorView { analysis, wording } = self.sensor;
        let by_rule =
            analysis.rules.iter().map(|outcome| outcome.excursions.iter().map(|found| (found, &outcome.rule)));
        let mut all: Vec<(&Excursion, &Rule)> = by_rule.flatten().collect();
        all.sort_by_key(|(excursion, _)| excursion.from);
        if analysis.rules.is_empty() || analysis.stats.valid.is_none() {
            return;
        }
        self.sensor_heading("Excursions", "");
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
        // One spell has one number, and a row for each rule that it breaks.
        let number = |excursion: &Excursion| {
            let begun = analysis.excursions.partition_point(|spell| spell.from <= excursion.from);
            analysis.excursions[..begun]
                .iter()
                .rposition(|spell| spell.includes(excursion))
                .map_or(0, |index| index + 1)
        };
        let rows = all.iter().map(|(excursion, rule)| Row {
            cells: vec![
                number(excursion).to_string(),
                wording.condition(rule),
                wording.time(excursion.from),
                if excursion.open { "Not ended at the last reading".into() } else { wording.time(excursion.to) },
                format!("{}{}", duration(excursion.duration_s), if excursion.extends_outside { "*" } else { "" }),
                wording.reading(excursion.peak),
                if excursion.alarm { "ALARM" } else { "Allowed" }.into(),
            ],
            status: excursion.alarm.then_some(Color::RED),
        });
        self.flow.table(&columns, rows);
        if all.iter().any(|(excursion, _)| excursion.extends_outside) {
            let note = "* Judged whole: it began before this report's readings or went on after them.";
            self.flow.paragraph(Style::SMALL, note);
        }
    }

    /// A comment is printed even if other limits find no excursion at its time.
    pub(super) fn comments(&mut self) {
        let SensorView { analysis, wording } = self.sensor;
        let period = period(self.assessment.options);
        let comments = analysis.parts.iter().flat_map(|part| &part.trip.comments);
        let rows = comments.filter(|comment| comment.sensor == analysis.sensor.key).filter_map(|comment| {
            let index = analysis.excursions.iter().position(|excursion| excursion.covers(comment.at));
            let cells = vec![
                index.map_or(NONE.into(), |index| (index + 1).to_string()),
                wording.time(comment.at),
                comment.cause.clone(),
                comment.action.clone(),
                format!("{}\n{}", comment.by, wording.date(comment.written)),
            ];
            (index.is_some() || period.contains(&comment.at)).then_some(Row { cells, status: None })
        });
        let rows: Vec<Row> = rows.collect();
        if !rows.is_empty() {
            self.sensor_heading("Comments on excursions", "");
            let columns = [
                Column::right("No.", 30.0),
                Column::left("Time", 125.0),
                Column::left("Cause", 138.0),
                Column::left("Action", 138.0),
                Column::left("By", 81.0),
            ];
            self.flow.table(&columns, rows);
        }
    }

    pub(super) fn untimed(&mut self) {
        let SensorView { analysis, wording } = self.sensor;
        if analysis.untimed_count() == 0 || !analysis.is_judged() {
            return;
        }
        let remark = format!("In {}; the logger's clock was not set, so they are in no figure", wording.symbol());
        self.sensor_heading("Readings without a time", &remark);
        let all: Vec<_> = analysis.parts.iter().flat_map(|part| &part.untimed).collect();
        let minute = |arrived: Option<Timestamp>| arrived.map(|time| time.as_second().div_euclid(60));
        let rows = all.chunk_by(|a, b| minute(a.0) == minute(b.0)).map(|group| {
            let values = group.iter().map(|(_, value)| value.map_or("fault".into(), |value| wording.value(value)));
            let arrived = group[0].0.map_or("Not known".into(), |time| wording.time(time));
            Row { cells: vec![arrived, values.collect::<Vec<_>>().join(", ")], status: None }
        });
        self.flow.table(&[Column::left("Received", 1.0), Column::left("Readings", 3.0)], rows);
    }

    pub(super) fn interruptions(&mut self) {
        let SensorView { analysis, wording } = self.sensor;
        let gaps = analysis.gaps.iter().map(|gap| (gap.from, gap.to, gap.kind.describe().into()));
        let mut all: Vec<(Timestamp, Timestamp, String)> = gaps.collect();
        for part in &analysis.parts {
            for run in part.points.chunk_by(|a, b| a.value.is_none() && b.value.is_none() && !b.after_gap) {
                if let (Some(first @ Point { value: None, .. }), Some(last)) = (run.first(), run.last()) {
                    let cause = format!("Sensor fault: {}", counted(run.len(), "reading"));
                    all.push((first.time, add_seconds(last.time, last.weight), cause));
                }
            }
        }
        if all.is_empty() {
            return;
        }
        all.sort();
        self.sensor_heading("Gaps and sensor faults", "");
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
        let SensorView { analysis, wording } = self.sensor;
        let mut days: BTreeMap<Date, Vec<&Point>> = BTreeMap::new();
        for point in analysis.points() {
            days.entry(wording.date(point.time)).or_default().push(point);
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
        self.sensor_heading("Daily summary", &format!("Values in {}", wording.symbol()));
        let mut columns = vec![
            Column::left("Date", 58.0),
            Column::right("Readings", 47.0),
            Column::right("Faulty", 36.0),
            Column::right("Min", 35.0),
            Column::left("at", 78.0),
            Column::right("Max", 35.0),
            Column::left("at", 78.0),
            Column::right("Mean", 39.0),
        ];
        columns.extend((analysis.sensor.quantity == Quantity::Temperature).then(|| Column::right("MKT", 39.0)));
        columns.push(Column::right("Beyond limits", 68.0));
        self.flow.table(&columns, rows);
    }

    fn day(&self, date: Date, points: &[&Point]) -> Row {
        let SensorView { analysis, wording } = self.sensor;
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
        if analysis.sensor.quantity != Quantity::Temperature {
            // Only a temperature has an MKT.
            cells.pop();
        }
        let outside_s = self.outside_on(date);
        let beyond = outside_s > 0.0 || points.iter().any(|point| point.beyond.is_some());
        cells.push(if beyond { duration(outside_s) } else { NONE.into() });
        Row { cells, status: beyond.then_some(Color::RED) }
    }

    /// The seconds of a day beyond any limit. A reading that stands for time past midnight gives that to the next day.
    fn outside_on(&self, date: Date) -> f64 {
        let SensorView { analysis, wording } = self.sensor;
        let midnight = |date: Date| Some(date.to_zoned_datetime(wording.zone.clone()).ok()?.timestamp());
        let start = midnight(date).unwrap_or(Timestamp::MIN);
        let end = date.tomorrow().ok().and_then(midnight).unwrap_or(Timestamp::MAX);
        let from_start = &analysis.outside[analysis.outside.partition_point(|(_, to)| *to <= start)..];
        let spans = from_start.iter().take_while(|(from, _)| *from < end);
        spans.map(|(from, to)| seconds(start.max(*from), end.min(*to))).sum()
    }
}
