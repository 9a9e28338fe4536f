//! One command and its reply, and the lock that decides which commands are allowed.

use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::advert::Beacon;
use super::command::{Command, END_MARK, REPLY_MARK, Status, open_reply};
use super::recording::{Announcement, State, Window};
use crate::decode::Reader;
use crate::{Code, Context, Error, Result, Sender};

/// The wait for a reply, and the longest silence in a transfer.
pub const REPLY_TIMEOUT: Duration = Duration::from_secs(5);
/// The vendor's software leaves this gap between all commands. Bringup leaves it before each command that cannot be
/// repeated, and before reads too once the logger has missed a command.
const GAP: Duration = Duration::from_millis(200);
/// The wait for more of a reply that filled its notification.
const CONTINUATION: Duration = Duration::from_millis(150);
const READ_TRIES: usize = 2;
/// The wait for a reply to a query that the logger has ignored before.
const SHORT_TIMEOUT: Duration = Duration::from_secs(2);
/// A reply to "read recording state" has said all that we use by this length.
const STATE_BYTES: usize = 8;

#[derive(Debug, Default)]
pub struct Exchange {
    /// The logger has a password.
    pub has_lock: bool,
    /// The password that it last accepted.
    pub password: Option<String>,
    slow: bool,
    /// Queries whose every try went unanswered.
    ignored: Vec<Command>,
}

impl Exchange {
    pub fn is_locked(&self) -> bool {
        self.has_lock && self.password.is_none()
    }

    /// A command that changes nothing. It is sent again if its reply is missing or damaged.
    pub async fn read(&mut self, cx: &mut Context, command: Command, parameters: &[u8]) -> Result<Vec<u8>> {
        let reply = self.ask(cx, command, parameters).await?;
        self.accepted(command, reply)
    }

    /// A command that is sent only once.
    pub async fn write(&mut self, cx: &mut Context, command: Command, parameters: &[u8]) -> Result<()> {
        self.write_within(cx, command, parameters, REPLY_TIMEOUT).await
    }

    pub async fn write_within(
        &mut self,
        cx: &mut Context,
        command: Command,
        parameters: &[u8],
        timeout: Duration,
    ) -> Result<()> {
        sleep(GAP).await;
        let reply = round_trip(cx, command, parameters, timeout).await?;
        self.accepted(command, reply).map(drop)
    }

    pub async fn read_lock(&mut self, cx: &mut Context) -> Result<()> {
        let (status, parameters) = self.ask(cx, Command::READ_LOCK, &[]).await?;
        self.has_lock = match cx.link().advert().as_ref().and_then(Beacon::of) {
            Some(beacon) if status != Status::OK => beacon.has_lock(),
            _ => self.accepted(Command::READ_LOCK, (status, parameters))?.first() != Some(&0),
        };
        Ok(())
    }

    /// For an answer that the job can do without. After silence the logger is asked for its lock, to tell one that
    /// ignores this query from one that is gone.
    pub async fn optional<T>(&mut self, cx: &mut Context, what: &str, answer: Result<T>) -> Result<Option<T>> {
        match answer {
            Err(error) if error.code == Code::NoReply => match self.ask(cx, Command::READ_LOCK, &[]).await {
                Err(other) if other.code != Code::CorruptFrame => Err(Error { code: other.code, ..error }),
                _ => cx.optional(what, Err(error)),
            },
            answer => cx.optional(what, answer),
        }
    }

    /// Like [`Self::optional`], but a refusal by a locked logger also gives `None`.
    pub async fn optional_if_locked<T>(
        &mut self,
        cx: &mut Context,
        what: &str,
        answer: Result<T>,
    ) -> Result<Option<T>> {
        match answer {
            Err(error) if error.code == Code::Locked => Ok(None),
            answer => self.optional(cx, what, answer).await,
        }
    }

    pub async fn unlock(&mut self, cx: &mut Context, password: &str) -> Result<()> {
        if self.has_lock {
            // The status for a wrong password is not documented, so any but success counts.
            if round_trip(cx, Command::UNLOCK, password.as_bytes(), REPLY_TIMEOUT).await?.0 != Status::OK {
                return Err(Error::new(Code::WrongPassword, "The logger did not accept the password."));
            }
            self.password = Some(password.to_owned());
        }
        Ok(())
    }

    /// A new connection, unlocked if the last one was.
    pub async fn reconnect(&mut self, cx: &mut Context) -> Result<()> {
        cx.link().reconnect().await?;
        self.ignored.clear();
        self.read_lock(cx).await?;
        match self.password.clone() {
            Some(password) => self.unlock(cx, &password).await,
            None => Ok(()),
        }
    }

    pub async fn state(&mut self, cx: &mut Context) -> Result<State> {
        State::read(&mut Reader::plain(&self.read(cx, Command::READ_RECORDING, &[]).await?))
    }

    /// Chooses the samples that the next transfer sends.
    pub async fn select(&mut self, cx: &mut Context, window: Window) -> Result<Announcement> {
        let reply = self.ask(cx, Command::SELECT, &window.bytes()).await?;
        // "Not allowed" is also how a logger says that it has no such samples.
        if reply.0 == Status::NOT_ALLOWED {
            let empty_range = !window.is_everything() && !self.is_locked();
            if empty_range || self.state(cx).await?.holds_nothing() {
                return Ok(Announcement::default());
            }
        }
        let announced = Announcement::read(&mut Reader::plain(&self.accepted(Command::SELECT, reply)?))?;
        // An erase may follow if the logger seems to hold nothing, so a reply that contradicts itself is not
        // believed.
        if window.is_everything() && announced.count == 0 && announced.last > announced.first {
            return Err(Error::corrupt("The logger announces no samples, and also the times of its first and last."));
        }
        Ok(announced)
    }

    async fn ask(&mut self, cx: &mut Context, command: Command, parameters: &[u8]) -> Result<(Status, Vec<u8>)> {
        let was_ignored = self.ignored.contains(&command);
        let timeout = if was_ignored { SHORT_TIMEOUT } else { REPLY_TIMEOUT };
        let mut tries_left = if was_ignored { 1 } else { READ_TRIES };
        loop {
            if self.slow {
                sleep(GAP).await;
            }
            let reply = round_trip(cx, command, parameters, timeout).await;
            tries_left -= 1;
            let failure = reply.as_ref().err().map(|error| error.code);
            if tries_left > 0 && matches!(failure, Some(Code::NoReply | Code::CorruptFrame)) {
                self.slow = true;
                continue;
            }
            self.ignored.retain(|other| *other != command);
            self.ignored.extend((failure == Some(Code::NoReply)).then_some(command));
            return reply;
        }
    }

    fn accepted(&self, command: Command, (status, parameters): (Status, Vec<u8>)) -> Result<Vec<u8>> {
        match status {
            Status::OK => Ok(parameters),
            Status::NOT_ALLOWED | Status::FAILED if self.is_locked() => {
                Err(Error::new(Code::Locked, "The logger is locked."))
            }
            _ => {
                Err(Error::new(Code::Refused, format!("The logger refused \"{}\": {}.", command.name(), status.name())))
            }
        }
    }
}

/// Notifications that are not the reply, such as the end of an abandoned transfer, are passed over.
async fn round_trip(
    cx: &mut Context,
    command: Command,
    parameters: &[u8],
    timeout: Duration,
) -> Result<(Status, Vec<u8>)> {
    cx.send(&command.request(parameters)).await?;
    let deadline = Instant::now() + timeout;
    let [high, low] = command.0.to_be_bytes();
    let mut damage = None;
    while let Some(chunk) = cx.recv(deadline).await? {
        let mut frame = chunk.bytes;
        let is_ours = frame.starts_with(&[REPLY_MARK, high, low]);
        if is_ours {
            read_rest(cx, command, &mut frame, deadline).await?;
        }
        cx.sink().traffic(Sender::Device, &frame);
        // This reply is longer than 20 bytes, and firmware may drop what does not fit a notification.
        if is_ours && command == Command::READ_RECORDING && frame.len() > STATE_BYTES && !frame.ends_with(&[END_MARK]) {
            frame.push(END_MARK);
        }
        // Some firmware answers without the lock byte. That is treated as a refusal, after which the advert tells
        // the lock.
        if command == Command::READ_LOCK && frame == command.reply(Status::OK, &[]) {
            return Ok((Status::UNKNOWN, Vec::new()));
        }
        match open_reply(&frame) {
            Ok((_, status, r)) if is_ours => return Ok((status, r.rest().to_vec())),
            Ok(_) => {}
            Err(error) => {
                damage = Some(error);
                if is_ours {
                    break;
                }
            }
        }
    }
    let name = command.name();
    Err(match damage {
        Some(error) => Error::corrupt(format!("The logger's reply to \"{name}\" was damaged. {}", error.message)),
        None => Error::new(Code::NoReply, format!("The logger did not answer \"{name}\" in {} s.", timeout.as_secs())),
    })
}

/// One notification is one reply, unless the reply is longer than a small MTU allows.
async fn read_rest(cx: &mut Context, command: Command, frame: &mut Vec<u8>, deadline: Instant) -> Result<()> {
    let full = cx.link().max_payload();
    let may_be_long = matches!(command, Command::READ_DESCRIPTION | Command::READ_RECORDING);
    let mut last_size = frame.len();
    while may_be_long && last_size == full {
        let may_be_all = frame.ends_with(&[END_MARK]) || command == Command::READ_RECORDING;
        let until = if may_be_all { deadline.min(Instant::now() + CONTINUATION) } else { deadline };
        let Some(more) = cx.recv(until).await? else { break };
        last_size = more.bytes.len();
        frame.extend(more.bytes);
    }
    Ok(())
}
