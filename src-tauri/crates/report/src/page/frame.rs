//! The header and footer of every page.

use std::sync::Arc;

use jiff::Timestamp;

use super::{Align, Area, Color, Document, Flow, Style};

const TOP: f32 = 34.0;
const TITLE: Style = Style::BODY.bold().sized(19.0).colored(Color::NAVY);
const LOGO_BOX: (f32, f32) = (110.0, 40.0);

#[derive(Clone, Default)]
pub struct PageTemplate {
    pub title: String,
    /// What the document is about, such as a device.
    pub subject: String,
    pub shop: Option<String>,
    pub logo: Option<Arc<usvg::Tree>>,
    /// A warning across the top of every page.
    pub stamp: Option<String>,
    pub footer: String,
    pub creator: String,
    pub created: Timestamp,
}

impl Flow {
    pub(super) fn letterhead(&mut self) {
        let frame = self.frame.clone();
        let top = self.stamp();
        let title_width = self.fonts.width(&frame.title, TITLE).max(240.0);
        self.text((Self::LEFT, top - 2.0), Align::Left, TITLE, &frame.title);
        let subject = Style::BODY.sized(9.5).colored(Color::MUTED);
        self.clipped((Self::LEFT, top + 25.0), Align::Left, subject, &frame.subject, title_width);

        let mut right = Self::LEFT + self.width();
        if let Some(logo) = frame.logo {
            let size = logo.size();
            let scale = (LOGO_BOX.0 / size.width()).min(LOGO_BOX.1 / size.height());
            let (width, height) = (size.width() * scale, size.height() * scale);
            self.picture(Area { x: right - width, y: top + (LOGO_BOX.1 - height) / 2.0, width, height }, logo);
            right -= width + 10.0;
        }
        let style = Style::BODY.bold().sized(9.5);
        let room = right - Self::LEFT - title_width - 14.0;
        let (shop, cut) = self.fonts.wrap_at_most(&frame.shop.unwrap_or_default(), style, room, 3);
        self.shop_cut = cut;
        let y = top + (LOGO_BOX.1 - shop.len() as f32 * style.line_height()) / 2.0;
        self.lines((right, y), Align::Right, style, &shop);

        self.band(top + LOGO_BOX.1 + 4.0, 1.2, Color::NAVY);
        self.y = top + LOGO_BOX.1 + 14.0;
    }

    /// The shop's name, if the letterhead had no room for all of it.
    pub fn shortened_shop(&self) -> Option<&str> {
        self.frame.shop.as_deref().filter(|_| self.shop_cut)
    }

    pub(super) fn running_head(&mut self) {
        let top = self.stamp();
        let width = self.width();
        let title = format!("{} · {}", self.frame.title, self.frame.subject);
        let shop = self.frame.shop.clone().unwrap_or_default();
        self.clipped((Self::LEFT, top), Align::Left, Style::SMALL.bold(), &title, width * 0.64);
        self.clipped((Self::LEFT + width, top), Align::Right, Style::SMALL, &shop, width * 0.33);
        self.band(top + 13.0, 0.6, Color::NAVY);
        self.y = top + 19.0;
    }

    /// Returns where the header starts.
    fn stamp(&mut self) -> f32 {
        let Some(stamp) = self.frame.stamp.clone() else { return TOP };
        self.band(TOP - 12.0, 13.0, Color::AMBER.tint(0.16));
        let style = Style::SMALL.bold().colored(Color::AMBER);
        self.text((Self::LEFT + self.width() / 2.0, TOP - 10.3), Align::Center, style, &stamp);
        TOP + 6.0
    }

    fn clipped(&mut self, at: (f32, f32), align: Align, style: Style, text: &str, width: f32) {
        let (line, _) = self.fonts.wrap_at_most(text, style, width, 1);
        self.lines(at, align, style, &line);
    }

    /// Adds the footers, now that the number of pages is known.
    pub fn finish(mut self) -> Document {
        let mut pages = std::mem::take(&mut self.finished);
        pages.push(std::mem::take(&mut self.items));
        let count = pages.len();
        let y = self.paper.size().1 - 38.0;
        let width = self.width();
        let frame = self.frame.clone();
        for (index, page) in pages.iter_mut().enumerate() {
            self.band(y - 4.0, 0.5, Color::RULE);
            self.clipped((Self::LEFT, y), Align::Left, Style::SMALL, &frame.footer, width - 80.0);
            self.text((Self::LEFT + width, y), Align::Right, Style::SMALL, &format!("Page {} of {count}", index + 1));
            page.append(&mut self.items);
        }
        Document {
            paper: self.paper,
            title: super::printable(&format!("{}: {}", frame.title, frame.subject)),
            creator: frame.creator,
            created: frame.created,
            fonts: self.fonts,
            pages,
            bookmarks: self.bookmarks,
        }
    }
}
