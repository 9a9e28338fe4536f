//! A profile as plain data, for editing and for writing as TOML.

use bringup_protocols::catalogue::Kind;
use bringup_protocols::{Catalogue, Code, Error, Result, Value, Values, family};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::{FORMAT, Profile, template};

#[derive(Clone, Debug, Default, Serialize, Deserialize, TS)]
pub struct ProfileDraft {
    pub name: String,
    pub protocol: String,
    /// As a profile has them, with their placeholders.
    pub settings: Values,
    /// The keys of the secret settings whose values are asked for when the profile is applied.
    pub secrets: Vec<String>,
    pub actions: Vec<ProfileAction>,
}

#[derive(Clone, Debug, Serialize, Deserialize, TS)]
pub struct ProfileAction {
    pub action: String,
    pub args: Values,
}

impl ProfileDraft {
    /// A profile for other devices, without the settings that belong to this one device or to its wearer.
    pub fn from_settings(name: &str, catalogue: &Catalogue, values: &Values) -> Result<Self> {
        let mut shared = values.clone();
        if let Ok(family) = family(catalogue.id) {
            shared.retain(|key, _| !family.belongs_to_unit(key));
        }
        Self::for_same_unit(name, catalogue, &shared)
    }

    /// Takes all the values that can be written back. A clock becomes `now`.
    pub(crate) fn for_same_unit(name: &str, catalogue: &Catalogue, values: &Values) -> Result<Self> {
        let mut settings = Values::new();
        for setting in catalogue.settings.iter().filter(|setting| setting.writable && setting.readable) {
            match values.get(setting.key) {
                Some(_) if matches!(setting.kind, Kind::Clock) => settings.set(setting.key, "now"),
                Some(value) if setting.kind.check(setting.key, value).is_ok() => {
                    settings.set(setting.key, template::literal(value)?);
                }
                _ => {}
            }
        }
        Ok(Self { name: name.into(), protocol: catalogue.id.into(), settings, ..Self::default() })
    }

    /// A profile that makes other devices like this one, which must have a setting to copy.
    pub fn from_device(name: &str, catalogue: &Catalogue, values: &Values) -> Result<Self> {
        let mut draft = Self::from_settings(name, catalogue, values)?;
        if draft.settings.is_empty() {
            return Err(Error::new(
                Code::Unsupported,
                "This device has no settings that can be read and written back.",
            )
            .next_step("Write the profile by hand: `bringup protocols` lists the keys."));
        }
        // A lock needs a password, which cannot be read from the device.
        let has_lock = draft.settings.text("lock").is_ok_and(|lock| lock != "none");
        if has_lock && catalogue.setting("password").is_ok() {
            draft.secrets.push("password".into());
        }
        Ok(draft)
    }

    /// Writes the draft as TOML and reads that back, so that it is held to the same rules as a file.
    pub fn finish(&self) -> Result<Profile> {
        let mut text =
            format!("format = {FORMAT}\nname = {}\nprotocol = {}\n", toml(&self.name)?, toml(&self.protocol)?);
        if !self.secrets.is_empty() {
            text += &format!("secrets = {}\n", toml(&self.secrets)?);
        }
        let step = |ProfileAction { action, args }: &ProfileAction| match args.is_empty() {
            true => Value::from(action.as_str()),
            false => args.clone().with("action", action.as_str()).into(),
        };
        if !self.actions.is_empty() {
            text += &format!("actions = {}\n", toml(&self.actions.iter().map(step).collect::<Vec<_>>())?);
        }
        text += "\n[settings]\n";
        let catalogue = family(&self.protocol)?.catalogue();
        for (key, value) in self.settings.iter() {
            // A form gives numbers as text.
            let number = catalogue.setting(key).ok().filter(|setting| matches!(setting.kind, Kind::Number { .. }));
            let value =
                &number.and_then(|setting| setting.kind.check(key, value).ok()).unwrap_or_else(|| value.clone());
            let is_plain = key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._".contains(&byte));
            // In TOML, `a.b` cannot stand beside `a`.
            let is_nested = self.settings.keys().any(|other| key.starts_with(&format!("{other}.")));
            let key = if is_plain && !is_nested { key.clone() } else { toml(key)? };
            text += &format!("{key} = {}\n", toml(value)?);
        }
        super::parse::check_without_lines(&text)?;
        super::parse::parse(&text)
    }
}

fn toml(value: &impl Serialize) -> Result<String> {
    let value = toml::Value::try_from(value);
    value.map(|value| value.to_string()).map_err(|error| Error::invalid(format!("A value cannot be saved: {error}.")))
}

impl Profile {
    pub fn draft(&self) -> ProfileDraft {
        let given = self.settings.iter().filter(|entry| !entry.value.is_null());
        let action = |step: &super::Step| ProfileAction { action: step.action.key.into(), args: step.args.clone() };
        ProfileDraft {
            name: self.name.clone(),
            protocol: self.catalogue().id.into(),
            settings: given.map(|entry| (entry.key.clone(), entry.value.clone())).collect(),
            secrets: self.secrets().map(|setting| setting.key.into()).collect(),
            actions: self.actions.iter().map(action).collect(),
        }
    }
}
