//! Measuring and wrapping text.

use unicode_linebreak::linebreaks;

use super::{Color, Fonts};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    pub size: f32,
    pub bold: bool,
    pub color: Color,
}

impl Style {
    pub const BODY: Self = Self { size: 8.5, bold: false, color: Color::INK };
    pub const SMALL: Self = Self { size: 7.5, bold: false, color: Color::MUTED };

    pub const fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    pub const fn sized(self, size: f32) -> Self {
        Self { size, ..self }
    }

    pub const fn colored(self, color: Color) -> Self {
        Self { color, ..self }
    }

    pub const fn line_height(self) -> f32 {
        self.size * 1.35
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    Left,
    Center,
    Right,
}

/// One line's worth of characters: controls become spaces, and what would silently reorder the
/// text or break XML is dropped.
pub fn printable(text: &str) -> String {
    let hidden = |c: &char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}');
    let blank = |c: char| c.is_control() || matches!(c, '\u{a0}' | '\u{2028}' | '\u{2029}');
    text.chars().filter(|c| !hidden(c)).map(|c| if blank(c) { ' ' } else { c }).collect()
}

impl Fonts {
    fn advance(&mut self, c: char, style: Style) -> f32 {
        self.resolve(c, style.bold).advance * style.size
    }

    pub fn width(&mut self, text: &str, style: Style) -> f32 {
        text.chars().map(|c| self.advance(c, style)).sum()
    }

    /// Breaks where Unicode allows it, and within a word that is longer than a line.
    pub fn wrap(&mut self, text: &str, style: Style, width: f32) -> Vec<String> {
        let mut lines = Vec::new();
        for paragraph in text.trim().lines() {
            let mut allowed_breaks = linebreaks(paragraph).map(|(at, _)| at).peekable();
            let mut start = 0;
            let mut used = 0.0;
            // The latest place where this line may end, and its width up to there.
            let mut last_break = None;
            for (at, c) in paragraph.char_indices() {
                if allowed_breaks.next_if_eq(&at).is_some() {
                    last_break = Some((at, used));
                }
                let advance = self.advance(if c.is_control() { ' ' } else { c }, style);
                while used + advance > width && at > start && c != ' ' {
                    let (end, line_width) = last_break.take().unwrap_or((at, used));
                    lines.push(paragraph[start..end].trim_end().to_owned());
                    start = end;
                    used -= line_width;
                }
                used += advance;
            }
            lines.push(paragraph[start..].to_owned());
        }
        lines
    }

    /// Wraps to at most `most` lines, and says whether that cut the text short.
    pub fn wrap_at_most(&mut self, text: &str, style: Style, width: f32, max_lines: usize) -> (Vec<String>, bool) {
        let mut lines = self.wrap(text, style, width);
        let cut = lines.len() > max_lines;
        lines.truncate(max_lines);
        if cut && let Some(last) = lines.last_mut() {
            while self.width(last, style) + style.size > width && last.pop().is_some() {}
            last.push('…');
        }
        (lines, cut)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_fits_the_width_and_loses_nothing() {
        let mut fonts = Fonts::new(false);
        let text = format!("Холодильник для вакцин {} 冷藏室，冷藏室 e\u{301}\n\nend", "W".repeat(70));
        for width in [12.0, 40.0, 130.0] {
            let lines = fonts.wrap(&text, Style::BODY, width);
            assert!(lines.iter().all(|line| fonts.width(line, Style::BODY) <= width + 0.01), "{lines:?}");
            assert_eq!(lines.concat().replace(' ', ""), text.replace([' ', '\n'], ""));
        }
        assert_eq!(fonts.wrap("one two three", Style::BODY, 40.0), ["one two", "three"]);
        // A minus sign stays with its number, a unit with its value, and a date in one piece.
        assert_eq!(fonts.wrap("at -18.5\u{a0}°C", Style::BODY, 36.0), ["at", "-18.5\u{a0}°C"]);
        assert_eq!(fonts.wrap("on 2026-01-04", Style::BODY, 48.0), ["on", "2026-01-04"]);
    }
}
