//! The temperature chart, as SVG.

pub mod canvas;
pub mod downsample;
pub mod ticks;

use bringup_protocols::Result;
use jiff::Timestamp;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::{Cartesian2d, CoordTranslate};
use plotters::style::text_anchor::HPos;

use self::canvas::{Canvas, Drawn, PX, draw_svg};
use self::downsample::{Pixel, Trace};
use crate::Side;
use crate::analysis::{Analysis, add_seconds, seconds};
use crate::page::{Color, printable};
use crate::verdict::SensorView;
use crate::wording::{Wording, fixed};

const SHADE: f32 = 0.16;
const NO_DATA: Color = Color(0xdd, 0xe1, 0xe6);

pub fn side_color(side: Side) -> Color {
    match side {
        Side::High => Color::RED,
        Side::Low => Color::BLUE,
    }
}

pub struct Chart<'a> {
    analysis: &'a Analysis<'a>,
    wording: &'a Wording,
}

impl<'a> Chart<'a> {
    pub fn new(sensor: &'a SensorView<'a>) -> Self {
        Self { analysis: &sensor.analysis, wording: &sensor.wording }
    }

    /// The size is in points.
    pub fn svg(&self, size: (f32, f32), caption: Option<&str>) -> Result<String> {
        draw_svg(size, |canvas, size| self.draw(canvas, size, caption))
    }

    fn draw(&self, canvas: &Canvas, (width, height): Pixel, caption: Option<&str>) -> Drawn {
        canvas.fill((0, 0), (width, height), Color::WHITE)?;
        let inset = if caption.is_some() { 12 * PX } else { 0 };
        let left = inset + 26 * PX;
        let right = width - inset - 44 * PX;
        let top = 2 * inset + 14 * PX;
        let bottom = height - inset - 36 * PX;
        if let Some(caption) = caption {
            canvas.text((inset, inset + 3 * PX), HPos::Left, 11.0, Color::NAVY, &printable(caption))?;
        }
        let (Some((first, last)), Some(valid)) = (self.analysis.extent, self.analysis.stats.valid) else {
            let text = if self.analysis.stats.count == 0 { "No readings" } else { "No valid readings" };
            canvas.fill((inset, 2 * inset), (width - inset, height - inset), Color::PANEL)?;
            return canvas.text((width / 2, height / 2), HPos::Center, 10.0, Color::MUTED, text);
        };

        // The axis takes in the time that is missing at the period's edges.
        let first = self.analysis.gaps.iter().map(|gap| gap.from).fold(first, Timestamp::min);
        let last = self.analysis.gaps.iter().map(|gap| gap.to).fold(last, Timestamp::max);
        let (from, to) = if first == last {
            (add_seconds(first, -1800.0).min(first), add_seconds(last, 1800.0))
        } else {
            (first, last)
        };
        let limits = self.analysis.rules.iter().map(|outcome| outcome.rule.limit_c);
        let (low, high) = limits.fold((valid.min.1, valid.max.1), |(low, high), c| (low.min(c), high.max(c)));
        let (low, high, step) = ticks::value_axis(self.wording.convert(low), self.wording.convert(high));
        let scale = Cartesian2d::new(0.0..seconds(from, to), low..high, (left..right, bottom..top));
        let plot = Plot { chart: self, canvas, scale, from, to, left, right, top, bottom };

        let legend = plot.shading()?;
        plot.axes(low, high, step)?;
        plot.limits()?;
        plot.readings()?;
        plot.legend(&legend)
    }
}

struct Plot<'a, 'svg> {
    chart: &'a Chart<'a>,
    canvas: &'a Canvas<'svg>,
    scale: Cartesian2d<RangedCoordf64, RangedCoordf64>,
    from: Timestamp,
    to: Timestamp,
    left: i32,
    right: i32,
    top: i32,
    bottom: i32,
}

impl Plot<'_, '_> {
    fn x(&self, time: Timestamp) -> i32 {
        self.scale.translate(&(seconds(self.from, time.clamp(self.from, self.to)), 0.0)).0
    }

    fn y(&self, celsius: f64) -> i32 {
        self.scale.translate(&(0.0, self.chart.wording.convert(celsius))).1
    }

    /// Returns what was shaded, for the legend.
    fn shading(&self) -> Drawn<Vec<(Color, &'static str)>> {
        let analysis = self.chart.analysis;
        let excursions = |side| {
            let rules = analysis.rules.iter().filter(move |outcome| outcome.rule.side == side);
            rules.flat_map(|outcome| &outcome.excursions).map(|found| (found.from, found.to)).collect::<Vec<_>>()
        };
        let gaps = analysis.gaps.iter().map(|gap| (gap.from, gap.to));
        let faults = analysis.points().filter(|point| point.value.is_none());
        let unmeasured = gaps.chain(faults.map(|point| (point.time, add_seconds(point.time, point.weight)))).collect();

        let mut legend = Vec::new();
        for (spans, color, label) in [
            (excursions(Side::High), Color::RED.tint(SHADE), "High excursion"),
            (excursions(Side::Low), Color::BLUE.tint(SHADE), "Low excursion"),
            (unmeasured, NO_DATA, "No valid reading"),
        ] {
            for (left, right) in downsample::bands(spans.iter().map(|(from, to)| (self.x(*from), self.x(*to)))) {
                self.canvas.fill((left, self.top), (right, self.bottom), color)?;
            }
            legend.extend((!spans.is_empty()).then_some((color, label)));
        }
        Ok(legend)
    }

    fn axes(&self, low: f64, high: f64, step: f64) -> Drawn {
        let Self { canvas, left, right, top, bottom, .. } = *self;
        let wording = self.chart.wording;
        for line in 0..=((high - low) / step).round() as i32 {
            let value = low + step * f64::from(line);
            let y = self.scale.translate(&(0.0, value)).1;
            canvas.line(vec![(left, y), (right, y)], Color::RULE, 1)?;
            canvas.label((left - 4 * PX, y), HPos::Right, &fixed(value, usize::from(step < 1.0)))?;
        }
        canvas.label((left - 4 * PX, top - 10 * PX), HPos::Right, wording.symbol())?;
        let times = ticks::time_axis(self.from, self.to, wording);
        canvas.time_ticks(times.into_iter().map(|(time, labels)| (self.x(time), labels)), top, bottom)?;
        canvas.line(vec![(left, top), (left, bottom), (right, bottom)], Color::MUTED, 2)
    }

    /// Each recording's limits over its own stretch, with their values beside or on them.
    fn limits(&self) -> Drawn {
        let Chart { analysis, wording } = *self.chart;
        let mut labelled = Vec::<Pixel>::new();
        let mut free_from = 0;
        for (index, part) in analysis.parts.iter().enumerate() {
            let (Some(first), Some(last)) = (part.points.first(), part.points.last()) else { continue };
            let alone = analysis.parts.len() == 1;
            let (left, right) = if alone { (self.left, self.right) } else { (self.x(first.time), self.x(last.time)) };
            if !alone {
                self.canvas.line(vec![(left, self.top - 9 * PX), (left, self.bottom)], Color::MUTED, 2)?;
                if left >= free_from {
                    let name = format!("Recording {}", part.trip.number);
                    self.canvas.label((left + 3 * PX, self.top - 6 * PX), HPos::Left, &name)?;
                    free_from = left + 52 * PX;
                }
            }
            for rule in &part.rules {
                let y = self.y(rule.limit_c);
                let color = side_color(rule.side);
                self.canvas.dashes(left..right, y, color)?;
                let goes_on = analysis.parts.get(index + 1).is_some_and(|next| next.rules.contains(rule));
                let (at, anchor) = if index + 1 == analysis.parts.len() {
                    ((self.right + 3 * PX, y), HPos::Left)
                } else {
                    ((right - 2 * PX, y + if rule.side == Side::High { -5 } else { 5 } * PX), HPos::Right)
                };
                let crowded = labelled.iter().any(|(x, y)| (x - at.0).abs() < 40 * PX && (y - at.1).abs() < 7 * PX);
                if !goes_on && !crowded && at.0 > self.left + 36 * PX {
                    self.canvas.text(at, anchor, 7.0, color, &printable(&wording.condition(rule)))?;
                    labelled.push(at);
                }
            }
        }
        Ok(())
    }

    fn readings(&self) -> Drawn {
        let mut trace = Trace::default();
        for part in &self.chart.analysis.parts {
            for stretch in part.points.chunk_by(|a, b| a.value.is_some() == b.value.is_some() && !b.after_gap) {
                let pixels = stretch.iter().filter_map(|point| Some((self.x(point.time), self.y(point.value?))));
                trace.add(&pixels.collect::<Vec<_>>());
            }
        }
        for line in trace.lines.into_iter().filter(|line| !line.is_empty()) {
            self.canvas.line(line, Color::NAVY, 3)?;
        }
        for (x, (top, bottom)) in trace.dots {
            if bottom > top {
                self.canvas.line(vec![(x, top), (x, bottom)], Color::NAVY, 3)?;
            } else {
                self.canvas.dot((x, top), Color::NAVY)?;
            }
        }
        Ok(())
    }

    fn legend(&self, shades: &[(Color, &str)]) -> Drawn {
        let y = self.bottom + 30 * PX;
        for (x, (color, label)) in (self.left..).step_by(76 * PX as usize).zip(shades) {
            self.canvas.fill((x, y - 3 * PX), (x + 10 * PX, y + 3 * PX), *color)?;
            self.canvas.label((x + 13 * PX, y), HPos::Left, label)?;
        }
        self.canvas.label((self.right, y), HPos::Right, &format!("Times in {}", self.chart.wording.zone_name()))
    }
}
