//! Paged documents: wrapped text, tables, a header and a footer, drawn as PDF or PNG.
//!
//! Nothing here knows what a document is about. A [`Flow`] takes content from top to bottom and
//! gives a [`Document`], which is a list of placed items for each page. Lengths are in points,
//! from the top left corner.

mod banner;
mod flow;
mod fonts;
mod frame;
mod pdf;
mod picture;
mod raster;
mod shape;
mod table;
mod text;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

pub use banner::Badge;
pub use flow::{Field, Flow};
pub use fonts::Fonts;
pub use frame::PageTemplate;
pub use picture::load_logo;
pub use raster::picture_png;
pub use table::{Column, Row};
pub use text::{Align, Style, printable};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Paper {
    #[default]
    A4,
    Letter,
}

impl Paper {
    fn size(self) -> (f32, f32) {
        match self {
            Self::A4 => (595.276, 841.89),
            Self::Letter => (612.0, 792.0),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color(pub u8, pub u8, pub u8);

impl Color {
    pub const INK: Self = Self(0x1b, 0x24, 0x30);
    pub const MUTED: Self = Self(0x58, 0x63, 0x72);
    pub const RULE: Self = Self(0xd3, 0xd8, 0xdf);
    pub const PANEL: Self = Self(0xf1, 0xf3, 0xf6);
    pub const WHITE: Self = Self(0xff, 0xff, 0xff);
    pub const NAVY: Self = Self(0x17, 0x3a, 0x5e);
    pub const RED: Self = Self(0xb4, 0x23, 0x18);
    pub const BLUE: Self = Self(0x17, 0x5c, 0xd3);
    pub const GREEN: Self = Self(0x06, 0x76, 0x47);
    pub const AMBER: Self = Self(0x9a, 0x55, 0x00);

    /// This much of the colour on white.
    pub fn tint(self, share: f32) -> Self {
        let mix = |part: u8| (255.0 - f32::from(255 - part) * share) as u8;
        Self(mix(self.0), mix(self.1), mix(self.2))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Area {
    pub x: f32,
    pub y: f32,
    pub width: f32,
    pub height: f32,
}

enum Item {
    /// One line, from the left end of its baseline.
    Text {
        x: f32,
        y: f32,
        style: Style,
        text: Box<str>,
    },
    Fill(Area, Color),
    Picture(Area, std::sync::Arc<usvg::Tree>),
}

struct Bookmark {
    title: String,
    page: usize,
    y: f32,
}

pub struct Document {
    paper: Paper,
    title: String,
    creator: String,
    created: Timestamp,
    fonts: Fonts,
    pages: Vec<Vec<Item>>,
    bookmarks: Vec<Bookmark>,
}

impl Document {
    pub fn page_count(&self) -> usize {
        self.pages.len()
    }

    pub fn fonts(&self) -> &Fonts {
        &self.fonts
    }

    pub fn font_warning(&self) -> Option<String> {
        self.fonts.warning()
    }
}

/// A failure of a drawing library, which no input should be able to cause.
pub fn cannot_draw(cause: impl std::fmt::Debug) -> bringup_protocols::Error {
    bringup_protocols::Error::new(bringup_protocols::Code::Internal, format!("Could not draw the document: {cause:?}."))
}
