//! Starting and pausing. Whatever can start a belt is sent once, and only from a state just read.

use std::time::Duration;

use super::FitShow;
use super::command::{Command, bike, treadmill};
use super::driver::Console;
use super::report::{Report, pack_distance, scale};
use crate::machine::MachineState as State;
use crate::{Code, Context, Error, Outcome, Proof, Result, Values};

/// Long enough for a countdown.
const START_WITHIN: Duration = Duration::from_secs(15);
/// A machine that neither pauses nor slows down for this long is not going to.
const PAUSE_WITHIN: Duration = Duration::from_secs(5);
/// In a treadmill's mode: prepare, and wait for Start. Real ones start regardless.
const PREPARE_ONLY: u8 = 0x80;
/// A man of 70 kg, 170 cm and 30 years, for treadmills that take no command before they have a user.
const DEFAULT_USER: [u8; 4] = [70, 170, 30, 0];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Workout {
    pub mode: u8,
    pub goal: u16,
    /// A programme: a bike's one column, or a treadmill's speeds and perhaps inclines.
    pub columns: Vec<Vec<u8>>,
    /// The belt is stopped if it runs faster.
    pub cap: Option<i32>,
}

impl Workout {
    pub fn with_goal(family: FitShow, args: &Values, imperial: bool) -> Result<Self> {
        Self::with_goal_from(1, family, args, imperial)
    }

    /// A programme always has a time, which any other goal replaces.
    pub fn for_programme(family: FitShow, args: &Values, imperial: bool) -> Result<Self> {
        let other = Self::with_goal_from(2, family, args, imperial)?;
        if other.mode == 0 { Self::with_goal(family, args, imperial) } else { Ok(other) }
    }

    fn with_goal_from(first_mode: u8, family: FitShow, args: &Values, imperial: bool) -> Result<Self> {
        let goals = (1..).zip(["time_s", "distance_m", "energy_kcal", "count"]).filter(|(mode, _)| *mode >= first_mode);
        let given: Vec<(u8, f64)> = goals.filter_map(|(mode, key)| Some((mode, args.number(key).ok()?))).collect();
        let (mode, goal) = match given[..] {
            [] => (0, 0),
            [(2, metres)] => {
                let distance = (metres / scale(imperial)).round() as u32;
                (2, family.pick(pack_distance(distance), distance as u16))
            }
            [(3, kcal)] => (3, (kcal * 10.0) as u16),
            [(mode, goal)] => (mode, goal as u16),
            _ => return Err(Error::invalid("A workout can have only one goal.")),
        };
        Ok(Self { mode, goal, ..Self::default() })
    }

    /// The workout as a command's data. Its id is always 0, which one maker insists on.
    fn bytes(&self, flag: u8) -> Vec<u8> {
        let segments = self.columns.first().map_or(0, Vec::len) as u8;
        [&[0, 0, 0, 0, self.mode | flag, segments][..], &self.goal.to_le_bytes()].concat()
    }
}

impl Console {
    pub fn wrong_state(&self, what: &str) -> Error {
        let error = Error::new(Code::Refused, format!("Cannot {what}. The console reports: {}.", self.report.text()));
        error.next_step(match self.report.state {
            State::KeyOut => "Put the safety key in.",
            State::Fault | State::Disabled | State::Unknown => "Clear this on the console.",
            State::Idle | State::Finished | State::Ready | State::Asleep => "Start it first.",
            State::Starting | State::Stopping => "Wait a moment and try again.",
            State::Paused => "Resume it or stop it first.",
            State::Running => "Stop it first.",
        })
    }

    pub fn can_begin(&self) -> bool {
        matches!(self.report.state, State::Idle | State::Finished | State::Asleep | State::Ready)
    }

    pub async fn start(&mut self, cx: &mut Context, workout: &Workout) -> Result<Outcome> {
        let state = self.refresh(cx).await?.state;
        let plain = workout.mode == 0;
        let resumes = plain && matches!(state, State::Paused | State::Ready);
        if plain && workout.cap.is_none() && state == State::Running {
            return Ok(Outcome::new(Proof::Verified, "It is already running."));
        } else if !resumes && !self.can_begin() {
            return Err(self.wrong_state("start"));
        }
        self.speed_limit.cap = workout.cap.or(self.speed_limit.cap.filter(|_| resumes));
        let started = async {
            if resumes {
                self.send_start(cx, self.family.pick(bike::START, treadmill::START), &[]).await?;
            } else {
                self.begin(cx, workout).await?;
            }
            self.verify_running(cx, !resumes && self.family == FitShow::Treadmill).await
        };
        let started = started.await;
        self.stop_if_failed(cx, started).await?;
        Ok(Outcome::new(Proof::Verified, format!("The {} is running.", self.family.noun())))
    }

    pub async fn ready(&mut self, cx: &mut Context) -> Result<Outcome> {
        self.refresh(cx).await?;
        if !self.can_begin() {
            return Err(self.wrong_state("prepare a workout"));
        } else if self.family == FitShow::Bike {
            self.ask(cx, bike::READY, &[]).await?;
            return Ok(Outcome::new(Proof::Sent, "The counters are cleared."));
        }
        let prepared = async {
            self.send_user(cx).await?;
            self.send_start(cx, treadmill::READY, &Workout::default().bytes(PREPARE_ONLY)).await?;
            self.until(cx, Duration::from_secs(3), |report| !report.is_halted()).await
        };
        let prepared = prepared.await;
        self.stop_if_failed(cx, prepared).await?;
        let result = if self.report.state == State::Ready { Proof::Verified } else { Proof::Differs };
        Ok(Outcome::new(result, format!("The console reports: {}.", self.report.text())))
    }

    pub async fn pause(&mut self, cx: &mut Context) -> Result<Outcome> {
        if self.limits(cx).await?.can_pause == Some(false) {
            return Err(Error::new(Code::Unsupported, "This machine cannot pause.").next_step("Stop it instead."));
        }
        match self.refresh(cx).await?.state {
            State::Paused => return Ok(Outcome::new(Proof::Verified, "It is already paused.")),
            State::Running => self.send_unconfirmed(cx, self.family.pick(bike::PAUSE, treadmill::PAUSE), &[]).await?,
            _ => return Err(self.wrong_state("pause")),
        }
        let goes_on = |report: &Report| matches!(report.state, State::Running | State::Stopping);
        let mut slowest = self.report.speed();
        while goes_on(&self.report) {
            let is_belt = self.family == FitShow::Treadmill;
            let slower = |report: &Report| is_belt && report.speed().is_some() && report.speed() < slowest;
            if !self.until(cx, PAUSE_WITHIN, |report| !goes_on(report) || slower(report)).await? {
                break;
            }
            slowest = self.report.speed();
        }
        let result = if self.report.state == State::Paused { Proof::Verified } else { Proof::Differs };
        Ok(Outcome::new(result, format!("The console reports: {}.", self.state_text())))
    }

    /// Sends Stop after a failed start, which might otherwise still move the belt when nobody expects it.
    async fn stop_if_failed<T>(&mut self, cx: &mut Context, result: Result<T>) -> Result<T> {
        if result.is_err() && self.started.is_some() && !self.stop_unconfirmed {
            self.stop(cx).await?;
        }
        result
    }

    async fn send_start(&mut self, cx: &mut Context, command: Command, data: &[u8]) -> Result<()> {
        self.note_start(cx);
        self.send_unconfirmed(cx, command, data).await
    }

    async fn send_user(&mut self, cx: &mut Context) -> Result<()> {
        let Some(user) = self.user.or(self.family.pick(None, Some(DEFAULT_USER))) else { return Ok(()) };
        match self
            .send_unconfirmed(cx, self.family.pick(bike::SET_USER, treadmill::SET_USER), &[[0; 4], user].concat())
            .await
        {
            Err(error) if error.code == Code::Refused => Ok(()),
            result => result,
        }
    }

    async fn begin(&mut self, cx: &mut Context, workout: &Workout) -> Result<()> {
        if self.family == FitShow::Treadmill {
            self.send_user(cx).await?;
            let flag = if workout.columns.is_empty() { 0 } else { PREPARE_ONLY };
            self.send_start(cx, treadmill::READY, &workout.bytes(flag)).await?;
            return self.write_programme(cx, &workout.columns).await;
        }
        self.send_unconfirmed(cx, bike::READY, &[]).await?;
        self.send_user(cx).await?;
        match self.ask(cx, bike::SET_MODE, &workout.bytes(0)).await {
            Err(error) if workout.mode != 0 || error.code == Code::LinkLost => return Err(error),
            _ => self.write_programme(cx, &workout.columns).await?,
        }
        self.send_unconfirmed(cx, bike::START, &[]).await
    }

    async fn verify_running(&mut self, cx: &mut Context, may_need_start: bool) -> Result<()> {
        let settled = |report: &Report| matches!(report.state, State::Running | State::Fault | State::KeyOut);
        self.until(cx, START_WITHIN, |report| settled(report) || (may_need_start && report.state == State::Ready))
            .await?;
        if may_need_start && self.report.state == State::Ready {
            self.send_start(cx, treadmill::START, &[]).await?;
            self.until(cx, START_WITHIN, settled).await?;
        }
        if self.report.state == State::Running {
            return Ok(());
        }
        let message = format!("The {} did not start. The console reports: {}.", self.family.noun(), self.report.text());
        Err(Error::new(Code::Refused, message).next_step("Wake the console, or start it there."))
    }
}
