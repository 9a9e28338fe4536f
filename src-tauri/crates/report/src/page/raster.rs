//! A page or a picture as PNG.

use bringup_protocols::{Error, Result};
use resvg::tiny_skia::{self, FillRule, Paint, PathBuilder, Pixmap, Rect, Transform};
use rustybuzz::ttf_parser::{self, GlyphId, OutlineBuilder};

use super::shape::Run;
use super::{Color, Document, Item, cannot_draw};

impl Document {
    /// Pages count from 1.
    pub fn png(&self, page: usize, width_px: u32) -> Result<Vec<u8>> {
        let items = page.checked_sub(1).and_then(|index| self.pages.get(index)).ok_or_else(|| {
            Error::invalid(format!("There is no page {page}: the pages are 1 to {}.", self.pages.len()))
        })?;
        let (mut pixmap, zoom) = canvas(self.paper.size(), width_px)?;
        let faces: Vec<_> = self.fonts.faces.iter().map(|face| face.parse()).collect();
        for item in items {
            match item {
                Item::Text { x, y, style, text } => {
                    for run in self.fonts.shape(text, *style) {
                        let Some(Some(face)) = faces.get(run.face) else { continue };
                        let place = zoom.pre_translate(x + run.x, *y).pre_scale(style.size, -style.size);
                        draw_run(&mut pixmap, &run, face, place, &paint(style.color));
                    }
                }
                Item::Fill(area, color) => {
                    if let Some(rect) = Rect::from_xywh(area.x, area.y, area.width, area.height) {
                        pixmap.fill_path(&PathBuilder::from_rect(rect), &paint(*color), FillRule::Winding, zoom, None);
                    }
                }
                Item::Picture(area, picture) => {
                    let across = area.width / picture.size().width();
                    let down = area.height / picture.size().height();
                    let place = zoom.pre_translate(area.x, area.y).pre_scale(across, down);
                    resvg::render(picture, place, &mut pixmap.as_mut());
                }
            }
        }
        pixmap.encode_png().map_err(cannot_draw)
    }
}

pub fn picture_png(picture: &usvg::Tree, width_px: u32) -> Result<Vec<u8>> {
    let (mut pixmap, zoom) = canvas((picture.size().width(), picture.size().height()), width_px)?;
    resvg::render(picture, zoom, &mut pixmap.as_mut());
    pixmap.encode_png().map_err(cannot_draw)
}

fn canvas((width, height): (f32, f32), width_px: u32) -> Result<(Pixmap, Transform)> {
    if !(100..=4000).contains(&width_px) {
        return Err(Error::invalid(format!("A picture must be 100 to 4000 pixels wide, not {width_px}.")));
    }
    let zoom = width_px as f32 / width;
    let mut pixmap = Pixmap::new(width_px, (height * zoom).round() as u32).ok_or_else(|| cannot_draw("no area"))?;
    pixmap.fill(tiny_skia::Color::WHITE);
    Ok((pixmap, Transform::from_scale(zoom, zoom)))
}

fn paint(Color(r, g, b): Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, 255);
    paint
}

/// `place` maps em, with y upwards, to pixels.
fn draw_run(pixmap: &mut Pixmap, run: &Run, face: &ttf_parser::Face, place: Transform, paint: &Paint) {
    let em = 1.0 / f32::from(face.units_per_em());
    let mut pen = 0.0;
    for glyph in &run.glyphs {
        let mut outline = Outline(PathBuilder::new());
        face.outline_glyph(GlyphId(glyph.glyph_id.to_u32() as u16), &mut outline);
        if let Some(path) = outline.0.finish() {
            let at = place.pre_translate(pen + glyph.x_offset, glyph.y_offset).pre_scale(em, em);
            pixmap.fill_path(&path, paint, FillRule::Winding, at, None);
        }
        pen += glyph.x_advance;
    }
}

struct Outline(PathBuilder);

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
