//! Where a file's table is: its separator, its title rows, its headings and its columns of times.

use std::borrow::Cow;

use bringup_protocols::{Error, Result};

use super::headings;
use super::moment::{Moment, is_half_of_day};
use super::rows::{self, Row, Rows, Sheet};
use super::titles::Titles;
use super::values::Cell;

/// The table must start within this many rows. Some files have months of daily summaries above it.
const HEAD_ROWS: usize = 5000;
/// Columns are told apart by this many rows.
const SAMPLE_ROWS: usize = 200;

/// Where a row has its time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct TimeColumn {
    pub at: usize,
    /// The date, the time of day and AM or PM may each have a cell.
    pub width: usize,
    /// Whether it holds a spreadsheet's day numbers or seconds since 1970, and not written dates.
    pub is_number: bool,
}

impl TimeColumn {
    pub fn covers(self, column: usize) -> bool {
        (self.at..self.at + self.width).contains(&column)
    }

    pub fn text<'a>(self, cell: impl Fn(usize) -> &'a str) -> Cow<'a, str> {
        match self.width {
            1 => cell(self.at).into(),
            width => (self.at..self.at + width).map(cell).collect::<Vec<_>>().join(" ").into(),
        }
    }

    pub fn read<'a>(self, cell: impl Fn(usize) -> &'a str) -> Option<Moment> {
        let moment = match (self.is_number, self.width) {
            (false, _) => Moment::parse(&self.text(cell)),
            (true, 1) => Moment::from_number(cell(self.at)),
            (true, _) => Moment::from_number_and_clock(cell(self.at), cell(self.at + 1)),
        };
        moment.filter(|moment| moment.day.is_some() && (self.width == 1 || moment.clock_ms.is_some()))
    }
}

pub(super) struct Layout {
    pub titles: Vec<Row>,
    /// The rows between the titles and the readings.
    pub heading_rows: Vec<Row>,
    /// For each column, the text of all its heading rows.
    pub headings: Vec<String>,
    pub has_time_heading: bool,
    /// The columns of times from left to right. There is at least one.
    pub times: Vec<TimeColumn>,
    /// The first rows that have a time.
    pub sample: Vec<Row>,
    /// The line after the headings.
    pub first_line: usize,
}

pub(super) fn no_table() -> Error {
    Error::invalid("The file holds no readings: no row has a date, a time of day and a value.")
        .next_step("Export the logger's readings, not its summary, as CSV or XLSX.")
}

/// Finds the table in a text. Its separator is the one under which the most rows have a time and a value.
pub(super) fn find(text: String) -> Result<(Sheet, Layout)> {
    let attempt = |text: &str, delimiter| Layout::of(Rows::new(text, delimiter).head(HEAD_ROWS));
    let found = [b',', b'|', b';', b'\t'].into_iter().filter(|delimiter| text.contains(char::from(*delimiter)));
    let layouts = found.filter_map(|delimiter| Some((delimiter, attempt(&text, delimiter)?)));
    if let Some((delimiter, layout)) = layouts.max_by_key(|(_, layout)| layout.rows_with_values()) {
        return Ok((Sheet { text, delimiter }, layout));
    }
    if Titles::new(&Rows::new(&text, b'\t').head(HEAD_ROWS)).is_berlinger() {
        return Err(Error::invalid("The file holds no readings, only each day's lowest and highest temperature.")
            .next_step("A plain Fridge-tag 2 keeps no more than that. Use a model that logs, such as the 2 L."));
    }
    let lined_up = [2, 1].into_iter().map(|gap| rows::spaces_as_tabs(&text, gap));
    let mut tables =
        lined_up.filter_map(|text| attempt(&text, b'\t').map(|layout| (Sheet { text, delimiter: b'\t' }, layout)));
    tables.next().ok_or_else(no_table)
}

/// Whether a row names a time column and another, and is not a label with its value.
pub(super) fn is_header(row: &Row) -> bool {
    let is_value = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit()) && Moment::parse(cell).is_some();
    let is_pair = row.filled().count() == 2 && row.filled().any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
    row.filled().count() >= 2 && !is_pair && !row.filled().any(is_value) && row.filled().any(headings::is_time)
}

/// A stricter [`is_header`], so that a remark such as "Date changed" among readings does not start another table.
pub(super) fn is_plain_header(row: &Row) -> bool {
    let is_time_alone = |cell: &str| headings::words(cell).iter().all(|word| headings::is_time(word));
    is_header(row)
        && row.filled().any(|cell| headings::is_temperature(cell) || headings::is_time(cell) && is_time_alone(cell))
}

fn time_columns(row: &Row, header: Option<&Row>) -> Vec<TimeColumn> {
    let mut found: Vec<TimeColumn> = Vec::new();
    for at in 0..row.cells.len() {
        if found.last().is_some_and(|last| last.covers(at)) {
            continue;
        }
        let Some(first) = Moment::parse(row.cell(at)) else { continue };
        let second = Moment::parse(row.cell(at + 1)).filter(|second| first.day.is_some() != second.day.is_some());
        let width = match second {
            Some(second) if first.clock_ms.is_some() != second.clock_ms.is_some() => 2,
            Some(second) if first.clock_ms == Some(0) && second.day.is_none() => 2,
            _ if first.is_whole() => 1,
            _ => continue,
        };
        let width = width + usize::from(is_half_of_day(row.cell(at + width)));
        found.push(TimeColumn { at, width, is_number: false });
    }
    if let (true, Some(header)) = (found.is_empty(), header) {
        let is_time = |at: &usize| headings::is_time(header.cell(*at)) && Moment::from_number(row.cell(*at)).is_some();
        found.extend((0..row.cells.len()).find(is_time).map(|at| {
            let has_clock = headings::is_time(header.cell(at + 1))
                && Moment::from_number_and_clock(row.cell(at), row.cell(at + 1)).is_some();
            TimeColumn { at, width: 1 + usize::from(has_clock), is_number: true }
        }));
    }
    found
}

fn has_value(row: &Row, times: &[TimeColumn]) -> bool {
    let is_value = |at: usize| matches!(Cell::parse(row.cell(at)), Cell::Number(..) | Cell::Fault);
    (0..row.cells.len()).any(|at| !times.iter().any(|time| time.covers(at)) && is_value(at))
}

/// The rows under one header.
#[derive(Default)]
struct Block {
    header: Option<usize>,
    /// How many rows have a value and a time in each column.
    votes: Vec<(TimeColumn, usize)>,
}

impl Block {
    fn size(&self) -> usize {
        self.votes.iter().map(|(_, count)| *count).max().unwrap_or(0)
    }
}

/// Splits the rows at each header, since a file may have summaries and lists of events beside its readings.
fn blocks(head: &[Row]) -> Vec<Block> {
    let mut blocks = Vec::new();
    let mut block = Block::default();
    for (index, row) in head.iter().enumerate() {
        let header = block.header.map(|index| &head[index]);
        let times = time_columns(row, header);
        let is_among_readings = || {
            let times_of =
                |index: Option<usize>| Some(time_columns(head.get(index?)?, header)).filter(|times| !times.is_empty());
            times_of(index.checked_sub(1)).is_some_and(|before| Some(before) == times_of(Some(index + 1)))
        };
        let is_new_header = times.is_empty() && is_header(row) && header.is_none_or(|header| header.cells != row.cells);
        if is_new_header && (is_plain_header(row) || !is_among_readings()) {
            blocks.push(std::mem::replace(&mut block, Block { header: Some(index), votes: Vec::new() }));
        } else if has_value(row, &times) {
            for time in times {
                match block.votes.iter_mut().find(|(known, _)| *known == time) {
                    Some((_, count)) => *count += 1,
                    None => block.votes.push((time, 1)),
                }
            }
        }
    }
    blocks.push(block);
    blocks
}

impl Layout {
    fn of(mut head: Vec<Row>) -> Option<Self> {
        let blocks = blocks(&head);
        let largest = blocks.iter().rev().max_by_key(|block| block.size())?;
        // If a file has several tables of readings, reading starts at the first and fails on reaching the second.
        let names_temperature = |block: &&Block| {
            block.size() > 0 && block.header.is_some_and(|at| head[at].filled().any(headings::is_temperature))
        };
        let is_like_largest = |block: &&Block| block.votes.first().map(|v| v.0) == largest.votes.first().map(|v| v.0);
        let block = blocks.iter().filter(names_temperature).filter(is_like_largest).find(|block| block.size() > 10);
        let block = block.unwrap_or(largest);

        let common = block.votes.iter().filter(|(_, count)| count * 2 > block.size());
        let mut times: Vec<_> = common.map(|(time, _)| *time).collect();
        times.sort_by_key(|time| time.at);
        let time = *times.first()?;
        let has_time = |row: &Row| time.read(|at| row.cell(at)).is_some();
        let start = match block.header {
            Some(header) => {
                (header..head.len()).find(|at| has_time(&head[*at]) || is_damaged_reading(&head[*at], time))
            }
            None => head.iter().position(|row| has_time(row) && has_value(row, &times)),
        }?;
        let top = match block.header {
            Some(header) => (0..header).rev().take_while(|at| is_upper_heading(&head[*at], &head[header], time)).last(),
            None => start.checked_sub(1).filter(|above| head[*above].filled().count() >= 2),
        };
        let body = head.split_off(start);
        let mut heading_rows = head.split_off(top.or(block.header).unwrap_or(start));
        // A remark or a section's tag between the headings and the readings heads no column.
        let is_remark = |row: &Row| row.filled().count() == 1 && !row.cell(0).is_empty();
        head.extend(heading_rows.extract_if(.., |row| is_remark(row)));

        let first_line = body.first()?.line;
        let sample: Vec<_> = body.into_iter().filter(has_time).take(SAMPLE_ROWS).collect();
        let width = heading_rows.iter().chain(&sample).map(|row| row.cells.len()).max()?;
        let heading = |at| {
            let mut parts: Vec<_> =
                heading_rows.iter().map(|row| row.cell(at)).filter(|cell| !cell.is_empty()).collect();
            parts.dedup();
            // A row of units may have a bare letter, which among other words would not be taken for one.
            let parts: Vec<_> = parts
                .into_iter()
                .map(|part| if matches!(part, "C" | "F") { format!("°{part}") } else { part.into() })
                .collect();
            parts.join(" ").split_whitespace().collect::<Vec<_>>().join(" ")
        };
        let headings = (0..width).map(heading).collect();
        let has_time_heading = block.header.is_some();
        Some(Self { titles: head, heading_rows, headings, has_time_heading, times, sample, first_line })
    }

    fn rows_with_values(&self) -> usize {
        self.sample.iter().filter(|row| has_value(row, &self.times)).count()
    }

    pub fn time_heading(&self, time: TimeColumn) -> String {
        time.text(|at| self.headings.get(at).map_or("", String::as_str)).into_owned()
    }

    /// A column as a message names it.
    pub fn label(&self, column: usize) -> String {
        match self.headings[column].as_str() {
            "" => format!("Column {}", column + 1),
            heading => heading.chars().take(100).collect(),
        }
    }

    /// The id that a column's headings give, in its own text or in a heading row labelled as serial numbers.
    pub fn serial_of(&self, column: usize) -> Option<String> {
        let labelled =
            self.heading_rows.iter().find(|row| !is_header(row) && headings::serial_rank(row.cell(0)).is_some());
        let cell = labelled.map(|row| row.cell(column)).filter(|cell| cell.contains(|c: char| c.is_ascii_digit()));
        cell.map(str::to_owned).or_else(|| headings::serial(&self.headings[column]))
    }
}

/// A first reading whose time cannot be read must be refused, not taken for a heading.
fn is_damaged_reading(row: &Row, time: TimeColumn) -> bool {
    row.cell(time.at).starts_with(|c: char| c.is_ascii_digit()) && has_value(row, &[time])
}

/// Whether a row just above the header belongs to it: it heads the times too, or only the other columns.
fn is_upper_heading(row: &Row, header: &Row, time: TimeColumn) -> bool {
    // A row of units may give the form of the times, such as `YYYY-MM-DD HH:MM`.
    let is_above_units = headings::is_time(row.cell(time.at))
        && headings::date_order(header.cell(time.at)).is_some()
        && row.filled().any(headings::is_temperature);
    let heads_times = is_header(row) && (row.cell(time.at) == header.cell(time.at) || is_above_units);
    let heads_others =
        row.cell(0).is_empty() && row.cell(time.at).is_empty() && row.filled().any(headings::is_temperature);
    heads_times || heads_others
}
