//! The capture file: a line of JSON for the header, one for each event, and one that closes it.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use bringup_protocols::ble::{Advert, Characteristic, Uuid};
use bringup_protocols::{Chunk, Error, Medium, Result, hex};
use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// Raised when an older reader would misread a capture. Added fields do not raise it.
pub(super) const FORMAT: u64 = 1;
pub(super) const MAX_FILE_BYTES: usize = 64 << 20;
/// Parsed JSON takes far more memory than its text.
const MAX_LINE_BYTES: usize = 1 << 20;
const MAX_EVENTS: usize = 1_000_000;
/// The most bytes of one event, so that its line can be read again.
pub(super) const MAX_CHUNK_BYTES: usize = MAX_LINE_BYTES / 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Header {
    /// The number of the file format.
    pub capture: u64,
    pub app_version: String,
    pub target: String,
    /// Unknown if the device was never identified and nothing else told.
    pub protocol: Option<String>,
    pub device_id: Option<String>,
    pub link: LinkKind,
    /// When it began, by the clock that the driver saw. Events count their time from here.
    pub began: Timestamp,
    pub zone: Option<String>,
    pub utc_offset_s: i32,
    pub max_payload: usize,
    #[serde(default)]
    pub gatt: Vec<GattRow>,
    /// Set if the device was unlocked. A replay does the same, with zeroes.
    pub password_length: Option<u8>,
    /// How many events were dropped from the middle, for lack of room.
    #[serde(default)]
    pub left_out: u64,
}

impl Header {
    pub fn zone(&self) -> TimeZone {
        let named = self.zone.as_ref().and_then(|name| TimeZone::get(name).ok());
        named.unwrap_or_else(|| TimeZone::fixed(Offset::from_seconds(self.utc_offset_s).unwrap_or(Offset::UTC)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum LinkKind {
    Ble,
    Serial,
    Tcp,
    Udp,
}

impl LinkKind {
    pub fn of(medium: Medium) -> Self {
        match medium {
            Medium::Ble => Self::Ble,
            Medium::Serial => Self::Serial,
            _ => Self::Tcp,
        }
    }

    pub fn medium(self) -> Medium {
        match self {
            Self::Ble => Medium::Ble,
            Self::Serial => Medium::Serial,
            Self::Tcp | Self::Udp => Medium::Network,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub ms: u64,
    #[serde(flatten)]
    pub event: Event,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub(super) enum Event {
    Advert(HeardAdvert),
    Connected,
    Sent(CapturedChunk),
    Received(CapturedChunk),
    /// A GATT read. It has no bytes if it failed.
    Read {
        characteristic: UuidText,
        hex: Option<Hex>,
    },
    BaudRate {
        rate: u32,
    },
    Lost,
    /// A connection could not be made again.
    Unreachable,
}

/// One write or notification, or what one read of a stream gave.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct CapturedChunk {
    pub hex: Hex,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub characteristic: Option<UuidText>,
    /// How long the host had been listening for this chunk, if that was long. The time since the previous
    /// event cannot tell this, because it includes time that the host spent on other things.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub waited_ms: Option<u32>,
}

impl CapturedChunk {
    pub fn chunk(&self) -> Chunk {
        Chunk { bytes: self.hex.0.clone(), characteristic: self.characteristic.map(|id| id.0) }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(super) struct Hex(pub Vec<u8>);

impl TryFrom<String> for Hex {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text.is_empty() {
            Ok(Self(Vec::new()))
        } else {
            hex::parse(&text).map(Self).or(Err("its bytes are not hex"))
        }
    }
}

impl From<Hex> for String {
    fn from(bytes: Hex) -> Self {
        hex::packed(&bytes.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(super) struct UuidText(pub Uuid);

impl TryFrom<String> for UuidText {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        uuid::Uuid::try_parse(&text).map(|id| Self(Uuid(id.as_u128()))).or(Err("it has a UUID that is none"))
    }
}

impl From<UuidText> for String {
    fn from(id: UuidText) -> Self {
        id.0.to_string()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct HeardAdvert {
    name: Option<String>,
    address: Option<String>,
    /// The bytes after each company id.
    manufacturer: Vec<(u16, Hex)>,
    services: Vec<UuidText>,
    service_data: BTreeMap<UuidText, Hex>,
}

impl From<Advert> for HeardAdvert {
    fn from(advert: Advert) -> Self {
        Self {
            name: advert.name,
            address: advert.address,
            manufacturer: advert.manufacturer.into_iter().map(|(company, data)| (company, Hex(data))).collect(),
            services: advert.services.into_iter().map(UuidText).collect(),
            service_data: advert
                .service_data
                .into_iter()
                .map(|(service, data)| (UuidText(service), Hex(data)))
                .collect(),
        }
    }
}

impl From<HeardAdvert> for Advert {
    fn from(heard: HeardAdvert) -> Self {
        Self {
            name: heard.name,
            address: heard.address,
            manufacturer: heard.manufacturer.into_iter().map(|(company, data)| (company, data.0)).collect(),
            services: heard.services.into_iter().map(|id| id.0).collect(),
            service_data: heard.service_data.into_iter().map(|(service, data)| (service.0, data.0)).collect(),
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct GattRow {
    service: UuidText,
    uuid: UuidText,
    read: bool,
    write: bool,
    write_without_response: bool,
    notify: bool,
}

impl From<Characteristic> for GattRow {
    fn from(Characteristic { service, uuid, read, write, write_without_response, notify }: Characteristic) -> Self {
        Self { service: UuidText(service), uuid: UuidText(uuid), read, write, write_without_response, notify }
    }
}

impl From<GattRow> for Characteristic {
    fn from(GattRow { service, uuid, read, write, write_without_response, notify }: GattRow) -> Self {
        Self { service: service.0, uuid: uuid.0, read, write, write_without_response, notify }
    }
}

/// The last line. Whoever edits a capture on purpose deletes the digest.
#[derive(Serialize, Deserialize)]
struct End {
    end: bool,
    sha256: Option<String>,
}

/// The SHA-256 of the lines without their line ends, which mail and version control are apt to change.
fn digest<'a>(lines: impl IntoIterator<Item = &'a [u8]>) -> String {
    hex::packed(&lines.into_iter().fold(Sha256::new(), |digest, line| digest.chain_update(line)).finalize())
}

/// A capture that has been read and found whole.
#[derive(Clone, Debug)]
pub struct CaptureFile {
    pub(super) header: Header,
    pub(super) entries: Vec<Entry>,
}

fn damaged(why: impl std::fmt::Display) -> Error {
    Error::invalid(format!("The capture is damaged: {why}.")).next_step("Get another copy, or capture the job again.")
}

fn oversized(limit: String) -> Error {
    Error::invalid(format!("The capture is too large: it has more than {limit}."))
        .next_step("Bringup writes none so large. Capture the job again.")
}

impl CaptureFile {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let unreadable =
            |why: &dyn std::fmt::Display| Error::invalid(format!("{} cannot be read: {why}.", path.display()));
        // A pipe or a device could be waited on for ever.
        if !path.metadata().map_err(|error| unreadable(&error))?.is_file() {
            return Err(unreadable(&"it is not a file"));
        }
        let mut bytes = Vec::new();
        let read =
            std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
        read.map_err(|error| unreadable(&error))?;
        Self::parse(&bytes)
    }

    /// Refuses anything but a whole capture, and says what is wrong with it.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if bytes.len() > MAX_FILE_BYTES {
            return Err(oversized(format!("{} MiB", MAX_FILE_BYTES >> 20)));
        }
        let text = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes).trim_ascii_end();
        let lines: Vec<_> = text.split(|byte| *byte == b'\n').map(<[u8]>::trim_ascii).take(MAX_EVENTS + 3).collect();
        let header = read_header(lines[0])?;
        if lines.len() > MAX_EVENTS + 2 {
            return Err(oversized(format!("{MAX_EVENTS} events")));
        }
        let last = lines.len() - 1;
        let end = read_line::<End>(last, lines[last]).ok().filter(|end| end.end && last > 0);
        let end = end.ok_or_else(|| damaged("it is cut short"))?;
        let entries = (1..last).map(|index| read_line(index, lines[index])).collect::<Result<_>>()?;
        if end.sha256.is_some_and(|stated| !stated.eq_ignore_ascii_case(&digest(lines[..last].iter().copied()))) {
            return Err(damaged("it was changed after it was written")
                .next_step("If you edited it on purpose, delete \"sha256\" from its last line."));
        }
        Ok(Self { header, entries })
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut lines = vec![line(&self.header)];
        lines.extend(self.entries.iter().map(line));
        let sha256 = Some(digest(lines.iter().map(Vec::as_slice)));
        lines.extend([line(&End { end: true, sha256 }), Vec::new()]);
        lines.join(&b'\n')
    }
}

fn line(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).unwrap_or_default()
}

fn read_line<T: serde::de::DeserializeOwned>(index: usize, line: &[u8]) -> Result<T> {
    if line.len() > MAX_LINE_BYTES {
        return Err(oversized(format!("{} MiB in line {}", MAX_LINE_BYTES >> 20, index + 1)));
    }
    serde_json::from_slice(line).map_err(|error| {
        // The parser may quote a value of any length, and knows only its own line.
        let why: String = error.to_string().split(" at line ").next().unwrap_or_default().chars().take(120).collect();
        damaged(format!("line {} cannot be read ({why})", index + 1))
    })
}

fn read_header(line: &[u8]) -> Result<Header> {
    #[derive(Deserialize)]
    struct Version {
        capture: u64,
    }
    match read_line::<Version>(0, line) {
        Ok(Version { capture: FORMAT }) => {}
        Ok(Version { capture: 0 }) | Err(_) => {
            return Err(Error::invalid("This is not a Bringup capture.").next_step("Make one with --capture FILE."));
        }
        Ok(Version { capture }) => {
            return Err(Error::invalid(format!("The capture has format {capture}, and this Bringup reads {FORMAT}."))
                .next_step("Use a newer Bringup."));
        }
    }
    let header: Header = read_line(0, line)?;
    if header.max_payload == 0 || !(0..=100_000_000_000).contains(&header.began.as_second()) {
        return Err(damaged("its header holds an impossible size or time"));
    }
    Ok(header)
}
