//! Plays the gateway for one tag: the first that is heard.

use std::collections::BTreeSet;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use tokio::time::Instant;

use super::frame::{self, Body, COMMAND, Frames, Id, POWER, QUERY, RECEIPT, RESTART, SILENCE, result_text};
use super::settings::{self, NO_GATEWAY};
use crate::decode::Reader;
use crate::net::Arrivals;
use crate::net::content::{Content, fingerprint};
use crate::net::status::Latest;
use crate::{
    Code, Context, Download, Driver, Error, Fact, Identity, Outcome, Piece, Proof, Record, Result, Sender, Status,
    Tally, Values, WriteFailures, hex,
};

/// A tag cannot be asked anything until a frame has given its id.
const FIRST_FRAME: Duration = Duration::from_secs(10);
const ANSWER: Duration = Duration::from_secs(4);

/// A reading that is still to be stored.
struct Heard {
    frame: Vec<u8>,
    record: Record,
    alarms: Vec<&'static str>,
    wants_receipt: bool,
    arrival: Timestamp,
}

#[derive(Default)]
pub struct Gateway {
    frames: Frames,
    id: Option<Id>,
    unstored: Option<Heard>,
    arrivals: Arrivals,
    latest: Latest,
    others: BTreeSet<Id>,
    /// What was wrong with the last bytes that started like a reading.
    damage: Option<Error>,
}

impl Gateway {
    /// The next frame from this tag, or `None` at the deadline. A reading is held in `unstored`.
    async fn next(&mut self, cx: &mut Context, deadline: Instant) -> Result<Option<Body>> {
        while let Some(piece) = cx.next(&mut self.frames, deadline).await? {
            let frame = match piece {
                Piece::Frame(frame) => frame,
                Piece::Junk(bytes) if bytes[0] == frame::DATA && [13, 19].contains(&bytes.len()) => {
                    self.damage = frame::decode(Sender::Device, &bytes).err();
                    continue;
                }
                Piece::Junk(_) => continue,
            };
            let (id, body) = frame::read(&mut Reader::plain(&frame))?;
            if let Body::Data { record, alarms, wants_receipt } = body.clone() {
                if *self.id.get_or_insert(id) == id {
                    self.unstored = Some(Heard { frame, record, alarms, wants_receipt, arrival: cx.now() });
                } else if self.others.len() < 32 {
                    self.others.insert(id);
                }
            }
            if self.id == Some(id) {
                return Ok(Some(body));
            }
        }
        Ok(None)
    }

    /// Stores the reading that was last heard, and only then sends its receipt.
    async fn store(&mut self, cx: &mut Context) -> Result<()> {
        let (Some(heard), Some(id)) = (&self.unstored, self.id) else { return Ok(()) };
        let (mut content, mut record, identity) =
            (Content::default(), heard.record.clone(), fingerprint(&[&heard.frame]));
        let (device, wants_receipt) = (hex::packed(&id), heard.wants_receipt);
        // The tag's clock keeps whatever zone it was set to, so the arrival is kept beside it.
        if record.time.is_some() {
            record.set("received", heard.arrival.strftime("%Y-%m-%dT%H:%M:%SZ").to_string());
        }
        content.reading(record, identity, &heard.alarms)?;
        content.date(if wants_receipt { self.arrivals.time(&device, identity, heard.arrival) } else { heard.arrival });
        content.readings.iter().for_each(|record| self.latest.note(record, heard.arrival));
        for batch in content.into_batches(&heard.frame) {
            let records = batch.records.clone();
            cx.sink().commit(batch).await?;
            records.iter().for_each(|record| cx.sink().live(record));
        }
        self.unstored = None;
        if wants_receipt {
            cx.send(&frame::seal(COMMAND, id, &[RECEIPT])).await?;
            self.arrivals.acknowledged(&device, identity, cx.now());
        }
        Ok(())
    }

    /// Sends a command or a query, and returns the result with its values.
    async fn exchange(&mut self, cx: &mut Context, sent: u8, values: &[u8]) -> Result<(u8, Vec<u8>)> {
        let id =
            self.id.ok_or_else(|| Error::new(Code::NoReply, "No tag has been heard yet.").next_step(NO_GATEWAY))?;
        let expected = if sent == QUERY { (values[0], true) } else { (sent, false) };
        // Only a query is safe to repeat.
        for _ in 0..if sent == QUERY { 2 } else { 1 } {
            self.store(cx).await?;
            cx.send(&frame::seal(COMMAND, id, &[&[sent], values].concat())).await?;
            let deadline = Instant::now() + ANSWER;
            while let Some(body) = self.next(cx, deadline).await? {
                match body {
                    Body::Answer { command, is_query, result, values } if (command, is_query) == expected => {
                        return Ok((result, values));
                    }
                    _ => self.store(cx).await?,
                }
            }
        }
        Err(Error::new(Code::NoReply, format!("The tag did not answer about command {}.", expected.0))
            .next_step("It may only listen just after it has sent: press its button and try again."))
    }

    async fn set(&mut self, cx: &mut Context, command: u8, values: &[u8]) -> Result<()> {
        match self.exchange(cx, command, values).await?.0 {
            0 => Ok(()),
            result => {
                Err(Error::new(Code::Refused, format!("The tag refused command {command}: {}.", result_text(result))))
            }
        }
    }

    async fn change(&mut self, cx: &mut Context, command: u8, changes: &Values) -> Result<()> {
        let mut bytes = vec![0; frame::size_of(command).unwrap_or(0)];
        let kept: Vec<_> =
            settings::slots(command).map(|slot| slot.setting.key).filter(|key| !changes.contains_key(*key)).collect();
        if !kept.is_empty() || command == frame::OPTIONS {
            match self.exchange(cx, QUERY, &[command]).await? {
                (0, current) => bytes = current,
                _ if kept.is_empty() => {}
                _ => {
                    return Err(Error::new(
                        Code::Refused,
                        "The tag does not tell the values that are written with this one.",
                    )
                    .next_step(format!("Give {} too.", kept.join(", "))));
                }
            }
        }
        settings::pack(command, &mut bytes, changes, cx.now())?;
        self.set(cx, command, &bytes).await
    }
}

#[async_trait]
impl Driver for Gateway {
    /// Only listens. The reading that it hears is stored by the next call, when its owner is known.
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        let deadline = Instant::now() + FIRST_FRAME;
        while self.id.is_none() && self.next(cx, deadline).await?.is_some() {}
        let Some(id) = self.id else {
            return Err(self
                .damage
                .take()
                .unwrap_or(Error::new(Code::NoReply, "No TAG11 was heard.").next_step(NO_GATEWAY)));
        };
        Ok(Identity { device_id: hex::packed(&id), model: "TAG11".into(), ..Identity::default() })
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        self.store(cx).await?;
        let mut status = self.latest.status();
        status.facts.push(Fact::new(
            "link",
            "Link",
            "Raw-frame bridge. The vendor's own gateway format is not covered.",
        ));
        if !self.others.is_empty() {
            let ids: Vec<_> = self.others.iter().map(|id| hex::packed(id)).collect();
            status.facts.push(Fact::new("other_tags", "Other tags heard, not stored", ids.join(", ")));
        }
        Ok(status)
    }

    async fn read(&mut self, cx: &mut Context, keys: &[&str]) -> Result<Values> {
        let mut values = Values::new();
        for command in settings::commands(|key| keys.contains(&key)) {
            let (_, bytes) = self.exchange(cx, QUERY, &[command]).await?;
            values.append(&mut settings::unpack(command, &bytes));
        }
        Ok(values)
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        let mut failures = Vec::new();
        for command in settings::commands(|key| changes.contains_key(key)) {
            if let Err(error) = self.change(cx, command, changes).await {
                let keys =
                    settings::slots(command).map(|slot| slot.setting.key).filter(|key| changes.contains_key(*key));
                failures.extend(keys.map(|key| (key.to_owned(), error.clone())));
            }
        }
        Ok(failures)
    }

    async fn run(&mut self, cx: &mut Context, action: &str, _args: &Values) -> Result<Outcome> {
        let (command, value, message) = match action {
            "silence" => (SILENCE, 0, "The tag has agreed to silence its buzzer."),
            "restart" => (RESTART, 0, "The tag has agreed to restart."),
            "switch_on" => (POWER, 1, "The tag has agreed to switch on."),
            "shutdown" => (POWER, 0, "The tag has agreed to switch off."),
            _ => return Err(crate::net::driver::no_such_action(action)),
        };
        self.set(cx, command, &[value]).await.map(|()| Outcome::new(Proof::Sent, message))
    }

    async fn download(&mut self, _cx: &mut Context, _request: &Download) -> Result<Tally> {
        Err(Error::new(Code::Unsupported, "A TAG11 cannot be asked for past readings.")
            .next_step("Monitor it: each reading is stored."))
    }

    async fn watch(&mut self, cx: &mut Context) -> Result<()> {
        self.store(cx).await?;
        self.next(cx, Instant::now() + Duration::from_millis(500)).await?;
        self.store(cx).await
    }
}
