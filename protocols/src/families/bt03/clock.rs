//! Reading and setting a logger's clock, in either of its two forms.

use jiff::Timestamp;

use super::calendar::{CalendarClock, VENDOR_BASE};
use super::command::Command;
use super::exchange::Exchange;
use super::model::Model;
use super::settings::{read_seconds, time};
use crate::decode::Reader;
use crate::{Context, Error, Result};

pub enum ClockReading {
    Time(Timestamp),
    /// The clock is years off under either year base, so this time assumes the vendor's.
    YearUnknown(Timestamp),
    /// It holds no valid date.
    NotSet,
}

/// What has been learnt about how one logger keeps time.
#[derive(Debug, Default)]
pub struct LoggerClock {
    /// The time of its newest sample, which shows how a BT06 counts years.
    pub last_sample: Option<Timestamp>,
    year_base: Option<i16>,
    /// The year was written without knowing the base, so reading it back shows nothing.
    is_guessed: bool,
}

impl LoggerClock {
    pub async fn read(&mut self, exchange: &mut Exchange, cx: &mut Context, model: Model) -> Result<ClockReading> {
        if model != Model::BT06 {
            let bytes = exchange.read(cx, Command::READ_CLOCK, &[]).await?;
            return Ok(ClockReading::Time(time(read_seconds(&mut Reader::plain(&bytes), "Clock")?)));
        }
        let clock = CalendarClock::read(&mut Reader::plain(&exchange.read(cx, Command::READ_CALENDAR, &[]).await?))?;
        let by_sample = self.last_sample.and_then(|last| clock.base_near(last));
        let by_host = clock.base_near(cx.now()).filter(|_| !self.is_guessed);
        self.year_base = by_sample.or(self.year_base).or(by_host);
        Ok(match clock.time(self.year_base.unwrap_or(VENDOR_BASE)) {
            Some(time) if self.year_base.is_some() => ClockReading::Time(time),
            Some(time) => ClockReading::YearUnknown(time),
            None => ClockReading::NotSet,
        })
    }

    /// The command that sets it to `now`, and its parameters.
    pub fn setter(&mut self, model: Model, now: Timestamp) -> Result<(Command, Vec<u8>)> {
        if model != Model::BT06 {
            let wrong = |_| Error::invalid(format!("This computer's clock says {now}, which a BT03 cannot hold."));
            return Ok((Command::SET_CLOCK, u32::try_from(now.as_second()).map_err(wrong)?.to_le_bytes().to_vec()));
        }
        self.is_guessed = self.year_base.is_none();
        self.last_sample = None;
        let clock = CalendarClock::at(now, self.year_base.unwrap_or(VENDOR_BASE))?;
        Ok((Command::SET_CALENDAR, [&clock.bytes()[..], &[0, 0]].concat()))
    }
}
