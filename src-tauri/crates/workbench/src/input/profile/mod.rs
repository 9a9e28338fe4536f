//! Profiles: the settings and actions that make a device ready for a job.

mod draft;
mod fill;
mod parse;
mod template;

use std::path::Path;

use bringup_protocols::catalogue::{Action, Risk, Setting};
use bringup_protocols::{Catalogue, Error, Family, Result, Value, Values};
pub use draft::{ProfileAction, ProfileDraft};
pub(crate) use fill::FilledProfile;
use sha2::{Digest, Sha256};

use crate::input::text;

const FORMAT: u64 = 1;
/// The line number in a profile that was made in a form. Real lines count from 1.
const NO_LINE: usize = 0;

/// Settings and actions for one family of devices. It has passed every check that needs neither a unit list nor a
/// device.
#[derive(Clone)]
pub struct Profile {
    text: String,
    name: String,
    family: &'static dyn Family,
    settings: Vec<Entry>,
    actions: Vec<Step>,
}

#[derive(Clone)]
struct Entry {
    key: String,
    /// Null for a secret that is asked for.
    value: Value,
    line: usize,
}

#[derive(Clone)]
struct Step {
    action: &'static Action,
    args: Values,
    line: usize,
}

impl Profile {
    pub fn read(path: &Path) -> Result<Self> {
        text::read_file(path, Self::parse)
    }

    /// Reads TOML in UTF-8 or UTF-16.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        text::check_size(bytes)?;
        let decoded = text::decode(bytes, None)?;
        match decoded.doubt {
            Some(doubt) => Err(Error::invalid(doubt).next_step("Save the profile as UTF-8.")),
            None => parse::parse(&decoded.text),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn catalogue(&self) -> &'static Catalogue {
        self.family.catalogue()
    }

    /// The settings whose values must be asked for.
    pub fn secrets(&self) -> impl Iterator<Item = &'static Setting> {
        self.entries().filter(|(_, entry)| entry.value.is_null()).map(|(setting, _)| setting)
    }

    /// What the user must agree to before it is applied.
    pub fn risks(&self) -> Vec<Risk> {
        let of_settings = self.entries().flat_map(|(setting, _)| &setting.risks);
        let all: Vec<Risk> =
            of_settings.chain(self.actions.iter().flat_map(|step| &step.action.risks)).copied().collect();
        all.iter().enumerate().filter(|(n, risk)| !all[..*n].contains(risk)).map(|(_, risk)| *risk).collect()
    }

    pub(crate) fn sha256(&self) -> String {
        format!("{:x}", Sha256::digest(&self.text))
    }

    /// The unit list's columns that fill secrets or, without `of_secrets`, those that fill everything else.
    pub(crate) fn columns(&self, of_secrets: bool) -> Vec<String> {
        self.placeholders().filter(|(_, _, is_secret)| *is_secret == of_secrets).map(|(column, ..)| column).collect()
    }

    /// Each placeholder's column and line, and whether it fills a secret.
    fn placeholders(&self) -> impl Iterator<Item = (String, usize, bool)> {
        let settings = self.entries().map(|(setting, entry)| (entry.value.clone(), entry.line, setting.is_secret()));
        let args = self.actions.iter().map(|step| (Value::from(step.args.clone()), step.line, false));
        settings.chain(args).flat_map(|(value, line, is_secret)| {
            template::columns(&value).unwrap_or_default().into_iter().map(move |column| (column, line, is_secret))
        })
    }

    fn entries(&self) -> impl Iterator<Item = (&'static Setting, &Entry)> {
        self.settings.iter().filter_map(|entry| Some((self.catalogue().setting(&entry.key).ok()?, entry)))
    }
}

fn fill_all(values: &Values, cell: &mut dyn FnMut(&str) -> Result<String>) -> Result<Values> {
    values.iter().map(|(key, value)| Ok((key.clone(), template::fill(value, cell)?))).collect()
}

fn at_line(line: usize, error: Error) -> Error {
    if line == NO_LINE {
        return error;
    }
    Error { message: format!("Line {line}: {}", error.message), ..error }
}
