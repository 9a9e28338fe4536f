//! The bookkeeping of a download that spans several histories.

use super::exchange::is_lost;
use crate::{Batch, Code, Context, Download, Error, Record, Result, Tally};

/// A clock that is further out than this, in seconds, is worth a note.
const CLOCK_TOLERANCE: i64 = 120;

pub struct Harvest<'a> {
    pub request: &'a Download,
    pub tally: Tally,
}

impl<'a> Harvest<'a> {
    /// `clock_error` is how many seconds the device's clock is ahead.
    pub fn new(request: &'a Download, clock_error: i64) -> Self {
        let mut harvest = Self { request, tally: Tally::default() };
        if clock_error.abs() > CLOCK_TOLERANCE {
            let (minutes, side) = (clock_error.abs() / 60, if clock_error > 0 { "ahead of" } else { "behind" });
            harvest
                .note(format!("The device's clock is {minutes} min {side} this computer's; times follow its clock."));
        }
        harvest
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.tally.notes.push(note.into());
    }

    /// Commits the records that were asked for, each to the history beside it.
    pub async fn store(
        &mut self,
        cx: &mut Context,
        mut records: Vec<(&'static str, Record)>,
        raw: Vec<u8>,
    ) -> Result<()> {
        let request = self.request;
        records.retain(|(history, record)| request.wants(history) && record.time.is_none_or(|at| request.covers(at)));
        self.store_all(cx, records, raw).await
    }

    /// Commits every record, asked for or not: for data that the device hands over only once.
    pub async fn store_all(
        &mut self,
        cx: &mut Context,
        mut records: Vec<(&'static str, Record)>,
        mut raw: Vec<u8>,
    ) -> Result<()> {
        while let Some(&(history, _)) = records.first() {
            let batch: Vec<_> = records.extract_if(.., |(key, _)| *key == history).map(|(_, record)| record).collect();
            let count = batch.len() as u64;
            cx.sink()
                .commit(Batch { history, records: batch, raw: std::mem::take(&mut raw), files: Vec::new() })
                .await?;
            self.tally.received += count;
        }
        Ok(())
    }

    /// Passes on what was parsed. Bytes that could not be are stored raw first.
    pub async fn parsed<T>(cx: &mut Context, history: &'static str, raw: &[u8], result: Result<T>) -> Result<T> {
        if result.is_err() {
            cx.sink().commit(Batch { history, raw: raw.to_vec(), ..Batch::default() }).await?;
        }
        result
    }

    /// For a part that asking again cannot improve: it is stored raw, or the device says that it is
    /// gone. The download is incomplete, but an erase loses nothing by it.
    pub fn beyond_saving(error: Error) -> Error {
        if matches!(error.code, Code::CorruptFrame | Code::Refused) {
            Error::new(Code::Unreadable, error.message)
        } else {
            error
        }
    }

    /// Keeps the first shortfall, unless it is beyond saving and a later one is not.
    pub fn fall_short(tally: &mut Tally, error: Error) {
        tally.shortfall.take_if(|first| first.code == Code::Unreadable && error.code != Code::Unreadable);
        tally.shortfall.get_or_insert(error);
    }

    /// Trouble with the device makes the download incomplete, and the rest is still tried.
    /// Trouble with storing ends it.
    pub fn survive(&mut self, result: Result<()>) -> Result<()> {
        match result {
            Err(error)
                if is_lost(&error)
                    || matches!(
                        error.code,
                        Code::LinkLost | Code::Refused | Code::NeedsConfirmation | Code::Unreadable
                    ) =>
            {
                Self::fall_short(&mut self.tally, error);
                Ok(())
            }
            result => result,
        }
    }
}
