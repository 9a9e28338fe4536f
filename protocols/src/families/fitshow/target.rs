//! Speed, resistance and incline. A target is clamped, sent once, and only to a running machine.

use std::time::Duration;

use tokio::time::Instant;

use super::FitShow;
use super::catalogue::STEP;
use super::command::{bike, treadmill};
use super::driver::Console;
use super::limits::Axis;
use super::report::{KM_PER_MILE, Readings, Report};
use crate::machine::{MachineState as State, WAIT};
use crate::{Code, Context, Error, Outcome, Proof, Result, Values};

/// How long a belt or a deck may take to cross its range.
pub const TRAVEL: Duration = Duration::from_secs(45);
/// For this long a target counts as still on its way.
const RECENT: Duration = Duration::from_secs(15);

pub fn shows(report: &Report, axis: Axis, value: i32) -> bool {
    report.state == State::Running && report.readings.is_some_and(|readings| axis.of(&readings) == value)
}

impl Console {
    pub fn clamp(&self, axis: Axis, value: i32) -> Result<i32> {
        let (min, max) = self.limits.and_then(|limits| limits.range(axis)).ok_or_else(|| {
            let what = axis.label().to_lowercase();
            Error::new(Code::Unsupported, format!("This machine reports no {what} range, so its {what} cannot be set."))
        })?;
        Ok(value.clamp(min, max))
    }

    pub fn patience(&self, axis: Axis) -> Duration {
        if axis == Axis::Resistance { Duration::from_secs(15) } else { TRAVEL }
    }

    /// Any of the actions that set or step a control.
    pub async fn adjust(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        self.limits(cx).await?;
        let (stepped, imperial) = (action == STEP, self.imperial());
        let mph = args.number("speed_mph").ok().map(|mph| (Axis::Speed, mph * KM_PER_MILE));
        let given = Axis::ALL.into_iter().filter_map(|axis| Some((axis, args.number(axis.channel()).ok()?))).chain(mph);
        let mut wanted: Vec<_> = given.map(|(axis, value)| (axis, axis.wire(value, imperial))).collect();
        wanted.retain(|(_, value)| !stepped || *value != 0);
        if wanted.is_empty() {
            return Err(Error::invalid("The step is too small to change anything."));
        }
        let readings = self.running(cx).await?;
        let (mut targets, mut words) = (Vec::new(), Vec::new());
        for (axis, value) in wanted {
            let value = value + if stepped { axis.of(&readings) } else { 0 };
            let target = self.clamp(axis, value)?;
            let limit = if target == value { "" } else { ", the machine's limit" };
            words.push(format!("{} {}{limit}.", axis.label(), axis.text(target, imperial)));
            targets.push((axis, target));
        }
        self.aim(cx, &readings, &targets, stepped).await?;
        if !args.switch(WAIT)? {
            return Ok(Outcome::new(Proof::Sent, words.join(" ")));
        }
        let reached = |report: &Report| targets.iter().all(|(axis, target)| shows(report, *axis, *target));
        let patience = targets.iter().map(|(axis, _)| self.patience(*axis)).max().unwrap_or_default();
        self.until(cx, patience, |report| reached(report) || report.state != State::Running).await?;
        if reached(&self.report) {
            return Ok(Outcome::new(Proof::Verified, words.join(" ")));
        }
        let reported = match self.report.readings.filter(|_| self.report.state == State::Running) {
            Some(now) => {
                targets.iter().map(|(axis, _)| axis.text(axis.of(&now), imperial)).collect::<Vec<_>>().join(" and ")
            }
            None => self.report.text(),
        };
        Ok(Outcome::new(Proof::Differs, format!("Not reached: {} The console reports: {reported}.", words.join(" "))))
    }

    /// Fresh readings. A target that arrives in any other state is dropped, or kept for later.
    pub async fn running(&mut self, cx: &mut Context) -> Result<Readings> {
        let report = self.refresh(cx).await?;
        if report.state != State::Running {
            return Err(self.not_now("set a target"));
        }
        report.readings.ok_or_else(|| Error::new(Code::Unsupported, "This console's readings have an unknown layout."))
    }

    /// Sends targets that are in range. The command sets two things, so the other one is repeated.
    pub async fn aim(
        &mut self,
        cx: &mut Context,
        now: &Readings,
        targets: &[(Axis, i32)],
        stepped: bool,
    ) -> Result<()> {
        let given = |axis| targets.iter().find(|(other, _)| *other == axis).map(|(_, value)| *value);
        let value = |axis| given(axis).unwrap_or_else(|| self.kept(axis, now));
        let step = |axis: Axis| given(axis).map_or(0, |value| (value - axis.of(now)).clamp(-100, 100));
        let has_incline = self.clamp(Axis::Incline, 0).is_ok();
        let (command, data) = match self.family {
            FitShow::Bike if stepped => (bike::STEP, vec![step(Axis::Resistance), step(Axis::Incline)]),
            FitShow::Bike => (bike::TARGET, vec![value(Axis::Resistance), value(Axis::Incline)]),
            FitShow::Treadmill => {
                let speed = self.clamp(Axis::Speed, value(Axis::Speed))?;
                (treadmill::TARGET, [speed].into_iter().chain(has_incline.then(|| value(Axis::Incline))).collect())
            }
        };
        for (axis, value) in targets {
            self.targets[*axis as usize] = Some((*value, Instant::now()));
        }
        self.order(cx, command, &data.into_iter().map(|value| value as u8).collect::<Vec<_>>()).await
    }

    /// The value that leaves a control alone: our target while it is on its way, else what is reported.
    fn kept(&self, axis: Axis, now: &Readings) -> i32 {
        let recent = self.targets[axis as usize].filter(|(_, at)| at.elapsed() < RECENT).map(|(value, _)| value);
        let value = match recent {
            // The runner may have slowed the belt on the console, and an incline must never speed it up.
            Some(target) if axis == Axis::Speed => target.min(axis.of(now)),
            _ => recent.unwrap_or(axis.of(now)),
        };
        self.clamp(axis, value).unwrap_or(value)
    }
}
