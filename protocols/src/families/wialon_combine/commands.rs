//! What can be sent to a unit.

use std::sync::LazyLock;

use async_trait::async_trait;

use super::frame;
use crate::catalogue::{Action, Channel, Encoding, History, Kind, Risk, Setting};
use crate::tracker::content::{POSITION, READINGS};
use crate::tracker::driver::{Commands, Uplink, needed_text, no_such_action};
use crate::tracker::limits::ID_BYTES;
use crate::{Catalogue, Context, Error, Medium, Outcome, Result, Values};

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let forms = Kind::choice([("packet", "Command packet"), ("line", "Line of text (Vega units)")]);
    let command = Action::new("command", "Send a command")
        .help("A command from the unit's own manual.")
        .arg(Setting::new("text", "Command", Kind::text(1024, Encoding::Utf8)))
        .arg(Setting::new("form", "Send as", forms).default("packet"))
        .risk(Risk::strands(
            "A command can wipe or reset the unit, move it to another server, switch outputs or stop an engine.",
        ));
    let channels = [&POSITION[..], &[Channel::line("hdop", "HDOP", "", 2)]].concat();
    Catalogue {
        id: "wialon-combine",
        name: "Wialon Combine",
        category: "Tracker",
        media: vec![Medium::Network],
        actions: vec![command],
        live: channels.clone(),
        histories: vec![History::new(READINGS, "Readings", channels)],
        password: Some(Kind::Secret { min_bytes: 1, max_bytes: ID_BYTES, digits_only: false }),
        connect_hint: Some("Set the unit's server to the listener's address, and its protocol to Wialon Combine."),
        ..Catalogue::default()
    }
});

pub struct TrackerCommands;

#[async_trait]
impl Commands for TrackerCommands {
    async fn run(&mut self, uplink: &mut Uplink, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        if action != "command" {
            return Err(no_such_action(action));
        }
        let frame = match (args.text("form")?, needed_text(args, "text", "")?) {
            ("line", text) if text.contains("@@") => {
                return Err(Error::invalid("A line cannot hold @@, which starts a packet."));
            }
            ("line", text) => format!("{text}\r\n").into_bytes(),
            (_, text) => frame::command(cx.now(), text),
        };
        uplink.ask(cx, &frame).await
    }
}
