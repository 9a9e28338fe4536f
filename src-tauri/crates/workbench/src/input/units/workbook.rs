//! Unit lists in XLSX, with each cell as the spreadsheet shows it.

use std::collections::BTreeMap;
use std::io::Cursor;

use bringup_protocols::{Error, Result};
use calamine::{DataRef, Reader, SheetVisible, Xlsx, XlsxError};

use super::grid::{Grid, Line, MAX_COLUMNS, MAX_ROWS, tidy, too_large};
use super::number_format;
use crate::input::spreadsheet::check_unpacked_size;
use crate::input::text;

const MAX_TEXT_BYTES: usize = 4 * text::MAX_FILE_BYTES;
const MAX_UNPACKED_BYTES: u64 = 128 << 20;

pub(super) fn read(bytes: &[u8], is_header: &dyn Fn(&[String]) -> bool) -> Result<Grid> {
    check_unpacked_size(bytes, MAX_UNPACKED_BYTES)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let visible = book.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let names: Vec<_> = visible.map(|sheet| sheet.name.clone()).collect();
    let mut found: Option<(String, Vec<Line>)> = None;
    for name in names {
        let lines = sheet(&mut book, &name, is_header)?;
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
    Ok(Grid { lines: found.map(|(_, lines)| lines).unwrap_or_default(), ..Grid::default() })
}

fn damaged(error: XlsxError) -> Error {
    Error::invalid(format!("The file is not a readable XLSX workbook: {error}."))
        .next_step("Save it again as XLSX or CSV.")
}

/// Goes cell by cell, since one stray cell far out would make a whole range too large to hold.
fn sheet(book: &mut Xlsx<Cursor<&[u8]>>, name: &str, is_header: &dyn Fn(&[String]) -> bool) -> Result<Vec<Line>> {
    let mut reader = match book.worksheet_cells_reader(name) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
        reader => reader.map_err(damaged)?,
    };
    let mut rows = BTreeMap::<usize, Vec<String>>::new();
    let mut size = 0;
    let mut has_header = false;
    while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
        let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
        let text = tidy(&show(cell.get_value(), format.map_or("", |format| &format.format_code)));
        let (row, column) = cell.get_position();
        if text.is_empty() || column as usize >= MAX_COLUMNS {
            continue;
        }
        let number = row as usize + 1;
        // Rows above the header are dropped as they pass, so a long sheet of something else does not count.
        if !has_header && !rows.contains_key(&number) {
            has_header = rows.values().any(|cells| is_header(cells));
            if !has_header {
                rows.clear();
                size = 0;
            }
        }
        size += text.len();
        let cells = rows.entry(number).or_default();
        cells.resize(cells.len().max(column as usize + 1), String::new());
        cells[column as usize] = text;
        if rows.len() > MAX_ROWS + 1 || size > MAX_TEXT_BYTES {
            return Err(too_large());
        }
    }
    Ok(rows.into_iter().skip_while(|(_, cells)| !is_header(cells)).collect())
}

fn show(value: &DataRef, format: &str) -> String {
    let formatted = |plain: String| number_format::apply(&plain, format).unwrap_or(plain);
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => formatted(number.to_string()),
        // A spreadsheet keeps 15 digits, so a longer number has lost some. Rounding to 15 hides floating-point noise.
        DataRef::Float(number) if number.abs() >= 1e15 => format!("{number:E}").replace('E', "E+"),
        DataRef::Float(number) => formatted(format!("{number:.14e}").parse().unwrap_or(*number).to_string()),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(on) => on.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(time) if !(0.0..3e6).contains(&time.as_f64()) => "#NUM!".into(),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            let mut clock = format!("{hour:02}:{minute:02}");
            if second != 0 || format.contains(":ss") {
                clock += &format!(":{second:02}");
            }
            match time.as_f64() {
                days if days < 1.0 => clock,
                days if days.fract() == 0.0 => date,
                _ => format!("{date} {clock}"),
            }
        }
    }
}
