//! The verdict, and everything that qualifies it.

use super::Pages;
use crate::Verdict;
use crate::analysis::{later, seconds};
use crate::page::{Align, Area, Color, Flow, Style};
use crate::wording::{counted, duration};

const BADGE_WIDTH: f32 = 122.0;
const MOST_LINES: usize = 7;
/// A clock that is further off than this is pointed out on page 1.
const NOTABLE_CLOCK_ERROR_S: u64 = 300;

pub fn clock_error(ahead_s: i64) -> String {
    let size = duration(ahead_s.unsigned_abs() as f64);
    match ahead_s {
        0 => "Correct to the second".into(),
        1.. => format!("{size} fast"),
        _ => format!("{size} slow"),
    }
}

impl Pages<'_> {
    pub(super) fn verdict(&mut self) {
        let analysis = self.analysis;
        let (word, color) = match analysis.verdict() {
            Verdict::Alarm => ("ALARM", Color::RED),
            Verdict::Incomplete => ("INCOMPLETE", Color::AMBER),
            Verdict::Ok if analysis.rules.is_empty() => ("NO LIMITS", Color::MUTED),
            Verdict::Ok => ("OK", Color::GREEN),
        };
        let incomplete = !analysis.shortcomings.is_empty();
        let both = incomplete && analysis.verdict() == Verdict::Alarm;
        let lead = if both { "Incomplete: " } else { "" };
        let mut remarks = Vec::from_iter(incomplete.then(|| format!("{lead}{}", analysis.shortcomings.join(" "))));
        remarks.extend(self.cautions());
        let remarks = remarks.join("\n");

        let (finding, flow) = (self.finding(), &mut self.flow);
        let (x, width) = (Flow::LEFT + BADGE_WIDTH + 11.0, flow.width() - BADGE_WIDTH - 20.0);
        let strong = Style::BODY.bold().sized(9.5);
        let finding = flow.fonts.wrap(&finding, strong, width);
        let (lines, cut) = flow.fonts.wrap_at_most(&remarks, Style::BODY, width, MOST_LINES);
        self.shortened.extend(cut.then(|| ("Verdict".into(), remarks)));

        let text_height = finding.len() as f32 * strong.line_height() + lines.len() as f32 * Style::BODY.line_height();
        let (top, height) = (flow.y, (text_height + 14.0).max(46.0));
        flow.band(top, height, color.tint(0.09));
        flow.fill(Area { x: Flow::LEFT, y: top, width: BADGE_WIDTH, height }, color);
        let (badge, middle) = (strong.sized(16.0).colored(Color::WHITE), Flow::LEFT + BADGE_WIDTH / 2.0);
        let y = top + height / 2.0 - if both { 16.0 } else { 10.0 };
        flow.text((middle, y), Align::Center, badge, word);
        if both {
            flow.text((middle, y + 20.0), Align::Center, badge.sized(8.5), "and INCOMPLETE");
        }
        let y = flow.lines((x, top + (height - text_height) / 2.0), Align::Left, strong, &finding);
        flow.lines((x, y), Align::Left, Style::BODY, &lines);
        flow.y = top + height + 10.0;
    }

    fn finding(&self) -> String {
        let rules = &self.analysis.rules;
        let alarms = rules.iter().filter_map(|outcome| Some((outcome.triggered?, &outcome.rule)));
        let excursions: usize = rules.iter().map(|outcome| outcome.excursions.len()).sum();
        match alarms.min_by_key(|(time, _)| *time) {
            Some((time, rule)) => format!(
                "{}. First alarm ({}) at {}.",
                counted(excursions, "excursion"),
                self.wording.condition(rule),
                self.wording.time(time)
            ),
            None if self.analysis.stats.valid.is_none() => "The temperature cannot be judged.".into(),
            None if rules.is_empty() => "No limits are set, so the readings were not checked.".into(),
            None if excursions > 0 => {
                format!("No alarm: {} within the allowed time.", counted(excursions, "excursion"))
            }
            None if self.analysis.shortcomings.is_empty() => "All readings are within the limits.".into(),
            None => "The readings that exist are within the limits.".into(),
        }
    }

    /// What does not change the verdict, but bears on how far it can be trusted.
    fn cautions(&self) -> Vec<String> {
        let analysis = self.analysis;
        let mut cautions = Vec::new();
        for part in &analysis.parts {
            let recording = part.recording;
            cautions.extend(recording.notes.iter().map(|note| analysis.about(part, note)));
            if part.rules.is_empty() && !analysis.rules.is_empty() {
                cautions.push(analysis.about(part, "No limits were set, so its readings were not checked."));
            }
            if let Some(error) = recording.clock_error_s.filter(|error| error.unsigned_abs() > NOTABLE_CLOCK_ERROR_S) {
                let text = format!("The logger's clock was {}; times are as it recorded them.", clock_error(error));
                cautions.push(analysis.about(part, &text));
            }
        }
        if analysis.parts.len() > 1 {
            let pauses = analysis.pauses().map(|pause| seconds(pause.from, pause.to));
            let (count, paused) = (analysis.parts.len(), duration(pauses.sum()));
            cautions
                .push(format!("The logger was restarted: {count} recordings, with {paused} unrecorded between them."));
        }
        if let (Some(first), Some(last)) = (analysis.points().next(), analysis.points().last()) {
            let late = self.options.since.is_some_and(|since| since < later(first.time, -first.weight));
            let early = self.options.until.is_some_and(|until| until > later(last.time, last.weight));
            cautions.extend((late || early).then(|| "The readings cover only part of the period asked for.".into()));
        }
        if analysis.parts.last().is_some_and(|part| part.recording.running) {
            cautions.push("The logger was still recording when it was read.".into());
        }
        cautions
    }
}
