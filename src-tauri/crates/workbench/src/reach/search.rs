//! Finding a Bluetooth device by its id, address or name.

use std::time::Duration;

use bringup_protocols::{Code, Error, Result};
use bringup_transport::ble::{ADVERT_LIMIT, Heard};
use futures::FutureExt;
use tokio::time::{Instant, sleep};

use super::discovery::ble_target;
use crate::{Job, Workbench};

/// Most devices advertise well within this, so a longer wait is explained.
const USUAL_WAIT: Duration = Duration::from_secs(4);
const WAITING: &str = "Waiting for the device to advertise, which can take 40 s. Pressing its button may help";
/// Names are not unique, so a match by name waits this long for another.
const SAME_NAME_WAIT: Duration = Duration::from_secs(2);

impl Workbench {
    pub(super) async fn search(&self, wanted: &str, job: &Job) -> Result<Heard> {
        job.stage("Looking for the device");
        let _scan = self.bluetooth.scan().await;
        self.bluetooth.check().await?;
        // Some devices tell their id only once connected. They are found where they were last time.
        // The search does not wait for the database, because the job may be to stop a belt.
        let stored = self.device(wanted, None).map(|found| found.ok().map(|device| device.target)).shared();
        let mut deadline = Instant::now() + ADVERT_LIMIT;
        let mut explain_at = Some(Instant::now() + USUAL_WAIT);
        loop {
            let known = stored.clone().now_or_never().flatten();
            let is_wanted = |heard: &Heard| {
                let target = ble_target(heard).to_string();
                heard.handle.eq_ignore_ascii_case(wanted)
                    || target.eq_ignore_ascii_case(&format!("ble:{wanted}"))
                    || Some(target) == known
            };
            let mut heard = self.bluetooth.heard();
            if let Some(found) = heard.iter().filter(|heard| is_wanted(heard)).max_by_key(|heard| heard.at) {
                return Ok(found.clone());
            }
            heard.retain(|heard| {
                heard.advert.name.as_deref().is_some_and(|name| name.trim().eq_ignore_ascii_case(wanted))
            });
            match heard.as_slice() {
                [] if Instant::now() >= deadline => {
                    self.bluetooth.check().await?;
                    let cause = format!("No device called {wanted:?} was heard in {} s.", ADVERT_LIMIT.as_secs());
                    return Err(Error::new(Code::NotFound, cause).next_step(
                        "Bring it closer, press its button to wake it, and close any app that is using it.",
                    ));
                }
                [] => {
                    if explain_at.take_if(|at| Instant::now() >= *at).is_some() {
                        job.stage(WAITING);
                        job.observer.waiting(WAITING);
                    }
                }
                [only] if Instant::now() >= deadline => return Ok(only.clone()),
                [_] => deadline = deadline.min(Instant::now() + SAME_NAME_WAIT),
                several => {
                    let targets: Vec<_> = several.iter().map(|heard| ble_target(heard).to_string()).collect();
                    return Err(Error::invalid(format!("{} devices are called {wanted:?}.", several.len()))
                        .next_step(format!("Use one of: {}.", targets.join(", "))));
                }
            }
            sleep(Duration::from_millis(100)).await;
        }
    }
}
