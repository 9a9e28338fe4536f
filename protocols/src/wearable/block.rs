//! Settings that lie at fixed places in a run of bytes. A block is declared once, and gives its
//! catalogue entries, its reading, its decoded fields and its writing.

use serde_json::Value;

use super::table::{Table, unknown, weekday_bits, weekday_names};
use crate::catalogue::{Kind, Setting};
use crate::decode::Reader;
use crate::{Code, Error, Result, Values, number};

/// A setting and its place. Its [`Kind`] decides the coding:
///
/// - a switch is 0 or 1, and a number is little-endian and unsigned;
/// - a choice is the option's position, and a flag the bit of that number, unless codes are given;
/// - weekdays are seven bits from Monday upwards, and a time of day is hour, then minute;
/// - text is UTF-8, padded with zeros to its limit.
#[derive(Clone, Debug)]
pub struct Field {
    pub setting: Setting,
    at: usize,
    width: usize,
    big_endian: bool,
    signed: bool,
    /// The lowest bit and the number of bits, where the bytes are shared.
    bits: Option<(u32, u32)>,
    per_unit: f64,
    codes: Vec<(u8, Value)>,
}

impl Field {
    pub fn new(at: usize, setting: Setting) -> Self {
        let (width, bits, codes) = match &setting.kind {
            Kind::TimeOfDay => (2, None, Vec::new()),
            Kind::Weekdays => (1, Some((0, 7)), Vec::new()),
            Kind::Text { max_bytes, .. } => (*max_bytes, None, Vec::new()),
            Kind::Choice { options } | Kind::Flags { options } => {
                (1, None, (0..=u8::MAX).zip(options.iter().map(|option| option.value.clone())).collect())
            }
            _ => (1, None, Vec::new()),
        };
        Self { setting, at, width, big_endian: false, signed: false, bits, per_unit: 1.0, codes }
    }

    /// The number of bytes, up to 8.
    #[must_use]
    pub fn width(self, width: usize) -> Self {
        Self { width, ..self }
    }

    #[must_use]
    pub fn big_endian(self) -> Self {
        Self { big_endian: true, ..self }
    }

    #[must_use]
    pub fn signed(self) -> Self {
        Self { signed: true, ..self }
    }

    /// Takes only `count` bits, from bit `lowest` upwards.
    #[must_use]
    pub fn bits(self, lowest: u32, count: u32) -> Self {
        Self { bits: Some((lowest, count)), ..self }
    }

    /// What the device counts for one unit of the setting: 10 for tenths, 0.2 for fives.
    #[must_use]
    pub fn per_unit(self, per_unit: f64) -> Self {
        Self { per_unit, ..self }
    }

    /// The code, or bit number, of each option, in the order of the options.
    #[must_use]
    pub fn codes(mut self, codes: &[u8]) -> Self {
        self.codes.iter_mut().zip(codes).for_each(|((slot, _), code)| *slot = *code);
        self
    }

    /// Takes codes, or bit numbers, from a table.
    #[must_use]
    pub fn table(self, table: Table) -> Self {
        Self { codes: table.0.iter().map(|(code, value, _)| (*code, Value::from(*value))).collect(), ..self }
    }

    fn end(&self) -> usize {
        self.at + self.width
    }

    /// The lowest bit, and the largest number that fits.
    fn span(&self) -> (u32, u64) {
        let (lowest, count) = self.bits.unwrap_or((0, self.width.min(8) as u32 * 8));
        (lowest, u64::MAX >> (64 - count))
    }

    fn word(&self, bytes: &[u8]) -> u64 {
        let push = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    fn value(&self, bytes: &[u8]) -> Value {
        match (&self.setting.kind, bytes) {
            (Kind::TimeOfDay, [hour, minute]) => return format!("{hour:02}:{minute:02}").into(),
            (Kind::Text { .. }, _) => {
                return String::from_utf8_lossy(bytes.split(|byte| *byte == 0).next().unwrap_or_default()).into();
            }
            _ => {}
        }
        let (lowest, max) = self.span();
        let raw = self.word(bytes) >> lowest & max;
        match self.setting.kind {
            Kind::Switch => (raw != 0).into(),
            Kind::Weekdays => weekday_names(raw as u8),
            Kind::Flags { .. } => self.codes.iter().filter(|c| raw >> c.0 & 1 == 1).map(|c| c.1.clone()).collect(),
            Kind::Choice { .. } => {
                let known = self.codes.iter().find(|(code, _)| u64::from(*code) == raw);
                known.map_or_else(|| unknown(raw).into(), |(_, value)| value.clone())
            }
            _ => {
                let count = if self.signed && raw > max / 2 { -((max - raw) as f64) - 1.0 } else { raw as f64 };
                number((count / self.per_unit * 1e6).round() / 1e6)
            }
        }
    }

    fn store(&self, bytes: &mut [u8], changes: &Values) -> Result<()> {
        let key = self.setting.key;
        let misfit = || Error::invalid(format!("The device cannot hold this value of {key}."));
        if let Kind::Text { .. } = self.setting.kind {
            let text = changes.text(key)?.as_bytes();
            bytes.fill(0);
            bytes.get_mut(..text.len()).ok_or_else(misfit)?.copy_from_slice(text);
            return Ok(());
        }
        let word = self.word(bytes);
        let (lowest, max) = self.span();
        let raw = match self.setting.kind {
            Kind::Switch => changes.switch(key)?.into(),
            Kind::Weekdays => weekday_bits(&changes.names(key)?).into(),
            Kind::TimeOfDay => self.word(&<[u8; 2]>::from(changes.time_of_day(key)?)),
            Kind::Flags { .. } => {
                let names = changes.names(key)?;
                let chosen = |value: &Value| u64::from(names.iter().any(|name| value == name));
                self.codes
                    .iter()
                    .fold(word >> lowest & max, |raw, (bit, value)| raw & !(1 << bit) | chosen(value) << bit)
            }
            Kind::Choice { .. } => {
                self.codes.iter().find(|c| Some(&c.1) == changes.get(key)).ok_or_else(misfit)?.0.into()
            }
            _ if self.signed => {
                let count: i64 = changes.scaled(key, self.per_unit)?;
                let half = (max / 2) as i64;
                (-half - 1..=half).contains(&count).then_some(count as u64 & max).ok_or_else(misfit)?
            }
            _ => changes.scaled(key, self.per_unit)?,
        };
        if raw > max {
            return Err(misfit());
        }
        bytes.copy_from_slice(&(word & !(max << lowest) | raw << lowest).to_le_bytes()[..self.width]);
        if self.big_endian {
            bytes.reverse();
        }
        Ok(())
    }
}

/// Fields that travel together: the body of a command, a row of a list, or an action's arguments.
#[derive(Clone, Debug)]
pub struct Block(Vec<Field>);

impl Block {
    pub fn new(fields: impl IntoIterator<Item = Field>) -> Self {
        Self(fields.into_iter().collect())
    }

    /// Puts every setting in a group of the form.
    #[must_use]
    pub fn group(mut self, group: &'static str) -> Self {
        self.0.iter_mut().for_each(|field| field.setting.group = group);
        self
    }

    pub fn settings(&self) -> impl Iterator<Item = Setting> + '_ {
        self.0.iter().map(|field| field.setting.clone())
    }

    pub fn keys(&self) -> Vec<&'static str> {
        self.0.iter().map(|field| field.setting.key).collect()
    }

    /// What a user would call the block: its only setting, or the group of its first.
    pub fn name(&self) -> &'static str {
        match &self.0[..] {
            [first, _, ..] if !first.setting.group.is_empty() => first.setting.group,
            [first, ..] => first.setting.label,
            [] => "Settings",
        }
    }

    pub fn holds_any(&self, keys: &[&str]) -> bool {
        self.0.iter().any(|field| keys.contains(&field.setting.key))
    }

    /// The keys of this block that are among the changes.
    pub fn changed(&self, changes: &Values) -> Vec<&'static str> {
        self.keys().into_iter().filter(|key| changes.contains_key(*key)).collect()
    }

    /// The bytes up to the end of the last field.
    pub fn size(&self) -> usize {
        self.0.iter().map(Field::end).max().unwrap_or(0)
    }

    /// The values in `bytes`. Fields beyond their end, which older firmware lacks, are left out.
    pub fn read(&self, bytes: &[u8]) -> Values {
        let value =
            |field: &Field| Some((field.setting.key.to_owned(), field.value(bytes.get(field.at..field.end())?)));
        self.0.iter().filter_map(value).collect()
    }

    /// Reads the block from where `r` stands, and notes each field.
    pub fn explain(&self, r: &mut Reader) -> Result<Values> {
        let start = r.position();
        let bytes = r.rest();
        let mut fields: Vec<_> = self.0.iter().filter(|field| field.end() <= bytes.len()).collect();
        fields.sort_by_key(|field| field.end());
        for field in fields {
            r.take(field.setting.label, start + field.end() - r.position())?;
            let value = field.value(&bytes[field.at..field.end()]);
            let unit = if let Kind::Number { unit, .. } = field.setting.kind { unit } else { "" };
            r.note(field.setting.label, start + field.at, format!("{} {unit}", words(&value)).trim_end());
        }
        Ok(self.read(bytes))
    }

    /// `old` with the changes made. Every other bit stays as it is.
    pub fn write(&self, old: &[u8], changes: &Values) -> Result<Vec<u8>> {
        let mut bytes = old.to_vec();
        for field in self.0.iter().filter(|field| changes.contains_key(field.setting.key)) {
            let lacking = || Error::new(Code::Refused, format!("This unit has no {}.", field.setting.key));
            field.store(bytes.get_mut(field.at..field.end()).ok_or_else(lacking)?, changes)?;
        }
        Ok(bytes)
    }

    /// The block made from nothing, so every field needs a value.
    pub fn build(&self, values: &Values) -> Result<Vec<u8>> {
        match self.keys().into_iter().find(|key| !values.contains_key(*key)) {
            Some(key) => Err(Error::invalid(format!("{key} is missing."))),
            None => self.write(&vec![0; self.size()], values),
        }
    }
}

fn words(value: &Value) -> String {
    match value {
        Value::Bool(on) => if *on { "on" } else { "off" }.into(),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "none".into(),
        Value::Array(items) => items.iter().map(words).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}
