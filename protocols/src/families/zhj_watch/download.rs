//! The order of a download, and the totals that are dated by the watch's clock.

use super::catalogue::TAKE_WORKOUTS;
use super::days::LOGS;
use super::frame::{self, CURRENT, REPLY};
use super::history::{self as frames, MEASUREMENTS, MET, MET_WEEK, WORKOUT_SAMPLES};
use super::readings;
use super::wire::Watch;
use crate::decode::Reader;
use crate::wearable::exchange::optional;
use crate::wearable::{HistoryDownload, WallClock, history, time};
use crate::{Context, Download, Purpose, Result, Tally};

const WORKOUT_HISTORIES: [&str; 2] = [history::WORKOUTS, WORKOUT_SAMPLES];

impl Watch {
    pub async fn fetch_history(&mut self, cx: &mut Context, request: &Download) -> Result<Tally> {
        let mut download = HistoryDownload::start(cx, request);
        let clock = self.clock(cx).await;
        let clock = optional(self, cx, "Clock", clock).await?.flatten();
        match clock {
            Some((now, _)) => download.use_clock(cx, WallClock::showing(cx, time::seconds(now))),
            None => download.note("The watch gives no date, so days were counted back from this computer's."),
        }
        for log in LOGS.into_iter().filter(|log| log.histories.iter().any(|key| request.wants(key))) {
            let result = self.fetch_days(cx, &mut download, log).await;
            download.continue_after(result)?;
        }
        if request.wants(history::DAILY) {
            let result = self.fetch_today(cx, &mut download).await;
            download.continue_after(result)?;
        }
        if request.wants(MET.key) {
            let result = self.fetch_met(cx, &mut download).await;
            download.continue_after(result)?;
        }
        if may_take_workouts(cx.purpose(), request) {
            let result = self.fetch_workouts(cx, &mut download).await;
            download.continue_after(result)?;
        } else if WORKOUT_HISTORIES.iter().any(|key| request.wants(key)) {
            download.note(
                "Workouts were left on the watch, which hands each over only once. Download the history \
                 \"workouts\" to take them.",
            );
        }
        if request.wants(MEASUREMENTS) && cx.purpose().only_reads() {
            download.note("Single measurements were left on the watch, which may hand each over only once.");
        } else if request.wants(MEASUREMENTS) {
            let result = self.fetch_measurements(cx, &mut download, clock.map_or(0, |(_, zone_h)| zone_h)).await;
            download.continue_after(result)?;
        }
        Ok(download.tally)
    }

    async fn fetch_today(&mut self, cx: &mut Context, download: &mut HistoryDownload<'_>) -> Result<()> {
        let reply = self.fetch(cx, frame::ACTIVITY, &[CURRENT]).await;
        let read = reply.and_then(|data| Ok((readings::current(frame::ACTIVITY, &mut Reader::plain(&data))?, data)));
        let Some((totals, data)) = optional(self, cx, "Today's totals", read).await? else { return Ok(()) };
        let record = time::joined(download.clock.total(download.clock.midnight(), true)?, totals);
        download.store(cx, vec![(history::DAILY, record)], reply_frame(frame::ACTIVITY, CURRENT, &data)).await
    }

    async fn fetch_met(&mut self, cx: &mut Context, download: &mut HistoryDownload<'_>) -> Result<()> {
        let reply = self.fetch(cx, frame::HEART, &[MET_WEEK]).await;
        let read = reply.and_then(|data| Ok((frames::met_week(&mut Reader::plain(&data))?, data)));
        let Some((week, data)) = optional(self, cx, MET.label, read).await? else { return Ok(()) };
        let clock = download.clock;
        let mut records = Vec::new();
        for (met, ago) in week.into_iter().zip(0..).filter(|(met, _)| met.is_some()) {
            records.push((MET.key, clock.total(clock.midnight() - ago * time::DAY, ago == 0)?.with(MET.key, met)));
        }
        download.store(cx, records, reply_frame(frame::HEART, MET_WEEK, &data)).await
    }
}

/// Fetching a workout moves the watch's cursor, after which the wearer's phone never gets it.
fn may_take_workouts(purpose: Purpose, request: &Download) -> bool {
    let is_named = request.histories.iter().any(|key| WORKOUT_HISTORIES.contains(&key.as_str()));
    match purpose {
        Purpose::Look => false,
        Purpose::SaveBeforeErase => true,
        Purpose::Work => is_named || request.options.switch(TAKE_WORKOUTS) == Ok(true),
    }
}

fn reply_frame(code: u8, operation: u8, data: &[u8]) -> Vec<u8> {
    frame::build(code | REPLY, &[&[operation], data].concat())
}
