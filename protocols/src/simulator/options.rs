//! The `option=value&...` part of a `sim:` target.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::{Clock, Error, Result};

/// Options are taken one by one; any left over at the end is a mistake.
#[derive(Debug, Default)]
pub struct Options {
    given: BTreeMap<String, String>,
    known: Vec<&'static str>,
    clock: Clock,
    utc_offset_min: i64,
}

impl Options {
    /// `now=<RFC 3339>` starts the simulator's clock at that time. An option without a value is on.
    pub fn parse(query: &str) -> Result<Self> {
        let pairs = query.split('&').filter(|pair| !pair.is_empty());
        let given = pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "true")));
        let mut options =
            Self { given: given.map(|(key, value)| (key.into(), value.into())).collect(), ..Self::default() };
        options.clock = options.take("now")?.map(Clock::starting_at).unwrap_or_default();
        options.utc_offset_min = options.number("utc_offset", -720..=840)?.unwrap_or(0);
        Ok(options)
    }

    /// The zone of a device that keeps local time.
    pub(crate) fn utc_offset_min(&self) -> i64 {
        self.utc_offset_min
    }

    pub fn clock(&self) -> Clock {
        self.clock
    }

    pub fn take<T: FromStr>(&mut self, key: &'static str) -> Result<Option<T>> {
        self.known.push(key);
        let parse = |text: String| {
            text.parse().map_err(|_| Error::invalid(format!("The simulator option {key} cannot be {text:?}.")))
        };
        self.given.remove(key).map(parse).transpose()
    }

    pub fn number<T: FromStr + PartialOrd + Display>(
        &mut self,
        key: &'static str,
        range: RangeInclusive<T>,
    ) -> Result<Option<T>> {
        match self.take(key) {
            Ok(value) if value.as_ref().is_none_or(|value| range.contains(value)) => Ok(value),
            _ => Err(Error::invalid(format!(
                "The simulator option {key} must be a number from {} to {}.",
                range.start(),
                range.end()
            ))),
        }
    }

    /// One of the named values.
    pub fn choice<T: Copy>(&mut self, key: &'static str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let choose = |text: String| {
            choices.iter().find(|(name, _)| *name == text).map(|(_, value)| *value).ok_or_else(|| {
                let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
                Error::invalid(format!("The simulator option {key} must be one of {}.", names.join(", ")))
            })
        };
        self.take(key)?.map(choose).transpose()
    }

    pub fn switch(&mut self, key: &'static str) -> Result<bool> {
        Ok(self.choice(key, &[("true", true), ("1", true), ("false", false), ("0", false)])?.unwrap_or(false))
    }

    pub(crate) fn finish(self) -> Result<()> {
        match self.given.keys().next() {
            Some(key) => Err(Error::invalid(format!("The simulator has no option called {key:?}."))
                .next_step(format!("It has: {}.", self.known.join(", ")))),
            None => Ok(()),
        }
    }
}
