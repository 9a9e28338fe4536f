//! Several loggers' curves on one chart, as SVG.

use bringup_protocols::Result;
use jiff::Timestamp;
use plotters::style::text_anchor::HPos;

use crate::Side;
use crate::analysis::{Analysis, seconds};
use crate::chart::canvas::{Canvas, Drawn, PX, draw_svg};
use crate::chart::downsample::{Pixel, Trace};
use crate::chart::{side_color, ticks};
use crate::page::{Color, printable};
use crate::wording::{Wording, fixed};

/// A curve is thinned before the chart's size is known, to this many steps of time.
const STEPS: i32 = 1500;
/// Its temperatures are kept in thousandths of a degree.
const PER_DEGREE: f64 = 1000.0;
const LEGEND_COLUMNS: usize = 4;
const LEGEND_ROW: i32 = 10 * PX;
const LEGEND_CHARS: usize = 26;

/// Told apart in print and by most people with a colour deficiency. Red and blue are kept for the extremes.
const PALETTE: [Color; 10] = [
    Color(0xe6, 0x9f, 0x00),
    Color(0x00, 0x9e, 0x73),
    Color(0x88, 0x22, 0x99),
    Color(0x56, 0xb4, 0xe9),
    Color(0x8c, 0x56, 0x2b),
    Color(0xe3, 0x77, 0xc2),
    Color(0x99, 0x99, 0x33),
    Color(0x6b, 0x72, 0x80),
    Color(0x11, 0x66, 0x66),
    Color(0x99, 0x88, 0xdd),
];
const SHARED_GREY: Color = Color(0xa8, 0xb0, 0xbb);

/// The colour of one of `count` curves. When there are too many to tell apart, all are grey.
pub fn color_of(index: usize, count: usize) -> Color {
    if count <= PALETTE.len() { PALETTE[index % PALETTE.len()] } else { SHARED_GREY }
}

/// The time that a chart shows.
#[derive(Clone, Copy)]
pub struct TimeSpan {
    pub from: Timestamp,
    pub to: Timestamp,
}

impl TimeSpan {
    fn share(self, time: Timestamp) -> f64 {
        (seconds(self.from, time) / seconds(self.from, self.to)).clamp(0.0, 1.0)
    }
}

pub struct Curve {
    trace: Trace,
    /// The lowest and the highest reading.
    pub extremes: Option<[f64; 2]>,
}

impl Curve {
    pub fn new(analysis: &Analysis, span: TimeSpan) -> Self {
        let mut trace = Trace::default();
        for part in &analysis.parts {
            for stretch in part.points.chunk_by(|a, b| a.value.is_some() == b.value.is_some() && !b.after_gap) {
                let steps = stretch.iter().filter_map(|point| {
                    Some((
                        (span.share(point.time) * f64::from(STEPS)) as i32,
                        (point.value? * PER_DEGREE).round() as i32,
                    ))
                });
                trace.add(&steps.collect::<Vec<_>>());
            }
        }
        Self { trace, extremes: analysis.stats.valid.map(|valid| [valid.min.1, valid.max.1]) }
    }
}

pub struct Line<'a> {
    pub curve: &'a Curve,
    pub label: String,
    pub color: Color,
    /// It is drawn thicker, and over the others.
    pub is_highlighted: bool,
}

pub struct Overlay<'a> {
    pub span: TimeSpan,
    pub lines: Vec<Line<'a>>,
    pub limits: Vec<(Side, f64)>,
    /// Stretches of time to shade, each with its label.
    pub shaded: Vec<(TimeSpan, String)>,
    pub wording: &'a Wording,
}

impl Overlay<'_> {
    /// The size is in points.
    pub fn svg(&self, size: (f32, f32)) -> Result<String> {
        draw_svg(size, |canvas, size| self.draw(canvas, size))
    }

    fn legend(&self) -> Vec<(Color, String)> {
        let named = self.lines.iter().filter(|line| line.color != SHARED_GREY).map(|line| {
            let label = printable(&line.label);
            let cut = label.char_indices().nth(LEGEND_CHARS);
            (line.color, cut.map_or(label.clone(), |(at, _)| format!("{}…", &label[..at])))
        });
        let grey_count = self.lines.iter().filter(|line| line.color == SHARED_GREY).count();
        named.chain((grey_count > 0).then(|| (SHARED_GREY, format!("{grey_count} loggers")))).collect()
    }

    fn draw(&self, canvas: &Canvas, (width, height): Pixel) -> Drawn {
        let Self { span, wording, .. } = *self;
        let legend = self.legend();
        let legend_top = height - legend.len().div_ceil(LEGEND_COLUMNS) as i32 * LEGEND_ROW;
        let left = 26 * PX;
        let right = width - 34 * PX;
        let top = 16 * PX;
        let bottom = legend_top - 26 * PX;

        let readings = self.lines.iter().flat_map(|line| line.curve.extremes).flatten();
        let values =
            readings.chain(self.limits.iter().map(|(_, limit)| *limit)).map(|celsius| wording.convert(celsius));
        let (low, high, step) =
            ticks::value_axis(values.clone().reduce(f64::min).unwrap_or(0.0), values.reduce(f64::max).unwrap_or(0.0));
        let across = |share: f64| left + (share * f64::from(right - left)) as i32;
        let up = |shown: f64| bottom - ((shown - low) / (high - low) * f64::from(bottom - top)) as i32;

        for (shaded, label) in &self.shaded {
            let from = across(span.share(shaded.from));
            let to = across(span.share(shaded.to));
            canvas.fill((from, top), (to.max(from + PX), bottom), Color::NAVY.tint(0.09))?;
            canvas.label(((from + to) / 2, top - 6 * PX), HPos::Center, label)?;
        }
        for value in (0..=((high - low) / step).round() as i32).map(|line| low + step * f64::from(line)) {
            canvas.line(vec![(left, up(value)), (right, up(value))], Color::RULE, 1)?;
            canvas.label((left - 4 * PX, up(value)), HPos::Right, &fixed(value, usize::from(step < 1.0)))?;
        }
        canvas.label((left - 4 * PX, top - 10 * PX), HPos::Right, wording.symbol())?;
        let times = ticks::time_axis(span.from, span.to, wording);
        canvas.time_ticks(times.into_iter().map(|(time, labels)| (across(span.share(time)), labels)), top, bottom)?;
        canvas.line(vec![(left, top), (left, bottom), (right, bottom)], Color::MUTED, 2)?;

        let place = |(at, value): Pixel| {
            (across(f64::from(at) / f64::from(STEPS)), up(wording.convert(f64::from(value) / PER_DEGREE)))
        };
        let (over, under): (Vec<_>, Vec<_>) = self.lines.iter().partition(|line| line.is_highlighted);
        for Line { curve, color, is_highlighted, .. } in under.into_iter().chain(over) {
            for stretch in curve.trace.lines.iter().filter(|stretch| !stretch.is_empty()) {
                canvas.line(
                    stretch.iter().copied().map(place).collect(),
                    *color,
                    if *is_highlighted { 4 } else { 2 },
                )?;
            }
            for (at, (lowest, highest)) in &curve.trace.dots {
                canvas.line(vec![place((*at, *lowest)), place((*at, *highest))], *color, 2)?;
                canvas.dot(place((*at, *highest)), *color)?;
            }
        }
        for (side, limit) in &self.limits {
            let y = up(wording.convert(*limit));
            let color = side_color(*side);
            canvas.dashes(left..right, y, color)?;
            canvas.text((right + 3 * PX, y), HPos::Left, 7.0, color, &printable(&wording.reading(*limit)))?;
        }
        for (index, (color, label)) in legend.iter().enumerate() {
            let x = left + (index % LEGEND_COLUMNS) as i32 * (width - left) / LEGEND_COLUMNS as i32;
            let y = legend_top + (index / LEGEND_COLUMNS) as i32 * LEGEND_ROW + 4 * PX;
            canvas.line(vec![(x, y), (x + 10 * PX, y)], *color, 8)?;
            canvas.label((x + 13 * PX, y), HPos::Left, label)?;
        }
        Ok(())
    }
}
