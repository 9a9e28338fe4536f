//! Saving settings. The logger holds each block until "apply", and forgets it if the link drops.
//!
//! The vendor's software erases before every "apply". Bringup does so only where it must, and the
//! workbench has stored the history by then.

use std::time::Duration;

use tokio::time::sleep;

use super::clock::ClockReading;
use super::command::{Command, DESCRIPTION_PARTS, PART_BYTES};
use super::driver::LoggerDriver;
use super::recording::Window;
use super::settings::Block;
use crate::{Code, Context, Error, NotChecked, Result, Values, WriteFailures};

/// The wait for a reply to a part of the description, which some loggers give only to the last.
const PART_TIMEOUT: Duration = Duration::from_secs(1);
/// The vendor's software leaves the logger alone for this long after "apply".
const APPLY_PAUSE: Duration = Duration::from_millis(500);
/// A change of the clock up to this size cannot reorder samples, since the shortest interval is twice as long.
const HARMLESS_STEP_S: u64 = 5;

impl LoggerDriver {
    pub(super) async fn save(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        let mut changes = changes.clone();
        let new_password = changes.text("password").ok().map(str::to_owned);
        if changes.contains_key("lock")
            && new_password.is_none()
            && let Some(old) = &self.exchange.password
        {
            changes.set("password", old.clone());
        }
        let moves_clock = changes.contains_key("clock") && !self.is_clock_right(cx).await?;
        let (staged, failures) = self.stage_all(cx, &changes).await?;
        if staged.is_empty() {
            return Ok(failures);
        }
        // Samples carry no unit and most carry no time, so the old ones would be misread from now on.
        let must_erase = staged.contains(&Block::Storage) || (moves_clock && staged.contains(&Block::Clock));
        if must_erase && !self.erase_or_discard(cx).await? {
            return Ok(failures);
        }
        let applied = self.apply(cx).await;
        // Even without a reply to "apply", the lock may have changed.
        if staged.contains(&Block::Lock) {
            self.old_password = self.exchange.password.clone();
            self.exchange.read_lock(cx).await?;
            self.try_password(cx, new_password.as_deref()).await?;
        }
        applied?;
        // It is not known whether "apply" works without an erase. If the settings did not take and the logger is
        // empty, so that nothing can be lost, they are written again with one.
        if self.was_empty
            && !must_erase
            && !staged.contains(&Block::Lock)
            && self.differs(cx, &staged, &changes).await
            && self.exchange.select(cx, Window::default()).await?.count == 0
        {
            self.stage_all(cx, &changes).await?;
            if self.erase_or_discard(cx).await? {
                self.apply(cx).await?;
            }
        }
        Ok(failures)
    }

    async fn is_clock_right(&mut self, cx: &mut Context) -> Result<bool> {
        match self.clock.read(&mut self.exchange, cx, self.model).await {
            Ok(ClockReading::Time(time)) => Ok(time.as_second().abs_diff(cx.now().as_second()) <= HARMLESS_STEP_S),
            Err(error) if !NotChecked::is_cause(&error) => Err(error),
            _ => Ok(false),
        }
    }

    async fn differs(&mut self, cx: &mut Context, staged: &[Block], changes: &Values) -> bool {
        for &block in staged.iter().filter(|block| **block != Block::Clock) {
            let actual = self.read_values(cx, block).await.unwrap_or_default();
            if actual.iter().any(|(key, value)| changes.get(key).is_some_and(|wanted| wanted != value)) {
                return true;
            }
        }
        false
    }

    /// Erases the history, and returns whether the staged blocks may be applied. If the erase did not work, this
    /// reconnects, which makes the logger forget those blocks.
    async fn erase_or_discard(&mut self, cx: &mut Context) -> Result<bool> {
        let erased = self.erase(cx).await.map(|took| took != Some(false));
        if erased != Ok(true) {
            let reconnected = self.exchange.reconnect(cx).await;
            return erased.and(reconnected).map(|()| false);
        }
        erased
    }

    async fn apply(&mut self, cx: &mut Context) -> Result<()> {
        let applied = self.exchange.write(cx, Command::APPLY, &[]).await;
        sleep(APPLY_PAUSE).await;
        applied
    }

    /// Returns the blocks that the logger took, and the settings of those that it refused.
    async fn stage_all(&mut self, cx: &mut Context, changes: &Values) -> Result<(Vec<Block>, WriteFailures)> {
        let mut staged = Vec::new();
        let mut failures = WriteFailures::new();
        for block in Block::of(self.model).filter(|block| changes.has_any(block.keys())) {
            match self.stage(cx, block, changes).await {
                Ok(()) => staged.push(block),
                Err(error) if error.code == Code::Refused => {
                    let keys = block.keys().iter().filter(|key| changes.contains_key(**key));
                    failures.extend(keys.map(|key| (key.to_string(), error.clone())));
                }
                Err(error) => return Err(error),
            }
        }
        Ok((staged, failures))
    }

    async fn stage(&mut self, cx: &mut Context, block: Block, changes: &Values) -> Result<()> {
        if block == Block::Clock {
            let (command, parameters) = self.clock.setter(self.model, cx.now())?;
            return self.exchange.write(cx, command, &parameters).await;
        }
        let old = if block.is_shared() { self.read_block(cx, block).await? } else { Vec::new() };
        let parameters = block.change(&old, changes)?;
        let (_, command) = block.commands();
        if block != Block::Description {
            return self.exchange.write(cx, command, &parameters).await;
        }
        for (part, bytes) in (0..DESCRIPTION_PARTS).zip(parameters.chunks(PART_BYTES)) {
            let command = Command(command.0 + part);
            if part + 1 == DESCRIPTION_PARTS {
                self.exchange.write(cx, command, bytes).await?;
            } else if let Err(error) = self.exchange.write_within(cx, command, bytes, PART_TIMEOUT).await
                && error.code != Code::NoReply
            {
                return Err(error);
            }
        }
        Ok(())
    }

    /// Unlocks with the new password, or failing that with the old one. True if the new one worked.
    pub(super) async fn try_password(&mut self, cx: &mut Context, new: Option<&str>) -> Result<bool> {
        self.exchange.password = None;
        for password in new.into_iter().chain(self.old_password.as_deref()) {
            match self.exchange.unlock(cx, password).await {
                Err(Error { code: Code::WrongPassword, .. }) => {}
                result => return result.map(|()| Some(password) == new),
            }
        }
        Ok(false)
    }
}
