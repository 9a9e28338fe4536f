//! Every row of the table, as a reading, an event or a remark.

use bringup_protocols::Error;
use csv::StringRecord;

use super::columns::{self, Columns};
use super::layout::{self, Layout};
use super::moment::Moment;
use super::rows::{self, Row, Rows, Sheet, tidy};
use super::summary::{Extreme, Summary};
use super::titles::Titles;
use super::values::{Cell, Scale, is_placeholder};
use super::{Refusal, TableOption, TableOptions, TableResult, headings, quoted, zones};
use crate::input::ids::id_key;

const MAX_ROWS: usize = 4_000_000;
const ABSOLUTE_ZERO_C: f64 = -273.15;
/// How many of a table's loggers are offered as choices.
const MAX_IDS: usize = 200;
/// How many rows without a time are searched for a summary.
const MAX_REMARKS: usize = 1000;

/// A reading whose time is still as the file wrote it.
pub(super) struct RawReading {
    pub line: usize,
    pub moment: Moment,
    pub temperature_c: Option<f64>,
    pub humidity_pct: Option<f64>,
}

pub(super) struct TableBody {
    pub rows: Vec<RawReading>,
    /// What the id column holds.
    pub id: Option<String>,
    pub scale: Scale,
    pub notes: Vec<String>,
    pub summary: Summary,
    /// The rows that a summary may have counted: events, repeats and other loggers' rows too.
    pub count: usize,
}

pub(super) fn read(
    sheet: &Sheet,
    layout: &Layout,
    columns: &Columns,
    options: &TableOptions,
) -> TableResult<TableBody> {
    let mut reader = Reader {
        layout,
        columns,
        options,
        delimiter: sheet.delimiter,
        rows: Vec::new(),
        ids: Vec::new(),
        row_ids: Vec::new(),
        last_unit: (String::new(), None),
        scale: None,
        events: 0,
        timeless: None,
        serial: Titles::new(&layout.titles).serial(),
        other_serial: None,
        remarks: Vec::new(),
        column_extremes: vec![None; columns.extremes.len()],
        last_statuses: vec![(String::new(), false); columns.statuses.len()],
        may_count_fractions: headings::names_fraction(&layout.headings[columns.temperature]),
        notes: Vec::new(),
    };
    let mut rows = Rows::new(&sheet.text, sheet.delimiter);
    while let Some((line, record)) = rows.advance() {
        reader.check_quotes(line, record)?;
        if line >= layout.first_line && !reader.take(line, record)? {
            break;
        }
    }
    if seems_cut(sheet, layout, columns.temperature) {
        reader.notes.push("The file seems to end in the middle of a number. Check its last reading.".into());
    }
    reader.finish()
}

/// Whether the text stops at a temperature that lacks the decimals which the rows above it all have.
fn seems_cut(sheet: &Sheet, layout: &Layout, column: usize) -> bool {
    let last_line = sheet.text.rsplit('\n').next().unwrap_or_default();
    let Some(last) = Rows::new(last_line, sheet.delimiter).head(1).pop() else { return false };
    let has_decimals = |row: &Row| row.cell(column).trim_end_matches(['.', ',']).contains(['.', ',']);
    let is_bare_number = Cell::parse(last.cell(column)).number().is_some() && !has_decimals(&last);
    let mut above = layout.sample.iter().rev().skip(1);
    last.cells.len() == column + 1 && is_bare_number && layout.sample.len() > 3 && above.all(has_decimals)
}

struct Reader<'a> {
    layout: &'a Layout,
    columns: &'a Columns,
    options: &'a TableOptions,
    delimiter: u8,
    rows: Vec<RawReading>,
    /// The distinct values of the id column, and for each row the index of its own.
    ids: Vec<String>,
    row_ids: Vec<u8>,
    /// The unit that a row last named, and its meaning.
    last_unit: (String, Option<Scale>),
    /// The unit of the first temperature.
    scale: Option<Scale>,
    events: usize,
    /// The line of a number with no time, which is harmless only below the last reading.
    timeless: Option<usize>,

    /// The serial number above the table.
    serial: Option<String>,
    /// The line of a different serial number, which is harmless only below the last reading.
    other_serial: Option<usize>,
    /// The rows among and below the readings that are not readings themselves.
    remarks: Vec<Row>,
    /// For each of the columns of extremes, its furthest value so far.
    column_extremes: Vec<Option<f64>>,
    /// For each status column, what it last said, and whether that is a failure.
    last_statuses: Vec<(String, bool)>,
    /// Whether the heading names a part of a degree and no temperature has had decimals yet.
    may_count_fractions: bool,
    notes: Vec<String>,
}

fn refuse<T>(cause: String, step: &str) -> TableResult<T> {
    Err(Error::invalid(cause).next_step(step).into())
}

fn cell(record: &StringRecord, column: usize) -> &str {
    record.get(column).map_or("", tidy)
}

impl Reader<'_> {
    /// Refuses a quote that is left open, since it takes the following rows into one cell.
    fn check_quotes(&self, line: usize, record: &StringRecord) -> TableResult<()> {
        let mut swallowed = record.as_slice().lines().skip(1).flat_map(|line| line.split(char::from(self.delimiter)));
        if swallowed.any(|cell| Moment::parse(tidy(cell)).is_some_and(|moment| moment.day.is_some())) {
            return refuse(format!("Line {line} opens a quote that it does not close."), "Remove that quote.");
        }
        Ok(())
    }

    /// Takes in one row. Returns false where the table ends.
    fn take(&mut self, line: usize, record: &StringRecord) -> TableResult<bool> {
        let columns = self.columns;
        let value = Cell::parse(cell(record, columns.temperature));
        let Some(mut moment) = columns.time.read(|at| cell(record, at)) else {
            return self.take_timeless(line, record, value);
        };
        let is_label = |at| {
            let text = cell(record, at);
            text.starts_with(char::is_alphabetic) && self.is_unusual(at, text) && headings::is_statistic(text)
        };
        if let Some(label) = (0..columns.time.at).filter(|at| Some(*at) != columns.id).find(|at| is_label(*at)) {
            self.keep_remark(Row {
                line,
                cells: [label, columns.temperature].map(|at| cell(record, at).into()).into(),
            });
            return Ok(true);
        }
        self.take_other_columns(record)?;
        moment.offset_s = moment.offset_s.or_else(|| zones::offset_s(cell(record, columns.offset?)));
        self.check_width(line, record)?;
        let humidity = columns.humidity.and_then(|at| Cell::parse(cell(record, at)).number());
        let temperature_c = match value {
            Cell::Number(number, unit) => {
                let celsius = self.scale_of(line, unit, record)?.to_celsius(number);
                if self.may_count_fractions && !is_placeholder(number) {
                    self.may_count_fractions = !cell(record, columns.temperature).contains(['.', ',']);
                }
                let has_failed = self.names_failure(record);
                Some(celsius).filter(|celsius| *celsius > ABSOLUTE_ZERO_C && !is_placeholder(number) && !has_failed)
            }
            Cell::Garbled => {
                let text = quoted(cell(record, columns.temperature));
                return refuse(format!("Line {line}: {text} is not a temperature."), "Mend or empty that cell.");
            }
            Cell::Text | Cell::Empty if humidity.is_none() && self.names_event(record) => {
                self.events += 1;
                return Ok(true);
            }
            Cell::Fault | Cell::Text | Cell::Empty => None,
        };
        if let Some(line) = self.timeless {
            return refuse(format!("Line {line} has a temperature but no date and time."), "Mend or remove that line.");
        }
        if let Some(line) = self.other_serial {
            return refuse(format!("Another logger's readings start at line {line}."), "Save each by itself.");
        }
        if self.rows.len() == MAX_ROWS {
            return refuse(format!("The table has more than {MAX_ROWS} rows."), "Split the file.");
        }
        self.note_id(record)?;
        let humidity_pct = humidity.filter(|percent| (0.0..=110.0).contains(percent));
        self.rows.push(RawReading { line, moment, temperature_c, humidity_pct });
        Ok(true)
    }

    fn take_timeless(&mut self, line: usize, record: &StringRecord, value: Cell) -> TableResult<bool> {
        let time = self.columns.time.text(|at| cell(record, at));
        let row = rows::keep(line, record);
        if self.layout.heading_rows.iter().any(|heading| heading.filled().eq(row.filled())) {
            return Ok(true);
        }
        if value.number().is_some() && time.starts_with(|c: char| c.is_ascii_digit() || c == '#') {
            let cause = format!("Line {line}: {} is not a date and time.", quoted(time.trim()));
            return refuse(cause, "Mend or remove that line.");
        }
        if layout::is_plain_header(&row) && !self.rows.is_empty() {
            let is_readings = headings::is_time(&time) && headings::is_temperature(row.cell(self.columns.temperature));
            if is_readings {
                return refuse(format!("A second table of readings starts at line {line}."), "Save each by itself.");
            }
            self.notes.push(format!("Another table starts at line {line}, and is left out."));
            return Ok(false);
        }
        if value.number().is_some() && !row.filled().any(headings::is_summary) {
            self.timeless.get_or_insert(line);
        }
        let serial = Titles::new(std::slice::from_ref(&row)).serial();
        if self.serial.is_some() && serial.is_some() && serial != self.serial {
            self.other_serial.get_or_insert(line);
        }
        self.keep_remark(row);
        Ok(true)
    }

    fn keep_remark(&mut self, row: Row) {
        if self.remarks.len() < MAX_REMARKS && row.filled().next().is_some() {
            self.remarks.push(row);
        }
    }

    fn take_other_columns(&mut self, record: &StringRecord) -> TableResult<()> {
        let number = |at: usize| Cell::parse(cell(record, at)).number().filter(|number| !is_placeholder(*number));
        if let Some(late) = self.columns.empty.iter().find(|at| number(**at).is_some()) {
            let both = [self.columns.temperature, *late];
            return Err(columns::ask(self.layout, &both, "Several columns hold temperatures."));
        }
        for ((extreme, at), furthest) in self.columns.extremes.iter().zip(&mut self.column_extremes) {
            *furthest = furthest.iter().copied().chain(number(*at)).reduce(|a, b| extreme.further(a, b));
        }
        Ok(())
    }

    fn summary(&self, scale: Scale, has_several_loggers: bool) -> Summary {
        let mut summary = Summary::default();
        summary.read(&self.layout.titles, scale);
        summary.read(&self.remarks, scale);
        if self.columns.has_other_sensor {
            // The summary's extremes may belong to any sensor, so only the mildest is sure to hold for the chosen one.
            let all = summary.extremes.clone();
            let is_further = |extreme: Extreme, value: f64, other: f64| extreme.further(other, value) != other;
            summary.extremes.retain(|(extreme, value)| {
                !all.iter().any(|(each, other)| each == extreme && is_further(*extreme, *value, *other))
            });
        }
        for ((extreme, at), furthest) in self.columns.extremes.iter().zip(&self.column_extremes) {
            let scale = headings::scale(&self.layout.headings[*at]).unwrap_or(scale);
            summary.extremes.extend(furthest.map(|number| (*extreme, scale.to_celsius(number))));
        }
        if has_several_loggers {
            summary.extremes.clear();
        }
        summary
    }

    /// Whether a cell differs from the first row's, unlike a name or unit that every row repeats.
    fn is_unusual(&self, column: usize, text: &str) -> bool {
        let has_number = |row: &&Row| Cell::parse(row.cell(self.columns.temperature)).number().is_some();
        self.layout.sample.iter().find(has_number).is_none_or(|row| row.cell(column) != text)
    }

    fn names_failure(&mut self, record: &StringRecord) -> bool {
        for (at, last) in self.columns.statuses.iter().zip(&mut self.last_statuses) {
            let status = cell(record, *at);
            if status != last.0 {
                *last = (status.to_owned(), headings::is_sensor_failure(status));
            }
        }
        self.last_statuses.iter().any(|(_, is_failure)| *is_failure)
    }

    fn names_event(&self, record: &StringRecord) -> bool {
        let others = (0..record.len()).filter(|at| !self.layout.times.iter().any(|time| time.covers(*at)));
        let cells = others.filter(|at| Some(*at) != self.columns.id).map(|at| (at, cell(record, at)));
        let mut texts = cells.filter(|(at, text)| Cell::parse(text) == Cell::Text && self.is_unusual(*at, text));
        texts.clone().next().is_some() && !texts.any(|(_, text)| headings::is_fault(text))
    }

    /// Refuses a row in which a decimal comma without quotes has split a number, which would make 4,5 read as 4.
    fn check_width(&self, line: usize, record: &StringRecord) -> TableResult<()> {
        let headed = self.layout.heading_rows.iter().map(|row| row.cells.len()).max().unwrap_or(usize::MAX);
        if self.delimiter != b',' || record.len() <= headed {
            return Ok(());
        }
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let is_split = |at| cell(record, at).parse::<i32>().is_ok() && is_digits(cell(record, at + 1));
        let after_time = self.columns.time.at + self.columns.time.width;
        let overflows = (headed..record.len()).any(|at| !cell(record, at).is_empty());
        let is_next_a_value = self.columns.humidity == Some(self.columns.temperature + 1);
        if (after_time..=self.columns.temperature).any(is_split) && (overflows || !is_next_a_value) {
            let cause =
                format!("Line {line} has more cells than there are headings: its decimal commas split numbers.");
            return refuse(cause, "Save the file with semicolons or tabs between the columns.");
        }
        Ok(())
    }

    /// The unit in the cell, else in the row, else in the headings or titles, else the user's.
    fn scale_of(&mut self, line: usize, in_cell: &str, record: &StringRecord) -> TableResult<Scale> {
        let named = match (in_cell, self.columns.unit) {
            ("" | "°", Some(at)) => cell(record, at),
            ("°", None) => "",
            _ => in_cell,
        };
        if named != self.last_unit.0 {
            self.last_unit = (named.to_owned(), Scale::named(named));
        }
        if !named.is_empty() && self.last_unit.1.is_none() {
            let cause = format!("Line {line} is in {}, which is not a unit of temperature.", quoted(named));
            return refuse(cause, "Check the column, or export the temperatures by themselves.");
        }
        let scale =
            self.last_unit.1.or(self.columns.scale).or(self.options.unit.map(Scale::from)).ok_or_else(|| {
                let choices = vec![("c".into(), "Celsius (°C)".into()), ("f".into(), "Fahrenheit (°F)".into())];
                let cause = "The file does not state its unit: the temperatures could be in °C or °F.";
                Refusal::ask(TableOption::Unit, choices, cause, "Say which with --unit c or --unit f.")
            })?;
        self.scale.get_or_insert(scale);
        Ok(scale)
    }

    /// Notes whose row this is. An empty cell continues the id above it.
    fn note_id(&mut self, record: &StringRecord) -> TableResult<()> {
        let Some(id) = self.columns.id.map(|at| cell(record, at)) else { return Ok(()) };
        let index = match self.ids.iter().position(|known| known == id) {
            _ if id.is_empty() => self.row_ids.last().copied().unwrap_or(0),
            Some(index) => index as u8,
            None if self.ids.len() == MAX_IDS => {
                return refuse(
                    format!("The table has more than {MAX_IDS} loggers."),
                    "Save each one's rows by themselves.",
                );
            }
            None => {
                self.ids.push(id.to_owned());
                (self.ids.len() - 1) as u8
            }
        };
        self.row_ids.push(index);
        Ok(())
    }

    fn keep_one_logger(&mut self) -> TableResult<Option<String>> {
        if self.ids.len() < 2 {
            return Ok(self.ids.pop());
        }
        let wanted = self.options.id.as_deref().map(id_key);
        let Some(index) = self.ids.iter().position(|id| Some(id_key(id)) == wanted) else {
            let listed: Vec<_> = self.ids.iter().take(20).map(|id| quoted(id)).collect();
            let cause = format!("The table has the readings of {} loggers: {}.", self.ids.len(), listed.join(", "));
            let choices = self.ids.iter().map(|id| (id.clone(), id.clone())).collect();
            return Err(Refusal::ask(TableOption::Id, choices, cause, "Import one at a time, naming it with --id."));
        };
        let mut row_ids = self.row_ids.iter();
        self.rows.retain(|_| row_ids.next() == Some(&(index as u8)));
        Ok(Some(self.ids.swap_remove(index)))
    }

    fn finish(mut self) -> TableResult<TableBody> {
        let count = self.rows.len() + self.events;
        let has_several_loggers = self.ids.len() > 1;
        let id = self.keep_one_logger()?;
        let is_dated_only = self.rows.iter().all(|row| row.moment.clock_ms.unwrap_or(0) == 0);
        if is_dated_only && self.rows.windows(3).any(|rows| rows.iter().all(|row| row.moment == rows[0].moment)) {
            return refuse("The rows have a date but no time of day.".into(), "Export the readings with their times.");
        }
        let Some(scale) = self.scale else {
            let column = quoted(&self.layout.label(self.columns.temperature));
            return refuse(
                format!("The file holds no readings: the column {column} has no number."),
                "Check the export.",
            );
        };
        if self.may_count_fractions {
            let column = quoted(&self.layout.label(self.columns.temperature));
            return refuse(
                format!(
                    "The column {column} has only whole numbers, which may count tenths or hundredths of a degree."
                ),
                "Save the temperatures in degrees, under a heading such as \"Temp (°C)\".",
            );
        }
        if self.options.unit.is_some_and(|unit| Scale::from(unit) != scale) {
            self.notes.push(format!("The file states that it is in {}, and was read so.", scale.symbol()));
        }
        if self.events > 0 {
            self.notes.push(format!("Rows that name an event and have no reading are left out: {}.", self.events));
        }
        self.notes.extend(self.timeless.map(|line| format!("Line {line} has a number but no time, and is left out.")));
        let summary = self.summary(scale, has_several_loggers);
        Ok(TableBody { rows: self.rows, id, scale, notes: self.notes, summary, count })
    }
}
