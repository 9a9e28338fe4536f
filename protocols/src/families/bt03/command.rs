//! Commands and their frames. A request is `2A length command parameters 23`; a reply is
//! `26 command status parameters 23`, with no length. Both marks also occur as data.

use crate::decode::Reader;
use crate::{Error, Result, hex};

pub const REQUEST_MARK: u8 = 0x2A;
pub const REPLY_MARK: u8 = 0x26;
pub const END_MARK: u8 = 0x23;

/// The description travels in this many parts of this many bytes, under consecutive codes.
pub const DESCRIPTION_PARTS: u16 = 8;
pub const PART_BYTES: usize = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Command(pub u16);

/// What a command is called, and the least that its two frames carry.
#[derive(Clone, Copy, Debug)]
pub struct CommandSpec {
    pub name: &'static str,
    pub request_bytes: usize,
    pub reply_bytes: usize,
}

macro_rules! commands {
    ($($constant:ident = $code:literal, $name:literal, $request:literal, $reply:literal;)*) => {
        impl Command {
            $(pub const $constant: Self = Self($code);)*

            pub fn spec(self) -> Option<CommandSpec> {
                let code = if self.description_part().is_some() { Self::SET_DESCRIPTION.0 } else { self.0 };
                match code {
                    $($code => Some(CommandSpec { name: $name, request_bytes: $request, reply_bytes: $reply }),)*
                    _ => None,
                }
            }
        }
    };
}

commands! {
    SET_STORAGE = 0x4302, "Set interval and unit", 15, 0;
    SET_DESCRIPTION = 0x4304, "Set description", 15, 0;
    SET_ALARMS = 0x4320, "Set alarms", 12, 0;
    SET_HUMIDITY_ALARMS = 0x4323, "Set humidity alarms", 12, 0;
    SET_LOCK = 0x4332, "Set lock and password", 7, 0;
    SET_NAME = 0x4333, "Set name", 15, 0;
    UNLOCK = 0x4334, "Unlock", 6, 0;
    SET_RADIO = 0x4335, "Set radio", 3, 0;
    SET_RADIO_MODE = 0x4337, "Set radio mode", 1, 0;
    SET_CALENDAR = 0x4351, "Set date and time", 6, 0;
    SET_CLOCK = 0x4352, "Set clock", 4, 0;
    APPLY = 0x43FF, "Apply settings", 0, 0;
    READ_RECORDING = 0x4C01, "Read recording state", 0, 4;
    START = 0x52A0, "Start recording", 0, 0;
    STOP = 0x52A1, "Stop recording", 0, 0;
    ERASE = 0x52A3, "Erase history", 0, 0;
    SELECT = 0x6C00, "Select history", 11, 10;
    TRANSFER = 0x6C01, "Start transfer", 0, 0;
    RESEND = 0x6C02, "Resend history", 0, 0;
    END_TRANSFER = 0x6C03, "End transfer", 0, 0;
    READ_LAYOUT = 0x6C04, "Read sample layout", 0, 1;
    ACKNOWLEDGE = 0x6CA1, "Acknowledge packet", 1, 0;
    READ_STORAGE = 0x7202, "Read interval and unit", 0, 7;
    READ_DESCRIPTION = 0x7204, "Read description", 0, 0;
    READ_ALARMS = 0x7220, "Read alarms", 0, 12;
    READ_HUMIDITY_ALARMS = 0x7223, "Read humidity alarms", 0, 12;
    READ_LOCK = 0x7232, "Read lock", 0, 1;
    READ_NAME = 0x7233, "Read name", 0, 0;
    READ_RADIO = 0x7235, "Read radio", 0, 3;
    READ_RADIO_MODE = 0x7237, "Read radio mode", 0, 1;
    READ_ID = 0x7241, "Read ID", 0, 4;
    READ_VERSION = 0x7242, "Read version", 0, 4;
    READ_CALENDAR = 0x7251, "Read date and time", 0, 6;
    READ_CLOCK = 0x7252, "Read clock", 0, 4;
}

impl Command {
    pub fn name(self) -> String {
        self.spec().map_or_else(|| format!("Command {}", hex::spaced(&self.0.to_be_bytes())), |spec| spec.name.into())
    }

    /// Which part of the description this sets, counted from 0.
    pub fn description_part(self) -> Option<usize> {
        self.0.checked_sub(Self::SET_DESCRIPTION.0).filter(|part| *part < DESCRIPTION_PARTS).map(usize::from)
    }

    pub fn request(self, parameters: &[u8]) -> Vec<u8> {
        [&[REQUEST_MARK, parameters.len() as u8 + 3], &self.0.to_be_bytes(), parameters, &[END_MARK]].concat()
    }

    pub fn reply(self, status: Status, parameters: &[u8]) -> Vec<u8> {
        [&[REPLY_MARK][..], &self.0.to_be_bytes(), &[status.0], parameters, &[END_MARK]].concat()
    }

    fn read(r: &mut Reader) -> Result<Self> {
        r.field("Command", |code| Self(u16::from_be_bytes(code)), |command| command.name())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status(pub u8);

impl Status {
    pub const OK: Self = Self(1);
    pub const FAILED: Self = Self(2);
    pub const NOT_ALLOWED: Self = Self(3);
    pub const TOO_LONG: Self = Self(4);
    pub const UNKNOWN: Self = Self(5);
    pub const BAD_PARAMETER: Self = Self(6);
    pub const RESTART_TRANSFER: Self = Self(7);

    pub fn name(self) -> String {
        match self {
            Self::OK => "done".into(),
            Self::FAILED => "failed".into(),
            Self::NOT_ALLOWED => "not allowed".into(),
            Self::TOO_LONG => "too long".into(),
            Self::UNKNOWN => "unknown error".into(),
            Self::BAD_PARAMETER => "bad parameter".into(),
            Self::RESTART_TRANSFER => "restart the transfer".into(),
            Self(other) => format!("status {other:02X}"),
        }
    }
}

/// Checks a request, and returns a reader that stands at its parameters and stops before its end mark.
pub fn open_request(frame: &[u8]) -> Result<(Command, Reader<'_>)> {
    let mut r = open(frame, REQUEST_MARK)?;
    let length = usize::from(r.u8("Length")?);
    let actual = frame.len() - 2;
    if length != actual {
        return Err(Error::corrupt(format!("The length byte is {length:02X}, expected {actual:02X}.")));
    }
    let command = Command::read(&mut r)?;
    check_size(command, &r, command.spec().map_or(0, |spec| spec.request_bytes))?;
    Ok((command, r))
}

/// Like [`open_request`], for a reply.
pub fn open_reply(frame: &[u8]) -> Result<(Command, Status, Reader<'_>)> {
    let mut r = open(frame, REPLY_MARK)?;
    let command = Command::read(&mut r)?;
    let status = r.field("Status", |[code]| Status(code), |status| status.name())?;
    if status == Status::OK {
        check_size(command, &r, command.spec().map_or(0, |spec| spec.reply_bytes))?;
    }
    Ok((command, status, r))
}

fn open(frame: &[u8], mark: u8) -> Result<Reader<'_>> {
    match frame {
        [] | [_] => Err(Error::corrupt("The frame is too short.")),
        [first, ..] if *first != mark => {
            Err(Error::corrupt(format!("The frame starts with {first:02X}, expected {mark:02X}.")))
        }
        [body @ .., END_MARK] => {
            let mut r = Reader::new(body);
            r.bytes("Start mark", 1)?;
            Ok(r)
        }
        [.., last] => Err(Error::corrupt(format!("The frame ends with {last:02X}, expected {END_MARK:02X}."))),
    }
}

fn check_size(command: Command, r: &Reader, needed: usize) -> Result<()> {
    match r.rest().len() {
        size if size < needed => {
            Err(Error::corrupt(format!("\"{}\" has {size} parameter bytes, expected {needed}.", command.name())))
        }
        _ => Ok(()),
    }
}
