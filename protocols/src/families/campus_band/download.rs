//! Fetches the histories and gives them dates. The band sends each one whole, with no count.

use std::collections::BTreeMap;
use std::time::Duration;

use super::frame::{self, HEALTH};
use super::history::{self, BODY, PACKETS_A_DAY, PACKETS_A_NIGHT};
use super::readings::{HEART_RATE_HISTORY, TEMPERATURE_HISTORY};
use super::wire::BandWire;
use crate::decode::Reader;
use crate::wearable::time::{self, DAY};
use crate::wearable::{HistoryDownload, StoredRecords, WallClock, exchange, history as names};
use crate::{Batch, Code, Context, Download, Error, Record, Result, Tally};

const ATTEMPTS: usize = 3;
/// Four times what the packet numbers allow, to stop a band that never ends.
const MAX_PACKETS: usize = 3072;
/// How long to wait for the skin temperatures that may follow the body temperatures.
const SKIN_TEMPERATURE_WAIT: Duration = Duration::from_millis(500);

struct Series {
    history: &'static str,
    /// The keys of the series' packets. The first is also the key of the request for the series.
    keys: &'static [u8],
    end: u8,
    /// The feature bit without which the band must not be asked.
    needs: u8,
}

const SERIES: [Series; 4] = [
    Series { history: names::STEPS, keys: &[history::STEPS, history::DISTANCES, history::ENERGY], end: 0xFF, needs: 0 },
    Series { history: names::SLEEP, keys: &[history::SLEEP], end: 0xFE, needs: 0 },
    Series { history: names::HEART_RATE, keys: &[history::HEART_RATE], end: 0xFD, needs: HEART_RATE_HISTORY },
    Series { history: names::TEMPERATURE, keys: &[history::TEMPERATURES], end: 0xFC, needs: TEMPERATURE_HISTORY },
];

/// Values by the seconds from the band's last midnight.
type Slots = BTreeMap<i64, Record>;

/// What has come of one series, over all attempts.
#[derive(Default)]
struct Received {
    /// By key and packet number.
    packets: BTreeMap<(u8, u8), Vec<u8>>,
    /// The highest packet number seen, even on a packet that was cut.
    highest: Option<u8>,
    raw: Vec<u8>,
    has_unknown_packets: bool,
    /// The band's last midnight, if its clock agrees with the bench's.
    midnight: i64,
}

pub async fn run(wire: &mut BandWire, cx: &mut Context, request: &Download) -> Result<Tally> {
    let mut download = HistoryDownload::start(cx, request);
    let features = wire.info(cx).await?.features;
    download.note("The band's clock cannot be read. Times assume that it agrees with this computer's.");
    let wanted: Vec<_> = SERIES.iter().filter(|series| request.wants(series.history)).collect();
    for (series, done) in wanted.iter().zip(0..) {
        cx.sink().progress(done, Some(wanted.len() as u64));
        if features & series.needs != series.needs {
            download.note(format!("This band keeps no {} history.", series.history.replace('_', " ")));
            continue;
        }
        let result = fetch_series(wire, cx, &mut download, series).await;
        download.continue_after(result)?;
    }
    Ok(download.tally)
}

async fn fetch_series(
    wire: &mut BandWire,
    cx: &mut Context,
    download: &mut HistoryDownload<'_>,
    series: &Series,
) -> Result<()> {
    let mut received = Received::default();
    let fetched = received.fetch(wire, cx, series, download.clock.offset_s).await;
    let mut clock = WallClock::in_zone(cx, download.clock.offset_s);
    let mut records = Vec::new();
    let placed = if series.history == names::SLEEP {
        received.nights(clock, &mut records)
    } else {
        let slots = received.slots()?;
        if let Some(earlier) = clock_of_earlier_download(cx, series, &slots, clock).await? {
            download.note("The band's date is not this computer's. Its days were placed as in the last download.");
            download.clock = earlier;
            clock = earlier;
            received.midnight = earlier.midnight();
        }
        place_slots(slots, received.midnight, clock, series, fetched.is_ok()).map(|placed| records = placed)
    };
    if series.history != names::SLEEP && records.iter().any(|record| record.time > Some(cx.now())) {
        let name = series.history.replace('_', " ");
        download.note(format!("The {name} history reaches into the future, so the band's clock is wrong."));
    }
    if received.has_unknown_packets {
        download.note("The band sent packets of an unknown kind. They are kept with the raw download.");
    }
    records.retain(|record| record.time.is_some_and(|time| download.request.covers(time)));
    download.tally.received += records.len() as u64;
    if !received.raw.is_empty() {
        cx.sink().commit(Batch { history: series.history, records, raw: received.raw, files: Vec::new() }).await?;
    }
    fetched.and(placed.map_err(HistoryDownload::as_unreadable))
}

/// Packets count days back from the band's today, which a bench in another zone may take for another date. If the
/// same values are stored a day earlier or later, this gives the clock that they were stored with, so that they are
/// not stored twice.
async fn clock_of_earlier_download(
    cx: &mut Context,
    series: &Series,
    slots: &Slots,
    clock: WallClock,
) -> Result<Option<WallClock>> {
    const PROOF: usize = 8;
    let Some(oldest) = slots.keys().next() else { return Ok(None) };
    let midnight = clock.midnight();
    let stored =
        StoredRecords::load(cx, clock, series.history, midnight + oldest - 2 * DAY, midnight + 3 * DAY).await?;
    let with_values = || slots.iter().filter(|(_, values)| !is_blank(values));
    let matching = |midnight: i64| {
        let shared: Vec<_> = with_values().filter(|(at, _)| stored.at(midnight + *at).is_some()).collect();
        let agrees = shared.len() >= PROOF && shared.iter().all(|(at, values)| stored.holds(midnight + *at, values));
        let offset_s = stored.at(midnight + shared.first().filter(|_| agrees)?.0)?.get(time::OFFSET)?.as_i64()?;
        Some(WallClock::in_zone(cx, offset_s)).filter(|earlier| earlier.midnight() == midnight)
    };
    Ok(matching(midnight - DAY).or_else(|| matching(midnight + DAY)))
}

fn is_blank(values: &Record) -> bool {
    values.values.iter().all(|(_, value)| *value == 0)
}

fn place_slots(slots: Slots, midnight: i64, clock: WallClock, series: &Series, is_whole: bool) -> Result<Vec<Record>> {
    // The rest of today is sent as zeros.
    let begun = slots.into_iter().filter(|(at, values)| midnight + at <= clock.now || !is_blank(values));
    let place = |(at, values): (i64, Record)| {
        let mut record = match series.history {
            // A slot that lacks one of its three packets must give way to a whole one.
            names::STEPS => clock.total(midnight + at, at >= 0 || !is_whole)?,
            _ => clock.record(midnight + at)?,
        };
        record.values.extend(values.values);
        Ok(record)
    };
    begun.map(place).collect()
}

impl Received {
    /// Asks again while packets are missing; reading changes nothing on the band.
    async fn fetch(&mut self, wire: &mut BandWire, cx: &mut Context, series: &Series, offset_s: i64) -> Result<()> {
        let today = |cx: &Context| WallClock::in_zone(cx, offset_s).midnight();
        let mut result = Ok(());
        for _ in 0..ATTEMPTS {
            // At midnight every packet gets another number.
            if self.midnight != today(cx) {
                *self = Self { midnight: today(cx), raw: std::mem::take(&mut self.raw), ..Self::default() };
            }
            result = self.transfer(wire, cx, series).await.and_then(|()| self.check(series));
            if self.midnight != today(cx) {
                self.packets.clear();
                result = result.and(Err(Error::corrupt("The date changed during the download.")));
            }
            match &result {
                Err(error) if exchange::prepare_retry(wire, cx, error).await => {}
                _ => break,
            }
        }
        result
    }

    async fn transfer(&mut self, wire: &mut BandWire, cx: &mut Context, series: &Series) -> Result<()> {
        let op = [HEALTH, series.keys[0]];
        let what = frame::title(op);
        let mut ended = false;
        let is_ours = |frame: &[u8]| match frame {
            [_, HEALTH, key, ..] => {
                *key == series.end || series.keys.contains(key) || frame::name([HEALTH, *key]).is_none()
            }
            _ => false,
        };
        wire.send(cx, op, &[]).await?;
        for _ in 0..MAX_PACKETS {
            let timeout = if ended { SKIN_TEMPERATURE_WAIT } else { exchange::REPLY_TIMEOUT };
            let frame = match exchange::wait(wire, cx, &what, timeout, is_ours).await {
                Err(error) if ended && error.code == Code::NoReply => return Ok(()),
                frame => frame?,
            };
            self.raw.extend(&frame);
            match frame[2..] {
                [key, result, ..] if key == series.end && result != frame::OK && self.highest.is_none() => {
                    let cause = format!("The band declined \"{what}\" with result {result}.");
                    return Err(Error::new(Code::Refused, cause));
                }
                [key, ..] if key == series.end && series.history != names::TEMPERATURE => return Ok(()),
                [key, ..] if key == series.end => ended = true,
                [key, number, ref body @ ..] if series.keys.contains(&key) => {
                    self.highest = self.highest.max(Some(number));
                    let is_header = key == history::SLEEP && number.is_multiple_of(PACKETS_A_NIGHT);
                    if body.len() >= if is_header { 10 } else { BODY } {
                        self.packets.insert((key, number), body.to_vec());
                    }
                }
                _ => self.has_unknown_packets = true,
            }
        }
        Err(Error::corrupt(format!("The band's \"{what}\" does not end.")))
    }

    /// Packets come in whole days and nights, which is the only count there is.
    fn check(&self, series: &Series) -> Result<()> {
        let Some(highest) = self.highest else { return Ok(()) };
        let unit = if series.history == names::SLEEP { PACKETS_A_NIGHT } else { PACKETS_A_DAY };
        let last = (highest - highest % unit).saturating_add(unit - 1);
        let expected = series.keys.iter().flat_map(|key| (0..=last).map(move |number| (*key, number)));
        let is_needed = |(key, number): &(u8, u8)| *key != history::SLEEP || !self.is_after_waking(*number);
        match expected.filter(|packet| !self.packets.contains_key(packet) && is_needed(packet)).count() {
            0 => Ok(()),
            missing => {
                let what = frame::title([HEALTH, series.keys[0]]);
                Err(Error::corrupt(format!("\"{what}\" lacks {missing} of its packets after {ATTEMPTS} attempts.")))
            }
        }
    }

    fn sleep_packet(&self, number: u8) -> Option<Reader<'_>> {
        self.packets.get(&(history::SLEEP, number)).map(|body| Reader::plain(body))
    }

    /// Whether the packets before this one already fill its night.
    fn is_after_waking(&self, number: u8) -> bool {
        let header = number - number % PACKETS_A_NIGHT;
        let Some(Ok(night)) = self.sleep_packet(header).map(|mut r| history::night(&mut r)) else { return false };
        let earlier = (header + 1..number).filter_map(|number| history::stages(&mut self.sleep_packet(number)?).ok());
        night.is_none_or(|(start, end)| start + earlier.flatten().map(|stage| stage.1).sum::<i64>() >= end)
    }

    fn nights(&self, clock: WallClock, records: &mut Vec<Record>) -> Result<()> {
        let mut result = Ok(());
        for header in (0..=u8::MAX).step_by(PACKETS_A_NIGHT.into()) {
            let Some(night) = self.sleep_packet(header).map(|mut r| history::night(&mut r)) else { continue };
            let Ok(Some((mut local, _))) = night else {
                result = result.and(night.map(drop));
                continue;
            };
            // After a missing packet, the start of each later stage is unknown.
            for mut packet in (1..PACKETS_A_NIGHT).map_while(|part| self.sleep_packet(header + part)) {
                for (stage, seconds) in history::stages(&mut packet)? {
                    // The last stage may still be growing.
                    let is_recent = local >= self.midnight - DAY / 2;
                    records.push(clock.total(local, is_recent)?.with("sleep_stage", stage).with("duration_s", seconds));
                    local += seconds;
                }
            }
        }
        result
    }

    fn slots(&self) -> Result<Slots> {
        let mut slots = Slots::new();
        for ((key, number), body) in &self.packets {
            for sample in history::samples(*key, *number, &mut Reader::plain(body))? {
                slots.entry(sample.offset).or_default().set(sample.key, sample.value);
            }
        }
        Ok(slots)
    }
}
