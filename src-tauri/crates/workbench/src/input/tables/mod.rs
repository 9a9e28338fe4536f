//! Tables of readings, as other makers' programs write them and as people save them.
//!
//! There is one reader. It finds the table among the title rows, tells the columns by their headings
//! and cells, and then reads every row. What a file leaves open is never guessed: the refusal carries
//! the [`Question`] that settles it.

mod columns;
mod dates;
mod half_days;
mod headings;
mod layout;
mod moment;
mod readings;
mod rows;
mod summary;
mod titles;
mod values;
mod workbook;
mod zones;

use bringup_protocols::Error;
use bringup_report::Unit;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use self::columns::Columns;
use self::layout::Layout;
use self::rows::Sheet;
use self::titles::Titles;

/// A year at one reading a minute takes about 20 MB.
pub(crate) const MAX_FILE_BYTES: usize = 100 << 20;
const MAX_ID_CHARS: usize = 64;

/// What the user says of a file. A unit or offset that the file itself states overrules these.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, TS)]
#[serde(default, deny_unknown_fields)]
#[ts(optional_fields = nullable)]
#[non_exhaustive]
pub struct TableOptions {
    /// The id to store the readings under. In a table of several loggers it picks one.
    pub id: Option<String>,
    /// An IANA name, or a fixed offset such as `+02:00`.
    pub zone: Option<String>,
    /// The order in dates such as 01/02/2026, if the file does not show it.
    pub date_order: Option<DateOrder>,
    /// The unit of the temperatures, if the file does not state it.
    pub unit: Option<Unit>,
    /// The temperature column: its heading, a part of it, or its number from 1.
    pub column: Option<String>,
    /// A code page, such as `windows-1251`.
    pub encoding: Option<String>,
    /// The name of a workbook's sheet.
    pub sheet: Option<String>,
}

/// The order of day, month and year in a date that is all numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
    /// Year, month, day.
    Ymd,
}

/// A field of [`TableOptions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TableOption {
    /// [`TableOptions::id`]
    Id,
    /// [`TableOptions::zone`]
    Zone,
    /// [`TableOptions::date_order`]
    DateOrder,
    /// [`TableOptions::unit`]
    Unit,
    /// [`TableOptions::column`]
    Column,
    /// [`TableOptions::sheet`]
    Sheet,
}

/// What the user must say before a file can be read.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[ts(rename = "TableQuestion")]
#[non_exhaustive]
pub struct Question {
    /// The option that answers the question.
    pub option: TableOption,
    /// Values for the option, each with its meaning. It is empty where the answer is free text.
    pub choices: Vec<(String, String)>,
}

/// Why a file was not read.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[ts(rename = "TableRefusal")]
#[non_exhaustive]
pub struct Refusal {
    /// The cause and the next step, in words.
    pub error: Error,
    /// What to ask the user, or `None` if no option would make the file readable.
    pub question: Option<Question>,
}

impl Refusal {
    fn ask(option: TableOption, choices: Vec<(String, String)>, cause: impl Into<String>, step: &str) -> Self {
        Self { error: Error::invalid(cause).next_step(step), question: Some(Question { option, choices }) }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self { error, question: None }
    }
}

type TableResult<T> = Result<T, Refusal>;

/// One row of a table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, TS)]
#[ts(rename = "TableReading")]
#[non_exhaustive]
pub struct Reading {
    /// When the reading was taken.
    #[ts(type = "string")]
    pub time: Timestamp,
    /// The temperature, or `None` for a sensor fault.
    pub temperature_c: Option<f64>,
    /// The relative humidity, if the row has one.
    pub humidity_pct: Option<f64>,
}

/// The readings of one logger in a file, and how they were understood.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadingsTable {
    /// The id that the user gave, or else the one in the file.
    pub device_id: String,
    /// The logger's model, if the file names it.
    pub model: Option<String>,
    /// The readings, oldest first. There is at least one.
    pub readings: Vec<Reading>,
    /// The heading of the temperature column.
    pub column: String,
    /// The unit of the file's numbers, such as "°F". The readings are in °C.
    pub unit: &'static str,
    /// The zone in which the file's times were read.
    pub zone: String,
    /// Whether the table has a column of humidity.
    pub has_humidity: bool,
    /// What was left out or overruled, for the user to check.
    pub notes: Vec<String>,
    /// Where the file's own summary has more than its rows. Each makes a report on them incomplete.
    pub cautions: Vec<String>,
    /// How many readings the summary counts, if the file has fewer.
    pub announced: Option<u64>,
}

impl ReadingsTable {
    /// Reads delimited text, XLSX or XLS, told apart by content.
    pub fn parse(bytes: &[u8], options: &TableOptions) -> Result<Self, Refusal> {
        let (sheet, layout) = find_table(bytes, options)?;
        let titles = Titles::new(&layout.titles);
        let columns = Columns::find(&layout, &titles, options)?;
        let mut rows = readings::read(&sheet, &layout, &columns, options)?;
        let clock_times = dates::resolve(&rows.rows, &layout, &columns, &titles, options.date_order)?;
        half_days::check(&rows.rows, &clock_times)?;
        let stated_zone = headings::zone(&layout.time_heading(columns.time)).or_else(|| titles.zone());
        let (readings, zone) = zones::to_readings(&rows.rows, clock_times, stated_zone, options, &mut rows.notes)?;

        let stated_id = rows.id.or_else(|| layout.serial_of(columns.temperature)).or_else(|| titles.serial());
        let device_id = choose_id(stated_id, options.id.as_deref(), &mut rows.notes)?;
        Ok(Self {
            device_id,
            model: titles.model(),
            cautions: rows.summary.beyond(&readings, rows.count),
            announced: rows.summary.count.filter(|count| *count > rows.count as u64),
            readings,
            column: layout.label(columns.temperature),
            unit: rows.scale.symbol(),
            zone,
            has_humidity: columns.humidity.is_some(),
            notes: rows.notes,
        })
    }
}

/// The headings and first rows of a file's table as they are written, or nothing if it has none.
pub(crate) fn first_rows(bytes: &[u8], options: &TableOptions, count: usize) -> Vec<Vec<String>> {
    let Ok((_, layout)) = find_table(bytes, options) else { return Vec::new() };
    let rows = layout.sample.iter().take(count).map(|row| row.cells.clone());
    std::iter::once(layout.headings.clone()).chain(rows).collect()
}

pub(crate) fn check_size(bytes: u64) -> Result<(), Error> {
    if bytes > MAX_FILE_BYTES as u64 {
        return Err(Error::invalid(format!("The file is larger than {} MB.", MAX_FILE_BYTES >> 20))
            .next_step("Export a shorter period, or split the file."));
    }
    Ok(())
}

fn find_table(bytes: &[u8], options: &TableOptions) -> TableResult<(Sheet, Layout)> {
    check_size(bytes.len() as u64)?;
    let Some(sheets) = workbook::sheets(bytes)? else {
        return Ok(layout::find(rows::decode(bytes, options.encoding.as_deref())?)?);
    };
    let mut tables = Vec::new();
    let mut failure = None;
    for (name, text) in sheets {
        match layout::find(text) {
            Ok(table) => tables.push((name, table)),
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    if tables.is_empty() {
        return Err(failure.unwrap_or_else(layout::no_table).into());
    }
    // A summary sheet has times too, but no heading above them.
    if tables.iter().any(|(_, (_, layout))| layout.has_time_heading) {
        tables.retain(|(_, (_, layout))| layout.has_time_heading);
    }
    let names: Vec<_> = tables.iter().map(|(name, _)| name.clone()).collect();
    let chosen = match &options.sheet {
        Some(wanted) => names.iter().position(|name| name.to_lowercase() == wanted.trim().to_lowercase()),
        None => (names.len() == 1).then_some(0),
    };
    chosen.map(|at| tables.swap_remove(at).1).ok_or_else(|| {
        let cause = format!("It is not clear which sheet to read. These have readings: {}.", names.join(", "));
        let choices = names.iter().map(|name| (name.clone(), name.clone())).collect();
        Refusal::ask(TableOption::Sheet, choices, cause, "Name one with --sheet.")
    })
}

fn choose_id(stated: Option<String>, given: Option<&str>, notes: &mut Vec<String>) -> TableResult<String> {
    let ask = |cause: String| Refusal::ask(TableOption::Id, Vec::new(), cause, "Give it one with --id.");
    let id = match (given.map(str::trim), stated) {
        (Some(given), Some(stated)) if !given.eq_ignore_ascii_case(&stated) => {
            notes.push(format!("The file names the logger {stated:?}. Its readings are stored under {given:?}."));
            given.to_owned()
        }
        (Some(given), _) => given.to_owned(),
        (None, Some(stated)) => stated,
        (None, None) => return Err(ask("The file does not say which logger it is from: it has no id.".into())),
    };
    if let Err(error) = super::spreadsheet::check_intact(&id) {
        return Err(ask(format!("The logger's id {}", error.message)));
    }
    if id.is_empty() || id.chars().count() > MAX_ID_CHARS || id.contains(char::is_control) || id.starts_with("sim:") {
        return Err(ask(format!(
            "A logger's id has 1 to {MAX_ID_CHARS} printable characters and no \"sim:\" in front."
        )));
    }
    Ok(id)
}

/// A cell as a message quotes it.
fn quoted(cell: &str) -> String {
    const MAX_CHARS: usize = 60;
    let start: String = cell.chars().take(MAX_CHARS).collect();
    format!("{start:?}{}", if start.len() < cell.len() { "…" } else { "" })
}
