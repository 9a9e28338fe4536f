//! Workouts. Each request moves a cursor in the watch, so a workout is stored before the next is
//! asked for, and only "repeat" is ever sent twice.

use std::collections::HashSet;

use super::frame::{self, WORKOUTS};
use super::history::{WORKOUT_SAMPLES, Workout, workout_samples};
use super::wire::{INVALID_DATA, UNKNOWN_COMMAND, UNKNOWN_OPERATION, Watch, refusal};
use crate::decode::Reader;
use crate::wearable::exchange::{self, Wire};
use crate::wearable::{HistoryDownload, history, time};
use crate::{Code, Context, Error, Record, Result};

pub const NEXT: u8 = 0x00;
pub const ERASE: u8 = 0x10;
pub const START: u8 = 0x20;
pub const REPEAT: u8 = 0xED;
pub const RESTORE: u8 = 0xFF;

/// The parts of a reply.
pub const HEADER: u8 = 0x00;
pub const SAMPLES: u8 = 0x01;
pub const END: u8 = 0x02;
pub const NONE_LEFT: u8 = 0x03;

const REPEATS: usize = 2;
/// How often in a row the watch may give nothing new before it counts as stuck.
const STALLS: usize = 3;
const MOST_FRAMES: usize = 4096;

#[derive(Default)]
struct Transfer {
    /// The data after the operation.
    header: Vec<u8>,
    samples: Vec<u8>,
    raw: Vec<u8>,
    none_left: bool,
    /// Why something may be missing.
    fault: Option<Error>,
}

impl Watch {
    pub async fn fetch_workouts(&mut self, cx: &mut Context, download: &mut HistoryDownload<'_>) -> Result<()> {
        let mut seen = HashSet::new();
        let mut stalls = 0;
        // An earlier download may have ended between receiving a workout and storing it.
        let mut request = REPEAT;
        let mut has_answered = false;
        let mut was_silent = false;
        loop {
            let mut transfer = self.transfer(cx, request).await;
            for _ in 0..REPEATS {
                // A header without samples is asked for again, since a lost frame of samples leaves no other trace.
                let bare = !transfer.header.is_empty() && transfer.samples.is_empty();
                let is_worth_repeating = match &transfer.fault {
                    Some(error) => exchange::prepare_retry(self, cx, error).await,
                    None => bare,
                };
                if !is_worth_repeating {
                    break;
                }
                // The link is back, so all that is missing is the reply.
                transfer
                    .fault
                    .iter_mut()
                    .filter(|error| !error.is_reply_lost())
                    .for_each(|error| error.code = Code::NoReply);
                let again = self.transfer(cx, REPEAT).await;
                let is_fuller = again.fault.is_none() || again.raw.len() > transfer.raw.len();
                if !again.header.is_empty() && is_fuller {
                    transfer = again;
                }
            }
            has_answered |= !transfer.raw.is_empty();
            let is_new = !transfer.header.is_empty() && seen.insert(transfer.header.clone());
            if is_new {
                let result = store(cx, download, &transfer).await;
                download.continue_after(result)?;
            }
            stalls = if is_new || request == REPEAT { 0 } else { stalls + 1 };
            match transfer.fault {
                // Old firmware has no "repeat".
                Some(error)
                    if request == REPEAT && !is_new && (error.is_reply_lost() || error.code == Code::Refused) => {}
                // A watch without workouts may ignore the command. A second request tells that from a lost reply.
                Some(error) if error.code == Code::NoReply && !has_answered => {
                    if was_silent {
                        self.check_present(cx).await?;
                        download.note("This watch does not answer the request for workouts.");
                        return Ok(());
                    }
                    was_silent = true;
                }
                Some(error) => return Err(error),
                None if transfer.none_left && was_silent => {
                    return Err(Error::corrupt("A workout may have been lost, and the watch did not send it again."));
                }
                None if transfer.none_left && request == NEXT => return Ok(()),
                None if stalls == STALLS => return Err(Error::corrupt("The watch keeps sending the same workouts.")),
                None => {}
            }
            request = NEXT;
        }
    }

    async fn transfer(&mut self, cx: &mut Context, request: u8) -> Transfer {
        let mut transfer = Transfer::default();
        transfer.fault = self.receive(cx, request, &mut transfer).await.err();
        transfer
    }

    async fn receive(&mut self, cx: &mut Context, request: u8, transfer: &mut Transfer) -> Result<()> {
        exchange::send(self, cx, &frame::build(WORKOUTS, &[request])).await?;
        let junk = self.framer.discarded();
        for _ in 0..MOST_FRAMES {
            let part = self.next_part(cx, "Workouts", |part| frame::split(part).0 == WORKOUTS).await?;
            transfer.raw.extend(&part);
            match frame::split(&part).1 {
                [END, _] if !transfer.header.is_empty() && self.framer.discarded() == junk => return Ok(()),
                [END, _] => break,
                [SAMPLES, samples @ ..] if !transfer.header.is_empty() => transfer.samples.extend(samples),
                [NONE_LEFT, _] | [.., UNKNOWN_COMMAND | UNKNOWN_OPERATION | INVALID_DATA] if part.len() <= 6 => {
                    transfer.none_left = true;
                    return Ok(());
                }
                [status] | [_, status] if *status != 0 => return Err(refusal(WORKOUTS, &[request], *status)),
                [HEADER, header @ ..] if header.len() > 1 => {
                    transfer.header = header.into();
                    transfer.samples.clear();
                }
                _ => {}
            }
        }
        Err(Error::corrupt("A workout arrived damaged."))
    }
}

async fn store(cx: &mut Context, download: &mut HistoryDownload<'_>, transfer: &Transfer) -> Result<()> {
    let workout = Workout::read(&mut Reader::plain(&transfer.header));
    let workout = HistoryDownload::parsed(cx, history::WORKOUTS, &transfer.raw, workout).await;
    // If the transfer also broke off, the caller reports that separately.
    let workout = workout.map_err(HistoryDownload::as_unreadable)?;
    let start = download.clock.record(time::seconds(workout.start))?;
    let mut records = vec![(history::WORKOUTS, time::joined(start.clone(), workout.totals))];
    if workout.interval_s == 0 && !transfer.samples.is_empty() {
        download.note(format!("The workout of {} gives no interval, so its samples are only kept raw.", workout.start));
    } else {
        for (values, n) in workout_samples(&transfer.samples).zip(0..) {
            let elapsed = jiff::SignedDuration::from_secs(n * i64::from(workout.interval_s));
            let at = Record { time: start.time.and_then(|time| time.checked_add(elapsed).ok()), ..start.clone() };
            records.push((WORKOUT_SAMPLES, time::joined(at, values)));
        }
    }
    download.store_all(cx, records, transfer.raw.clone()).await
}
