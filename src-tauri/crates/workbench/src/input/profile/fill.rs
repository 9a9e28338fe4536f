//! From a profile, a row of the unit list and the secrets to what one device is given.

use bringup_protocols::catalogue::{Action, Kind, Setting};
use bringup_protocols::{Error, Result, Value, Values};

use super::{Entry, Profile, at_line, fill_all, template};
use crate::input::spreadsheet::check_intact;
use crate::input::units::{ID, Row, UnitList};

/// A profile with its placeholders filled for one device. The values are checked, and may include secrets.
pub(crate) struct FilledProfile {
    pub changes: Values,
    pub actions: Vec<(&'static Action, Values)>,
}

impl Profile {
    /// Checks the rules between settings, as far as their values are known without a unit list.
    pub(super) fn check_together(&self) -> Result<()> {
        let has = |key: &str| self.settings.iter().any(|entry| entry.key == key);
        for (setting, entry) in self.entries().filter(|(setting, _)| setting.together.is_some()) {
            if let Some(missing) =
                self.catalogue().settings.iter().find(|s| s.together == setting.together && !has(s.key))
            {
                let message = format!("{} is written together with {}, so give that too.", setting.key, missing.key);
                return Err(at_line(entry.line, Error::invalid(message)));
            }
        }
        if self.placeholders().next().is_some() {
            return Ok(());
        }
        let Err(error) = self.filled_for(None, &Values::new()) else { return Ok(()) };
        // The setting at fault is the first whose removal changes the outcome.
        let is_at_fault = |entry: &&Entry| {
            let mut rest = self.clone();
            rest.settings.retain(|other| other.key != entry.key);
            rest.filled_for(None, &Values::new()).err().as_ref() != Some(&error)
        };
        let entry = self.settings.iter().find(is_at_fault).or(self.settings.first());
        Err(at_line(entry.map_or(1, |entry| entry.line), error))
    }

    /// Refuses a list, or the lack of one, that leaves a placeholder without its column.
    pub(crate) fn check_columns(&self, list: Option<&UnitList>) -> Result<()> {
        let used: Vec<_> = self.placeholders().map(|(column, ..)| column).collect();
        list.map_or(Ok(()), |list| list.check_id_column(&used))?;
        for (column, line, _) in self.placeholders() {
            let message = format!("Line {line} of the profile takes {{{column}}} from the unit list");
            match list {
                None => {
                    return Err(Error::invalid(format!("{message}, but there is none.")).next_step("Add a unit list."));
                }
                Some(list) if column != ID && list.columns().all(|name| name != column) => {
                    return Err(Error::invalid(format!("{message}, which has no such column."))
                        .next_step(format!("It has: {}.", list.columns().collect::<Vec<_>>().join(", "))));
                }
                Some(_) => {}
            }
        }
        Ok(())
    }

    /// Refuses secrets that are missing or malformed.
    pub(crate) fn check_secrets(&self, secrets: &Values) -> Result<()> {
        self.secrets().try_for_each(|Setting { key, label, kind, .. }| {
            let missing = || Error::invalid(format!("The profile needs a secret that was not given: {label} ({key})."));
            kind.check(label, secrets.get(*key).ok_or_else(missing)?).map(drop)
        })
    }

    /// Fills the profile for one device. `unit` is the list, the device's row and its id. A secret that is not
    /// given gets a stand-in of the right shape, which serves for checking, so call [`Self::check_secrets`] before
    /// writing.
    pub(crate) fn filled_for(&self, unit: Option<(&UnitList, &Row, &str)>, secrets: &Values) -> Result<FilledProfile> {
        self.fill(unit, secrets).map_err(|error| match unit {
            Some((_, row, _)) => Error {
                message: format!("Row {} of the unit list (id {}): {}", row.number, row.id, error.message),
                ..error
            },
            None => error,
        })
    }

    fn fill(&self, unit: Option<(&UnitList, &Row, &str)>, secrets: &Values) -> Result<FilledProfile> {
        let cell = |column: &str, setting: Option<&Setting>| -> Result<String> {
            let text = unit.map_or("", |(list, row, id)| if column == ID { id } else { list.cell(row, column) });
            if let Some(((list, row, _), setting)) = unit.zip(setting) {
                self.check_not_split(list, row, column, setting)?;
            }
            read_cell(text, setting).map_err(|error| Error { message: format!("{column} {}", error.message), ..error })
        };
        let mut changes = Values::new();
        for (setting, entry) in self.entries() {
            let value = match (&entry.value, &setting.kind) {
                (Value::Null, Kind::Secret { min_bytes, .. }) => {
                    secrets.get(setting.key).cloned().unwrap_or_else(|| "0".repeat(*min_bytes).into())
                }
                (value, _) => template::fill(value, &mut |column| cell(column, Some(setting)))?,
            };
            changes.set(setting.key, value);
        }
        let changes = self.catalogue().check(&changes)?;
        self.family.reconcile(&mut changes.clone(), &Values::new())?;
        let mut actions = Vec::new();
        for step in &self.actions {
            actions.push((step.action, step.action.check(&fill_all(&step.args, &mut |column| cell(column, None))?)?));
        }
        Ok(FilledProfile { changes, actions })
    }

    /// Refuses a number whose decimals may have slipped into a column that nothing reads.
    fn check_not_split(&self, list: &UnitList, row: &Row, column: &str, setting: &Setting) -> Result<()> {
        let Some((next, decimals)) = list.stray_decimals(row, column) else { return Ok(()) };
        let whole = list.cell(row, column);
        let joined = format!("{whole},{decimals}");
        let read = |text: &str| setting.kind.check("", &text.into()).ok();
        let has_second_reading = matches!(setting.kind, Kind::Number { .. })
            && read(&joined).is_some_and(|value| Some(value) != read(whole));
        if !has_second_reading || next == ID || self.placeholders().any(|(used, ..)| used == next) {
            return Ok(());
        }
        Err(Error::invalid(format!("{column} may be {joined}, or {whole} with {decimals} in the column {next:?}."))
            .next_step(format!("Put quotes around the one that you mean: \"{joined}\" or \"{whole}\".")))
    }
}

/// Checks the text of a cell. An error's message has no subject, so that the column's name can go in front.
fn read_cell(text: &str, setting: Option<&Setting>) -> Result<String> {
    match setting.map(|setting| &setting.kind) {
        // Only a description may be empty. Any other empty cell is more likely forgotten than meant.
        _ if text.is_empty() && setting.is_some_and(|setting| setting.key == "description") => Ok(String::new()),
        _ if text.is_empty() => Err(Error::invalid("is empty.").next_step("Fill it in.")),
        Some(Kind::Secret { .. }) => Ok(text.into()),
        Some(kind @ Kind::Number { .. }) if has_two_readings(text, kind) => {
            Err(Error::invalid(format!("is {text}, where the point may mark decimals or thousands."))
                .next_step("Write it without a thousands mark, or with fewer decimals."))
        }
        Some(Kind::Number { .. }) if has_every_digit(text) => Ok(text.into()),
        _ => check_intact(text).map(|()| text.into()),
    }
}

/// Whether a number in scientific notation has lost no digit: `2.5E+00` is exact, while `1.23E+04` may have been
/// 12345.
fn has_every_digit(text: &str) -> bool {
    let text = text.to_uppercase();
    let parts = text.split_once(['.', ',']).and_then(|(_, rest)| rest.split_once("E+"));
    parts.is_some_and(|(decimals, power)| power.parse().is_ok_and(|power: usize| power <= decimals.len()))
}

/// Whether the point may mark decimals or thousands: `10.000` is ten in London and ten thousand in Berlin.
fn has_two_readings(text: &str, kind: &Kind) -> bool {
    let is_grouped = text.split_once('.').is_some_and(|(before, after)| {
        after.bytes().take_while(u8::is_ascii_digit).count() == 3 && !matches!(before, "0" | "-0")
    });
    is_grouped && [text.to_owned(), text.replace('.', "")].into_iter().all(|text| kind.check("", &text.into()).is_ok())
}
