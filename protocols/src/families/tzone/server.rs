//! Reads a logger's frames, for the listener and for the decoder.

use std::sync::Arc;

use jiff::Timestamp;

use super::frame::{self, ANSWER, DATA, Header, ServerMessage};
use super::{Model, TT19, WF502, readings};
use crate::decode::{Decoded, Reader};
use crate::tracker::content::Content;
use crate::tracker::framing::FrameRule;
use crate::tracker::{Answer, Dialect, Match, Message, Peer, Server};
use crate::{Code, Error, Result};

pub const FOR_TT19: Server =
    Server { recognise: |head| recognise(TT19, head), dialect: |_| Box::new(TT19), udp: false };
pub const FOR_WF502: Server =
    Server { recognise: |head| recognise(WF502, head), dialect: |_| Box::new(WF502), udp: false };

/// Other models in the same envelope go to the TT19's session, which names them and their IMEI.
fn recognise(model: Model, head: &[u8]) -> Match {
    match *head {
        [b'T', b'Z', _, _, b'$', _, high, low, ..]
            if Model::of(u16::from_be_bytes([high, low])).unwrap_or(TT19) == model =>
        {
            Match::Yes
        }
        [] | [b'T'] | [b'T', b'Z', ..] if head.len() < 8 => Match::NeedMore,
        _ => Match::No,
    }
}

impl Dialect for Model {
    fn frame_rule(&self) -> FrameRule {
        frame::scan
    }

    fn read(&mut self, frame: &[u8], message: &mut Message, content: &mut Content) -> Result<()> {
        read(*self, &mut Reader::plain(frame), message, content)
    }

    /// These loggers rely on their server for the time.
    fn greeting(&self, now: Timestamp) -> Vec<u8> {
        ServerMessage::Clock(now).encode()
    }
}

pub fn decode(model: Model, frame: &[u8]) -> Result<Decoded> {
    let mut reader = Reader::new(frame);
    let mut message = Message::default();
    let mut content = Content::default();
    let summary = match read(model, &mut reader, &mut message, &mut content) {
        Ok(()) => message.summary.to_owned(),
        Err(error) if error.code == Code::Unsupported => error.message,
        Err(error) => return Err(error),
    };
    reader.bytes("Unread", reader.rest().len().saturating_sub(6))?;
    reader.u16_be("Index")?;
    reader.bytes("Checksum", 2)?;
    reader.bytes("End", 2)?;
    let device_id = message.peer.map(|peer| peer.identity.device_id.clone());
    Ok(Decoded { device_id, records: content.readings, ..reader.finish(summary) })
}

fn read(model: Model, reader: &mut Reader, message: &mut Message, content: &mut Content) -> Result<()> {
    let header = Header::read(reader)?;
    let found = Model::of(header.hardware);
    let name = match (found, header.hardware) {
        (Some(model), _) => model.name().to_owned(),
        (None, 0x0407) => "TT18".to_owned(),
        (None, other) => format!("model {other:04X}"),
    };
    let mut peer = Peer::new(header.imei.as_bytes(), &name, None)?;
    peer.identity.firmware = Some(header.firmware.clone());
    message.peer = Some(Arc::new(peer));
    if found.is_none() {
        return Err(Error::new(
            Code::Unsupported,
            format!("This is a TZONE {name}, whose readings Bringup cannot read."),
        )
        .next_step("They are not acknowledged, so the logger keeps them."));
    } else if found != Some(model) {
        return Err(Error::new(Code::WrongDevice, format!("This frame is from a {name}, not a {}.", model.name())));
    }
    match header.kind {
        DATA => {
            message.summary = "Reading";
            readings::read(reader, model, &header, content)?;
        }
        ANSWER => {
            message.summary = "Answer to a command";
            let answer = answer(reader, &header)?;
            content.add_event(header.time, "command_answer", Some(&answer.text), header.index.into());
            // An answer uses up a frame index. The event keeps that index, or the gap would look like a lost reading.
            content.events.iter_mut().for_each(|event| event.set(frame::INDEX, header.index));
            message.answer = Some(answer);
        }
        other => return Err(Error::corrupt(format!("The frame kind {} is unknown.", other.escape_ascii()))),
    }
    message.replies.stored = ServerMessage::Ack(header.index).encode();
    Ok(())
}

fn answer(reader: &mut Reader, header: &Header) -> Result<Answer> {
    let length = (header.end - reader.position()).checked_sub(4);
    let length = length.ok_or_else(|| Error::corrupt("The answer is too short to hold a result."))?;
    let is_read = reader.u8("Direction")? == 1;
    reader.means(if is_read { "read" } else { "set" });
    let command = reader.u16_be("Command")?;
    let result = reader.u8("Result")?;
    let meaning = match result {
        0 => "done".to_owned(),
        5 => "no such command".to_owned(),
        8 => "failed".to_owned(),
        other => format!("result {other:02X}"),
    };
    reader.means(&meaning);
    let value = String::from_utf8_lossy(reader.bytes("Value", length)?);
    if length > 0 {
        reader.means(&value);
    }
    let text = if value.is_empty() { meaning } else { format!("{meaning}: {value}") };
    Ok(Answer { command: Some(command), accepted: result == 0, text })
}
