//! A GPX 1.1 track.

use std::io::{self, Write};

use bringup_protocols::{Record, Result, Value};

use super::{Records, failed};

pub fn write(title: Option<&str>, records: Records, out: &mut dyn Write) -> Result<u64> {
    let name = title.map(|title| format!("<name>{}</name>\n", escape(title))).unwrap_or_default();
    write!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <gpx version=\"1.1\" creator=\"Bringup\" xmlns=\"http://www.topografix.com/GPX/1/1\">\n<trk>\n{name}<trkseg>\n"
    )
    .map_err(failed)?;
    let mut written = 0;
    for record in records {
        let record = record?;
        if let Some(position) = position(&record) {
            write_point(&record, position, out).map_err(failed)?;
            written += 1;
        }
    }
    out.write_all(b"</trkseg>\n</trk>\n</gpx>\n").map_err(failed)?;
    Ok(written)
}

/// Trackers without a fix send nothing, zeros, or their last position with a flag.
fn position(record: &Record) -> Option<(f64, f64)> {
    let (lat, lon) = (record.number("lat")?, record.number("lon")?);
    let fixed = record.get("fix") != Some(&Value::Bool(false)) && (lat, lon) != (0.0, 0.0);
    // The schema's longitudes stop short of 180.
    (fixed && lat.abs() <= 90.0 && lon.abs() <= 180.0).then_some((lat, if lon == 180.0 { -180.0 } else { lon }))
}

/// The schema fixes the order of the elements.
fn write_point(record: &Record, (lat, lon): (f64, f64), out: &mut dyn Write) -> io::Result<()> {
    write!(out, "<trkpt lat=\"{lat}\" lon=\"{lon}\">")?;
    if let Some(altitude) = record.number("altitude_m") {
        write!(out, "<ele>{altitude}</ele>")?;
    }
    if let Some(time) = record.time {
        write!(out, "<time>{time}</time>")?;
    }
    if let Some(event) = record.get("event").and_then(Value::as_str) {
        write!(out, "<desc>{}</desc>", escape(event))?;
    }
    if let Some(satellites) = record.number("satellites").filter(|count| *count >= 0.0) {
        write!(out, "<sat>{satellites:.0}</sat>")?;
    }
    writeln!(out, "</trkpt>")
}

fn escape(text: &str) -> String {
    crate::page::printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
