//! Speed, resistance and incline. A target is checked against the limits, sent once, and only to a
//! running machine.

use std::time::Duration;

use tokio::time::Instant;

use super::FitShow;
use super::catalogue::STEP;
use super::command::{bike, treadmill};
use super::driver::Console;
use super::limits::{Axis, Range};
use super::report::{KM_PER_MILE, Readings, Report};
use crate::machine::{MachineState as State, WAIT};
use crate::{Code, Context, Error, Outcome, Proof, Result, Values};

/// How long a belt or a deck may take to cross its range.
pub const TRAVEL: Duration = Duration::from_secs(45);
/// Some consoles take a target and fall back after about three seconds.
pub const HOLD: Duration = Duration::from_secs(4);
/// For this long a target counts as still on its way.
const RECENT: Duration = Duration::from_secs(15);

pub fn shows(report: &Report, axis: Axis, value: i32) -> bool {
    report.state == State::Running && report.readings.and_then(|readings| axis.of(&readings)) == Some(value)
}

impl Console {
    pub fn range(&self, axis: Axis) -> Result<Range> {
        self.limits.and_then(|limits| limits.range(axis)).ok_or_else(|| {
            let what = axis.label().to_lowercase();
            Error::new(Code::Unsupported, format!("This machine reports no {what} range, so its {what} cannot be set."))
        })
    }

    pub fn time_to_reach(&self, axis: Axis) -> Duration {
        if axis == Axis::Resistance { Duration::from_secs(15) } else { TRAVEL }
    }

    /// Any of the actions that set or step a control.
    pub async fn adjust(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        self.limits(cx).await?;
        let stepped = action == STEP;
        let imperial = self.imperial();
        let mph = args.number("speed_mph").ok().map(|mph| (Axis::Speed, mph * KM_PER_MILE));
        let given = Axis::ALL.into_iter().filter_map(|axis| Some((axis, args.number(axis.channel()).ok()?))).chain(mph);
        let mut wanted: Vec<_> = given.map(|(axis, value)| (axis, axis.wire(value, imperial))).collect();
        wanted.retain(|(_, value)| !stepped || *value != 0);
        if wanted.is_empty() {
            return Err(Error::invalid("The step is too small to change anything."));
        }
        let sets_speed = wanted.iter().any(|(axis, _)| *axis == Axis::Speed);
        let readings = if sets_speed && !stepped { self.running(cx).await? } else { self.steady(cx).await? };
        let mut targets = Vec::new();
        let mut words = Vec::new();
        for (axis, value) in wanted {
            let value = value + if stepped { reported(axis, &readings)? } else { 0 };
            let target = self.allowed(axis, value, self.speed_limit.cap)?;
            let limit = if target == value { "" } else { ", the machine's limit" };
            words.push(format!("{} {}{limit}.", axis.label(), axis.text(target, imperial)));
            targets.push((axis, target));
        }
        let words = words.join(" ");
        let outcome = match self.send_targets(cx, &readings, &targets, stepped).await {
            Ok(()) if args.switch(WAIT)? => self.verify_held(cx, &targets, words).await,
            sent => sent.map(|()| Outcome::new(Proof::Sent, words)),
        };
        // The target no longer limits the speed, because from now on the user may speed the belt up on its console.
        self.speed_limit.expected = None;
        outcome
    }

    async fn verify_held(&mut self, cx: &mut Context, targets: &[(Axis, i32)], words: String) -> Result<Outcome> {
        let reached = |report: &Report| targets.iter().all(|(axis, target)| shows(report, *axis, *target));
        let time_limit = targets.iter().map(|(axis, _)| self.time_to_reach(*axis)).max().unwrap_or_default();
        self.until(cx, time_limit, |report| reached(report) || report.state != State::Running).await?;
        let failure = if !reached(&self.report) {
            "Not reached"
        } else if self.until(cx, HOLD, |report| !reached(report)).await? {
            "Reached but not held"
        } else {
            return Ok(Outcome::new(Proof::Verified, words));
        };
        self.follow_while_faster(cx).await?;
        let now = self.report.readings.filter(|_| self.report.state == State::Running);
        let values = targets.iter().map(|(axis, _)| Some(axis.text(axis.of(&now?)?, self.imperial())));
        let reported = values.collect::<Option<Vec<_>>>().map_or_else(|| self.report.text(), |all| all.join(" and "));
        Ok(Outcome::new(Proof::Differs, format!("{failure}: {words} The console reports: {reported}.")))
    }

    /// Fresh readings, or an error unless the machine is running. In any other state a console would drop a target, or
    /// keep it for later.
    pub async fn running(&mut self, cx: &mut Context) -> Result<Readings> {
        let report = self.refresh(cx).await?;
        if report.state != State::Running {
            return Err(self.wrong_state("set a target"));
        }
        report.readings.ok_or_else(|| Error::new(Code::Unsupported, "This console's readings have an unknown layout."))
    }

    /// Fresh readings, once a belt's speed has settled. One that was just slowed on its console
    /// still reports more than its user wants, and a target made from that would speed it up again.
    pub async fn steady(&mut self, cx: &mut Context) -> Result<Readings> {
        let deadline = Instant::now() + TRAVEL;
        loop {
            let readings = self.running(cx).await?;
            if self.family == FitShow::Bike || self.speed_limit.is_steady() {
                return Ok(readings);
            } else if Instant::now() >= deadline {
                return Err(Error::new(Code::Refused, "The belt's speed does not settle, so nothing was changed."));
            }
            self.pace(cx).await?;
        }
    }

    /// Sends targets. One command sets two axes, so an axis without a new target is sent the value that it has.
    pub async fn send_targets(
        &mut self,
        cx: &mut Context,
        now: &Readings,
        targets: &[(Axis, i32)],
        stepped: bool,
    ) -> Result<()> {
        let given = |axis| targets.iter().find(|(other, _)| *other == axis).map(|(_, value)| *value);
        let value = |axis| given(axis).map_or_else(|| self.kept(axis, now), Ok);
        let step = |axis: Axis| given(axis).zip(axis.of(now)).map_or(0, |(to, from)| (to - from).clamp(-100, 100));
        let (command, data) = match self.family {
            FitShow::Bike if stepped => (bike::STEP, vec![step(Axis::Resistance), step(Axis::Incline)]),
            FitShow::Bike => (bike::TARGET, vec![value(Axis::Resistance)?, value(Axis::Incline)?]),
            FitShow::Treadmill => {
                let speed = self.allowed(Axis::Speed, value(Axis::Speed)?, self.speed_limit.cap)?;
                let incline = self.range(Axis::Incline).and_then(|_| value(Axis::Incline)).ok();
                (treadmill::TARGET, [speed].into_iter().chain(incline).collect())
            }
        };
        if let Some(speed) = given(Axis::Speed) {
            self.speed_limit.expected = Some(speed.max(reported(Axis::Speed, now)?));
        }
        for (axis, value) in targets {
            self.targets[*axis as usize] = Some((*value, Instant::now()));
        }
        // This is set before the write, because the future may be dropped there and the belt must still be stopped.
        self.is_steered = self.family == FitShow::Treadmill;
        self.publish(cx);
        self.send_unconfirmed(cx, command, &data.into_iter().map(|value| value as u8).collect::<Vec<_>>()).await
    }

    /// The value that leaves a control alone: our target while it is on its way, else what is reported.
    fn kept(&self, axis: Axis, now: &Readings) -> Result<i32> {
        let Ok((min, max)) = self.range(axis) else { return Ok(axis.of(now).unwrap_or(0)) };
        let recent = self.targets[axis as usize].filter(|(_, at)| at.elapsed() < RECENT).map(|(value, _)| value);
        let value = match (axis, recent) {
            // The runner may have slowed the belt on the console, and an incline must never speed it up.
            (Axis::Speed, _) => {
                [recent, self.speed_limit.cap].into_iter().flatten().fold(reported(axis, now)?, i32::min)
            }
            (_, Some(target)) => target,
            (_, None) => reported(axis, now)?,
        };
        Ok(value.clamp(min, max))
    }
}

pub fn reported(axis: Axis, readings: &Readings) -> Result<i32> {
    axis.of(readings).ok_or_else(|| {
        Error::new(Code::Unsupported, format!("This console does not report its {}.", axis.label().to_lowercase()))
    })
}
