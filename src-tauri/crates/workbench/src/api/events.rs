//! Events that are pushed to the window. They are batched and capped, because a flood of them grows its memory.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::machine::Machine;
use bringup_protocols::{Error, Record};
use parking_lot::Mutex;
use serde::Serialize;
use tokio::sync::{Notify, broadcast};
use ts_rs::TS;

use crate::{Alarm, Job, Observer, Progress};

const BATCH_PERIOD: Duration = Duration::from_millis(66);
const MAX_PENDING: usize = 1000;

#[derive(Clone, Debug, Serialize, TS)]
#[serde(tag = "type", rename_all = "snake_case")]
#[ts(rename = "AppEvent")]
#[non_exhaustive]
pub enum Event {
    Progress {
        target: String,
        progress: Progress,
    },
    Live {
        target: String,
        #[ts(type = "Record<string, unknown>")]
        record: Record,
    },
    Machine {
        target: String,
        machine: Machine,
    },
    /// Monitoring has failed, and is being tried again.
    Lost {
        target: String,
        error: Error,
    },
    /// Monitoring works again.
    Regained {
        target: String,
    },
    /// A belt was stopped because the window sent no heartbeat. `error` is set if Stop failed.
    Unattended {
        target: String,
        error: Option<Error>,
    },
    /// An SOS or another alarm, from any device. It stays on the screen until it is dismissed.
    Alarm {
        target: String,
        alarm: Alarm,
    },
    /// The connection was closed, so that a batch or a collection can reach the device.
    Freed {
        target: String,
    },
    /// Stop was sent to a belt for another reason. `error` gives it, or says that Stop failed.
    Halted {
        target: String,
        error: Error,
    },
}

#[derive(Clone, Default)]
pub(super) struct Events(Arc<(Mutex<VecDeque<Event>>, Notify)>);

impl Events {
    pub fn push(&self, event: Event) {
        let (pending, wake) = &*self.0;
        let mut pending = pending.lock();
        if let Event::Progress { target, .. } = &event {
            pending.retain(|older| !matches!(older, Event::Progress { target: other, .. } if other == target));
        }
        if let Event::Machine { target, .. } = &event {
            pending.retain(|older| !matches!(older, Event::Machine { target: other, .. } if other == target));
        }
        if pending.len() == MAX_PENDING {
            let reading = pending.iter().position(|older| matches!(older, Event::Live { .. }));
            pending.remove(reading.unwrap_or(0));
        }
        pending.push_back(event);
        wake.notify_one();
    }

    pub async fn next(&self) -> Vec<Event> {
        let (pending, wake) = &*self.0;
        loop {
            wake.notified().await;
            tokio::time::sleep(BATCH_PERIOD).await;
            let batch: Vec<_> = pending.lock().drain(..).collect();
            if !batch.is_empty() {
                return batch;
            }
        }
    }

    /// The upgrade of an older database is told as progress of the target `database`.
    pub fn show_upgrade_of(&self, bench: &crate::Workbench) {
        let events = self.clone();
        bench.watch_upgrade(move |progress| {
            progress
                .into_iter()
                .for_each(|progress| events.push(Event::Progress { target: "database".into(), progress }));
        });
    }

    /// Like [`Self::next`], with the bench's alarms among the events.
    pub async fn next_with_alarms(&self, alarms: &mut broadcast::Receiver<Alarm>) -> Vec<Event> {
        let mut batch = std::pin::pin!(self.next());
        loop {
            tokio::select! {
                events = &mut batch => return events,
                alarm = alarms.recv() => {
                    alarm.into_iter().for_each(|alarm| self.push(Event::Alarm { target: alarm.from.clone(), alarm }));
                }
            }
        }
    }

    /// A job whose progress and live values become events about this target.
    pub fn job(&self, target: &str) -> Job {
        Job::new(Arc::new(EventSender { events: self.clone(), target: target.to_owned() }))
    }
}

struct EventSender {
    events: Events,
    target: String,
}

impl Observer for EventSender {
    fn progress(&self, progress: Progress) {
        self.events.push(Event::Progress { target: self.target.clone(), progress });
    }

    fn live(&self, record: &Record) {
        self.events.push(Event::Live { target: self.target.clone(), record: record.clone() });
    }

    fn machine(&self, machine: &Machine) {
        self.events.push(Event::Machine { target: self.target.clone(), machine: machine.clone() });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_flood_costs_the_oldest_readings_and_no_other_event() {
        let events = Events::default();
        let target = || "sim:bt03".to_owned();
        events.push(Event::Regained { target: target() });
        (0..5000).for_each(|n| events.push(Event::Live { target: target(), record: Record::default().with("n", n) }));
        let batch = serde_json::json!(events.next().await);
        assert_eq!(batch.as_array().unwrap().len(), 1000);
        assert!(batch[0]["type"] == "regained" && batch[999]["record"]["n"] == 4999);
    }
}
