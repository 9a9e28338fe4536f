//! Delimited text, a row at a time.

use bringup_protocols::{Error, Result};
use csv::StringRecord;

use crate::input::text;

const MAX_LINE_BYTES: usize = 64 << 10;
pub(super) const MAX_COLUMNS: usize = 256;

/// A text file, or a workbook's sheet written as text.
pub(super) struct Sheet {
    pub text: String,
    pub delimiter: u8,
}

/// A row that is kept, with its number as an editor or spreadsheet shows it.
#[derive(Clone)]
pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }
}

pub(super) fn decode(bytes: &[u8], encoding: Option<&str>) -> Result<String> {
    if bytes.starts_with(b"%PDF") {
        return Err(Error::invalid("This is a PDF, which is not read as a table.")
            .next_step("Export the readings as CSV or XLSX with the logger's own program."));
    }
    // Many files are ASCII but for a degree sign, which is too little to tell a code page by.
    let is_sign = |byte: &u8| matches!(byte, 0xB0 | 0xB2 | 0xB3 | 0xB5 | 0xBA);
    let has_only_signs = !bytes.is_ascii() && bytes.iter().all(|byte| (1..0x80).contains(byte) || is_sign(byte));
    let text = text::decode(bytes, encoding.or(has_only_signs.then_some("windows-1252")))?.text;
    if let Some(index) = text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
        return Err(Error::invalid(format!("Line {} is longer than {} KB.", index + 1, MAX_LINE_BYTES >> 10))
            .next_step("Check that the file is a table of readings."));
    }
    Ok(text)
}

/// A cell without the spaces, invisible marks and quotes that may surround its text.
pub(super) fn tidy(cell: &str) -> &str {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}');
    let cell = cell.trim_matches(is_padding);
    // After a space the reader leaves quotes in place, and `="007"` keeps a spreadsheet from dropping zeros.
    let inner = cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.map_or(cell, str::trim).trim_start_matches('\'')
}

pub(super) struct Rows<'a> {
    text: &'a [u8],
    reader: csv::Reader<&'a [u8]>,
    record: StringRecord,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, delimiter: u8) -> Self {
        let text = text.as_bytes();
        let reader = csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text);
        Self { text, reader, record: StringRecord::new() }
    }

    /// The next row and its line. The record is reused, since a table may have millions.
    pub fn advance(&mut self) -> Option<(usize, &StringRecord)> {
        // Valid text in memory, with rows of any length, cannot fail to be read.
        self.reader.read_record(&mut self.record).ok().filter(|is_read| *is_read)?;
        // The CSV reader gives a record the position of the empty lines before it, so those lines are added.
        let at = self.record.position()?;
        let rest = self.text.get(at.byte() as usize..).unwrap_or_default();
        let empty_lines = rest.iter().take_while(|byte| **byte == b'\n').count();
        Some((at.line() as usize + empty_lines, &self.record))
    }

    /// The first rows that hold anything.
    pub fn head(mut self, count: usize) -> Vec<Row> {
        let mut rows = Vec::new();
        while rows.len() < count
            && let Some((line, record)) = self.advance()
        {
            let row = keep(line, record);
            if row.filled().next().is_some() {
                rows.push(row);
            }
        }
        rows
    }
}

pub(super) fn keep(line: usize, record: &StringRecord) -> Row {
    Row { line, cells: record.iter().take(MAX_COLUMNS).map(|cell| tidy(cell).to_owned()).collect() }
}

/// Text whose columns are lined up with at least `gap` spaces, with tabs in their place.
pub(super) fn spaces_as_tabs(text: &str, gap: usize) -> String {
    let separator = " ".repeat(gap);
    let mut tabbed = String::with_capacity(text.len());
    for line in text.lines() {
        for (index, cell) in line.split(&separator).map(str::trim).filter(|cell| !cell.is_empty()).enumerate() {
            // A unit belongs to the heading or number before it.
            let is_unit = cell.starts_with(['(', '[', '°', '%']);
            tabbed.extend((index > 0).then_some(if is_unit { ' ' } else { '\t' }));
            tabbed.push_str(cell);
        }
        tabbed.push('\n');
    }
    tabbed
}
