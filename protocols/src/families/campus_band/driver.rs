//! Identity, status and settings.

use std::time::Duration;

use async_trait::async_trait;

use super::settings::{self, APPS, GROUPS, Group, LABELS};
use super::wire::{BandWire, show};
use super::{MODEL, actions, download, frame, readings};
use crate::decode::Reader;
use crate::wearable::exchange::{self, record_failure};
use crate::wearable::setting::{CLOCK, NOTIFICATIONS};
use crate::wearable::time;
use crate::{Context, Download, Driver, Fact, Identity, Outcome, Result, Status, Tally, Values, WriteFailures};

#[derive(Debug, Default)]
pub struct BandDriver {
    wire: BandWire,
}

#[async_trait]
impl Driver for BandDriver {
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        self.wire = BandWire::default();
        let info = self.wire.probe(cx).await?;
        let address = self.wire.get(cx, frame::ADDRESS, 6).await?;
        self.wire.early.mark_identified();
        Ok(Identity {
            device_id: readings::address(&mut Reader::plain(&address))?,
            model: MODEL.into(),
            firmware: Some(info.firmware.to_string()),
            name: cx.link().advert().and_then(|advert| advert.name),
        })
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        let info = self.wire.info(cx).await?;
        let mut facts = info.facts();
        facts.push(Fact::new("product_code", "Product code", format!("{0} (hex {0:02X})", self.wire.product)));
        Ok(Status { battery_pct: info.battery_pct.map(f64::from), facts, ..Status::default() })
    }

    async fn read(&mut self, cx: &mut Context, keys: &[&str]) -> Result<Values> {
        let mut values = Values::new();
        for group in GROUPS.iter().filter(|group| group.block.holds_any(keys)) {
            if let Some(op) = group.read
                && let Some(bytes) = self.optional(cx, op, group.block.size()).await?
            {
                values.append(&mut group.block.read(&bytes));
            }
        }
        if keys.contains(&NOTIFICATIONS)
            && let Some(switches) = self.optional(cx, settings::READ_APPS, APPS.0.len()).await?
        {
            values.set(NOTIFICATIONS, settings::app_names(&switches));
        }
        Ok(values)
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        let mut failures = WriteFailures::new();
        if changes.contains_key(CLOCK) {
            let (year, rest) = time::parts(time::local_now(cx));
            let clock = [&year.to_be_bytes()[..], &rest].concat();
            record_failure(&mut failures, &[CLOCK], self.wire.set(cx, frame::CLOCK, &clock).await)?;
        }
        for label in LABELS.iter().filter(|label| changes.contains_key(label.key)) {
            let text = label.encode(changes.text(label.key)?);
            record_failure(&mut failures, &[label.key], self.wire.set(cx, label.op, &text).await)?;
        }
        for group in GROUPS.iter().filter(|group| changes.has_any(&group.block.keys())) {
            record_failure(&mut failures, &group.block.changed(changes), self.write_group(cx, group, changes).await)?;
        }
        if changes.contains_key(NOTIFICATIONS) {
            record_failure(&mut failures, &[NOTIFICATIONS], self.write_apps(cx, &changes.names(NOTIFICATIONS)?).await)?;
        }
        Ok(failures)
    }

    async fn run(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        self.wire.switch_sensor_off(cx).await?;
        actions::run(&mut self.wire, cx, action, args).await
    }

    async fn download(&mut self, cx: &mut Context, request: &Download) -> Result<Tally> {
        download::run(&mut self.wire, cx, request).await
    }

    async fn watch(&mut self, cx: &mut Context) -> Result<()> {
        self.wire.switch_sensor_off(cx).await?;
        exchange::handle_early(&mut self.wire, cx).await?;
        let totals = self.wire.get(cx, frame::TOTALS, 14).await?;
        show(cx, readings::totals(&mut Reader::plain(&totals))?);
        exchange::listen(&mut self.wire, cx, Duration::from_secs(2)).await
    }
}

impl BandDriver {
    /// Older firmware keeps silent about what it lacks.
    async fn optional(&mut self, cx: &mut Context, op: frame::Op, size: usize) -> Result<Option<Vec<u8>>> {
        let reply = self.wire.get(cx, op, size).await;
        exchange::optional(&mut self.wire, cx, &frame::title(op), reply).await
    }

    async fn write_group(&mut self, cx: &mut Context, group: &Group, changes: &Values) -> Result<()> {
        let data = match group.read {
            Some(op) => group.block.write(&self.wire.get(cx, op, group.block.size()).await?, changes)?,
            None => group.block.build(changes)?,
        };
        self.wire.set(cx, group.write, &data).await
    }

    /// Switches beyond the known apps stay as they are.
    async fn write_apps(&mut self, cx: &mut Context, names: &[&str]) -> Result<()> {
        let mut switches = self.wire.get(cx, settings::READ_APPS, APPS.0.len()).await?;
        switches.iter_mut().zip(APPS.0).for_each(|(switch, app)| *switch = names.contains(&app.1).into());
        self.wire.set(cx, settings::WRITE_APPS, &switches).await
    }
}
