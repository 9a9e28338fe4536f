//! CSV that scripts and spreadsheets both read rightly.

use std::io::Write;

use bringup_protocols::{Result, Value};
use csv::{Terminator, WriterBuilder};
use jiff::tz::TimeZone;

use super::{CsvDialect, Records, failed};

pub fn write(
    dialect: CsvDialect,
    zone: &TimeZone,
    columns: &[&str],
    records: Records,
    out: &mut dyn Write,
) -> Result<u64> {
    if dialect != CsvDialect::Plain {
        out.write_all("\u{feff}".as_bytes()).map_err(failed)?;
    }
    let semicolon = dialect == CsvDialect::Semicolon;
    let delimiter = if semicolon { b';' } else { b',' };
    let mut csv = WriterBuilder::new().delimiter(delimiter).terminator(Terminator::CRLF).from_writer(out);
    csv.write_record(["time"].iter().chain(columns).map(|key| escape_formula(key))).map_err(failed)?;

    let mut written = 0;
    for record in records {
        let record = record?;
        let time = record.time.map(|time| time.display_with_offset(zone.to_offset(time)).to_string());
        let cells = columns.iter().map(|key| match record.get(key) {
            None | Some(Value::Null) => String::new(),
            Some(Value::Number(number)) if semicolon => number.to_string().replace('.', ","),
            Some(Value::String(text)) => escape_formula(text),
            Some(list @ (Value::Array(_) | Value::Object(_))) => escape_formula(&super::list_text::format_list(list)),
            Some(other) => other.to_string(),
        });
        csv.write_record([time.unwrap_or_default()].into_iter().chain(cells)).map_err(failed)?;
        written += 1;
    }
    csv.flush().map_err(failed)?;
    Ok(written)
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
pub fn escape_formula(text: &str) -> String {
    let formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if formula { format!("'{text}") } else { text.to_owned() }
}
