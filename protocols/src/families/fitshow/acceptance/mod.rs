//! The acceptance test: start, reach and hold points across each range, stop.
//!
//! Each step is stored once its result is final and the verdict last, so a test without a verdict
//! was cut short.

mod checks;

use checks::{Evidence, Finding};

use serde_json::{Value, json};

use super::FitShow;
use super::acceptance_plan::{AcceptanceRun, Check, fact, plan};
use super::driver::Console;
use super::limits::Axis;
use crate::machine::{ACCEPTANCE, MachineState as State, StepResult, TestStep, TestVerdict};
use crate::{Code, Context, Error, Outcome, Proof, Record, Result, Values};

const PEDAL: &str = "Pedal at a steady pace until the test ends.";
const STAND_CLEAR: &str = "Keep clear of the belt and the deck until the test ends.";
const NOT_SEEN_TO_MOVE: &str = "The console showed the target, but nothing was seen to move there. Check it by eye.";
const BRAKE_NOT_SEEN: &str = "This is the console's own level; feel that the brake follows it.";

/// A step that has ended, and is not stored yet.
struct Ended {
    index: usize,
    readings: Option<Record>,
    /// The value that the console reported. It counts as measured if a later step sees the same axis travel.
    reported: Option<f64>,
}

impl Console {
    pub async fn acceptance(&mut self, cx: &mut Context, args: &Values) -> Result<Outcome> {
        self.test = None;
        let limits = self.limits(cx).await?;
        self.refresh(cx).await?;
        // Pedalling starts many bikes, but someone may be on a belt that is already moving.
        if self.family == FitShow::Treadmill && !self.can_begin() && self.report.state != State::Fault {
            return Err(self.wrong_state("run the test"));
        } else if self.family == FitShow::Treadmill {
            self.range(Axis::Speed)?;
        }
        let cap = self.cap_from_args(args)?;
        let checks = plan(self.family, limits, args.integer("points")?, cap);
        let usual = [self.family.pick(Axis::Resistance, Axis::Speed), Axis::Incline];
        let mut test = AcceptanceRun {
            began: cx.now(),
            serial: Some(args.text("serial")?.to_owned()).filter(|serial| !serial.is_empty()),
            steps: checks.iter().map(|check| check.step(self.imperial())).collect(),
            absent: usual
                .into_iter()
                .filter(|axis| limits.range(*axis).is_none() && !limits.is_unanswered(*axis))
                .collect(),
            is_broken_off: false,
        };
        self.prompt = Some(self.family.pick(PEDAL, STAND_CLEAR));
        let failure = self.run_checks(cx, &checks, &mut test, Evidence::under(cap)).await;
        self.end_test();
        self.publish(cx);
        cx.sink().progress(checks.len() as u64, Some(checks.len() as u64));
        let result = test.result();
        self.log.keep(ACCEPTANCE, heading(cx, &test).with("verdict", json!(result.verdict)));
        let saved = self.log.save(cx).await;
        failure.map_or(saved, Err)?;
        let proof = if result.verdict == TestVerdict::Pass { Proof::Verified } else { Proof::Failed };
        let facts = result.steps.iter().enumerate().map(fact).collect();
        Ok(Outcome { facts, ..Outcome::new(proof, result.summary) })
    }

    /// Returns what the caller must hear of as an error: a broken link or disk, or a belt that will not stop.
    async fn run_checks(
        &mut self,
        cx: &mut Context,
        checks: &[Check],
        test: &mut AcceptanceRun,
        mut evidence: Evidence,
    ) -> Option<Error> {
        let mut failure = None;
        let mut unstored = Vec::new();
        for (index, check) in checks.iter().copied().enumerate() {
            cx.sink().progress(index as u64, Some(checks.len() as u64));
            // A machine that has left its workout is never started again.
            let in_workout = failure.is_none() && self.report.state == State::Running && !self.speed_limit.is_broken;
            let may_move = test.steps[0].result == StepResult::Pass || self.owns_belt();
            let is_due = match check {
                Check::Start | Check::Unanswered(_) => true,
                Check::Stop => may_move,
                Check::Pedal | Check::Reach(..) => may_move && in_workout,
            };
            let found = if is_due {
                test.steps[index].result = StepResult::Running;
                self.show(cx, test);
                self.check(cx, check, &mut evidence).await
            } else {
                Ok(Finding::NotChecked("The machine was not running.".into()))
            };
            if let Err(error) = &found
                && (error.code != Code::Refused || (check == Check::Stop && self.owns_belt()))
            {
                test.is_broken_off |= error.code != Code::Refused;
                failure = Some(error.clone());
            }
            unstored.push(self.conclude(check, found, index, &mut test.steps[index]));
            if check.axis().is_some_and(|axis| evidence.has_travelled(axis)) {
                for ended in &mut unstored {
                    if let Some(value) = ended.reported.take() {
                        let step = &mut test.steps[ended.index];
                        *step =
                            TestStep { result: StepResult::Pass, note: None, measured: Some(value), ..step.clone() };
                    }
                }
            }
            let axis_goes_on = checks.get(index + 1).is_some_and(|next| next.axis() == check.axis());
            if !axis_goes_on || unstored.iter().all(|ended| ended.reported.is_none()) {
                unstored.drain(..).for_each(|ended| self.log.keep(ACCEPTANCE, step_record(cx, test, ended)));
            }
            self.show(cx, test);
        }
        failure
    }

    fn conclude(&self, check: Check, found: Result<Finding>, index: usize, step: &mut TestStep) -> Ended {
        let value = self.report.readings.and_then(|readings| match check {
            Check::Pedal => readings.cadence.map(f64::from),
            Check::Reach(axis, _) => axis.of(&readings).map(|value| axis.shown(value)),
            _ => None,
        });
        let mut ended = Ended { index, readings: value.and(self.readings_record()), reported: None };
        step.measured = value;
        match found {
            Ok(Finding::Pass) => step.result = StepResult::Pass,
            // A brake changes level at once, so few consoles report a resistance between the old and the new one.
            Ok(Finding::Reported) if check.axis() == Some(Axis::Resistance) => {
                step.result = StepResult::Pass;
                step.note = Some(BRAKE_NOT_SEEN.into());
                ended.reported = value;
            }
            Ok(Finding::Reported) => {
                step.result = StepResult::Skipped;
                step.note = Some(NOT_SEEN_TO_MOVE.into());
                ended.reported = step.measured.take();
            }
            Ok(Finding::NotChecked(why)) => {
                *step = TestStep { result: StepResult::Skipped, note: Some(why), measured: None, ..step.clone() };
            }
            Err(error) => {
                step.result = StepResult::Fail;
                step.note = Some(error.message);
            }
        }
        ended
    }

    /// Publishes the test's progress. A copy is kept in `self`, so that it survives if the test's future is dropped.
    fn show(&mut self, cx: &Context, test: &AcceptanceRun) {
        self.test = Some(test.clone());
        self.publish(cx);
    }

    /// Clears up after a test, also one whose future was dropped.
    pub fn end_test(&mut self) {
        self.prompt = None;
        self.fast_polls_until = None;
        if let Some(test) = &mut self.test {
            test.steps = test.ended_steps();
        }
    }
}

/// What the records of one test share.
fn heading(cx: &Context, test: &AcceptanceRun) -> Record {
    let record = Record::at(cx.now()).with("test", format!("{:.3}", test.began));
    test.serial.iter().fold(record, |record, serial| record.with("serial", serial.as_str()))
}

fn step_record(cx: &Context, test: &AcceptanceRun, ended: Ended) -> Record {
    let step = &test.steps[ended.index];
    let mut record = heading(cx, test).with("step", ended.index + 1);
    if let Value::Object(fields) = json!(step) {
        fields.into_iter().filter(|(_, value)| !value.is_null()).for_each(|(key, value)| record.set(key, value));
    }
    let readings = ended.readings.filter(|_| step.measured.is_some());
    record.values.extend(readings.into_iter().flat_map(|readings| readings.values));
    record
}
