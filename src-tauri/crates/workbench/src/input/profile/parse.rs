//! From TOML to a checked profile. Every refusal names its line and never quotes it, since it may hold a secret.

use bringup_protocols::catalogue::{Kind, RiskKind, Setting};
use bringup_protocols::{Catalogue, Error, Result, Value, Values, family};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Entry, FORMAT, NO_LINE, Profile, Step, at_line, template};

const KEYS: [&str; 6] = ["format", "name", "protocol", "secrets", "actions", "settings"];
const MAX_BYTES: usize = 256 << 10;

type Item<'a> = Spanned<DeValue<'a>>;

pub(super) fn parse(text: &str) -> Result<Profile> {
    parse_source(text, Source { line_ends: Some(text.match_indices('\n').map(|(at, _)| at).collect()) })
}

/// Checks text that was written from a form, whose user sees no lines for a refusal to name.
pub(super) fn check_without_lines(text: &str) -> Result<()> {
    parse_source(text, Source { line_ends: None }).map(drop)
}

fn parse_source(text: &str, source: Source) -> Result<Profile> {
    if text.len() > MAX_BYTES {
        return Err(Error::invalid(format!("A profile can have at most {} kB.", MAX_BYTES >> 10)));
    }
    let root = DeTable::parse(text).map_err(|error| {
        let line = source.line_at(error.span().map_or(0, |span| span.start));
        at_line(line, Error::invalid(format!("This is not valid TOML: {}.", error.message())))
            .next_step("Put text and placeholders in straight quotes, and write decimals with a point.")
    })?;
    let root = root.get_ref();
    let get =
        |wanted: &str| root.iter().find(|(key, _)| key.get_ref().eq_ignore_ascii_case(wanted)).map(|(_, item)| item);

    // The format is checked first, since a newer one may have keys that this one does not.
    if let Some(item) = get("format") {
        match source.value(item)?.as_u64() {
            Some(FORMAT) => {}
            Some(newer) if newer > FORMAT => {
                let message = format!("This profile has format {newer}, and this Bringup knows format {FORMAT}.");
                return Err(source.refuse(item, message).next_step("Install the newer Bringup that wrote it."));
            }
            _ => return Err(source.refuse(item, format!("format must be {FORMAT}."))),
        }
    }
    let spellings = |name: &str| root.iter().filter(|(key, _)| key.get_ref().eq_ignore_ascii_case(name)).count();
    if let Some((key, item)) = root.iter().find(|(key, _)| spellings(key.get_ref()) > 1) {
        return Err(source.refuse(item, format!("{} is given twice.", key.get_ref().to_lowercase())));
    }
    if let Some((key, item)) = root.iter().find(|(key, _)| !KEYS.contains(&key.get_ref().to_lowercase().as_str())) {
        return Err(source
            .refuse(item, format!("A profile has no key called {:?}.", key.get_ref()))
            .next_step(format!("It has: {}. A device's settings go below [settings].", KEYS.join(", "))));
    }
    let protocol = get("protocol").ok_or_else(|| {
        Error::invalid("The profile names no protocol.").next_step("Add a line protocol = \"...\" above [settings].")
    })?;
    let family = family(source.text(protocol, "protocol")?).map_err(|error| at_line(source.line(protocol), error))?;
    let catalogue = family.catalogue();
    let name = get("name").map(|item| source.text(item, "name")).transpose()?.filter(|name| !name.is_empty());

    let mut settings = Vec::new();
    if let Some(item) = get("settings") {
        let table =
            item.get_ref().as_table().ok_or_else(|| source.refuse(item, "Write [settings] on a line by itself."))?;
        source.flatten("", table, &mut settings)?;
    }
    settings.sort_by_key(|entry| entry.line);
    for entry in &settings {
        check_setting(catalogue, entry).map_err(|error| at_line(entry.line, error))?;
    }
    for item in source.list(get("secrets"), "secrets")? {
        let key = source.text(item, "Each of secrets")?;
        let line = source.line(item);
        // The error does not quote the key, because someone may have put the secret itself here.
        if !catalogue.setting(key).is_ok_and(Setting::is_secret) {
            let known: Vec<_> = catalogue.settings.iter().filter(|s| s.is_secret()).map(|s| s.key).collect();
            let known = if known.is_empty() { "none".into() } else { known.join(", ") };
            return Err(source.refuse(
                item,
                format!("secrets takes the keys of secret settings. A {} has: {known}.", catalogue.name),
            ));
        }
        settings.push(Entry { key: key.into(), value: Value::Null, line });
    }
    for (n, entry) in settings.iter().enumerate() {
        if settings[..n].iter().any(|earlier| earlier.key == entry.key) {
            return Err(at_line(entry.line, Error::invalid(format!("{} is given twice.", entry.key))));
        }
    }
    let actions = source.list(get("actions"), "actions")?.into_iter().map(|item| source.step(catalogue, item));
    let actions = actions.collect::<Result<Vec<_>>>()?;
    if settings.is_empty() && actions.is_empty() {
        return Err(Error::invalid("The profile has no settings and no actions."));
    }
    let profile =
        Profile { text: text.into(), name: name.unwrap_or("Unnamed profile").into(), family, settings, actions };
    profile.check_together()?;
    Ok(profile)
}

fn check_setting(catalogue: &Catalogue, Entry { key, value, .. }: &Entry) -> Result<()> {
    let setting = catalogue.setting(key).map_err(|error| match key.as_str() {
        "actions" | "secrets" | "protocol" | "format" => error.next_step(format!("Move {key} above [settings].")),
        _ => error,
    })?;
    if !setting.writable {
        return Err(Error::invalid(format!("{key} can only be read.")));
    }
    check_value(setting, value).map_err(|error| match setting.is_secret() {
        true => error
            .next_step(format!("Remove it and put secrets = [\"{key}\"] above [settings], so that it is asked for.")),
        false => error,
    })
}

/// A value with placeholders is checked once they are filled.
fn check_value(field: &Setting, value: &Value) -> Result<()> {
    let columns = template::columns(value);
    let rest = template::fill(value, &mut |_| Ok(String::new()));
    if field.is_secret() && !(columns.as_ref().is_ok_and(|columns| columns.len() == 1) && rest == Ok("".into())) {
        return Err(Error::invalid(format!("{} is a secret, and a profile never holds one.", field.key)));
    }
    if columns?.is_empty() {
        field.kind.check(field.key, &rest?)?;
    }
    Ok(())
}

struct Source {
    line_ends: Option<Vec<usize>>,
}

impl Source {
    fn line_at(&self, offset: usize) -> usize {
        self.line_ends.as_ref().map_or(NO_LINE, |ends| ends.partition_point(|end| *end < offset) + 1)
    }

    fn line(&self, item: &Item) -> usize {
        self.line_at(item.span().start)
    }

    fn refuse(&self, item: &Item, message: impl Into<String>) -> Error {
        at_line(self.line(item), Error::invalid(message))
    }

    fn text<'a>(&self, item: &'a Item, name: &str) -> Result<&'a str> {
        item.get_ref()
            .as_str()
            .map(str::trim)
            .ok_or_else(|| self.refuse(item, format!("{name} must be text in quotes.")))
    }

    fn list<'a, 'i>(&self, item: Option<&'a Item<'i>>, name: &str) -> Result<Vec<&'a Item<'i>>> {
        let Some(item) = item else { return Ok(Vec::new()) };
        let items = item.get_ref().as_array().map(|items| items.iter().collect());
        items.ok_or_else(|| self.refuse(item, format!("{name} must be a list in square brackets.")))
    }

    fn value(&self, item: &Item) -> Result<Value> {
        let bad_number = || self.refuse(item, "This number is out of range.");
        Ok(match item.get_ref() {
            DeValue::String(text) => text.to_string().into(),
            DeValue::Boolean(on) => (*on).into(),
            DeValue::Integer(number) => {
                i64::from_str_radix(number.as_str(), number.radix()).map_err(|_| bad_number())?.into()
            }
            DeValue::Float(number) => {
                number.as_str().parse::<f64>().ok().filter(|number| number.is_finite()).ok_or_else(bad_number)?.into()
            }
            DeValue::Datetime(time) => match time.time.filter(|_| time.date.is_none()) {
                Some(_) if !time.to_string().ends_with(":00") => time.to_string().into(),
                Some(clock) => format!("{:02}:{:02}", clock.hour, clock.minute).into(),
                None => time.to_string().into(),
            },
            DeValue::Array(items) => items.iter().map(|item| self.value(item)).collect::<Result<Value>>()?,
            DeValue::Table(table) => table
                .iter()
                .map(|(key, item)| Ok((key.get_ref().to_string(), self.value(item)?)))
                .collect::<Result<Value>>()?,
        })
    }

    /// `alarm.low_c = 2`, `"alarm.low_c" = 2` and `low_c = 2` below `[settings.alarm]` are the same.
    fn flatten(&self, prefix: &str, table: &DeTable, entries: &mut Vec<Entry>) -> Result<()> {
        for (key, item) in table.iter() {
            let key = format!("{prefix}{}", key.get_ref().to_lowercase());
            match item.get_ref().as_table() {
                Some(inner) => self.flatten(&format!("{key}."), inner, entries)?,
                None => entries.push(Entry { key, value: self.value(item)?, line: self.line(item) }),
            }
        }
        Ok(())
    }

    fn step(&self, catalogue: &'static Catalogue, item: &Item) -> Result<Step> {
        let (key, args) = match self.value(item)? {
            Value::Object(mut args) => (args.shift_remove("action").unwrap_or_default(), args.into_iter().collect()),
            key => (key, Values::new()),
        };
        let check = || -> Result<_> {
            let key = key.as_str().ok_or_else(|| {
                Error::invalid("An action is written as \"start\", or as { action = \"...\" } with its arguments.")
            })?;
            let action = catalogue.action(&key.to_lowercase())?;
            if action.risks.iter().any(|risk| risk.kind == RiskKind::Moves) {
                return Err(Error::invalid(format!("{key} moves machinery, so a profile cannot run it.")));
            }
            if action.args.iter().any(|arg| arg.is_secret() || matches!(arg.kind, Kind::File { .. })) {
                return Err(Error::invalid(format!("{key} takes a secret or a file, so a profile cannot run it.")));
            }
            let is_fixed = template::columns(&args.clone().into())?.is_empty();
            if is_fixed {
                action.check(&super::fill_all(&args, &mut |_| Ok(String::new()))?)?;
            }
            Ok(action)
        };
        let line = self.line(item);
        let action = check();
        Ok(Step { action: action.map_err(|error| at_line(line, error))?, args, line })
    }
}
