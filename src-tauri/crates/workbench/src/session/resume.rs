//! Deciding whether a download may leave out what is stored already, and whether it brought all that it should.

use bringup_protocols::{Download, Error, Result, Status, StoredPart, Tally, Values};

use super::Session;
use crate::Job;

impl Session {
    /// What is stored of the recording that the logger seems to hold, if this download may rely on
    /// it. The driver still has to prove that it is the same recording.
    pub(super) async fn stored_part(
        &mut self,
        request: &Download,
        status: &Status,
        settings: &Values,
        job: &Job,
    ) -> Result<Option<StoredPart>> {
        if job.fetches_everything() || !asks_for_everything(request) {
            return Ok(None);
        }
        let Some(history) = self.family.health().steady_history else { return Ok(None) };
        let Some(announced) = status.recording else { return Ok(None) };
        let Ok(interval_s) = settings.integer("interval_s") else { return Ok(None) };
        let device = self.device;
        let mut run =
            self.database.read(move |store| store.stored_prefix(device, history, &announced, interval_s)).await?;
        let count = run.len();
        let newest = run.split_off(count.saturating_sub(StoredPart::OVERLAP as usize));
        Ok((count > 0).then(|| StoredPart::new(announced.first, count as u64, newest)))
    }
}

/// Marks a download as incomplete if it brought nothing although the logger had just announced samples.
/// Otherwise it would pass for that of an empty logger.
pub(super) fn check_announced(status: &Status, request: &Download, mut tally: Tally) -> Tally {
    if let Some(announced) = status.recording.filter(|_| tally.received == 0 && asks_for_everything(request)) {
        let cause = format!("The logger announced {} samples, and then offered none.", announced.count);
        tally.shortfall.get_or_insert(Error::corrupt(cause));
    }
    tally
}

/// Whether a download has transferred all that the device announced beforehand.
pub(super) fn is_whole(request: &Download, status: &Status, tally: &Tally) -> bool {
    let is_all_there = status.recording.is_some_and(|announced| tally.received >= announced.count);
    asks_for_everything(request) && tally.shortfall.is_none() && is_all_there
}

fn asks_for_everything(request: &Download) -> bool {
    request.since.is_none() && request.until.is_none()
}
