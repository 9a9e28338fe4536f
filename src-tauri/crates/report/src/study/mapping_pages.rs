//! The pages of a mapping study.

use bringup_protocols::Result;

use super::Pages;
use super::mapping::{JudgedLogger, Mapping, MappingSummary};
use super::overlay::{Line, Overlay, color_of};
use super::plan::{self, Marker};
use crate::analysis::seconds;
use crate::chart::side_color;
use crate::page::{Color, Column, Document, Row, Style};
use crate::wording::{NONE, Wording, counted, duration, fixed};
use crate::{Side, Verdict};

/// A logger by a door may have hundreds of excursions. Its own report lists them all.
const MAX_ROWS_PER_LOGGER: usize = 12;
/// With more loggers than this, the plan has room only for their numbers.
const MAX_LONG_LABELS: usize = 24;
const CHART_HEIGHTS: (f32, f32) = (200.0, 400.0);

fn color(verdict: Verdict) -> Color {
    match verdict {
        Verdict::Ok => Color::GREEN,
        Verdict::Alarm => Color::RED,
        Verdict::Incomplete => Color::AMBER,
    }
}

pub fn lay_out(study: &Mapping, summary: &MappingSummary, wording: &Wording, conclusions: &str) -> Result<Document> {
    let count = counted(study.loggers.len(), "logger");
    let subject = study.options.place.clone().filter(|place| !place.trim().is_empty()).unwrap_or(count);
    let is_simulated = study.loggers.iter().any(|logger| logger.facts.simulated);
    let mut pages = Pages::new("Temperature mapping study", subject, is_simulated, &study.options, wording)?;

    let remarks = [summary.incomplete_reasons.clone(), summary.warnings.clone()].concat();
    pages.banner(study.status().badge(), &summary.finding, &remarks);
    let span = study.span;
    pages.facts(
        vec![("Allowed range", wording.range(study.range.0, study.range.1)), ("Loggers", calibration_count(study))],
        vec![
            ("From", wording.time(span.from)),
            ("To", wording.time(span.to)),
            ("Duration", duration(seconds(span.from, span.to))),
            ("Time zone", wording.zone_name().into()),
        ],
    );
    spots(&mut pages, study);
    chart(&mut pages, study)?;
    pages.text_in_full();
    figures(&mut pages, study);
    plan(&mut pages, study)?;
    excursions(&mut pages, study);
    missing_time(&mut pages, study);
    pages.instruments(study.loggers.iter().zip(1..).map(|(logger, number)| (format!("{number}"), &logger.facts)));
    pages.method(&METHOD.map(String::from));
    pages.sign_off("Conclusions and recommendations", conclusions, 6, ["Carried out by", "Accepted by"]);
    Ok(pages.flow.finish())
}

const METHOD: [&str; 3] = [
    "Each logger is judged as in its own temperature report, over the study's period and by its range. Any reading \
     outside the range is an excursion; one exactly on a limit is not. The study takes the worst verdict, so a logger \
     with missing or faulty readings makes it incomplete.",
    "The hot spot is the place with the highest single reading, and the cold spot the place with the lowest. A reading \
     stands for the time until the next one. Means and the mean kinetic temperature (MKT, with an activation energy of \
     83.144 kJ/mol) are weighted by that time. Readings are as recorded: no correction from a certificate is applied.",
    "This study reports what these loggers measured in this period. It claims compliance with no standard.",
];

fn calibration_count(study: &Mapping) -> String {
    let is_valid = |logger: &&JudgedLogger| logger.facts.calibration.is_some() && !logger.facts.has_lapsed;
    format!(
        "{}, of which {} with a valid calibration",
        study.loggers.len(),
        study.loggers.iter().filter(is_valid).count()
    )
}

fn spots(pages: &mut Pages, study: &Mapping) {
    let wording = pages.wording;
    let row = |title: &str, index: Option<usize>, figure: &dyn Fn(&JudgedLogger) -> Option<(String, String)>| {
        let logger = &study.loggers[index?];
        let (value, when) = figure(logger)?;
        let place = format!("{}  {}", index? + 1, logger.name());
        Some(Row { cells: vec![title.into(), place, logger.facts.id().into(), value, when], status: None })
    };
    let highest =
        |logger: &JudgedLogger| Some((wording.reading(logger.summary.max_c?), wording.time(logger.details.max_at?)));
    let lowest =
        |logger: &JudgedLogger| Some((wording.reading(logger.summary.min_c?), wording.time(logger.details.min_at?)));
    let mean =
        |logger: &JudgedLogger| Some((wording.with_unit(wording.average(logger.summary.mean_c?)), String::new()));
    let rows = [
        row("Hot spot (highest reading)", study.hottest(), &highest),
        row("Cold spot (lowest reading)", study.coldest(), &lowest),
        row("Warmest on average", study.highest(|summary| Some((summary.mean_c?, 0.0))), &mean),
        row("Coldest on average", study.highest(|summary| Some((-summary.mean_c?, 0.0))), &mean),
    ];
    if rows.iter().any(Option::is_some) {
        pages.flow.heading("Hot and cold spots", "");
        let columns = [
            Column::left("", 112.0),
            Column::left("Place", 140.0),
            Column::left("Logger", 88.0),
            Column::right("Temperature", 60.0),
            Column::left("First reached", 112.0),
        ];
        pages.flow.table(&columns, rows.into_iter().flatten());
    }
}

/// The colour and the word that mark the hot and the cold spot.
fn spot_marks(study: &Mapping) -> impl Fn(usize) -> Option<(Color, &'static str)> {
    let hottest = study.hottest();
    let coldest = study.coldest();
    move |index| match (Some(index) == hottest, Some(index) == coldest) {
        (true, true) => Some((Color::RED, "hot, cold")),
        (true, false) => Some((Color::RED, "hot")),
        (false, true) => Some((Color::BLUE, "cold")),
        (false, false) => None,
    }
}

fn chart(pages: &mut Pages, study: &Mapping) -> Result<()> {
    let mark_of = spot_marks(study);
    let lines = study.loggers.iter().enumerate().map(|(index, logger)| {
        let mark = mark_of(index);
        let word = mark.map(|(_, word)| format!("({word}) ")).unwrap_or_default();
        Line {
            curve: &logger.facts.curve,
            label: format!("{} {word}{}", index + 1, logger.name()),
            color: mark.map_or(color_of(index, study.loggers.len()), |(color, _)| color),
            is_highlighted: mark.is_some(),
        }
    });
    let limits = vec![(Side::Low, study.range.0), (Side::High, study.range.1)];
    let overlay =
        Overlay { span: study.span, lines: lines.collect(), limits, shaded: Vec::new(), wording: pages.wording };
    pages.flow.ensure_room(CHART_HEIGHTS.0 + 30.0);
    pages.flow.heading("All loggers", "");
    pages.flow.svg(pages.flow.room().min(CHART_HEIGHTS.1), |size| overlay.svg(size))
}

fn figures(pages: &mut Pages, study: &Mapping) {
    let wording = pages.wording;
    pages.flow.ensure_room(130.0);
    pages.flow.heading("Each logger's figures", &format!("Temperatures in {}", wording.symbol()));
    let mut columns = vec![Column::left("No.", 26.0), Column::left("Place", 90.0), Column::left("Logger", 80.0)];
    let numbers = [("Height", 40.0), ("Readings", 52.0), ("Min", 33.0), ("Max", 33.0), ("Mean", 35.0), ("MKT", 35.0)];
    columns.extend(numbers.map(|(title, share)| Column::right(title, share)));
    columns.extend([Column::right("Outside", 54.0), Column::left("Verdict", 82.0)]);
    let rows = study.loggers.iter().zip(1..).map(|(JudgedLogger { facts, place, summary, .. }, number)| {
        let figures = [
            place.height_m.map(metres),
            Some(summary.count.to_string()),
            summary.min_c.map(|celsius| wording.value(celsius)),
            summary.max_c.map(|celsius| wording.value(celsius)),
            summary.mean_c.map(|celsius| wording.average(celsius)),
            summary.mkt_c.map(|celsius| wording.average(celsius)),
            summary.mean_c.map(|_| duration(summary.outside_s)),
        ];
        let mut cells = vec![format!("{number}"), place.name.clone(), facts.id().into()];
        cells.extend(figures.map(|figure| figure.unwrap_or(NONE.into())));
        cells.push(summary.label.clone());
        Row { cells, status: Some(color(summary.verdict)) }
    });
    pages.flow.table(&columns, rows);
}

fn metres(length: f64) -> String {
    format!("{}\u{a0}m", fixed(length, 2).trim_end_matches('0').trim_end_matches('.'))
}

fn plan(pages: &mut Pages, study: &Mapping) -> Result<()> {
    let placed =
        study.loggers.iter().enumerate().filter_map(|(index, l)| Some((index, l, l.place.x_m.zip(l.place.y_m)?)));
    let mut placed: Vec<_> = placed.collect();
    if placed.is_empty() {
        return Ok(());
    }
    placed.sort_by(|a, b| b.1.place.height_m.unwrap_or(0.0).total_cmp(&a.1.place.height_m.unwrap_or(0.0)));
    let wording = pages.wording;
    let mark_of = spot_marks(study);
    let has_room = placed.len() <= MAX_LONG_LABELS;
    let markers = placed.iter().map(|(index, logger, position)| {
        let mean = logger.summary.mean_c.map(|celsius| wording.with_unit(fixed(wording.convert(celsius), 1)));
        let details = [logger.place.height_m.map(metres), mean].into_iter().flatten().filter(|_| has_room);
        let mark = mark_of(*index);
        let parts: Vec<_> = [format!("No. {}", index + 1)]
            .into_iter()
            .chain(details)
            .chain(mark.map(|(_, word)| word.into()))
            .collect();
        Marker { position: *position, label: parts.join(" · "), color: mark.map(|(color, _)| color) }
    });
    let height = if has_room { 250.0 } else { 420.0 };
    pages.flow.ensure_room(height + 45.0);
    pages.flow.heading("Plan", if has_room { "From above, with each logger's height and mean" } else { "From above" });
    pages.flow.svg(height, |size| plan::svg(&markers.collect::<Vec<_>>(), size))?;
    if placed.len() < study.loggers.len() {
        let left_out = counted(study.loggers.len() - placed.len(), "logger");
        pages.flow.paragraph(Style::SMALL, &format!("Not drawn, for want of a position: {left_out}."));
    }
    Ok(())
}

/// A table of each logger's first few rows, led by its number and place.
fn list(
    pages: &mut Pages,
    study: &Mapping,
    title: &str,
    more: [Column; 4],
    rows_of: impl Fn(&JudgedLogger) -> Vec<Row>,
) -> bool {
    let mut rows = Vec::new();
    let mut left_out = 0;
    for (logger, number) in study.loggers.iter().zip(1..) {
        let own = rows_of(logger);
        left_out += own.len().saturating_sub(MAX_ROWS_PER_LOGGER);
        rows.extend(own.into_iter().take(MAX_ROWS_PER_LOGGER).map(|mut row| {
            row.cells.splice(0..0, [format!("{number}"), logger.name().into()]);
            row
        }));
    }
    if rows.is_empty() {
        return false;
    }
    pages.flow.heading(title, "");
    let columns: Vec<_> = [Column::left("No.", 26.0), Column::left("Place", 106.0)].into_iter().chain(more).collect();
    pages.flow.table(&columns, rows);
    if left_out > 0 {
        let text = format!(
            "Each logger's first {MAX_ROWS_PER_LOGGER} are listed. Its own report has the rest: {left_out} in all."
        );
        pages.flow.paragraph(Style::SMALL, &text);
    }
    true
}

fn period_columns(last: &str) -> [Column; 4] {
    [Column::left("From", 108.0), Column::left("To", 108.0), Column::right("Duration", 62.0), Column::left(last, 104.0)]
}

fn excursions(pages: &mut Pages, study: &Mapping) {
    let wording = pages.wording;
    let has_any = list(pages, study, "Excursions", period_columns("Peak"), |logger| {
        let rows = logger.details.excursions.iter().map(|excursion| {
            let side = if excursion.side == Side::High { "High" } else { "Low" };
            let note = if excursion.extends_outside { ", partly outside the period" } else { "" };
            let peak = format!("{side}: {}{note}", wording.reading(excursion.peak));
            let cells =
                vec![wording.time(excursion.from), wording.time(excursion.to), duration(excursion.duration_s), peak];
            Row { cells, status: Some(side_color(excursion.side)) }
        });
        rows.collect()
    });
    if !has_any {
        pages.flow.heading("Excursions", "");
        pages.flow.paragraph(Style::BODY, "None was recorded.");
    }
}

fn missing_time(pages: &mut Pages, study: &Mapping) {
    let wording = pages.wording;
    list(pages, study, "Time without readings", period_columns(""), |logger| {
        let rows = logger.details.gaps.iter().map(|gap| {
            let length = duration(seconds(gap.from, gap.to));
            Row {
                cells: vec![wording.time(gap.from), wording.time(gap.to), length, gap.kind.describe().into()],
                status: None,
            }
        });
        rows.collect()
    });
}
