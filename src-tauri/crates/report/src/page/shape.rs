//! From a line of text to placed glyphs.

use std::ops::Range;

use krilla::text::{GlyphId, KrillaGlyph};
use rustybuzz::{Direction, UnicodeBuffer};

use super::{Fonts, Style};

/// Glyphs of one face, left to right. Their text ranges index the whole line.
pub struct Run {
    pub face: usize,
    /// From the start of the line, in points.
    pub x: f32,
    pub glyphs: Vec<KrillaGlyph>,
}

/// Whether a character is drawn rightly as one glyph after another. Nearly all text is, and skips the shaper.
fn is_simple(c: char) -> bool {
    matches!(c, '\0'..='\u{2ff}' | '\u{370}'..='\u{482}' | '\u{2010}'..='\u{2027}' | '\u{2100}'..='\u{27bf}')
        || is_ideographic(c)
}

/// Chinese and Japanese characters, whose shapes do not depend on their neighbours.
fn is_ideographic(c: char) -> bool {
    matches!(c, '\u{2e80}'..='\u{9fff}' | '\u{f900}'..='\u{faff}' | '\u{ff00}'..='\u{ffef}' | '\u{20000}'..='\u{3ffff}')
}

impl Fonts {
    pub(super) fn shape(&self, text: &str, style: Style) -> Vec<Run> {
        let simple = text.chars().all(is_simple);
        let mut pieces = Vec::new();
        if simple {
            pieces.extend(self.by_face(text, 0..text.len(), style).into_iter().map(|piece| (piece, false)));
        } else {
            let bidi = unicode_bidi::ParagraphBidiInfo::new(text, None);
            let (levels, ranges) = bidi.visual_runs(0..text.len());
            for range in ranges {
                let backwards = levels[range.start].is_rtl();
                let mut faces = self.by_face(text, range, style);
                if backwards {
                    faces.reverse();
                }
                pieces.extend(faces.into_iter().map(|piece| (piece, backwards)));
            }
        }

        let mut pen = 0.0;
        let runs = pieces.into_iter().map(|((face, range), backwards)| {
            let shaped = if simple { None } else { self.with_shaper(face, text, range.clone(), backwards) };
            let glyphs = shaped.unwrap_or_else(|| self.one_by_one(text, range, style));
            let x = pen;
            pen += glyphs.iter().map(|glyph| glyph.x_advance).sum::<f32>() * style.size;
            Run { face, x, glyphs }
        });
        runs.collect()
    }

    fn by_face(&self, text: &str, range: Range<usize>, style: Style) -> Vec<(usize, Range<usize>)> {
        let mut pieces: Vec<(usize, Range<usize>)> = Vec::new();
        for (c, bytes) in characters(text, range) {
            let face = self.glyph(c, style.bold).unwrap_or_default().face;
            match pieces.last_mut() {
                Some((known, piece)) if *known == face => piece.end = bytes.end,
                _ => pieces.push((face, bytes)),
            }
        }
        pieces
    }

    fn one_by_one(&self, text: &str, range: Range<usize>, style: Style) -> Vec<KrillaGlyph> {
        let place = |(c, bytes)| {
            let glyph = self.glyph(c, style.bold).unwrap_or_default();
            KrillaGlyph::new(GlyphId::new(glyph.id.into()), glyph.advance, 0.0, 0.0, 0.0, bytes, None)
        };
        characters(text, range).map(place).collect()
    }

    /// `None` if the face lacks a character, which is then drawn as a replacement mark.
    fn with_shaper(&self, face: usize, text: &str, range: Range<usize>, backwards: bool) -> Option<Vec<KrillaGlyph>> {
        let font = rustybuzz::Face::from_face(self.faces.get(face)?.parse()?);
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(&text[range.clone()]);
        buffer.set_direction(if backwards { Direction::RightToLeft } else { Direction::LeftToRight });
        let shaped = rustybuzz::shape(&font, &[], buffer);

        let start_of = |info: &rustybuzz::GlyphInfo| range.start + info.cluster as usize;
        let em = |units: i32| units as f32 / font.units_per_em() as f32;
        let glyphs = shaped.glyph_infos().iter().zip(shaped.glyph_positions()).map(|(info, at)| {
            let start = start_of(info);
            let end = shaped.glyph_infos().iter().map(start_of).filter(|next| *next > start).min().unwrap_or(range.end);
            let id = GlyphId::new(info.glyph_id);
            let advance = em(at.x_advance);
            (info.glyph_id != 0)
                .then(|| KrillaGlyph::new(id, advance, em(at.x_offset), em(at.y_offset), 0.0, start..end, None))
        });
        glyphs.collect()
    }
}

fn characters(text: &str, range: Range<usize>) -> impl Iterator<Item = (char, Range<usize>)> {
    let start = range.start;
    text[range].char_indices().map(move |(at, c)| (c, start + at..start + at + c.len_utf8()))
}
