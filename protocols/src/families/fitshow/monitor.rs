//! Polling, and what becomes of each status: the panel, live values, the stored run and events.

use std::time::Duration;

use jiff::Timestamp;
use tokio::time::{Instant, timeout};

use super::FitShow;
use super::catalogue::{SEGMENTS, START_PROGRAMME};
use super::command::{Command, bike};
use super::driver::Console;
use super::exchange::TRIES;
use super::report::{Report, Totals};
use crate::catalogue::History;
use crate::decode::Reader;
use crate::machine::{Machine, MachineState as State, PULL_THE_KEY, Programme, RUNS};
use crate::{Batch, Code, Context, Error, Record, Result};

/// How long a commit may hold up the next poll of a moving belt.
const SAVE_WITHIN: Duration = Duration::from_millis(300);
/// How long a belt may run while nothing of its run can be stored.
const UNSAVED_LIMIT: Duration = Duration::from_secs(10);

/// What is known of the workout, and what of it is not stored yet.
#[derive(Debug, Default)]
pub struct RunLog {
    /// A bike's totals, which come apart from its status.
    totals: Option<Totals>,
    /// The time word of a treadmill's previous status.
    ticks: Option<u16>,
    /// Whether the totals are in an AnyRun console's order, once that is known.
    pub any_run: Option<bool>,
    stored_second: Option<i64>,
    unsaved: Vec<(&'static str, Record)>,
    /// Since when commits have been too slow to wait for.
    stalled_since: Option<Instant>,
}

impl RunLog {
    pub fn keep(&mut self, history: &'static str, record: Record) {
        self.unsaved.push((history, record));
    }

    /// Commits what is waiting. Dropping the future loses nothing.
    pub async fn save(&mut self, cx: &mut Context) -> Result<()> {
        while let Some(&(history, _)) = self.unsaved.first().filter(|_| cx.sink().can_store()) {
            let alike = self.unsaved.iter().take_while(|(other, _)| *other == history);
            let records: Vec<_> = alike.map(|(_, record)| record.clone()).collect();
            let count = records.len();
            cx.sink().commit(Batch { history, records, ..Batch::default() }).await?;
            self.unsaved.drain(..count);
        }
        Ok(())
    }

    /// Like [`Self::save`], but a busy database does not keep the belt's speed from being checked.
    /// What was not stored in time is tried again after the next poll.
    async fn save_between_polls(&mut self, cx: &mut Context) -> Result<()> {
        if let Ok(saved) = timeout(SAVE_WITHIN, self.save(cx)).await {
            self.stalled_since = None;
            return saved;
        }
        if self.stalled_since.get_or_insert_with(Instant::now).elapsed() < UNSAVED_LIMIT {
            return Ok(());
        }
        self.stalled_since = None;
        Err(Error::new(Code::Database, "The run could not be stored, because the database stayed busy.")
            .next_step("Check that no other program is holding the database."))
    }

    /// The totals in the right byte order, or `None` while that order is unknown and matters. The order shows once the
    /// time ticks: an AnyRun console counts seconds in the second byte, and others in the first.
    fn in_order(&mut self, totals: Totals) -> Option<Totals> {
        if let Some(before) = self.ticks.replace(totals.elapsed_s) {
            match totals.elapsed_s.wrapping_sub(before) {
                0x100 | 0x200 => self.any_run = Some(true),
                // An AnyRun console's first byte, the minutes, never changes while its seconds stay the same.
                1 | 2 if before < 0x100 || self.any_run.is_none() => self.any_run = Some(false),
                _ => {}
            }
        }
        match self.any_run {
            Some(true) => Some(totals.any_run()),
            Some(false) => Some(totals),
            None => totals.are_zero().then_some(totals),
        }
    }
}

impl Console {
    /// Notes a frame from the console, whether or not it was asked for.
    pub fn note_frame(&mut self, cx: &Context, body: &[u8]) {
        if let Some(data) = bike::TOTALS.answer(body) {
            self.log.totals = Totals::read(self.family, &mut Reader::plain(data)).or(self.log.totals);
        }
        let status = Command::status(self.family).answer(body);
        let Some(Ok(mut report)) = status.map(|data| Report::read(self.family, &mut Reader::plain(data))) else {
            return;
        };
        if report.is_halted() {
            self.log.totals = None;
            self.targets = [None; 3];
        }
        report.totals = report.totals.and_then(|totals| self.log.in_order(totals)).or(self.log.totals);
        let before = std::mem::replace(&mut self.report, report);
        let now = cx.now();
        self.check_speed();
        let changed = before.state != report.state || (report.state == State::Fault && before.detail != report.detail);
        if changed && (before.state != State::Unknown || matches!(report.state, State::Fault | State::KeyOut)) {
            let event = Record::at(now).with("event", Report { detail: None, ..report }.text());
            let code = report.detail.filter(|_| report.state != State::Starting);
            let event = code.into_iter().fold(event, |event, code| event.with("code", code));
            cx.sink().live(&event);
            self.log.keep(History::EVENTS, event);
        }
        let readings = self.readings_record();
        let has_readings = readings.is_some();
        let mut record = readings.unwrap_or_default();
        let is_active = changed || matches!(report.state, State::Running | State::Stopping);
        if has_readings && is_active && self.log.stored_second != Some(now.as_second()) {
            self.log.stored_second = Some(now.as_second());
            self.log.keep(RUNS, Record { time: Timestamp::from_second(now.as_second()).ok(), ..record.clone() });
        }
        record.time = Some(now);
        cx.sink().live(&record.with("state", serde_json::json!(report.state)));
        self.publish(cx);
    }

    /// The latest readings. There are none until the console has been asked for its unit.
    pub fn readings_record(&self) -> Option<Record> {
        let is_assumed = self.limits?.imperial.or(self.imperial_override).is_none();
        let record = self.report.record(self.family, self.imperial())?;
        Some(if is_assumed { record.with(Record::UNIT_UNVERIFIED, true) } else { record })
    }

    /// The state, with the speed of a belt that moves.
    pub fn state_text(&self) -> String {
        match self.report.speed().filter(|speed| *speed > 0 && self.family == FitShow::Treadmill) {
            Some(speed) => format!("{} at {}", self.report.text(), self.speed_text(speed)),
            None => self.report.text(),
        }
    }

    fn unit_warning(&self) -> Option<String> {
        let unit = if self.imperial() { "miles" } else { "kilometres" };
        let source = match (self.imperial_override, self.limits?.imperial) {
            _ if self.family == FitShow::Bike => return None,
            (Some(_), _) => format!("Bringup was set to take this console's unit as {unit}."),
            (None, None) => format!("This console does not give its unit, so {unit} are assumed."),
            (None, Some(_)) => return None,
        };
        let error =
            if self.imperial() { "kilometres, the belt runs slower" } else { "miles, the belt runs 1.6 times faster" };
        Some(format!("{source} If it counts in {error} than shown."))
    }

    pub fn forget_status(&mut self, cx: &Context) {
        self.report = Report::default();
        self.publish(cx);
    }

    pub fn panel(&self) -> Machine {
        let limits = self.limits.unwrap_or_default();
        let imperial = self.imperial();
        let target = |axis| self.targets[axis as usize].map(|(value, _)| value);
        let programme = |(min_segments, max_segments)| Programme {
            action: START_PROGRAMME,
            arg: SEGMENTS,
            min_segments,
            max_segments,
        };
        let prompts = [self.stop_unconfirmed.then_some(PULL_THE_KEY), self.speed_limit.notice.as_deref(), self.prompt];
        Machine {
            state: self.report.state,
            state_text: self.report.text(),
            motorised: self.family == FitShow::Treadmill,
            must_stop: self.owns_belt(),
            stop_unconfirmed: self.stop_unconfirmed,
            can_pause: limits.can_pause.unwrap_or(true),
            imperial,
            unit_warning: self.unit_warning(),
            controls: limits.axes().map(|(axis, range)| axis.control(range, imperial, target(axis))).collect(),
            programme: limits.segments.map(programme),
            prompt: prompts.into_iter().flatten().next().map(str::to_owned),
            steps: self.test.as_ref().map(|test| test.steps.clone()).unwrap_or_default(),
            acceptance: self.test.as_ref().map(|test| test.result()),
        }
    }

    pub fn publish(&mut self, cx: &Context) {
        let panel = self.panel();
        if panel != self.published {
            cx.sink().machine(&panel);
            self.published = panel;
        }
    }

    /// The state right now.
    pub async fn refresh(&mut self, cx: &mut Context) -> Result<Report> {
        let asked = Instant::now();
        let data = self.query(cx, Command::status(self.family), &[]).await.inspect_err(|_| self.forget_status(cx))?;
        Report::read(self.family, &mut Reader::plain(&data))?;
        self.enforce_speed_limit(cx).await?;
        self.note_halt(cx, asked);
        Ok(self.report)
    }

    /// Waits for the next slot of a fixed grid, so that a slow reply does not slow the rate.
    pub async fn pace(&mut self, cx: &mut Context) -> Result<()> {
        let now = Instant::now();
        let is_close = self.fast_polls_until.is_some_and(|until| now < until);
        let period = Duration::from_millis(if is_close { 100 } else { self.family.pick(333, 500) });
        let due = self.due.filter(|due| *due + period / 2 > now).map_or(now, |due| due.min(now + period));
        self.listen(cx, due).await?;
        self.due = Some(due + period);
        Ok(())
    }

    /// One paced poll. It gives the status if it was for the status and was answered, and fails
    /// once several in a row were not. A bike in a workout is asked for its totals every other time.
    pub async fn poll(&mut self, cx: &mut Context) -> Result<Option<Report>> {
        let polled = self.poll_unsaved(cx).await;
        if self.owns_belt() {
            self.log.save_between_polls(cx).await?;
        } else {
            self.log.save(cx).await?;
        }
        polled
    }

    async fn poll_unsaved(&mut self, cx: &mut Context) -> Result<Option<Report>> {
        self.pace(cx).await?;
        let totals = self.totals_next;
        let command = if totals { bike::TOTALS } else { Command::status(self.family) };
        let asked = Instant::now();
        let reply = self.ask(cx, command, &[]).await;
        self.enforce_speed_limit(cx).await?;
        self.totals_next = !totals && reply.is_ok() && self.family == FitShow::Bike && self.report.readings.is_some();
        match reply.and_then(|data| {
            if totals { Ok(()) } else { Report::read(self.family, &mut Reader::plain(&data)).map(drop) }
        }) {
            Err(error) if !error.is_reply_lost() && error.code != Code::Refused => Err(error),
            _ if totals => Ok(None),
            Ok(()) => {
                self.misses = 0;
                self.note_halt(cx, asked);
                Ok(Some(self.report))
            }
            Err(error) => {
                self.misses = self.misses.saturating_add(1);
                if self.misses < TRIES {
                    return Ok(None);
                }
                self.forget_status(cx);
                Err(error)
            }
        }
    }

    /// Polls until a status satisfies `done`, and says whether one did in time.
    pub async fn until(
        &mut self,
        cx: &mut Context,
        time_limit: Duration,
        mut done: impl FnMut(&Report) -> bool + Send,
    ) -> Result<bool> {
        let deadline = Instant::now() + time_limit;
        while Instant::now() < deadline {
            if self.poll(cx).await?.is_some_and(|report| done(&report)) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
