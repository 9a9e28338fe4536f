//! Identity, status, reading settings, and actions.

use std::time::Duration;

use async_trait::async_trait;
use serde_json::Value;
use tokio::time::sleep;

use super::advert::Beacon;
use super::clock::{ClockReading, LoggerClock};
use super::command::Command;
use super::decode::{read_id, read_version};
use super::download;
use super::exchange::Exchange;
use super::model::Model;
use super::recording::{State, Window};
use super::settings::Block;
use crate::ble::Advert;
use crate::decode::Reader;
use crate::health::{START, STOP};
use crate::{
    Code, Context, Download, Driver, Error, Identity, Outcome, Proof, Recording, Result, Status, StatusFlag,
    StoredPart, Tally, Values, WriteFailures,
};

/// A logger that has just been started is asked this often, this far apart, whether it records.
const START_POLLS: usize = 3;
const START_PAUSE: Duration = Duration::from_millis(500);
/// The widest offset of a zone from UTC.
const ZONE_S: i64 = 14 * 3600;

#[derive(Debug)]
pub struct LoggerDriver {
    pub(super) model: Model,
    pub(super) exchange: Exchange,
    pub(super) clock: LoggerClock,
    /// The password before the last change of lock, in case that change did not take.
    pub(super) old_password: Option<String>,
    /// What the last status showed.
    pub(super) was_empty: bool,
    clock_error_s: Option<i64>,
    /// A connected logger does not advertise, so this advert tells of the time before our last change.
    outdated_advert: Option<Advert>,
}

#[async_trait]
impl Driver for LoggerDriver {
    /// The vendor's software never asks a logger who it is, and a BT06 cannot say, so the advert comes first.
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        let advert = cx.link().advert().unwrap_or_default();
        let beacon = Beacon::of(&advert);
        if let Some(reason) = beacon.as_ref().and_then(|beacon| beacon.model.unsupported()) {
            return Err(Error::new(Code::Unsupported, reason));
        }
        self.exchange = Exchange::default();
        match self.exchange.read_lock(cx).await {
            Err(error) if error.code == Code::LinkLost => self.exchange.reconnect(cx).await?,
            result => result?,
        }
        let (device_id, model, firmware) = match beacon {
            Some(beacon) => (beacon.id, beacon.model, Some(beacon.firmware)),
            None => self.ask_identity(cx).await?,
        };
        self.model = model;
        Ok(Identity { device_id, model: model.name(), firmware, name: advert.name })
    }

    async fn unlock(&mut self, cx: &mut Context, password: &str) -> Result<()> {
        self.exchange.unlock(cx, password).await
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        let battery_v = cx.link().advert().as_ref().and_then(Beacon::of).map(|beacon| beacon.battery_v);
        let mut status = Status { locked: self.exchange.is_locked(), battery_v, ..Status::default() };
        let state = self.exchange.state(cx).await;
        let state = self.exchange.optional_if_locked(cx, "Recording state", state).await?;
        let held = self.exchange.select(cx, Window::default()).await;
        let held = self.exchange.optional_if_locked(cx, "Number of samples", held).await?;
        self.was_empty = held.is_some_and(|held| held.count == 0);
        status.recording = held.and_then(|held| held.recording());
        self.clock.last_sample = status.recording.map(|held| held.last);
        let clock = self.clock.read(&mut self.exchange, cx, self.model).await;

        let beacon = self.current_beacon(cx);
        let by_advert = beacon.as_ref().map(Beacon::is_running);
        status.running = match state {
            // A state of all zeros only says that the logger is empty, so the advert decides. Without an advert the
            // logger counts as stopped, because the one real logger that is known to have sent zeros was stopped.
            Some(State::Empty) => by_advert.or(Some(false)),
            state => state.map(State::is_running).or(by_advert),
        };
        let is_waiting = state == Some(State::Empty) && status.running == Some(true);
        status.facts = state.map(State::facts).unwrap_or_default();
        match self.exchange.optional_if_locked(cx, "Clock", clock).await? {
            Some(ClockReading::Time(time) | ClockReading::YearUnknown(time)) => {
                status.clock_error_s = Some(time.as_second() - cx.now().as_second());
            }
            Some(ClockReading::NotSet) => status.raise(StatusFlag::ClockNotSet),
            None => {}
        }
        self.clock_error_s = status.clock_error_s;
        // The advert is older than the replies. If they show an empty logger, its alarms are of a recording that is
        // gone.
        let advertised = beacon.iter().filter(|_| !self.was_empty).flat_map(Beacon::recording_flags);
        advertised.chain(state.and_then(State::flag).filter(|_| !is_waiting)).for_each(|flag| status.raise(flag));
        if let Some(held) = status.recording.filter(|_| status.running == Some(true))
            && self.is_stalled(cx, held).await?
        {
            status.raise(StatusFlag::Stalled);
        }
        Ok(status)
    }

    async fn read(&mut self, cx: &mut Context, keys: &[&str]) -> Result<Values> {
        let mut values = Values::new();
        for block in Block::of(self.model).filter(|block| block.keys().iter().any(|key| keys.contains(key))) {
            let read = self.read_values(cx, block).await.map_err(|error| match (block, error.code) {
                (Block::Description, Code::Refused) => Error::new(Code::Unsupported, "This logger keeps none."),
                _ => error,
            });
            values.append(&mut self.exchange.optional(cx, block.name(), read).await?.unwrap_or_default());
        }
        // What a limit means depends on the unit, which the advert has too.
        if keys.contains(&"unit")
            && !values.contains_key("unit")
            && let Some(unit) = self.current_beacon(cx).and_then(|beacon| beacon.unit)
        {
            values.set("unit", unit.key());
        }
        Ok(values)
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        self.outdated_advert = cx.link().advert();
        self.save(cx, changes).await
    }

    /// A password is proven when the logger refuses another and then takes it. A logger that takes
    /// any password once it is unlocked is asked on a fresh connection, which can be slow to make.
    async fn prove(&mut self, cx: &mut Context, _key: &str, value: &Value) -> Result<Proof> {
        let known = self.exchange.password.clone();
        let other = if value == "000000" { "000001" } else { "000000" };
        let tried = self.exchange.unlock(cx, other).await;
        self.exchange.password = known;
        match tried {
            Err(error) if error.code == Code::WrongPassword => {}
            Ok(()) if !self.exchange.has_lock => {}
            _ => cx.link().reconnect().await?,
        }
        self.exchange.read_lock(cx).await?;
        let accepted = self.try_password(cx, value.as_str()).await?;
        Ok(if accepted && self.exchange.has_lock { Proof::Verified } else { Proof::Differs })
    }

    async fn run(&mut self, cx: &mut Context, action: &str, _args: &Values) -> Result<Outcome> {
        // Starting and erasing make the last advert outdated. After a stop, its alarms still hold for the
        // recording.
        if action != STOP {
            self.outdated_advert = cx.link().advert();
        }
        let (took, done, undone) = match action {
            START => (self.start(cx).await?, "The logger is recording.", "The logger is still not recording."),
            STOP => (self.stop(cx).await?, "The logger has stopped.", "The logger is still recording."),
            "erase" => (self.erase(cx).await?, "The logger is empty.", "The logger still holds its history."),
            _ => return Err(Error::invalid(format!("A {} has no action called {action:?}.", self.model.name()))),
        };
        Ok(match took {
            Some(true) => Outcome::new(Proof::Verified, done),
            Some(false) => Outcome::new(Proof::Differs, undone),
            None => Outcome::new(Proof::Sent, "The logger accepted the command but does not report its state."),
        })
    }

    async fn download(&mut self, cx: &mut Context, request: &Download) -> Result<Tally> {
        self.fetch(cx, request, None).await
    }

    async fn download_new(&mut self, cx: &mut Context, request: &Download, stored: &StoredPart) -> Result<Tally> {
        self.fetch(cx, request, Some(stored)).await
    }
}

impl LoggerDriver {
    /// `model` is assumed until the logger has been identified.
    pub fn new(model: Model) -> Self {
        Self {
            model,
            exchange: Exchange::default(),
            clock: LoggerClock::default(),
            old_password: None,
            was_empty: false,
            clock_error_s: None,
            outdated_advert: None,
        }
    }

    /// For a logger that was reached by its address, with no advert heard.
    async fn ask_identity(&mut self, cx: &mut Context) -> Result<(String, Model, Option<String>)> {
        let id = self.exchange.read(cx, Command::READ_ID, &[]).await.map_err(|error| match error.code {
            Code::Refused => error.next_step("Its id is then only in its advert. Wait until a scan lists it by id."),
            _ => error,
        });
        let id = read_id(&mut Reader::plain(&id?))?;
        let version = self.exchange.read(cx, Command::READ_VERSION, &[]).await?;
        let (model, firmware) = read_version(&mut Reader::plain(&version))?;
        if let Some(reason) = model.unsupported() {
            return Err(Error::new(Code::Unsupported, reason));
        }
        if (model == Model::BT06) != (self.model == Model::BT06) {
            return Err(Error::new(Code::WrongDevice, format!("This is a {}.", model.name())));
        }
        Ok((id, model, Some(firmware)))
    }

    fn current_beacon(&self, cx: &mut Context) -> Option<Beacon> {
        cx.link().advert().filter(|advert| self.outdated_advert.as_ref() != Some(advert)).as_ref().and_then(Beacon::of)
    }

    /// Whether two samples in a row are missing, by the logger's own clock.
    async fn is_stalled(&mut self, cx: &mut Context, held: Recording) -> Result<bool> {
        // Without its clock, allow for one that is set to local time.
        let now = cx.now().as_second() + self.clock_error_s.unwrap_or(-ZONE_S);
        let is_late = |interval: i64| now - held.last.as_second() > 2 * interval + 60;
        let mean_step = (held.last.as_second() - held.first.as_second()) / (held.count as i64 - 1).max(1);
        // The mean step stands in for the interval, to save reading the interval from a logger that is plainly on time.
        // It is capped because a gap in the recording makes it longer than the real interval.
        if !is_late(mean_step.clamp(0, 300)) {
            return Ok(false);
        }
        let storage = self.read_values(cx, Block::Storage).await;
        let storage = self.exchange.optional_if_locked(cx, Block::Storage.name(), storage).await?;
        let interval = storage.and_then(|storage| storage.integer("interval_s").ok());
        Ok(interval.or(Some(mean_step).filter(|step| *step > 0)).is_some_and(is_late))
    }

    pub(super) async fn read_values(&mut self, cx: &mut Context, block: Block) -> Result<Values> {
        if block != Block::Clock {
            return block.read(&mut Reader::plain(&self.read_block(cx, block).await?));
        }
        match self.clock.read(&mut self.exchange, cx, self.model).await? {
            ClockReading::Time(time) => Ok(Values::new().with("clock", time.to_string())),
            ClockReading::NotSet => Ok(Values::new()),
            ClockReading::YearUnknown(_) => {
                Err(Error::new(Code::Unsupported, "It is not known from which year this logger counts."))
            }
        }
    }

    pub(super) async fn read_block(&mut self, cx: &mut Context, block: Block) -> Result<Vec<u8>> {
        self.exchange.read(cx, block.commands().0, block.query()).await
    }

    /// Like the other actions below, returns whether the action worked, or `None` if the logger does not say.
    async fn start(&mut self, cx: &mut Context) -> Result<Option<bool>> {
        self.exchange.write(cx, Command::START, &[]).await?;
        for _ in 1..START_POLLS {
            match self.exchange.state(cx).await.map(State::is_running) {
                Ok(false) => sleep(START_PAUSE).await,
                running => return Ok(running.ok()),
            }
        }
        Ok(self.exchange.state(cx).await.map(State::is_running).ok())
    }

    async fn stop(&mut self, cx: &mut Context) -> Result<Option<bool>> {
        self.exchange.write(cx, Command::STOP, &[]).await?;
        Ok(self.exchange.state(cx).await.ok().map(|state| !state.is_running()))
    }

    pub(super) async fn erase(&mut self, cx: &mut Context) -> Result<Option<bool>> {
        let before = self.exchange.select(cx, Window::default()).await.ok();
        self.exchange.write(cx, Command::ERASE, &[]).await?;
        let after = self.exchange.select(cx, Window::default()).await.ok();
        // A logger that goes on recording may already hold a new first sample.
        Ok(after.map(|after| after.count == 0 || before.is_some_and(|before| after.first > before.last)))
    }

    async fn fetch(&mut self, cx: &mut Context, request: &Download, stored: Option<&StoredPart>) -> Result<Tally> {
        let mut tally = download::run(&mut self.exchange, cx, self.model, request, stored).await?;
        let looks_like_a_zone = |error: &i64| (1500..=ZONE_S + 900).contains(&error.abs());
        if let Some(error) = self.clock_error_s.filter(looks_like_a_zone)
            && self.model == Model::BT06
            && tally.received > 0
        {
            let side = if error > 0 { "ahead of" } else { "behind" };
            tally.notes.push(format!(
                "The logger's clock is about {} h {side} UTC, perhaps because it was set to local time. \
                 The times of its readings are off by as much.",
                (error.abs() as f64 / 900.0).round() / 4.0
            ));
        }
        Ok(tally)
    }
}
