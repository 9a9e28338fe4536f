//! Which command carries which settings, and where.

use std::sync::LazyLock;

use super::frame;
use crate::catalogue::{Kind, Setting};
use crate::wearable::{Block, Field, Table, setting};

/// The code is also the bit in the list of supported languages.
pub const LANGUAGES: Table = Table(&[
    (0x00, "en", "English"),
    (0x01, "zh", "Chinese (simplified)"),
    (0x02, "it", "Italian"),
    (0x03, "es", "Spanish"),
    (0x04, "pt", "Portuguese"),
    (0x05, "ru", "Russian"),
    (0x06, "ja", "Japanese"),
    (0x07, "zh-Hant", "Chinese (traditional)"),
    (0x08, "de", "German"),
    (0x09, "ko", "Korean"),
    (0x0A, "th", "Thai"),
    (0x0B, "ar", "Arabic"),
    (0x0C, "tr", "Turkish"),
    (0x0D, "fr", "French"),
    (0x0E, "vi", "Vietnamese"),
    (0x0F, "pl", "Polish"),
    (0x10, "nl", "Dutch"),
    (0x11, "he", "Hebrew"),
    (0x12, "fa", "Persian"),
    (0x13, "el", "Greek"),
    (0x14, "ms", "Malay"),
    (0x15, "my", "Burmese"),
    (0x16, "da", "Danish"),
    (0x17, "uk", "Ukrainian"),
    (0x18, "id", "Indonesian"),
    (0x19, "cs", "Czech"),
    (0x1A, "hi", "Hindi"),
]);

/// The type of a message is also its bit among the notification switches.
pub const SOURCES: Table = Table(&[
    (0x01, "call", "Incoming call"),
    (0x02, "missed_call", "Missed call"),
    (0x03, "sms", "SMS"),
    (0x04, "email", "Email"),
    (0x05, "calendar", "Calendar"),
    (0x06, "facetime", "FaceTime"),
    (0x07, "qq", "QQ"),
    (0x08, "skype", "Skype"),
    (0x09, "wechat", "WeChat"),
    (0x0A, "whatsapp", "WhatsApp"),
    (0x0B, "gmail", "Gmail"),
    (0x0C, "hangouts", "Hangouts"),
    (0x0D, "inbox", "Inbox"),
    (0x0E, "line", "LINE"),
    (0x0F, "twitter", "Twitter"),
    (0x10, "facebook", "Facebook"),
    (0x11, "messenger", "Messenger"),
    (0x12, "instagram", "Instagram"),
    (0x13, "weibo", "Weibo"),
    (0x14, "kakaotalk", "KakaoTalk"),
    (0x15, "facebook_pages", "Facebook Pages Manager"),
    (0x16, "viber", "Viber"),
    (0x17, "vk", "VK"),
    (0x18, "telegram", "Telegram"),
    (0x1A, "snapchat", "Snapchat"),
    (0x1B, "dingtalk", "DingTalk"),
    (0x1C, "alipay", "Alipay"),
    (0x1D, "tiktok", "TikTok"),
    (0x1E, "linkedin", "LinkedIn"),
]);

/// The settings of one command.
pub struct Group {
    pub code: u8,
    /// What stands between the action and the values.
    pub prefix: &'static [u8],
    pub block: Block,
}

impl Group {
    pub fn of(code: u8) -> Option<&'static Self> {
        GROUPS.iter().find(|group| group.code == code)
    }

    pub fn is_readable(&self) -> bool {
        self.code != frame::PHONE
    }
}

fn message_switches() -> [Setting; 3] {
    [
        setting::notifications_enabled(),
        setting::switch("notifications_wake", "Notifications wake the screen").group("Notifications"),
        setting::switch("notifications_vibrate", "Notifications vibrate").group("Notifications"),
    ]
}

/// Three of the notification switches, in the layout in which the message command takes them.
pub static MESSAGE_SWITCHES: LazyLock<Block> =
    LazyLock::new(|| Block::new(message_switches().into_iter().zip(0..).map(|(s, bit)| Field::new(0, s).bits(bit, 1))));

pub static GROUPS: LazyLock<Vec<Group>> = LazyLock::new(|| {
    let single = |code, prefix, field| Group { code, prefix, block: Block::new([field]) };
    let quiet = [(0, setting::dnd_enabled()), (1, setting::dnd_start()), (3, setting::dnd_end())]
        .map(|(at, setting)| if at == 0 { Field::new(at, setting).bits(0, 1) } else { Field::new(at, setting) });
    let hours = setting::time_format().help("Check the screen afterwards: some firmware has the two swapped.");
    let phone = Setting::new("phone_type", "Phone", Kind::choice([("android", "Android"), ("ios", "iPhone")]));
    let camera = setting::switch("camera_remote", "Camera remote").group("Features");
    vec![
        single(frame::LANGUAGE, &[], Field::new(0, setting::language(LANGUAGES)).table(LANGUAGES)),
        single(frame::HOUR_FORMAT, &[], Field::new(0, hours)),
        single(frame::TEMPERATURE_UNIT, &[], Field::new(0, setting::temperature_unit())),
        single(frame::BRIGHTNESS, &[], Field::new(0, setting::brightness(0, 100, "%"))),
        Group { code: frame::QUIET, prefix: &[], block: Block::new(quiet) },
        Group { code: frame::SWITCHES, prefix: &[], block: switches() },
        single(frame::APPS, &[0], Field::new(0, setting::notifications(SOURCES)).width(4).table(SOURCES)),
        single(frame::CAMERA, &[], Field::new(0, camera)),
        single(frame::PHONE, &[0], Field::new(0, phone.write_only().group("Features"))),
    ]
});

fn switches() -> Block {
    let feature = |key, label| setting::switch(key, label).group("Features");
    let [messages, wake, vibrate] = message_switches();
    let bits = [
        (1, setting::wrist_wake()),
        (5, messages),
        (9, wake),
        (13, vibrate),
        (0, feature("anti_loss", "Alert when the phone is out of range")),
        (2, feature("sync.auto", "Sync automatically")),
        (4, feature("sleep.enabled", "Detect sleep")),
        (6, feature("sync.activity_hourly", "Upload activity every hour")),
        (12, feature("sync.health_hourly", "Upload health data every hour")),
        (7, feature("goal.alert", "Alert when a goal is reached")),
        (10, feature("sound", "Sound")),
        (11, feature("vibration", "Vibration")),
    ];
    Block::new(bits.map(|(bit, setting)| Field::new(0, setting).width(4).bits(bit, 1)))
}
