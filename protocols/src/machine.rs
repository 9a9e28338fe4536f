//! What any exercise machine shows and offers, whatever its protocol.
//!
//! A driver gives a [`Machine`] on request ([`crate::Driver::machine`]) and whenever it changes
//! ([`crate::Sink::machine`]), also in the middle of a long action. Readings are live records.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::Catalogue;

/// The action that starts or resumes.
pub const START: &str = "start";
pub const PAUSE: &str = "pause";
/// The action that stops. It takes no arguments, may follow a dropped future, writes its command
/// before anything else, and repeats it until the machine confirms. Its error says what to do instead.
pub const STOP: &str = "stop";
/// The action that tests a machine, and the history that keeps the results.
pub const ACCEPTANCE: &str = "acceptance";
/// The history that keeps one reading a second while a machine is in a workout.
pub const RUNS: &str = "runs";
/// A switch that every [`Control::action`] takes. Off, the action returns without waiting for the
/// machine to get there, as a slider needs.
pub const WAIT: &str = "wait";
/// A setting that overrides the unit that the console reports. It lives in the driver, so whoever
/// connects writes the last value again.
pub const UNITS: &str = "units";

/// What the user is told when a belt was not seen to stop.
pub const PULL_THE_KEY: &str = "Pull the safety key now: the belt may still be moving.";

impl Catalogue {
    pub fn is_machine(&self) -> bool {
        self.actions.iter().any(|action| action.key == ACCEPTANCE)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct Machine {
    pub state: MachineState,
    /// The state in words, with its countdown or code.
    pub state_text: String,
    /// A motor moves the user, as on a treadmill.
    pub motorised: bool,
    /// See [`crate::Driver::must_stop`].
    pub must_stop: bool,
    /// Stop was sent, and the belt has not been seen to slow down or has not come to rest.
    pub stop_unconfirmed: bool,
    pub can_pause: bool,
    /// The console counts in miles. Records are metric all the same.
    pub imperial: bool,
    /// A warning for whoever is about to move the belt, if miles or kilometres were assumed or set by the user rather
    /// than reported by the console.
    pub unit_warning: Option<String>,
    pub controls: Vec<Control>,
    pub programme: Option<Programme>,
    /// What the technician must do now.
    pub prompt: Option<String>,
    /// The acceptance test that is running, or ran last on this connection.
    pub steps: Vec<TestStep>,
    /// The result of that test, were it to end now.
    pub acceptance: Option<AcceptanceResult>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MachineState {
    /// It is not answering, or reports a state without a known meaning.
    #[default]
    Unknown,
    Idle,
    Ready,
    Starting,
    Running,
    Paused,
    Stopping,
    Finished,
    Asleep,
    KeyOut,
    Disabled,
    Fault,
}

/// Something that can be set while the machine runs, with the range that this unit reports.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct Control {
    pub label: &'static str,
    pub unit: &'static str,
    pub min: f64,
    pub max: f64,
    pub step: f64,
    /// The action that sets it, and the argument that takes the value in `unit`.
    pub action: &'static str,
    pub arg: &'static str,
    /// The key of the live value that follows it, which is `scale` times the value in `unit`.
    pub channel: &'static str,
    pub scale: f64,
    /// What was last asked for in this workout.
    pub target: Option<f64>,
}

/// The programmes that a unit takes.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct Programme {
    /// The action that starts one, and its list argument, whose fields are [`Control::channel`]s.
    pub action: &'static str,
    pub arg: &'static str,
    pub min_segments: usize,
    pub max_segments: usize,
}

/// One step of an acceptance test. A stored record has the same fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct TestStep {
    pub label: String,
    pub unit: String,
    pub target: Option<f64>,
    pub measured: Option<f64>,
    pub result: StepResult,
    /// Why it failed or was skipped.
    pub note: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum StepResult {
    #[default]
    Pending,
    Running,
    Pass,
    Fail,
    /// Not checked: the step was not run, or what the console reported proves nothing.
    Skipped,
}

/// How an acceptance test ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct AcceptanceResult {
    /// The result of the test as a whole.
    pub verdict: TestVerdict,
    /// When the test began.
    #[ts(type = "string")]
    pub began: Timestamp,
    /// The serial number on the frame, as the technician gave it.
    pub serial: Option<String>,
    /// Each has passed, failed or been skipped.
    pub steps: Vec<TestStep>,
    /// The counts, and the steps that failed or were not checked, in words.
    pub summary: String,
}

/// The verdict of an acceptance test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TestVerdict {
    /// Every step was measured and passed.
    Pass,
    Fail,
    /// The test was cut short, or a step was not checked.
    Incomplete,
}
