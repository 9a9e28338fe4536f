//! Checks that every file from a spreadsheet needs, whether it is a unit list or a table of readings.

use std::io::{Cursor, Read};

use bringup_protocols::{Error, Result};

use super::ids::is_digits;

/// Refuses what a spreadsheet leaves of a long number or a broken formula. The message has no
/// subject, so that the caller can put the name of the cell in front.
pub(super) fn check_intact(cell: &str) -> Result<()> {
    let is_rounded = (cell.to_uppercase().split_once("E+"))
        .is_some_and(|(mantissa, power)| is_digits(&mantissa.replacen(['.', ','], "", 1)) && is_digits(power));
    if is_rounded {
        return Err(Error::invalid(format!(
            "is {cell}: a spreadsheet turned it into scientific notation and digits are lost."
        ))
        .next_step("Format the column as text and enter its values again."));
    }
    if ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"].contains(&cell) {
        return Err(Error::invalid(format!("is the spreadsheet error {cell}.")).next_step("Mend its formula."));
    }
    Ok(())
}

/// Refuses a workbook that unpacks to more than `most` bytes, because the reader holds its shared texts in
/// memory. The bytes are counted, since a zip file can claim any size.
pub(super) fn check_unpacked_size(bytes: &[u8], most: u64) -> Result<()> {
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
