//! Which font draws each character: the embedded one if it can, else one of the system's.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, LazyLock};

use bringup_protocols::Result;
use rustybuzz::ttf_parser;
use usvg::fontdb::{self, Database, Source};

/// Plain faces for Chinese that are tried before the rest, on Linux, Windows and macOS.
const PREFERRED: [&str; 5] =
    ["Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "WenQuanYi Micro Hei", "Droid Sans Fallback"];
/// A failed search opens every font on the system, so there are only this many.
const MAX_FAILED_SEARCHES: usize = 24;

static SYSTEM: LazyLock<Database> = LazyLock::new(|| {
    let mut database = Database::new();
    database.load_system_fonts();
    database
});

pub(super) struct Face {
    pub data: Arc<dyn AsRef<[u8]> + Send + Sync>,
    pub index: u32,
}

impl Face {
    pub fn bytes(&self) -> &[u8] {
        (*self.data).as_ref()
    }

    pub fn parse(&self) -> Option<ttf_parser::Face<'_>> {
        ttf_parser::Face::parse(self.bytes(), self.index).ok()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Glyph {
    pub face: usize,
    pub id: u16,
    /// In em.
    pub advance: f32,
}

/// The fonts of one document. The system's are looked at only when a character needs them.
pub struct Fonts {
    /// Regular, bold, then the fallbacks in use.
    pub(super) faces: Vec<Face>,
    ascii: [[Glyph; 128]; 2],
    others: HashMap<(char, bool), Glyph>,
    missing: BTreeSet<char>,
    use_system: bool,
}

impl Fonts {
    pub fn new(use_system: bool) -> Self {
        let embedded = [dejavu::sans_condensed::regular(), dejavu::sans_condensed::bold()];
        let faces = Vec::from(embedded.map(|data| Face { data: Arc::new(data), index: 0 }));
        let ascii = [0, 1].map(|face| {
            let font = faces[face].parse();
            std::array::from_fn(|c| {
                font.as_ref().and_then(|font| find(font, face, c as u8 as char)).unwrap_or_default()
            })
        });
        Self { faces, ascii, others: HashMap::new(), missing: BTreeSet::new(), use_system }
    }

    /// The glyph of a character that has been through [`Self::resolve`].
    pub(super) fn glyph(&self, c: char, bold: bool) -> Option<Glyph> {
        self.ascii[usize::from(bold)].get(c as usize).or_else(|| self.others.get(&(c, bold))).copied()
    }

    pub(super) fn resolve(&mut self, c: char, bold: bool) -> Glyph {
        if let Some(glyph) = self.glyph(c, bold) {
            return glyph;
        }
        let in_face = |fonts: &Self, face: usize, c| find(&fonts.faces.get(face)?.parse()?, face, c);
        let own = usize::from(bold);
        let loaded = [own].into_iter().chain(0..self.faces.len()).find_map(|face| in_face(self, face, c));
        let glyph = loaded.or_else(|| self.load_face_with(c).and_then(|face| in_face(self, face, c)));
        let glyph = glyph.unwrap_or_else(|| {
            self.missing.insert(c);
            in_face(self, own, char::REPLACEMENT_CHARACTER).unwrap_or_default()
        });
        self.others.insert((c, bold), glyph);
        glyph
    }

    fn load_face_with(&mut self, c: char) -> Option<usize> {
        if !self.use_system || self.missing.len() >= MAX_FAILED_SEARCHES {
            return None;
        }
        let mut candidates: Vec<_> = SYSTEM.faces().collect();
        candidates.sort_by_key(|info| {
            let rank = PREFERRED.iter().position(|name| info.families.iter().any(|(family, _)| family == name));
            let slanted = info.style != fontdb::Style::Normal;
            (rank.unwrap_or(PREFERRED.len()), slanted, info.weight.0.abs_diff(400), &info.post_script_name)
        });
        let face = candidates.iter().find_map(|info| {
            SYSTEM.with_face_data(info.id, |data, index| {
                let font = ttf_parser::Face::parse(data, index).ok()?;
                // Bitmap and colour fonts have the character but no outline to print.
                font.glyph_bounding_box(font.glyph_index(c)?)?;
                Some(Face { data: Arc::new(data.to_vec()), index })
            })?
        })?;
        self.faces.push(face);
        Some(self.faces.len() - 1)
    }

    pub(super) fn warning(&self) -> Option<String> {
        let examples: Vec<_> = self.missing.iter().take(5).map(|c| format!("{c} (U+{:04X})", u32::from(*c))).collect();
        (!examples.is_empty()).then(|| {
            format!(
                "No installed font has some characters, such as {}, so they are printed as \u{fffd}. \
                 Install a font for them (for Chinese, Noto Sans CJK) and start Bringup again.",
                examples.join(", ")
            )
        })
    }

    /// Reads an SVG whose text is in `sans-serif`, setting it in this document's fonts.
    pub fn parse_svg(&self, svg: &str) -> Result<usvg::Tree> {
        let mut options = usvg::Options::default();
        let database = options.fontdb_mut();
        for face in &self.faces {
            database.load_font_source(Source::Binary(face.data.clone()));
        }
        let family = database.faces().next().and_then(|info| info.families.first()).map(|(name, _)| name.clone());
        database.set_sans_serif_family(family.unwrap_or_default());
        usvg::Tree::from_str(svg, &options).map_err(super::cannot_draw)
    }
}

fn find(font: &ttf_parser::Face, face: usize, c: char) -> Option<Glyph> {
    let id = font.glyph_index(c)?;
    Some(Glyph { face, id: id.0, advance: f32::from(font.glyph_hor_advance(id)?) / f32::from(font.units_per_em()) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::page::Style;

    #[test]
    fn only_chinese_needs_the_system() {
        let mut fonts = Fonts::new(false);
        fonts.width("Kühlraum Ångström Łódź Việt Холодильник Ψυγείο ≥ ▲ ▼ –", Style::BODY.bold());
        assert_eq!(fonts.warning(), None);
        fonts.width("冷", Style::BODY);
        assert!(fonts.warning().unwrap().contains("冷 (U+51B7)"));
    }
}
