//! The loggers' positions seen from above, as SVG.

use bringup_protocols::Result;
use plotters::style::text_anchor::HPos;

use crate::chart::canvas::{Canvas, Drawn, PX, draw_svg};
use crate::chart::downsample::Pixel;
use crate::chart::ticks;
use crate::page::{Color, printable};
use crate::wording::fixed;

const LINE: i32 = 9 * PX;
/// Room for the axes' labels, and on the right for a marker's.
const MARGINS: (i32, i32) = (26 * PX, 100 * PX);

pub struct Marker {
    /// In metres.
    pub position: (f64, f64),
    pub label: String,
    /// Set for the hot and the cold spot.
    pub color: Option<Color>,
}

/// Markers at one position, as on a shelf, are listed there in the order given. The size is in points.
pub fn svg(markers: &[Marker], size: (f32, f32)) -> Result<String> {
    draw_svg(size, |canvas, size| draw(canvas, size, markers))
}

fn draw(canvas: &Canvas, (width, height): Pixel, markers: &[Marker]) -> Drawn {
    let extent = |of: fn(&Marker) -> f64| {
        markers.iter().map(of).fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
    };
    let extents = [extent(|marker| marker.position.0), extent(|marker| marker.position.1)];
    // One step and one scale for both directions, so that the room keeps its shape.
    let step = extents.iter().map(|(low, high)| ticks::value_axis(*low, *high).2).fold(0.0, f64::max);
    let [(x_low, x_steps), (y_low, y_steps)] = extents.map(|(low, high)| {
        let first = (low / step - 0.25).floor();
        let first = if low >= 0.0 { first.max(0.0) } else { first };
        (first * step, ((high / step + 0.25).ceil() - first) as i32)
    });
    let cell = ((width - MARGINS.0 - MARGINS.1) / x_steps).min((height - 34 * PX) / y_steps);
    let left = MARGINS.0;
    let top = 16 * PX;
    let right = left + cell * x_steps;
    let bottom = top + cell * y_steps;

    let metres = |low: f64, line: i32| fixed(low + step * f64::from(line), usize::from(step < 1.0));
    for line in 0..=x_steps {
        canvas.line(vec![(left + line * cell, top), (left + line * cell, bottom)], Color::RULE, 1)?;
        canvas.label((left + line * cell, bottom + 8 * PX), HPos::Center, &metres(x_low, line))?;
    }
    for line in 0..=y_steps {
        canvas.line(vec![(left, bottom - line * cell), (right, bottom - line * cell)], Color::RULE, 1)?;
        canvas.label((left - 4 * PX, bottom - line * cell), HPos::Right, &metres(y_low, line))?;
    }
    canvas.label((right + 10 * PX, bottom + 8 * PX), HPos::Left, "x (m)")?;
    canvas.label((left - 4 * PX, top - 10 * PX), HPos::Right, "y (m)")?;

    let offset = |metres: f64| (metres / step * f64::from(cell)) as i32;
    let mut stacks: Vec<(Pixel, Vec<&Marker>)> = Vec::new();
    for marker in markers {
        let at = (left + offset(marker.position.0 - x_low), bottom - offset(marker.position.1 - y_low));
        match stacks.iter_mut().find(|((x, y), _)| (x - at.0).abs().max((y - at.1).abs()) < LINE) {
            Some((_, stack)) => stack.push(marker),
            None => stacks.push((at, vec![marker])),
        }
    }
    for ((x, y), stack) in stacks {
        let color = stack.iter().find_map(|marker| marker.color).unwrap_or(Color::NAVY);
        canvas.fill((x - 10, y - 10), (x + 10, y + 10), color)?;
        // Centred on the marker, but clear of the numbers below the plan.
        let extent = (stack.len() as i32 - 1) * LINE;
        let first = (y - extent / 2).min(bottom - LINE / 2 - extent).max(LINE / 2);
        for (y, marker) in (first..).step_by(LINE as usize).zip(stack) {
            canvas.text(
                (x + 5 * PX, y),
                HPos::Left,
                7.0,
                marker.color.unwrap_or(Color::INK),
                &printable(&marker.label),
            )?;
        }
    }
    Ok(())
}
