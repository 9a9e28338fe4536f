//! Photos and tachograph files, which come in blocks.

use jiff::Timestamp;

use super::packet::{Packet, build_packet, check_crc, split, split_last, whole};
use super::record::{self, Fault};
use crate::ReceivedFile;
use crate::tracker::content::{Content, fingerprint, label};
use crate::tracker::files::{FileAssembler, Progress};
use crate::tracker::{Answer, Message};

#[derive(Default)]
pub struct Transfers {
    photo: FileAssembler,
    tachograph: FileAssembler,
    /// The tachograph file that was announced.
    announced: Option<Target>,
    /// A block is read by itself, without those before it.
    pub standalone: bool,
}

#[derive(Clone)]
struct Target {
    name: String,
    time: Option<Timestamp>,
    last: u32,
}

/// The block's number, as a reply quotes it.
pub fn index(packet: &Packet) -> Option<u32> {
    let fields = split(packet.body, b';');
    match (packet.kind, &fields[..]) {
        (b"I", [_, index, _, _, _, _] | [_, index, _, _, _, _, _]) | (b"T", [_, _, index, _]) => {
            packet.announced().and(whole(index))
        }
        _ => None,
    }
}

impl Transfers {
    pub fn held(&self) -> usize {
        self.photo.held() + self.tachograph.held()
    }

    pub fn release(&mut self) {
        self.photo.release();
        self.tachograph.release();
    }

    /// `#IT#date;time;driver;error;blocks;crc`
    pub fn announcement(&mut self, packet: &Packet, message: &mut Message, content: &mut Content) -> Result<(), Fault> {
        let ([date, time, driver, error, count, _], Some((covered, crc))) =
            (&split(packet.body, b';')[..], split_last(packet.body, b';'))
        else {
            return Err(Fault::new("0", "A tachograph file's announcement has six fields."));
        };
        check_crc(&packet.body[..=covered.len()], crc).map_err(|error| Fault("01", error))?;
        let time = record::time(date, time)?;
        self.announced = None;
        self.tachograph = FileAssembler::default();
        if !error.is_empty() {
            failed(time, error, message, content);
            return Ok(());
        }
        let last = whole::<u32>(count).and_then(|count| count.checked_sub(1));
        let last = last.ok_or_else(|| Fault::new("0", "The number of blocks is not a whole number above 0."))?;
        let stamp = time.map_or(String::new(), |time| time.strftime("_%Y%m%d_%H%M%S").to_string());
        let name = format!("{}{stamp}.ddd", label(&String::from_utf8_lossy(driver)));
        content.add_event(time, "file_announced", Some(&name), 0);
        self.announced = Some(Target { name, time, last });
        Ok(())
    }

    /// `#I#size;index;last;date;time;name[;crc]` or `#T#error;size;index;crc`, and the block.
    pub fn block(&mut self, packet: &Packet, message: &mut Message, content: &mut Content) -> Result<(), Fault> {
        let fields = split(packet.body, b';');
        let index =
            index(packet).ok_or_else(|| Fault::new("0", "The block's line lacks a field, its size or its number."))?;
        if packet.announced() != Some(packet.binary.len()) {
            return Err(Fault::new(
                "0",
                format!("The block has {} bytes, which is not what its line says.", packet.binary.len()),
            ));
        }
        if let [_, _, _, crc] | [_, _, _, _, _, _, crc] = fields[..] {
            check_crc(packet.binary, crc).map_err(|error| Fault("01", error))?;
        }
        let (assembler, target, reply) = match fields[..] {
            [_, _, last, date, time, name, ..] => {
                let last = whole(last)
                    .ok_or_else(|| Fault::new("0", "The number of the last block is not a whole number."))?;
                let name = label(&String::from_utf8_lossy(name));
                (&mut self.photo, Some(Target { name, time: record::time(date, time)?, last }), "AI")
            }
            [error, ..] if !error.is_empty() => {
                failed(self.announced.take().and_then(|target| target.time), error, message, content);
                return Ok(());
            }
            _ => (&mut self.tachograph, self.announced.clone(), "AT"),
        };
        if self.standalone {
            return Ok(());
        }
        let Target { name, time, last } =
            target.ok_or_else(|| Fault::new("0", "A tachograph block came before its announcement."))?;
        if let Progress::Whole(bytes) =
            assembler.add(&name, index, last, packet.binary).map_err(|error| Fault("0", error))?
        {
            content.add_file(ReceivedFile { name, time, bytes }).map_err(|error| Fault("0", error))?;
        }
        if index == last {
            message.replies.stored.extend(build_packet(reply, "1", None));
        }
        Ok(())
    }
}

fn failed(time: Option<Timestamp>, code: &[u8], message: &mut Message, content: &mut Content) {
    let text = format!("tachograph error {}", label(&String::from_utf8_lossy(code)));
    content.add_event(time, "file_failed", Some(&text), fingerprint(&[code]));
    message.answer = Some(Answer { command: None, accepted: false, text });
}
