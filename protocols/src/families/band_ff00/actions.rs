//! Tests, binding and erasing.

use std::time::Duration;

use super::readings::{ACTIVITY_LOG, Log, SLEEP_LOG, text};
use super::wire::Band;
use super::{alarms, frame};
use crate::wearable::Table;
use crate::wearable::action::{checked, sent, unknown};
use crate::wearable::exchange::{self, ignore_link_loss};
use crate::{Code, Context, Error, Outcome, Result, Values};

pub const SOURCES: Table = Table(&[
    (0x08, "sms", "Text message"),
    (0x01, "email", "Email"),
    (0x02, "missed_call", "Missed call"),
    (0x04, "calendar", "Calendar"),
    (0x20, "social", "Social app"),
]);

const LEAVE_TEST: u8 = 0x00;
const MOTOR_OFF: u8 = 0x02;
pub const RESTART: u8 = 0x13;

/// The codes of the test command. A code that an action sends has that action's key as its value.
pub const TESTS: Table = Table(&[
    (LEAVE_TEST, "leave", "leave test mode"),
    (0x01, "find", "motor on"),
    (MOTOR_OFF, "motor_off", "motor off"),
    (0x03, "test_motion", "motion sensor"),
    (0x05, "test_key", "key"),
    (0x10, "show_serial", "show the serial number"),
    (0x11, "test_flash", "memory"),
    (RESTART, "restart", "restart"),
]);

impl Band {
    pub async fn run_action(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        let source = || SOURCES.code(args.text("source")?);
        let (command, data, message) = match (action, args.text("state").unwrap_or_default()) {
            ("find" | "test_motion" | "test_key" | "show_serial" | "test_flash", _) => {
                return self.run_test(cx, TESTS.code(action)?, args.integer("seconds")?).await;
            }
            ("erase_steps", _) => return self.erase(cx, ACTIVITY_LOG).await,
            ("erase_sleep", _) => return self.erase(cx, SLEEP_LOG).await,
            ("bind", _) => return self.bind(cx, args.text("code")?).await,
            ("show_pairing_code", _) => {
                return Ok(sent(format!("The band should now show {}.", self.pairing_code(cx).await?)));
            }
            ("erase_alarms", _) => {
                self.send_command(cx, frame::ALARMS, &[alarms::DELETE_ALL]).await?;
                let none = self.read_alarms(cx).await?.is_empty();
                return Ok(checked(none, "The band has no alarms.", "The band still has alarms."));
            }
            ("notify", _) => {
                let data = vec![1, source()?, args.integer("count")?, 0];
                (frame::NOTIFICATION, data, "The band took the notification.")
            }
            ("clear_notification", _) => {
                (frame::NOTIFICATION, vec![2, source()?, 0, 0], "The band was told to clear it.")
            }
            ("call", "ring") => (frame::NOTIFICATION, vec![1, 0x10, 1, 0], "The band was told of a call."),
            ("call", _) => (frame::NOTIFICATION, vec![2, 0x40, 0, 0], "The band was told that the call has ended."),
            ("sleep_mode", "start") => (frame::SLEEP_WINDOW, vec![2], "The band was told to enter sleep mode."),
            ("sleep_mode", _) => (frame::SLEEP_WINDOW, vec![1], "The band was told to leave sleep mode."),
            ("activate", _) => (frame::LIFECYCLE, vec![0], "The band accepted the activation."),
            ("reset", _) => (frame::LIFECYCLE, vec![1], "The band was told to reset."),
            ("restart", _) => (frame::TEST, test(RESTART).into(), "The band was told to restart."),
            ("firmware_update_mode", _) => (frame::FIRMWARE_UPDATE, vec![0], "The band was told to wait for firmware."),
            _ => return Err(unknown(action)),
        };
        if matches!(action, "reset" | "restart" | "firmware_update_mode") {
            // Check the link first, so that one that was already down is not taken for the band obeying the
            // command.
            self.state(cx).await?;
            ignore_link_loss(self.send_command(cx, command, &data).await)?;
        } else {
            self.send_command(cx, command, &data).await?;
        }
        Ok(sent(message))
    }

    async fn run_test(&mut self, cx: &mut Context, code: u8, seconds: u64) -> Result<Outcome> {
        self.in_test = true;
        let mut result = self.send_command(cx, frame::TEST, &test(code)).await;
        if result.is_ok() {
            result = exchange::listen(self, cx, Duration::from_secs(seconds)).await;
        }
        result.and(self.leave_test(cx).await)?;
        Ok(sent(format!("The band ran the test for {seconds} s. It reports no result, so judge by what it did.")))
    }

    /// Switches the motor off and leaves test mode. Leaving is tried even if switching off fails.
    pub async fn leave_test(&mut self, cx: &mut Context) -> Result<()> {
        if !self.in_test {
            return Ok(());
        }
        let stopped = self.send_command(cx, frame::TEST, &test(MOTOR_OFF)).await;
        let left = self.send_command(cx, frame::TEST, &test(LEAVE_TEST)).await;
        self.in_test = left.as_ref().is_err_and(|error| error.code == Code::LinkLost);
        stopped.and(left)
    }

    async fn pairing_code(&mut self, cx: &mut Context) -> Result<String> {
        Ok(text(&self.fetch(cx, frame::PAIRING, &[], 4).await?))
    }

    async fn bind(&mut self, cx: &mut Context, typed: &str) -> Result<Outcome> {
        let code = self.pairing_code(cx).await?;
        if !typed.is_empty() && typed != code {
            return Err(Error::invalid("That is not the code that the connected band shows.")
                .next_step("Check that you picked the band in your hand."));
        }
        self.send_unanswered_command(cx, frame::PAIRING, 0).await?;
        Ok(checked(self.state(cx).await?.bound, "The band is bound.", "The band is still not bound."))
    }

    async fn erase(&mut self, cx: &mut Context, log: Log) -> Result<Outcome> {
        self.send_unanswered_command(cx, log.command, log.erase).await?;
        // Counting means fetching, which would delete rows on a band that ignored the erase.
        if log.command == frame::ACTIVITY && self.deletes_when_fetched(cx).await? {
            return Ok(sent("The band was told to erase this history."));
        }
        Ok(match self.count(cx, log).await {
            Err(error) if error.is_reply_lost() => sent("The band was told to erase this history, and now lists none."),
            Err(error) if error.code == Code::Refused => sent("The band was told to erase this history."),
            count => checked(count? == 0, "This history is empty.", "The band still holds this history."),
        })
    }

    /// For commands without a known reply, whose effect is asked for afterwards.
    async fn send_unanswered_command(&mut self, cx: &mut Context, command: u8, byte: u8) -> Result<()> {
        match self.send_command(cx, command, &[byte]).await {
            Err(error) if error.is_reply_lost() => Ok(()),
            result => result,
        }
    }
}

fn test(code: u8) -> [u8; 10] {
    let mut data = [0; 10];
    data[0] = code;
    data
}
