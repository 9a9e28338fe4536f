//! A verdict across the page: a coloured badge, with its explanation beside it.

use super::{Align, Area, Color, Flow, Style};

const BADGE_WIDTH: f32 = 122.0;
const MAX_LINES: usize = 12;

/// A result in a word, on its colour.
#[derive(Clone, Copy)]
pub struct Badge {
    pub word: &'static str,
    pub second_line: Option<&'static str>,
    pub color: Color,
}

impl Badge {
    pub fn new(word: &'static str, color: Color) -> Self {
        Self { word, second_line: None, color }
    }
}

impl Flow {
    /// Returns whether the text was cut short, for the caller to print it whole elsewhere.
    pub fn banner(&mut self, badge: Badge, finding: &str, remarks: &str) -> bool {
        let color = badge.color;
        let x = Self::LEFT + BADGE_WIDTH + 11.0;
        let width = self.width() - BADGE_WIDTH - 20.0;
        let strong = Style::BODY.bold().sized(9.5);
        let (finding, finding_cut) = self.fonts.wrap_at_most(finding, strong, width, MAX_LINES / 2);
        let (lines, cut) = self.fonts.wrap_at_most(remarks, Style::BODY, width, MAX_LINES - finding.len());

        let text_height = finding.len() as f32 * strong.line_height() + lines.len() as f32 * Style::BODY.line_height();
        let top = self.y;
        let height = (text_height + 14.0).max(46.0);
        self.band(top, height, color.tint(0.09));
        self.fill(Area { x: Self::LEFT, y: top, width: BADGE_WIDTH, height }, color);
        let word = strong.sized(16.0).colored(Color::WHITE);
        let middle = Self::LEFT + BADGE_WIDTH / 2.0;
        let y = top + height / 2.0 - if badge.second_line.is_none() { 10.0 } else { 16.0 };
        self.text((middle, y), Align::Center, word, badge.word);
        self.text((middle, y + 20.0), Align::Center, word.sized(8.5), badge.second_line.unwrap_or_default());
        let y = self.lines((x, top + (height - text_height) / 2.0), Align::Left, strong, &finding);
        self.lines((x, y), Align::Left, Style::BODY, &lines);
        self.y = top + height + 10.0;
        finding_cut || cut
    }
}
