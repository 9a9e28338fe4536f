//! The alarm list, which is read as rows and edited one row at a time.

use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::Duration;

use super::frame::{self, ALARMS};
use super::wire::{Band, accepted};
use crate::catalogue::Setting;
use crate::wearable::exchange::{self, REPLY_TIMEOUT};
use crate::wearable::{Block, Field, Table, setting};
use crate::{Context, Error, Result, Values};

pub const LIST: u8 = 0x00;
pub const DELETE_ALL: u8 = 0x01;
pub const ADD: u8 = 0x00;
pub const CHANGE: u8 = 0x01;
pub const DELETE: u8 = 0x02;
/// The length of an edit, which its reply repeats.
pub const EDIT: u8 = 7;

/// The list has no count and no end mark. This much silence ends it.
const END_OF_LIST: Duration = Duration::from_millis(500);
const LISTINGS: usize = 5;

const TYPES: Table = Table(&[
    (4, "wake", "Wake up"),
    (0, "exercise", "Exercise"),
    (1, "sleep", "Sleep"),
    (2, "meal", "Meal"),
    (3, "medicine", "Medicine"),
    (5, "meeting", "Meeting"),
    (0xFF, "custom", "Custom"),
]);

/// An alarm, without the action and index before it and the text after it.
pub static ROW: LazyLock<Block> = LazyLock::new(|| {
    Block::new([
        Field::new(2, setting::alarm_time()),
        Field::new(0, setting::alarm_days()),
        Field::new(0, setting::alarm_enabled()).bits(7, 1),
        Field::new(1, Setting::new("type", "Type", TYPES.choice()).default("wake")).table(TYPES),
    ])
});

/// Rows by the band's index.
type Listing = BTreeMap<u8, Vec<u8>>;

impl Band {
    pub async fn read_alarms(&mut self, cx: &mut Context) -> Result<Vec<Values>> {
        Ok(self.listing(cx).await?.values().map(|row| ROW.read(row)).collect())
    }

    /// Touches only the rows that differ, so a write that breaks off leaves the others in place.
    pub async fn write_alarms(&mut self, cx: &mut Context, alarms: &[Values]) -> Result<()> {
        let wanted = alarms.iter().map(|alarm| ROW.build(alarm)).collect::<Result<Vec<_>>>()?;
        let mut held = self.listing(cx).await?;
        if wanted.len() > held.len() {
            for row in &wanted[held.len()..] {
                self.edit(cx, ADD, 0, row).await?;
            }
            // The band chooses the slots, and may fill gaps between the older rows.
            held = self.listing(cx).await?;
        }
        for ((index, old), new) in held.iter().zip(&wanted) {
            if old != new {
                self.edit(cx, CHANGE, *index, new).await?;
            }
        }
        // From the end, in case the band renumbers.
        for (index, old) in held.iter().skip(wanted.len()).rev() {
            self.edit(cx, DELETE, *index, old).await?;
        }
        Ok(())
    }

    async fn edit(&mut self, cx: &mut Context, action: u8, index: u8, row: &[u8]) -> Result<()> {
        self.send_command(cx, ALARMS, &[&[action, index], row, &[0]].concat()).await
    }

    /// A lost row leaves no trace, so the list counts only when two readings agree.
    async fn listing(&mut self, cx: &mut Context) -> Result<Listing> {
        let mut previous = None;
        let mut silences = 0;
        for _ in 0..LISTINGS {
            match self.list_once(cx).await {
                Ok(listing) if previous.as_ref() == Some(&listing) => return Ok(listing),
                Ok(listing) => previous = Some(listing),
                Err(error) if error.is_reply_lost() && silences == 0 => silences += 1,
                Err(error) => return Err(error),
            }
        }
        Err(Error::corrupt("The band gave a different list of alarms each time it was asked."))
    }

    async fn list_once(&mut self, cx: &mut Context) -> Result<Listing> {
        exchange::send(self, cx, &frame::build(ALARMS, &[LIST])).await?;
        let mut listing = Listing::new();
        let mut timeout = REPLY_TIMEOUT;
        for _ in 0..=u8::MAX {
            let reply = match exchange::wait(self, cx, "Alarms", timeout, |f| frame::split(f).0 == ALARMS).await {
                Err(error) if error.is_reply_lost() && timeout == END_OF_LIST => break,
                reply => reply?,
            };
            match *frame::split(&reply).1 {
                [_, index, days, kind, hour, minute, ..] => _ = listing.insert(index, vec![days, kind, hour, minute]),
                // An empty list comes with the code for a wrong length.
                [1, LIST, 3] => break,
                [1, LIST, status] | [status] => accepted(ALARMS, status)?,
                _ => continue,
            }
            timeout = END_OF_LIST;
        }
        Ok(listing)
    }
}
