//! What goes on between calls: every device is watched, and no belt is left without a window.

use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::machine::Machine;
use bringup_protocols::{Code, Record};
use tokio::time::{Instant, sleep, sleep_until};

use super::slot::{Slot, connected};
use crate::api::Event;
use crate::session::StopCause;
use crate::{Job, Observer};

/// Keeps a driver whose rounds take no time from spinning.
const SHORTEST_ROUND: Duration = Duration::from_millis(50);
/// After each failure in a row, the pause is a second longer, up to this.
const LONGEST_PAUSE_S: u64 = 5;

/// Watching is no job of the user's, so it shows no progress.
struct Unobtrusive(Arc<dyn Observer>);

impl Observer for Unobtrusive {
    fn live(&self, record: &Record) {
        self.0.live(record);
    }

    fn machine(&self, machine: &Machine) {
        self.0.machine(machine);
    }
}

pub(super) async fn watch(slot: Arc<Slot>) {
    let job = Job::new(Arc::new(Unobtrusive(slot.job().observer)));
    let mut failures = 0;
    let mut told = None;
    loop {
        let began = Instant::now();
        // A device that has only restarted is back at the second try, and is not worth an alarm.
        let tolerated = u64::from(!slot.is_machine());
        let round = slot.unless_stopped(async {
            let mut session = connected(slot.spare().await)?;
            session.watch_until(&job, slot.until_waiting(|count| count > 0)).await
        });
        match round.await {
            Err(error) if error.code == Code::Unsupported => return,
            Err(error) if error.code == Code::Cancelled => {}
            Err(error) => {
                failures += 1;
                // The first failure names the cause. Only a belt that may be moving overrules it.
                let urgency = Some(slot.supervisor.must_stop());
                if failures > tolerated && error.code != Code::Locked && urgency > told {
                    told = urgency;
                    slot.events.push(Event::Lost { target: slot.target.clone(), error });
                }
                sleep(Duration::from_secs(failures.min(LONGEST_PAUSE_S))).await;
            }
            Ok(false) => {}
            Ok(true) => {
                failures = 0;
                if told.take().is_some() {
                    slot.events.push(Event::Regained { target: slot.target.clone() });
                }
            }
        }
        sleep_until(began + SHORTEST_ROUND).await;
    }
}

pub(super) async fn supervise(slot: Arc<Slot>) {
    loop {
        let cause = slot.supervisor.alarm().await;
        let error = slot.stop(cause).await.err();
        let target = slot.target.clone();
        slot.events.push(match cause {
            StopCause::Unattended => Event::Unattended { target, error },
            _ => Event::Halted { target, error: error.unwrap_or_else(|| cause.error()) },
        });
        // If Stop failed, it is tried again after another silence.
        slot.beat();
    }
}
