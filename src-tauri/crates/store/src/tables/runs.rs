//! Batches, kept as they go so that one can be taken up again after a restart.

use bringup_protocols::{Code, Error, Result};
use jiff::Timestamp;
use rusqlite::{OptionalExtension, params};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::jobs;
use crate::sqlite::column::{Columns, Json, Time};
use crate::{DeviceKey, JobRecord, Store};

impl Store {
    /// Units take their positions from their order.
    pub fn add_run(&mut self, id: &str, plan: &impl Serialize, units: &[impl Serialize]) -> Result<()> {
        self.write(|db| {
            db.execute(
                "INSERT INTO runs (uid, time, plan) VALUES (?, ?, ?)",
                params![id, Time(Timestamp::now()), Json(plan)],
            )?;
            let mut insert = db.prepare_cached("INSERT INTO run_units (run, position, state) VALUES (?, ?, ?)")?;
            units
                .iter()
                .zip(0..)
                .try_for_each(|(unit, position)| insert.execute(params![id, position, Json(unit)]).map(drop))
        })
    }

    /// A unit's state and the record that it refers to are stored together or not at all.
    pub fn save_run_unit(
        &mut self,
        run: &str,
        position: u32,
        device: Option<DeviceKey>,
        state: &impl Serialize,
        record: Option<&JobRecord>,
    ) -> Result<()> {
        self.write(|db| {
            record.map(|record| jobs::insert_own(db, record)).transpose()?;
            db.prepare_cached(
                "UPDATE run_units SET device = coalesce(?, device), state = ? WHERE run = ? AND position = ?",
            )?
            .execute(params![device.map(|key| key.0), Json(state), run, position])
            .map(drop)
        })
    }

    /// Newest first.
    pub fn run_ids(&self, limit: u32) -> Result<Vec<String>> {
        self.read(|db| {
            db.prepare_cached("SELECT uid FROM runs ORDER BY time DESC, uid DESC LIMIT ?")?
                .query_map([limit], |row| row.get(0))?
                .collect()
        })
    }

    /// When a run began, its plan and its units.
    pub fn run<P: DeserializeOwned, U: DeserializeOwned>(&self, id: &str) -> Result<(Timestamp, P, Vec<U>)> {
        let found = self.read(|db| {
            let units = db
                .prepare_cached("SELECT state FROM run_units WHERE run = ? ORDER BY position")?
                .query_map([id], |row| row.json("state"))?
                .collect::<rusqlite::Result<_>>()?;
            db.query_row("SELECT * FROM runs WHERE uid = ?", [id], |row| {
                Ok((row.time("time")?, row.json("plan")?, units))
            })
            .optional()
        })?;
        found.ok_or_else(|| Error::new(Code::NotFound, format!("The database has no run with the id {id:?}.")))
    }
}
