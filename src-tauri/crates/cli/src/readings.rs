//! A device's readings as a line of text.

use std::borrow::Cow;

use bringup_protocols::catalogue::Channel;
use bringup_protocols::{Record, Value, family};

/// The live channels of the family with this id, or none if it is not known.
pub fn live_channels(protocol: Option<&str>) -> &'static [Channel] {
    protocol.and_then(|id| family(id).ok()).map_or(&[], |family| &family.catalogue().live)
}

/// A record's values in one line, worded by the channels that are known.
pub fn show_values(record: &Record, channels: &[Channel]) -> String {
    let show =
        |(key, value): &(Cow<str>, Value)| match (channels.iter().find(|channel| channel.key == key), value.as_f64()) {
            (Some(channel), Some(number)) => {
                format!("{} {number:.*} {}", channel.label, channel.decimals.into(), channel.unit).trim_end().to_owned()
            }
            (Some(channel), None) if value.is_null() => format!("{} no reading", channel.label),
            _ => format!("{key} {}", value.as_str().map_or_else(|| value.to_string(), str::to_owned)),
        };
    record.values.iter().map(show).collect::<Vec<_>>().join(", ")
}
