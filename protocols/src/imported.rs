//! Loggers that are known only from a file of their readings. They have a catalogue, so that their
//! readings are shown like any others, but no family: nothing can be sent to them.

use std::sync::LazyLock;

use crate::Catalogue;
use crate::catalogue::{Channel, History};

/// What stands for the protocol of such a logger.
pub const PROTOCOL: &str = "file";

/// The key of its one history.
pub const HISTORY: &str = "log";

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| Catalogue {
    id: PROTOCOL,
    name: "logger known from a file",
    category: "Imported logger",
    histories: vec![History { key: HISTORY, label: "Log", channels: vec![Channel::TEMPERATURE, Channel::HUMIDITY] }],
    ..Catalogue::default()
});

/// The catalogue that all such loggers share.
pub fn catalogue() -> &'static Catalogue {
    &CATALOGUE
}
