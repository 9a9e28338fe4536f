//! One command and its reply, and the events that come in between.

use async_trait::async_trait;

use super::frame::{self, FAULT, Framing};
use super::readings;
use crate::decode::Reader;
use crate::wearable::exchange::{self, EarlyFrames, REPLY_TIMEOUT, Wire};
use crate::wearable::{Stream, Table, event};
use crate::{Code, Context, Error, Record, Result};

pub const UNKNOWN_COMMAND: u8 = 1;
pub const UNKNOWN_OPERATION: u8 = 4;
pub const INVALID_DATA: u8 = 5;

pub const STATUSES: Table = Table(&[
    (0, "ok", "done"),
    (UNKNOWN_COMMAND, "command", "unknown command"),
    (2, "check", "wrong check byte"),
    (3, "length", "wrong length"),
    (UNKNOWN_OPERATION, "operation", "unknown operation"),
    (INVALID_DATA, "data", "invalid data"),
]);

/// Each command's name, and the names of its operations.
type Command = (u8, &'static str, &'static [(u8, &'static str)]);

const COMMANDS: [Command; 20] = [
    (frame::IDENTITY, "Identity", &[]),
    (frame::DISPLAY, "Display", &[]),
    (frame::PROFILE, "Wearer", &[]),
    (frame::CLOCK, "Clock", &[]),
    (frame::ALARMS, "Alarms", &[]),
    (frame::SITTING, "Sitting reminder", &[]),
    (frame::GOALS, "Goals", &[]),
    (frame::NOTIFICATIONS, "Notification switches", &[]),
    (frame::MESSAGE, "Message", &[(0, "source"), (1, "title"), (2, "text"), (3, "end")]),
    (frame::CONTROL, "Control", &[]),
    (frame::ACTIVITY, "Activity", &[(0, "current"), (1, "one day"), (2, "erase"), (3, "last sleep")]),
    (
        frame::HEART,
        "Heart",
        &[
            (0x00, "current"),
            (0x01, "one day"),
            (0x02, "erase"),
            (0x03, "set limits"),
            (0x04, "set sampling"),
            (0x05, "start measuring"),
            (0x06, "stop measuring"),
            (0x07, "limits"),
            (0x08, "sampling"),
            (0x09, "set calibration"),
            (0x0A, "calibration"),
            (0x20, "a week of MET"),
        ],
    ),
    (
        frame::WORKOUTS,
        "Workouts",
        &[
            (0, "next"),
            (0x10, "erase"),
            (0x11, "by time"),
            (0x20, "start"),
            (0xED, "repeat"),
            (0xFF, "restore or erase"),
        ],
    ),
    (frame::WEATHER, "Weather", &[]),
    (
        frame::SYSTEM,
        "System",
        &[(1, "erase activity"), (2, "factory reset"), (3, "restart"), (4, "power off"), (5, "clear pairing")],
    ),
    (frame::BATTERY, "Battery", &[]),
    (
        frame::TEMPERATURE,
        "Temperature",
        &[
            (0, "current"),
            (1, "one day"),
            (2, "erase"),
            (3, "set alarm"),
            (4, "set sampling"),
            (5, "alarm"),
            (6, "sampling"),
            (7, "start measuring"),
            (8, "stop measuring"),
        ],
    ),
    (frame::REMINDER, "Timed reminder", &[(2, "set")]),
    (frame::FACES, "Watch faces", &[(0, "list"), (1, "delete"), (2, "start upload"), (3, "upload"), (4, "choose")]),
    (frame::MEASUREMENTS, "Single measurements", &[]),
];

pub fn command(code: u8) -> Option<Command> {
    COMMANDS.into_iter().find(|command| command.0 == code)
}

pub fn name(code: u8, data: &[u8]) -> String {
    let Some((_, name, operations)) = command(code) else { return format!("Undocumented command {code:02X}") };
    let operation = operations.iter().find(|(operation, _)| data.first() == Some(operation));
    operation.map_or_else(|| name.into(), |(_, operation)| format!("{name}, {operation}"))
}

pub fn refusal(code: u8, data: &[u8], status: u8) -> Error {
    Error::new(Code::Refused, format!("The watch refused \"{}\": {}.", name(code, data), STATUSES.label(status)))
}

/// The data of a frame, if it can be the reply to this request.
pub fn reply_to<'a>(code: u8, request: &[u8], frame: &'a [u8]) -> Option<&'a [u8]> {
    let (answered, data) = frame::split(frame);
    let is_fault = matches!(data, [_] | [FAULT, _]);
    (answered == code && (!frame::has_operation(code) || is_fault || data.first() == request.first())).then_some(data)
}

#[derive(Default)]
pub struct Watch {
    pub framer: Stream<Framing<true>>,
    pub early: EarlyFrames,
    /// The command that stops a sensor which a cancelled measurement may have left on.
    pub sensor_off: Option<(u8, u8)>,
    /// The commands whose current values this unit does not give.
    pub lacks: Vec<u8>,
}

#[async_trait]
impl Wire for Watch {
    type Framer = Stream<Framing<true>>;
    const DEVICE: &'static str = "watch";
    const PIECE: usize = frame::PIECE;

    fn framer(&mut self) -> &mut Self::Framer {
        &mut self.framer
    }

    fn early(&mut self) -> &mut EarlyFrames {
        &mut self.early
    }

    async fn handle_unsolicited(&mut self, cx: &mut Context, bytes: &[u8]) -> Result<()> {
        if self.early.defer(bytes) {
            return Ok(());
        }
        let (code, data) = frame::split(bytes);
        if code == frame::CONTROL && data.len() > 1 {
            for event in readings::controls(&mut Reader::plain(data)).unwrap_or_else(|_| vec![event::unknown(bytes)]) {
                cx.event(event).await?;
            }
        } else if readings::is_current(code, data) {
            if let Ok(record) = readings::current(code, &mut Reader::plain(&data[1..])) {
                cx.sink().live(&Record { time: Some(cx.now()), ..record });
            }
        } else if command(code).is_none() {
            cx.event(event::unknown(bytes)).await?;
        }
        Ok(())
    }

    async fn check_present(&mut self, cx: &mut Context) -> Result<()> {
        self.fetch(cx, frame::IDENTITY, &[]).await.map(drop)
    }
}

impl Watch {
    /// Deals with what an earlier call had to leave undone.
    pub async fn catch_up(&mut self, cx: &mut Context) -> Result<()> {
        exchange::handle_early(self, cx).await?;
        self.stop_measuring(cx).await
    }

    /// A read. Returns the data after the operation.
    pub async fn fetch(&mut self, cx: &mut Context, code: u8, query: &[u8]) -> Result<Vec<u8>> {
        // A success status can only belong to an earlier write.
        let is_reply =
            |reply: &[u8]| reply_to(code, query, reply).is_some_and(|data| frame::status(code, data) != Some(0));
        let reply =
            exchange::request_with_retry(self, cx, &name(code, query), &frame::build(code, query), is_reply).await?;
        let data = frame::split(&reply).1;
        match frame::status(code, data) {
            Some(status) => Err(refusal(code, query, status)),
            None => Ok(data[usize::from(frame::has_operation(code))..].to_vec()),
        }
    }

    /// A command that changes something, and so is sent only once.
    pub async fn send_command(&mut self, cx: &mut Context, code: u8, request: &[u8]) -> Result<()> {
        let status = |reply: &[u8]| match reply_to(code, request, reply)? {
            // Some firmware answers a part of a message with nothing but its number.
            [part] if code == frame::MESSAGE && request.first() == Some(part) => Some(0),
            // An erase of single measurements may be answered with an empty page.
            [_, _, _, ..] if code == frame::MEASUREMENTS => Some(0),
            data => frame::status(code, data),
        };
        let name = name(code, request);
        let encoded = frame::build(code, request);
        let reply = exchange::request_once(self, cx, &name, &encoded, |reply| status(reply).is_some()).await?;
        status(&reply).filter(|status| *status != 0).map_or(Ok(()), |status| Err(refusal(code, request, status)))
    }

    /// The next frame of a transfer. A long frame may take any time, so long as it keeps coming.
    pub async fn next_part(
        &mut self,
        cx: &mut Context,
        what: &str,
        is_part: impl Fn(&[u8]) -> bool + Send + Sync,
    ) -> Result<Vec<u8>> {
        loop {
            let before = self.framer.pending();
            match exchange::wait(self, cx, what, REPLY_TIMEOUT, &is_part).await {
                Err(error) if error.is_reply_lost() && self.framer.pending() > before => {}
                result => return result,
            }
        }
    }
}
