//! Acts as the gateway for one tag. A bridge hears every tag in range, so the one that is meant must be named, or
//! have its button pressed. A tag that is merely the only one heard is read, and never changed.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use tokio::time::Instant;

use super::frame::{self, BUTTON, Body, COMMAND, Frames, Id, POWER, QUERY, RECEIPT, RESTART, SILENCE, result_text};
use super::settings::{self, NO_GATEWAY};
use crate::decode::Reader;
use crate::tracker::Arrivals;
use crate::tracker::content::{Content, fingerprint};
use crate::tracker::status::Latest;
use crate::{
    Code, Context, Download, Driver, Error, Fact, Identity, Outcome, Piece, Proof, Record, Result, Sender, Status,
    Tally, Values, WriteFailures, hex,
};

/// A tag cannot be asked anything until a frame has given its id.
const FIRST_FRAME: Duration = Duration::from_secs(10);
/// How long the technician gets to press the button, once some tag has been heard.
const BUTTON_WAIT: Duration = Duration::from_secs(8);
const ANSWER: Duration = Duration::from_secs(4);
/// After this many queries in a row without an answer, the tag counts as asleep.
const SILENCES: usize = 2;
/// The most readings that are held, and other tags that are listed.
const REMEMBERED: usize = 32;
const CHOOSE_A_TAG: &str = "Press the button of your tag when Bringup starts to listen, or name it with --device ID.";

/// A reading that is still to be stored.
struct PendingReading {
    id: Id,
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
    /// The tag was named, or its button was pressed.
    is_confirmed: bool,
    /// The readings that wait to be stored. Until a tag is chosen, it holds those of all tags.
    unstored: VecDeque<PendingReading>,
    arrivals: Arrivals,
    latest: Latest,
    others: BTreeSet<Id>,
    /// It has agreed to a write that has not been read back yet.
    took_write: bool,
    /// It fell silent when that write was to be read back.
    is_asleep: bool,
    /// What was wrong with the last bytes that started like a reading.
    damage: Option<Error>,
}

impl Gateway {
    /// The next frame of any tag, or `None` at the deadline. A reading is held in `unstored`.
    async fn next_from_any_tag(&mut self, cx: &mut Context, deadline: Instant) -> Result<Option<(Id, Body)>> {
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
                let is_meant = match cx.wanted_device() {
                    Some(wanted) => wanted.eq_ignore_ascii_case(&hex::packed(&id)),
                    None => alarms.contains(&BUTTON),
                };
                if is_meant && self.id.is_none_or(|chosen| chosen == id) {
                    self.choose(id);
                    self.is_confirmed = true;
                }
                if self.id != Some(id) && self.others.len() < REMEMBERED {
                    self.others.insert(id);
                }
                if self.id.is_none_or(|chosen| chosen == id) {
                    self.unstored.drain(..self.unstored.len().saturating_sub(REMEMBERED));
                    self.unstored.push_back(PendingReading {
                        id,
                        frame,
                        record,
                        alarms,
                        wants_receipt,
                        arrival: cx.now(),
                    });
                }
            }
            return Ok(Some((id, body)));
        }
        Ok(None)
    }

    /// The next frame from the chosen tag, or `None` at the deadline.
    async fn next(&mut self, cx: &mut Context, deadline: Instant) -> Result<Option<Body>> {
        while let Some((id, body)) = self.next_from_any_tag(cx, deadline).await? {
            if self.id == Some(id) {
                return Ok(Some(body));
            }
        }
        Ok(None)
    }

    fn choose(&mut self, id: Id) {
        self.id = Some(id);
        self.others.remove(&id);
        self.unstored.retain(|pending| pending.id == id);
    }

    fn other_ids(&self) -> String {
        self.others.iter().map(|id| hex::packed(id)).collect::<Vec<_>>().join(", ")
    }

    /// Why no tag could be chosen.
    fn not_found(&mut self, cx: &Context) -> Error {
        if self.others.is_empty() {
            return self
                .damage
                .take()
                .unwrap_or(Error::new(Code::NoReply, "No TAG11 was heard.").next_step(NO_GATEWAY));
        }
        let others = self.other_ids();
        match cx.wanted_device() {
            Some(wanted) => Error::new(Code::NotFound, format!("Tag {wanted} was not heard, only {others}."))
                .next_step("Press its button, and check the id on its label."),
            None => Error::new(Code::NeedsConfirmation, format!("Several tags were heard: {others}."))
                .next_step(CHOOSE_A_TAG),
        }
    }

    /// Waits for the button of a tag that was chosen only because no other was heard.
    async fn confirm(&mut self, cx: &mut Context) -> Result<()> {
        let deadline = Instant::now() + BUTTON_WAIT;
        while !self.is_confirmed && self.next(cx, deadline).await?.is_some() {}
        if self.is_confirmed {
            return Ok(());
        }
        let id = self.id.map(|id| hex::packed(&id)).unwrap_or_default();
        let cause = format!("Nothing was sent: tag {id} was heard, but may be a neighbour's.");
        Err(Error::new(Code::WrongDevice, cause).next_step(CHOOSE_A_TAG))
    }

    /// Stores the readings that were heard, and only then sends a receipt.
    async fn store(&mut self, cx: &mut Context) -> Result<()> {
        while let Some(pending) = self.unstored.front().filter(|pending| Some(pending.id) == self.id) {
            let PendingReading { id, wants_receipt, arrival, .. } = *pending;
            let device = hex::packed(&id);
            let identity = fingerprint(&[&pending.frame]);
            let mut record = pending.record.clone();
            // The tag's clock keeps whatever zone it was set to, so the arrival is kept beside it.
            if record.time.is_some() {
                record.set("received", arrival.strftime("%Y-%m-%dT%H:%M:%SZ").to_string());
            }
            let mut content = Content::arrived_at(arrival);
            content.add_reading(record, identity, &pending.alarms)?;
            content.set_missing_times(if wants_receipt {
                self.arrivals.time(&device, identity, arrival)
            } else {
                arrival
            });
            content.readings.iter().for_each(|record| self.latest.note(record, arrival));
            let alarms = std::mem::take(&mut content.alarms);
            for batch in content.into_batches(&pending.frame) {
                let records = batch.records.clone();
                cx.sink().commit(batch).await?;
                records.iter().for_each(|record| cx.sink().live(record));
            }
            alarms.iter().for_each(|alarm| cx.sink().alarm(alarm));
            self.unstored.pop_front();
            // A receipt names no reading, so only the newest may get one.
            let is_due = wants_receipt && self.unstored.is_empty();
            if is_due && cx.acknowledge(&frame::build(COMMAND, id, &[RECEIPT])).await? {
                self.arrivals.acknowledged(&device, identity, cx.now());
            }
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
            cx.send(&frame::build(COMMAND, id, &[&[sent], values].concat())).await?;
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
        self.set(cx, command, &bytes).await?;
        self.took_write = true;
        Ok(())
    }
}

#[async_trait]
impl Driver for Gateway {
    /// Only listens. The reading that it hears is stored by the next call, once the device has been identified.
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        let deadline = Instant::now() + FIRST_FRAME;
        while self.id.is_none() && self.others.is_empty() && self.next_from_any_tag(cx, deadline).await?.is_some() {}
        let deadline = if self.others.is_empty() { deadline } else { deadline.max(Instant::now() + BUTTON_WAIT) };
        while self.id.is_none() && self.next_from_any_tag(cx, deadline).await?.is_some() {}
        if self.id.is_none()
            && cx.wanted_device().is_none()
            && self.others.len() == 1
            && let Some(&only) = self.others.first()
        {
            self.choose(only);
        }
        let Some(id) = self.id else { return Err(self.not_found(cx)) };
        Ok(Identity { device_id: hex::packed(&id), model: "TAG11".into(), ..Identity::default() })
    }

    fn has_recognised_family(&self) -> bool {
        !self.others.is_empty()
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        self.store(cx).await?;
        let mut status = self.latest.status();
        status.facts.push(Fact::new(
            "link",
            "Link",
            "Raw-frame bridge. The vendor's own gateway format is not covered.",
        ));
        if !self.is_confirmed {
            let text = "It was the only tag heard. To change it, press its button or name it.";
            status.facts.push(Fact::new("unconfirmed", "Not confirmed", text));
        }
        if !self.others.is_empty() {
            status.facts.push(Fact::new("other_tags", "Other tags heard, not stored", self.other_ids()));
        }
        Ok(status)
    }

    async fn read(&mut self, cx: &mut Context, keys: &[&str]) -> Result<Values> {
        let mut values = Values::new();
        // A tag that has taken a write may well go back to sleep before it is asked.
        let took_write = std::mem::take(&mut self.took_write);
        let mut has_answered = took_write;
        let mut silences = Vec::<Error>::new();
        for command in settings::commands(|key| keys.contains(&key)) {
            let answer = match silences.get(SILENCES - 1) {
                Some(asleep) => Err(asleep.clone()),
                None => self.exchange(cx, QUERY, &[command]).await,
            };
            match &answer {
                Ok(_) => {
                    has_answered = true;
                    silences.clear();
                }
                Err(error) => silences.push(error.clone()),
            }
            let answer = answer.and_then(|(result, bytes)| match result {
                0 => Ok(bytes),
                _ => Err(Error::new(Code::Refused, format!("The tag refused the query: {}.", result_text(result)))),
            });
            let labels: Vec<_> = settings::slots(command).map(|slot| slot.setting.label).collect();
            if let Some(bytes) = cx.optional(&labels.join(", "), answer)? {
                values.append(&mut settings::unpack(command, &bytes));
            }
        }
        self.is_asleep = took_write && !silences.is_empty();
        silences.into_iter().next().filter(|_| !has_answered).map_or(Ok(values), Err)
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        self.confirm(cx).await?;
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

    fn has_gone_to_sleep(&self) -> bool {
        self.is_asleep
    }

    async fn run(&mut self, cx: &mut Context, action: &str, _args: &Values) -> Result<Outcome> {
        let (command, value, message) = match action {
            "silence" => (SILENCE, 0, "The tag has agreed to silence its buzzer."),
            "restart" => (RESTART, 0, "The tag has agreed to restart."),
            "switch_on" => (POWER, 1, "The tag has agreed to switch on."),
            "shutdown" => (POWER, 0, "The tag has agreed to switch off."),
            _ => return Err(crate::tracker::driver::no_such_action(action)),
        };
        self.confirm(cx).await?;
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
