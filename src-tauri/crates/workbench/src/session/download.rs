//! Downloading history into the database.

use std::sync::Arc;

use async_trait::async_trait;
use bringup_protocols::{Code, Download, Error, Purpose, Result, Tally};
use bringup_store::StoredDownload;
use serde::Serialize;
use ts_rs::TS;

use super::Session;
use super::resume::{check_announced, is_whole};
use crate::Job;

/// The result of a download.
#[derive(Clone, Debug, Serialize, TS)]
pub struct Downloaded {
    pub device_id: String,
    #[serde(flatten)]
    pub download: StoredDownload,
}

/// A way to a device's history that takes the place of its driver's download.
#[async_trait]
pub(crate) trait HistorySource: Send + Sync {
    async fn download(&self, session: &mut Session, job: &Job) -> Result<StoredDownload>;
}

impl Session {
    pub(crate) fn set_history_source(&mut self, source: Arc<dyn HistorySource>) {
        self.history_source = Some(source);
    }

    /// A download that breaks off after some records is not an error: it is kept, and is incomplete.
    pub async fn download(&mut self, request: &Download, job: &Job) -> Result<Downloaded> {
        if let Some(source) = self.history_source.clone() {
            let download = source.download(self, job).await?;
            return Ok(Downloaded { device_id: self.identity.device_id.clone(), download });
        }
        self.download_as(Purpose::Work, request, job).await.map(|(downloaded, _)| downloaded)
    }

    /// Downloads all that can be had while leaving the device as it was found.
    pub(crate) async fn copy_history(&mut self, job: &Job) -> Result<Downloaded> {
        self.download_as(Purpose::Look, &Download::default(), job).await.map(|(downloaded, _)| downloaded)
    }

    /// Returns the download, and whether it is safe to erase after it. That holds when all that the device
    /// can hand over is stored, even if some of it could be kept only as raw bytes.
    pub(super) async fn download_as(
        &mut self,
        purpose: Purpose,
        request: &Download,
        job: &Job,
    ) -> Result<(Downloaded, bool)> {
        let request = self.check_request(request)?;
        let job = &self.recorder.adjust_job(job);
        let (status, settings) = self.read_status_and_settings(job).await?;
        let stored = self.stored_part(&request, &status, &settings, job).await?;
        let mut found = status.clone();

        let stage = if purpose == Purpose::SaveBeforeErase { "Saving the history first" } else { "Downloading" };
        self.begin_stage_for(purpose, job, stage).await?;
        let device = self.device;
        let offset = self.cx.zone().to_offset(self.cx.now()).seconds();
        let asked = request.clone();
        let key =
            self.database.write(move |store| store.begin_download(device, &asked, &status, &settings, offset)).await?;
        self.recorder.set_download(Some(key));
        let transfer = match &stored {
            Some(stored) => self.driver.download_new(&mut self.cx, &request, stored),
            None => self.driver.download(&mut self.cx, &request),
        };
        let result = job.guard(transfer).await.map(|tally| check_announced(&found, &request, tally));
        self.recorder.set_download(None);
        let result = self.end_stage(result).await;

        let tally = result.clone().unwrap_or_else(|error| Tally { shortfall: Some(error), ..Tally::default() });
        let is_saved = result.is_ok() && tally.shortfall.as_ref().is_none_or(|error| error.code == Code::Unreadable);
        let is_whole = is_whole(&request, &found, &tally);
        self.cx.take_flags().into_iter().for_each(|flag| found.raise(flag));
        found.set_not_checked(self.cx.not_checked());
        let relies_on_stored = stored.is_some() && tally.shortfall.is_none() && !is_whole;
        let continued = self.family.health().steady_history.filter(|_| relies_on_stored);
        let finish = move |store: &mut bringup_store::Store| {
            continued.map_or(Ok(()), |history| store.copy_stored_prefix(key, history))?;
            store.save_download_status(key, &found)?;
            store.finish_download(key, &tally)
        };
        let download = self.database.write(finish).await?;
        if is_whole {
            job.note_fetched_whole(device);
        }
        match result {
            Err(error) if download.received == 0 => Err(error),
            _ => Ok((Downloaded { device_id: self.identity.device_id.clone(), download }, is_saved)),
        }
    }

    fn check_request(&self, request: &Download) -> Result<Download> {
        let catalogue = self.catalogue();
        if catalogue.histories.is_empty() {
            return Err(Error::new(Code::Unsupported, format!("A {} keeps no history.", catalogue.name)));
        }
        if !catalogue.downloadable {
            let cause = format!("A {} cannot be asked for its history: it sends it by itself.", catalogue.name);
            return Err(Error::new(Code::Unsupported, cause).next_step(
                "What it sends is stored while it is monitored or connected to the listener. Export that.",
            ));
        }
        for history in &request.histories {
            catalogue.history(history)?;
        }
        if request.since.zip(request.until).is_some_and(|(since, until)| since > until) {
            return Err(Error::invalid("The period ends before it starts."));
        }
        Ok(Download { options: catalogue.check_download_options(&request.options)?, ..request.clone() })
    }
}
