//! The pages of an accuracy check.

use bringup_protocols::Result;

use super::Pages;
use super::accuracy::{AccuracyCheck, AccuracySummary, Comparison, ComparisonResult, overall_label, steady_spread};
use super::measured::{MIN_COVERAGE, MIN_READINGS};
use super::overlay::{Line, Overlay, TimeSpan, color_of};
use crate::page::{Badge, Color, Column, Document, Row};
use crate::wording::{NONE, Wording, counted, fixed};

const CHART_HEIGHTS: (f32, f32) = (190.0, 330.0);

fn color(result: ComparisonResult) -> Color {
    match result {
        ComparisonResult::Pass => Color::GREEN,
        ComparisonResult::Fail => Color::RED,
        ComparisonResult::Unsteady | ComparisonResult::NoData => Color::AMBER,
    }
}

/// A difference has no offset: 0.5 °C is 0.9 °F.
fn shown_difference(celsius: f64, wording: &Wording) -> f64 {
    wording.convert(celsius) - wording.convert(0.0)
}

/// A tolerance or a spread with its unit, such as "0.5 °C".
pub fn difference(celsius: f64, wording: &Wording) -> String {
    wording.with_unit(fixed(shown_difference(celsius, wording), 3).trim_end_matches('0').trim_end_matches('.').into())
}

pub fn lay_out(check: &AccuracyCheck, summary: &AccuracySummary, wording: &Wording, remarks: &str) -> Result<Document> {
    let subject = format!("{} against {}", counted(check.loggers.len(), "logger"), check.reference.title());
    let is_simulated = check.reference.simulated || check.loggers.iter().any(|(facts, _)| facts.simulated);
    let mut pages = Pages::new("Accuracy check", subject, is_simulated, &check.options, wording)?;
    let badge = Badge::new(overall_label(summary.result), color(summary.result));
    pages.banner(badge, &summary.finding, &summary.warnings);
    let certificate = check.reference.calibration.clone().unwrap_or("None recorded".into());
    pages.facts(
        vec![
            ("Tolerance", format!("±{}", difference(check.tolerance_c, wording))),
            ("Method", "Comparison with a reference at steady temperatures".into()),
        ],
        vec![
            ("Reference", check.reference.title()),
            ("Its calibration", certificate),
            ("Time zone", wording.zone_name().into()),
        ],
    );
    points(&mut pages, check);
    chart(&mut pages, check)?;
    results(&mut pages, check);
    pages.text_in_full();
    let loggers = check.loggers.iter().zip(1..).map(|((facts, _), number)| (format!("{number}"), facts));
    pages.instruments([("Ref.".into(), &check.reference)].into_iter().chain(loggers));
    pages.method(&method(check, wording));
    pages.sign_off("Remarks", remarks, 2, ["Checked by", "Reviewed by"]);
    Ok(pages.flow.finish())
}

fn average(celsius: Option<f64>, wording: &Wording) -> String {
    celsius.map_or(NONE.into(), |celsius| wording.with_unit(wording.average(celsius)))
}

fn points(pages: &mut Pages, check: &AccuracyCheck) {
    let wording = pages.wording;
    pages.flow.heading("Points", "As the reference read them");
    let columns = [
        Column::left("Point", 34.0),
        Column::left("From", 112.0),
        Column::left("To", 112.0),
        Column::right("Readings", 52.0),
        Column::right("Mean", 60.0),
        Column::right("Varied by", 60.0),
        Column::left("State", 86.0),
    ];
    let rows = check.points.iter().zip(1..).map(|((point, reference), number)| {
        let (state, color) = match reference.why_unusable {
            Some(_) => ("Too few readings", Color::AMBER),
            None if check.is_steady(reference) => ("Steady", Color::GREEN),
            None => ("Not steady", Color::AMBER),
        };
        let spread = reference.mean.map(|_| wording.with_unit(fixed(shown_difference(reference.spread(), wording), 2)));
        let cells = vec![
            format!("{number}"),
            wording.time(point.from),
            wording.time(point.to),
            reference.count.to_string(),
            average(reference.mean, wording),
            spread.unwrap_or(NONE.into()),
            state.into(),
        ];
        Row { cells, status: Some(color) }
    });
    pages.flow.table(&columns, rows);
}

fn chart(pages: &mut Pages, check: &AccuracyCheck) -> Result<()> {
    let label = format!("Reference {}", check.reference.id());
    let reference = Line { curve: &check.reference.curve, label, color: Color::INK, is_highlighted: true };
    let loggers = check.loggers.iter().enumerate().map(|(index, (facts, _))| Line {
        curve: &facts.curve,
        label: facts.id().into(),
        color: color_of(index, check.loggers.len()),
        is_highlighted: false,
    });
    let shaded = check
        .points
        .iter()
        .zip(1..)
        .map(|((point, _), n)| (TimeSpan { from: point.from, to: point.to }, format!("Point {n}")));
    let lines = [reference].into_iter().chain(loggers).collect();
    let overlay =
        Overlay { span: check.span, lines, limits: Vec::new(), shaded: shaded.collect(), wording: pages.wording };
    // A short table of results stays on the first page, below a lower chart.
    let results_height = 70.0 + 14.5 * (check.loggers.len() * check.points.len()) as f32;
    let room = pages.flow.room() - 8.0;
    let height = if room - results_height >= CHART_HEIGHTS.0 { room - results_height } else { room };
    pages.flow.y += 6.0;
    pages.flow.svg(height.clamp(CHART_HEIGHTS.0, CHART_HEIGHTS.1), |size| overlay.svg(size))
}

fn results(pages: &mut Pages, check: &AccuracyCheck) {
    let wording = pages.wording;
    pages.flow.ensure_room(150.0_f32.min(60.0 + 14.5 * (check.loggers.len() * check.points.len()) as f32));
    pages.flow.heading("Results", "The error is the logger minus the reference");
    let mut columns = vec![Column::left("Logger", 104.0)];
    let numbers = [("Point", 34.0), ("Readings", 52.0), ("Reference", 56.0), ("Mean", 56.0), ("Error", 56.0)];
    columns.extend(numbers.map(|(title, share)| Column::right(title, share)));
    columns.push(Column::left("Result", 164.0));
    let row = |comparison: &Comparison| {
        let reason = comparison.reason.as_ref().map(|reason| format!(". {reason}")).unwrap_or_default();
        let cells = vec![
            comparison.device_id.clone(),
            comparison.point.to_string(),
            comparison.count.to_string(),
            average(comparison.reference_c, wording),
            average(comparison.mean_c, wording),
            comparison.error_c.map_or(NONE.into(), |celsius| error(celsius, check.tolerance_c, wording)),
            format!("{}{reason}", comparison.result.label()),
        ];
        Row { cells, status: Some(color(comparison.result)) }
    };
    pages.flow.table(&columns, check.loggers.iter().flat_map(|(_, comparisons)| comparisons).map(row));
}

/// With more decimals where two would make a failure look like the tolerance itself.
fn error(celsius: f64, tolerance_c: f64, wording: &Wording) -> String {
    let [error, tolerance] = [celsius, tolerance_c].map(|celsius| shown_difference(celsius, wording));
    let differs = |decimals: &usize| fixed(error.abs(), *decimals) != fixed(tolerance, *decimals);
    let number = fixed(error, (2..=6).find(differs).filter(|_| celsius.abs() > tolerance_c).unwrap_or(2));
    wording.with_unit(if number.starts_with('-') { number } else { format!("+{number}") })
}

fn method(check: &AccuracyCheck, wording: &Wording) -> [String; 3] {
    let [tolerance, steady, settled] =
        [check.tolerance_c, steady_spread(check.tolerance_c), check.logger_spread()].map(|c| difference(c, wording));
    [
        format!(
            "The loggers lay beside the reference. At each point, a logger's error is the mean of its readings minus \
             the mean of the reference's. It passes if the error is at most ±{tolerance}. The reference's readings are \
             used as recorded: neither the correction nor the uncertainty on its certificate is applied."
        ),
        format!(
            "A point is judged only if the reference varied by at most {steady} and each instrument has at least \
             {MIN_READINGS} valid readings that cover {:.0} % of the time. A logger that varied by more than {settled} had \
             not settled and does not pass; it fails if every one of its readings is out of tolerance on one side.",
            MIN_COVERAGE * 100.0
        ),
        "This is a record of a comparison, and applies to these instruments at these temperatures. It is not an \
         accredited calibration, and claims compliance with no standard."
            .into(),
    ]
}
