//! Tests, messages and erasing.

use std::sync::LazyLock;

use super::history::KINDS;
use super::tables::{SKIES, SOURCES, SPORTS};
use super::wire::Watch;
use super::{frame, workouts};
use crate::catalogue::{Kind, Setting};
use crate::wearable::action::{checked, sent, unknown};
use crate::wearable::exchange::{Wire, ignore_link_loss, optional};
use crate::wearable::setting::switch;
use crate::wearable::{Block, Field};
use crate::{Context, Outcome, Proof, Result, Values};

pub const TITLE_BYTES: usize = 32;
pub const BODY_BYTES: usize = 127;

pub static FORECAST: LazyLock<Block> = LazyLock::new(|| {
    let days = [
        ("today", "Today", "today_c", "Today's temperature"),
        ("tomorrow", "Tomorrow", "tomorrow_c", "Tomorrow's temperature"),
        ("day_after", "The day after", "day_after_c", "The day after's temperature"),
    ];
    let day = |((key, label, degrees_key, degrees_label), at): (_, usize)| {
        let degrees = Setting::new(degrees_key, degrees_label, Kind::number(-90, 60, 0.1, "°C")).default(20);
        [
            Field::new(at, Setting::new(key, label, SKIES.choice()).default("sunny")).table(SKIES),
            Field::new(at + 1, degrees).width(2).signed().per_unit(10.0),
        ]
    };
    let unit = Setting::new("unit", "Shown in", Kind::choice([("c", "Celsius"), ("f", "Fahrenheit")])).default("c");
    let head = [Field::new(0, switch("show", "Show the weather").default(true)), Field::new(1, unit)];
    Block::new(head.into_iter().chain(days.into_iter().zip([2, 5, 8]).flat_map(day)))
});

impl Watch {
    pub async fn run_action(&mut self, cx: &mut Context, action: &str, args: &Values) -> Result<Outcome> {
        let control = |at: usize, value| (frame::CONTROL, (0..8).map(|n| if n == at { value } else { 0 }).collect());
        let (code, data): (u8, Vec<u8>) = match (action, args.text("state").unwrap_or_default()) {
            ("notify", _) => {
                return self.message(cx, args.text("source")?, args.text("title")?, args.text("text")?).await;
            }
            ("call", "ring") => return self.message(cx, "call", args.text("caller")?, "").await,
            ("measure", _) => return self.measure(cx, args.text("sensor")?, args.integer("seconds")?).await,
            ("list_faces", _) => return self.list_faces(cx).await,
            ("choose_face", _) => return self.choose_face(cx, args.integer("id")?).await,
            ("delete_face", _) => return self.delete_face(cx, args.integer("id")?).await,
            ("upload_face", _) => return self.upload_face(cx, args.integer("id")?, &args.file("file")?).await,
            ("erase_steps", _) => return self.erase_days(cx, frame::ACTIVITY, frame::ACTIVITY, frame::ERASE).await,
            ("erase_heart", _) => return self.erase_days(cx, frame::HEART, frame::HEART, frame::ERASE).await,
            ("erase_temperature", _) => {
                return self.erase_days(cx, frame::TEMPERATURE, frame::TEMPERATURE, frame::ERASE).await;
            }
            ("erase_activity", _) => return self.erase_days(cx, frame::ACTIVITY, frame::SYSTEM, 1).await,
            ("erase_measurements", _) => return self.erase_measurements(cx, KINDS.code(args.text("sensor")?)?).await,
            ("reset", _) => return self.send_disconnecting_command(cx, 2, "The watch was told to reset.").await,
            ("restart", _) => return self.send_disconnecting_command(cx, 3, "The watch was told to restart.").await,
            ("power_off", _) => {
                return self.send_disconnecting_command(cx, 4, "The watch was told to power off.").await;
            }
            ("unbind", _) => {
                return self.send_disconnecting_command(cx, 5, "The watch was told to clear its pairing.").await;
            }
            ("call", state) => control(0, if state == "answer" { 1 } else { 2 }),
            ("camera", state) => control(2, if state == "start" { 1 } else { 3 }),
            ("find", state) => control(4, if state == "start" { 1 } else { 2 }),
            ("weather", _) => (frame::WEATHER, FORECAST.build(args)?),
            ("start_workout", _) => (frame::WORKOUTS, vec![workouts::START, SPORTS.code(args.text("sport")?)?]),
            ("erase_workouts", _) => (frame::WORKOUTS, vec![workouts::ERASE]),
            ("restore_workouts", _) => (frame::WORKOUTS, vec![workouts::RESTORE]),
            _ => return Err(unknown(action)),
        };
        self.send_command(cx, code, &data).await?;
        Ok(sent("The watch accepted the command."))
    }

    async fn message(&mut self, cx: &mut Context, source: &str, title: &str, text: &str) -> Result<Outcome> {
        let parts: [&[u8]; 4] = [&[SOURCES.code(source)?], title.as_bytes(), text.as_bytes(), &[]];
        for (number, part) in (0..).zip(parts) {
            self.send_command(cx, frame::MESSAGE, &[&[number], part].concat()).await?;
        }
        Ok(sent(format!("The watch took \"{title}\". It shows it if notifications for {source} are on.")))
    }

    /// A command after which the watch may hang up.
    async fn send_disconnecting_command(&mut self, cx: &mut Context, operation: u8, message: &str) -> Result<Outcome> {
        // A link that was down already must not pass for success.
        self.check_present(cx).await?;
        ignore_link_loss(self.send_command(cx, frame::SYSTEM, &[operation]).await)?;
        Ok(sent(message))
    }

    /// Sends `code` with `operation`, then looks at the last week of the `log`.
    async fn erase_days(&mut self, cx: &mut Context, log: u8, code: u8, operation: u8) -> Result<Outcome> {
        self.send_command(cx, code, &[operation]).await?;
        let clock = self.clock(cx).await;
        let Some((now, _)) = optional(self, cx, "Clock", clock).await?.flatten() else {
            return Ok(sent("The watch accepted the command. Without its clock, that cannot be checked."));
        };
        let Some(empty) = self.week_is_empty(cx, log, now).await? else {
            return Ok(sent(
                "The watch accepted the command. It declines to show this history, so that cannot be checked.",
            ));
        };
        Ok(checked(empty, "The last week of this history is empty.", "The watch still holds this history."))
    }

    /// An empty answer proves nothing here: measurements that were fetched may not be offered again.
    async fn erase_measurements(&mut self, cx: &mut Context, kind: u8) -> Result<Outcome> {
        self.send_command(cx, frame::MEASUREMENTS, &[kind, 2, 0, 0, 0, 0]).await?;
        Ok(match self.measurements(cx, kind, 0, 1).await? {
            (page, _) if page.total > 0 => Outcome::new(Proof::Differs, "The watch still holds such measurements."),
            _ => sent("The watch accepted the command and offers no such measurements."),
        })
    }
}
