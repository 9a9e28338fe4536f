//! Identity, status and settings.

use std::time::Duration;

use async_trait::async_trait;
use serde_json::Value;

use super::catalogue::STUDENT;
use super::frame::{self, DELETE, GET, SET};
use super::parameters::{self, CLIENT_ID, PARAMETERS, PASSWORD, PASSWORD_ID, WEARER};
use super::readings::{self, GENERAL, WORN};
use super::wire::{TerminalWire, accepted, refused};
use super::{MODEL, actions, download, reminders, sensors};
use crate::decode::Reader;
use crate::wearable::exchange::{self, optional, record_failure, unless_refused};
use crate::wearable::setting::CLOCK;
use crate::wearable::{Block, time};
use crate::{
    Code, Context, Download, Driver, Error, Fact, Identity, Outcome, Proof, Record, Result, Status, Tally, Values,
    WriteFailures,
};

#[derive(Default)]
pub struct TerminalDriver {
    wire: TerminalWire,
}

#[async_trait]
impl Driver for TerminalDriver {
    async fn identify(&mut self, cx: &mut Context) -> Result<Identity> {
        self.wire = TerminalWire::default();
        exchange::probe_reply(self.wire.get(cx, frame::BATTERY, &[]).await, "terminal from iMyFit")?;
        // No command gives a serial number, and macOS hides the address.
        let advert = cx.link().advert().unwrap_or_default();
        let mut device_id = advert.address_as_id();
        if device_id.is_none() {
            let client = unless_refused(self.parameter(cx, CLIENT_ID).await)?.unwrap_or_default();
            let text = client.split(|byte| !byte.is_ascii_graphic()).next().unwrap_or_default();
            device_id = (!text.is_empty()).then(|| String::from_utf8_lossy(text).into_owned());
        }
        let device_id = device_id.ok_or_else(|| {
            Error::new(Code::Unsupported, "This terminal cannot be told from others: it has no MQTT client id.")
                .next_step("Use a computer that shows Bluetooth addresses, with Linux or Windows.")
        })?;
        self.wire.early.mark_identified();
        Ok(Identity { device_id, model: MODEL.into(), firmware: None, name: advert.name })
    }

    async fn status(&mut self, cx: &mut Context) -> Result<Status> {
        self.catch_up(cx).await?;
        let battery = readings::battery(&mut Reader::plain(&self.wire.get(cx, frame::BATTERY, &[]).await?))?;
        let live = self.wire.live(cx, GENERAL).await;
        let worn = optional(&mut self.wire, cx, "Live values", live).await?.and_then(|live| live.number(WORN.key));
        let facts = worn.map(|worn| Fact::new("worn", "Worn", if worn == 0.0 { "No" } else { "Yes" }));
        Ok(Status { battery_pct: battery.map(f64::from), facts: facts.into_iter().collect(), ..Status::default() })
    }

    async fn read(&mut self, cx: &mut Context, keys: &[&str]) -> Result<Values> {
        self.catch_up(cx).await?;
        let mut values = Values::new();
        // One id a frame, since a terminal that lacks one may refuse them all.
        for (id, block) in PARAMETERS.iter().filter(|(_, block)| block.holds_any(keys)) {
            let reply = self.parameter(cx, *id).await;
            let label = block.settings().next().map_or("", |setting| setting.label);
            values.append(&mut block.read(&optional(&mut self.wire, cx, label, reply).await?.unwrap_or_default()));
        }
        if keys.contains(&reminders::KEY) {
            let list = self.reminders(cx).await.and_then(|slots| {
                slots
                    .iter()
                    .flatten()
                    .map(|bytes| reminders::read(&mut Reader::plain(bytes)))
                    .collect::<Result<Value>>()
            });
            if let Some(list) = optional(&mut self.wire, cx, "Reminders", list).await? {
                values.set(reminders::KEY, list);
            }
        }
        Ok(values)
    }

    async fn write(&mut self, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        let mut failures = WriteFailures::new();
        if changes.contains_key(CLOCK) {
            record_failure(&mut failures, &[CLOCK], self.set_clock(cx).await)?;
        }
        if changes.has_any(&WEARER.keys()) {
            let written = self.wire.set(cx, frame::WEARER, &WEARER.build(changes)?, 0).await;
            record_failure(&mut failures, &WEARER.keys(), written.map(drop))?;
        }
        let student = STUDENT.map(|(key, _)| key);
        if changes.has_any(&student) {
            let mut data = vec![0x04, 0x01];
            for key in student {
                let text = changes.text(key)?;
                data.extend([text.len() as u8].into_iter().chain(text.bytes()));
            }
            record_failure(&mut failures, &student, self.wire.set_checked(cx, frame::STUDENT, &data, 2).await)?;
        }
        if changes.contains_key(reminders::KEY) {
            record_failure(&mut failures, &[reminders::KEY], self.write_reminders(cx, changes).await)?;
        }
        for (id, block) in PARAMETERS.iter().filter(|(_, block)| changes.has_any(&block.keys())) {
            record_failure(&mut failures, &block.changed(changes), self.write_block(cx, *id, block, changes).await)?;
        }
        if changes.contains_key(PASSWORD) {
            let bytes = parameters::password_bytes(changes.text(PASSWORD)?);
            record_failure(&mut failures, &[PASSWORD], self.set_parameter(cx, PASSWORD_ID, &bytes).await)?;
        }
        Ok(failures)
    }

    /// The password is read back here, where it is compared and goes no further.
    async fn prove(&mut self, cx: &mut Context, key: &str, value: &Value) -> Result<Proof> {
        let Some(password) = value.as_str().filter(|_| key == PASSWORD) else { return Ok(Proof::Sent) };
        let reply = self.parameter(cx, PASSWORD_ID).await;
        Ok(match optional(&mut self.wire, cx, "Password", reply).await? {
            Some(stored) if stored == parameters::password_bytes(password) => Proof::Verified,
            Some(_) => Proof::Differs,
            None => Proof::Sent,
        })
    }

    async fn run(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        self.catch_up(cx).await?;
        actions::run(&mut self.wire, cx, action, args).await
    }

    async fn download(&mut self, cx: &mut Context, request: &Download) -> Result<Tally> {
        self.catch_up(cx).await?;
        download::run(&mut self.wire, cx, request).await
    }

    async fn watch(&mut self, cx: &mut Context) -> Result<()> {
        self.catch_up(cx).await?;
        if let Some(live) = unless_refused(self.wire.live(cx, GENERAL).await)? {
            cx.sink().live(&Record { time: Some(cx.now()), ..live });
        }
        exchange::listen(&mut self.wire, cx, Duration::from_secs(2)).await
    }
}

impl TerminalDriver {
    /// Takes the events that came during the probe, and stops a sensor that a cancelled test left on.
    async fn catch_up(&mut self, cx: &mut Context) -> Result<()> {
        exchange::handle_early(&mut self.wire, cx).await?;
        sensors::stop(&mut self.wire, cx).await.map(drop)
    }

    async fn parameter(&mut self, cx: &mut Context, id: u8) -> Result<Vec<u8>> {
        self.wire.framer.blank_junk |= id == PASSWORD_ID;
        let fits = |data: &[u8]| data.starts_with(&[GET, id]) || data == [GET];
        let data = accepted(self.wire.ask(cx, frame::PARAMETERS, &[GET, id], fits).await?)?;
        let value = parameters::size(id).and_then(|size| data.get(2..2 + size));
        value.map(<[u8]>::to_vec).ok_or_else(|| refused(frame::PARAMETERS, "it does not have this one"))
    }

    async fn set_parameter(&mut self, cx: &mut Context, id: u8, value: &[u8]) -> Result<()> {
        self.wire.set_checked(cx, frame::PARAMETERS, &[&[SET, id], value].concat(), 2).await
    }

    async fn write_block(&mut self, cx: &mut Context, id: u8, block: &Block, changes: &Values) -> Result<()> {
        let value = match block.keys().iter().all(|key| changes.contains_key(*key)) {
            true => block.build(changes)?,
            false => block.write(&self.parameter(cx, id).await?, changes)?,
        };
        self.set_parameter(cx, id, &value).await
    }

    async fn set_clock(&mut self, cx: &mut Context) -> Result<()> {
        let local = u32::try_from(time::seconds(time::local_now(cx)))
            .map_err(|_| Error::invalid("The terminal cannot keep this computer's date."))?;
        self.wire.set(cx, frame::CLOCK, &local.to_le_bytes(), 0).await.map(drop)
    }

    /// The bytes in each slot. An empty one is answered with an error.
    async fn reminders(&mut self, cx: &mut Context) -> Result<Vec<Option<Vec<u8>>>> {
        let mut slots = Vec::new();
        for slot in 0..reminders::SLOTS {
            let reply = self.wire.ask(cx, frame::REMINDER, &[GET, slot], |data| data.starts_with(&[GET, slot])).await?;
            slots.push(match (reply.failed, &reply.data[..]) {
                (true, [] | [3]) | (false, [_, _]) => None,
                _ => Some(accepted(reply)?.split_off(2)),
            });
        }
        Ok(slots)
    }

    /// Fills the slots from the first, and only then deletes what is left over.
    async fn write_reminders(&mut self, cx: &mut Context, changes: &Values) -> Result<()> {
        let wanted = reminders::encode_all(changes)?;
        for (old, slot) in self.reminders(cx).await?.into_iter().zip(0..) {
            let data = match wanted.get(usize::from(slot)) {
                new if new == old.as_ref() => continue,
                Some(new) => [&[SET, slot], &new[..]].concat(),
                None => vec![DELETE, slot],
            };
            self.wire.set(cx, frame::REMINDER, &data, 0).await?;
        }
        Ok(())
    }
}
