//! Following a device's live values, from its adverts or over a connection.

use std::time::Duration;

use bringup_protocols::{Code, Family, Purpose, Record, Result};
use jiff::Timestamp;
use tokio::time::{sleep, timeout};

use super::{Session, StopCause};
use crate::reach::connect::Way;
use crate::{Job, Located, Workbench};

const ADVERT_PERIOD: Duration = Duration::from_secs(1);

impl Session {
    /// One round of polling or listening.
    pub(crate) async fn watch(&mut self, job: &Job) -> Result<()> {
        self.watch_until(job, std::future::pending()).await.map(drop)
    }

    /// Once `wanted` is ready, the round ends as soon as the driver is only listening. Returns
    /// whether it ran to its end.
    pub(crate) async fn watch_until(&mut self, job: &Job, wanted: impl Future<Output = ()>) -> Result<bool> {
        if self.is_stale {
            self.make_safe(StopCause::LostTouch).await?;
        }
        let recorder = self.recorder.clone();
        let result = tokio::select! {
            biased;
            result = async {
                self.begin_for(Purpose::Work, job, "Monitoring").await?;
                job.guard(self.driver.watch(&mut self.cx)).await
            } => result,
            () = async { wanted.await; recorder.lull().await } => return Ok(false),
        };
        let Err(mut error) = result else {
            // A belt's next poll does not wait for the disk. The write goes on when its future is dropped.
            let patience = if self.must_stop() { Duration::ZERO } else { Duration::MAX };
            _ = timeout(patience, recorder.flush_if_due()).await;
            return Ok(true);
        };
        if error.code != Code::Cancelled && self.must_stop() {
            self.stop(StopCause::LostTouch).await?;
            error.message += " Bringup stopped the belt.";
        }
        self.end(Err(error)).await
    }

    async fn watch_on(&mut self, job: &Job) -> Result<()> {
        loop {
            self.watch(job).await?;
        }
    }
}

impl Workbench {
    /// Passes live records to the job's observer, for a while or until the job is cancelled. A
    /// device whose adverts carry its values is not connected to at all.
    pub async fn monitor(
        &self,
        located: &Located,
        password: Option<&str>,
        duration: Option<Duration>,
        job: &Job,
    ) -> Result<()> {
        let advertises = |family: &&dyn Family| {
            let readings = located.sighting.as_ref().filter(|sighting| !sighting.tentative).map(|s| &s.readings);
            family.catalogue().live.iter().any(|channel| readings.is_some_and(|r| r.get(channel.key).is_some()))
        };
        let duration = duration.unwrap_or(Duration::MAX);
        let ended = match located.family().filter(advertises) {
            Some(family) => timeout(duration, job.guard(self.follow_adverts(located, family, job))).await,
            None => {
                let mut session = self.connect(located, password, job).await?;
                let ended = timeout(duration, session.watch_on(job)).await;
                session.close().await;
                ended
            }
        };
        match ended {
            Ok(Err(error)) if error.code != Code::Cancelled => Err(error),
            _ => Ok(()),
        }
    }

    async fn follow_adverts(&self, located: &Located, family: &dyn Family, job: &Job) -> Result<()> {
        let _scan = match located.way {
            Way::Ble(_) => Some(self.bluetooth.scan().await),
            _ => None,
        };
        let mut last_heard = None;
        loop {
            let advert = match &located.way {
                Way::Net(_) | Way::Serial { .. } => None,
                Way::Sim(device) => device.advert(),
                Way::Ble(device) => {
                    self.bluetooth.check().await?;
                    let heard = self.bluetooth.heard().into_iter().find(|heard| heard.handle == device.handle);
                    heard.filter(|heard| last_heard.replace(heard.at) != Some(heard.at)).map(|heard| heard.advert)
                }
            };
            located.capture.iter().for_each(|capture| capture.advert(advert.as_ref()));
            if let Some(sighting) = advert.and_then(|advert| family.sight(&advert)) {
                let time = Timestamp::from_second(Timestamp::now().as_second()).ok();
                job.observer.live(&Record { time, ..sighting.readings });
            }
            sleep(ADVERT_PERIOD).await;
        }
    }
}
