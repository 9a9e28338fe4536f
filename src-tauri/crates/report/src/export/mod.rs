//! Records of any family as files for other programs. Memory does not grow with the data.

pub(crate) mod csv;
mod gpx;
mod list_text;
mod xlsx;

use std::fmt::Display;
use std::io::{BufWriter, Write};

use bringup_files::FileKind;
use bringup_protocols::{Code, Error, Record, Result};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::input::options;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
#[ts(rename = "ExportFormat")]
pub enum Format {
    #[default]
    Csv,
    Xlsx,
    Jsonl,
    Gpx,
}

impl From<Format> for FileKind {
    fn from(format: Format) -> Self {
        match format {
            Format::Csv => Self::Csv,
            Format::Xlsx => Self::Xlsx,
            Format::Jsonl => Self::Jsonl,
            Format::Gpx => Self::Gpx,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum CsvDialect {
    /// Commas and decimal points.
    #[default]
    Plain,
    /// The same after a byte order mark, without which Excel garbles text that is not ASCII.
    Excel,
    /// A byte order mark, semicolons and decimal commas.
    Semicolon,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default, deny_unknown_fields)]
#[ts(optional_fields = nullable)]
pub struct ExportOptions {
    pub format: Format,
    /// An IANA name for CSV and XLSX times; the default is the system's zone. JSON Lines and GPX are in UTC.
    pub zone: Option<String>,
    #[ts(as = "Option<CsvDialect>", optional)]
    pub dialect: CsvDialect,
    /// The name of the GPX track.
    pub title: Option<String>,
}

/// Writes the records in the order given, and returns how many were written.
///
/// `columns` are the record keys that follow the time in CSV and XLSX. JSON Lines has whole
/// records, and GPX those with a position. The first failed record ends the export with its error.
pub fn export(
    options: &ExportOptions,
    columns: &[impl AsRef<str>],
    records: impl IntoIterator<Item = Result<Record>>,
    out: impl Write,
) -> Result<u64> {
    let zone = options::zone(options.zone.as_deref())?;
    let columns: Vec<&str> = columns.iter().map(AsRef::as_ref).filter(|key| *key != "time").collect();
    let records = &mut records.into_iter();
    let mut out = BufWriter::new(out);
    let written = match options.format {
        Format::Csv => csv::write(options.dialect, &zone, &columns, records, &mut out),
        Format::Xlsx => xlsx::write(&zone, &columns, records, &mut out),
        Format::Jsonl => json_lines(records, &mut out),
        Format::Gpx => gpx::write(options.title.as_deref(), records, &mut out),
    }?;
    out.flush().map_err(failed)?;
    Ok(written)
}

type Records<'a> = &'a mut dyn Iterator<Item = Result<Record>>;

fn json_lines(records: Records, out: &mut dyn Write) -> Result<u64> {
    let mut written = 0;
    for record in records {
        serde_json::to_writer(&mut *out, &record?).map_err(failed)?;
        out.write_all(b"\n").map_err(failed)?;
        written += 1;
    }
    Ok(written)
}

fn failed(cause: impl Display) -> Error {
    Error::new(Code::File, format!("Could not write the export: {cause}."))
}
