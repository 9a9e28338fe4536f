//! Reads a tracker's frames, for the listener and for the decoder.

use std::sync::Arc;

use super::frame::{self, COMMAND, FLAG, Header, POSITIONS};
use super::readings;
use crate::decode::{Decoded, Reader};
use crate::tracker::content::Content;
use crate::tracker::framing::{FrameRule, find};
use crate::tracker::{Answer, Dialect, Match, Message, Peer, Server};
use crate::{Code, Error, Result, Sender};

pub const SERVER: Server = Server { recognise, dialect: |_| Box::<Connection>::default(), udp: false };

fn recognise(head: &[u8]) -> Match {
    // The text protocol starts with a serial number and a phone number, or with the sentence itself.
    let before = head.iter().take_while(|byte| b"0123456789,+$ \r\n".contains(byte)).count();
    match (head.first(), Match::start(&head[before..], b"GPRMC,")) {
        (Some(0xFC), _) => Match::LookAlike("the newer Xexun protocol, framed by FC and CF"),
        (_, Match::Yes) if find(head, b"imei:", 0).is_some() || head.first() != Some(&b'$') => {
            Match::LookAlike("the Xexun text protocol (GPRMC and imei:)")
        }
        (_, Match::Yes | Match::NeedMore) => Match::NeedMore,
        _ => Match::start(head, &FLAG),
    }
}

#[derive(Default)]
struct Connection {
    peer: Option<Arc<Peer>>,
}

impl Dialect for Connection {
    fn frame_rule(&self) -> FrameRule {
        frame::scan
    }

    fn read(&mut self, frame: &[u8], message: &mut Message, content: &mut Content) -> Result<()> {
        let (plain, _) = frame::unescape(frame)?;
        let mut reader = Reader::plain(&plain);
        let (header, body) = Header::read(&mut reader)?;
        let id = header.device_id();
        let peer = match self.peer.take().filter(|peer| peer.identity.device_id == id) {
            Some(peer) => peer,
            None => Arc::new(Peer::new(id.as_bytes(), "Xexun tracker", None)?),
        };
        let peer = self.peer.insert(peer);
        message.peer = Some(peer.clone());
        match header.kind {
            POSITIONS => {
                message.summary = "Positions";
                readings::read(&mut reader, false, content)?;
                if let Some(version) = content.readings.iter().rev().find_map(|record| record.get("firmware")) {
                    Arc::make_mut(peer).identity.firmware = version.as_str().map(str::to_owned);
                    message.peer = Some(peer.clone());
                }
                message.replies.stored = header.build(&[1]);
            }
            // Never answered: the unit would take the answer for a command, and echo it for ever.
            COMMAND => {
                message.summary = "Echo of a command";
                message.answer = Some(Answer { command: None, accepted: true, text: frame::text(body) });
            }
            other => return Err(Error::new(Code::Unsupported, format!("The message id {other:04X} is unknown."))),
        }
        Ok(())
    }
}

pub fn decode(from: Sender, frame: &[u8]) -> Result<Decoded> {
    let (plain, dropped) = frame::unescape(frame)?;
    let mut reader = Reader::new(&plain);
    let mut content = Content::default();
    let (header, body) = Header::read(&mut reader)?;
    let summary = match (header.kind, from) {
        (POSITIONS, Sender::Device) => {
            readings::read(&mut reader, true, &mut content)?;
            "Positions"
        }
        (COMMAND, _) => {
            reader.bytes("Command", body.len())?;
            if !body.is_empty() {
                reader.means(frame::text(body));
            }
            if from == Sender::Host { "Command" } else { "Echo of a command" }
        }
        (POSITIONS, Sender::Host) => "Acknowledgement",
        _ => "Unknown message",
    };
    reader.bytes("Body", reader.rest().len() - 2)?;
    reader.bytes("Flag", 2)?;
    let mut decoded =
        reader.finish([summary.to_owned()].into_iter().chain(content.notes).collect::<Vec<_>>().join(". "));
    let on_wire = |at: usize| at + dropped.partition_point(|place| *place <= at);
    for field in &mut decoded.fields {
        field.start = on_wire(field.start);
        field.end = on_wire(field.end);
    }
    Ok(Decoded { device_id: Some(header.device_id()), records: content.readings, ..decoded })
}
