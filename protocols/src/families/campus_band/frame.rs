//! The envelope: `product, command, key, data`, with no length and no checksum. Numbers are big-endian.

/// Command and key.
pub type Op = [u8; 2];

pub const RESET: Op = [0x00, 0x01];
pub const POWER_OFF: Op = [0x00, 0x03];
pub const ADDRESS: Op = [0x01, 0x01];
pub const INFO: Op = [0x01, 0x02];
pub const CLOCK: Op = [0x02, 0x01];
pub const CALL: Op = [0x04, 0x01];
pub const SMS: Op = [0x04, 0x02];
pub const APP_MESSAGE: Op = [0x04, 0x03];
pub const STUDENT: Op = [0x04, 0x05];
pub const SCHOOL_MESSAGE: Op = [0x04, 0x0B];
pub const FIND: Op = [0x05, 0x03];
pub const CALL_STATE: Op = [0x05, 0x06];
pub const FIND_PHONE: Op = [0x06, 0x02];
pub const CALL_KEY: Op = [0x06, 0x03];
pub const TOTALS: Op = [0x07, 0x01];
pub const VITALS: Op = [0x07, 0x02];

/// Command bytes without a key. The report of a new MTU has no key at all.
pub const MEASURE: u8 = 0x05;
pub const HEALTH: u8 = 0x07;
pub const MTU: u8 = 0x09;

/// The product bytes that a frame can start with, in the order in which they are tried.
pub const PRODUCTS: [u8; 3] = [0xA0, 0x05, 0x00];
pub const OK: u8 = 0x01;
/// In place of a part's number, this byte ends a text. After the number, it acknowledges that part.
pub const MARK: u8 = 0xFF;

pub const PACKET: usize = 20;
pub const LONG_PACKET: usize = 180;
/// The line break, which also ends a title.
const BREAK: u16 = 0xFFFF;

pub fn build(product: u8, op: Op, data: &[u8]) -> Vec<u8> {
    let mut frame = [&[product][..], &op, data].concat();
    frame.resize(frame.len().max(PACKET), 0);
    frame
}

/// The data of a frame with this command and key, whatever its product byte.
pub fn data(frame: &[u8], op: Op) -> Option<&[u8]> {
    frame.get(1..)?.strip_prefix(&op)
}

/// The data of each packet of a text: number, length, bytes. The cuts may run through characters.
pub fn parts(bytes: &[u8], packet: usize) -> Vec<Vec<u8>> {
    bytes.chunks(packet - 5).zip(0..MARK).map(|(part, number)| [&[number, part.len() as u8], part].concat()).collect()
}

pub fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().map(|unit| if unit == 0x0A { BREAK } else { unit }).flat_map(u16::to_be_bytes).collect()
}

pub fn from_utf16(bytes: &[u8]) -> String {
    let units = bytes.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair));
    String::from_utf16_lossy(&units.map(|unit| if unit == BREAK { 0x0A } else { unit }).collect::<Vec<_>>())
}

pub fn name(op: Op) -> Option<&'static str> {
    Some(match op {
        RESET => "Factory reset",
        POWER_OFF => "Power off",
        ADDRESS => "Address",
        INFO => "Band information",
        [1 | 2, 0x0A] => "Switches",
        [1 | 2, 0x0B] => "Do not disturb",
        [1, 0x16] | [2, 0x15] => "Live upload",
        [1, 0x1B] | [2, 0x1D] => "App notifications",
        CLOCK => "Clock",
        [2, 0x02] => "Profile",
        [2, 0x2C] => "Class mode",
        [2, 0x2D] => "Activity score",
        CALL => "Call",
        SMS => "SMS",
        APP_MESSAGE => "App message",
        STUDENT => "Student details",
        [4, 0x08] => "Student name",
        [4, 0x09] => "Student number",
        [4, 0x0A] => "Student class",
        SCHOOL_MESSAGE => "School message",
        [MEASURE, 0x01] => "Measure heart rate",
        [MEASURE, 0x04] => "Measure blood oxygen",
        [MEASURE, 0x05] => "Measure blood pressure",
        [MEASURE, 0x0A] => "Measure temperature",
        FIND => "Find",
        CALL_STATE => "Call state",
        FIND_PHONE => "Find the phone",
        CALL_KEY => "Call key",
        TOTALS => "Today's totals",
        VITALS => "Vital signs",
        [HEALTH, 0x03] => "Step history",
        [HEALTH, 0x04] => "Sleep history",
        [HEALTH, 0x05] => "Distance history",
        [HEALTH, 0x06] => "Energy history",
        [HEALTH, 0x07] => "Heart rate history",
        [HEALTH, 0x0C] => "Temperature history",
        [HEALTH, 0xFC..=0xFF] => "End of history",
        _ => return None,
    })
}

pub fn title([command, key]: Op) -> String {
    name([command, key]).map_or_else(|| format!("Unknown command {command:02X} {key:02X}"), str::to_owned)
}
