//! Explains one packet, field by field.

use super::packet::{self, COMPRESSED, Packet, check_crc, crc_field, split, split_last};
use super::record::FIELDS;
use super::server::Connection;
use crate::catalogue::MASK;
use crate::decode::{Decoded, Field};
use crate::tracker::content::Content;
use crate::tracker::{Dialect, Message, blanked};
use crate::{Error, Result};

/// Fields by where they lie in a packet's text.
struct Fields<'a> {
    text: &'a [u8],
    noted: Vec<Field>,
}

impl Fields<'_> {
    /// `part` is a slice of the text.
    fn say(&mut self, name: &'static str, part: &[u8], value: String) {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        if !part.is_empty() {
            self.noted.push(Field { name: name.into(), value, start, end: start + part.len(), secret: false });
        }
    }

    fn add(&mut self, name: &'static str, part: &[u8]) {
        self.say(name, part, String::from_utf8_lossy(part).into_owned());
    }

    /// The last name takes all that is left.
    fn row(&mut self, names: &[&'static str], body: &[u8]) {
        names.iter().zip(body.splitn(names.len(), |byte| *byte == b';')).for_each(|(name, part)| self.add(name, part));
    }

    /// Notes the fields of a data record. Its last field is a list of parameters, which are noted one by one.
    fn record(&mut self, body: &[u8]) {
        let [names @ .., _] = FIELDS;
        let mut parts = body.splitn(FIELDS.len(), |byte| *byte == b';');
        names.into_iter().zip(&mut parts).for_each(|(name, part)| self.add(name, part));
        parts.flat_map(|list| split(list, b',')).for_each(|part| self.add("Parameter", part));
    }

    /// Notes the checksum, if `has_one` says so, and returns what comes before it.
    fn checksum<'b>(&mut self, body: &'b [u8], mark: u8, has_one: bool) -> &'b [u8] {
        let Some((rest, crc)) = split_last(body, mark).filter(|(_, crc)| has_one && crc_field(crc).is_some()) else {
            return body;
        };
        self.add("Checksum", crc);
        rest
    }

    fn finish(mut self, packet: &Packet) -> Vec<Field> {
        self.add("Sender", packet.prefix);
        self.add("Kind", packet.kind);
        self.say("Binary part", packet.binary, format!("{} bytes", packet.binary.len()));
        self.noted.sort_by_key(|field| field.start);
        self.noted
    }
}

pub fn from_device(frame: &[u8]) -> Result<Decoded> {
    let mut message = Message::default();
    let mut content = Content::default();
    Connection::standalone().read(frame, &mut message, &mut content)?;
    let text = packet::text(frame)?;
    let secrets = packet::secrets(&text);
    let clean = blanked(&text, &secrets);
    let packet = Packet::split(&clean)?;
    let mut fields = Fields { text: &clean, noted: Vec::new() };
    let body = packet.body;
    let count = split(packet.body, b';').len();
    match packet.kind {
        b"L" => fields.row(&["Version", "Id", "Password"][3 - count.min(3)..], body),
        b"SD" | b"D" => {
            let record = fields.checksum(body, b';', count == 11 || count > 16);
            fields.record(record);
        }
        b"B" => split(fields.checksum(body, b'|', true), b'|').into_iter().for_each(|record| fields.record(record)),
        b"I" => fields.row(&["Size", "Block", "Last block", "Date", "Time", "Name", "Checksum"], body),
        b"IT" => fields.row(&["Date", "Time", "Driver", "Error", "Blocks", "Checksum"], body),
        b"T" => fields.row(&["Error", "Size", "Block", "Checksum"], body),
        _ => {
            let text = fields.checksum(body, b';', true);
            fields.add("Text", text);
        }
    }
    let mut fields = fields.finish(&packet);
    for field in &mut fields {
        let later = &secrets[secrets.partition_point(|secret| secret.end <= field.start)..];
        if later.first().is_some_and(|secret| secret.start < field.end) {
            field.value = MASK.into();
            field.secret = true;
        }
        // Inflated text has no position in the frame, so each of its fields points at all the compressed bytes.
        if frame[0] == COMPRESSED {
            field.start = 3;
            field.end = frame.len();
        }
    }
    let summary = format!("{}{}", message.summary, if frame[0] == COMPRESSED { ", compressed" } else { "" });
    Ok(Decoded {
        message: [summary].into_iter().chain(content.notes).collect::<Vec<_>>().join(". "),
        device_id: message.peer.map(|peer| peer.identity.device_id.clone()),
        records: content.readings,
        fields,
    })
}

pub fn from_host(frame: &[u8]) -> Result<Decoded> {
    let mut fields = Fields { text: frame, noted: Vec::new() };
    let Some(packet) = Packet::split(frame).ok().filter(|packet| packet.prefix.is_empty()) else {
        let is_text =
            |line: &&[u8]| str::from_utf8(line).is_ok_and(|line| !line.is_empty() && !line.contains(char::is_control));
        let line = frame.strip_suffix(b"\r\n").filter(is_text);
        fields.add("Command", line.ok_or_else(|| Error::corrupt("This is neither a packet nor a line of text."))?);
        return Ok(Decoded { message: "Custom command".into(), fields: fields.noted, ..Decoded::default() });
    };
    let body = packet.body;
    let message = match packet.kind {
        b"US" | b"UC" => {
            if packet.announced() != Some(packet.binary.len()) {
                return Err(Error::corrupt(format!(
                    "The file has {} bytes, which is not what its line says.",
                    packet.binary.len()
                )));
            }
            split_last(body, b';').map_or(Ok(()), |(_, crc)| check_crc(packet.binary, crc))?;
            fields.row(&["Size", "Checksum"], body);
            if packet.kind == b"US" { "Firmware" } else { "Configuration file" }.to_owned()
        }
        b"M" => {
            let text = fields.checksum(body, b';', true);
            if text.len() < body.len() {
                check_crc(&body[..=text.len()], &body[text.len() + 1..])?;
            }
            fields.add("Text", text);
            "Message to the driver".into()
        }
        b"QI" | b"QT" | b"C" => {
            let (name, message) = match packet.kind {
                b"QI" => ("Text", "Request for a photo"),
                b"QT" => ("Driver", "Request for a tachograph file"),
                _ => ("Command", "BTT One command"),
            };
            fields.add(name, body);
            message.into()
        }
        kind => {
            let unknown =
                || Error::corrupt(format!("A server sends no {} packet with this code.", kind.escape_ascii()));
            let meaning = reply(kind, body).ok_or_else(unknown)?;
            fields.say("Code", body, format!("{}: {meaning}", body.escape_ascii()));
            format!("Reply: {meaning}")
        }
    };
    let mut fields = fields.finish(&packet);
    // A configuration file holds the unit's passwords.
    let binary_start = frame.len() - packet.binary.len();
    fields.iter_mut().for_each(|field| field.secret = packet.kind == b"UC" && field.start >= binary_start);
    Ok(Decoded { message, fields, ..Decoded::default() })
}

fn reply(kind: &[u8], body: &[u8]) -> Option<&'static str> {
    let code = split_last(body, b';').filter(|_| matches!(kind, b"AI" | b"AT")).map(|(_, code)| code);
    Some(match (kind, code.unwrap_or(body)) {
        (b"AP", b"") => "ping answered",
        (b"AL", b"1") => "login accepted",
        (b"AL", b"0") => "login rejected",
        (b"AL", b"01") => "wrong password",
        (b"AL", b"10") | (b"ASD", b"13") | (b"AD", b"16") | (b"AB", b"") | (b"AM" | b"AI" | b"AIT" | b"AT", b"01") => {
            "wrong checksum"
        }
        (b"AB", count) if packet::whole::<u32>(count).is_some() => "this many records stored",
        (b"AI" | b"AT", b"1") if code.is_none() => "whole file stored",
        (b"ASD" | b"AD" | b"AM" | b"AI" | b"AIT" | b"AT", b"1") => "stored",
        (b"AM" | b"AI" | b"AIT" | b"AT", b"0") => "not taken",
        (b"ASD" | b"AD", b"-1") => "wrong structure",
        (b"ASD" | b"AD", b"0") => "wrong time",
        (b"ASD" | b"AD", b"10") => "wrong coordinates",
        (b"ASD" | b"AD", b"11") => "wrong speed, course or altitude",
        (b"ASD" | b"AD", b"12") => "wrong satellites or HDOP",
        (b"AD", b"13") => "wrong inputs or outputs",
        (b"AD", b"14") => "wrong analog inputs",
        (b"AD", b"15") => "wrong parameters",
        _ => return None,
    })
}
