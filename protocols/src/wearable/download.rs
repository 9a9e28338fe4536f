//! The bookkeeping of a download that spans several histories.

use super::WallClock;
use crate::{Batch, Code, Context, Download, Error, Record, Result, Tally};

pub struct HistoryDownload<'a> {
    pub request: &'a Download,
    pub tally: Tally,
    /// The clock that dates the records: the bench's, until the device's own has been read.
    pub clock: WallClock,
}

impl<'a> HistoryDownload<'a> {
    /// From here on, a read goes on over a new connection if the link drops.
    pub fn start(cx: &mut Context, request: &'a Download) -> Self {
        cx.may_reconnect = true;
        Self { request, tally: Tally::default(), clock: WallClock::assumed(cx) }
    }

    pub fn use_clock(&mut self, cx: &Context, clock: WallClock) {
        self.tally.notes.extend(clock.note(cx));
        self.clock = clock;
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

    /// Returns the result of parsing `raw`. If that failed, the bytes are stored raw first, so that they are not
    /// lost.
    pub async fn parsed<T>(cx: &mut Context, history: &'static str, raw: &[u8], result: Result<T>) -> Result<T> {
        if result.is_err() {
            cx.sink().commit(Batch { history, raw: raw.to_vec(), ..Batch::default() }).await?;
        }
        result
    }

    /// Marks the error of a part that asking again cannot improve: it is stored raw, or the device says that it is
    /// gone. The download is incomplete, but an erase would lose nothing more.
    pub fn as_unreadable(error: Error) -> Error {
        if matches!(error.code, Code::CorruptFrame | Code::Refused) {
            Error::new(Code::Unreadable, error.message)
        } else {
            error
        }
    }

    /// Keeps the first cause. An unreadable part gives way to any other cause, because only the others must block
    /// an erase.
    pub fn mark_incomplete(&mut self, error: Error) {
        let tally = &mut self.tally;
        tally.shortfall.take_if(|first| first.code == Code::Unreadable && error.code != Code::Unreadable);
        tally.shortfall.get_or_insert(error);
    }

    /// Trouble with the device makes the download incomplete, and the rest is still tried.
    /// Trouble with storing ends it.
    pub fn continue_after(&mut self, result: Result<()>) -> Result<()> {
        match result {
            Err(error)
                if error.is_reply_lost()
                    || matches!(
                        error.code,
                        Code::LinkLost | Code::Refused | Code::NeedsConfirmation | Code::Unreadable
                    ) =>
            {
                self.mark_incomplete(error);
                Ok(())
            }
            result => result,
        }
    }
}
