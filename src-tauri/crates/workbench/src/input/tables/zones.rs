//! From what a logger's clock showed to moments in time, through the changes of summer time.

use bringup_protocols::typed;
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::readings::RawReading;
use super::{Reading, Refusal, TableOption, TableOptions, TableResult};

const FIXED_CLOCK: &str = "If the logger's clock ignores summer time, give its offset, such as --zone +01:00.";

/// A zone as a file states it. An abbreviation such as CET is not taken, since it may mean either season.
pub(super) fn parse(text: &str) -> Option<TimeZone> {
    let text = text.trim().trim_matches(['(', ')']);
    let is_plain = text.contains(['/', '+', '-', '−']) || matches!(text, "UTC" | "GMT");
    typed::zone(text).ok().filter(|_| is_plain)
}

/// A cell that is a fixed offset, such as `+02:00`.
pub(super) fn offset_s(text: &str) -> Option<i32> {
    Some(parse(text)?.to_fixed_offset().ok()?.seconds())
}

fn name(zone: &TimeZone) -> String {
    let fixed = || format!("UTC{}", Timestamp::UNIX_EPOCH.to_zoned_datetime(zone.clone()).strftime("%:z"));
    zone.iana_name().map_or_else(fixed, str::to_owned)
}

fn ask(cause: impl Into<String>, step: &str) -> Refusal {
    Refusal::ask(TableOption::Zone, Vec::new(), cause, step)
}

/// The readings, oldest first, and the name of the zone in which they were read.
pub(super) fn to_readings(
    rows: &[RawReading],
    clock_times: Vec<DateTime>,
    stated: Option<TimeZone>,
    options: &TableOptions,
    notes: &mut Vec<String>,
) -> TableResult<(Vec<Reading>, String)> {
    let given = options.zone.as_deref().map(typed::zone).transpose();
    let given = given.map_err(|error| ask(error.message, "Give --zone as Europe/Berlin, UTC or +01:00."))?;
    let mut shown: Vec<_> = clock_times.into_iter().zip(rows).collect();
    let steps =
        |is_it: fn(&DateTime, &DateTime) -> bool| shown.windows(2).filter(|pair| is_it(&pair[0].0, &pair[1].0)).count();
    if steps(DateTime::gt) > steps(DateTime::lt) {
        shown.reverse();
    }
    if rows.iter().all(|row| row.moment.offset_s.is_some()) {
        return Ok((in_zone(&shown, &TimeZone::UTC, notes)?, "The offset in each row".into()));
    }
    let (readings, zone) = match (stated, given) {
        (Some(stated), given) => match (in_zone(&shown, &stated, notes), given) {
            // The stated offset may be only that of the first reading.
            (Err(_), Some(given)) => (in_zone(&shown, &given, notes)?, given),
            (readings, given) => {
                let readings = readings?;
                let differs =
                    |given: TimeZone| readings.iter().any(|r| given.to_offset(r.time) != stated.to_offset(r.time));
                if given.is_some_and(differs) {
                    notes.push(format!("The file states that its times are in {}, and was read so.", name(&stated)));
                }
                (readings, stated)
            }
        },
        (None, Some(given)) => (in_zone(&shown, &given, notes)?, given),
        (None, None) => {
            let step = "Give the zone of the logger's clock with --zone, such as Europe/Berlin, UTC or +01:00.";
            return Err(ask("The file does not state the time zone of its times.", step));
        }
    };
    Ok((readings, name(&zone)))
}

type ClockRow<'a> = (DateTime, &'a RawReading);

fn in_zone(shown: &[ClockRow], zone: &TimeZone, notes: &mut Vec<String>) -> TableResult<Vec<Reading>> {
    let offset_of = |(time, row): &ClockRow| match row.moment.offset_s.and_then(|s| Offset::from_seconds(s).ok()) {
        Some(offset) => AmbiguousOffset::Unambiguous { offset },
        None => zone.to_ambiguous_timestamp(*time).offset(),
    };
    let mut readings = Vec::with_capacity(shown.len());
    while let Some(next @ (time, row)) = shown.get(readings.len()) {
        let start = readings.len();
        let mut add = |rows: &[ClockRow], offset: Offset| {
            readings.extend(rows.iter().map(|(time, row)| Reading {
                // Years lie between 1900 and 3000, so every time has a timestamp.
                time: offset.to_timestamp(*time).unwrap_or(Timestamp::MAX),
                temperature_c: row.temperature_c,
                humidity_pct: row.humidity_pct,
            }));
        };
        match offset_of(next) {
            AmbiguousOffset::Unambiguous { offset } => add(&shown[start..=start], offset),
            AmbiguousOffset::Gap { .. } => {
                let cause =
                    format!("Line {}: the clocks in {} skipped {}.", row.line, name(zone), time.strftime("%F %R"));
                return Err(ask(cause, FIXED_CLOCK));
            }
            fold @ AmbiguousOffset::Fold { before, after } => {
                let length = shown[start..].iter().take_while(|row| offset_of(row) == fold).count();
                let end = start + length;
                let turn = second_pass(shown, start..end, before.duration_since(after).as_secs()).ok_or_else(|| {
                    let line = row.line;
                    let time = time.strftime("%F %R");
                    let cause = format!("Line {line}: {time} came twice in {}, and the file has it once.", name(zone));
                    ask(cause, FIXED_CLOCK)
                })?;
                add(&shown[start..turn], before);
                add(&shown[turn..end], after);
            }
        }
    }
    put_in_order(readings, shown, zone, notes)
}

/// Among the rows in the hour that repeats when summer time ends, the row at which the repeat starts.
fn second_pass(shown: &[ClockRow], hour: std::ops::Range<usize>, repeat_s: i64) -> Option<usize> {
    let step_s = |to: usize| Some(shown.get(to)?.0.duration_since(shown.get(to.checked_sub(1)?)?.0).as_secs());
    if let Some(back) = (hour.start + 1..hour.end).find(|at| step_s(*at) < Some(0)) {
        return Some(back);
    }
    match (hour.start > 0, hour.end < shown.len()) {
        (false, false) => None,
        (true, false) if hour.len() != 2 || step_s(hour.start + 1) != Some(0) => Some(hour.end),
        (false, true) if hour.len() != 2 || step_s(hour.start + 1) != Some(0) => Some(hour.start),
        // At an interval of an hour or more the times never step back. One step is short by the repeated time instead.
        _ => {
            let usual = step_s(hour.start.saturating_sub(1)).or(step_s(hour.end + 1)).unwrap_or(repeat_s);
            (hour.start..=hour.end).find(|at| step_s(*at) == Some(usual - repeat_s))
        }
    }
}

/// Rows may come in any order, and twice. But a clock that passes the same times again has been set back,
/// and then no row's time can be trusted to be what it says.
fn put_in_order(
    mut readings: Vec<Reading>,
    shown: &[ClockRow],
    zone: &TimeZone,
    notes: &mut Vec<String>,
) -> TableResult<Vec<Reading>> {
    if !readings.is_sorted_by_key(|reading| reading.time) {
        let mut order: Vec<_> = (0..readings.len()).collect();
        order.sort_by_key(|at| readings[*at].time);
        let is_same_time = |a: &usize, b: &usize| readings[*a].time == readings[*b].time;
        let is_clash = |pair: &&[usize]| pair[1] - pair[0] > 1 && readings[pair[0]] != readings[pair[1]];
        let clash = order.chunk_by(is_same_time).flat_map(|same| same.windows(2)).find(is_clash).map(|pair| pair[1]);
        if let Some(at) = clash.or_else(|| hour_set_back(&readings)) {
            let (time, row) = shown[at];
            let line = row.line;
            let time = time.strftime("%F %T");
            let zone = name(zone);
            return Err(ask(
                format!("Line {line}: the times go back to {time} and repeat, which the zone {zone} does not explain."),
                "If summer time ended, name the place with --zone, such as Europe/Berlin. If the clock was set, split the file there.",
            ));
        }
        readings = order.into_iter().map(|at| readings[at]).collect();
    }
    let count = readings.len();
    readings.dedup();
    if readings.len() < count {
        notes.push(format!("Rows that repeat another are stored once: {}.", count - readings.len()));
    }
    let shared = readings.windows(2).filter(|pair| pair[0].time == pair[1].time).count();
    if shared > 0 {
        notes.push(format!("Rows with the time of another but a different value are all kept: {shared}."));
    }
    Ok(readings)
}

/// The row at which evenly spaced times step back by exactly an hour. Only times are compared, because a
/// steady room may give the same values again, and the rows would then pass for duplicates.
fn hour_set_back(readings: &[Reading]) -> Option<usize> {
    let step_s = |to: usize| readings[to].time.duration_since(readings[to - 1].time).as_secs();
    (2..readings.len()).find(|at| step_s(*at) < 0 && step_s(*at) + 3600 == step_s(at - 1))
}
