//! Lists, such as a tracker's cells, as a person reads them in one cell of a spreadsheet.

use bringup_protocols::Value;

/// `mcc=204 lac=258 | mcc=204 lac=259` for a list of records. A list of plain values stays JSON.
pub fn format_list(value: &Value) -> String {
    match value {
        Value::Array(items) if items.iter().any(Value::is_object) => {
            items.iter().map(format_list).collect::<Vec<_>>().join(" | ")
        }
        Value::Object(fields) => {
            fields.iter().map(|(key, value)| format!("{key}={}", format_list(value))).collect::<Vec<_>>().join(" ")
        }
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
