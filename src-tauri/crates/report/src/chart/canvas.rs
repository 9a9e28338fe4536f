//! The shapes of a chart, in the document's colours.

use plotters::coord::Shift;
use plotters::prelude::{
    Circle, DrawingArea, DrawingAreaErrorKind, IntoFont, PathElement, RGBColor, Rectangle, SVGBackend, ShapeStyle, Text,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::thin::Pixel;
use crate::page::Color;

/// Plotters draws on whole pixels, so a point has several.
pub const PX: i32 = 4;

pub type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

pub struct Canvas<'a>(pub DrawingArea<SVGBackend<'a>, Shift>);

impl Canvas<'_> {
    pub fn fill(&self, from: Pixel, to: Pixel, color: Color) -> Drawn {
        self.0.draw(&Rectangle::new([from, to], solid(color)))
    }

    pub fn line(&self, points: Vec<Pixel>, color: Color, width: u32) -> Drawn {
        self.0.draw(&PathElement::new(points, solid(color).stroke_width(width)))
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
