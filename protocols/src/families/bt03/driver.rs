//! Identity, status, settings and actions.

use std::time::Duration;

use async_trait::async_trait;
use serde_json::Value;

use super::advert::{BT03, Beacon, model_name};
use super::command::{Command, DESCRIPTION_PARTS, PART_BYTES};
use super::decode::{read_id, read_version};
use super::download;
use super::exchange::Exchange;
use super::recording::Window;
use super::settings::{Block, read_seconds};
use crate::decode::Reader;
use crate::{
    Code, Context, Download, Driver, Error, Identity, Outcome, Proof, Result, Status, Tally, Values, WriteFailures,
};

/// The wait for a reply to a part of the description, which some loggers give only to the last.
const PART_PATIENCE: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub struct Bt03Driver {
    exchange: Exchange,
    /// The password before the last change of lock, in case that change did not take.
    old_password: Option<String>,
}

#[async_trait]
impl Driver for Bt03Driver {
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        let advert = cx.link().advert().unwrap_or_default();
        let beacon = Beacon::of(&advert);
        if let Some(reason) = beacon.as_ref().and_then(|beacon| beacon.sighting().unsupported) {
            return Err(Error::new(Code::Unsupported, reason));
        }
        self.exchange = Exchange::default();
        self.exchange.read_lock(cx).await?;
        let (device_id, (model, firmware)) = match (self.read_identity(cx).await, beacon) {
            (Err(error), Some(beacon)) if error.code == Code::Locked => (beacon.id, (beacon.model, beacon.firmware)),
            (result, _) => result?,
        };
        if model != BT03 {
            return Err(Error::new(Code::Unsupported, format!("This is a {}, not a BT03.", model_name(model))));
        }
        Ok(Identity { device_id, model: model_name(model), firmware: Some(firmware), name: advert.name })
    }

    async fn unlock(&mut self, cx: &mut Context, password: &str) -> Result<()> {
        self.exchange.unlock(cx, password).await
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        let battery_v = cx.link().advert().as_ref().and_then(Beacon::of).map(|beacon| beacon.battery_v);
        let mut status = Status { locked: self.exchange.is_locked(), battery_v, ..Status::default() };
        if let Some(state) = unless_withheld(self.exchange.state(cx).await)? {
            (status.running, status.facts) = (state.is_running(), state.facts());
        }
        if let Some(clock) = unless_withheld(self.exchange.read(cx, Command::READ_CLOCK, &[]).await)? {
            let seconds = read_seconds(&mut Reader::plain(&clock), "Clock")?;
            status.clock_error_s = Some(i64::from(seconds) - cx.now().as_second());
        }
        let announcement = unless_withheld(self.exchange.select(cx, Window::default()).await)?;
        status.recording = announcement.and_then(|announcement| announcement.recording());
        Ok(status)
    }

    async fn read(&mut self, cx: &mut Context, keys: &[&str]) -> Result<Values> {
        let mut values = Values::new();
        for block in Block::ALL.into_iter().filter(|block| block.keys().iter().any(|key| keys.contains(key))) {
            match self.read_block(cx, block).await {
                Err(error) if block == Block::Description && matches!(error.code, Code::Refused | Code::NoReply) => {}
                bytes => values.append(&mut *block.read(&mut Reader::plain(&bytes?))?),
            }
        }
        Ok(values)
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        let mut changes = changes.clone();
        let new_password = changes.text("password").ok().map(str::to_owned);
        if let (true, None, Some(old)) = (changes.contains_key("lock"), &new_password, &self.exchange.password) {
            changes.set("password", old.clone());
        }
        let (mut failures, mut staged) = (WriteFailures::new(), false);
        for block in Block::ALL.into_iter().filter(|block| changes.has_any(block.keys())) {
            match self.stage(cx, block, &changes).await {
                Ok(()) => staged = true,
                Err(error) if error.code == Code::Refused => {
                    let keys = block.keys().iter().filter(|key| changes.contains_key(**key));
                    failures.extend(keys.map(|key| (key.to_string(), error.clone())));
                }
                Err(error) => return Err(error),
            }
        }
        if !staged {
            return Ok(failures);
        }
        // The vendor's software erases before this. We never do.
        let applied = self.exchange.write(cx, Command::APPLY, &[]).await;
        // Even without a reply to "apply", the lock may have changed.
        if changes.has_any(Block::Lock.keys()) {
            self.old_password = self.exchange.password.clone();
            self.exchange.read_lock(cx).await?;
            self.try_password(cx, new_password.as_deref()).await?;
        }
        applied.map(|()| failures)
    }

    /// A password is proven when the logger refuses another and then takes it. A logger that takes
    /// any password once it is unlocked is asked on a fresh connection, which can be slow to make.
    async fn prove(&mut self, cx: &mut Context, _key: &str, value: &Value) -> Result<Proof> {
        let (known, other) = (self.exchange.password.clone(), if value == "000000" { "000001" } else { "000000" });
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
        let (command, done, undone) = match action {
            "start" => (Command::START, "The logger is recording.", "The logger is still not recording."),
            "stop" => (Command::STOP, "The logger has stopped.", "The logger is still recording."),
            "erase" => (Command::ERASE, "The logger is empty.", "The logger still holds its history."),
            _ => return Err(Error::invalid(format!("A BT03 has no action called {action:?}."))),
        };
        let before =
            if command == Command::ERASE { self.exchange.select(cx, Window::default()).await.ok() } else { None };
        self.exchange.write(cx, command, &[]).await?;
        let took = if command == Command::ERASE {
            // A logger that goes on recording may already hold a new first sample.
            let after = self.exchange.select(cx, Window::default()).await;
            after.ok().map(|after| after.count == 0 || before.is_some_and(|before| after.first > before.last))
        } else {
            let running = self.exchange.state(cx).await.ok().and_then(|state| state.is_running());
            running.map(|running| running == (command == Command::START))
        };
        Ok(match took {
            Some(true) => Outcome::new(Proof::Verified, done),
            Some(false) => Outcome::new(Proof::Differs, undone),
            None => Outcome::new(Proof::Sent, "The logger accepted the command but does not report its state."),
        })
    }

    async fn download(&mut self, cx: &mut Context, request: &Download) -> Result<Tally> {
        download::run(&mut self.exchange, cx, request).await
    }
}

impl Bt03Driver {
    async fn read_identity(&mut self, cx: &mut Context) -> Result<(String, (u8, String))> {
        let id = self.exchange.read(cx, Command::READ_ID, &[]).await?;
        let version = self.exchange.read(cx, Command::READ_VERSION, &[]).await?;
        Ok((read_id(&mut Reader::plain(&id))?, read_version(&mut Reader::plain(&version))?))
    }

    async fn read_block(&mut self, cx: &mut Context, block: Block) -> Result<Vec<u8>> {
        self.exchange.read(cx, block.commands().0, block.query()).await
    }

    /// The logger holds a staged block until "apply", and forgets it if the link drops.
    async fn stage(&mut self, cx: &mut Context, block: Block, changes: &Values) -> Result<()> {
        let old = if block.is_shared() { self.read_block(cx, block).await? } else { Vec::new() };
        let parameters = block.change(&old, changes, cx.now())?;
        let (_, command) = block.commands();
        if block != Block::Description {
            return self.exchange.write(cx, command, &parameters).await;
        }
        for (part, bytes) in (0..DESCRIPTION_PARTS).zip(parameters.chunks(PART_BYTES)) {
            let command = Command(command.0 + part);
            if part + 1 == DESCRIPTION_PARTS {
                self.exchange.write(cx, command, bytes).await?;
            } else if let Err(error) = self.exchange.write_within(cx, command, bytes, PART_PATIENCE).await
                && error.code != Code::NoReply
            {
                return Err(error);
            }
        }
        Ok(())
    }

    /// Unlocks with the new password, or failing that with the old one. True if the new one worked.
    async fn try_password(&mut self, cx: &mut Context, new: Option<&str>) -> Result<bool> {
        self.exchange.password = None;
        for password in new.into_iter().chain(self.old_password.as_deref()) {
            match self.exchange.unlock(cx, password).await {
                Err(error) if error.code == Code::WrongPassword => {}
                result => return result.map(|()| Some(password) == new),
            }
        }
        Ok(false)
    }
}

/// A locked logger, or one that declines a question, still has a status.
pub fn unless_withheld<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if matches!(error.code, Code::Locked | Code::Refused) => Ok(None),
        result => result.map(Some),
    }
}
