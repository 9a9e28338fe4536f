//! What a file says of its own readings, to be held against its rows.
//!
//! Some loggers measure more often than they write a row, and a file may have been cut or edited.

use super::Reading;
use super::headings::{self, mentions, words};
use super::rows::Row;
use super::titles::Titles;
use super::values::{Cell, Scale, is_placeholder};

/// How far a summary may differ from the rows, since it is rounded and may be taken at a finer interval.
const SLACK_C: f64 = 0.25;
/// Labels of the number of readings, without spaces or marks.
const COUNT_LABELS: &[&str] = &[
    "count",
    "numberofreadings",
    "noofreadings",
    "currentreadings",
    "totalreadings",
    "readingcount",
    "numberofsamples",
    "samplecount",
    "totalsamples",
    "missionsamplecount",
    "numberofpoints",
    "datapoints",
    "totalpoints",
    "measuringpoints",
    "numberofrecords",
    "totalrecords",
    "recordcount",
    "messpunkte",
    "anzahlmesswerte",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extreme {
    Highest,
    Lowest,
}

impl Extreme {
    /// A label such as `Max`, `Max T` or `Highest temperature (°C)`, which names nothing else.
    pub fn named(label: &str) -> Option<Self> {
        Self::mentioned(label).filter(|_| headings::subject(label).is_empty())
    }

    pub fn mentioned(text: &str) -> Option<Self> {
        let highest = mentions(text, &["max", "maxim*", "highest"]).then_some(Self::Highest);
        highest.xor(mentions(text, &["min", "minim*", "lowest"]).then_some(Self::Lowest))
    }

    /// By how much `value` is more extreme than `other`.
    fn excess(self, value: f64, other: f64) -> f64 {
        if self == Self::Highest { value - other } else { other - value }
    }

    pub fn further(self, a: f64, b: f64) -> f64 {
        if self.excess(b, a) > 0.0 { b } else { a }
    }
}

#[derive(Default)]
pub(super) struct Summary {
    /// The lowest and highest temperatures that the file states, in °C.
    pub extremes: Vec<(Extreme, f64)>,
    pub count: Option<u64>,
}

impl Summary {
    /// Takes in the rows above or below a table. A number without a unit is in `scale`.
    pub fn read(&mut self, rows: &[Row], scale: Scale) {
        for (index, row) in rows.iter().enumerate().filter(|(index, _)| !is_about_limits(rows, *index)) {
            for (label, value) in Titles::new(std::slice::from_ref(row)).pairs() {
                self.add_extreme(label, value, scale);
                if COUNT_LABELS.contains(&words(label).concat().as_str()) {
                    self.count = self.count.max(value.replace([',', '.', ' '], "").parse().ok());
                }
            }
            // The labels may instead head a small table with a row for each channel.
            let names_temperature = |row: &&Row| row.filled().any(headings::is_temperature);
            let heads_both = [Extreme::Highest, Extreme::Lowest]
                .into_iter()
                .all(|extreme| row.filled().any(|cell| Extreme::named(cell) == Some(extreme)));
            if let Some(below) = rows.get(index + 1).filter(|_| heads_both).filter(names_temperature) {
                for (at, label) in row.cells.iter().enumerate() {
                    self.add_extreme(label, below.cell(at), scale);
                }
            }
        }
    }

    fn add_extreme(&mut self, label: &str, value: &str, scale: Scale) {
        let Cell::Number(number, unit) = Cell::parse(value) else { return };
        let scale = if unit.is_empty() { headings::scale(label).or(Some(scale)) } else { Scale::named(unit) };
        let celsius = scale.filter(|_| !is_placeholder(number)).map(|scale| scale.to_celsius(number));
        self.extremes.extend(Extreme::named(label).zip(celsius));
    }

    /// A sentence for each way in which the summary has more than the rows.
    pub fn beyond(&self, readings: &[Reading], row_count: usize) -> Vec<String> {
        let doubt = |(extreme, word): (Extreme, &str)| {
            let further = |a, b| extreme.further(a, b);
            let stated = self.extremes.iter().filter(|(each, _)| *each == extreme).map(|(_, c)| *c).reduce(further)?;
            let read = readings.iter().filter_map(|reading| reading.temperature_c).reduce(further)?;
            (extreme.excess(stated, read) > SLACK_C).then(|| {
                format!("The file's own summary gives {stated:.1} °C as the {word} temperature, but its rows reach only {read:.1} °C.")
            })
        };
        let missing = self.count.filter(|count| *count > row_count as u64);
        let missing = missing
            .map(|count| format!("The file's own summary counts {count} readings, but it has only {row_count}."));
        let extremes = [(Extreme::Highest, "highest"), (Extreme::Lowest, "lowest")];
        extremes.into_iter().filter_map(doubt).chain(missing).collect()
    }
}

/// Whether a row's "Min" and "Max" are the ends of an alarm range and no readings. The range's title is in that row
/// or in one of the two above it.
fn is_about_limits(rows: &[Row], index: usize) -> bool {
    let is_title = |row: &Row| {
        let first = row.filled().next().unwrap_or_default();
        mentions(first, &["limit*", "range", "threshold*", "grenz*", "messbereich"])
            && !first.contains(char::is_numeric)
    };
    let mut above = rows[index.saturating_sub(2)..index].iter().rev();
    is_title(&rows[index]) && rows[index].filled().nth(1).and_then(Extreme::named).is_some()
        || above.find(|row| row.filled().count() == 1).is_some_and(|row| is_title(row) && !row.cell(0).contains(": "))
}
