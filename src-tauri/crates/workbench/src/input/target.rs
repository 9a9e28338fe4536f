//! How a device is named to a job.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use bringup_protocols::{Error, Result};

use super::misplaced_password::check_no_password;

#[derive(Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// `ble:<device id, address or name>`
    Ble(String),
    /// `net:<device id>`
    Net(String),
    /// `serial:<path>[@baud]`
    Serial { path: String, baud_rate: Option<u32> },
    /// `sim:<protocol>[?option=value&...]`
    Sim { protocol: String, options: String },
    /// `replay:<file>`, a capture
    Replay(PathBuf),
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // Only a simulator takes a password in its target, and that one is never shown.
        if !text.starts_with("sim:") {
            check_no_password("The target", text)?;
        }
        match text.split_once(':') {
            Some(("ble", name)) if !name.trim().is_empty() => Ok(Self::Ble(name.trim().into())),
            Some(("net", id)) if !id.trim().is_empty() => Ok(Self::Net(id.trim().into())),
            Some(("serial", rest)) => serial(rest.trim()),
            Some(("replay", path)) if !path.is_empty() => Ok(Self::Replay(path.into())),
            Some(("sim", rest)) => {
                let (protocol, options) = rest.split_once('?').unwrap_or((rest, ""));
                check_no_password("The target", protocol)?;
                Ok(Self::Sim {
                    protocol: bringup_protocols::family(protocol)?.catalogue().id.into(),
                    options: options.into(),
                })
            }
            _ => Err(Error::invalid(format!("{:?} is not a target.", text.split('?').next().unwrap_or_default()))
                .next_step(
                    "Use ble:<id, address or name>, serial:<path>[@baud], net:<id>, sim:<protocol> or replay:<file>.",
                )),
        }
    }
}

fn serial(text: &str) -> Result<Target> {
    // A port's own name can hold an @, as in /dev/serial/by-path/platform-soc@0-usb-0:1:1.0.
    let split = text.rsplit_once('@').filter(|(_, rate)| rate.chars().all(char::is_alphanumeric));
    let (path, rate) = split.map_or((text, None), |(path, rate)| (path, Some(rate)));
    let parse = |rate: &str| {
        let number = rate.parse().ok().filter(|rate| *rate > 0);
        number.ok_or_else(|| Error::invalid(format!("{rate:?} is not a baud rate.")).next_step("Use one such as 9600."))
    };
    if path.is_empty() {
        return Err(Error::invalid("The serial port is not named.").next_step("Use one such as /dev/ttyUSB0 or COM3."));
    }
    Ok(Target::Serial { path: path.into(), baud_rate: rate.map(parse).transpose()? })
}

/// Leaves out passwords, so that the text can be shown and stored.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ble(name) => write!(f, "ble:{name}"),
            Self::Net(id) => write!(f, "net:{id}"),
            Self::Serial { path, baud_rate: None } => write!(f, "serial:{path}"),
            Self::Serial { path, baud_rate: Some(rate) } => write!(f, "serial:{path}@{rate}"),
            Self::Replay(path) => write!(f, "replay:{}", path.display()),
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
