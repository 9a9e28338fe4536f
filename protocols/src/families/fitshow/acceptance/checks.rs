//! One step of an acceptance test.
//!
//! Many consoles report their target in place of a measurement, so a reading that equals the target
//! proves little. A belt or a deck has been measured only once it was seen on its way to one.

use std::time::Duration;

use tokio::time::Instant;

use crate::families::fitshow::acceptance_plan::Check;
use crate::families::fitshow::driver::Console;
use crate::families::fitshow::limits::Axis;
use crate::families::fitshow::report::Report;
use crate::families::fitshow::target::{HOLD, reported, shows};
use crate::families::fitshow::workout::Workout;
use crate::machine::MachineState as State;
use crate::{Code, Context, Error, Proof, Result};

const STOP_PEDALLING: &str = "Stop pedalling.";
const PEDAL_WITHIN: Duration = Duration::from_secs(60);
const REST_WITHIN: Duration = Duration::from_secs(10);
/// The longest that polls come quickly after a start, and after a target.
const COUNTDOWN: Duration = Duration::from_secs(10);
const START_OF_TRAVEL: Duration = Duration::from_secs(2);

/// How a step ended, unless it failed.
pub enum Finding {
    Pass,
    /// The console showed the target and held it, but this axis has not been seen to travel.
    Reported,
    NotChecked(String),
}

/// What the steps so far have shown.
#[derive(Default)]
pub struct Evidence {
    cap: Option<i32>,
    travelled: [bool; 3],
    /// The first speed of the belt after its start.
    first_speed: Option<i32>,
    /// The last speed that was asked for, and whether any was ever missed.
    asked_speed: Option<i32>,
    missed_a_speed: bool,
}

impl Evidence {
    pub fn under(cap: Option<i32>) -> Self {
        Self { cap, ..Self::default() }
    }

    pub fn has_travelled(&self, axis: Axis) -> bool {
        self.travelled[axis as usize]
    }

    fn note(&mut self, axis: Axis, from: i32, seen: Option<i32>, to: i32) {
        self.travelled[axis as usize] |= seen.is_some_and(|seen| from.min(to) < seen && seen < from.max(to));
    }
}

fn has_left_workout(report: &Report) -> bool {
    report.state != State::Running
}

impl Console {
    /// A machine that fails the check gives [`Code::Refused`].
    pub(super) async fn check(&mut self, cx: &mut Context, check: Check, evidence: &mut Evidence) -> Result<Finding> {
        match check {
            Check::Start => {
                self.fast_polls_until = self.family.pick(None, Some(Instant::now() + COUNTDOWN));
                self.start(cx, &Workout { cap: evidence.cap, ..Workout::default() }).await?;
                evidence.first_speed = self.report.speed();
                Ok(Finding::Pass)
            }
            Check::Pedal if self.report.readings.and_then(|readings| readings.cadence).is_none() => {
                Ok(Finding::NotChecked("The console reports no cadence.".into()))
            }
            Check::Pedal => {
                self.until(cx, PEDAL_WITHIN, |report| report.is_pedalled() || has_left_workout(report)).await?;
                self.passes_if(self.report.is_pedalled(), "No pedalling was sensed.").map(|()| Finding::Pass)
            }
            Check::Reach(axis, value) => {
                let reached = self.reach(cx, axis, value, evidence).await;
                evidence.missed_a_speed |= axis == Axis::Speed && reached.is_err();
                match reached {
                    Err(error) if error.code == Code::Unsupported => Ok(Finding::NotChecked(error.message)),
                    reached => reached,
                }
            }
            Check::Unanswered(axis) => {
                Ok(Finding::NotChecked(format!("The console did not give its {} range.", axis.label().to_lowercase())))
            }
            Check::Stop => self.check_stop(cx).await,
        }
    }

    async fn reach(&mut self, cx: &mut Context, axis: Axis, value: i32, evidence: &mut Evidence) -> Result<Finding> {
        let readings = if axis == Axis::Speed { self.running(cx).await? } else { self.steady(cx).await? };
        let from = reported(axis, &readings)?;
        if axis == Axis::Speed {
            // Someone who slows the belt on its console looks just like a belt that cannot keep up.
            evidence.missed_a_speed |= evidence.asked_speed.is_some_and(|asked| from < asked);
            if evidence.missed_a_speed && value > from {
                return Ok(Finding::NotChecked("The belt did not keep its last speed, so it was not sped up.".into()));
            } else if evidence.asked_speed.replace(value).is_none() {
                evidence.note(axis, 0, evidence.first_speed, value);
            }
        }
        self.send_targets(cx, &readings, &[(axis, value)], false).await?;
        self.due = None;
        self.fast_polls_until = (!evidence.has_travelled(axis)).then(|| Instant::now() + START_OF_TRAVEL);
        let arrives = |report: &Report| {
            evidence.note(axis, from, report.readings.and_then(|readings| axis.of(&readings)), value);
            shows(report, axis, value) || has_left_workout(report)
        };
        let arrived = self.until(cx, self.time_to_reach(axis), arrives).await?;
        self.fast_polls_until = None;
        self.passes_if(arrived, "The target was not reached.")?;
        let fell = self.until(cx, HOLD, |report| !shows(report, axis, value)).await?;
        if fell {
            self.follow_while_faster(cx).await?;
        }
        self.passes_if(!fell, "The target was reached but not held.")?;
        Ok(if evidence.has_travelled(axis) { Finding::Pass } else { Finding::Reported })
    }

    async fn check_stop(&mut self, cx: &mut Context) -> Result<Finding> {
        if self.stop(cx).await?.result == Proof::Verified {
            return Ok(Finding::Pass);
        }
        self.prompt = Some(STOP_PEDALLING);
        self.publish(cx);
        self.until(cx, REST_WITHIN, |report| !report.is_pedalled()).await?;
        Ok(match self.stop(cx).await?.result {
            Proof::Verified => Finding::Pass,
            _ => Finding::NotChecked("It was still being pedalled, which starts many bikes again.".into()),
        })
    }

    fn passes_if(&self, holds: bool, failure: &str) -> Result<()> {
        if has_left_workout(&self.report) {
            return Err(Error::new(Code::Refused, format!("The console reports: {}.", self.report.text())));
        }
        if holds { Ok(()) } else { Err(Error::new(Code::Refused, failure)) }
    }
}
