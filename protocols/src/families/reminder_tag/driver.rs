//! The conversation with a tag, on either link.

use std::time::Duration;

use async_trait::async_trait;

use super::catalogue::{CATALOGUE, STANDBY_LAMP};
use super::pattern::{self, NOW, OUTPUTS};
use super::report::{Report, Reports};
use super::{BATTERY, SPP_BATTERY_QUERY, SPP_REMIND, SPP_STANDBY, STANDBY};
use crate::ble::{Advert, Uuid};
use crate::wearable::exchange::{self, EarlyFrames, Wire};
use crate::wearable::{Stream, action, event};
use crate::{
    Chunk, Code, Context, Driver, Error, Fact, Identity, Medium, Outcome, Record, Result, Sender, Status, Values,
    WriteFailures,
};

const NAME: Uuid = Uuid::short(0x2A00);
const APPEARANCE: Uuid = Uuid::short(0x2A01);
/// On SPP, only a pause tells the tag where a reminder ends.
const PAUSE: Duration = Duration::from_millis(250);
const LONGEST_TEST_MS: u32 = 60_000;

#[derive(Default)]
pub struct Tag {
    reports: Reports,
    early: EarlyFrames,
    /// The level that the tag last sent unasked.
    announced_battery: Option<u8>,
}

#[async_trait]
impl Wire for Tag {
    type Framer = Reports;
    const DEVICE: &'static str = "tag";

    fn framer(&mut self) -> &mut Reports {
        &mut self.reports
    }

    fn early(&mut self) -> &mut EarlyFrames {
        &mut self.early
    }

    async fn handle_unsolicited(&mut self, cx: &mut Context, frame: &[u8]) -> Result<()> {
        if self.early.defer(frame) {
            return Ok(());
        }
        match Report::read(frame) {
            // Neither is an event: on SPP a battery level is only ever a late reply, and a repeated level is no news.
            Ok(Report::Battery(percent)) if self.is_serial() || self.announced_battery == Some(percent) => Ok(()),
            Ok(Report::Battery(percent)) => {
                self.announced_battery = Some(percent);
                cx.event(event::named("battery").with("battery_pct", percent)).await
            }
            Ok(control) => cx.event(control.record()).await,
            Err(_) => cx.event(event::unknown(frame)).await,
        }
    }

    /// The battery is all that a tag can be asked. Over BLE, the link itself shows that it is there.
    async fn check_present(&mut self, cx: &mut Context) -> Result<()> {
        if self.is_serial() { self.ask_battery(cx).await.map(drop) } else { Ok(()) }
    }
}

#[async_trait]
impl Driver for Tag {
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        *self = Self::default();
        let advert = cx.link().advert().unwrap_or_default();
        let mut name = advert.name.clone();
        if cx.link().medium() == Medium::Serial {
            self.reports = Reports::Spp(Stream::default());
            if exchange::probe_reply(self.ask_battery(cx).await, "reminder tag")? == SPP_BATTERY_QUERY {
                return Err(Error::new(
                    Code::WrongDevice,
                    "The port echoes what it is sent, or the tag's battery is flat.",
                )
                .next_step("Check the port, or charge the tag."));
            }
        } else {
            self.battery(cx).await?;
            name = optional(cx, NAME).await?.map(|name| String::from_utf8_lossy(&name).replace('\0', "")).or(name);
        }
        self.early.mark_identified();
        let device_id = advert.address_as_id().unwrap_or_else(|| Identity::UNIDENTIFIED.into());
        Ok(Identity { device_id, model: CATALOGUE.name.into(), firmware: None, name })
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        exchange::handle_early(self, cx).await?;
        let mut status = Status { battery_pct: self.battery(cx).await?.map(f64::from), ..Status::default() };
        if cx.link().advert().as_ref().and_then(Advert::address_as_id).is_none() {
            let text =
                "This link does not say which tag it is, so tags that are reached the same way share one record.";
            status.facts.push(Fact::new("identity", "Identity", text));
        }
        if let Some(&[low, high]) = optional(cx, APPEARANCE).await?.as_deref() {
            status.facts.push(Fact::new("appearance", "Appearance code", u16::from_le_bytes([low, high]).to_string()));
        }
        Ok(status)
    }

    async fn read(&mut self, _cx: &mut Context, _keys: &[&str]) -> Result<Values> {
        Ok(Values::new())
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        let presets = OUTPUTS.iter().map(|output| output.presets(changes)).collect::<Result<Vec<_>>>()?;
        if let Ok(on) = changes.switch(STANDBY_LAMP) {
            self.put(cx, SPP_STANDBY, &[0, on.into()]).await?;
        }
        self.remind(cx, presets.concat()).await?;
        Ok(WriteFailures::new())
    }

    async fn run(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        let reminders = match action {
            "stop" => OUTPUTS.iter().map(|output| output.off(NOW, args)).collect::<Result<_>>()?,
            "find" => {
                let usual = |test| CATALOGUE.action(test)?.check(args);
                OUTPUTS[..2].iter().map(|output| output.reminder(NOW, &usual(output.test)?)).collect::<Result<_>>()?
            }
            _ => {
                let output = OUTPUTS.iter().find(|output| output.test == action);
                let reminder = output.ok_or_else(|| action::unknown(action))?.reminder(NOW, args)?;
                let length = pattern::length_ms(&reminder);
                if length > LONGEST_TEST_MS {
                    let cause = format!("This pattern plays for {} s; a test may take 60 s.", length.div_ceil(1000));
                    return Err(Error::invalid(cause).next_step("Use fewer cycles."));
                }
                vec![reminder]
            }
        };
        self.remind(cx, reminders).await?;
        Ok(action::sent("The command was sent. The tag never answers, so judge by what it does."))
    }

    async fn watch(&mut self, cx: &mut Context) -> Result<()> {
        exchange::handle_early(self, cx).await?;
        let battery = self.battery(cx).await?;
        cx.sink().live(&Record::at(cx.now()).with("battery_pct", battery));
        exchange::listen(self, cx, Duration::from_secs(2)).await
    }
}

impl Tag {
    fn is_serial(&self) -> bool {
        matches!(self.reports, Reports::Spp(_))
    }

    async fn ask_battery(&mut self, cx: &mut Context) -> Result<Vec<u8>> {
        exchange::request_with_retry(self, cx, "Battery", &SPP_BATTERY_QUERY, |reply| reply.starts_with(&[2])).await
    }

    async fn battery(&mut self, cx: &mut Context) -> Result<Option<u8>> {
        let reply = if self.is_serial() { self.ask_battery(cx).await } else { cx.link().read(BATTERY).await };
        let reply = exchange::optional(self, cx, "Battery", reply).await?.unwrap_or_default();
        Ok(reply.last().copied().filter(|percent| *percent <= 100))
    }

    async fn remind(&mut self, cx: &mut Context, reminders: Vec<Vec<u8>>) -> Result<()> {
        for reminder in reminders {
            self.put(cx, SPP_REMIND, &reminder).await?;
        }
        Ok(())
    }

    async fn put(&mut self, cx: &mut Context, command: u8, data: &[u8]) -> Result<()> {
        if self.is_serial() {
            cx.send(&[&[command], data].concat()).await?;
            return exchange::listen(self, cx, PAUSE).await;
        }
        cx.sink().traffic(Sender::Host, data);
        let characteristic = (command == SPP_STANDBY).then_some(STANDBY);
        cx.link().send(&Chunk { bytes: data.to_vec(), characteristic }).await
    }
}

/// A standard characteristic, which some systems keep to themselves.
async fn optional(cx: &mut Context, uuid: Uuid) -> Result<Option<Vec<u8>>> {
    if !cx.link().gatt().iter().any(|row| row.uuid == uuid && row.read) {
        return Ok(None);
    }
    match cx.link().read(uuid).await {
        Err(error) if error.code == Code::LinkLost => Err(error),
        result => Ok(result.ok()),
    }
}
