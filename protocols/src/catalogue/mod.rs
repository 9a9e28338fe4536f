//! What a family offers, as data. Forms, help, validation and reference tables all come from it.

mod channel;
mod check;
mod kind;
mod risk;

pub use channel::{Channel, Plot};
pub use kind::{Choice, Encoding, Kind, WEEKDAYS};
pub use risk::{Risk, RiskKind};
use serde::Serialize;
use serde_json::Value;
use ts_rs::TS;

use crate::{Error, Fact, Medium, Result, Values};

/// Shown in place of a secret.
pub const MASK: &str = "******";

#[derive(Clone, Debug, Default, Serialize, TS)]
pub struct Catalogue {
    /// The protocol id, as `--protocol` takes it.
    pub id: &'static str,
    pub name: &'static str,
    /// What it is, in a word or two: "Temperature logger".
    pub category: &'static str,
    pub media: Vec<Medium>,
    pub settings: Vec<Setting>,
    pub actions: Vec<Action>,
    pub histories: Vec<History>,
    /// Whether the device can be asked for its histories. If not, they hold what it sent by itself.
    pub downloadable: bool,
    /// The values that monitoring gives.
    pub live: Vec<Channel>,
    /// Options of a download, such as another transfer mode.
    pub download_options: Vec<Setting>,
    /// What a password looks like, if the device can have one.
    pub password: Option<Kind>,
    /// What to try when the device is seen but does not connect.
    pub connect_hint: Option<&'static str>,
}

/// A setting, an action's argument or a field of a list.
#[derive(Clone, Debug, Serialize, TS)]
pub struct Setting {
    pub key: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    pub group: &'static str,
    pub kind: Kind,
    /// Whether the device can be asked for it. If not, a write ends as "sent".
    pub readable: bool,
    pub writable: bool,
    /// Settings with the same name here travel in one write and cannot be read, so all are needed.
    pub together: Option<&'static str>,
    /// For arguments and list fields: the value when none is given.
    #[ts(type = "unknown")]
    pub default: Option<Value>,
    pub risks: Vec<Risk>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Action {
    pub key: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    pub group: &'static str,
    pub args: Vec<Setting>,
    pub risks: Vec<Risk>,
}

/// A series of records that the device keeps or sends.
#[derive(Clone, Debug, Serialize, TS)]
pub struct History {
    pub key: &'static str,
    pub label: &'static str,
    pub channels: Vec<Channel>,
}

impl Setting {
    pub fn new(key: &'static str, label: &'static str, kind: Kind) -> Self {
        Self {
            key,
            label,
            help: "",
            group: "",
            readable: !matches!(kind, Kind::Secret { .. }),
            writable: true,
            kind,
            together: None,
            default: None,
            risks: Vec::new(),
        }
    }

    /// The `clock` setting, which takes `now` on every family.
    pub fn clock() -> Self {
        Self::new("clock", "Clock", Kind::Clock).help("Sets the device's clock from this computer's.")
    }

    #[must_use]
    pub fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    #[must_use]
    pub fn group(self, group: &'static str) -> Self {
        Self { group, ..self }
    }

    #[must_use]
    pub fn write_only(self) -> Self {
        Self { readable: false, ..self }
    }

    #[must_use]
    pub fn read_only(self) -> Self {
        Self { writable: false, ..self }
    }

    #[must_use]
    pub fn together(self, name: &'static str) -> Self {
        Self { together: Some(name), readable: false, ..self }
    }

    #[must_use]
    pub fn default(self, value: impl Into<Value>) -> Self {
        Self { default: Some(value.into()), ..self }
    }

    #[must_use]
    pub fn risk(mut self, risk: Risk) -> Self {
        self.risks.push(risk);
        self
    }

    pub fn is_secret(&self) -> bool {
        matches!(self.kind, Kind::Secret { .. })
    }

    /// The value as it may be shown, logged or stored.
    pub fn shown(&self, value: &Value) -> Value {
        match self.kind {
            Kind::Secret { .. } => MASK.into(),
            Kind::File { .. } => value.get("name").unwrap_or(value).clone(),
            _ => value.clone(),
        }
    }
}

impl Action {
    pub fn new(key: &'static str, label: &'static str) -> Self {
        Self { key, label, help: "", group: "", args: Vec::new(), risks: Vec::new() }
    }

    #[must_use]
    pub fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    #[must_use]
    pub fn group(self, group: &'static str) -> Self {
        Self { group, ..self }
    }

    #[must_use]
    pub fn arg(mut self, arg: Setting) -> Self {
        self.args.push(arg);
        self
    }

    #[must_use]
    pub fn risk(mut self, risk: Risk) -> Self {
        self.risks.push(risk);
        self
    }

    /// Checks arguments and fills in their defaults.
    pub fn check(&self, args: &Values) -> Result<Values> {
        check::fields(&self.args, args, self.key)
    }

    /// What is sent of each message that is too long for the device.
    pub fn cuts(&self, args: &Values) -> Vec<Fact> {
        let cut = |arg: &Setting| {
            let Kind::Text { max_bytes, encoding, cut: true } = arg.kind else { return None };
            let text = args.text(arg.key).ok()?;
            let sent = Some(encoding.cut(text, max_bytes)).filter(|sent| *sent != text)?;
            Some(Fact::new(&format!("{}_sent", arg.key), &format!("{} was cut to", arg.label), sent))
        };
        self.args.iter().filter_map(cut).collect()
    }
}

impl History {
    /// The history in which every family stores its events.
    pub const EVENTS: &'static str = "events";

    pub fn new(key: &'static str, label: &'static str, channels: impl IntoIterator<Item = Channel>) -> Self {
        Self { key, label, channels: channels.into_iter().collect() }
    }
}

impl Catalogue {
    pub fn setting(&self, key: &str) -> Result<&Setting> {
        let keys = self.settings.iter().map(|setting| setting.key);
        self.settings.iter().find(|s| s.key == key).ok_or_else(|| check::unknown(self.name, "setting", key, keys))
    }

    pub fn action(&self, key: &str) -> Result<&Action> {
        let keys = self.actions.iter().map(|action| action.key);
        self.actions.iter().find(|a| a.key == key).ok_or_else(|| check::unknown(self.name, "action", key, keys))
    }

    pub fn history(&self, key: &str) -> Result<&History> {
        let keys = self.histories.iter().map(|history| history.key);
        self.histories.iter().find(|h| h.key == key).ok_or_else(|| check::unknown(self.name, "history", key, keys))
    }

    /// Checks changes, which may be typed text or JSON values, and returns them in their JSON form.
    pub fn check(&self, changes: &Values) -> Result<Values> {
        let mut checked = Values::new();
        for (key, value) in changes.iter() {
            let setting = self.setting(key)?;
            if !setting.writable {
                return Err(Error::invalid(format!("{key} can only be read.")));
            }
            let companions = self.settings.iter().filter(|s| s.together.is_some() && s.together == setting.together);
            let missing: Vec<_> = companions.map(|s| s.key).filter(|key| !changes.contains_key(*key)).collect();
            if !missing.is_empty() {
                return Err(Error::invalid(format!("{key} is written together with values that cannot be read."))
                    .next_step(format!("Give {} too.", missing.join(", "))));
            }
            checked.set(key, setting.kind.check(key, value)?);
        }
        Ok(checked)
    }

    /// Checks download options and fills in their defaults.
    pub fn check_download_options(&self, options: &Values) -> Result<Values> {
        check::fields(&self.download_options, options, "The download")
    }
}
