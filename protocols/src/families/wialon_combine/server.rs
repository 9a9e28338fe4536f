//! Reads a unit's packets and chooses their replies.

use std::sync::Arc;

use super::frame::{self, COMMAND_ANSWER, DATA, Header, LOGIN, Reply, expandable, text_length};
use super::messages::{self, Files};
use crate::decode::{Decoded, Reader};
use crate::tracker::content::Content;
use crate::tracker::framing::{FrameRule, Scan};
use crate::tracker::{Answer, Carrier, Dialect, Match, Message, Peer, Server};
use crate::{Code, Error, Result};

pub const SERVER: Server = Server { recognise, dialect: |carrier| Box::new(Connection::new(carrier)), udp: true };

const SHORTEST_MEILIGAO: u8 = 17;

fn recognise(head: &[u8]) -> Match {
    match head {
        _ if is_meiligao(head) => Match::LookAlike("the Meiligao protocol"),
        [b'$', b'$', 0, SHORTEST_MEILIGAO..=0xFF, ..] if head.len() < 7 => Match::NeedMore,
        [b'$', b'$', 0..=3, ..] | [b'$', b'$', 0x80, 0..=3, ..] => Match::Yes,
        [] | [b'$'] | [b'$', b'$'] | [b'$', b'$', 0x80] => Match::NeedMore,
        _ => Match::No,
    }
}

/// Meiligao frames also start with 24 24. Their whole length follows, then an id, and CR LF ends them.
fn is_meiligao(head: &[u8]) -> bool {
    let [b'$', b'$', high, low, _, length_high, length_low, ..] = *head else { return false };
    let length = usize::from(u16::from_be_bytes([high, low]));
    let is_bcd = |byte: &u8| [byte >> 4, byte & 0x0F].iter().all(|digit| *digit <= 9 || *digit == 0x0F);
    let is_whole = head.get(..length).is_some_and(|frame| frame.ends_with(b"\r\n"));
    // If a Meiligao frame is read as a login, its id is taken for the length, and no login is longer than 255 bytes.
    let is_no_login = high == 0 && length_high != 0 && [length_high, length_low] != [0x80, 0];
    length >= SHORTEST_MEILIGAO.into() && head[4..].iter().take(7).all(is_bcd) && (is_whole || is_no_login)
}

struct Connection {
    carrier: Carrier,
    peer: Option<Arc<Peer>>,
    /// The files being received. `None` when a packet is decoded by itself, without the rest of its connection.
    files: Option<Files>,
}

impl Dialect for Connection {
    fn frame_rule(&self) -> FrameRule {
        // A datagram's length does not count the login in it.
        if self.carrier == Carrier::Udp { |datagram, _| Scan::Frame(datagram.len()) } else { frame::scan }
    }

    fn read(&mut self, frame: &[u8], message: &mut Message, content: &mut Content) -> Result<()> {
        let result = self.packet(&mut Reader::plain(frame), message, content);
        if result.is_err() && message.secrets.is_empty() {
            self.mark_secrets(frame, message);
        }
        result
    }

    fn mark_secrets(&self, bytes: &[u8], message: &mut Message) {
        if self.carrier == Carrier::Udp || matches!(bytes, [b'$', b'$', 0, ..] | [b'$', b'$', 0x80, 0, ..]) {
            message.secrets.push(7..bytes.len());
        }
    }

    fn held(&self) -> usize {
        self.files.as_ref().map_or(0, |files| files.photo.held() + files.tachograph.held())
    }

    fn release_files(&mut self) {
        if let Some(files) = &mut self.files {
            files.photo.release();
            files.tachograph.release();
        }
    }
}

impl Connection {
    fn new(carrier: Carrier) -> Self {
        Self { carrier, peer: None, files: Some(Files::default()) }
    }

    fn packet(&mut self, reader: &mut Reader, message: &mut Message, content: &mut Content) -> Result<()> {
        let frame = reader.rest();
        let header = Header::read(reader)?;
        let reply = |reply: Reply| reply.encode(header.sequence);
        message.peer.clone_from(&self.peer);
        message.summary =
            ["Login", "Data", "Keep-alive", "Answer to a command"].get(header.kind as usize).unwrap_or(&"Packet");
        message.replies.wrong_password = reply(Reply::WrongPassword).into();
        message.replies.rejected = reply(Reply::NotAuthorised).into();
        message.replies.plain = reply(Reply::NotStored);
        let size = header.length.map_or(0, |length| length + 2);
        let data_start = frame.len().checked_sub(size).filter(|start| *start >= reader.position());
        let data_start = data_start.ok_or_else(|| Error::corrupt("The packet is shorter than it says."))?;
        if header.length.is_some() {
            frame::check_crc(frame).inspect_err(|_| message.replies.plain = reply(Reply::WrongChecksum))?;
        }
        message.replies.plain = reply(Reply::NotAuthorised);
        // A datagram carries its login between the header and the data.
        if reader.position() < data_start {
            self.login(reader, message)?;
            if reader.position() != data_start && !(header.length.is_none() && reader.rest().len() == 2) {
                return Err(Error::corrupt("The packet is not as long as it says."));
            }
        }
        if header.kind == LOGIN && (size > 2 || message.peer.is_none()) {
            self.login(reader, message)?;
            if reader.rest().len() < 2 {
                return Err(Error::corrupt("The login runs past the end of the data."));
            }
        } else if message.peer.is_none() && self.files.is_some() {
            message.ends_session = self.carrier == Carrier::Tcp;
            return Err(Error::new(Code::Refused, "The device sent a packet before logging in."));
        }
        message.is_login = header.kind == LOGIN;
        if !message.is_login && header.length.is_some() {
            message.replies.plain = reply(Reply::NotStored);
            self.data(header.kind, reader, message, content)?;
        }
        message.replies.plain = Vec::new();
        message.replies.stored = reply(Reply::Stored);
        if content.is_empty() {
            std::mem::swap(&mut message.replies.plain, &mut message.replies.stored);
        } else {
            message.replies.not_stored = reply(Reply::NotStored);
        }
        self.peer.clone_from(&message.peer);
        Ok(())
    }

    fn data(&mut self, kind: u32, reader: &mut Reader, message: &mut Message, content: &mut Content) -> Result<()> {
        let length = reader.rest().len() - 2;
        match kind {
            DATA => {
                messages::read(reader, reader.position() + length, self.files.as_mut(), content)?;
                let text = content.readings.iter().rev().find_map(|record| record.get("driver_message")?.as_str());
                message.answer = text.map(|text| Answer { command: None, accepted: true, text: text.into() });
            }
            COMMAND_ANSWER if length >= 2 => {
                let command = reader.u8("Command type")?;
                let result = reader.u8("Result")?;
                let text = if result == 0 { "done".into() } else { format!("result {result}") };
                content.add_event(None, "command_answer", Some(&text), 0);
                message.answer = Some(Answer { command: Some(command.into()), accepted: result == 0, text });
            }
            _ => {
                return Err(Error::new(
                    Code::Unsupported,
                    format!("A packet of kind {kind} with {length} bytes is unknown."),
                ));
            }
        }
        Ok(())
    }

    fn login(&mut self, reader: &mut Reader, message: &mut Message) -> Result<()> {
        let total = reader.position() + reader.rest().len();
        expandable(reader, "Version", 1)?;
        let flags = reader.u8("Id and password types")?;
        let size = |form, rest: &[u8]| match form {
            0 => Ok(0),
            1..=3 => Ok(1 << form),
            4 => Ok(text_length(rest)),
            _ => Err(Error::corrupt(format!("The login's types, {flags:02X}, are unknown."))),
        };
        let as_text = |form, bytes: &[u8]| match (form, bytes) {
            (1..=3, _) => bytes.iter().fold(0u64, |sum, byte| sum << 8 | u64::from(*byte)).to_string().into_bytes(),
            _ => bytes.strip_suffix(&[0]).unwrap_or(bytes).to_vec(),
        };
        let start = reader.position();
        let id = as_text(flags >> 4, reader.take("Id", size(flags >> 4, reader.rest())?)?);
        reader.note("Id", start, String::from_utf8_lossy(&id));
        let start = reader.position();
        let length = size(flags & 0x0F, reader.rest())?;
        let password = if length > 0 { as_text(flags & 0x0F, reader.secret("Password", length)?) } else { Vec::new() };
        if length > 0 {
            // The checksum is hidden too, since a short password could be worked out from it.
            message.secrets.extend([start..start + length, total - 2..total]);
        }
        let peer = Peer::new(&id, "Wialon Combine tracker", Some(&password))?;
        if self.peer.as_ref().is_some_and(|known| known.identity != peer.identity) {
            if self.carrier == Carrier::Tcp {
                message.ends_session = true;
                return Err(Error::new(
                    Code::Refused,
                    "A second device logged in on this connection, which may carry only one.",
                ));
            }
            self.files = Some(Files::default());
        }
        message.peer = Some(Arc::new(peer));
        Ok(())
    }
}

pub fn decode(frame: &[u8]) -> Result<Decoded> {
    let mut reader = Reader::new(frame);
    let mut message = Message::default();
    let mut content = Content::default();
    Connection { carrier: Carrier::Udp, peer: None, files: None }.packet(&mut reader, &mut message, &mut content)?;
    reader.bytes("Unread", reader.rest().len().saturating_sub(2))?;
    if message.secrets.is_empty() {
        reader.bytes("Checksum", reader.rest().len())?;
    } else {
        reader.secret("Checksum", reader.rest().len())?;
    }
    let summary = [message.summary.to_owned()].into_iter().chain(content.notes).collect::<Vec<_>>().join(". ");
    let device_id = message.peer.map(|peer| peer.identity.device_id.clone());
    Ok(Decoded { device_id, records: content.readings, ..reader.finish(summary) })
}
