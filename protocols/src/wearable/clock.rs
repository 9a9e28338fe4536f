//! The status and the setting of a wearable whose clock can be read.

use async_trait::async_trait;
use jiff::civil::DateTime;

use super::exchange::{Wire, optional, record_failure};
use super::setting::CLOCK;
use super::time;
use crate::{Context, Result, Status, StatusFlag, Values, WriteFailures};

/// A clock that keeps local time and can be both read and set.
#[async_trait]
pub trait DeviceClock: Wire {
    /// `None` for a clock that holds no date, as one that was never set may.
    async fn local_time(&mut self, cx: &mut Context) -> Result<Option<DateTime>>;

    async fn set_local_time(&mut self, cx: &mut Context, time: DateTime) -> Result<()>;
}

/// Adds the clock's error to a status, or the flag that it is not set.
pub async fn add_to_status(device: &mut impl DeviceClock, cx: &mut Context, status: &mut Status) -> Result<()> {
    let answer = device.local_time(cx).await;
    match optional(device, cx, "Clock", answer).await? {
        Some(Some(local)) => status.clock_error_s = Some(time::clock_error(cx, local)),
        Some(None) => status.raise(StatusFlag::ClockNotSet),
        None => {}
    }
    Ok(())
}

/// Adds the clock to the values, if it is among the keys. Call it last, so that the time is fresh when it is compared.
pub async fn read(
    device: &mut impl DeviceClock,
    cx: &mut Context,
    keys: &[&str],
    mut values: Values,
) -> Result<Values> {
    if keys.contains(&CLOCK) {
        let answer = device.local_time(cx).await;
        if let Some(local) = optional(device, cx, "Clock", answer).await?.flatten() {
            values.set(CLOCK, time::clock_reading(cx, local)?.to_string());
        }
    }
    Ok(values)
}

/// Sets the clock, if it is among the changes, and adds a failure to those of the other settings.
pub async fn write(
    device: &mut impl DeviceClock,
    cx: &mut Context,
    changes: &Values,
    mut failures: WriteFailures,
) -> Result<WriteFailures> {
    if changes.contains_key(CLOCK) {
        let now = time::local_now(cx);
        record_failure(&mut failures, &[CLOCK], device.set_local_time(cx, now).await)?;
    }
    Ok(failures)
}
