//! Unit lists: a row for each device, whose cells fill a profile's placeholders.

mod decimal_comma;
mod delimited;
mod grid;
mod number_format;

mod workbook;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use bringup_protocols::{Error, Result};
use serde::{Deserialize, Serialize};

use super::ids::{id_key, is_digits};
use super::spreadsheet::check_intact;
use super::text;

pub(crate) const ID: &str = "id";
/// The headings that the column of ids can have, the likeliest first.
const ID_HEADINGS: [&str; 11] = [
    ID,
    "device_id",
    "deviceid",
    "logger_id",
    "loggerid",
    "serial",
    "serial_number",
    "serial_no",
    "serial_no.",
    "s/n",
    "imei",
];
/// How many of the first [`ID_HEADINGS`] can only mean the id. A serial number beside an id is just another column.
const SURE_ID_HEADINGS: usize = 5;

/// A row of cells for each device. It has no `Debug`, because the cells may hold passwords.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct UnitList {
    rows: Vec<Row>,
    columns: Vec<String>,
    #[serde(skip)]
    notes: Vec<String>,
    /// The column of ids and another that might be meant, if they disagree.
    #[serde(skip)]
    conflicting_id_columns: Option<(String, String)>,
    /// See [`decimal_comma::find`].
    #[serde(skip)]
    split_numbers: HashSet<(usize, usize)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Row {
    /// The row's number, as an editor or spreadsheet shows it.
    pub number: usize,
    pub id: String,
    cells: Vec<String>,
}

impl UnitList {
    pub fn read(path: &Path, encoding: Option<&str>) -> Result<Self> {
        text::read_file(path, |bytes| Self::parse(bytes, encoding))
    }

    /// Reads CSV, TSV or XLSX, told apart by content. `encoding` names a code page, such as `windows-1251`.
    pub fn parse(bytes: &[u8], encoding: Option<&str>) -> Result<Self> {
        let grid::Grid { lines, mut notes, split_numbers } = grid::read(bytes, encoding)?;
        let mut lines = lines.into_iter();
        let (header_row, header) = lines.next().unwrap_or_default();
        let columns: Vec<_> = header.iter().map(|name| column_key(name)).collect();
        let position = |heading: &&str| columns.iter().position(|name| name == heading);
        let id_at = ID_HEADINGS.iter().find_map(position).unwrap_or_default();
        if let Some(name) =
            (1..columns.len()).find_map(|n| columns[..n].iter().find(|c| **c == columns[n] && !c.is_empty()))
        {
            return Err(Error::invalid(format!("Row {header_row} has two columns called {name:?}.")));
        }

        let mut rows = Vec::new();
        let mut seen = HashMap::new();
        let mut nameless = Vec::new();
        for (number, mut cells) in lines.filter(|(_, cells)| *cells != header) {
            cells.truncate(columns.len());
            let id = plain_id(cells.get(id_at).map_or("", String::as_str));
            if id.is_empty() {
                nameless.push(number.to_string());
                continue;
            }
            check_intact(&id)
                .map_err(|error| Error { message: format!("Row {number}: the id {}", error.message), ..error })?;
            if let Some(first) = seen.insert(id_key(&id), number) {
                return Err(Error::invalid(format!("Row {number}: the id {id} is a duplicate of row {first}."))
                    .next_step("Keep one row for each device."));
            }
            rows.push(Row { number, id, cells });
        }
        if rows.is_empty() {
            return Err(Error::invalid(format!("There are no devices below the header in row {header_row}.")));
        }
        if !nameless.is_empty() {
            notes.push(format!("Rows without an id are left out: {}.", nameless.join(", ")));
        }
        let disagrees = |at: &usize| {
            let mut cells =
                rows.iter().filter_map(|row| Some((&row.id, row.cells.get(*at).filter(|cell| !cell.is_empty())?)));
            cells.any(|(id, cell)| id_key(id) != id_key(&plain_id(cell)))
        };
        let conflicting = ID_HEADINGS[..SURE_ID_HEADINGS].iter().filter_map(position).find(disagrees);
        let conflicting_id_columns = conflicting.map(|at| (header[id_at].clone(), header[at].clone()));
        notes.extend(
            conflicting_id_columns
                .iter()
                .map(|(taken, other)| format!("Ids are read from the column {taken:?}, not {other:?}.")),
        );
        Ok(Self { rows, columns, notes, conflicting_id_columns, split_numbers })
    }

    /// Refuses two columns that both look like the devices' ids, unless the less likely column is among `used`.
    pub(crate) fn check_id_column(&self, used: &[String]) -> Result<()> {
        match &self.conflicting_id_columns {
            Some((first, second)) if !used.contains(&column_key(second)) => {
                Err(Error::invalid(format!("The devices' ids may be in the column {first:?} or in {second:?}."))
                    .next_step("Rename the one that holds something else."))
            }
            _ => Ok(()),
        }
    }

    /// A list that admits one device.
    pub(crate) fn only(id: &str) -> Self {
        Self { rows: vec![Row { number: 1, id: id.into(), cells: Vec::new() }], ..Self::default() }
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.rows.iter().map(|row| row.id.as_str())
    }

    /// The names of the columns, in lower case and with `_` for spaces.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(String::as_str).filter(|name| !name.is_empty())
    }

    /// What was guessed or left out, for the user to check.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub(crate) fn row(&self, device_id: &str) -> Option<&Row> {
        let wanted = id_key(device_id);
        self.rows.iter().find(|row| id_key(&row.id) == wanted)
    }

    pub(crate) fn cell<'a>(&self, row: &'a Row, column: &str) -> &'a str {
        let at = self.columns.iter().position(|name| name == column);
        at.and_then(|at| row.cells.get(at)).map_or("", String::as_str)
    }

    /// The next column and its cell, if that may hold the decimals of this one's number.
    pub(crate) fn stray_decimals<'a>(&'a self, row: &'a Row, column: &str) -> Option<(&'a str, &'a str)> {
        let at = self.columns.iter().position(|name| name == column)?;
        let (next, cell) = self.columns.get(at + 1).zip(row.cells.get(at + 1))?;
        self.split_numbers.contains(&(row.number, at)).then_some((next.as_str(), cell.as_str()))
    }

    /// The list with every other column emptied.
    pub(crate) fn keeping(&self, kept: &[String]) -> Self {
        let mut list = self.clone();
        for row in &mut list.rows {
            row.cells
                .iter_mut()
                .zip(&self.columns)
                .filter(|(_, name)| !kept.contains(name))
                .for_each(|(cell, _)| cell.clear());
        }
        list
    }
}

/// A form of a column's name that is the same however the name is spelled.
pub(crate) fn column_key(name: &str) -> String {
    let words = name.split(|c: char| c.is_whitespace() || matches!(c, '_' | '-')).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

/// An id without what people add to keep its zeros, and without the decimals that a number format adds.
fn plain_id(cell: &str) -> String {
    let id = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).trim_start_matches('\'');
    let whole = [".0", ",0", ".00", ",00"].iter().find_map(|zeros| id.strip_suffix(zeros)).filter(|id| is_digits(id));
    whole.unwrap_or(id).trim().to_owned()
}
