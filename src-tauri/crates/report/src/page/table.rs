//! Tables whose cells wrap and whose heading repeats on every page.

use super::{Align, Color, Flow, Style};

const CELL: Style = Style::BODY.sized(8.0);
const HEAD: Style = Style::SMALL.bold();
const PAD_X: f32 = 4.0;
const PAD_Y: f32 = 1.8;

pub struct Column {
    title: String,
    /// Relative to the other columns.
    share: f32,
    align: Align,
}

impl Column {
    pub fn left(title: impl Into<String>, share: f32) -> Self {
        Self { title: title.into(), share, align: Align::Left }
    }

    pub fn right(title: impl Into<String>, share: f32) -> Self {
        Self { align: Align::Right, ..Self::left(title, share) }
    }
}

pub struct Row {
    pub cells: Vec<String>,
    /// Sets the last cell in bold and in this colour.
    pub status: Option<Color>,
}

impl Flow {
    pub fn table(&mut self, columns: &[Column], rows: impl IntoIterator<Item = Row>) {
        self.table_head(columns);
        for row in rows {
            let last = row.status.map_or(CELL, |color| CELL.bold().colored(color));
            let style_of = |index: usize| if index + 1 == columns.len() { last } else { CELL };
            let cells = self.wrap_cells(columns, row.cells.iter(), style_of);
            let lines = cells.iter().map(|cell| cell.lines.len()).max().unwrap_or(0);
            for line in 0..lines {
                // A row is kept whole unless it is very tall.
                let keep = if line == 0 { lines.min(6) } else { 1 };
                if self.ensure_room(keep as f32 * CELL.line_height() + 2.0 * PAD_Y) {
                    self.table_head(columns);
                }
                for cell in &cells {
                    let text = cell.lines.get(line).map_or("", String::as_str);
                    self.text((cell.x, self.y + PAD_Y), cell.align, cell.style, text);
                }
                self.y += CELL.line_height();
            }
            self.y += 2.0 * PAD_Y;
            self.band(self.y - 0.4, 0.4, Color::RULE);
        }
        self.y += 3.0;
    }

    fn table_head(&mut self, columns: &[Column]) {
        let cells = self.wrap_cells(columns, columns.iter().map(|column| &column.title), |_| HEAD);
        let lines = cells.iter().map(|cell| cell.lines.len()).max().unwrap_or(0);
        let height = lines as f32 * HEAD.line_height() + 5.0;
        self.ensure_room(height + 2.0 * CELL.line_height());
        self.band(self.y, height, Color::PANEL);
        for cell in cells {
            self.lines((cell.x, self.y + 2.5), cell.align, cell.style, &cell.lines);
        }
        self.y += height;
    }

    fn wrap_cells<'a>(
        &mut self,
        columns: &[Column],
        texts: impl Iterator<Item = &'a String>,
        style_of: impl Fn(usize) -> Style,
    ) -> Vec<Cell> {
        let scale = self.width() / columns.iter().map(|column| column.share).sum::<f32>();
        let mut left = Self::LEFT;
        let cells = columns.iter().zip(texts).enumerate().map(|(index, (column, text))| {
            let width = column.share * scale;
            let style = style_of(index);
            let crowded = column.align == Align::Left && index > 0 && columns[index - 1].align == Align::Right;
            let indent = if crowded { 2.5 * PAD_X } else { PAD_X };
            let x = if column.align == Align::Right { left + width - PAD_X } else { left + indent };
            left += width;
            Cell { x, align: column.align, style, lines: self.fonts.wrap(text, style, width - indent - PAD_X) }
        });
        cells.collect()
    }
}

struct Cell {
    x: f32,
    align: Align,
    style: Style,
    lines: Vec<String>,
}
