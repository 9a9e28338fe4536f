//! Fetches the histories and gives them dates. The band sends each one whole, with no count.

use std::collections::BTreeMap;
use std::time::Duration;

use jiff::tz::TimeZone;

use super::frame::{self, HEALTH};
use super::history::{self, BODY, PACKETS_A_DAY, PACKETS_A_NIGHT};
use super::readings::{HEART_RATE_HISTORY, TEMPERATURE_HISTORY};
use super::wire::BandWire;
use crate::decode::Reader;
use crate::wearable::time::{self, DAY};
use crate::wearable::{Harvest, exchange, history as names};
use crate::{Batch, Code, Context, Download, Error, Record, Result, Tally};

const ATTEMPTS: usize = 3;
/// Four times what the packet numbers allow, to stop a band that never ends.
const MAX_PACKETS: usize = 3072;
/// How long to wait for the skin temperatures that may follow the body temperatures.
const AFTERMATH: Duration = Duration::from_millis(500);

struct Series {
    history: &'static str,
    /// The first also asks for the series.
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

/// What has come of one series, over all attempts.
#[derive(Default)]
struct Haul {
    /// By key and packet number.
    packets: BTreeMap<(u8, u8), Vec<u8>>,
    /// The highest packet number seen, even on a packet that was cut.
    highest: Option<u8>,
    raw: Vec<u8>,
    has_strays: bool,
    /// The band's last midnight, if its clock agrees with the bench's.
    midnight: i64,
}

pub async fn run(wire: &mut BandWire, cx: &mut Context, request: &Download) -> Result<Tally> {
    let features = wire.info(cx).await?.features;
    let mut tally = Tally::default();
    tally.notes.push("The band's clock cannot be read. Times assume that it agrees with this computer's.".into());
    let wanted: Vec<_> = SERIES.iter().filter(|series| request.wants(series.history)).collect();
    for (series, done) in wanted.iter().zip(0..) {
        cx.sink().progress(done, Some(wanted.len() as u64));
        if features & series.needs != series.needs {
            tally.notes.push(format!("This band keeps no {} history.", series.history.replace('_', " ")));
            continue;
        }
        let mut haul = Haul::default();
        let mut result = haul.fetch(wire, cx, series).await;
        let mut records = Vec::new();
        let placed = if series.history == names::SLEEP {
            haul.nights(cx.zone(), &mut records)
        } else {
            haul.slots(cx, series, result.is_ok(), &mut records)
        };
        result = result.and(placed.map_err(Harvest::beyond_saving));
        if series.history != names::SLEEP && records.iter().any(|record| record.time > Some(cx.now())) {
            let name = series.history.replace('_', " ");
            tally.notes.push(format!("The {name} history reaches into the future, so the band's clock is wrong."));
        }
        if haul.has_strays {
            tally.notes.push("The band sent packets of an unknown kind. They are kept with the raw download.".into());
        }
        records.retain(|record| record.time.is_some_and(|time| request.covers(time)));
        tally.received += records.len() as u64;
        if !haul.raw.is_empty() {
            cx.sink().commit(Batch { history: series.history, records, raw: haul.raw, files: Vec::new() }).await?;
        }
        if let Err(error) = result {
            let is_final = !exchange::is_lost(&error) && error.code != Code::Unreadable;
            Harvest::fall_short(&mut tally, error);
            if is_final {
                break;
            }
        }
    }
    Ok(tally)
}

fn today(cx: &Context) -> i64 {
    time::midnight(time::local_now(cx).date())
}

impl Haul {
    /// Asks again while packets are missing; reading changes nothing on the band.
    async fn fetch(&mut self, wire: &mut BandWire, cx: &mut Context, series: &Series) -> Result<()> {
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
            if !result.as_ref().is_err_and(exchange::is_lost) {
                break;
            }
        }
        result
    }

    async fn transfer(&mut self, wire: &mut BandWire, cx: &mut Context, series: &Series) -> Result<()> {
        let op = [HEALTH, series.keys[0]];
        let (what, mut ended) = (frame::title(op), false);
        let is_ours = |frame: &[u8]| match frame {
            [_, HEALTH, key, ..] => {
                *key == series.end || series.keys.contains(key) || frame::name([HEALTH, *key]).is_none()
            }
            _ => false,
        };
        wire.send(cx, op, &[]).await?;
        for _ in 0..MAX_PACKETS {
            let patience = if ended { AFTERMATH } else { exchange::PATIENCE };
            let frame = match exchange::wait(wire, cx, &what, patience, is_ours).await {
                Err(error) if ended && error.code == Code::NoReply => return Ok(()),
                frame => frame?,
            };
            self.raw.extend(&frame);
            match frame[2..] {
                [key, ..] if key == series.end && series.history != names::TEMPERATURE => return Ok(()),
                [key, ..] if key == series.end => ended = true,
                [key, number, ref body @ ..] if series.keys.contains(&key) => {
                    self.highest = self.highest.max(Some(number));
                    let is_header = key == history::SLEEP && number.is_multiple_of(PACKETS_A_NIGHT);
                    if body.len() >= if is_header { 10 } else { BODY } {
                        self.packets.insert((key, number), body.to_vec());
                    }
                }
                _ => self.has_strays = true,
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

    fn nights(&self, zone: &TimeZone, records: &mut Vec<Record>) -> Result<()> {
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
                    records.push(
                        time::total(zone, local, is_recent)?.with("sleep_stage", stage).with("duration_s", seconds),
                    );
                    local += seconds;
                }
            }
        }
        result
    }

    fn slots(&self, cx: &Context, series: &Series, is_whole: bool, records: &mut Vec<Record>) -> Result<()> {
        let (now, mut slots) = (time::seconds(time::local_now(cx)), BTreeMap::<i64, Vec<_>>::new());
        for ((key, number), body) in &self.packets {
            for sample in history::samples(*key, *number, &mut Reader::plain(body))? {
                slots.entry(self.midnight + sample.offset).or_default().push((sample.key.into(), sample.value));
            }
        }
        for (local, values) in slots {
            // The rest of today is sent as zeros.
            if local > now && values.iter().all(|(_, value)| *value == 0) {
                continue;
            }
            let mut record = match series.history {
                // A slot that lacks one of its three packets must give way to a whole one.
                names::STEPS => time::total(cx.zone(), local, local >= self.midnight || !is_whole)?,
                _ => time::record(cx.zone(), local)?,
            };
            record.values.extend(values);
            records.push(record);
        }
        Ok(())
    }
}
