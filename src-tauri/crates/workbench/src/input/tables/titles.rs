//! What the rows above a table say: labels with their values.

use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::headings::{self, mentions, words};
use super::moment::{Day, Moment};
use super::rows::Row;
use super::values::{Cell, Scale};
use super::{DateOrder, zones};

pub(super) struct Titles {
    /// Labels and values, from top to bottom.
    pairs: Vec<(String, String)>,
    is_rotronic: bool,
}

impl Titles {
    pub fn new(rows: &[Row]) -> Self {
        let mut pairs = Vec::new();
        for row in rows {
            let cells: Vec<_> = row.filled().collect();
            for (index, cell) in cells.iter().enumerate() {
                let within: Vec<_> = cell.split(", ").filter_map(label_and_value).collect();
                match cells.get(index + 1) {
                    Some(next) if within.is_empty() => pairs.push((cell.to_string(), next.to_string())),
                    _ => pairs.extend(within),
                }
            }
        }
        Self { pairs, is_rotronic: rows.iter().any(|row| row.cell(0) == "[#D]") }
    }

    pub fn pairs(&self) -> &[(String, String)] {
        &self.pairs
    }

    fn values<'a>(&'a self, is_label: impl Fn(&str) -> bool + 'a) -> impl Iterator<Item = &'a str> {
        self.pairs.iter().filter(move |(label, _)| is_label(label)).map(|(_, value)| value.as_str())
    }

    fn values_labelled<'a>(&'a self, labels: &'a [&str]) -> impl Iterator<Item = &'a str> {
        self.values(|label| labels.contains(&words(label).concat().as_str()))
    }

    pub fn is_berlinger(&self) -> bool {
        self.pairs.first().is_some_and(|(label, value)| label == "Device" && value.starts_with("Q-tag"))
    }

    pub fn serial(&self) -> Option<String> {
        // The cell beside a label may be the next label, or say "N/A".
        let is_code = |value: &str| {
            value.contains('-') && value.contains(char::is_uppercase) && !value.contains(char::is_lowercase)
        };
        let is_id =
            |value: &str| (value.contains(|c: char| c.is_ascii_digit()) || is_code(value)) && !value.contains(' ');
        // "Device" and "Sensor" may be a column of ids, but above a table they give a model or a count.
        let is_vague = |label: &str| matches!(words(label).concat().as_str(), "device" | "sensor" | "logger");
        let labelled = self.pairs.iter().filter(|(label, value)| is_id(value) && !is_vague(label));
        let ranked = labelled.filter_map(|(label, value)| Some((headings::serial_rank(label)?, value)));
        ranked.min_by_key(|(rank, _)| *rank).map(|(_, value)| value.clone())
    }

    pub fn model(&self) -> Option<String> {
        let labels = ["model", "devicemodel", "loggermodel", "modell", "device", "1wireibuttonpartnumber"];
        self.values_labelled(&labels).next().map(|model| model.chars().filter(|c| !c.is_control()).take(60).collect())
    }

    /// The zone that is stated. An offset that comes with more words, such as a list of cities, may be only the
    /// winter's, and is not taken.
    pub fn zone(&self) -> Option<TimeZone> {
        let labels = ["timezone", "zone", "utcoffset", "zeitzone", "fuseauhoraire", "zonahoraria", "时区"];
        self.values_labelled(&labels).find_map(zones::parse)
    }

    /// The unit that is declared, or else the one that every temperature above the table has.
    pub fn scale(&self) -> Option<Scale> {
        let declares =
            |label: &str| mentions(label, &["unit*", "einheit", "temp*", "单位"]) && !mentions(label, &["display"]);
        let declared: Vec<_> = self.values(declares).filter_map(Scale::named).collect();
        let after_number = |value: &str| match Cell::parse(value) {
            Cell::Number(_, unit) if unit.contains(['°', '℃', '℉']) => Scale::named(unit),
            _ => None,
        };
        let mut used = declared;
        if used.is_empty() {
            used.extend(self.values(|_| true).filter_map(after_number));
            // The display's unit proves nothing about the rows, but if it differs they could be in either.
            if !used.is_empty() {
                used.extend(self.values(|label| mentions(label, &["display"])).filter_map(Scale::named));
            }
        }
        match used.first() {
            Some(first) => used.iter().all(|scale| scale == first).then_some(*first),
            // A Q-tag's file names no unit, and is in °C.
            None => self.is_berlinger().then_some(Scale::Celsius),
        }
    }

    pub fn date_order(&self) -> Option<DateOrder> {
        let declared = self.values_labelled(&["dateformat", "datumsformat"]).find_map(headings::date_order);
        declared.or(self.is_rotronic.then_some(DateOrder::Dmy))
    }

    /// The days on which the readings are said to start or end, where they can be read only one way.
    pub fn start_and_end_dates(&self) -> Vec<Date> {
        let values =
            self.values(|label| mentions(label, &["start*", "first", "begin*", "last", "stop*", "end", "ende"]));
        let date = |day: Day| {
            let mut dates =
                [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd].into_iter().filter_map(|o| day.in_order(o));
            dates.next().filter(|first| dates.all(|other| other == *first))
        };
        values.filter_map(|value| date(Moment::parse(value)?.day?)).collect()
    }
}

/// Splits `Serial: 12` or `Serial = 12`, but not a time of day.
fn label_and_value(text: &str) -> Option<(String, String)> {
    let (label, value) = text.split_once([':', '=', '：'])?;
    let label = label.trim();
    let value = value.trim();
    (!value.is_empty() && !label.ends_with(|c: char| c.is_ascii_digit())).then(|| (label.into(), value.into()))
}
