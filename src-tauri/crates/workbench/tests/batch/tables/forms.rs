//! One series, written in many forms. Each gives the same readings, or asks for what the form left open.

use bringup_workbench::tables::TableOption;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use serde_json::json;

use super::parse;

const ZONE: &str = "Europe/Berlin";
/// When a series starts: before each change of the clocks, before a midnight whose dates read both ways, or on a
/// plain day.
const STARTS: &[&str] =
    &["2026-10-24T21:00:00Z", "2026-03-28T22:00:00Z", "2026-06-01T20:00:00Z", "2026-07-23T09:00:00Z"];
/// The forms of a date, each with its order if it is all numbers.
const DATES: &[(&str, &str)] = &[
    ("%Y-%m-%d", "ymd"),
    ("%Y/%-m/%-d", "ymd"),
    ("%y/%m/%d", "ymd"),
    ("%d.%m.%Y", "dmy"),
    ("%d/%m/%y", "dmy"),
    ("%-m/%-d/%Y", "mdy"),
    ("%m-%d-%y", "mdy"),
    ("%d-%b-%Y", "dmy"),
    ("%B %-d, %Y", "mdy"),
];
const CLOCKS: &[&str] = &["%H:%M", "%H:%M:%S", "%-I:%M:%S %p", "%I:%M %P", "%H:%M:%S.000", "%H:%M:%S%:z"];
const ENCODINGS: &[&str] = &["utf-8", "utf-8 with a mark", "utf-16le", "utf-16be", "windows-1252"];

#[derive(Clone, Debug)]
struct Form {
    date: (&'static str, &'static str),
    clock: &'static str,
    separator: char,
    line_end: &'static str,
    encoding: &'static str,
    /// Decimal comma, °F, unit in the heading, two time columns, titles, noise rows, newest first, quotes.
    switches: [bool; 8],
}

fn forms() -> impl Strategy<Value = Form> {
    let text = (select(&[',', ';', '\t', '|'][..]), select(&["\n", "\r\n", "\r"][..]), select(ENCODINGS));
    (select(DATES), select(CLOCKS), text, any::<[bool; 8]>()).prop_map(
        |(date, clock, (separator, line_end, encoding), switches)| Form {
            date,
            clock,
            separator,
            line_end,
            encoding,
            switches,
        },
    )
}

impl Form {
    fn write(&self, series: &[(Timestamp, Option<f64>)]) -> Vec<u8> {
        let [has_comma, is_fahrenheit, names_unit, splits_time, has_titles, has_noise, is_newest_first, quotes_all] =
            self.switches;
        let line = |date: &str, clock: &str, value: &str, event: &str| {
            let time = if splits_time { vec![date.into(), clock.into()] } else { vec![format!("{date} {clock}")] };
            let cells = time.into_iter().chain([value.into(), event.into()]).map(|cell: String| {
                if quotes_all || cell.contains(self.separator) { format!("\"{cell}\"") } else { cell }
            });
            cells.collect::<Vec<_>>().join(&self.separator.to_string())
        };
        let mut rows = Vec::new();
        for (index, (time, celsius)) in series.iter().enumerate() {
            let local = time.to_zoned_datetime(TimeZone::get(ZONE).unwrap());
            let [date, clock] = [self.date.0, self.clock].map(|format| local.strftime(format).to_string());
            let number =
                celsius.map(|c| if is_fahrenheit { format!("{:.2}", c * 1.8 + 32.0) } else { format!("{c:.1}") });
            let value = number.unwrap_or("--.-".into()).replace('.', if has_comma { "," } else { "." });
            rows.push(line(&date, &clock, &value, ""));
            if has_noise && index % 7 == 3 {
                rows.extend([line(&date, &clock, "", "Door opened"), String::new()]);
            }
        }
        if is_newest_first {
            rows.reverse();
        }
        let unit = if !names_unit {
            ""
        } else if is_fahrenheit {
            " (°F)"
        } else {
            " (°C)"
        };
        rows.insert(0, line("Date", "Time", &format!("Temperature{unit}"), "Event"));
        if has_titles {
            rows.splice(
                0..0,
                ["Kühlraum Süd, Messung".into(), format!("Serial number{}K7", self.separator), String::new()],
            );
        }
        let text = rows.join(self.line_end);
        let utf16 = || std::iter::once(0xFEFF).chain(text.encode_utf16());
        match self.encoding {
            "utf-8" => text.into(),
            "utf-8 with a mark" => format!("\u{feff}{text}").into(),
            "utf-16le" => utf16().flat_map(u16::to_le_bytes).collect(),
            "utf-16be" => utf16().flat_map(u16::to_be_bytes).collect(),
            _ => text.chars().map(|c| c as u8).collect(),
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::with_cases(400) })]

    #[test]
    fn every_form_gives_the_same_readings_or_names_what_is_open(
        start in select(STARTS),
        step_min in select(&[10, 15, 30, 60][..]),
        tenths in prop::collection::vec(prop::option::weighted(0.95, -300..400), 40..50),
        form in forms(),
    ) {
        let start: Timestamp = start.parse().unwrap();
        let time = |index: i64| start.checked_add(SignedDuration::from_mins(step_min * index)).unwrap();
        let series: Vec<_> = (0..).map(time).zip(tenths.iter().map(|tenths| tenths.map(|n| f64::from(n) / 10.0))).collect();
        let bytes = form.write(&series);
        let [_, is_fahrenheit, names_unit, _, has_titles, ..] = form.switches;

        let mut options = json!({});
        let table = loop {
            let refusal = match parse(&bytes, options.clone()) {
                Ok(table) => break table,
                Err(refusal) => refusal,
            };
            let (key, answer) = match refusal.question.map(|question| question.option) {
                Some(TableOption::Id) if !has_titles => ("id", "K7"),
                Some(TableOption::Zone) if !form.clock.ends_with('z') => ("zone", ZONE),
                Some(TableOption::Unit) if !names_unit => ("unit", if is_fahrenheit { "f" } else { "c" }),
                Some(TableOption::DateOrder) if !form.date.0.starts_with("%Y") => ("date_order", form.date.1),
                _ => panic!("{}", refusal.error),
            };
            let flag = format!("--{}", key.replace('_', "-"));
            prop_assert!(refusal.error.to_string().contains(&flag));
            prop_assert!(options[key].is_null(), "{key} is asked twice: {}", refusal.error);
            options[key] = answer.into();
        };
        let read: Vec<_> = table.readings.iter().map(|reading| (reading.time, reading.temperature_c)).collect();
        prop_assert_eq!(read, series);
        prop_assert_eq!(table.device_id, "K7");
    }
}
