//! One sensor at a glance: its figures, its limits and its chart.

use bringup_protocols::Result;

use super::Pages;
use crate::analysis::{RuleResult, seconds};
use crate::chart::Chart;
use crate::page::{Align, Area, Color, Column, Flow, Row, Style};
use crate::verdict::SensorView;
use crate::wording::{NONE, counted, duration};
use crate::{Quantity, RuleKind};

const MIN_CHART_HEIGHT: f32 = 120.0;

impl Pages<'_> {
    /// A sensor other than the one on page 1 starts a page of its own.
    pub(super) fn further_sensor(&mut self) -> Result<()> {
        self.flow.ensure_room(460.0);
        self.flow.heading(&self.sensor.analysis.sensor.label, "");
        self.statistics();
        self.rules();
        self.chart(240.0)
    }

    pub(super) fn statistics(&mut self) {
        let SensorView { analysis, wording } = self.sensor;
        let stats = analysis.stats;
        let extreme = |(time, celsius)| (wording.reading(celsius), wording.time(time));
        let average = |celsius, note: String| (wording.with_unit(wording.average(celsius)), note);
        let window = duration(analysis.extent.map_or(0.0, |(first, last)| seconds(first, last)));
        let flaws = format!("{} faulty, {}", stats.faulty, counted(analysis.gaps.len(), "gap"));
        let mut tiles = vec![
            ("Readings", Some((stats.count.to_string(), flaws))),
            ("Minimum", stats.valid.map(|valid| extreme(valid.min))),
            ("Maximum", stats.valid.map(|valid| extreme(valid.max))),
            ("Mean", stats.valid.map(|valid| average(valid.mean, "time-weighted".into()))),
        ];
        if analysis.sensor.quantity == Quantity::Temperature {
            tiles.push(("Mean kinetic (MKT)", stats.valid.map(|valid| average(valid.mkt, format!("over {window}")))));
        }

        let flow = &mut self.flow;
        let y = flow.y + 8.0;
        let height = 47.0;
        let step = (flow.width() + 4.0) / tiles.len() as f32;
        for (index, (label, content)) in tiles.into_iter().enumerate() {
            let (value, note) = content.unwrap_or_else(|| (NONE.into(), String::new()));
            let x = Flow::LEFT + step * index as f32;
            flow.fill(Area { x, y, width: step - 4.0, height }, Color::PANEL);
            let middle = x + (step - 4.0) / 2.0;
            flow.text((middle, y + 4.0), Align::Center, Style::SMALL, label);
            flow.text((middle, y + 15.0), Align::Center, Style::BODY.bold().sized(14.0), &value);
            flow.text((middle, y + 34.5), Align::Center, Style::SMALL.sized(6.5), &note);
        }
        flow.y = y + height;
    }

    pub(super) fn rules(&mut self) {
        let analysis = &self.sensor.analysis;
        let rules = &analysis.rules;
        self.sensor_heading("Limits", &analysis.limits.source());
        if rules.is_empty() {
            let is_unknown = analysis.has_unknown_limits() || analysis.parts.is_empty();
            let text = if is_unknown { "The logger's limits are not known." } else { "No limits are set." };
            return self.flow.paragraph(Style::BODY, text);
        }
        let by_recording =
            rules.iter().any(|outcome| analysis.parts.iter().any(|part| !part.rules.contains(&outcome.rule)));
        let mut columns = Vec::from_iter(by_recording.then(|| Column::left("Recording", 52.0)));
        columns.extend([
            Column::left("Limit", 61.0),
            Column::left("Alarm", if by_recording { 64.0 } else { 74.0 }),
            Column::right("Events", 38.0),
            Column::right("Total time", 62.0),
            Column::right("Longest", 62.0),
            Column::left("First alarm", 124.0),
            Column::left("Status", 54.0),
        ]);
        let rows: Vec<Row> = rules.iter().map(|outcome| self.rule_row(outcome, by_recording)).collect();
        self.flow.table(&columns, rows);

        let on_the_limit = match rules.iter().filter(|outcome| outcome.rule.inclusive).count() {
            0 => "A reading exactly on a limit does not count as an excursion.",
            all if all == rules.len() => "A reading exactly on a limit counts as an excursion.",
            _ => "A reading exactly on a limit counts as an excursion for ≥ and ≤, but not for > and <.",
        };
        self.flow.paragraph(Style::SMALL, on_the_limit);
    }

    fn rule_row(&self, outcome: &RuleResult, by_recording: bool) -> Row {
        let allowed = duration(outcome.rule.allowed_s.into());
        let SensorView { analysis, wording } = self.sensor;
        let parts = analysis.parts.iter().filter(|part| part.rules.contains(&outcome.rule));
        let (status, color) = match outcome.triggered {
            Some(_) => ("ALARM", Color::RED),
            None if parts.clone().all(|part| part.points.iter().all(|point| point.value.is_none())) => {
                ("No data", Color::MUTED)
            }
            // Readings that are missing may have broken the rule.
            None if !self.assessment.incomplete_reasons.is_empty() => ("No alarm", Color::MUTED),
            None => ("OK", Color::GREEN),
        };
        let numbers: Vec<_> = parts.map(|part| part.trip.number.to_string()).collect();
        let mut cells = Vec::from_iter(by_recording.then(|| numbers.join(", ")));
        cells.extend([
            wording.condition(&outcome.rule),
            match outcome.rule.kind {
                RuleKind::Immediate => "Immediate".into(),
                RuleKind::Consecutive => format!("{allowed} in a row"),
                RuleKind::Cumulative => format!("{allowed} in total"),
            },
            outcome.excursions.len().to_string(),
            duration(outcome.total_s),
            duration(outcome.longest_s()),
            outcome.triggered.map_or(NONE.into(), |time| match self.sensor.outside_period(time) {
                Some(when) => format!("{when} this period"),
                None => wording.time(time),
            }),
            status.into(),
        ]);
        Row { cells, status: Some(color) }
    }

    /// Takes the room that is left, up to `tallest`.
    pub(super) fn chart(&mut self, tallest: f32) -> Result<()> {
        let flow = &mut self.flow;
        flow.y += 6.0;
        let tallest = if self.sensor.analysis.stats.valid.is_some() { tallest } else { 60.0 };
        flow.ensure_room(MIN_CHART_HEIGHT.min(tallest));
        flow.svg(flow.room().min(tallest), |size| Chart::new(self.sensor).svg(size, None))
    }
}
