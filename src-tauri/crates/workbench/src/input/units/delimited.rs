//! Unit lists in CSV and its relatives.

use bringup_protocols::{Error, Result};

use super::decimal_comma;
use super::grid::{Grid, Line, MAX_COLUMNS, MAX_ROWS, tidy, too_large};
use crate::input::text;

const DELIMITERS: [u8; 4] = *b"|,;\t";
/// A spreadsheet may pad each row to its own width of 16,384 columns.
const MAX_DELIMITERS_IN_A_LINE: usize = 20_000;

/// The delimiter is the one that splits the header into the most columns.
pub(super) fn read(bytes: &[u8], encoding: Option<&str>, is_header: &dyn Fn(&[String]) -> bool) -> Result<Grid> {
    let text::Decoded { text, doubt } = text::decode(bytes, encoding)?;
    // This is checked before any row is split, since a cell takes many times the memory of its delimiter.
    if text.lines().any(|line| line.bytes().filter(|byte| DELIMITERS.contains(byte)).count() > MAX_DELIMITERS_IN_A_LINE)
    {
        return Err(too_large());
    }
    let from_header = |delimiter: u8| split(&text, delimiter).skip_while(|(_, cells)| !is_header(cells));
    let width = |delimiter: &u8| from_header(*delimiter).next().map(|(_, cells)| cells.len());
    let delimiter = DELIMITERS.into_iter().max_by_key(width).unwrap_or(b',');
    let lines: Vec<Line> = from_header(delimiter).take(MAX_ROWS + 2).collect();
    let Some((header_row, header)) = lines.first() else { return Ok(Grid::default()) };
    if lines.len() > MAX_ROWS + 1 || header.len() > MAX_COLUMNS {
        return Err(too_large());
    }
    check_quotes(&text, &lines, char::from(delimiter))?;

    let advice = |doubt| format!("{doubt} If that is wrong, name the encoding or save the list as CSV UTF-8 or XLSX.");
    let mut notes: Vec<_> = doubt.map(advice).into_iter().collect();
    if let Some((row, _)) = lines.iter().find(|(_, cells)| cells.len() > header.len()) {
        // A header that ends in a delimiter suggests padded rows, whose extra cells are harmless. With
        // commas they are refused all the same, because an extra cell may be half of a value that holds a
        // comma.
        let is_padded = text
            .lines()
            .nth(header_row - 1)
            .is_some_and(|line| line.trim_end_matches(' ').ends_with(char::from(delimiter)));
        if delimiter == b',' || !is_padded {
            return Err(Error::invalid(format!(
                "Row {row} has more cells than the header in row {header_row} has names."
            ))
            .next_step("Put quotes around a value that holds the separator, such as \"2,5\", or name the column."));
        }
        notes.push(format!("Cells below no heading are left out, the first in row {row}."));
    }
    let split_numbers = if delimiter == b',' { decimal_comma::find(&text, &lines) } else { Default::default() };
    Ok(Grid { lines, notes, split_numbers })
}

/// A cell may hold line breaks. But a quote that its row does not close takes the next rows into the cell.
fn check_quotes(text: &str, lines: &[Line], delimiter: char) -> Result<()> {
    let width = lines.first().map_or(0, |(_, header)| header.len());
    let is_full_row = |line: &str| width > 1 && line.matches(delimiter).count() + 1 >= width;
    let source: Vec<&str> = text.lines().collect();
    for (index, (row, cells)) in lines.iter().enumerate() {
        let breaks: usize = cells.iter().map(|cell| cell.matches('\n').count()).sum();
        let Some([first, later @ ..]) = source.get(row - 1..row + breaks).filter(|_| breaks > 0) else { continue };
        let runs_to_the_end = cells.last().is_some_and(|cell| cell.contains('\n')) && !text.trim_end().ends_with('"');
        if index + 1 == lines.len() && runs_to_the_end {
            return Err(Error::invalid(format!("Row {row} opens a quote that is never closed.")));
        }
        let starts_like_this_row = |line: &str| {
            let start = line.split(delimiter).next().unwrap_or_default().trim_matches([' ', '"']);
            start.len() == cells[0].len()
                && start.contains(char::is_numeric)
                && start.chars().all(char::is_alphanumeric)
        };
        if later.iter().any(|line| starts_like_this_row(line) || (is_full_row(first) && is_full_row(line))) {
            return Err(Error::invalid(format!(
                "Row {row} opens a quote that is not closed before row {}.",
                row + breaks
            ))
            .next_step("Close the quote in its own row. A quote within a value is written twice."));
        }
    }
    Ok(())
}

/// Rows that are not blank, without the empty cells at their end. One that is too wide is cut just past the limit.
fn split(text: &str, delimiter: u8) -> impl Iterator<Item = Line> {
    let reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let cell = |raw: &str| {
        let cell = tidy(raw);
        // After a space, the reader leaves quotes in place.
        let quoted = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).filter(|_| raw.starts_with(' '));
        quoted.map(|inner| tidy(&inner.replace("\"\"", "\""))).unwrap_or(cell)
    };
    reader.into_records().map_while(Result::ok).filter_map(move |record| {
        // The CSV reader gives a record the position of the empty lines before it.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let empty = text.as_bytes().get(byte..).unwrap_or_default().iter().take_while(|byte| **byte == b'\n').count();
        let last = (0..record.len()).rfind(|at| !record[*at].is_empty() && !cell(&record[*at]).is_empty())?;
        Some((line + empty, record.iter().take(last.min(MAX_COLUMNS) + 1).map(cell).collect()))
    })
}
