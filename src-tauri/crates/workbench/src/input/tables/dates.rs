//! Whether a table's dates are day first, month first or year first.

use jiff::civil::{Date, DateTime};

use super::columns::Columns;
use super::layout::Layout;
use super::moment::{Day, Moment};
use super::readings::RawReading;
use super::titles::Titles;
use super::{DateOrder, Refusal, TableOption, TableResult, headings};

const ORDERS: [(DateOrder, &str, &str); 3] = [
    (DateOrder::Dmy, "dmy", "day first"),
    (DateOrder::Mdy, "mdy", "month first"),
    (DateOrder::Ymd, "ymd", "year first"),
];

/// What the logger's clock showed at each row.
pub(super) fn resolve(
    rows: &[RawReading],
    layout: &Layout,
    columns: &Columns,
    titles: &Titles,
    given: Option<DateOrder>,
) -> TableResult<Vec<DateTime>> {
    let mut days: Vec<_> = rows.iter().filter_map(|row| Some((row.line, row.moment.day?))).collect();
    days.dedup_by_key(|(_, day)| *day);
    let open = days.iter().find(|(_, day)| matches!(day, Day::Numbers { .. }));
    let known = days.iter().find(|(_, day)| matches!(day, Day::Known(_)));
    let order = match (open, known) {
        (None, _) => DateOrder::Ymd,
        // A spreadsheet set to another country converts only the dates that it can read, and swaps day and month.
        (Some((open, _)), Some((known, _))) => {
            return Err(bringup_protocols::Error::invalid(format!(
                "Lines {open} and {known} write their dates in different forms, so day and month may be swapped in some."
            ))
            .next_step("Import the file as the logger's program wrote it.")
            .into());
        }
        (Some(_), None) => {
            let stated = headings::date_order(&layout.time_heading(columns.time)).or(titles.date_order());
            choose(&days, given, stated, &known_dates(layout, titles))?
        }
    };
    let time = |row: &RawReading| row.moment.clock_time(order).ok_or_else(|| impossible_date(row.line, order));
    rows.iter().map(time).collect()
}

/// Days on which the table is known to start or end: from the titles, or a column of day numbers beside the times.
fn known_dates(layout: &Layout, titles: &Titles) -> Vec<Date> {
    let beside = (0..layout.headings.len()).filter(|at| headings::is_time(&layout.headings[*at]));
    let numbered =
        beside.filter_map(|at| Moment::from_number(layout.sample.first()?.cell(at))?.day?.in_order(DateOrder::Ymd));
    numbered.chain(titles.start_and_end_dates()).collect()
}

fn choose(
    days: &[(usize, Day)],
    given: Option<DateOrder>,
    stated: Option<DateOrder>,
    known: &[Date],
) -> TableResult<DateOrder> {
    if let Some(given) = given {
        return Ok(given);
    }
    let dates = |order| days.iter().map_while(|(_, day)| day.in_order(order)).collect::<Vec<_>>();
    let mut candidates = ORDERS.map(|(order, ..)| (order, dates(order))).to_vec();
    if let Some((_, furthest)) = candidates.iter().max_by_key(|(_, dates)| dates.len())
        && let Some((line, _)) = days.get(furthest.len())
    {
        let cause = format!("Line {line}: the date is no day of the calendar in an order that fits the lines above.");
        return Err(bringup_protocols::Error::invalid(cause).next_step("Mend or remove that line.").into());
    }
    candidates.retain(|(_, dates)| dates.len() == days.len());

    let is_stated = |(order, _): &(DateOrder, Vec<Date>)| Some(*order) == stated;
    let fits_known_date = |(_, dates): &(DateOrder, Vec<Date>)| {
        [dates.first(), dates.last()].into_iter().flatten().any(|date| known.contains(date))
    };
    // With a year of two digits, an order that takes the day for the year makes the dates jump by a year at each
    // midnight.
    let has_no_leap = |(_, dates): &(DateOrder, Vec<Date>)| {
        dates.windows(2).all(|pair| pair[0].duration_until(pair[1]).as_hours().abs() < 360 * 24)
    };
    for is_better in [&is_stated as &dyn Fn(&(DateOrder, Vec<Date>)) -> bool, &fits_known_date, &has_no_leap] {
        if candidates.iter().any(is_better) {
            candidates.retain(is_better);
        }
    }
    match candidates.as_slice() {
        [(order, first), others @ ..] if others.iter().all(|(_, dates)| dates == first) => Ok(*order),
        _ => Err(ambiguous(days, &candidates)),
    }
}

fn ambiguous(days: &[(usize, Day)], candidates: &[(DateOrder, Vec<Date>)]) -> Refusal {
    let differs = |at: &usize| candidates.windows(2).any(|pair| pair[0].1[*at] != pair[1].1[*at]);
    let at = (0..days.len()).find(differs).unwrap_or(0);
    let choice = |(order, key, name): (DateOrder, &str, &str)| {
        let (_, dates) = candidates.iter().find(|(each, _)| *each == order)?;
        Some((key.to_owned(), format!("{} ({name})", dates[at].strftime("%-d %B %Y"))))
    };
    let (keys, meanings): (Vec<_>, Vec<_>) = ORDERS.into_iter().filter_map(choice).unzip();
    let cause = format!("The date order is ambiguous: line {} could be {}.", days[at].0, meanings.join(" or "));
    let step = format!("Say which with --date-order {}.", keys.join(" or "));
    Refusal::ask(TableOption::DateOrder, keys.into_iter().zip(meanings).collect(), cause, &step)
}

fn impossible_date(line: usize, order: DateOrder) -> Refusal {
    let name = ORDERS.iter().find(|(each, ..)| *each == order).map_or("", |(_, _, name)| name);
    let choices = ORDERS.map(|(_, key, name)| (key.into(), name.into())).to_vec();
    let cause = format!("Line {line}: read {name}, the date is no day of the calendar.");
    Refusal::ask(TableOption::DateOrder, choices, cause, "Give another --date-order, or none.")
}
