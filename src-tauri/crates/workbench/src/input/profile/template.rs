//! `{column}` placeholders, in any text of a value. `{{` and `}}` stand for braces.

use bringup_protocols::{Error, Result, Value};

use crate::input::units::column_key;

/// Replaces each placeholder with what `cell` gives for its column.
pub(super) fn fill(value: &Value, cell: &mut dyn FnMut(&str) -> Result<String>) -> Result<Value> {
    map_texts(value, &mut |text| fill_text(text, cell))
}

/// The columns that a value names.
pub(super) fn columns(value: &Value) -> Result<Vec<String>> {
    let mut columns = Vec::new();
    fill(value, &mut |column| {
        columns.push(column.to_owned());
        Ok(String::new())
    })?;
    Ok(columns)
}

/// A value written so that none of it reads as a placeholder.
pub(super) fn literal(value: &Value) -> Result<Value> {
    map_texts(value, &mut |text| Ok(text.replace('{', "{{").replace('}', "}}")))
}

fn map_texts(value: &Value, change: &mut dyn FnMut(&str) -> Result<String>) -> Result<Value> {
    match value {
        Value::String(text) => change(text).map(Value::from),
        Value::Array(items) => items.iter().map(|item| map_texts(item, change)).collect(),
        Value::Object(fields) => fields.iter().map(|(key, item)| Ok((key.clone(), map_texts(item, change)?))).collect(),
        other => Ok(other.clone()),
    }
}

fn fill_text(mut rest: &str, cell: &mut dyn FnMut(&str) -> Result<String>) -> Result<String> {
    let mut filled = String::new();
    while let Some(at) = rest.find(['{', '}']) {
        let (before, from) = rest.split_at(at);
        filled += before;
        if from.starts_with("{{") || from.starts_with("}}") {
            filled += &from[..1];
            rest = &from[2..];
            continue;
        }
        let placeholder = from.strip_prefix('{').and_then(|inner| inner.split_once('}'));
        let (name, after) =
            placeholder.filter(|(name, _)| !column_key(name).is_empty() && !name.contains('{')).ok_or_else(|| {
                Error::invalid("A brace is not part of a placeholder.")
                    .next_step("Write {column} for a column of the unit list, or {{ and }} for the braces themselves.")
            })?;
        filled += &cell(&column_key(name))?;
        rest = after;
    }
    Ok(filled + rest)
}
