//! A document as PDF: vector drawings, selectable text and subset fonts.

use bringup_protocols::Result;
use jiff::tz::TimeZone;
use krilla::color::rgb;
use krilla::destination::XyzDestination;
use krilla::geom::{PathBuilder, Point, Rect, Size, Transform};
use krilla::metadata::{DateTime, Metadata};
use krilla::outline::{Outline, OutlineNode};
use krilla::page::PageSettings;
use krilla::paint::Fill;
use krilla::surface::Surface;
use krilla::text::Font;
use krilla_svg::{SurfaceExt, SvgSettings};

use super::{Color, Document, Item, cannot_draw};

impl Document {
    pub fn pdf(&self) -> Result<Vec<u8>> {
        let fonts = self.fonts.faces.iter().map(|face| Font::new(face.data.clone().into(), face.index));
        let fonts: Vec<Font> = fonts.collect::<Option<_>>().ok_or_else(|| cannot_draw("a font is unreadable"))?;
        let (width, height) = self.paper.size();
        let settings = PageSettings::from_wh(width, height).ok_or_else(|| cannot_draw("the page has no size"))?;

        let mut pdf = krilla::Document::new();
        for items in &self.pages {
            let mut page = pdf.start_page_with(settings.clone());
            let mut surface = page.surface();
            for item in items {
                self.draw(item, &fonts, &mut surface);
            }
        }
        let mut outline = Outline::new();
        for mark in &self.bookmarks {
            let place = XyzDestination::new(mark.page, Point::from_xy(0.0, mark.y));
            outline.push_child(OutlineNode::new(mark.title.clone(), place));
        }
        pdf.set_outline(outline);
        pdf.set_metadata(self.metadata());
        pdf.finish().map_err(cannot_draw)
    }

    /// `None` for an item without area.
    fn draw(&self, item: &Item, fonts: &[Font], surface: &mut Surface) -> Option<()> {
        let fill = |Color(r, g, b)| Some(Fill { paint: rgb::Color::new(r, g, b).into(), ..Fill::default() });
        match item {
            Item::Text { x, y, style, text } => {
                surface.set_fill(fill(style.color));
                for run in self.fonts.shape(text, *style) {
                    let start = Point::from_xy(x + run.x, *y);
                    let font = fonts.get(run.face)?.clone();
                    surface.draw_glyphs(start, &run.glyphs, font, text, style.size, false);
                }
            }
            Item::Fill(area, color) => {
                let mut path = PathBuilder::new();
                path.push_rect(Rect::from_xywh(area.x, area.y, area.width, area.height)?);
                surface.set_fill(fill(*color));
                surface.draw_path(&path.finish()?);
            }
            Item::Picture(area, picture) => {
                let size = Size::from_wh(area.width, area.height)?;
                surface.push_transform(&Transform::from_translate(area.x, area.y));
                surface.draw_svg(picture, size, SvgSettings::default());
                surface.pop();
            }
        }
        Some(())
    }

    fn metadata(&self) -> Metadata {
        let utc = TimeZone::UTC.to_datetime(self.created);
        let created = DateTime::new(utc.year().unsigned_abs())
            .month(utc.month().unsigned_abs())
            .day(utc.day().unsigned_abs())
            .hour(utc.hour().unsigned_abs())
            .minute(utc.minute().unsigned_abs())
            .second(utc.second().unsigned_abs())
            .utc_offset_hour(0);
        Metadata::new()
            .title(self.title.clone())
            .creator(self.creator.clone())
            .language("en".into())
            .creation_date(created)
    }
}
