//! Which columns hold the time, the temperature, the humidity, the unit and the id.

use super::layout::{Layout, TimeColumn};
use super::summary::Extreme;
use super::titles::Titles;
use super::values::{Cell, Scale};
use super::{Refusal, TableOption, TableOptions, TableResult, headings, quoted, zones};

pub(super) struct Columns {
    pub time: TimeColumn,
    pub temperature: usize,
    pub humidity: Option<usize>,
    /// The column in which each row names its unit.
    pub unit: Option<usize>,
    pub id: Option<usize>,
    /// The column in which each row gives the UTC offset of its time.
    pub offset: Option<usize>,
    /// The unit that the headings or the titles state.
    pub scale: Option<Scale>,
    /// Other temperature columns, which were passed over only because they start empty.
    pub empty: Vec<usize>,
    /// Columns with the same sensor's lowest or highest value between two rows.
    pub extremes: Vec<(Extreme, usize)>,
    /// Whether another sensor has a column too, in which case the file's summary may be of either.
    pub has_other_sensor: bool,
    /// Columns that may say that the sensor failed.
    pub statuses: Vec<usize>,
}

impl Columns {
    pub fn find(layout: &Layout, titles: &Titles, options: &TableOptions) -> TableResult<Self> {
        let others = || (0..layout.headings.len()).filter(|at| !layout.times.iter().any(|time| time.covers(*at)));
        let id = others().filter_map(|at| Some((id_rank(layout, at)?, at))).min().map(|(_, at)| at);
        let measured: Vec<_> = others().filter(|at| Some(*at) != id && is_measured(layout, *at)).collect();
        let temperature = match &options.column {
            Some(wanted) => named(layout, &measured, wanted)?,
            None => only_temperature(layout, &measured)?,
        };
        let is_unit = |at: &usize| {
            let is_headed = headings::mentions(&layout.headings[*at], &["unit*", "einheit", "unité", "unidad"]);
            let is_scale = |cell| Scale::named(cell).is_some();
            // Under a heading that does not say "Unit", a column of letters could as well name a probe.
            let is_plain = layout.headings[*at].is_empty() || cells(layout, *at).all(|cell| cell.contains('°'));
            at.abs_diff(temperature) == 1 && is_headed && headings::is_neutral(&layout.headings[temperature])
                || (is_headed || is_plain) && cells(layout, *at).next().is_some() && cells(layout, *at).all(is_scale)
        };
        let humidities: Vec<_> =
            measured.iter().copied().filter(|at| *at != temperature && is_humidity(layout, *at)).collect();
        let temperatures = measured.iter().filter(|at| is_temperature(layout, **at)).count();
        let of_same_logger = |at: &&usize| layout.serial_of(**at) == layout.serial_of(temperature);
        let humidity = match humidities.iter().filter(of_same_logger).collect::<Vec<_>>()[..] {
            [only] => Some(*only),
            // With a pair of columns for each sensor, the pairs are in the same order.
            _ if humidities.len() == temperatures => {
                let before = measured.iter().filter(|at| **at < temperature && is_temperature(layout, **at)).count();
                humidities.get(before).copied()
            }
            _ => None,
        };
        let in_degrees = || measured.iter().copied().filter(|at| *at != temperature && is_temperature(layout, *at));
        let is_empty = |at: &usize| cells(layout, *at).next().is_none();
        let statistics = in_degrees().filter(|at| is_statistic_of(layout, *at, temperature));
        // A "Max" that never changes is a limit.
        let varying = statistics.filter(|at| cells(layout, *at).min() != cells(layout, *at).max());
        let is_other_sensor = |at: usize| {
            !is_empty(&at) && !is_statistic_of(layout, at, temperature) && !is_conversion(layout, temperature, at)
        };
        let time = time_of(layout, &measured, temperature);
        let is_offset = |at: &usize| {
            headings::mentions(&layout.headings[*at], &["zone", "timezone", "zeitzone", "utc", "gmt"])
                && headings::zone(&layout.time_heading(time)).is_none()
                && layout.sample.iter().all(|row| zones::offset_s(row.cell(*at)).is_some())
        };
        Ok(Self {
            offset: others().find(is_offset),
            empty: in_degrees().filter(|at| options.column.is_none() && is_empty(at)).collect(),
            extremes: varying.filter_map(|at| Some((Extreme::mentioned(&layout.headings[at])?, at))).collect(),
            statuses: others().filter(|at| *at != temperature && Some(*at) != id && is_status(layout, *at)).collect(),
            has_other_sensor: in_degrees().any(is_other_sensor),
            time,
            temperature,
            humidity,
            unit: others().filter(is_unit).min_by_key(|at| at.abs_diff(temperature)),
            id,
            scale: headings::scale(&layout.headings[temperature]).or_else(|| titles.scale()),
        })
    }
}

/// The sample's cells in a column, without the empty ones.
fn cells(layout: &Layout, column: usize) -> impl Iterator<Item = &str> {
    layout.sample.iter().map(move |row| row.cell(column)).filter(|cell| !cell.is_empty())
}

fn is_measured(layout: &Layout, column: usize) -> bool {
    let is_value = |cell| matches!(Cell::parse(cell), Cell::Number(..) | Cell::Fault);
    // A probe that was plugged in late has a heading but no values yet.
    let is_awaited = cells(layout, column).next().is_none() && headings::is_temperature(&layout.headings[column]);
    let is_unit = cells(layout, column).all(|cell| Scale::named(cell).is_some());
    is_awaited || !is_unit && cells(layout, column).any(is_value)
}

/// Whether a column may report a failed temperature sensor. An "Err" among other measurements does not.
fn is_status(layout: &Layout, column: usize) -> bool {
    let heading = &layout.headings[column];
    let has_numbers = cells(layout, column).any(|cell| Cell::parse(cell).number().is_some());
    let is_headed = headings::mentions(heading, &["status", "state", "error*", "fault*", "fehler*"]);
    let is_of_other = headings::is_humidity(heading) || headings::mentions(heading, &["batt*"]);
    !is_of_other && (is_headed || !has_numbers && !headings::is_temperature(heading))
}

fn is_row_number(layout: &Layout, column: usize) -> bool {
    let numbers: Vec<_> = cells(layout, column).map(|cell| cell.parse::<i64>().ok()).collect();
    let is_next = |pair: &[Option<i64>]| pair[0].zip(pair[1]).is_some_and(|(a, b)| a.abs_diff(b) == 1);
    column < layout.times[0].at && numbers.iter().all(Option::is_some) && numbers.windows(2).all(is_next)
}

fn id_rank(layout: &Layout, column: usize) -> Option<usize> {
    let heading = &layout.headings[column];
    let mut ids: Vec<_> = cells(layout, column).collect();
    let count = ids.len();
    ids.sort_unstable();
    ids.dedup();
    // A column called "ID" may number the rows, and one called "Sensor" may hold the readings.
    let is_vague = matches!(headings::words(heading).concat().as_str(), "id" | "sn" | "sensor" | "logger" | "device");
    let is_short_number = |id: &&str| id.len() < 4 && Cell::parse(id).number().is_some() || id.contains(['.', ',']);
    let is_doubtful = is_vague && (ids.iter().any(is_short_number) || count > 1 && ids.len() == count);
    // Rows that take turns between a few places or probes are not one series.
    let turns = cells(layout, column).zip(cells(layout, column).skip(1)).filter(|(a, b)| a != b).count();
    let is_name = headings::mentions(heading, &["location", "place", "room", "channel", "probe", "name"])
        && ids.iter().all(|id| id.starts_with(char::is_alphabetic));
    let takes_turns = is_name && count == layout.sample.len() && turns > ids.len() && count >= 2 * ids.len();
    headings::serial_rank(heading).filter(|_| count > 0 && !is_doubtful).or(takes_turns.then_some(usize::MAX))
}

fn unit_in_cells(layout: &Layout, column: usize) -> Option<&str> {
    cells(layout, column).find_map(|cell| match Cell::parse(cell) {
        Cell::Number(_, unit) => Some(unit),
        _ => None,
    })
}

fn is_humidity(layout: &Layout, column: usize) -> bool {
    headings::is_humidity(&layout.headings[column])
        || unit_in_cells(layout, column).is_some_and(|unit| unit.len() > 1 && headings::is_humidity(unit))
}

fn is_temperature(layout: &Layout, column: usize) -> bool {
    let heading = &layout.headings[column];
    let is_in_degrees =
        headings::is_temperature(heading) || unit_in_cells(layout, column).and_then(Scale::named).is_some();
    let may_be_sensor = !headings::is_derived(heading) || headings::is_doubtful(heading);
    is_in_degrees && may_be_sensor && !is_humidity(layout, column) && !is_row_number(layout, column)
}

fn only_temperature(layout: &Layout, measured: &[usize]) -> TableResult<usize> {
    let mut found: Vec<_> = measured.iter().copied().filter(|at| is_temperature(layout, *at)).collect();
    let all = found.clone();
    let is_plain = |at: &usize| !all.iter().any(|other| is_statistic_of(layout, *at, *other));
    let is_filled = |at: &usize| cells(layout, *at).next().is_some();
    for is_better in [&is_plain as &dyn Fn(&usize) -> bool, &is_filled] {
        if found.iter().any(is_better) {
            found.retain(is_better);
        }
    }
    let is_open = |at: &usize| !is_row_number(layout, *at) && !is_humidity(layout, *at);
    let open: Vec<_> = measured.iter().copied().filter(is_open).collect();
    let has_headings = !layout.heading_rows.is_empty();
    let is_beyond_headings = |at: usize| has_headings && layout.heading_rows.iter().all(|row| row.cells.len() <= at);
    let is_neutral = |at: &usize| headings::is_neutral(&layout.headings[*at]) && !is_beyond_headings(*at);
    let neutral: Vec<_> = open.iter().copied().filter(is_neutral).collect();
    match (found.as_slice(), neutral.as_slice()) {
        ([only], _) if headings::is_doubtful(&layout.headings[*only]) => {
            Err(ask(layout, &open, &format!("The column {} may hold a setting.", quoted(&layout.label(*only)))))
        }
        ([only], _) | ([], [only]) => Ok(*only),
        ([a, b], _) if is_conversion(layout, *a, *b) => Ok(*a),
        ([a, b], _) if is_conversion(layout, *b, *a) => Ok(*b),
        ([], _) => {
            Err(ask(layout, if open.is_empty() { measured } else { &open }, "No column is headed as a temperature."))
        }
        _ => Err(ask(layout, &found, "Several columns hold temperatures.")),
    }
}

/// "Max (°C)" beside "Temp (°C)" is of the same sensor. "High shelf" beside "Door" is not.
fn is_statistic_of(layout: &Layout, column: usize, other: usize) -> bool {
    let [heading, other] = [column, other].map(|at| layout.headings[at].as_str());
    headings::is_summary(heading)
        && !headings::is_summary(other)
        && headings::subject(heading) == headings::subject(other)
}

/// Whether the second column only repeats the first in °F.
fn is_conversion(layout: &Layout, celsius: usize, fahrenheit: usize) -> bool {
    let scales = [celsius, fahrenheit].map(|at| headings::scale(&layout.headings[at]));
    let pairs = layout.sample.iter().map(|row| [celsius, fahrenheit].map(|at| Cell::parse(row.cell(at)).number()));
    let mut differences = pairs.filter_map(|[c, f]| Some(c? - Scale::Fahrenheit.to_celsius(f?)));
    scales == [Some(Scale::Celsius), Some(Scale::Fahrenheit)] && differences.all(|difference| difference.abs() < 0.1)
}

/// Finds the column that the user named: by its whole heading, else by its number, else by a part of its heading.
fn named(layout: &Layout, measured: &[usize], wanted: &str) -> TableResult<usize> {
    let key = wanted.trim().to_lowercase();
    let heading = |at: &usize| layout.headings[*at].to_lowercase();
    let ways: [&dyn Fn(&usize) -> bool; 4] = [
        &|at| heading(at) == key,
        &|at| key.parse() == Ok(at + 1),
        &|at| layout.heading_rows.iter().any(|row| row.cell(*at).to_lowercase() == key),
        &|at| key.parse::<u8>().is_err() && heading(at).contains(&key),
    ];
    let matching = ways.map(|is_it| measured.iter().copied().filter(is_it).collect::<Vec<_>>());
    match matching.iter().find(|columns| !columns.is_empty()).map(Vec::as_slice) {
        Some([only]) if is_humidity(layout, *only) => {
            Err(ask(layout, measured, &format!("The column {} holds humidity.", quoted(&layout.label(*only)))))
        }
        Some([only]) => Ok(*only),
        Some(several) => Err(ask(layout, several, &format!("Several columns are called {}.", quoted(wanted)))),
        None => Err(ask(layout, measured, &format!("No column of numbers is called {}.", quoted(wanted)))),
    }
}

pub(super) fn ask(layout: &Layout, columns: &[usize], cause: &str) -> Refusal {
    let choices: Vec<_> = columns.iter().map(|at| ((at + 1).to_string(), layout.label(*at))).collect();
    let listed: Vec<_> = choices.iter().take(20).map(|(number, label)| format!("{number} {}", quoted(label))).collect();
    let step = format!("Choose one with --column, by its heading or number: {}.", listed.join(", "));
    Refusal::ask(TableOption::Column, choices, cause, &step)
}

/// The column of times for this temperature. Tables side by side each have their own; otherwise a time with an
/// offset is better than one without.
fn time_of(layout: &Layout, measured: &[usize], temperature: usize) -> TimeColumn {
    let earlier = measured.iter().rfind(|at| **at < temperature && is_temperature(layout, **at));
    let own =
        layout.times.iter().find(|time| earlier.is_some_and(|earlier| (*earlier..temperature).contains(&time.at)));
    let has_zone = |time: &&TimeColumn| {
        let first = layout.sample.first().and_then(|row| time.read(|at| row.cell(at)));
        first.is_some_and(|moment| moment.offset_s.is_some()) || headings::zone(&layout.time_heading(**time)).is_some()
    };
    let zoned = layout.times.iter().filter(|time| time.at < temperature).find(has_zone);
    *own.or(zoned).unwrap_or(&layout.times[0])
}
