//! Identity, status and settings.

use std::time::Duration;

use async_trait::async_trait;
use jiff::civil::DateTime;
use serde_json::Value;

use super::frame;
use super::readings::{Report, Row, State, TODAY, text};
use super::settings::{PAGES, Page};
use super::wire::Band;
use crate::decode::Reader;
use crate::wearable::clock::{self, DeviceClock};
use crate::wearable::exchange::{self, optional, record_failure, unless_refused};
use crate::wearable::setting::ALARMS;
use crate::wearable::time;
use crate::{
    Code, Context, Download, Driver, Error, Fact, Identity, Outcome, Result, Status, Tally, Values, WriteFailures,
};

#[async_trait]
impl Driver for Band {
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        *self = Self { in_test: self.in_test, ..Self::default() };
        exchange::probe_reply(self.fetch(cx, frame::PROBE, &[], 13).await, "band")?;
        let state = self.state(cx).await;
        let state = optional(self, cx, "Model and firmware", state).await?;
        // Silence is an error here: one lost reply must not give the band another id.
        let serial = unless_refused(self.fetch(cx, frame::SERIAL, &[], 13).await)?;
        let serial = serial.map(|serial| text(&serial[..13])).unwrap_or_default();
        let advert = cx.link().advert().unwrap_or_default();
        // Bands that left the factory without a serial number must not all become one device.
        let device_id = Some(serial).filter(|serial| !serial.is_empty()).or(advert.address.map(|a| a.replace(':', "")));
        let device_id = device_id.ok_or_else(|| {
            Error::new(Code::Unsupported, "This band has no serial number, and this computer hides its address.")
                .next_step("Use a computer that runs Linux or Windows.")
        })?;
        self.early.mark_identified();
        let model = state.as_ref().map_or("FF00 band".into(), |state| format!("FF00 band, type {}", state.product));
        Ok(Identity { device_id, model, firmware: state.map(|state| state.firmware), name: advert.name })
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        self.catch_up(cx).await?;
        let mut status = Status::default();
        let state = self.state(cx).await;
        if let Some(state) = optional(self, cx, "Battery", state).await? {
            status.battery_pct = state.battery.map(f64::from);
            status.facts.push(Fact::new("bound", "Bound", if state.bound { "Yes" } else { "No" }));
        }
        clock::add_to_status(self, cx, &mut status).await?;
        Ok(status)
    }

    async fn read(&mut self, cx: &mut Context, keys: &[&str]) -> Result<Values> {
        self.catch_up(cx).await?;
        let mut values = Values::new();
        if keys.contains(&ALARMS) {
            let alarms = self.read_alarms(cx).await;
            if let Some(alarms) = optional(self, cx, "Alarms", alarms).await? {
                values.set(ALARMS, alarms.into_iter().collect::<Value>());
            }
        }
        for page in PAGES.iter().filter(|page| page.block.holds_any(keys)) {
            // One byte is a status. A page that is short is read as far as it goes.
            let reply = self.fetch(cx, page.command, page.query, 2).await;
            if let Some(bytes) = optional(self, cx, page.block.name(), reply).await? {
                values.append(&mut page.block.read(&bytes));
            }
        }
        clock::read(self, cx, keys, values).await
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        let mut failures = WriteFailures::new();
        for page in PAGES.iter().filter(|page| changes.has_any(&page.block.keys())) {
            record_failure(&mut failures, &page.block.changed(changes), self.change(cx, page, changes).await)?;
        }
        if changes.contains_key(ALARMS) {
            record_failure(&mut failures, &[ALARMS], self.write_alarms(cx, &changes.list(ALARMS)?).await)?;
        }
        clock::write(self, cx, changes, failures).await
    }

    async fn run(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        self.catch_up(cx).await?;
        self.run_action(cx, action, args).await
    }

    async fn download(&mut self, cx: &mut Context, request: &Download) -> Result<Tally> {
        self.catch_up(cx).await?;
        self.fetch_history(cx, request).await
    }

    async fn watch(&mut self, cx: &mut Context) -> Result<()> {
        self.catch_up(cx).await?;
        let mut record = self.today(cx).await?.0.record;
        let state = self.state(cx).await;
        if let Some(state) = optional(self, cx, "Battery", state).await? {
            record.set("battery_pct", state.battery);
        }
        record.time = Some(cx.now());
        cx.sink().live(&record);
        exchange::listen(self, cx, Duration::from_secs(1)).await
    }
}

#[async_trait]
impl DeviceClock for Band {
    async fn local_time(&mut self, cx: &mut Context) -> Result<Option<DateTime>> {
        Ok(time::read::<5>(&mut Reader::plain(&self.fetch(cx, frame::CLOCK, &[], 7).await?), "Clock").ok())
    }

    async fn set_local_time(&mut self, cx: &mut Context, time: DateTime) -> Result<()> {
        self.send_command(cx, frame::CLOCK, &time::bytes(time)).await
    }
}

impl Band {
    pub async fn state(&mut self, cx: &mut Context) -> Result<State> {
        State::read(&mut Reader::plain(&self.fetch(cx, frame::STATE, &[], 10).await?))
    }

    /// The running totals, and the frame that they came in.
    pub async fn today(&mut self, cx: &mut Context) -> Result<(Row, Vec<u8>)> {
        let data = self.fetch(cx, frame::ACTIVITY, &[TODAY], 13).await?;
        match Report::read(frame::ACTIVITY, &mut Reader::plain(&data))? {
            Report::Today(row) => Ok((row, frame::build(frame::ACTIVITY, &data))),
            _ => Err(Error::corrupt("The band sent history in place of today's totals.")),
        }
    }

    pub async fn page(&mut self, cx: &mut Context, page: &Page) -> Result<Vec<u8>> {
        self.fetch(cx, page.command, page.query, page.size).await
    }

    async fn change(&mut self, cx: &mut Context, page: &Page, changes: &Values) -> Result<()> {
        let new = page.block.write(&self.page(cx, page).await?, changes)?;
        self.send_command(cx, page.command, &new).await
    }
}
