//! Page 1, which stands alone.

use std::sync::Arc;

use bringup_protocols::Result;

use super::{Pages, fields};
use crate::RuleKind;
use crate::analysis::{Outcome, seconds};
use crate::chart::Chart;
use crate::page::{Align, Area, Color, Column, Flow, Row, Style};
use crate::wording::{NONE, counted, duration};

/// Rules that fit above the chart. A longer table goes below it.
const MOST_RULES: usize = 6;
const CHART_HEIGHTS: (f32, f32) = (120.0, 330.0);

impl Pages<'_> {
    pub(super) fn front(&mut self) -> Result<()> {
        self.verdict();
        self.identity();
        self.statistics();
        if self.analysis.rules.len() <= MOST_RULES {
            self.rules();
            self.chart(CHART_HEIGHTS.1)?;
            if self.analysis.stats.valid.is_some() {
                self.flow.new_page();
            }
        } else {
            self.chart(200.0)?;
            self.rules();
        }
        Ok(())
    }

    fn identity(&mut self) {
        let Self { input, options, analysis, wording, .. } = *self;
        let battery =
            [input.battery_pct.map(|pct| format!("{pct:.0} %")), input.battery_v.map(|v| format!("{v:.2} V"))];
        let device = fields([
            ("Model", Some(input.identity.model.clone())),
            ("Device ID", Some(input.identity.device_id.clone())),
            ("Name", input.identity.name.clone()),
            ("Firmware", input.identity.firmware.clone()),
            ("Battery", Some(battery.into_iter().flatten().collect::<Vec<_>>().join(", "))),
            ("Channel", Some(format!("{} ({})", input.channel, wording.unit.symbol()))),
            ("Description", input.description.clone()),
        ]);

        let mut intervals: Vec<u32> = analysis.parts.iter().filter_map(|part| part.recording.interval_s).collect();
        intervals.sort_unstable();
        intervals.dedup();
        let intervals: Vec<_> = intervals.into_iter().map(|interval| duration(interval.into())).collect();
        let edges = [("from", options.since), ("to", options.until)];
        let edges: Vec<_> =
            edges.iter().filter_map(|(word, time)| Some(format!("{word} {}", wording.time((*time)?)))).collect();
        let period = fields([
            ("Place or shipment", options.place.clone()),
            ("Operator", options.operator.clone()),
            ("Period", Some(if edges.is_empty() { "All stored readings".into() } else { edges.join("\n") })),
            ("First reading", analysis.extent.map(|(first, _)| wording.time(first))),
            ("Last reading", analysis.extent.map(|(_, last)| wording.time(last))),
            ("Interval", Some(intervals.join(", "))),
            ("Time zone", Some(wording.zone_name().into())),
        ]);
        let shortened = self.flow.field_columns([&device, &period], 3);
        self.shortened.extend(shortened);
        self.shortened.extend(self.flow.shortened_shop().map(|shop| ("Issued by".into(), shop.into())));
        if !self.shortened.is_empty() {
            self.flow.paragraph(Style::SMALL, "Text that ends in … is given whole under “Text in full”.");
        }
    }

    fn statistics(&mut self) {
        let Self { analysis, wording, .. } = *self;
        let stats = analysis.stats;
        let extreme = |(time, celsius)| (wording.temperature(celsius), wording.time(time));
        let average = |celsius, note: String| (wording.with_unit(wording.average(celsius)), note);
        let window = duration(analysis.extent.map_or(0.0, |(first, last)| seconds(first, last)));
        let flaws = format!("{} faulty, {}", stats.faulty, counted(analysis.gap_count(), "gap"));
        let tiles = [
            ("Readings", Some((stats.count.to_string(), flaws))),
            ("Minimum", stats.valid.map(|valid| extreme(valid.min))),
            ("Maximum", stats.valid.map(|valid| extreme(valid.max))),
            ("Mean", stats.valid.map(|valid| average(valid.mean, "time-weighted".into()))),
            ("Mean kinetic (MKT)", stats.valid.map(|valid| average(valid.mkt, format!("over {window}")))),
        ];

        let flow = &mut self.flow;
        let (y, height, step) = (flow.y + 8.0, 47.0, (flow.width() + 4.0) / tiles.len() as f32);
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

    fn rules(&mut self) {
        let rules = &self.analysis.rules;
        self.flow.heading("Limits", &self.options.limits.source());
        if rules.is_empty() {
            return self.flow.paragraph(Style::BODY, "No limits are set.");
        }
        let by_recording = rules.iter().any(|outcome| outcome.recordings.len() < self.analysis.parts.len());
        let mut columns = Vec::from_iter(by_recording.then(|| Column::left("Recording", 52.0)));
        columns.extend([
            Column::left("Limit", 61.0),
            Column::left("Alarm", if by_recording { 64.0 } else { 74.0 }),
            Column::right("Events", 38.0),
            Column::right("Total time", 66.0),
            Column::right("Longest", 66.0),
            Column::left("First alarm", 124.0),
            Column::left("Status", 44.0),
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

    fn rule_row(&self, outcome: &Outcome, by_recording: bool) -> Row {
        let allowed = duration(outcome.rule.allowed_s.into());
        let mut parts = self.analysis.parts.iter().filter(|part| outcome.recordings.contains(&part.number));
        let (status, color) = match outcome.triggered {
            Some(_) => ("ALARM", Color::RED),
            None if parts.any(|part| part.points.iter().any(|point| point.value.is_some())) => ("OK", Color::GREEN),
            None => ("No data", Color::MUTED),
        };
        let numbers: Vec<_> = outcome.recordings.iter().map(usize::to_string).collect();
        let mut cells = Vec::from_iter(by_recording.then(|| numbers.join(", ")));
        cells.extend([
            self.wording.condition(&outcome.rule),
            match outcome.rule.kind {
                RuleKind::Immediate => "Immediate".into(),
                RuleKind::Consecutive => format!("{allowed} in a row"),
                RuleKind::Cumulative => format!("{allowed} in total"),
            },
            outcome.excursions.len().to_string(),
            duration(outcome.total_s),
            duration(outcome.longest_s()),
            outcome.triggered.map_or(NONE.into(), |time| self.wording.time(time)),
            status.into(),
        ]);
        Row { cells, status: Some(color) }
    }

    /// Takes the room that is left, up to `tallest`.
    fn chart(&mut self, tallest: f32) -> Result<()> {
        let flow = &mut self.flow;
        flow.y += 6.0;
        let tallest = if self.analysis.stats.valid.is_some() { tallest } else { 60.0 };
        flow.need(CHART_HEIGHTS.0.min(tallest));
        let (width, height) = (flow.width().floor(), flow.room().min(tallest).floor());
        let svg = Chart::new(self.analysis, self.wording).svg((width, height), None)?;
        let picture = Arc::new(flow.fonts.parse_svg(&svg)?);
        flow.picture(Area { x: Flow::LEFT, y: flow.y, width, height }, picture);
        flow.y += height;
        Ok(())
    }
}
