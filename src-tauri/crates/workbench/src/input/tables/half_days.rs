//! Times from a 12-hour clock that have lost their AM and PM.

use bringup_protocols::{Error, Result};
use jiff::civil::DateTime;

use super::readings::RawReading;

const HALF_DAY_S: i64 = 12 * 3600;
/// Readings that lie further apart may miss the hours from 13 to 24 by chance.
const LONGEST_INTERVAL_S: i64 = 4 * 3600;
/// With fewer rows, a long pause is no sign that the afternoons are missing.
const FEWEST_ROWS: usize = 12;

/// Refuses rows whose hours all lie from 1 to 12, if they jump by half a day or leave one out.
pub(super) fn check(rows: &[RawReading], times: &[DateTime]) -> Result<()> {
    if !rows.iter().all(|row| row.moment.fits_12_hours) {
        return Ok(());
    }
    let steps: Vec<i64> = times.windows(2).map(|pair| pair[1].duration_since(pair[0]).as_secs().abs()).collect();
    let mut sorted: Vec<i64> = steps.iter().copied().filter(|step| *step > 0).collect();
    sorted.sort_unstable();
    let median = sorted.get(sorted.len().saturating_sub(1) / 2);
    let Some(interval) = median.filter(|interval| **interval <= LONGEST_INTERVAL_S) else { return Ok(()) };
    // At midnight such a clock goes from 11:59 to 12:00 of the next day, which looks like a long pause.
    let is_pause_telling = rows.len() >= FEWEST_ROWS || times.iter().any(|time| time.hour() == 12);
    let is_jump = |step: &i64| (step - HALF_DAY_S).abs() <= interval * 3 / 2 || *step > HALF_DAY_S && is_pause_telling;
    let Some(at) = steps.iter().position(is_jump) else { return Ok(()) };
    let line = rows[at + 1].line;
    let from = times[at].strftime("%F %R");
    let to = times[at + 1].strftime("%F %R");
    Err(Error::invalid(format!(
        "The times seem to be from a 12-hour clock, without AM or PM: every hour is from 1 to 12, and line {line} goes from {from} to {to}."
    ))
    .next_step("Export them with a 24-hour clock, or with AM and PM. If they are all of mornings, add AM."))
}
