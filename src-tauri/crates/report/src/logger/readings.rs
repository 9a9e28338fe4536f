//! Every reading, in narrow columns that are read downwards.

use super::Pages;
use crate::Side;
use crate::analysis::Point;
use crate::chart::side_color;
use crate::page::{Align, Area, Color, Flow, Style};
use crate::verdict::SensorView;

const COLUMNS: usize = 7;
const GUTTER: f32 = 6.0;
const ROW: f32 = 8.2;
const READING: Style = Style::BODY.sized(6.5);

/// The next free place in the columns.
struct Cursor {
    top: f32,
    column: usize,
    width: f32,
}

impl Cursor {
    fn x(&self) -> f32 {
        Flow::LEFT + (self.width + GUTTER) * self.column as f32
    }

    /// Moves to the next column or page unless this many rows fit, and says whether it did.
    fn ensure_room(&mut self, flow: &mut Flow, rows: usize) -> bool {
        let full = flow.room() < ROW * rows as f32;
        if full {
            self.column = (self.column + 1) % COLUMNS;
            if self.column == 0 {
                flow.new_page();
                self.top = flow.y;
            }
            flow.y = self.top;
            if self.column > 0 {
                let divider = Area { x: self.x() - GUTTER / 2.0, y: self.top, width: 0.4, height: flow.room() };
                flow.fill(divider, Color::MUTED.tint(0.6));
            }
        }
        full
    }

    fn label(&self, flow: &mut Flow, text: &str, background: Color) {
        flow.fill(Area { x: self.x(), y: flow.y + 0.3, width: self.width, height: ROW - 0.3 }, background);
        flow.text((self.x() + 2.0, flow.y + 0.4), Align::Left, READING.bold().sized(6.0), text);
        flow.y += ROW;
    }
}

impl Pages<'_> {
    pub(super) fn readings(&mut self) {
        let SensorView { analysis, wording } = self.sensor;
        if analysis.stats.count == 0 {
            return;
        }
        self.flow.new_page();
        let key = format!("In {}, down each column · ▲ beyond a high limit · ▼ beyond a low limit", wording.symbol());
        self.sensor_heading("All readings", &key);
        let width = (self.flow.width() + GUTTER) / COLUMNS as f32 - GUTTER;
        let mut cursor = Cursor { top: self.flow.y, column: 0, width };
        for part in &analysis.parts {
            let mut shown = None;
            for point in &part.points {
                let day = Some((wording.date(point.time), wording.offset_s(point.time)));
                let notice = match shown {
                    None if analysis.parts.len() > 1 => Some(format!("Recording {}", part.trip.number)),
                    _ => point.after_gap.then(|| "Gap".to_owned()),
                };
                let moved =
                    cursor.ensure_room(&mut self.flow, 1 + usize::from(day != shown) + usize::from(notice.is_some()));
                if let Some(notice) = notice {
                    cursor.label(&mut self.flow, &notice, Color::AMBER.tint(0.16));
                }
                if moved || day != shown {
                    let date = format!("{} {}", wording.date(point.time), wording.offset(point.time));
                    cursor.label(&mut self.flow, &date, Color::RULE.tint(0.7));
                }
                shown = day;
                self.reading(&cursor, point);
            }
        }
    }

    fn reading(&mut self, cursor: &Cursor, point: &Point) {
        let style = match (point.value, point.beyond) {
            (None, _) => READING.colored(Color::AMBER),
            (_, Some(side)) => READING.bold().colored(side_color(side)),
            _ => READING,
        };
        let value = point.value.map_or("fault".into(), |celsius| self.sensor.wording.value(celsius));
        let flow = &mut self.flow;
        let right = cursor.x() + cursor.width - 14.0;
        flow.text(
            (cursor.x() + 2.0, flow.y),
            Align::Left,
            READING.colored(Color::MUTED),
            &self.sensor.wording.clock(point.time),
        );
        flow.text((right, flow.y), Align::Right, style, &value);
        if let Some(side) = point.beyond {
            flow.text((right + 1.5, flow.y), Align::Left, style, if side == Side::High { "▲" } else { "▼" });
        }
        flow.y += ROW;
    }
}
