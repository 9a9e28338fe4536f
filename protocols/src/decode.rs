//! A frame explained: its meaning, its records, and each field with its place.

use std::borrow::Cow;
use std::fmt::Display;

use serde::Serialize;
use ts_rs::TS;

use crate::catalogue::MASK;
use crate::{Error, Record, Result, hex};

#[derive(Clone, Debug, Default, PartialEq, Serialize, TS)]
pub struct Decoded {
    /// What the frame is, in a few words.
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[ts(optional)]
    pub device_id: Option<String>,
    #[ts(type = "Record<string, unknown>[]")]
    pub records: Vec<Record>,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Field {
    #[ts(type = "string")]
    pub name: Cow<'static, str>,
    pub value: String,
    /// The first byte, and the one after the last.
    pub start: usize,
    pub end: usize,
    /// These bytes must be blanked before the frame is logged or shown.
    #[serde(skip)]
    pub secret: bool,
}

/// Reads a frame from front to back, never past its end, and notes each field on the way.
#[derive(Clone, Debug)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
    /// `None` when only the values are wanted.
    fields: Option<Vec<Field>>,
}

macro_rules! numbers {
    ($($method:ident: $type:ty = $from:ident;)*) => {$(
        pub fn $method(&mut self, name: &'static str) -> Result<$type> {
            self.field(name, <$type>::$from, |value| *value)
        }
    )*};
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, fields: Some(Vec::new()) }
    }

    /// A reader that notes no fields, for bulk data.
    pub fn plain(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, fields: None }
    }

    pub fn position(&self) -> usize {
        self.at
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    numbers! {
        u8: u8 = from_le_bytes;
        i8: i8 = from_le_bytes;
        u16_le: u16 = from_le_bytes;
        i16_le: i16 = from_le_bytes;
        u32_le: u32 = from_le_bytes;
        i32_le: i32 = from_le_bytes;
        u16_be: u16 = from_be_bytes;
        i16_be: i16 = from_be_bytes;
        u32_be: u32 = from_be_bytes;
        i32_be: i32 = from_be_bytes;
    }

    /// Reads `N` bytes, converts them, and notes the field as `show` words it.
    pub fn field<const N: usize, T, S: Display>(
        &mut self,
        name: &'static str,
        convert: impl FnOnce([u8; N]) -> T,
        show: impl FnOnce(&T) -> S,
    ) -> Result<T> {
        let mut bytes = [0; N];
        bytes.copy_from_slice(self.take(name, N)?);
        let value = convert(bytes);
        if self.fields.is_some() {
            self.note(name, self.at - N, show(&value));
        }
        Ok(value)
    }

    /// Reads bytes and notes them as hex.
    pub fn bytes(&mut self, name: &'static str, length: usize) -> Result<&'a [u8]> {
        let bytes = self.take(name, length)?;
        if length > 0 && self.fields.is_some() {
            self.note(name, self.at - length, hex::spaced(bytes));
        }
        Ok(bytes)
    }

    pub fn secret(&mut self, name: &'static str, length: usize) -> Result<&'a [u8]> {
        let bytes = self.take(name, length)?;
        if let Some(fields) = &mut self.fields {
            let start = self.at - length;
            let end = self.at;
            fields.push(Field { name: name.into(), value: MASK.into(), start, end, secret: true });
        }
        Ok(bytes)
    }

    /// Reads bytes without noting a field. `name` is for the error.
    pub fn take(&mut self, name: &str, length: usize) -> Result<&'a [u8]> {
        let bytes = self.rest().get(..length).ok_or_else(|| {
            let left = self.rest().len();
            Error::corrupt(format!("The frame ends inside \"{name}\": {length} bytes needed, {left} left."))
        })?;
        self.at += length;
        Ok(bytes)
    }

    /// Notes the bytes from `start` to here as one field.
    pub fn note(&mut self, name: impl Into<Cow<'static, str>>, start: usize, value: impl Display) {
        if let Some(fields) = &mut self.fields {
            fields.push(Field { name: name.into(), value: value.to_string(), start, end: self.at, secret: false });
        }
    }

    /// Rewords the field that was read last.
    pub fn means(&mut self, value: impl Display) {
        if let Some(field) = self.fields.as_mut().and_then(|fields| fields.last_mut()) {
            field.value = value.to_string();
        }
    }

    pub fn finish(self, message: impl Into<String>) -> Decoded {
        Decoded { message: message.into(), fields: self.fields.unwrap_or_default(), ..Decoded::default() }
    }
}
