//! Which command carries which settings, and where.

use std::sync::LazyLock;

use super::frame::{self, Op};
use crate::catalogue::{Encoding, Kind, Setting};
use crate::wearable::{Block, Field, Table, setting};

/// The code is sent at the end of an app's message. The app's notification switch is at that code minus one.
pub const APPS: Table = Table(&[
    (1, "other", "Other apps"),
    (2, "email", "Email"),
    (3, "facebook", "Facebook"),
    (4, "wechat", "WeChat"),
    (5, "line", "LINE"),
    (6, "weibo", "Weibo"),
    (7, "linkedin", "LinkedIn"),
    (8, "qq", "QQ"),
    (9, "whatsapp", "WhatsApp"),
    (10, "viber", "Viber"),
    (11, "instagram", "Instagram"),
    (12, "kakaotalk", "KakaoTalk"),
]);
pub const READ_APPS: Op = [1, 0x1B];
pub const WRITE_APPS: Op = [2, 0x1D];

const LANGUAGES: Table = Table(&[(0, "zh", "Chinese"), (1, "en", "English")]);

/// The apps that are on. The band keeps a byte for each.
pub fn app_names(switches: &[u8]) -> serde_json::Value {
    APPS.0.iter().zip(switches).filter(|(_, on)| **on != 0).map(|(app, _)| app.1).collect()
}

/// A text that is printed on the band's screen.
pub struct Label {
    pub op: Op,
    pub key: &'static str,
    pub label: &'static str,
    pub encoding: Encoding,
}

pub const LABELS: [Label; 3] = [
    Label { op: [4, 0x08], key: "student.name", label: "Name", encoding: Encoding::Utf16 },
    Label { op: [4, 0x09], key: "student.number", label: "Student number", encoding: Encoding::Ascii },
    Label { op: [4, 0x0A], key: "student.class", label: "Class", encoding: Encoding::Utf16 },
];

impl Label {
    pub fn setting(&self) -> Setting {
        Setting::new(self.key, self.label, Kind::text(16, self.encoding)).write_only().group("Student")
    }

    /// The length, then the text.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let bytes = if self.encoding == Encoding::Utf16 { frame::utf16(text) } else { text.into() };
        [vec![bytes.len() as u8], bytes].concat()
    }
}

/// The settings of one command.
pub struct Group {
    pub read: Option<Op>,
    pub write: Op,
    pub block: Block,
}

pub static GROUPS: LazyLock<Vec<Group>> = LazyLock::new(|| {
    let group = |read: Option<u8>, write, block| Group { read: read.map(|key| [1, key]), write: [2, write], block };
    let single = |setting| Block::new([Field::new(0, setting)]);
    let quiet = [(0, setting::dnd_enabled()), (1, setting::dnd_start()), (3, setting::dnd_end())];
    let live = setting::switch("live_upload", "Report every step")
        .help("Otherwise every two minutes. The band switches this off when the connection ends.");
    let class = setting::switch("class_mode", "Class mode").help("On during lessons.");
    let score = setting::whole("activity_score", "Daily activity score", 0, 255, "");
    vec![
        group(None, 0x02, profile()),
        group(Some(0x0A), 0x0A, switches()),
        group(Some(0x0B), 0x0B, Block::new(quiet.map(|(at, setting)| Field::new(at, setting)))),
        group(Some(0x16), 0x15, single(live.group("Features"))),
        group(None, 0x2C, single(class.write_only().group("Student"))),
        group(None, 0x2D, single(score.write_only().group("Student"))),
    ]
});

fn profile() -> Block {
    let field = |at, setting: Setting| Field::new(at, setting.together("profile"));
    let phone = Setting::new("phone_type", "Phone", Kind::choice([("ios", "iPhone"), ("android", "Android")]));
    let wrist = Setting::new("user.wrist", "Worn on", Kind::choice([("left", "Left wrist"), ("right", "Right wrist")]));
    Block::new([
        field(0, setting::sex(false)).codes(&[1, 2]),
        field(1, setting::age(1, 120)),
        field(2, setting::height()),
        field(3, setting::weight(1.0)),
        field(4, setting::language(LANGUAGES)),
        field(5, setting::time_format()).codes(&[1, 0]),
        field(6, setting::units()),
        field(7, phone),
        field(8, wrist),
        field(9, setting::temperature_unit()),
        field(10, setting::step_goal(100_000)).width(4).big_endian(),
    ])
    .group("Profile")
}

fn switches() -> Block {
    let feature = |at, key, label| Field::new(at, setting::switch(key, label).group("Features"));
    let minutes =
        Kind::choice([(15, "15 minutes"), (30, "30 minutes"), (60, "60 minutes"), (0, "Not set: 30 minutes")]);
    let interval = Setting::new("sampling.heart_rate_interval_min", "Heart rate interval", minutes).group("Features");
    Block::new([
        feature(0, "low_battery_alert", "Alert when the battery is low"),
        Field::new(1, setting::wrist_wake()),
        feature(2, "anti_loss", "Alert when the phone is out of range"),
        feature(3, "sampling.heart_rate_enabled", "Measure heart rate regularly"),
        feature(4, "display.wrist_turn", "Turn the wrist to change screens"),
        Field::new(5, interval).codes(&[1, 2, 3, 0]),
        feature(6, "sampling.temperature_enabled", "Measure temperature regularly"),
        feature(7, "shake", "Shake gesture"),
    ])
}
