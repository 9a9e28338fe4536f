//! The steps of an acceptance test, and what their results add up to.

use jiff::Timestamp;

use super::FitShow;
use super::limits::{Axis, Limits};
use crate::Fact;
use crate::machine::{AcceptanceResult, StepResult, TestStep, TestVerdict};

#[derive(Clone, Copy, PartialEq)]
pub enum Check {
    Start,
    Pedal,
    Reach(Axis, i32),
    /// The console did not give this axis's range, so there is nothing to aim for.
    Unanswered(Axis),
    Stop,
}

pub fn plan(family: FitShow, limits: Limits, points: i32, cap: Option<i32>) -> Vec<Check> {
    let mut checks = family.pick(vec![Check::Start, Check::Pedal], vec![Check::Start]);
    for axis in Axis::ALL {
        let (min, max) = match (axis, limits.range(axis)) {
            (_, None) => {
                checks.extend(limits.is_unanswered(axis).then_some(Check::Unanswered(axis)));
                continue;
            }
            // Many bikes have no level 0.
            (Axis::Resistance, Some((_, max))) => (1, max),
            (Axis::Speed, Some((min, max))) => (min, cap.unwrap_or(max).clamp(min, max)),
            (Axis::Incline, Some(range)) => range,
        };
        checks.extend((0..points).map(|point| Check::Reach(axis, min + (max - min) * point / (points - 1).max(1))));
        checks.push(Check::Reach(axis, 0.clamp(min, max)));
    }
    checks.dedup();
    checks.push(Check::Stop);
    checks
}

impl Check {
    pub fn step(self, imperial: bool) -> TestStep {
        let named = |label: &str| TestStep { label: label.into(), ..TestStep::default() };
        match self {
            Self::Start => named("Starts"),
            Self::Pedal => TestStep { unit: "rpm".into(), ..named("Senses pedalling") },
            Self::Reach(axis, value) => TestStep {
                unit: axis.unit(imperial).into(),
                target: Some(axis.shown(value)),
                ..named(&format!("{} {}", axis.label(), axis.text(value, imperial)))
            },
            Self::Unanswered(axis) => named(axis.label()),
            Self::Stop => named("Stops"),
        }
    }

    pub fn axis(self) -> Option<Axis> {
        if let Self::Reach(axis, _) = self { Some(axis) } else { None }
    }
}

/// A test that is running, or the last one that ran.
#[derive(Clone, Debug, Default)]
pub struct AcceptanceRun {
    pub began: Timestamp,
    pub serial: Option<String>,
    pub steps: Vec<TestStep>,
    /// What the console says that the machine does not have.
    pub absent: Vec<Axis>,
    /// A link or a disk failed, which says nothing about the machine.
    pub is_broken_off: bool,
}

impl AcceptanceRun {
    /// The steps, with those that have not ended as cancelled.
    pub fn ended_steps(&self) -> Vec<TestStep> {
        let end = |step: &TestStep| match step.result {
            StepResult::Pending | StepResult::Running => {
                TestStep { result: StepResult::Skipped, note: Some("The test was cancelled.".into()), ..step.clone() }
            }
            _ => step.clone(),
        };
        self.steps.iter().map(end).collect()
    }

    pub fn result(&self) -> AcceptanceResult {
        let steps = self.ended_steps();
        let labels =
            |result| steps.iter().filter(|step| step.result == result).map(|step| &*step.label).collect::<Vec<_>>();
        let [passed, failed, skipped] = [StepResult::Pass, StepResult::Fail, StepResult::Skipped].map(labels);
        let verdict = if !failed.is_empty() && !self.is_broken_off {
            TestVerdict::Fail
        } else if passed.len() == steps.len() {
            TestVerdict::Pass
        } else {
            TestVerdict::Incomplete
        };
        let absent = self.absent.iter().map(|axis| axis.label()).collect();
        let mut summary = format!("{} of {} steps passed.", passed.len(), steps.len());
        for (heading, labels) in [("Failed", failed), ("Not checked", skipped), ("Not fitted, by its console", absent)]
        {
            if !labels.is_empty() {
                summary += &format!(" {heading}: {}.", labels.join(", "));
            }
        }
        AcceptanceResult { verdict, began: self.began, serial: self.serial.clone(), steps, summary }
    }
}

pub fn fact((index, step): (usize, &TestStep)) -> Fact {
    let verdict = match step.result {
        StepResult::Pass => "Pass.",
        StepResult::Fail => "Fail.",
        _ => "Not checked.",
    };
    let measured = step.measured.map(|value| format!("{}.", format!("Measured {value} {}", step.unit).trim_end()));
    let words: Vec<_> = [Some(verdict.to_owned()), step.note.clone(), measured].into_iter().flatten().collect();
    Fact::new(&format!("step_{}", index + 1), &step.label, words.join(" "))
}
