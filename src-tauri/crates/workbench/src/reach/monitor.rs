//! Following a device's live values, from its adverts if they carry them and else over a connection.

use std::time::Duration;

use bringup_protocols::{Code, Family, Record, Result};
use jiff::Timestamp;
use tokio::time::{sleep, timeout};

use super::connect::Endpoint;
use crate::{Job, Located, Workbench};

const ADVERT_PERIOD: Duration = Duration::from_secs(1);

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
                let ended = timeout(duration, session.watch_continuously(job)).await;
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
        let _scan = match located.endpoint {
            Endpoint::Ble(_) => Some(self.bluetooth.scan().await),
            _ => None,
        };
        let mut last_heard = None;
        loop {
            let advert = match &located.endpoint {
                Endpoint::Net(_) | Endpoint::Serial { .. } => None,
                Endpoint::Sim(device) => device.advert(),
                Endpoint::Ble(device) => {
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
