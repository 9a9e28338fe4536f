//! The shapes of a chart, in the document's colours.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::{
    Circle, DrawingArea, DrawingAreaErrorKind, IntoDrawingArea, IntoFont, PathElement, RGBColor, Rectangle, SVGBackend,
    ShapeStyle, Text,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::downsample::Pixel;
use crate::page::{Color, cannot_draw};

/// Plotters draws on whole pixels, so a point has several.
pub const PX: i32 = 4;

pub type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

pub struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

/// An SVG of this size in points. `draw` is given the size in pixels.
pub fn draw_svg(
    (width, height): (f32, f32),
    draw: impl FnOnce(&Canvas, Pixel) -> Drawn,
) -> bringup_protocols::Result<String> {
    let (width, height) = (width as i32 * PX, height as i32 * PX);
    let mut svg = String::new();
    {
        let canvas = Canvas(SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area());
        draw(&canvas, (width, height)).and_then(|()| canvas.0.present()).map_err(cannot_draw)?;
    }
    // Round joins keep a sharp turn from reaching past the reading that made it.
    let drawn = format!(r#"<svg width="{width}" height="{height}""#);
    let shown = format!(r#"<svg stroke-linejoin="round" width="{}" height="{}""#, width / 3, height / 3);
    Ok(svg.replacen(&drawn, &shown, 1))
}

impl Canvas<'_> {
    pub fn fill(&self, from: Pixel, to: Pixel, color: Color) -> Drawn {
        self.0.draw(&Rectangle::new([from, to], solid(color)))
    }

    pub fn line(&self, points: Vec<Pixel>, color: Color, width: u32) -> Drawn {
        self.0.draw(&PathElement::new(points, solid(color).stroke_width(width)))
    }

    /// A level dashed line, as for a limit.
    pub fn dashes(&self, across: Range<i32>, y: i32, color: Color) -> Drawn {
        let end = across.end;
        across.step_by(7 * PX as usize).try_for_each(|x| self.line(vec![(x, y), (end.min(x + 4 * PX), y)], color, 3))
    }

    /// A grid line at each x, with two lines of label below it.
    pub fn time_ticks(&self, mut ticks: impl Iterator<Item = (i32, [String; 2])>, top: i32, bottom: i32) -> Drawn {
        ticks.try_for_each(|(x, labels)| {
            self.line(vec![(x, top), (x, bottom + 3 * PX)], Color::RULE, 1)?;
            self.label((x, bottom + 8 * PX), HPos::Center, &labels[0])?;
            self.label((x, bottom + 17 * PX), HPos::Center, &labels[1])
        })
    }

    pub fn dot(&self, at: Pixel, color: Color) -> Drawn {
        self.0.draw(&Circle::new(at, 5, solid(color)))
    }

    pub fn label(&self, at: Pixel, anchor: HPos, text: &str) -> Drawn {
        if text.is_empty() { Ok(()) } else { self.text(at, anchor, 7.0, Color::MUTED, text) }
    }

    pub fn text(&self, at: Pixel, anchor: HPos, points: f64, Color(r, g, b): Color, text: &str) -> Drawn {
        // The SVG backend divides a font's size by 1.24.
        let font = ("sans-serif", points * f64::from(PX) * 1.24).into_font();
        self.0.draw(&Text::new(text, at, font.color(&RGBColor(r, g, b)).pos(Pos::new(anchor, VPos::Center))))
    }
}

fn solid(Color(r, g, b): Color) -> ShapeStyle {
    ShapeStyle::from(RGBColor(r, g, b)).filled()
}
