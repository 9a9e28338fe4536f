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
use crate::listener::roster::{Received, State};

/// A message, and what it held before its batches went to the database.
pub(super) struct Parcel {
    pub message: Message,
    pub weight: usize,
    has_data: bool,
    /// In its first batch.
    records: u64,
}

/// Messages that share a commit. Nearly always one, which then needs no memory of its own.
pub(super) type Round = SmallVec<[Parcel; 1]>;

impl From<Message> for Parcel {
    fn from(message: Message) -> Self {
        let records = message.batches.first().map_or(0, |batch| batch.records.len() as u64);
        Self { weight: budget::weight(&message), has_data: !message.batches.is_empty(), records, message }
    }
}

/// What became of a message.
struct Fate<'a> {
    time: Timestamp,
    verdict: Verdict,
    has_data: bool,
    /// The records of its first batch, and how many of those were new.
    received: u64,
    new: u64,
    failure: Option<&'a Error>,
    reply: Vec<u8>,
}

impl Fate<'_> {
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

    fn reply_in_words(&self, message: &Message) -> &'static str {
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
    fn shown(&self, message: &Message) -> Option<Record> {
        message.latest_reading().filter(|reading| budget::record_weight(reading) <= ALLOWANCE).cloned()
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
    /// Empties the round: commits its messages together and answers them in order. The permit covers
    /// their memory.
    pub(super) async fn settle(
        &mut self,
        round: &mut Round,
        time: Timestamp,
        permit: Option<SemaphorePermit<'_>>,
    ) -> Result<()> {
        let deliveries: Deliveries = round.iter_mut().filter_map(|parcel| self.unload(parcel, time)).collect();
        let stored = if deliveries.is_empty() { Ok(deliveries) } else { self.hub.committer.commit(deliveries).await };
        self.answer(round, stored, time);
        // A device that is slow to read its reply must not hold up the others.
        drop(permit);
        self.send_replies().await?;
        if self.guest.as_mut().is_some_and(|guest| !std::mem::replace(&mut guest.is_announced, true)) {
            self.hub.roster.arrived.notify_waiters();
        }
        Ok(())
    }

    /// Takes a message's batches out of it.
    fn unload(&self, Parcel { message, has_data, .. }: &mut Parcel, time: Timestamp) -> Option<Delivery> {
        let guest = self.guest.as_ref().filter(|_| *has_data)?;
        Some(Delivery::new(guest.source.clone(), time, std::mem::take(&mut message.batches)))
    }

    /// Tells what became of each message. Its reply becomes due.
    fn answer(&mut self, round: &mut Round, stored: Result<Deliveries>, time: Timestamp) {
        let (mut stored, failure) = match stored {
            Ok(stored) => (stored.into_iter(), None),
            Err(error) => (Deliveries::new().into_iter(), Some(error)),
        };
        let may_acknowledge = self.may_acknowledge();
        if may_acknowledge {
            self.acknowledge_withheld();
        }
        for Parcel { mut message, has_data, records, .. } in round.drain(..) {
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
            let reply = self.session.reply(&message, verdict, self.hub.clock.now());
            let fate =
                Fate { time, verdict, has_data, received, new, failure: failure.as_ref().filter(|_| has_data), reply };
            self.announce(&message, &fate);
            self.raise_alarms(&message);
            if let Some(guest) = &self.guest {
                self.note(&mut guest.unit.state.lock(), message, &fate);
            }
            self.replies.push(fate.reply, self.wire.carrier());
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

    fn announce(&self, message: &Message, fate: &Fate) {
        let happening = match (&message.refusal, fate.failure) {
            (Some(error), _) => Happening::Refused { error: error.clone() },
            (_, Some(error)) => Happening::NotStored { error: error.clone() },
            _ if !self.hub.events.is_watched() => return,
            _ => Happening::Message {
                message: message.summary,
                received: fate.received,
                new: fate.new,
                repeat: fate.is_repeat(message),
                acknowledged: fate.verdict == Verdict::Stored || !fate.has_data,
                notes: message.notes.clone(),
                latest: fate.shown(message),
            },
        };
        self.tell(None, happening);
    }

    /// Updates the device's state and traffic, and passes the frame on to its driver.
    fn note(&self, state: &mut State, message: Message, fate: &Fate) {
        let roster = &self.hub.roster;
        let time = fate.time;
        let ok = message.refusal.is_none();
        state.seen = Some(time);
        state.is_changed = true;
        state.last_message = message.summary;
        state.last_reply = fate.reply_in_words(&message);
        if roster.may_log(state, time, ok) {
            roster.log_received(state, time, fate.kind(&message), fate.meaning(&message), &message.shown());
            if !fate.reply.is_empty() {
                roster.log_sent(state, self.hub.clock.now(), fate.reply_in_words(&message).into(), &fate.reply);
            }
        }
        if let Some(error) = message.refusal.as_ref().or(fate.failure) {
            state.refusal = Some(error.to_string());
            state.refused += 1;
        }
        if !ok {
            return;
        }
        let taken = message.newest_reading().and_then(|reading| reading.time);
        if taken.is_some() {
            state.received += fate.received;
            state.new += fate.new;
        }
        // A resent reading is old by the time it comes, so it counts only if there is none as late.
        let is_fresh = taken.is_some() && (!fate.is_repeat(&message) || taken > state.latest.values().time);
        if let Some(reading) = message.newest_reading().filter(|_| is_fresh) {
            state.latest.note(reading, time);
        }
        let arrival = Arrival { time, carrier: self.wire.carrier(), received: state.received, new: state.new };
        state.hear(arrival, message.frame, message.is_login, is_fresh);
    }
}
