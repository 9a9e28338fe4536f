//! What a Xexun tracker offers, and how it is sent.

use std::sync::LazyLock;

use async_trait::async_trait;

use super::frame::{COMMAND, Header};
use crate::catalogue::{Action, Channel, Encoding, History, Kind, Risk, Setting};
use crate::tracker::content::{CSQ, POSITION, READINGS};
use crate::tracker::driver::{Commands, REPLY_TIMEOUT, Uplink, needed_text, no_such_action};
use crate::{Catalogue, Code, Context, Error, Medium, Outcome, Proof, Result, Values, WriteFailures};

const INTERVALS: [&str; 2] = ["tracking.interval_s", "tracking.send_interval_s"];
const WINDOW: [&str; 2] = ["tracking.start", "tracking.end"];
const ADDRESS: [&str; 2] = ["server.host", "server.port"];
const MODE: &str = "tracking.mode";
const ZONE: &str = "utc_offset_h";

/// In the order of their numbers on the wire.
const MODES: [(&str, &str); 8] = [
    ("wifi", "Wi-Fi only"),
    ("ranging_gps_wifi", "Ranging, else GPS, else Wi-Fi"),
    ("ranging_wifi_gps", "Ranging, else Wi-Fi, else GPS"),
    ("ranging", "Ranging only"),
    ("ranging_and_gps_wifi", "Ranging, and GPS or else Wi-Fi"),
    ("ranging_and_wifi_gps", "Ranging, and Wi-Fi or else GPS"),
    ("gps", "GPS only"),
    ("gps_wifi_cells", "GPS, else Wi-Fi, else cells"),
];

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let body = [Channel::HEART_RATE, Channel::SPO2, Channel::SYSTOLIC, Channel::DIASTOLIC];
    let steps = Channel::line("steps", "Step counter", "", 0);
    let live =
        [&POSITION[..], &[Channel::BATTERY_PCT, CSQ, Channel::TEMPERATURE.cold_chain(false), steps], &body].concat();
    let text = |label| Setting::new("text", label, Kind::text(200, Encoding::Utf8));
    Catalogue {
        id: "xexun",
        name: "Xexun",
        category: "Tracker",
        media: vec![Medium::Network],
        settings: settings(),
        actions: vec![
            Action::new("message", "Show a message")
                .help("Text beyond ASCII is sent as UTF-8, which is unproven.")
                .arg(text("Message")),
            Action::new("restart", "Restart").help("The vendor does not document this command."),
            Action::new("shutdown", "Switch off")
                .risk(Risk::strands("The tracker can only be switched on again by hand.")),
            Action::new("command", "Send a command")
                .arg(text("Command"))
                .risk(Risk::strands("A command can switch the tracker off or move it to another server.")),
        ],
        histories: vec![History::new(READINGS, "Readings", live.clone())],
        live,
        connect_hint: Some("Set the tracker's server to the listener's address, and move it to make it report."),
        ..Catalogue::default()
    }
});

fn settings() -> Vec<Setting> {
    let seconds =
        |key, label| Setting::new(key, label, Kind::integer(1, 65_535, "s")).group("Tracking").together("intervals");
    let silent = Risk::strands("The tracker stops tracking outside these hours.");
    let hour = |key, label| Setting::new(key, label, Kind::TimeOfDay).group("Tracking").together("window").risk(silent);
    let moved = Risk::strands("The tracker moves to that server, and can only be moved back from there.");
    let server = |key, label, kind| Setting::new(key, label, kind).group("Server").together("server").risk(moved);
    vec![
        seconds(INTERVALS[0], "Position interval"),
        seconds(INTERVALS[1], "Send interval"),
        hour(WINDOW[0], "Track from"),
        hour(WINDOW[1], "Track until"),
        Setting::new(MODE, "Positioning", Kind::choice(MODES))
            .help("\"Wi-Fi only\" and \"Ranging only\" switch GPS off.")
            .group("Tracking")
            .write_only(),
        Setting::new(ZONE, "Time zone", Kind::integer(-12, 14, "h")).group("Tracking").write_only(),
        server(ADDRESS[0], "Server", Kind::text(100, Encoding::Ascii)),
        server(ADDRESS[1], "Port", Kind::integer(1, 65_535, "")),
    ]
}

/// The commands for some changes, each with its keys. The one that ends the connection is last.
pub fn texts(changes: &Values) -> Result<Vec<(&'static [&'static str], String)>> {
    let mut texts: Vec<(&[&str], String)> = Vec::new();
    if changes.has_any(&INTERVALS) {
        let [track, send] = INTERVALS.map(|key| changes.integer::<u16>(key));
        texts.push((&INTERVALS, format!("tracking_send={},{}", track?, send?)));
    }
    if changes.has_any(&WINDOW) {
        let [start, end] = WINDOW.map(|key| changes.text(key).map(|time| time.replace(':', "")));
        texts.push((&WINDOW, format!("tracking_time={},{}", start?, end?)));
    }
    if let Some(mode) = MODES.iter().position(|(name, _)| changes.text(MODE) == Ok(name)) {
        texts.push((&[MODE], format!("gps={mode}")));
    }
    if changes.contains_key(ZONE) {
        texts.push((&[ZONE], format!("tz={}", changes.integer::<i8>(ZONE)?)));
    }
    if changes.has_any(&ADDRESS) {
        let host = changes.text(ADDRESS[0])?;
        if host.is_empty() || !host.chars().all(|c| c.is_ascii_alphanumeric() || ".-".contains(c)) {
            return Err(Error::invalid("server.host must be a host name or an IPv4 address, without a port."));
        }
        texts.push((&ADDRESS, format!("ip={host}:{}", changes.integer::<u16>(ADDRESS[1])?)));
    }
    Ok(texts)
}

#[derive(Default)]
pub struct TrackerCommands {
    serial: u16,
}

impl TrackerCommands {
    /// Sends a command and waits for its echo, which proves that it arrived and nothing more.
    async fn send(&mut self, uplink: &mut Uplink, cx: &mut Context, text: &str) -> Result<()> {
        self.serial = self.serial.wrapping_add(1);
        let frame =
            Header::new(COMMAND, self.serial, &uplink.identity()?.device_id)?.build(&[text.as_bytes(), &[0]].concat());
        uplink.send(cx, &frame).await?;
        let echo = uplink.wait(cx, REPLY_TIMEOUT, |message| message.answer.filter(|echo| echo.text == text)).await?;
        echo.map(drop).ok_or_else(|| {
            Error::new(Code::NoReply, "The tracker did not echo the command.")
                .next_step("Send it just after the tracker has reported.")
        })
    }
}

#[async_trait]
impl Commands for TrackerCommands {
    async fn write(&mut self, uplink: &mut Uplink, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        let mut failures: WriteFailures = Vec::new();
        for (keys, text) in texts(changes)? {
            let result = if keys == ADDRESS && !failures.is_empty() {
                Err(Error::new(Code::Cancelled, "The server was not changed, because another setting failed."))
            } else {
                self.send(uplink, cx, &text).await
            };
            if let Err(error) = result {
                failures.extend(keys.iter().map(|key| (key.to_string(), error.clone())));
            }
        }
        Ok(failures)
    }

    async fn run(&mut self, uplink: &mut Uplink, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        let text = match action {
            "message" => format!("mg={}", needed_text(args, "text", "")?),
            "restart" => "reset".into(),
            "shutdown" => "of=1".into(),
            "command" => needed_text(args, "text", "")?.into(),
            _ => return Err(no_such_action(action)),
        };
        self.send(uplink, cx, &text).await?;
        Ok(Outcome::new(Proof::Sent, "The tracker has received the command. It does not report the result."))
    }
}
