//! Watching each connected device between calls, and stopping a belt when the window has gone silent.

use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::machine::Machine;
use bringup_protocols::{Code, Record};
use tokio::time::{Instant, sleep, sleep_until};

use super::slot::{Slot, connected};
use crate::api::Event;
use crate::session::StopCause;
use crate::{Job, Observer};

/// The least time for a round of watching, so that a driver that returns at once does not spin.
const SHORTEST_ROUND: Duration = Duration::from_millis(50);
/// After each failure in a row, the pause is a second longer, up to this.
const LONGEST_PAUSE_S: u64 = 5;

/// Passes on live values but no progress, since the user did not ask for the watching.
struct WithoutProgress(Arc<dyn Observer>);

impl Observer for WithoutProgress {
    fn live(&self, record: &Record) {
        self.0.live(record);
    }

    fn machine(&self, machine: &Machine) {
        self.0.machine(machine);
    }
}

pub(super) async fn watch(slot: Arc<Slot>) {
    let job = Job::new(Arc::new(WithoutProgress(slot.job().observer)));
    let mut failures = 0;
    let mut reported = None;
    loop {
        let began = Instant::now();
        // A device that has only restarted is back at the second try, and is not worth an alarm.
        let tolerated = u64::from(!slot.is_machine());
        let round = slot.unless_stopped(async {
            let mut session = connected(slot.lock_when_idle().await)?;
            session.watch_until(&job, slot.until_waiting(|count| count > 0)).await
        });
        match round.await {
            Err(error) if error.code == Code::Unsupported => return,
            Err(error) if error.code == Code::Cancelled => {}
            Err(error) => {
                failures += 1;
                // Only the first failure is reported, since it names the cause. A later one is reported too if a
                // belt may be moving by then.
                let urgency = Some(slot.supervisor.must_stop());
                if failures > tolerated && error.code != Code::Locked && urgency > reported {
                    reported = urgency;
                    slot.events.push(Event::Lost { target: slot.target.clone(), error });
                }
                sleep(Duration::from_secs(failures.min(LONGEST_PAUSE_S))).await;
            }
            Ok(false) => {}
            Ok(true) => {
                failures = 0;
                if reported.take().is_some() {
                    slot.events.push(Event::Regained { target: slot.target.clone() });
                }
            }
        }
        sleep_until(began + SHORTEST_ROUND).await;
    }
}

pub(super) async fn supervise(slot: Arc<Slot>) {
    loop {
        let cause = slot.supervisor.stop_due().await;
        let error = slot.stop(cause).await.err();
        let target = slot.target.clone();
        slot.events.push(match cause {
            StopCause::Unattended => Event::Unattended { target, error },
            _ => Event::Halted { target, error: error.unwrap_or_else(|| cause.error()) },
        });
        // Restarts the wait for a heartbeat, so that a failed Stop is sent again if the window stays silent.
        slot.beat();
    }
}
