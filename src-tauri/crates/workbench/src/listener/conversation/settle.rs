//! Store, then acknowledge.

use bringup_protocols::catalogue::History;
use bringup_protocols::net::{Arrival, Message, Verdict};
use bringup_protocols::{Error, Record, Result, Sender};
use bringup_store::intake::Delivery;
use jiff::Timestamp;
use tokio::sync::SemaphorePermit;

use super::Conversation;
use crate::listener::Happening;
use crate::listener::budget::{self, ALLOWANCE};
use crate::listener::roster::State;
use crate::lock;

/// What a message held, before its batches went to the database.
struct Cargo {
    has_data: bool,
    /// In its first batch.
    records: u64,
    /// Its newest reading is already the device's latest.
    is_noted: bool,
    /// That reading, if someone follows the events.
    shown: Option<Record>,
}

/// What became of a message.
struct Fate<'a> {
    time: Timestamp,
    verdict: Verdict,
    has_data: bool,
    is_noted: bool,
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

    fn meaning(&self, message: &Message) -> String {
        if let Some(refusal) = &message.refusal {
            return refusal.message.clone();
        }
        let repeat = if self.is_repeat(message) { " (repeat)" } else { "" };
        let remarks = self.failure.map(|error| &error.message).into_iter().chain(&message.notes);
        remarks.fold(format!("{}{repeat}", message.summary), |text, remark| {
            format!("{}. {remark}", text.trim_end_matches('.'))
        })
    }
}

fn newest(message: &Message) -> Option<&Record> {
    message.readings().max_by_key(|record| record.time)
}

impl Conversation<'_> {
    /// Commits the messages together and answers them in order. The permit covers their memory.
    pub(super) async fn settle(
        &mut self,
        mut messages: Vec<Message>,
        time: Timestamp,
        permit: Option<SemaphorePermit<'_>>,
    ) -> Result<()> {
        let mut deliveries = Vec::new();
        let cargo: Vec<_> = messages.iter_mut().map(|message| self.unload(message, time, &mut deliveries)).collect();
        let stored = if deliveries.is_empty() { Ok(deliveries) } else { self.hub.committer.commit(deliveries).await };
        let (mut stored, failure) = match stored {
            Ok(stored) => (stored.into_iter(), None),
            Err(error) => (Vec::new().into_iter(), Some(error)),
        };

        let is_udp = self.wire.carrier() == bringup_protocols::net::Carrier::Udp;
        let mut replies = Vec::<Vec<u8>>::new();
        for (mut message, Cargo { has_data, records, is_noted, shown }) in messages.into_iter().zip(cargo) {
            // Only a message that has come back from the database can be acknowledged.
            let delivery = has_data.then(|| stored.next()).flatten();
            let verdict = match &delivery {
                None if has_data => Verdict::NotStored,
                _ if self.observe => Verdict::Observed,
                _ => Verdict::Stored,
            };
            let (received, new) = delivery.as_ref().map_or((0, 0), |delivery| (records, delivery.new));
            message.batches = delivery.map(|delivery| delivery.batches).unwrap_or_default();
            let reply = self.session.reply(&message, verdict, self.hub.clock.now());
            let fate = Fate {
                time,
                verdict,
                has_data,
                is_noted,
                received,
                new,
                failure: failure.as_ref().filter(|_| has_data),
                reply,
            };
            self.announce(&message, &fate, shown);
            if let Some(guest) = &self.guest {
                self.note(&mut lock(&guest.unit.state), message, &fate);
            }
            match replies.last_mut() {
                Some(joined) if !is_udp => joined.extend(fate.reply),
                _ => replies.push(fate.reply),
            }
        }
        // A device that is slow to read its reply must not hold up the others.
        drop((stored, permit));
        for reply in &replies {
            self.wire.write(reply).await?;
        }
        if self.guest.as_mut().is_some_and(|guest| !std::mem::replace(&mut guest.is_announced, true)) {
            self.hub.roster.arrived.notify_waiters();
        }
        Ok(())
    }

    /// Moves a message's batches to the deliveries. A reading that is later than the device's last
    /// is its latest whatever the database says, so it need not be kept whole until then.
    fn unload(&self, message: &mut Message, time: Timestamp, deliveries: &mut Vec<Delivery>) -> Cargo {
        let records = message.batches.first().map_or(0, |batch| batch.records.len() as u64);
        let mut cargo = Cargo { has_data: !message.batches.is_empty(), records, is_noted: false, shown: None };
        let Some(guest) = self.guest.as_ref().filter(|_| cargo.has_data) else { return cargo };
        if let Some(reading) = newest(message) {
            let latest = &mut lock(&guest.unit.state).latest;
            cargo.is_noted = reading.time > latest.values().time;
            if cargo.is_noted {
                latest.note(reading, time);
                cargo.shown = self.shown(reading);
            }
        }
        let mut delivery = Delivery::new(guest.source.clone(), time, std::mem::take(&mut message.batches));
        if cargo.is_noted {
            delivery.pack();
        }
        deliveries.push(delivery);
        cargo
    }

    fn shown(&self, reading: &Record) -> Option<Record> {
        (self.hub.events.is_watched() && budget::record_weight(reading) <= ALLOWANCE).then(|| reading.clone())
    }

    fn announce(&self, message: &Message, fate: &Fate, shown: Option<Record>) {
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
                latest: shown.or_else(|| self.shown(newest(message)?)),
            },
        };
        self.tell(None, happening);
    }

    /// Updates the device's state and traffic, and passes the frame on to its driver.
    fn note(&self, state: &mut State, message: Message, fate: &Fate) {
        let (roster, time, ok) = (&self.hub.roster, fate.time, message.refusal.is_none());
        (state.seen, state.is_changed) = (Some(time), true);
        (state.last_message, state.last_reply) = (message.summary, fate.reply_in_words(&message));
        if roster.may_log(state, time, ok) {
            roster.log(state, time, Sender::Device, ok, fate.meaning(&message), &message.shown());
            if !fate.reply.is_empty() {
                roster.log(
                    state,
                    self.hub.clock.now(),
                    Sender::Host,
                    true,
                    fate.reply_in_words(&message).into(),
                    &fate.reply,
                );
            }
        }
        if let Some(error) = message.refusal.as_ref().or(fate.failure) {
            (state.refusal, state.refused) = (Some(error.to_string()), state.refused + 1);
        }
        if !ok {
            return;
        }
        if message.batches.first().is_some_and(|batch| batch.history != History::EVENTS) {
            (state.received, state.new) = (state.received + fate.received, state.new + fate.new);
        }
        // A resent reading is old by the time it comes, which says nothing about the clock.
        let reading = newest(&message).filter(|_| !fate.is_noted && !fate.is_repeat(&message));
        if let Some(reading) = reading {
            state.latest.note(reading, time);
        }
        let (is_fresh, carrier) = (fate.is_noted || reading.is_some(), self.wire.carrier());
        let arrival = Arrival { time, carrier, received: state.received, new: state.new };
        state.hear(arrival, message.frame, message.is_login, is_fresh);
    }
}
