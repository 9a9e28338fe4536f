//! The acceptance test: start, reach and hold points across each range, stop.
//!
//! Each step is stored as it ends and the verdict last, so a test without a verdict was cut short.

use std::time::Duration;

use jiff::Timestamp;
use serde_json::{Value, json};

use super::FitShow;
use super::driver::Console;
use super::limits::{Axis, Limits};
use super::report::{Report, scale};
use super::target::shows;
use super::workout::Workout;
use crate::machine::{ACCEPTANCE, MachineState as State, StepResult, TestStep};
use crate::{Code, Context, Error, Fact, Outcome, Proof, Record, Result, Values};

/// Some consoles take a target and fall back after about three seconds.
const HOLD: Duration = Duration::from_secs(4);
const PEDAL_WITHIN: Duration = Duration::from_secs(60);
const PEDAL: &str = "Pedal at a steady pace until the test ends.";
const STAND_CLEAR: &str = "Keep clear of the belt and the deck until the test ends.";

#[derive(Clone, Copy, PartialEq)]
enum Check {
    Start,
    Pedal,
    Reach(Axis, i32),
    Stop,
}

fn plan(family: FitShow, limits: Limits, points: i32, top_speed: Option<i32>) -> Vec<Check> {
    let mut checks = family.pick(vec![Check::Start, Check::Pedal], vec![Check::Start]);
    for (axis, (min, max)) in limits.axes() {
        let (min, max) = match axis {
            // Many bikes have no level 0.
            Axis::Resistance => (1, max),
            Axis::Speed => (min, top_speed.unwrap_or(max).clamp(min, max)),
            Axis::Incline => (min, max),
        };
        checks.extend((0..points).map(|point| Check::Reach(axis, min + (max - min) * point / (points - 1).max(1))));
        checks.push(Check::Reach(axis, 0.clamp(min, max)));
    }
    checks.dedup();
    checks.push(Check::Stop);
    checks
}

impl Check {
    fn step(self, imperial: bool) -> TestStep {
        let (label, unit, target) = match self {
            Self::Start => ("Starts".into(), "", None),
            Self::Pedal => ("Senses pedalling".into(), "rpm", None),
            Self::Reach(axis, value) => (
                format!("{} {}", axis.label(), axis.text(value, imperial)),
                axis.unit(imperial),
                Some(axis.shown(value)),
            ),
            Self::Stop => ("Stops".into(), "", None),
        };
        TestStep { label, unit: unit.into(), target, ..TestStep::default() }
    }

    fn measure(self, report: &Report) -> Option<f64> {
        match self {
            Self::Pedal => Some(report.readings?.cadence.into()),
            Self::Reach(axis, _) => Some(axis.shown(axis.of(&report.readings?))),
            Self::Start | Self::Stop => None,
        }
    }
}

impl Console {
    pub async fn acceptance(&mut self, cx: &mut Context, args: &Values) -> Result<Outcome> {
        let (limits, imperial) = (self.limits(cx).await?, self.imperial());
        self.refresh(cx).await?;
        // Pedalling starts many bikes, but someone may be on a belt that is already moving.
        if self.family == FitShow::Treadmill && !self.can_begin() && self.report.state != State::Fault {
            return Err(self.not_now("run the test"));
        } else if self.family == FitShow::Treadmill {
            self.clamp(Axis::Speed, 0)?;
        }
        let top_speed = args.number("max_speed_kmh").ok().map(|kmh| (kmh * 10.0 / scale(imperial) + 1e-6) as i32);
        let checks = plan(self.family, limits, args.integer("points")?, top_speed);
        let (began, serial) = (cx.now(), args.text("serial")?);
        self.steps = checks.iter().map(|check| check.step(imperial)).collect();
        self.prompt = Some(self.family.pick(PEDAL, STAND_CLEAR));
        // What the caller must hear of as an error: a broken link or disk, or a belt that will not stop.
        let mut trouble = None;
        for (index, check) in checks.iter().copied().enumerate() {
            cx.sink().progress(index as u64, Some(checks.len() as u64));
            // A machine that has left its workout is never started again.
            let in_workout = trouble.is_none() && self.report.state == State::Running;
            let may_move = self.steps[0].result == StepResult::Pass || self.started.is_some();
            let is_due =
                if check == Check::Stop { may_move } else { check == Check::Start || (may_move && in_workout) };
            let (result, note) = if is_due {
                self.steps[index].result = StepResult::Running;
                self.publish(cx);
                let checked = self.check(cx, check).await;
                self.steps[index].measured = check.measure(&self.report);
                match checked {
                    Ok(()) => (StepResult::Pass, None),
                    Err(error) => {
                        let note = error.message.clone();
                        if error.code != Code::Refused || (check == Check::Stop && self.started.is_some()) {
                            trouble = Some(error);
                        }
                        (StepResult::Fail, Some(note))
                    }
                }
            } else {
                (StepResult::Skipped, Some("The machine was not running.".into()))
            };
            (self.steps[index].result, self.steps[index].note) = (result, note);
            self.log.keep(ACCEPTANCE, self.step_record(heading(cx, began, serial), index));
        }
        self.end_test();
        self.publish(cx);
        cx.sink().progress(checks.len() as u64, Some(checks.len() as u64));
        let failed: Vec<_> =
            self.steps.iter().filter(|s| s.result == StepResult::Fail).map(|s| s.label.clone()).collect();
        let passed = self.steps.iter().filter(|step| step.result == StepResult::Pass).count();
        let (result, verdict) = match &trouble {
            Some(error) if error.code != Code::Refused => (Proof::Failed, "incomplete"),
            _ if passed == checks.len() => (Proof::Verified, "pass"),
            _ => (Proof::Failed, "fail"),
        };
        self.log.keep(ACCEPTANCE, heading(cx, began, serial).with("verdict", verdict));
        let saved = self.log.save(cx).await;
        trouble.map_or(saved, Err)?;
        let failures = if failed.is_empty() { String::new() } else { format!(" Failed: {}.", failed.join(", ")) };
        let message = format!("{passed} of {} steps passed.{failures}", checks.len());
        Ok(Outcome { facts: self.steps.iter().enumerate().map(fact).collect(), ..Outcome::new(result, message) })
    }

    /// Clears up after a test, also one whose future was dropped.
    pub fn end_test(&mut self) {
        self.prompt = self.prompt.filter(|prompt| ![PEDAL, STAND_CLEAR].contains(prompt));
        for step in self.steps.iter_mut().filter(|s| matches!(s.result, StepResult::Pending | StepResult::Running)) {
            (step.result, step.note) = (StepResult::Skipped, Some("The test was cancelled.".into()));
        }
    }

    /// A machine that fails the check gives [`Code::Refused`].
    async fn check(&mut self, cx: &mut Context, check: Check) -> Result<()> {
        let left = |report: &Report| report.state != State::Running;
        let failure = match check {
            Check::Start => return self.start(cx, &Workout::default()).await.map(drop),
            Check::Stop => return self.stop(cx).await.map(drop),
            Check::Pedal => {
                let turning = |report: &Report| report.readings.is_some_and(|readings| readings.cadence > 0);
                let sensed = self.until(cx, PEDAL_WITHIN, |report| turning(report) || left(report)).await?;
                (!sensed).then_some("No pedalling was sensed.")
            }
            Check::Reach(axis, value) => {
                let readings = self.running(cx).await?;
                self.aim(cx, &readings, &[(axis, value)], false).await?;
                if !self.until(cx, self.patience(axis), |report| shows(report, axis, value) || left(report)).await? {
                    Some("The target was not reached.")
                } else {
                    let fell = self.until(cx, HOLD, |report| !shows(report, axis, value)).await?;
                    fell.then_some("The target was reached but not held.")
                }
            }
        };
        if left(&self.report) {
            return Err(Error::new(Code::Refused, format!("The console reports: {}.", self.report.text())));
        }
        failure.map_or(Ok(()), |failure| Err(Error::new(Code::Refused, failure)))
    }

    fn step_record(&self, heading: Record, index: usize) -> Record {
        let mut record = heading.with("step", index + 1);
        if let Value::Object(fields) = json!(self.steps[index]) {
            fields.into_iter().filter(|(_, value)| !value.is_null()).for_each(|(key, value)| record.set(key, value));
        }
        let readings =
            self.report.record(self.family, self.imperial()).filter(|_| self.steps[index].measured.is_some());
        record.values.extend(readings.into_iter().flat_map(|readings| readings.values));
        record
    }
}

/// What the records of one test share.
fn heading(cx: &Context, began: Timestamp, serial: &str) -> Record {
    let record = Record::at(cx.now()).with("test", format!("{began:.3}"));
    if serial.is_empty() { record } else { record.with("serial", serial) }
}

fn fact((index, step): (usize, &TestStep)) -> Fact {
    let verdict = match step.result {
        StepResult::Pass => "Pass.",
        StepResult::Fail => "Fail.",
        _ => "Skipped.",
    };
    let measured = step.measured.map(|value| format!("{}.", format!("Measured {value} {}", step.unit).trim_end()));
    let words: Vec<_> = [Some(verdict.to_owned()), step.note.clone(), measured].into_iter().flatten().collect();
    Fact::new(&format!("step_{}", index + 1), &step.label, words.join(" "))
}
