//! Single measurements, which come by the page. Some firmware may drop a page from its list once
//! it is sent, so each is stored before the next is asked for.

use std::collections::HashSet;

use super::frame;
use super::history::{KINDS, MEASUREMENTS, Measurements};
use super::wire::{INVALID_DATA, UNKNOWN_COMMAND, UNKNOWN_OPERATION, Watch, name, refusal, reply_to};
use crate::decode::Reader;
use crate::wearable::exchange::{self, Wire};
use crate::wearable::{HistoryDownload, time};
use crate::{Code, Context, Error, Record, Result};

const PAGE_ROWS: u16 = 20;

impl Watch {
    pub async fn fetch_measurements(
        &mut self,
        cx: &mut Context,
        download: &mut HistoryDownload<'_>,
        zone_h: i8,
    ) -> Result<()> {
        for (kind, ..) in KINDS.0 {
            let before = download.tally.received;
            match self.fetch_kind(cx, download, *kind, zone_h).await {
                // Old firmware may ignore the command.
                Err(error) if error.code == Code::NoReply && *kind == 1 && download.tally.received == before => {
                    self.check_present(cx).await?;
                    download.note("This watch does not answer the request for single measurements.");
                    break;
                }
                result => download.continue_after(result)?,
            }
        }
        Ok(())
    }

    /// A page and its frame. A watch that has no such list gives an empty one.
    pub async fn measurements(
        &mut self,
        cx: &mut Context,
        kind: u8,
        offset: u16,
        rows: u16,
    ) -> Result<(Measurements, Vec<u8>)> {
        let request = [[kind, 1], offset.to_le_bytes(), rows.to_le_bytes()].concat();
        let is_reply = |reply: &[u8]| {
            let is_page = |data: &[u8]| data.len() <= 2 || data.get(3..5) == Some(&offset.to_le_bytes());
            reply_to(frame::MEASUREMENTS, &request, reply).is_some_and(is_page)
        };
        let encoded = frame::build(frame::MEASUREMENTS, &request);
        let raw = exchange::request_once(self, cx, &name(frame::MEASUREMENTS, &[]), &encoded, is_reply).await?;
        let data = frame::split(&raw).1;
        let page = match frame::status(frame::MEASUREMENTS, data) {
            Some(0 | INVALID_DATA) => Ok(Measurements::default()),
            Some(status @ (UNKNOWN_COMMAND | UNKNOWN_OPERATION)) => {
                let what = format!("Single measurements: {}", KINDS.label(kind));
                cx.note_not_checked(&what, refusal(frame::MEASUREMENTS, &request, status));
                Ok(Measurements::default())
            }
            Some(status) => return Err(refusal(frame::MEASUREMENTS, &request, status)),
            None => Measurements::read(kind, &mut Reader::plain(&data[1..])),
        };
        Ok((HistoryDownload::parsed(cx, MEASUREMENTS, &raw, page).await?, raw))
    }

    async fn fetch_kind(
        &mut self,
        cx: &mut Context,
        download: &mut HistoryDownload<'_>,
        kind: u8,
        zone_h: i8,
    ) -> Result<()> {
        let mut announced = None;
        let mut received = 0;
        let mut seen = HashSet::new();
        let mut offset = 0u16;
        let mut shrinks = false;
        let mut lost_first = false;
        // After a lost first page, one more is asked for, to learn whether the list shrinks.
        while lost_first || announced.is_none_or(|announced| received < usize::from(announced)) {
            let (mut page, raw) = match self.measurements(cx, kind, offset, PAGE_ROWS).await {
                Err(error) if exchange::prepare_retry(self, cx, &error).await => {
                    lost_first |= announced.is_none();
                    self.measurements(cx, kind, offset, PAGE_ROWS).await?
                }
                page => page?,
            };
            let key = |(stamp, values): &(u32, Record)| format!("{stamp}{values:?}");
            let sent = page.rows.len() as u16;
            page.rows.retain(|row| !seen.contains(&key(row)));
            seen.extend(page.rows.iter().map(key));
            let fresh = page.rows.len();
            // The stamps count from the zone that the watch was given. With zone 0 they are its local time.
            let place = |(stamp, values): (u32, Record)| {
                let local = i64::from(stamp) + i64::from(zone_h) * 3600;
                Ok((MEASUREMENTS, time::joined(download.clock.record(local)?, values)))
            };
            let records = page.rows.into_iter().map(place).collect::<Result<_>>()?;
            download.store_all(cx, records, raw).await?;
            received += fresh;
            let starts_shrinking = !shrinks && page.total < *announced.get_or_insert(page.total);
            if (fresh == 0 && !starts_shrinking) || received > u16::MAX.into() {
                break;
            }
            shrinks |= starts_shrinking;
            offset = if shrinks { 0 } else { offset.saturating_add(sent) };
        }
        let announced = announced.unwrap_or(0);
        let sensor = KINDS.label(kind).to_lowercase();
        if received < announced.into() {
            Err(Error::corrupt(format!("{received} of {announced} measurements of {sensor} arrived.")))
        } else if lost_first && (shrinks || announced == 0) {
            Err(Error::corrupt(format!(
                "A page of {sensor} measurements was lost, and the watch did not send it again."
            )))
        } else {
            Ok(())
        }
    }
}
