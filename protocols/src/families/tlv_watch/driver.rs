//! Identity, status and settings.

use std::time::Duration;

use async_trait::async_trait;

use super::advert::{Beacon, MODEL};
use super::frame::{self, SET};
use super::settings::{GROUPS, Group, MESSAGE_SWITCHES};
use super::wire::{WatchWire, refused};
use super::{actions, info};
use crate::decode::Reader;
use crate::wearable::exchange::{self, record_failure, unless_refused};
use crate::wearable::{setting, time};
use crate::{Code, Context, Driver, Error, Fact, Identity, Outcome, Record, Result, Status, Values, WriteFailures};

/// 2020-01-01. The firmware counts from there, so an earlier time wraps.
const EARLIEST: u32 = 1_577_836_800;

#[derive(Debug, Default)]
pub struct WatchDriver {
    wire: WatchWire,
}

#[async_trait]
impl Driver for WatchDriver {
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        self.wire = WatchWire::default();
        match (self.battery(cx).await, self.wire.foreign) {
            (Err(_), Some(0xCD | 0xDC)) => {
                let message = "This is a FitPro band. It has the service of a Bluetrum watch but other commands.";
                return Err(Error::new(Code::Unsupported, message));
            }
            (Err(error), Some(_)) if error.is_reply_lost() => {
                return Err(Error::new(Code::WrongDevice, "The device does not answer as a Bluetrum watch does."));
            }
            (probe, _) => probe?,
        };
        let advert = cx.link().advert().unwrap_or_default();
        // The address comes first, so that the scan list and the connection give the same id.
        let device_id = match Beacon::of(&advert) {
            Some(beacon) => Some(beacon.id),
            None => self.info(cx, info::SERIAL).await?.map(|serial| serial.text),
        };
        let nameless = || Error::new(Code::Unsupported, "The watch gives neither its address nor a serial number.");
        let firmware = self.info(cx, info::VERSION).await?.map(|version| version.text);
        self.wire.early.mark_identified();
        Ok(Identity { device_id: device_id.ok_or_else(nameless)?, model: MODEL.into(), firmware, name: advert.name })
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        let battery = self.battery(cx).await?;
        let yes_no = |is: bool| if is { "Yes" } else { "No" };
        let charging = battery.get("charging").is_some_and(|charging| charging == true);
        let mut facts = vec![Fact::new("charging", "Charging", yes_no(charging))];
        for item in [info::SHAPE, info::LANGUAGE_LIST, info::SERIAL] {
            facts.extend(self.info(cx, item).await?);
        }
        if let [flag @ (0 | 1)] = self.optional(cx, frame::SET_UP, &[]).await?[..] {
            facts.push(Fact::new("set_up", "Set-up finished", yes_no(flag == 1)));
        }
        for fact in &self.wire.capabilities {
            if facts.iter().all(|known| known.key != fact.key) {
                facts.push(fact.clone());
            }
        }
        Ok(Status { battery_pct: battery.number("battery_pct"), facts, ..Status::default() })
    }

    async fn read(&mut self, cx: &mut Context, keys: &[&str]) -> Result<Values> {
        let mut values = Values::new();
        for group in GROUPS.iter().filter(|group| group.is_readable() && group.block.holds_any(keys)) {
            // A reply that is too short holds a result code in place of the value.
            let reply = self.wire.get(cx, group.code, group.prefix).await.and_then(|bytes| {
                let is_whole = bytes.len() >= group.block.size();
                is_whole.then_some(bytes).ok_or_else(|| refused(group.code, "it gives no value"))
            });
            if let Some(bytes) = exchange::optional(&mut self.wire, cx, group.block.name(), reply).await? {
                values.append(&mut group.block.read(&bytes));
            }
        }
        Ok(values)
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        let mut failures = WriteFailures::new();
        if changes.contains_key(setting::CLOCK) {
            record_failure(&mut failures, &[setting::CLOCK], self.set_clock(cx).await)?;
        }
        for group in GROUPS.iter().filter(|group| changes.has_any(&group.block.keys())) {
            record_failure(&mut failures, &group.block.changed(changes), self.write_group(cx, group, changes).await)?;
        }
        Ok(failures)
    }

    async fn run(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        actions::run(&mut self.wire, cx, action, args).await
    }

    async fn watch(&mut self, cx: &mut Context) -> Result<()> {
        exchange::handle_early(&mut self.wire, cx).await?;
        let battery = Record { time: Some(cx.now()), ..self.battery(cx).await? };
        cx.sink().live(&battery);
        exchange::listen(&mut self.wire, cx, Duration::from_secs(2)).await
    }
}

impl WatchDriver {
    async fn battery(&mut self, cx: &mut Context) -> Result<Record> {
        info::battery(&mut Reader::plain(&self.wire.get(cx, frame::BATTERY, &[]).await?))
    }

    /// A read that the job can do without. The value is empty if the watch ignores it but still answers the probe.
    async fn optional(&mut self, cx: &mut Context, code: u8, prefix: &[u8]) -> Result<Vec<u8>> {
        let reply = self.wire.get(cx, code, prefix).await;
        Ok(exchange::optional(&mut self.wire, cx, &frame::name(code), reply).await?.unwrap_or_default())
    }

    async fn info(&mut self, cx: &mut Context, item: u8) -> Result<Option<Fact>> {
        let reply = self.wire.get(cx, frame::INFO, &[item]).await;
        let bytes = exchange::optional(&mut self.wire, cx, info::label(item), reply).await?.unwrap_or_default();
        Ok(info::item(&mut Reader::plain(&bytes), item).ok().flatten())
    }

    /// The zone byte holds whole hours up to 12, so the stamp carries the rest of the offset.
    async fn set_clock(&mut self, cx: &mut Context) -> Result<()> {
        let hours = (f64::from(time::offset_now(cx)) / 3600.0).round().clamp(-12.0, 12.0) as i64;
        let stamp = u32::try_from(time::seconds(time::local_now(cx)) - hours * 3600).ok();
        let stamp = stamp.filter(|stamp| *stamp >= EARLIEST).ok_or_else(|| {
            Error::invalid("The watch keeps dates from 2020 to 2105 only.").next_step("Check this computer's clock.")
        })?;
        self.wire.set(cx, frame::CLOCK, &[&[SET, (hours + 12) as u8][..], &stamp.to_le_bytes()].concat()).await
    }

    async fn write_group(&mut self, cx: &mut Context, group: &Group, changes: &Values) -> Result<()> {
        let size = group.block.size();
        let old = if size > 1 { self.wire.get(cx, group.code, group.prefix).await? } else { vec![0] };
        if old.len() < size {
            return Err(refused(group.code, "its present value cannot be read"));
        }
        let new = group.block.write(&old, changes)?;
        self.wire.set(cx, group.code, &[&[SET], group.prefix, &new].concat()).await?;
        // Some firmware ignores the switch command, so three of the switches are also sent with the message command.
        if group.code == frame::SWITCHES && changes.has_any(&MESSAGE_SWITCHES.keys()) {
            let switches = [vec![0], MESSAGE_SWITCHES.build(&group.block.read(&new))?].concat();
            unless_refused(self.wire.set(cx, frame::MESSAGE, &switches).await)?;
        }
        Ok(())
    }
}
