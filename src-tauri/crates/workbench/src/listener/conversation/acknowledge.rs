//! Store, then acknowledge.

use bringup_protocols::net::{Arrival, Message, Verdict};
use bringup_protocols::{Error, Record, Result};
use bringup_store::intake::Delivery;
use jiff::Timestamp;
use smallvec::SmallVec;
use tokio::sync::SemaphorePermit;

use super::Conversation;
use crate::common::alarms::Origin;
use crate::common::traffic::REPEAT_SUFFIX;
use crate::listener::Happening;
use crate::listener::budget::{self, ALLOWANCE};
use crate::listener::committer::Deliveries;
use crate::listener::devices::{DeviceState, Received};

/// A message on its way to the database. Its batches are moved out for the commit, so what must be
/// known of them afterwards is noted here.
pub(super) struct Incoming {
    pub message: Message,
    /// About how much memory it takes.
    pub size: usize,
    has_data: bool,
    /// How many records its first batch has.
    records: u64,
}

/// Messages that share a commit. There is nearly always one, which then needs no allocation.
pub(super) type CommitGroup = SmallVec<[Incoming; 1]>;

impl From<Message> for Incoming {
    fn from(message: Message) -> Self {
        let records = message.batches.first().map_or(0, |batch| batch.records.len() as u64);
        Self { size: budget::message_size(&message), has_data: !message.batches.is_empty(), records, message }
    }
}

/// What became of a message.
struct MessageOutcome<'a> {
    time: Timestamp,
    verdict: Verdict,
    has_data: bool,
    /// The records of its first batch, and how many of those were new.
    received: u64,
    new: u64,
    failure: Option<&'a Error>,
    reply: Vec<u8>,
}

impl MessageOutcome<'_> {
    fn is_repeat(&self, message: &Message) -> bool {
        self.failure.is_none() && self.new == 0 && (message.is_repeat || self.received > 0)
    }

    fn kind(&self, message: &Message) -> Received {
        match message.refusal {
            Some(_) => Received::Refused,
            None if self.is_repeat(message) => Received::Repeat,
            None => Received::New,
        }
    }

    fn reply_text(&self, message: &Message) -> &'static str {
        match (self.verdict, self.reply.is_empty()) {
            (Verdict::NotStored, _) => "Not acknowledged: not stored",
            (Verdict::Observed, _) if self.has_data => "Not acknowledged: observing",
            (_, true) => "No reply",
            _ if message.refusal.is_some() => "Error code",
            _ if self.has_data => "Stored and acknowledged",
            _ => "Accepted",
        }
    }

    /// The newest reading with a true time, unless it is large.
    fn latest_reading(&self, message: &Message) -> Option<Record> {
        message.latest_reading().filter(|reading| budget::record_size(reading) <= ALLOWANCE).cloned()
    }

    fn meaning(&self, message: &Message) -> String {
        if let Some(refusal) = &message.refusal {
            return refusal.message.clone();
        }
        let repeat = if self.is_repeat(message) { REPEAT_SUFFIX } else { "" };
        let remarks = self.failure.map(|error| &error.message).into_iter().chain(&message.notes);
        remarks.fold(format!("{}{repeat}", message.summary), |text, remark| {
            format!("{}. {remark}", text.trim_end_matches('.'))
        })
    }
}

impl Conversation<'_> {
    /// Empties the group: commits its messages together, and then answers them in order. The permit
    /// stands for their memory, and is given back once they are stored.
    pub(super) async fn store_and_reply(
        &mut self,
        group: &mut CommitGroup,
        time: Timestamp,
        permit: Option<SemaphorePermit<'_>>,
    ) -> Result<()> {
        let deliveries: Deliveries =
            group.iter_mut().filter_map(|incoming| self.take_delivery(incoming, time)).collect();
        let stored = if deliveries.is_empty() { Ok(deliveries) } else { self.hub.committer.commit(deliveries).await };
        self.answer(group, stored, time);
        // A device that is slow to read its reply must not hold up the others.
        drop(permit);
        self.send_replies().await?;
        if self.admitted.as_mut().is_some_and(|admitted| !std::mem::replace(&mut admitted.is_announced, true)) {
            self.hub.devices.arrived.notify_waiters();
        }
        Ok(())
    }

    /// Takes a message's batches out of it.
    fn take_delivery(&self, Incoming { message, has_data, .. }: &mut Incoming, time: Timestamp) -> Option<Delivery> {
        let admitted = self.admitted.as_ref().filter(|_| *has_data)?;
        Some(Delivery::new(admitted.source.clone(), time, std::mem::take(&mut message.batches)))
    }

    /// Emits an event for each message, logs it and queues its reply.
    fn answer(&mut self, group: &mut CommitGroup, stored: Result<Deliveries>, time: Timestamp) {
        let (mut stored, failure) = match stored {
            Ok(stored) => (stored.into_iter(), None),
            Err(error) => (Deliveries::new().into_iter(), Some(error)),
        };
        let may_acknowledge = self.may_acknowledge();
        if may_acknowledge {
            self.acknowledge_withheld();
        }
        for Incoming { mut message, has_data, records, .. } in group.drain(..) {
            // Only a message that has come back from the database can be acknowledged.
            let delivery = has_data.then(|| stored.next()).flatten();
            let verdict = match &delivery {
                None if has_data => Verdict::NotStored,
                _ if !may_acknowledge => Verdict::Observed,
                _ => Verdict::Stored,
            };
            if verdict == Verdict::Observed && has_data && !self.observe {
                self.replies.withhold(&message);
            }
            let (received, new) = delivery.as_ref().map_or((0, 0), |delivery| (records, delivery.new));
            message.batches = delivery.map(|delivery| delivery.batches).unwrap_or_default();
            let reply = self.codec.reply(&message, verdict, self.hub.clock.now());
            let outcome = MessageOutcome {
                time,
                verdict,
                has_data,
                received,
                new,
                failure: failure.as_ref().filter(|_| has_data),
                reply,
            };
            self.announce(&message, &outcome);
            self.raise_alarms(&message);
            if let Some(admitted) = &self.admitted {
                self.update_device(&mut admitted.device.state.lock(), message, &outcome);
            }
            self.replies.push(outcome.reply, self.wire.carrier());
        }
    }

    /// An alarm is shown even if it could not be stored.
    fn raise_alarms(&self, message: &Message) {
        let Some(peer) = message.peer.as_ref().filter(|_| !message.is_repeat) else { return };
        for event in message.alarms() {
            let device_id = peer.identity.device_id.clone();
            let origin = Origin { protocol: self.family.catalogue().id, device_id, from: self.from.into() };
            self.hub.alarms.raise(origin, event);
        }
    }

    fn announce(&self, message: &Message, outcome: &MessageOutcome) {
        let happening = match (&message.refusal, outcome.failure) {
            (Some(error), _) => Happening::Refused { error: error.clone() },
            (_, Some(error)) => Happening::NotStored { error: error.clone() },
            _ if !self.hub.events.is_watched() => return,
            _ => Happening::Message {
                message: message.summary,
                received: outcome.received,
                new: outcome.new,
                repeat: outcome.is_repeat(message),
                acknowledged: outcome.verdict == Verdict::Stored || !outcome.has_data,
                notes: message.notes.clone(),
                latest: outcome.latest_reading(message),
            },
        };
        self.emit(None, happening);
    }

    /// Updates the device's state and traffic, and passes the frame on to its driver.
    fn update_device(&self, state: &mut DeviceState, message: Message, outcome: &MessageOutcome) {
        let devices = &self.hub.devices;
        let time = outcome.time;
        let ok = message.refusal.is_none();
        state.seen = Some(time);
        state.is_changed = true;
        state.last_message = message.summary;
        state.last_reply = outcome.reply_text(&message);
        if devices.may_log(state, time, ok) {
            devices.log_received(state, time, outcome.kind(&message), outcome.meaning(&message), &message.shown());
            if !outcome.reply.is_empty() {
                devices.log_sent(state, self.hub.clock.now(), outcome.reply_text(&message).into(), &outcome.reply);
            }
        }
        if let Some(error) = message.refusal.as_ref().or(outcome.failure) {
            state.refusal = Some(error.to_string());
            state.refused += 1;
        }
        if !ok {
            return;
        }
        let taken = message.newest_reading().and_then(|reading| reading.time);
        if taken.is_some() {
            state.received += outcome.received;
            state.new += outcome.new;
        }
        // A resent reading is old by the time it comes, so it updates the status only if no later one has.
        let is_fresh = taken.is_some() && (!outcome.is_repeat(&message) || taken > state.latest.values().time);
        if let Some(reading) = message.newest_reading().filter(|_| is_fresh) {
            state.latest.note(reading, time);
        }
        let arrival = Arrival { time, carrier: self.wire.carrier(), received: state.received, new: state.new };
        state.forward(arrival, message.frame, message.is_login, is_fresh);
    }
}
