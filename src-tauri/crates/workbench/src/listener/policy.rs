//! Which devices are let in.

use std::collections::HashMap;

use bringup_protocols::net::limits::ID_BYTES;
use bringup_protocols::{Error, Result};
use bringup_store::trackers::Rule;

use super::{Options, password_hash};

#[derive(Default)]
pub struct Policy {
    pub accept_all: bool,
    pub observe: bool,
    /// By id in lower case, since the database does not tell cases apart either.
    rules: HashMap<String, Rule>,
}

impl Policy {
    /// This is slow, because it hashes the passwords in `options`.
    pub fn new(options: &Options, stored: Vec<Rule>) -> Result<Self> {
        let mut policy = Self { accept_all: options.accept_all, observe: options.observe, ..Self::default() };
        stored.into_iter().for_each(|rule| policy.set(rule));
        for id in &options.allow {
            policy.rule(checked_id(id)?).allowed = Some(true);
        }
        for (id, password) in &options.passwords {
            policy.rule(checked_id(id)?).password_hash = Some(password_hash::hash(password)?);
        }
        Ok(policy)
    }

    pub fn set(&mut self, rule: Rule) {
        self.rules.insert(key(&rule.device_id), rule);
    }

    pub fn rule(&mut self, id: &str) -> &mut Rule {
        self.rules.entry(key(id)).or_default()
    }

    /// Whether the device is let in, or `None` while the user has not decided.
    pub fn allows(&self, id: &str) -> Option<bool> {
        self.rules.get(&key(id)).and_then(|rule| rule.allowed).or(self.accept_all.then_some(true))
    }

    pub fn password_hash(&self, id: &str) -> Option<String> {
        self.rules.get(&key(id))?.password_hash.clone()
    }
}

pub fn key(id: &str) -> String {
    id.trim().to_ascii_lowercase()
}

pub fn checked_id(id: &str) -> Result<&str> {
    let id = Some(id.trim()).filter(|id| (1..=ID_BYTES).contains(&id.len()) && !id.contains(char::is_control));
    id.ok_or_else(|| Error::invalid(format!("A device id is 1 to {ID_BYTES} bytes of text.")))
}
