//! What names a device without being its own row: its place in batches, its rows of unit lists, its
//! listener rule, and the records of jobs that never reached it.

use bringup_protocols::{Code, Error, Value};
use rusqlite::{Connection, params};
use serde_json::json;

use crate::sqlite::column::{Columns, Json};
use crate::{Deletion, DeviceKey};

/// Call this in the transaction that deletes the device, before its rows go. `device` is `None` for
/// one that was never reached.
pub(crate) fn remove(db: &Connection, device: Option<DeviceKey>, deletion: &Deletion) -> rusqlite::Result<()> {
    let key = device.map(|key| key.0);
    let id = deletion.device_id.as_str();
    // A row that names only an id may belong to another device with that id, such as a real logger beside a
    // simulated one.
    let is_id_shared = match key {
        Some(key) => db.prepare("SELECT 1 FROM devices WHERE device_id = ? AND id != ?")?.exists(params![id, key])?,
        None => false,
    };
    let marked_runs = mark_units(db, key, Some(id).filter(|_| !is_id_shared), deletion)?;
    for (run, mut plan) in runs_with_lists(db)? {
        let is_its_list = marked_runs.contains(&run) || (!is_id_shared && plan["protocol"] == *deletion.protocol);
        let Some(rows) = plan["list"]["rows"].as_array_mut().filter(|_| is_its_list) else { continue };
        let before = rows.len();
        rows.retain(|row| !row["id"].as_str().is_some_and(|listed| same_id(listed, id)));
        if rows.len() < before {
            db.execute("UPDATE runs SET plan = ? WHERE uid = ?", params![Json(&plan), run])?;
        }
    }
    if !is_id_shared {
        db.execute("DELETE FROM listener_rules WHERE device_id = ?", [id])?;
    }
    Ok(())
}

fn runs_with_lists(db: &Connection) -> rusqlite::Result<Vec<(String, Value)>> {
    db.prepare("SELECT uid, plan FROM runs WHERE json_type(plan, '$.list') = 'object'")?
        .query_map([], |row| Ok((row.get("uid")?, row.json("plan")?)))?
        .collect()
}

/// Empties the device's units but keeps their places, or a batch in which it failed would read "all passed".
/// Returns their runs.
fn mark_units(
    db: &Connection,
    key: Option<i64>,
    id: Option<&str>,
    deletion: &Deletion,
) -> rusqlite::Result<Vec<String>> {
    let units: Vec<(String, u32, Value)> = db
        .prepare(
            "SELECT run, position, state FROM run_units
             WHERE device = ?1 OR (device IS NULL AND state ->> 'state' != 'deleted' AND (
                   state ->> 'device_id' = ?2 COLLATE NOCASE
                   OR (state ->> 'device_id' IS NULL
                       AND lower(state ->> 'target') IN (lower(?2), 'ble:' || lower(?2), 'net:' || lower(?2)))))",
        )?
        .query_map(params![key, id], |row| Ok((row.get("run")?, row.get("position")?, row.json("state")?)))?
        .collect::<rusqlite::Result<_>>()?;
    for (run, position, unit) in &units {
        let before = match unit["state"].as_str() {
            Some("passed") => "It had passed.",
            Some("failed") => "It had failed.",
            _ => "It had not been set up.",
        };
        let date = deletion.time.strftime("%Y-%m-%d");
        let error = Error::new(Code::NotFound, format!("Its data was deleted on {date} (UTC). {before}"));
        let mark = json!({
            "position": position,
            "device_id": deletion.device_id,
            "state": "deleted",
            "work": { "protocol": deletion.protocol, "simulated": deletion.simulated, "error": error },
        });
        db.execute(
            "UPDATE run_units SET device = NULL, state = ? WHERE run = ? AND position = ?",
            params![Json(&mark), run, position],
        )?;
    }
    Ok(units.into_iter().map(|(run, ..)| run).collect())
}

/// A unit list may spell an id in another letter case, with marks, or without its leading zeros.
fn same_id(listed: &str, id: &str) -> bool {
    let bare = |id: &str| id.replace([' ', ':', '-'], "").trim_start_matches('0').to_uppercase();
    bare(listed) == bare(id)
}
