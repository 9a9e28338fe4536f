//! A driver wired to its simulator, for tests.

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{SimDevice, SimLink};
use crate::{Batch, Context, Driver, Family, Outcome, Record, Result, Sender, Sink, Values, WriteFailures, hex, lock};

pub struct Rig {
    pub driver: Box<dyn Driver>,
    pub cx: Context,
    pub device: SimDevice,
    pub sink: Arc<MemorySink>,
}

impl Rig {
    /// Connected, with nothing sent yet, on a bench that keeps UTC.
    pub fn new(family: &'static dyn Family, query: &str) -> Result<Self> {
        Self::in_zone(family, query, TimeZone::UTC)
    }

    pub fn in_zone(family: &'static dyn Family, query: &str, zone: TimeZone) -> Result<Self> {
        let device = SimDevice::new(family, query)?;
        let sink = Arc::new(MemorySink::default());
        let cx = Context::new(Box::new(SimLink::connect(&device)?), sink.clone(), device.clock(), zone);
        Ok(Self { driver: family.driver(), cx, device, sink })
    }

    /// Connected and identified, with the probe's frames forgotten.
    pub async fn identified(family: &'static dyn Family, query: &str) -> Result<Self> {
        let mut rig = Self::new(family, query)?;
        rig.driver.identify(&mut rig.cx).await?;
        rig.take_sent();
        Ok(rig)
    }

    /// Checks changes against the catalogue and writes them.
    pub async fn write(&mut self, changes: Values) -> Result<WriteFailures> {
        let changes = self.device.family().catalogue().check(&changes)?;
        self.driver.write(&mut self.cx, &changes).await
    }

    /// Checks arguments against the catalogue and runs an action.
    pub async fn run(&mut self, action: &str, args: Values) -> Result<Outcome> {
        let args = self.device.family().catalogue().action(action)?.check(&args)?;
        self.driver.run(&mut self.cx, action, &args).await
    }

    /// The frames that the driver has sent since the last call, as spaced hex.
    pub fn take_sent(&self) -> Vec<String> {
        let traffic = std::mem::take(&mut *lock(&self.sink.traffic));
        traffic.iter().filter(|(from, _)| *from == Sender::Host).map(|(_, bytes)| hex::spaced(bytes)).collect()
    }
}

/// Keeps whatever a driver reports.
#[derive(Default)]
pub struct MemorySink {
    batches: Mutex<Vec<Batch>>,
    live: Mutex<Vec<Record>>,
    alarms: Mutex<Vec<Record>>,
    traffic: Mutex<Vec<(Sender, Vec<u8>)>>,
}

impl MemorySink {
    pub fn batches(&self) -> Vec<Batch> {
        lock(&self.batches).clone()
    }

    pub fn records(&self, history: &str) -> Vec<Record> {
        self.batches().into_iter().filter(|batch| batch.history == history).flat_map(|batch| batch.records).collect()
    }

    pub fn live_records(&self) -> Vec<Record> {
        lock(&self.live).clone()
    }

    /// The alarms that the user would have been shown.
    pub fn alarms(&self) -> Vec<Record> {
        lock(&self.alarms).clone()
    }

    pub fn frames(&self) -> Vec<(Sender, Vec<u8>)> {
        lock(&self.traffic).clone()
    }
}

#[async_trait]
impl Sink for MemorySink {
    async fn commit(&self, batch: Batch) -> Result<()> {
        lock(&self.batches).push(batch);
        Ok(())
    }

    async fn stored(&self, history: &str, since: Timestamp, until: Timestamp) -> Result<Vec<Record>> {
        let batches = lock(&self.batches);
        let records = batches.iter().filter(|batch| batch.history == history).flat_map(|batch| &batch.records);
        Ok(records.filter(|record| record.time.is_some_and(|time| (since..=until).contains(&time))).cloned().collect())
    }

    fn alarm(&self, event: &Record) {
        lock(&self.alarms).push(event.clone());
    }

    fn progress(&self, _done: u64, _total: Option<u64>) {}

    fn live(&self, record: &Record) {
        lock(&self.live).push(record.clone());
    }

    fn traffic(&self, from: Sender, bytes: &[u8]) {
        lock(&self.traffic).push((from, bytes.to_vec()));
    }
}
