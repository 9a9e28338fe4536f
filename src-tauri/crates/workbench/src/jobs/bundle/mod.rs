//! The support bundle: one zip with what another bench needs to look at a device.

mod read;
mod write;

use bringup_protocols::{Identity, Sender, Status};
pub use bringup_store::Imported;
use jiff::Timestamp;

pub use read::{Bundle, read};
use serde::{Deserialize, Serialize};
pub use write::Bundled;

pub use super::privacy::Includes;

/// The bundle's format. It is raised only when an older reader would misread a bundle, so added files and fields do
/// not raise it.
const FORMAT: u64 = 1;
const MAX_FILE_BYTES: u64 = 64 << 20;
const MAX_RECORDS: usize = 250_000;
/// The most JSON values in one file. Parsed values take far more memory than their text.
const MAX_VALUES: usize = 3_000_000;
/// The most readings in [`RECORDINGS`], where each download of a sample counts.
const MAX_READINGS: usize = 1_000_000;
const MAX_FRAMES: usize = 3000;
const MAX_DOWNLOADS: u32 = 200;

/// A file in the zip, and the most that it may unpack to.
#[derive(Clone, Copy)]
struct Part(&'static str, u64);

const MANIFEST: Part = Part("manifest.json", 1 << 20);
const SETTINGS: Part = Part("settings.json", 1 << 20);
const DIAGNOSIS: Part = Part("diagnosis.json", 1 << 20);
const DOWNLOADS: Part = Part("downloads.json", 4 << 20);
const HISTORY: Part = Part("history.jsonl", 48 << 20);
/// Which download gave which readings. Older bundles lack it, and so does one in which it would not fit.
const RECORDINGS: Part = Part("recordings.json", 32 << 20);
const TRAFFIC: Part = Part("traffic.jsonl", 8 << 20);
/// The diagnosis for people to read. It is not imported.
const SHEET: Part = Part("diagnosis.pdf", 16 << 20);

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: u64,
    app_version: String,
    created: Timestamp,
    protocol: String,
    #[serde(flatten)]
    identity: Identity,
    simulated: bool,
    last_seen: Timestamp,
    status: Status,
    includes: Includes,
    left_out: Vec<String>,
    /// Whether the bundle has [`RECORDINGS`]. Without this, damage to that file's name would pass for a bundle that
    /// never had it.
    #[serde(default)]
    has_recordings: bool,
    /// Where the bench that made the bundle keeps its log. The log tells of other devices too, so it is not packed.
    #[serde(default)]
    log: String,
}

#[derive(Serialize, Deserialize)]
struct TrafficLine {
    time: Timestamp,
    from: Sender,
    ok: bool,
    /// Absent from the bundles of the first release.
    repeat: Option<bool>,
    meaning: String,
    hex: String,
}

/// An upper bound on the number of values in JSON text, found without parsing it.
fn count_values(json: &[u8]) -> usize {
    json.iter().filter(|byte| matches!(byte, b',' | b'[' | b'{')).count()
}
