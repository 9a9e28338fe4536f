//! The conversation with one connected device.

use async_trait::async_trait;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use ts_rs::TS;

use crate::machine::Machine;
use crate::{Code, Context, Error, Fact, Record, Result, Values};

/// Who a device says it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
pub struct Identity {
    /// Unique within the family, and the same on every computer.
    pub device_id: String,
    pub model: String,
    pub firmware: Option<String>,
    pub name: Option<String>,
}

impl Identity {
    /// Stands for the id of a device that has none, or ends an id that cannot tell the device from others. On a serial
    /// port, the workbench replaces this word with the port's name.
    pub const UNIDENTIFIED: &str = "unidentified";
}

/// The state of a device, as far as it can be read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct Status {
    /// A password is set and has not been given.
    pub locked: bool,
    /// A logger is recording, or a machine is moving.
    pub running: Option<bool>,
    /// How far the device's clock is ahead of this computer's.
    pub clock_error_s: Option<i64>,
    pub battery_v: Option<f64>,
    pub battery_pct: Option<f64>,
    /// What a logger holds.
    pub recording: Option<Recording>,
    pub facts: Vec<Fact>,
}

/// The extent of a logger's memory. A restarted logger has another `first`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Recording {
    pub count: u64,
    #[ts(type = "string")]
    pub first: Timestamp,
    #[ts(type = "string")]
    pub last: Timestamp,
}

/// How a write or an action ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Proof {
    /// The device was asked afterwards and agrees.
    Verified,
    /// The device was asked afterwards and reports something else.
    Differs,
    /// The device cannot be asked.
    Sent,
    Failed,
}

impl Proof {
    /// Whether the change worked, as far as can be known. One that cannot be checked counts as done once it is sent.
    pub fn is_done(self) -> bool {
        matches!(self, Self::Verified | Self::Sent)
    }
}

/// The result of an action.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Outcome {
    pub result: Proof,
    pub message: String,
    pub facts: Vec<Fact>,
}

impl Outcome {
    pub fn new(result: Proof, message: impl Into<String>) -> Self {
        Self { result, message: message.into(), facts: Vec::new() }
    }
}

/// The settings of a write that the device did not take, each with its cause.
pub type WriteFailures = Vec<(String, Error)>;

/// What to download. The default is everything.
#[derive(Clone, Debug, Default, Deserialize, TS)]
#[serde(default)]
pub struct Download {
    /// Keys of histories; none means all.
    pub histories: Vec<String>,
    #[ts(type = "string | null")]
    pub since: Option<Timestamp>,
    #[ts(type = "string | null")]
    pub until: Option<Timestamp>,
    pub options: Values,
}

impl Download {
    pub fn wants(&self, history: &str) -> bool {
        self.histories.is_empty() || self.histories.iter().any(|key| key == history)
    }

    /// Whether a time lies in the range, edges included.
    pub fn covers(&self, time: Timestamp) -> bool {
        self.since.is_none_or(|since| time >= since) && self.until.is_none_or(|until| time <= until)
    }
}

/// What the bench has stored of the recording that a logger seems to hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StoredPart {
    /// The time of its first sample.
    pub first: Timestamp,
    /// How many of its samples are stored.
    pub count: u64,
    /// The newest of them, oldest first.
    pub newest: Vec<Record>,
}

impl StoredPart {
    /// How many of the newest samples are fetched again, to prove that it is the same recording.
    pub const OVERLAP: u32 = 32;

    /// `newest` holds up to [`Self::OVERLAP`] records.
    pub fn new(first: Timestamp, count: u64, newest: Vec<Record>) -> Self {
        Self { first, count, newest }
    }
}

/// How a download went. What was received has been committed, whether or not it is complete.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally {
    pub announced: Option<u64>,
    pub received: u64,
    /// Why it is incomplete. `None` means that the device's counts prove it whole.
    pub shortfall: Option<Error>,
    /// Doubts that a reader of the data must know of. Reports print them.
    pub notes: Vec<String>,
}

impl Tally {
    /// Starts a note that holds only while a record is marked [`crate::Record::UNIT_UNVERIFIED`].
    pub const UNIT_UNVERIFIED: &str = "Unit unverified";
}

/// Values and arguments have passed the catalogue's checks before a driver sees them, and the
/// workbench has dealt with their risks. Any call may be cancelled by dropping its future.
/// Only reads are retried.
#[async_trait]
pub trait Driver: Send {
    /// Confirms the family with a read-only probe, and reads who the device is.
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity>;

    /// Whether an [`Self::identify`] that failed or was cut short had heard this family's frames: damaged
    /// ones, or whole ones while it waited to learn which device is meant. Calling it again goes on from there.
    fn has_recognised_family(&self) -> bool {
        false
    }

    async fn unlock(&mut self, _cx: &mut Context, _password: &str) -> Result<()> {
        Ok(())
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status>;

    /// Reads at least these readable settings. One that this unit lacks is left out.
    async fn read(&mut self, cx: &mut Context, keys: &[&str]) -> Result<Values>;

    /// Writes and applies the changes, keeping everything else as the device has it.
    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures>;

    /// Whether the device agreed to the last write and has not answered since, as one that sleeps
    /// between reports may. What it took is then sent, and not failed.
    fn has_gone_to_sleep(&self) -> bool {
        false
    }

    /// Checks a written setting that cannot be read, where there is another way to.
    async fn prove(&mut self, _cx: &mut Context, _key: &str, _value: &Value) -> Result<Proof> {
        Ok(Proof::Sent)
    }

    async fn run(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome>;

    /// Commits history to the sink. It never deletes anything from the device.
    async fn download(&mut self, _cx: &mut Context, _request: &Download) -> Result<Tally> {
        Err(Error::new(Code::Unsupported, "This device keeps no history."))
    }

    /// Like [`Self::download`], but may leave out what is stored. It must then prove that the device
    /// holds the same recording, and nothing older that is not stored. Otherwise it fetches everything.
    async fn download_new(&mut self, cx: &mut Context, request: &Download, _stored: &StoredPart) -> Result<Tally> {
        self.download(cx, request).await
    }

    /// One round of monitoring: polls or listens for a short while, and passes live values and
    /// events to the sink. It is called again and again, with other calls in between.
    async fn watch(&mut self, _cx: &mut Context) -> Result<()> {
        Err(Error::new(Code::Unsupported, "This device sends no live values over a connection."))
    }

    /// An exercise machine as last heard. Nothing is sent.
    fn machine(&self) -> Option<Machine> {
        None
    }

    /// Whether something that this driver set in motion, or may have, has not been seen to stop.
    /// While it is true, run [`crate::machine::STOP`] before letting go of the device.
    fn must_stop(&self) -> bool {
        false
    }

    /// Makes the driver no longer responsible for stopping a belt that was started on its console and then sent a
    /// target. The driver stays responsible for a belt that it started itself, or is already stopping.
    fn hand_back(&mut self, _cx: &Context) {}
}
