//! The cells of a delimited file or a workbook, from its header down.

use std::collections::HashSet;

use bringup_protocols::{Error, Result};
use unicode_normalization::UnicodeNormalization;

use super::{ID_HEADINGS, column_key, delimited, workbook};
use crate::input::text;

pub(super) const MAX_COLUMNS: usize = 256;
/// The most rows below the header.
pub(super) const MAX_ROWS: usize = 20_000;

/// A row's number, as an editor or spreadsheet shows it, and its cells.
pub(super) type Line = (usize, Vec<String>);

#[derive(Default)]
pub(super) struct Grid {
    /// The header, and then the rows below it.
    pub lines: Vec<Line>,
    pub notes: Vec<String>,
    /// See [`super::decimal_comma::find`].
    pub split_numbers: HashSet<(usize, usize)>,
}

pub(super) fn read(bytes: &[u8], encoding: Option<&str>) -> Result<Grid> {
    text::check_size(bytes)?;
    // A title or another sheet may well say "Serial", so such a heading counts only where no row says "id".
    for headings in [&ID_HEADINGS[..2], &ID_HEADINGS[..]] {
        let is_header = |cells: &[String]| cells.iter().any(|cell| headings.contains(&column_key(cell).as_str()));
        let grid = match bytes {
            [b'P', b'K', 3, 4, ..] => workbook::read(bytes, &is_header)?,
            [0xD0, 0xCF, 0x11, 0xE0, ..] => {
                return Err(Error::invalid("This is an old Excel file, or one with a password.")
                    .next_step("Save it as XLSX or CSV, without a password."));
            }
            _ => delimited::read(bytes, encoding, &is_header)?,
        };
        if !grid.lines.is_empty() {
            return Ok(grid);
        }
    }
    Err(Error::invalid("No row has a column called \"id\".").next_step("Put the heading id above the devices' ids."))
}

pub(super) fn too_large() -> Error {
    Error::invalid(format!("A unit list can have at most {MAX_ROWS} rows below its header, and {MAX_COLUMNS} columns."))
}

pub(super) fn tidy(cell: &str) -> String {
    let trimmed = cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}'));
    // Accents are composed, because some systems save ü as two characters, which take more room on a device.
    trimmed.nfc().map(|c| if matches!(c, '\u{a0}' | '\u{202f}') { ' ' } else { c }).collect()
}
