//! Identity, status, settings and live values.

use std::time::Duration;

use async_trait::async_trait;
use jiff::civil::DateTime;
use serde_json::Value;

use super::readings::{self, LAST_SLEEP};
use super::settings::{PAGES, Page};
use super::wire::{Watch, name};
use super::{alarms, frame};
use crate::decode::Reader;
use crate::wearable::clock::{self, DeviceClock};
use crate::wearable::exchange::{self, optional, record_failure};
use crate::wearable::setting::ALARMS;
use crate::wearable::time;
use crate::{
    Code, Context, Download, Driver, Error, Fact, Identity, Outcome, Record, Result, Status, Tally, Values,
    WriteFailures,
};

#[async_trait]
impl Driver for Watch {
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        *self = Self { sensor_off: self.sensor_off, ..Self::default() };
        let reply = self.fetch(cx, frame::IDENTITY, &[]).await;
        let whole = reply.and_then(|data| readings::identity(&mut Reader::plain(&data)).map(|_| data));
        let identity = readings::identity(&mut Reader::plain(&exchange::probe_reply(whole, "Zhihuiju watch")?))?;
        self.early.mark_identified();
        Ok(Identity { name: cx.link().advert().and_then(|advert| advert.name), ..identity })
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        self.catch_up(cx).await?;
        let mut status = Status::default();
        let battery = self.battery(cx).await;
        if let Some((level, charging)) = optional(self, cx, "Battery", battery).await? {
            status.battery_pct = level.map(f64::from);
            status.facts.push(Fact::new("charging", "Charging", if charging { "Yes" } else { "No" }));
        }
        clock::add_to_status(self, cx, &mut status).await?;
        let sleep = self.fetch(cx, frame::ACTIVITY, &[LAST_SLEEP]).await;
        let sleep = sleep.and_then(|data| readings::last_sleep(&mut Reader::plain(&data)));
        let sleep = optional(self, cx, "Last sleep", sleep).await?;
        status.facts.extend(sleep.map(|words| Fact::new("last_sleep", "Last sleep", words)));
        Ok(status)
    }

    async fn read(&mut self, cx: &mut Context, keys: &[&str]) -> Result<Values> {
        self.catch_up(cx).await?;
        let mut values = Values::new();
        for page in PAGES.iter().filter(|page| page.keys().iter().any(|key| keys.contains(key))) {
            let reply = self.fetch(cx, page.code, page.get).await;
            if let Some(bytes) = optional(self, cx, &name(page.code, page.get), reply).await? {
                values.append(&mut page.read(&bytes));
            }
        }
        if keys.contains(&ALARMS) {
            let reply = self.fetch(cx, frame::ALARMS, &[]).await;
            let alarms = reply.and_then(|bytes| alarms::read(&mut Reader::plain(&bytes)));
            if let Some(alarms) = optional(self, cx, "Alarms", alarms).await? {
                values.set(ALARMS, alarms.into_iter().collect::<Value>());
            }
        }
        clock::read(self, cx, keys, values).await
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        let alarms = changes.contains_key(ALARMS).then(|| alarms::bytes(&changes.list(ALARMS)?)).transpose()?;
        let mut failures = WriteFailures::new();
        for page in PAGES.iter().filter(|page| changes.has_any(&page.keys())) {
            self.change(cx, page, changes, &mut failures).await?;
        }
        if let Some(bytes) = alarms {
            record_failure(&mut failures, &[ALARMS], self.send_command(cx, frame::ALARMS, &bytes).await)?;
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
        let mut record = Record::at(cx.now());
        if !self.lacks.contains(&frame::BATTERY) {
            let battery = self.battery(cx).await;
            match optional(self, cx, "Battery", battery).await? {
                Some((level, _)) => record.set("battery_pct", level),
                None => self.lacks.push(frame::BATTERY),
            }
        }
        for code in [frame::ACTIVITY, frame::HEART, frame::TEMPERATURE] {
            if !self.lacks.contains(&code) {
                let current = self.current(cx, code).await;
                match optional(self, cx, &name(code, &[frame::CURRENT]), current).await? {
                    Some(current) => record.values.extend(current.values),
                    None => self.lacks.push(code),
                }
            }
        }
        cx.sink().live(&record);
        exchange::listen(self, cx, Duration::from_secs(1)).await
    }
}

#[async_trait]
impl DeviceClock for Watch {
    async fn local_time(&mut self, cx: &mut Context) -> Result<Option<DateTime>> {
        Ok(self.clock(cx).await?.map(|(local, _zone)| local))
    }

    /// Sends zone 0, as the maker's library does. That also suits half-hour zones.
    async fn set_local_time(&mut self, cx: &mut Context, time: DateTime) -> Result<()> {
        self.send_command(cx, frame::CLOCK, &[time::bytes(time), vec![0]].concat()).await
    }
}

impl Watch {
    pub async fn battery(&mut self, cx: &mut Context) -> Result<(Option<u8>, bool)> {
        readings::battery(&mut Reader::plain(&self.fetch(cx, frame::BATTERY, &[]).await?))
    }

    /// `None` for a clock that holds no date, as one that was never set may.
    pub async fn clock(&mut self, cx: &mut Context) -> Result<Option<(DateTime, i8)>> {
        let mut data = self.fetch(cx, frame::CLOCK, &[]).await?;
        Reader::plain(&data).take("Clock", 7)?;
        // A reply without the zone is read with zone 0, which is all that the maker's library sends.
        data.push(0);
        Ok(readings::clock(&mut Reader::plain(&data)).ok())
    }

    pub async fn current(&mut self, cx: &mut Context, code: u8) -> Result<Record> {
        readings::current(code, &mut Reader::plain(&self.fetch(cx, code, &[frame::CURRENT]).await?))
    }

    /// A setting that this unit lacks fails alone, and the others of its page are written.
    async fn change(
        &mut self,
        cx: &mut Context,
        page: &Page,
        changes: &Values,
        failures: &mut WriteFailures,
    ) -> Result<()> {
        let keys: Vec<_> = page.keys().into_iter().filter(|key| changes.contains_key(*key)).collect();
        let old = match self.fetch(cx, page.code, page.get).await {
            Ok(old) => page.writable(old),
            Err(error) => return record_failure(failures, &keys, Err(error)),
        };
        let held = page.read(&old);
        let mut changes = changes.clone();
        let (present, lacking): (Vec<_>, Vec<_>) = keys.into_iter().partition(|key| held.contains_key(*key));
        for key in lacking {
            changes.remove(key);
            failures.push((key.into(), Error::new(Code::Refused, format!("This watch's firmware has no {key}."))));
        }
        if present.is_empty() {
            return Ok(());
        }
        let request = [page.put, &page.write(&old, &changes)?].concat();
        record_failure(failures, &present, self.send_command(cx, page.code, &request).await)
    }
}
