//! Content placed from top to bottom, on as many pages as it takes.

use std::sync::Arc;

use bringup_protocols::Result;

use super::{Align, Area, Bookmark, Color, Fonts, Item, PageTemplate, Paper, Style, printable};

const MARGIN: f32 = 42.0;
const FOOTER: f32 = 50.0;
const HEADING: Style = Style::BODY.bold().sized(10.5).colored(Color::NAVY);
const LABEL: Style = Style::BODY.colored(Color::MUTED);
const LABEL_WIDTH: f32 = 84.0;
const GUTTER: f32 = 16.0;

/// A label and its value.
pub type Field = (String, String);

pub struct Flow {
    pub fonts: Fonts,
    /// The top of the free space on the last page.
    pub y: f32,
    pub(super) paper: Paper,
    pub(super) frame: PageTemplate,
    pub(super) shop_cut: bool,
    pub(super) finished: Vec<Vec<Item>>,
    pub(super) items: Vec<Item>,
    pub(super) bookmarks: Vec<Bookmark>,
}

impl Flow {
    pub const LEFT: f32 = MARGIN;

    pub fn new(paper: Paper, frame: PageTemplate) -> Self {
        let mut flow = Self {
            fonts: Fonts::new(true),
            y: 0.0,
            paper,
            frame,
            shop_cut: false,
            finished: Vec::new(),
            items: Vec::new(),
            bookmarks: Vec::new(),
        };
        flow.letterhead();
        flow
    }

    pub fn width(&self) -> f32 {
        self.paper.size().0 - 2.0 * MARGIN
    }

    /// The height that is left on this page.
    pub fn room(&self) -> f32 {
        self.paper.size().1 - FOOTER - self.y
    }

    pub fn new_page(&mut self) {
        self.finished.push(std::mem::take(&mut self.items));
        self.running_head();
    }

    /// Starts a page unless this much fits, and says whether it did.
    pub fn ensure_room(&mut self, height: f32) -> bool {
        let full = self.room() < height;
        if full {
            self.new_page();
        }
        full
    }

    /// Places one line whose top is at `y`, with `x` at its left, middle or right.
    pub fn text(&mut self, (x, y): (f32, f32), align: Align, style: Style, text: &str) {
        let text = printable(text);
        let width = self.fonts.width(&text, style);
        let x = match align {
            Align::Left => x,
            Align::Center => x - width / 2.0,
            Align::Right => x - width,
        };
        if !text.is_empty() {
            self.items.push(Item::Text { x, y: y + style.size, style, text: text.into() });
        }
    }

    /// Places lines under each other, and returns where they end.
    pub fn lines(&mut self, (x, mut y): (f32, f32), align: Align, style: Style, lines: &[String]) -> f32 {
        for line in lines {
            self.text((x, y), align, style, line);
            y += style.line_height();
        }
        y
    }

    pub fn fill(&mut self, area: Area, color: Color) {
        self.items.push(Item::Fill(area, color));
    }

    /// A fill across the page.
    pub fn band(&mut self, y: f32, height: f32, color: Color) {
        self.fill(Area { x: MARGIN, y, width: self.width(), height }, color);
    }

    pub fn picture(&mut self, area: Area, picture: Arc<usvg::Tree>) {
        self.items.push(Item::Picture(area, picture));
    }

    /// Places an SVG that `draw` makes for the page's width and this height.
    pub fn svg(&mut self, height: f32, draw: impl FnOnce((f32, f32)) -> Result<String>) -> Result<()> {
        self.ensure_room(height);
        let (width, height) = (self.width().floor(), height.floor());
        let picture = Arc::new(self.fonts.parse_svg(&draw((width, height))?)?);
        self.picture(Area { x: MARGIN, y: self.y, width, height }, picture);
        self.y += height;
        Ok(())
    }

    /// A bookmarked heading, with a remark at the right. It stays with the first lines below it.
    pub fn heading(&mut self, title: &str, remark: &str) {
        self.y += 11.0;
        self.ensure_room(70.0);
        self.bookmarks.push(Bookmark { title: printable(title), page: self.finished.len(), y: self.y });
        self.text((MARGIN, self.y), Align::Left, HEADING, title);
        self.text(
            (MARGIN + self.width(), self.y + HEADING.size - Style::SMALL.size),
            Align::Right,
            Style::SMALL,
            remark,
        );
        self.y += HEADING.line_height() + 3.0;
    }

    pub fn paragraph(&mut self, style: Style, text: &str) {
        for line in self.fonts.wrap(text, style, self.width()) {
            self.ensure_room(style.line_height());
            self.text((MARGIN, self.y), Align::Left, style, &line);
            self.y += style.line_height();
        }
        self.y += 2.5;
    }

    /// Fields across the page. A long value runs on to the next page.
    pub fn fields(&mut self, fields: &[Field]) {
        for (label, value) in fields {
            let label = self.fonts.wrap(label, LABEL, LABEL_WIDTH - 4.0);
            let value = self.fonts.wrap(value, Style::BODY, self.width() - LABEL_WIDTH);
            for line in 0..label.len().max(value.len()) {
                self.ensure_room(LABEL.line_height());
                for (x, style, lines) in [(MARGIN, LABEL, &label), (MARGIN + LABEL_WIDTH, Style::BODY, &value)] {
                    self.text((x, self.y), Align::Left, style, lines.get(line).map_or("", String::as_str));
                }
                self.y += LABEL.line_height();
            }
            self.y += 1.0;
        }
    }

    /// Two lists of fields side by side, on one page, with at most `most` lines to a value.
    /// Returns the fields that were cut short, for the caller to print whole elsewhere.
    pub fn field_columns(&mut self, columns: [&[Field]; 2], max_lines: usize) -> Vec<Field> {
        let width = (self.width() - GUTTER) / 2.0;
        let mut shortened = Vec::new();
        let columns = columns.map(|fields| {
            let wrapped = fields.iter().map(|field| {
                let (label, label_cut) = self.fonts.wrap_at_most(&field.0, LABEL, LABEL_WIDTH - 4.0, max_lines);
                let (value, value_cut) = self.fonts.wrap_at_most(&field.1, Style::BODY, width - LABEL_WIDTH, max_lines);
                shortened.extend((label_cut || value_cut).then(|| field.clone()));
                (label.len().max(value.len()) as f32 * LABEL.line_height() + 1.0, label, value)
            });
            wrapped.collect::<Vec<_>>()
        });
        let height = columns.iter().map(|rows| rows.iter().map(|row| row.0).sum()).fold(0.0, f32::max);
        self.ensure_room(height);
        for (rows, x) in columns.iter().zip([MARGIN, MARGIN + width + GUTTER]) {
            let mut y = self.y;
            for (height, label, value) in rows {
                self.lines((x, y), Align::Left, LABEL, label);
                self.lines((x + LABEL_WIDTH, y), Align::Left, Style::BODY, value);
                y += height;
            }
        }
        self.y += height;
        shortened
    }

    /// A row of lines to write on, each with its caption below.
    pub fn signature_lines(&mut self, captions: &[&str]) {
        const HEIGHT: f32 = 38.0;
        self.ensure_room(HEIGHT);
        let step = (self.width() + GUTTER) / captions.len() as f32;
        for (index, caption) in captions.iter().enumerate() {
            let x = MARGIN + step * index as f32;
            let y = self.y + 26.0;
            self.fill(Area { x, y, width: step - GUTTER, height: 0.6 }, Color::MUTED);
            self.text((x, y + 2.0), Align::Left, Style::SMALL, caption);
        }
        self.y += HEIGHT;
    }
}
