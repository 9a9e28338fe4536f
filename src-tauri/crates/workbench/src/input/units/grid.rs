//! The cells of a delimited file or a workbook, from its header down.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use bringup_protocols::{Error, Result};
use calamine::{DataRef, Reader, SheetVisible, Xlsx, XlsxError};
use unicode_normalization::UnicodeNormalization;

use super::{id_column, text};

const MAX_COLUMNS: usize = 256;
const MAX_ROWS: usize = 20_000;
const MAX_TEXT_BYTES: usize = 4 * text::MAX_FILE_BYTES;
const MAX_UNPACKED_BYTES: u64 = 128 << 20;

/// A row's number, as an editor or spreadsheet shows it, and its cells.
pub(super) type Line = (usize, Vec<String>);

pub(super) struct Grid {
    /// The first is the header.
    pub lines: Vec<Line>,
    /// The cells are split at a character that a value may hold too.
    pub is_delimited: bool,
    pub notes: Vec<String>,
}

pub(super) fn read(bytes: &[u8], encoding: Option<&str>) -> Result<Grid> {
    text::check_size(bytes)?;
    let grid = match bytes {
        [b'P', b'K', 3, 4, ..] => workbook(bytes)?,
        [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err(Error::invalid("This is an old Excel file, or one with a password.")
                .next_step("Save it as XLSX or CSV, without a password."));
        }
        _ => delimited(bytes, encoding)?,
    };
    if grid.lines.is_empty() {
        return Err(Error::invalid("No row has a column called \"id\".")
            .next_step("Put the heading id above the devices' ids."));
    }
    Ok(grid)
}

fn from_header(lines: impl Iterator<Item = Line>) -> Vec<Line> {
    lines.skip_while(|(_, cells)| id_column(cells).is_none()).collect()
}

fn too_large() -> Error {
    Error::invalid(format!("A unit list can have at most {MAX_ROWS} rows and {MAX_COLUMNS} columns."))
}

fn tidy(cell: &str) -> String {
    let trimmed = cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}'));
    // Composed, as some systems save ü as two characters, which take more room on a device.
    trimmed.nfc().map(|c| if matches!(c, '\u{a0}' | '\u{202f}') { ' ' } else { c }).collect()
}

/// The delimiter is the one that splits the header into the most columns.
fn delimited(bytes: &[u8], encoding: Option<&str>) -> Result<Grid> {
    let text::Decoded { text, doubt } = text::decode(bytes, encoding)?;
    let width = |delimiter: &u8| {
        split(&text, *delimiter).find(|(_, cells)| id_column(cells).is_some()).map(|(_, cells)| cells.len())
    };
    let delimiter = [b'|', b',', b';', b'\t'].into_iter().max_by_key(width).unwrap_or(b',');
    let lines = from_header(split(&text, delimiter).take(MAX_ROWS + 1));
    if split(&text, delimiter).nth(MAX_ROWS).is_some()
        || lines.first().is_some_and(|(_, cells)| cells.len() > MAX_COLUMNS)
    {
        return Err(too_large());
    }
    // A quote that is never closed takes the rest of the file into one cell.
    if let Some((row, cells)) = lines.last()
        && cells.last().is_some_and(|cell| cell.contains('\n'))
        && !text.trim_end().ends_with('"')
    {
        return Err(Error::invalid(format!("Row {row} opens a quote that is never closed.")));
    }
    let advice = |doubt| format!("{doubt} If that is wrong, name the encoding or save the list as CSV UTF-8 or XLSX.");
    Ok(Grid { lines, is_delimited: true, notes: doubt.map(advice).into_iter().collect() })
}

fn split(text: &str, delimiter: u8) -> impl Iterator<Item = Line> {
    let reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let cell = |raw: &str| {
        let cell = tidy(raw);
        // After a space, the reader leaves quotes in place.
        let quoted = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).filter(|_| raw.starts_with(' '));
        quoted.map(|inner| tidy(&inner.replace("\"\"", "\""))).unwrap_or(cell)
    };
    let lines = reader.into_records().map_while(Result::ok).map(move |record| {
        // A record's position is ahead of the empty lines before it.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let empty = text.as_bytes().get(byte..).unwrap_or_default().iter().take_while(|byte| **byte == b'\n').count();
        (line + empty, record.iter().map(cell).collect::<Vec<_>>())
    });
    lines.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()))
}

/// The reader holds a workbook's shared texts whole. The sizes that the zip claims are not trusted.
pub(crate) fn check_unpacked_size(bytes: &[u8], most: u64) -> Result<()> {
    let Ok(mut zip) = zip::ZipArchive::new(Cursor::new(bytes)) else { return Ok(()) };
    let mut room = most;
    for index in 0..zip.len() {
        let Ok(file) = zip.by_index(index) else { continue };
        let mut limited = file.take(room);
        let _ = std::io::copy(&mut limited, &mut std::io::sink());
        room = limited.limit();
    }
    let why = || Error::invalid(format!("The workbook unpacks to more than {} MB.", most >> 20));
    if room == 0 { Err(why().next_step("Save the one sheet by itself, or as CSV.")) } else { Ok(()) }
}

fn workbook(bytes: &[u8]) -> Result<Grid> {
    check_unpacked_size(bytes, MAX_UNPACKED_BYTES)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let visible = book.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let names: Vec<_> = visible.map(|sheet| sheet.name.clone()).collect();
    let mut found: Option<(String, Vec<Line>)> = None;
    for name in names {
        let lines = sheet(&mut book, &name)?;
        match &found {
            _ if lines.len() < 2 => {}
            Some((first, _)) => {
                return Err(Error::invalid(format!(
                    "The sheets {first:?} and {name:?} both have a column called \"id\"."
                ))
                .next_step("Hide the one that is not the unit list, or save the list by itself."));
            }
            None => found = Some((name, lines)),
        }
    }
    Ok(Grid { lines: found.map(|(_, lines)| lines).unwrap_or_default(), is_delimited: false, notes: Vec::new() })
}

fn damaged(error: XlsxError) -> Error {
    Error::invalid(format!("The file is not a readable XLSX workbook: {error}."))
        .next_step("Save it again as XLSX or CSV.")
}

/// Goes cell by cell, since one stray cell far out would make a whole range too large to hold.
fn sheet(book: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Result<Vec<Line>> {
    let mut reader = match book.worksheet_cells_reader(name) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
        reader => reader.map_err(damaged)?,
    };
    let (mut rows, mut size) = (BTreeMap::<usize, Vec<String>>::new(), 0);
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        let ((row, column), text) = (cell.get_position(), tidy(&show(cell.get_value())));
        let column = column as usize;
        if text.is_empty() || column >= MAX_COLUMNS {
            continue;
        }
        size += text.len();
        if rows.len() > MAX_ROWS || size > MAX_TEXT_BYTES {
            return Err(too_large());
        }
        let cells = rows.entry(row as usize + 1).or_default();
        cells.resize(cells.len().max(column + 1), String::new());
        cells[column] = text;
    }
    Ok(from_header(rows.into_iter()))
}

fn show(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        // A spreadsheet keeps 15 digits. More than that are lost, and fewer hide the noise of its sums.
        DataRef::Float(number) if number.abs() >= 1e15 => format!("{number:E}").replace('E', "E+"),
        DataRef::Float(number) => format!("{number:.14e}").parse().unwrap_or(*number).to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(on) => on.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(time) if !(0.0..3e6).contains(&time.as_f64()) => "#NUM!".into(),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, ..) = time.to_ymd_hms_milli();
            let (date, clock) = (format!("{year:04}-{month:02}-{day:02}"), format!("{hour:02}:{minute:02}"));
            match time.as_f64() {
                days if days < 1.0 => clock,
                days if days.fract() == 0.0 => date,
                _ => format!("{date} {clock}"),
            }
        }
    }
}
