//! What can be sent to a unit.

use std::sync::LazyLock;

use async_trait::async_trait;

use super::Edition;
use super::packet::{build_binary_packet, build_packet};
use crate::catalogue::{Action, Channel, Encoding, History, Kind, Risk, Setting};
use crate::tracker::Message;
use crate::tracker::content::{POSITION, READINGS};
use crate::tracker::driver::{Commands, REPLY_TIMEOUT, Uplink, needed_text, no_such_action, outcome};
use crate::tracker::limits::{FILE_BYTES, ID_BYTES};
use crate::{Catalogue, Code, Context, Error, Medium, Outcome, Proof, Result, Values};

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let live = [&POSITION[..], &[Channel::line("hdop", "HDOP", "", 1)]].concat();
    let text = |key, label| Setting::new(key, label, Kind::text(1024, Encoding::Utf8));
    let upload = |key, label, warning| {
        Action::new(key, label)
            .arg(Setting::new("file", "File", Kind::File { max_bytes: FILE_BYTES }))
            .risk(Risk::strands(warning))
    };
    Catalogue {
        id: "wialon-ips",
        name: "Wialon IPS",
        category: "Tracker",
        media: vec![Medium::Network],
        actions: vec![
            Action::new("message", "Message the driver").arg(text("text", "Message")),
            Action::new("photo", "Take a photo"),
            Action::new("tachograph", "Fetch a tachograph file")
                .help("Needs version 2.0.")
                .arg(text("driver", "Driver id")),
            Action::new("command", "Send a command")
                .help("A command from the unit's own manual, sent as one line. For a BTT One it is wrapped as #C#…;")
                .arg(text("text", "Command"))
                .risk(Risk::strands(
                    "A command can wipe or reset the unit, move it to another server, stop an engine or open doors.",
                )),
            upload("firmware", "Send firmware", "Wrong firmware can disable the unit for good."),
            upload(
                "configuration",
                "Send a configuration file",
                "The file can move the unit to another server or network.",
            ),
        ],
        histories: vec![History::new(READINGS, "Readings", live.clone())],
        live,
        password: Some(Kind::Secret { min_bytes: 1, max_bytes: ID_BYTES, digits_only: false }),
        connect_hint: Some("Set the unit's server to the listener's address, and its protocol to Wialon IPS."),
        ..Catalogue::default()
    }
});

pub struct TrackerCommands;

#[async_trait]
impl Commands for TrackerCommands {
    async fn run(&mut self, uplink: &mut Uplink, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        let unsupported = |why: &str| Err(Error::new(Code::Unsupported, why));
        if uplink.is_udp() {
            return unsupported("Wialon IPS units take commands over TCP only, and this one uses UDP.");
        }
        // A BTT One logs in like any other unit, and takes commands in a form of its own.
        if action == "command" && Edition::of_model(&uplink.model(cx)?) == Some(Edition::V2) {
            uplink.await_first_reading(cx).await?;
        }
        let edition = Edition::of_model(&uplink.model(cx)?);
        let has_crc = edition != Some(Edition::V1);
        let is_btt = edition == Some(Edition::BttOne);
        let frame = match action {
            "command" if is_btt => {
                return uplink
                    .ask(cx, &build_packet("C", &format!("{};", needed_text(args, "text", ";")?), None))
                    .await;
            }
            "command" => return uplink.ask(cx, format!("{}\r\n", needed_text(args, "text", "")?).as_bytes()).await,
            "photo" => return fetch(uplink, cx, &build_packet("QI", "", None)).await,
            "tachograph" if !has_crc => return unsupported("Version 1.1 has no tachograph files."),
            "tachograph" => {
                return fetch(uplink, cx, &build_packet("QT", needed_text(args, "driver", ";")?, None)).await;
            }
            "message" => {
                build_packet("M", needed_text(args, "text", if has_crc { ";" } else { "" })?, has_crc.then_some(';'))
            }
            "firmware" | "configuration" => {
                let file = args.file("file")?;
                if file.is_empty() || file.len() > FILE_BYTES {
                    return Err(Error::invalid(format!("The file must hold 1 to {FILE_BYTES} bytes.")));
                }
                build_binary_packet(
                    if action == "firmware" { "US" } else { "UC" },
                    &file.len().to_string(),
                    &file,
                    has_crc,
                )
            }
            _ => return Err(no_such_action(action)),
        };
        uplink.send(cx, &frame).await?;
        Ok(Outcome::new(Proof::Sent, "Sent. The protocol gives no confirmation."))
    }
}

/// Asks for a file, and waits for as long as blocks keep coming. The listener stores it.
async fn fetch(uplink: &mut Uplink, cx: &mut Context, request: &[u8]) -> Result<Outcome> {
    uplink.send(cx, request).await?;
    let step = |message: Message| {
        let file = message.batches.iter().flat_map(|batch| &batch.files).next();
        let done = file
            .map(|file| Outcome::new(Proof::Verified, format!("Received {} ({} bytes).", file.name, file.bytes.len())));
        let ending = done.or(message.answer.filter(|answer| !answer.accepted).map(|answer| outcome(&answer)));
        (ending.is_some() || (message.is_block && !message.is_repeat)).then_some(ending)
    };
    loop {
        match uplink.wait(cx, 2 * REPLY_TIMEOUT, step).await? {
            Some(Some(outcome)) => return Ok(outcome),
            Some(None) => {}
            None => {
                return Ok(Outcome::new(
                    Proof::Sent,
                    "The request was sent, but no whole file has come. One that comes later is stored.",
                ));
            }
        }
    }
}
