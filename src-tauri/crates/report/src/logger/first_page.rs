//! Page 1, which stands alone.

use bringup_protocols::Result;

use super::{Pages, fields};
use crate::Trip;
use crate::page::{Color, Column, Row, Style};
use crate::verdict::{Assessment, SensorView, Status, calibrations_in_force, describe_calibration};
use crate::wording::{NONE, duration};

/// Rules that fit above the chart. A longer table goes below it.
const MAX_RULES_ABOVE_CHART: usize = 6;

impl Pages<'_> {
    pub(super) fn first_page(&mut self) -> Result<()> {
        self.verdict();
        self.identity();
        self.statistics();
        self.sensors();
        if self.sensor.analysis.rules.len() <= MAX_RULES_ABOVE_CHART {
            self.rules();
            self.chart(330.0)?;
            if self.sensor.analysis.stats.valid.is_some() {
                self.flow.new_page();
            }
        } else {
            self.chart(200.0)?;
            self.rules();
        }
        Ok(())
    }

    fn verdict(&mut self) {
        let assessment = self.assessment;
        let status = assessment.status();
        let reasons = assessment.incomplete_reasons.join(" ");
        let reasons = match status {
            Status::AlarmAndIncomplete => Some(format!("Incomplete: {reasons}")),
            Status::Incomplete => Some(reasons),
            Status::Ok | Status::NoLimits | Status::Alarm => None,
        };
        let finding = assessment.finding();
        let remarks: Vec<_> = reasons.as_deref().into_iter().chain(assessment.warnings_beside_finding()).collect();
        let remarks = remarks.join("\n");
        if self.flow.banner(status.badge(), &finding, &remarks) {
            self.shortened.push(("Verdict".into(), format!("{finding}\n{remarks}")));
        }
    }

    fn identity(&mut self) {
        let Assessment { data, options, .. } = *self.assessment;
        let SensorView { analysis, wording } = self.sensor;
        let battery = [data.battery_pct.map(|pct| format!("{pct:.0} %")), data.battery_v.map(|v| format!("{v:.2} V"))];
        let shared = |label: fn(&Trip) -> &Option<String>| {
            let first = label(analysis.parts.first()?.trip);
            let is_shared = analysis.parts.iter().all(|part| label(part.trip) == first);
            if is_shared { first.clone() } else { Some("Differs by recording".into()) }
        };
        let calibrations = calibrations_in_force(&data.calibrations, self.sensor);
        let device = fields([
            ("Model", Some(data.identity.model.clone())),
            ("Device ID", Some(data.identity.device_id.clone())),
            ("Name", shared(|trip| &trip.name)),
            ("Firmware", data.identity.firmware.clone()),
            ("Battery", Some(battery.into_iter().flatten().collect::<Vec<_>>().join(", "))),
            ("Channel", Some(format!("{} ({})", analysis.sensor.label, wording.symbol()))),
            ("Description", shared(|trip| &trip.description)),
            ("Calibration", Some(calibrations.into_iter().map(describe_calibration).collect::<Vec<_>>().join("\n"))),
        ]);

        let mut intervals: Vec<u32> = analysis.parts.iter().filter_map(|part| part.trip.interval_s).collect();
        intervals.sort_unstable();
        intervals.dedup();
        let intervals: Vec<_> = intervals.into_iter().map(|interval| duration(interval.into())).collect();
        let edges = [("from", options.since), ("to", options.until)];
        let edges: Vec<_> =
            edges.iter().filter_map(|(word, time)| Some(format!("{word} {}", wording.time((*time)?)))).collect();
        let whole = match &analysis.parts[..] {
            [only] => format!("Recording {}", only.trip.number),
            _ => "All stored readings".into(),
        };
        let downloaded = analysis.parts.iter().filter_map(|part| part.trip.downloaded).max();
        let period = fields([
            ("Place or shipment", options.place.clone()),
            ("Operator", options.operator.clone()),
            ("Period", Some(if edges.is_empty() { whole } else { edges.join("\n") })),
            ("First reading", analysis.extent.map(|(first, _)| wording.time(first))),
            ("Last reading", analysis.extent.map(|(_, last)| wording.time(last))),
            ("Downloaded", downloaded.map(|time| wording.time(time))),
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

    /// A line for each sensor, if there are several: page 1 has room for the chart of only one.
    fn sensors(&mut self) {
        let sensors = &self.assessment.sensors;
        if sensors.len() == 1 {
            return;
        }
        let columns = [
            Column::left("Sensor", 130.0),
            Column::right("Minimum", 60.0),
            Column::right("Maximum", 60.0),
            Column::right("Mean", 60.0),
            Column::right("Beyond limits", 85.0),
            Column::left("Status", 75.0),
        ];
        let row = |SensorView { analysis, wording }: &SensorView| {
            let (status, color) = match analysis.first_alarm() {
                Some(_) => ("ALARM", Color::RED),
                None if analysis.stats.valid.is_none() => ("No data", Color::MUTED),
                None if analysis.has_unknown_limits() => ("Not checked", Color::AMBER),
                None if analysis.rules.is_empty() => ("No limits", Color::MUTED),
                None => ("No alarm", Color::GREEN),
            };
            let mut cells = vec![analysis.sensor.label.clone()];
            cells.extend(analysis.stats.valid.map_or([NONE; 3].map(String::from), |valid| {
                let mean = wording.with_unit(wording.average(valid.mean));
                [wording.reading(valid.min.1), wording.reading(valid.max.1), mean]
            }));
            cells.push(if analysis.rules.is_empty() { NONE.into() } else { duration(analysis.outside_s()) });
            cells.push(status.into());
            Row { cells, status: Some(color) }
        };
        self.flow.y += 8.0;
        self.flow.table(&columns, sensors.iter().map(row));
    }
}
