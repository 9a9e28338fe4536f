//! The two layouts of a day's sleep.

use jiff::civil::Date;

use super::history::runs;
use super::readings::Local;
use crate::decode::Reader;
use crate::wearable::history::Stage;
use crate::wearable::time::{self, DAY};
use crate::{Error, Record, Result};

/// The layout with changes of stage has two packets.
pub const CHANGES_PACKETS: u8 = 2;

/// The one-packet layout: two bits for every ten minutes from midnight, lowest first.
pub fn grid(midnight: i64, r: &mut Reader) -> Result<Vec<Local>> {
    let bytes = r.bytes("Stages", r.rest().len())?;
    let states: Vec<u8> = bytes.iter().flat_map(|byte| [0, 2, 4, 6].map(|shift| byte >> shift & 3)).collect();
    let staged = |(local, state, record): (i64, u8, Record)| {
        let stage = *[Stage::Awake, Stage::Light, Stage::Deep].get(usize::from(state))?;
        Some((local, record.with("sleep_stage", stage)))
    };
    Ok(runs(midnight, 600, &states).filter_map(staged).collect())
}

/// The two-packet layout, joined: minutes per stage, then each change as state, hour and minute.
/// The night is the one that ends on `date`.
pub fn changes(date: Date, r: &mut Reader) -> Result<Vec<Local>> {
    for name in ["Minutes awake", "Minutes of light sleep", "Minutes of deep sleep", "Minutes of REM sleep"] {
        r.u16_le(name)?;
    }
    let mut night: Vec<Local> = Vec::new();
    while let [state @ 0..=3, hour, minute, ..] = *r.rest() {
        let stage = [Stage::Awake, Stage::Light, Stage::Deep, Stage::Rem][usize::from(state)];
        if night.is_empty() && r.rest().iter().all(|byte| *byte == 0) {
            break;
        }
        if hour > 23 || minute > 59 {
            return Err(Error::corrupt(format!("A sleep stage cannot start at {hour:02}:{minute:02}.")));
        }
        r.bytes("Stage", 3)?;
        r.means(format!("{stage:?} from {hour:02}:{minute:02}"));
        let mut local = time::midnight(date) + i64::from(hour) * 3600 + i64::from(minute) * 60;
        match night.last_mut() {
            Some((before, record)) => {
                local = *before + (local - *before).rem_euclid(DAY);
                record.set("duration_s", local - *before);
            }
            None if hour >= 12 => local -= DAY,
            None => {}
        }
        night.push((local, Record::default().with("sleep_stage", stage)));
    }
    // The last change is the waking, which would otherwise last until the next night.
    if let Some((_, last)) = night.last_mut() {
        last.set("duration_s", 0);
    }
    Ok(night)
}
