//! Tables of readings.

mod forms;
mod layouts;
mod refusals;
mod workbooks;

use bringup_workbench::tables::{ReadingsTable, Refusal, TableOptions};
use serde_json::{Value, json};

fn parse(bytes: impl AsRef<[u8]>, options: Value) -> Result<ReadingsTable, Refusal> {
    ReadingsTable::parse(bytes.as_ref(), &serde_json::from_value::<TableOptions>(options).unwrap())
}

/// The options for a file that states neither its id nor its zone.
fn in_utc() -> Value {
    json!({ "id": "L1", "zone": "UTC" })
}

/// Each reading as `2026-03-14T09:00:00Z 4.5 61`, with `fault` for no temperature.
fn lines(table: &ReadingsTable) -> Vec<String> {
    let lines = table.readings.iter().map(|reading| {
        let temperature = reading.temperature_c.map_or("fault".into(), |celsius| celsius.to_string());
        let humidity = reading.humidity_pct.map(|percent| format!(" {percent}")).unwrap_or_default();
        format!("{} {temperature}{humidity}", reading.time)
    });
    lines.collect()
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>, options: Value) -> (String, Vec<String>) {
    let table = parse(bytes, options).unwrap_or_else(|refusal| panic!("{}", refusal.error));
    (table.device_id.clone(), lines(&table))
}
