//! The driver that all listener families share. It watches the connection and sends commands; the
//! listener stores and acknowledges.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use tokio::time::Instant;

use super::status::Latest;
use super::{Answer, Arrival, Arrivals, Carrier, Message, Peer, Server, Session};
use crate::{
    Code, Context, Download, Driver, Error, Fact, Identity, Outcome, Proof, Result, Sender, Status, Tally, Value,
    Values, WriteFailures,
};

/// How long a device gets to speak, or to answer a command.
pub const REPLY_TIMEOUT: Duration = Duration::from_secs(15);
const QUIET: Duration = Duration::from_millis(20);
const POLL_PERIOD: Duration = Duration::from_millis(500);

/// A family's settings and actions.
#[async_trait]
pub trait Commands: Send {
    fn unlock(&mut self, _password: &str) {}

    async fn write(&mut self, _up: &mut Uplink, _cx: &mut Context, _changes: &Values) -> Result<WriteFailures> {
        Ok(Vec::new())
    }

    async fn run(&mut self, uplink: &mut Uplink, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome>;
}

/// The connection as a driver sees it: who the device is, and what it last reported.
pub struct Uplink {
    server: Server,
    session: Option<Session>,
    arrival: Option<Arrival>,
    peer: Option<Arc<Peer>>,
    latest: Latest,
}

impl Uplink {
    pub fn identity(&self) -> Result<&Identity> {
        self.peer.as_ref().map(|peer| &peer.identity).ok_or_else(|| {
            Error::new(Code::NoReply, "The device has not said who it is.")
                .next_step("Wake it, and look at the listener for refused packets.")
        })
    }

    pub fn is_udp(&self) -> bool {
        self.arrival.is_some_and(|arrival| arrival.carrier == Carrier::Udp)
    }

    /// Sends a command, after reading what came before it so that none of that passes for its answer.
    pub async fn send(&mut self, cx: &mut Context, frame: &[u8]) -> Result<()> {
        self.catch_up(cx).await?;
        if has_listener(cx) { cx.link().send(&frame.to_vec().into()).await } else { cx.send(frame).await }
    }

    /// The first message that `pick` takes, or `None` after `timeout`.
    pub async fn wait<T>(
        &mut self,
        cx: &mut Context,
        timeout: Duration,
        mut pick: impl FnMut(Message) -> Option<T> + Send,
    ) -> Result<Option<T>> {
        let deadline = Instant::now() + timeout;
        while let Some(message) = self.next(cx, deadline).await? {
            if let Some(picked) = pick(message) {
                return Ok(Some(picked));
            }
        }
        Ok(None)
    }

    /// Sends a command whose answer is optional, and words how it went.
    pub async fn ask(&mut self, cx: &mut Context, frame: &[u8]) -> Result<Outcome> {
        self.send(cx, frame).await?;
        Ok(match self.wait(cx, REPLY_TIMEOUT, |message| message.answer).await {
            Ok(Some(answer)) => outcome(&answer),
            Ok(None) => Outcome::new(Proof::Sent, "The command was sent. The device gave no answer."),
            Err(error) if error.code == Code::LinkLost => {
                Outcome::new(Proof::Sent, "The command was sent, and the device then hung up.")
            }
            Err(error) => return Err(error),
        })
    }

    /// Gives a device that has only just logged in a moment to send its first reading.
    pub async fn await_first_reading(&mut self, cx: &mut Context) -> Result<()> {
        self.catch_up(cx).await?;
        if self.latest.is_empty() {
            self.wait(cx, 6 * POLL_PERIOD, |message| message.readings().next().map(drop)).await?;
        }
        Ok(())
    }

    /// What the device is. The listener may know that better than its frames so far show.
    pub fn model(&self, cx: &mut Context) -> Result<String> {
        let own = &self.identity()?.model;
        Ok(cx.link().known_model().unwrap_or_else(|| own.clone()))
    }

    async fn catch_up(&mut self, cx: &mut Context) -> Result<()> {
        let end = Instant::now() + 4 * POLL_PERIOD;
        while Instant::now() < end {
            match self.next(cx, Instant::now() + QUIET).await {
                Ok(Some(_)) => {}
                Ok(None) => break,
                // The device has gone back to sleep, which is no failure: the next command waits for its next
                // connection.
                Err(error) if error.code == Code::LinkLost => break,
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    async fn next(&mut self, cx: &mut Context, deadline: Instant) -> Result<Option<Message>> {
        loop {
            if let (Some(session), Some(arrival)) = (&mut self.session, self.arrival) {
                if let Some(message) = session.next(arrival.time) {
                    self.note(cx, &message, arrival);
                    return Ok(Some(message));
                } else if session.is_over() {
                    return Err(Error::new(Code::LinkLost, "The device's connection was refused."));
                }
            }
            let Some(chunk) = cx.recv(deadline).await? else { return Ok(None) };
            let now = Arrival { time: cx.now(), carrier: Carrier::Tcp, received: 0, new: 0 };
            let arrival = cx.link().arrival().unwrap_or(now);
            if self.arrival.replace(arrival).is_some_and(|before| before.carrier != arrival.carrier) {
                self.session = None;
            }
            let open = || Session::new(self.server, arrival.carrier, Arrivals::default());
            self.session.get_or_insert_with(open).push(&chunk.bytes);
        }
    }

    fn note(&mut self, cx: &mut Context, message: &Message, arrival: Arrival) {
        if !has_listener(cx) {
            cx.sink().traffic(Sender::Device, &message.shown());
        }
        if message.refusal.is_none() {
            self.peer.clone_from(&message.peer);
        }
        if !message.is_repeat {
            if let Some(newest) = message.newest_reading() {
                self.latest.note(newest, arrival.time);
            }
            message.batches.iter().flat_map(|batch| &batch.records).for_each(|record| cx.sink().live(record));
        }
    }
}

/// Whether a listener is behind the link. It logs the traffic, with its own replies in between.
fn has_listener(cx: &mut Context) -> bool {
    cx.link().arrival().is_some()
}

pub fn outcome(answer: &Answer) -> Outcome {
    let result = if answer.accepted { Proof::Sent } else { Proof::Failed };
    let facts = vec![Fact::new("answer", "Answer", &answer.text)];
    Outcome { facts, ..Outcome::new(result, format!("The device answered: {}", answer.text)) }
}

/// Refuses text that could end a command early or start another.
pub fn plain_text<'a>(args: &'a Values, key: &str, marks: &str) -> Result<&'a str> {
    let text = args.text(key)?;
    match text.chars().find(|c| c.is_control() || marks.contains(*c)) {
        Some(c) => Err(Error::invalid(format!("{key} cannot hold {c:?}, which has a meaning in this protocol."))),
        None => Ok(text),
    }
}

/// As [`plain_text`], for text that is the whole point of a command.
pub fn needed_text<'a>(args: &'a Values, key: &str, marks: &str) -> Result<&'a str> {
    let text = Some(plain_text(args, key, marks)?).filter(|text| !text.trim().is_empty());
    text.ok_or_else(|| Error::invalid(format!("{key} cannot be empty.")))
}

pub fn no_such_action(action: &str) -> Error {
    Error::invalid(format!("There is no action called {action:?}."))
}

pub fn driver(server: Server, commands: impl Commands + 'static) -> Box<dyn Driver> {
    let uplink = Uplink { server, session: None, arrival: None, peer: None, latest: Latest::default() };
    Box::new(TrackerDriver { uplink, commands })
}

struct TrackerDriver<C> {
    uplink: Uplink,
    commands: C,
}

#[async_trait]
impl<C: Commands> Driver for TrackerDriver<C> {
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        if self.uplink.peer.is_none() {
            let mut refusal = None;
            let taken = |message: Message| {
                refusal = message.refusal;
                refusal.is_none().then_some(())
            };
            let heard = self.uplink.wait(cx, REPLY_TIMEOUT, taken).await;
            refusal.map_or(heard, Err)?;
        }
        self.uplink.catch_up(cx).await?;
        Ok(Identity { model: self.uplink.model(cx)?, ..self.uplink.identity()?.clone() })
    }

    async fn unlock(&mut self, _cx: &mut Context, password: &str) -> Result<()> {
        self.commands.unlock(password);
        Ok(())
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        self.uplink.await_first_reading(cx).await?;
        Ok(self.uplink.latest.status())
    }

    async fn read(&mut self, _cx: &mut Context, _keys: &[&str]) -> Result<Values> {
        // None of these protocols can be asked for a setting.
        Ok(Values::new())
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        self.commands.write(&mut self.uplink, cx, changes).await
    }

    /// A clock cannot be asked for, but the time of the next reading shows it, if one comes soon and is not from a
    /// backlog.
    async fn prove(&mut self, cx: &mut Context, key: &str, _value: &Value) -> Result<Proof> {
        if key != "clock" {
            return Ok(Proof::Sent);
        }
        self.uplink.catch_up(cx).await?;
        let fresh = |message: Message| (!message.is_repeat && message.readings().next().is_some()).then_some(());
        let deadline = Instant::now() + REPLY_TIMEOUT;
        loop {
            match self.uplink.wait(cx, deadline.saturating_duration_since(Instant::now()), fresh).await {
                Ok(Some(())) => {}
                Err(error) if error.code != Code::LinkLost => return Err(error),
                // It has taken the command and gone back to sleep, or has nothing to report yet.
                _ => return Ok(Proof::Sent),
            }
            match self.uplink.latest.status().clock_error_s {
                Some(-10..=10) => return Ok(Proof::Verified),
                Some(11..) => return Ok(Proof::Differs),
                // A reading from the past may only have been waiting to be sent.
                _ => {}
            }
        }
    }

    async fn run(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        self.commands.run(&mut self.uplink, cx, action, args).await
    }

    async fn download(&mut self, _cx: &mut Context, _request: &Download) -> Result<Tally> {
        Err(Error::new(Code::Unsupported, "This device cannot be asked for its history: it sends it by itself.")
            .next_step("Leave it connected to the listener, then export its readings."))
    }

    async fn watch(&mut self, cx: &mut Context) -> Result<()> {
        self.uplink.wait(cx, POLL_PERIOD, |_| None::<()>).await.map(drop)
    }
}
