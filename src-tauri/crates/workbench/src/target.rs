//! How a device is named to a job.

use std::fmt;
use std::str::FromStr;

use bringup_protocols::{Error, Result};

#[derive(Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// `ble:<device id, address or name>`
    Ble(String),
    /// `net:<device id>`
    Net(String),
    /// `sim:<protocol>[?option=value&...]`
    Sim { protocol: String, options: String },
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once(':') {
            Some(("ble", name)) if !name.trim().is_empty() => Ok(Self::Ble(name.trim().into())),
            Some(("net", id)) if !id.trim().is_empty() => Ok(Self::Net(id.trim().into())),
            Some(("sim", rest)) => {
                let (protocol, options) = rest.split_once('?').unwrap_or((rest, ""));
                Ok(Self::Sim {
                    protocol: bringup_protocols::family(protocol)?.catalogue().id.into(),
                    options: options.into(),
                })
            }
            _ => Err(Error::invalid(format!("{:?} is not a target.", text.split('?').next().unwrap_or_default()))
                .next_step("Use ble:<id, address or name>, net:<id> or sim:<protocol>.")),
        }
    }
}

/// Leaves out passwords, so that it can be shown and stored.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ble(name) => write!(f, "ble:{name}"),
            Self::Net(id) => write!(f, "net:{id}"),
            Self::Sim { protocol, options } => {
                let is_public = |option: &&str| !option.is_empty() && !option.contains("password");
                let options: Vec<_> = options.split('&').filter(is_public).collect();
                write!(f, "sim:{protocol}{}{}", if options.is_empty() { "" } else { "?" }, options.join("&"))
            }
        }
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
