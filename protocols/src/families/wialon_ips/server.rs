//! Reads a unit's packets and chooses their replies.

use std::sync::Arc;

use super::Edition;
use super::packet::{self, COMPRESSED, Packet, build_packet, check_crc, crc_field, split, split_last};
use super::record::{self, Fault};
use super::transfer::{self, Transfers};
use crate::tracker::content::Content;
use crate::tracker::framing::FrameRule;
use crate::tracker::{Answer, Dialect, Message, Peer, Server, blanked};
use crate::{Code, Error, Result};

pub const SERVER: Server =
    Server { recognise: packet::recognise, dialect: |_| Box::<Connection>::default(), udp: true };

#[derive(Default)]
pub struct Connection {
    peer: Option<Arc<Peer>>,
    edition: Option<Edition>,
    logged_in: bool,
    transfers: Transfers,
}

impl Dialect for Connection {
    fn frame_rule(&self) -> FrameRule {
        packet::scan
    }

    fn read(&mut self, frame: &[u8], message: &mut Message, content: &mut Content) -> Result<()> {
        let result = packet::text(frame).and_then(|text| {
            message.secrets = packet::secrets(&text);
            let clean = blanked(&text, &message.secrets);
            let has_secrets = !message.secrets.is_empty();
            let result = self.packet(&text, &clean, message, content);
            // A block is stored as it comes, since it is acknowledged before its file is whole.
            if (has_secrets && !content.is_empty()) || message.is_block {
                content.raw = Some(clean.into_owned());
            }
            result
        });
        if frame.first() == Some(&COMPRESSED) && (result.is_err() || !message.secrets.is_empty()) {
            self.mark_secrets(frame, message);
        }
        message.peer.clone_from(&self.peer);
        result
    }

    fn mark_secrets(&self, bytes: &[u8], message: &mut Message) {
        let packed = (bytes.first() == Some(&COMPRESSED)).then_some(3..bytes.len());
        message.secrets = packed.map_or_else(|| packet::secrets(bytes), |packed| vec![packed]);
    }

    fn held(&self) -> usize {
        self.transfers.held()
    }

    fn release_files(&mut self) {
        self.transfers.release();
    }
}

impl Connection {
    /// For decoding a packet by itself, without the packets that came before it on its connection.
    pub fn standalone() -> Self {
        let mut connection = Self::default();
        connection.transfers.standalone = true;
        connection
    }

    /// `clean` is `text` with its secrets blanked. Records come from it, and checksums from `text`.
    fn packet(&mut self, text: &[u8], clean: &[u8], message: &mut Message, content: &mut Content) -> Result<()> {
        let packet = Packet::split(text)?;
        let (reply, summary) = match packet.kind {
            b"L" => ("AL", "Login"),
            b"P" => ("AP", "Ping"),
            b"SD" => ("ASD", "Short data"),
            b"D" => ("AD", "Data"),
            b"B" => ("AB", "Black box"),
            b"M" => ("AM", "Message"),
            b"I" => ("AI", "Photo block"),
            b"IT" => ("AIT", "Tachograph file announcement"),
            b"T" => ("AT", "Tachograph block"),
            b"AM" => ("", "Answer to a message"),
            other => {
                return Err(Error::corrupt(format!("A device sends no packet of the kind {}.", other.escape_ascii())));
            }
        };
        message.summary = summary;
        message.replies.wrong_password = b"#AL#01\r\n".into();
        message.replies.rejected = b"#AL#0\r\n".into();
        let is_block = matches!(reply, "AI" | "AT");
        message.is_block = is_block;
        let number = is_block.then(|| transfer::index(&packet).map_or("NA".into(), |index| index.to_string()));
        let coded = |code: &str| match &number {
            Some(number) => build_packet(reply, &format!("{number};{code}"), None),
            None => build_packet(reply, code, None),
        };
        if !is_block && packet.binary.iter().any(|byte| !b"\0\r\n".contains(byte)) {
            return Err(Error::corrupt("There is more than one packet in the frame."));
        }
        if let Err(error) = self.address(&packet) {
            message.replies.plain = message.replies.rejected.to_vec();
            message.ends_session = true;
            return Err(error);
        }
        if !matches!(reply, "AL" | "AP" | "") {
            message.replies.stored = coded("1");
        }
        let clean = &clean[packet.prefix.len() + packet.kind.len() + 2..][..packet.body.len()];
        let result = match packet.kind {
            b"L" => self.login(packet.body, message),
            b"P" => Ok(()),
            b"SD" | b"D" => self.data(&packet, clean, message, content),
            b"B" => self.black_box(packet.body, clean, message, content),
            b"M" => self.message(packet.body, clean, message, content),
            b"IT" => self.transfers.announcement(&packet, message, content),
            b"I" | b"T" => self.transfers.block(&packet, message, content),
            _ => {
                let accepted = packet.body == b"1";
                message.answer = Some(Answer {
                    command: None,
                    accepted,
                    text: if accepted { "received" } else { "not received" }.into(),
                });
                Ok(())
            }
        };
        // A BTT One knows no other error code than 0.
        let is_btt = self.edition == Some(Edition::BttOne);
        match reply {
            "AL" => message.replies.plain = coded("1"),
            "AP" => message.replies.plain = coded(""),
            // The protocol has no code for "try again", and any error code may make a unit drop the record. So a
            // record that was not stored gets no reply.
            "ASD" | "AD" if !is_btt => {}
            "" => {}
            _ => message.replies.not_stored = coded("0"),
        }
        result.map_err(|Fault(code, error)| {
            message.replies.plain = coded(if is_btt { "0" } else { code });
            error
        })
    }

    /// Takes the sender from a datagram's prefix, or makes sure that there has been a login.
    fn address(&mut self, packet: &Packet) -> Result<()> {
        let (edition, id) = match split_last(packet.prefix, b';') {
            Some((version, id)) => (edition(version)?, id),
            None => (Edition::V1, packet.prefix),
        };
        let is_known = self.peer.as_ref().is_some_and(|peer| peer.identity.device_id.as_bytes() == id);
        if packet.prefix.is_empty() {
            let may_speak = self.peer.is_some() || packet.kind == b"L" || self.transfers.standalone;
            return if may_speak {
                Ok(())
            } else {
                Err(Error::new(Code::Refused, "The device sent a packet before logging in."))
            };
        } else if !is_known && self.logged_in {
            return Err(another_device());
        } else if !is_known {
            self.peer = Some(Arc::new(Peer::new(id, edition.model(), Some(b""))?));
            self.edition = Some(edition);
            if !self.transfers.standalone {
                self.transfers = Transfers::default();
            }
        }
        Ok(())
    }

    fn login(&mut self, body: &[u8], message: &mut Message) -> Result<(), Fault> {
        let rejected = |error| Fault("0", error);
        let (edition, id, password) = match split(body, b';')[..] {
            [id, password] => (Edition::V1, id, password),
            [version, id, password, crc] => {
                let wrong = |_| Fault::new("10", "The login's checksum does not fit its bytes.");
                check_crc(&body[..body.len() - crc.len()], crc).map_err(wrong)?;
                (edition(version).map_err(rejected)?, id, password)
            }
            ref fields => return Err(Fault::new("0", format!("The login has {} fields, not 2 or 4.", fields.len()))),
        };
        let password = if matches!(password, b"NA" | b"N/A") { b"" } else { password };
        let peer = Peer::new(id, edition.model(), Some(password)).map_err(rejected)?;
        if self.logged_in && self.peer.as_ref().is_some_and(|known| known.identity.device_id != peer.identity.device_id)
        {
            message.ends_session = true;
            return Err(rejected(another_device()));
        }
        self.peer = Some(Arc::new(peer));
        self.edition = Some(edition);
        self.logged_in = true;
        message.is_login = true;
        Ok(())
    }

    /// The number of fields tells whether there is a checksum: 11 or 17 have one, 10 or 16 none.
    fn data(
        &mut self,
        packet: &Packet,
        clean: &[u8],
        message: &mut Message,
        content: &mut Content,
    ) -> Result<(), Fault> {
        let body = packet.body;
        let is_short = packet.kind == b"SD";
        let (covered, last) =
            split_last(body, b';').ok_or_else(|| Fault::new("-1", "The record has 1 field, not 10 or 16."))?;
        let check = || check_crc(&body[..=covered.len()], last);
        let is_v1 = self.edition == Some(Edition::V1);
        let count = memchr::memchr_iter(b';', body).count() + 1;
        let is_hex = crc_field(last).is_some();
        let length = match count {
            11 | 17.. => match check() {
                Ok(()) => covered.len(),
                Err(error) if !is_v1 && (count <= 17 || is_hex || self.edition.is_some()) => {
                    return Err(Fault(if is_short { "13" } else { "16" }, error));
                }
                Err(_) => body.len(),
            },
            10 | 16 if !is_v1 && self.edition.is_some() && is_hex && (count == 16 || check().is_ok()) => {
                return Err(Fault::new("-1", "The record lacks a field before its checksum."));
            }
            _ => body.len(),
        };
        // Codes 13 to 15 are for fields that only full data has, and for short data 13 means a bad checksum.
        let for_kind =
            |Fault(code, error)| Fault(if is_short && matches!(code, "13" | "14" | "15") { "-1" } else { code }, error);
        let hints = record::read(&clean[..length], content).map_err(for_kind)?;
        self.recognise_btt(hints.is_btt);
        if hints.unreadable_parameters && !is_short && self.edition != Some(Edition::BttOne) {
            message.replies.stored = build_packet("AD", "15", None);
        }
        Ok(())
    }

    fn black_box(
        &mut self,
        body: &[u8],
        clean: &[u8],
        message: &mut Message,
        content: &mut Content,
    ) -> Result<(), Fault> {
        let mut entries = clean;
        if let Some((covered, crc)) = split_last(body, b'|').filter(|(_, crc)| !crc.is_empty() && !crc.contains(&b';'))
        {
            check_crc(&body[..=covered.len()], crc).map_err(|error| Fault("", error))?;
            entries = &clean[..covered.len()];
        } else if let Some((covered, crc)) = split_last(body, b';').filter(|_| self.ends_in_checksum(body)) {
            check_crc(&body[..=covered.len()], crc).map_err(|error| Fault("", error))?;
            entries = &clean[..covered.len()];
        }
        let mut first_fault = None;
        for (number, entry) in (1..).zip(entries.split(|byte| *byte == b'|')).filter(|(_, entry)| !entry.is_empty()) {
            match record::read(entry, content) {
                Ok(hints) => self.recognise_btt(hints.is_btt),
                Err(Fault(_, error)) if error.code == Code::Refused => return Err(Fault("0", error)),
                Err(_) if number > crate::tracker::limits::RECORDS => {
                    return Err(Fault::new("0", "The black box is full of broken records."));
                }
                Err(Fault(_, error)) => {
                    content.add_note(format!("Record {number} was left out. {}", error.message));
                    first_fault.get_or_insert(error);
                }
            }
        }
        if content.readings.is_empty() {
            return Err(Fault("0", first_fault.unwrap_or_else(|| Error::corrupt("The black box is empty."))));
        }
        message.replies.stored = build_packet("AB", &content.readings.len().to_string(), None);
        Ok(())
    }

    /// Whether a black box has its checksum after a semicolon, as other packets do, in place of a bar.
    fn ends_in_checksum(&self, body: &[u8]) -> bool {
        let last_record = split_last(body, b'|').map_or(body, |(_, last)| last);
        let is_hex = split_last(last_record, b';').is_some_and(|(_, field)| crc_field(field).is_some());
        let fields = memchr::memchr_iter(b';', last_record).count() + 1;
        self.edition != Some(Edition::V1) && is_hex && matches!(fields, 11 | 16..)
    }

    fn message(&self, body: &[u8], clean: &[u8], message: &mut Message, content: &mut Content) -> Result<(), Fault> {
        let length = match (self.edition, split_last(body, b';')) {
            (Some(Edition::V1), _) | (None, None) => body.len(),
            (None, Some((_, last))) if crc_field(last).is_none() => body.len(),
            (_, Some((text, crc))) => {
                check_crc(&body[..=text.len()], crc).map(|()| text.len()).map_err(|error| Fault("01", error))?
            }
            (Some(_), None) => return Err(Fault::new("0", "The message has no checksum.")),
        };
        if length == 0 {
            return Err(Fault::new("0", "The message is empty."));
        }
        let text = String::from_utf8_lossy(&clean[..length]).into_owned();
        content.add_event(None, "driver_message", Some(&text), 0);
        message.answer = Some(Answer { command: None, accepted: true, text });
        Ok(())
    }

    /// A BTT One logs in like any other unit. Its parameters give it away.
    fn recognise_btt(&mut self, is_btt: bool) {
        if is_btt
            && self.edition == Some(Edition::V2)
            && let Some(peer) = &mut self.peer
        {
            self.edition = Some(Edition::BttOne);
            Arc::make_mut(peer).identity.model = Edition::BttOne.model().into();
        }
    }
}

fn edition(version: &[u8]) -> Result<Edition> {
    match version {
        [b'2', b'.', minor @ ..] if packet::whole::<u8>(minor).is_some() => Ok(Edition::V2),
        _ => Err(Error::new(Code::Unsupported, "The protocol version is not 2.0 or a later 2.x.")),
    }
}

fn another_device() -> Error {
    Error::new(Code::Refused, "A second device spoke on this connection, which may carry only one.")
}
