//! What the loggers offer, and how it is sent.

use std::sync::LazyLock;

use async_trait::async_trait;

use super::frame::ServerMessage;
use crate::catalogue::{Action, Channel, Encoding, History, Kind, Risk, Setting};
use crate::tracker::Answer;
use crate::tracker::content::{CSQ, READINGS};
use crate::tracker::driver::{Commands, REPLY_TIMEOUT, Uplink, no_such_action, outcome, plain_text};
use crate::{Catalogue, Code, Context, Error, Medium, Outcome, Result, Values, WriteFailures};

pub const FACTORY_PASSWORD: &str = "000000";
pub const SET_INTERVAL: u16 = 18;
const INTERVAL: &str = "report_interval_min";

pub static TT19_CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let channels = vec![
        Channel::TEMPERATURE,
        Channel::PROBE_TEMPERATURE,
        Channel::line("probe2_temperature_c", "Second probe temperature", "°C", 1).cold_chain(true),
        Channel::HUMIDITY,
        Channel::line("probe_humidity_pct", "Probe humidity", "%", 1),
        Channel::line("light_lux", "Light", "lx", 0),
        Channel::line("shock_mg", "Shock", "mg", 0),
        Channel::BATTERY_PCT,
        CSQ,
        Channel::LATITUDE,
        Channel::LONGITUDE,
        Channel::SPEED,
    ];
    let mut catalogue = catalogue("tt19", "TZONE TT19", "Cellular logger", channels);
    let interval = Setting::new(INTERVAL, "Report interval", Kind::integer(1, 1440, "min"))
        .help("The vendor does not state the unit; minutes are assumed.");
    catalogue.settings.push(interval.group("Reporting").write_only());
    catalogue
});

pub static WF502_CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let signal = Channel::line("signal_dbm", "Wi-Fi signal", "dBm", 0);
    catalogue(
        "wf502",
        "TZONE WF502",
        "Wi-Fi logger",
        vec![Channel::TEMPERATURE, Channel::HUMIDITY, Channel::BATTERY_V, signal],
    )
});

fn catalogue(id: &'static str, name: &'static str, category: &'static str, live: Vec<Channel>) -> Catalogue {
    let command = Action::new("command", "Send a command")
        .help("Any numbered command from the vendor's list, with its values joined by commas.")
        .arg(Setting::new("number", "Number", Kind::integer(0, 999, "")))
        .arg(Setting::new("values", "Values", Kind::text(200, Encoding::Ascii)).default(""))
        .risk(Risk::strands("A command can change the server or the network, or erase readings that were not sent."));
    Catalogue {
        id,
        name,
        category,
        media: vec![Medium::Network],
        settings: vec![Setting::clock().group("Reporting").write_only()],
        actions: vec![command],
        histories: vec![History::new(READINGS, "Readings", live.clone())],
        live,
        password: Some(Kind::Secret { min_bytes: 6, max_bytes: 6, digits_only: true }),
        connect_hint: Some(
            "Set the logger's server to the listener's address, and press its button to make it report.",
        ),
        ..Catalogue::default()
    }
}

#[derive(Default)]
pub struct Logger {
    password: Option<String>,
}

impl Logger {
    async fn command(&self, uplink: &mut Uplink, cx: &mut Context, number: u16, values: &str) -> Result<Answer> {
        let password = self.password.as_deref().unwrap_or(FACTORY_PASSWORD);
        if !password.bytes().all(|digit| digit.is_ascii_digit()) {
            return Err(Error::invalid("The logger's password must be digits."));
        }
        uplink.send(cx, &ServerMessage::Command { password, number, values }.encode()).await?;
        // Nobody knows whether the answer gives the number in binary or in BCD.
        let codings = [Some(number), u16::from_str_radix(&number.to_string(), 16).ok()];
        let answer =
            uplink.wait(cx, REPLY_TIMEOUT, |message| message.answer.filter(|a| codings.contains(&a.command))).await?;
        answer.ok_or_else(|| {
            Error::new(Code::NoReply, format!("The logger did not answer command {number:03}."))
                .next_step("Check its password, and send the command just after it has reported.")
        })
    }
}

#[async_trait]
impl Commands for Logger {
    fn unlock(&mut self, password: &str) {
        self.password = Some(password.into());
    }

    async fn write(&mut self, uplink: &mut Uplink, cx: &mut Context, changes: &Values) -> Result<WriteFailures> {
        if changes.contains_key("clock") {
            let clock = ServerMessage::Clock(cx.now()).encode();
            uplink.send(cx, &clock).await?;
        }
        if !changes.contains_key(INTERVAL) {
            return Ok(Vec::new());
        }
        let failure = match self.command(uplink, cx, SET_INTERVAL, &changes.integer::<u16>(INTERVAL)?.to_string()).await
        {
            Ok(answer) if answer.accepted => return Ok(Vec::new()),
            Ok(answer) => Error::new(Code::Refused, format!("The logger answered: {}.", answer.text)),
            Err(error) => error,
        };
        Ok(vec![(INTERVAL.into(), failure)])
    }

    async fn run(&mut self, uplink: &mut Uplink, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        if action != "command" {
            return Err(no_such_action(action));
        }
        Ok(outcome(&self.command(uplink, cx, args.integer("number")?, plain_text(args, "values", "#")?).await?))
    }
}
