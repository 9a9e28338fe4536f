//! One device's connection: bytes in, messages and replies out.

use jiff::Timestamp;

use super::content::Content;
use super::framing::{FrameRule, StreamFramer};
use super::limits::{self, FIRST_FRAME_BYTES, FRAME_BYTES, JUNK_BYTES};
use super::{Arrivals, Carrier, Message, Server, Verdict};
use crate::{Error, Framer, Piece, Result};

/// What a family supplies to a session: where its frames end, and what they mean.
pub(crate) trait Dialect: Send {
    fn frame_rule(&self) -> FrameRule;

    /// Fills in the message and its content. An error refuses the frame, with the plain reply.
    fn read(&mut self, frame: &[u8], message: &mut Message, content: &mut Content) -> Result<()>;

    /// Marks the secrets in bytes that are not a whole frame.
    fn mark_secrets(&self, _bytes: &[u8], _message: &mut Message) {}

    /// The bytes that are sent once, before the first reply whose verdict is not [`Verdict::Observed`].
    fn greeting(&self, _now: Timestamp) -> Vec<u8> {
        Vec::new()
    }

    /// A finished file is on disk, so its blocks can go.
    fn release_files(&mut self) {}

    /// The bytes of the files that are being received.
    fn held(&self) -> usize {
        0
    }
}

/// The listener's side of one connection. It holds at most one frame, the last bytes pushed, and the files that are
/// being received.
pub struct Session {
    dialect: Box<dyn Dialect>,
    carrier: Carrier,
    framer: StreamFramer,
    arrivals: Arrivals,
    identified: bool,
    greeted: bool,
    over: bool,
    junk: usize,
    /// The fingerprint of the last message with data, and whether it lacked a time.
    previous: Option<(u64, bool)>,
}

impl Session {
    pub(crate) fn new(server: Server, carrier: Carrier, arrivals: Arrivals) -> Self {
        let dialect = (server.dialect)(carrier);
        let framer = StreamFramer::new(dialect.frame_rule());
        Self {
            dialect,
            carrier,
            framer,
            arrivals,
            identified: false,
            greeted: false,
            over: false,
            junk: 0,
            previous: None,
        }
    }

    /// Takes what one read gave, or one datagram. Call [`Self::next`] until `None` before the next push.
    pub fn push(&mut self, bytes: &[u8]) {
        if !self.over {
            self.framer.push(bytes);
        }
    }

    /// Whether the listener should hang up, once it has written the replies that are due.
    pub fn is_over(&self) -> bool {
        self.over
    }

    /// The bytes in memory: what has been pushed and not yet read, and unfinished files.
    pub fn held(&self) -> usize {
        self.framer.held() + self.dialect.held()
    }

    /// Whether [`Self::next`] has any bytes to look at.
    pub fn has_bytes(&self) -> bool {
        !self.over && self.framer.held() > 0
    }

    /// The next message. `now` is when its bytes arrived.
    pub fn next(&mut self, now: Timestamp) -> Option<Message> {
        if self.over {
            return None;
        }
        let limit = if self.identified { FRAME_BYTES } else { FIRST_FRAME_BYTES };
        let message = match self.framer.pop(false) {
            Some(Piece::Frame(frame)) if frame.len() > limit => self.too_long(frame, limit),
            Some(Piece::Frame(frame)) => self.read(frame, now),
            Some(Piece::Junk(bytes)) => self.junk(bytes),
            None if self.framer.expected() == 0 => return None,
            // The end of a datagram is the end of a frame.
            None if self.carrier == Carrier::Udp => {
                let frame = self.framer.take_rest();
                self.read(frame, now)
            }
            None if self.framer.expected() > limit => {
                let start = self.framer.take_rest();
                self.too_long(start, limit)
            }
            None => return None,
        };
        self.over |= message.ends_session;
        Some(message)
    }

    /// The device has hung up. Gives the frame that it left unfinished, refused.
    pub fn finish(&mut self) -> Option<Message> {
        let rest = Some(self.framer.take_rest()).filter(|rest| !self.over && !rest.is_empty());
        self.over = true;
        let why = Error::corrupt(format!("The connection ended {} bytes into a frame.", rest.as_ref()?.len()));
        Some(self.unread("Unfinished frame", rest?, why))
    }

    /// The bytes to write, which may be none. A refused message gets its error code under `Stored`,
    /// `Observed` and `NotStored` alike. The batches may have been taken out of the message.
    pub fn reply(&mut self, message: &Message, verdict: Verdict, now: Timestamp) -> Vec<u8> {
        let replies = &message.replies;
        let about_data: &[u8] = match verdict {
            Verdict::WrongPassword | Verdict::Rejected => {
                // Datagrams from one address may be those of several devices behind a relay.
                self.over |= self.carrier == Carrier::Tcp;
                return if verdict == Verdict::Rejected { &replies.rejected } else { &replies.wrong_password }.to_vec();
            }
            _ if message.refusal.is_some() => return replies.plain.clone(),
            Verdict::Observed => return replies.plain.clone(),
            Verdict::Stored => self.release(message, now),
            Verdict::NotStored => &replies.not_stored,
        };
        [&self.greeting(now), &replies.plain, about_data].concat()
    }

    /// What was left out of the reply to a message that was [`Verdict::Observed`].
    pub fn acknowledge_later(&mut self, message: &Message, now: Timestamp) -> Vec<u8> {
        [&self.greeting(now)[..], self.release(message, now)].concat()
    }

    fn greeting(&mut self, now: Timestamp) -> Vec<u8> {
        if std::mem::replace(&mut self.greeted, true) { Vec::new() } else { self.dialect.greeting(now) }
    }

    /// Lets go of what was kept in case the message came again, and gives its acknowledgement.
    fn release<'a>(&mut self, message: &'a Message, now: Timestamp) -> &'a [u8] {
        if let (Some(fingerprint), Some(peer)) = (message.undated, &message.peer) {
            self.arrivals.acknowledged(&peer.identity.device_id, fingerprint, now);
        }
        if message.has_files {
            self.dialect.release_files();
        }
        &message.replies.stored
    }

    fn read(&mut self, frame: Vec<u8>, now: Timestamp) -> Message {
        let mut message = Message { summary: "Frame", ..Message::default() };
        let mut content = Content::arrived_at(now);
        let result = self.dialect.read(&frame, &mut message, &mut content);
        message.frame = frame;
        self.junk = 0;
        self.identified |= result.is_ok();
        match result {
            Ok(()) if content.is_empty() => {}
            Ok(()) => self.pack(&mut message, content, now),
            Err(error) => message.refusal = Some(error),
        }
        message
    }

    fn pack(&mut self, message: &mut Message, mut content: Content, now: Timestamp) {
        let device = message.peer.as_ref().map_or("", |peer| &peer.identity.device_id);
        let fingerprint = content.fingerprint();
        let undated = content.readings.iter().chain(&content.events).any(|record| record.time.is_none());
        if undated {
            let time = self.arrivals.time(device, fingerprint, now);
            content.set_missing_times(time);
            message.undated = Some(fingerprint);
        } else if self.previous.is_some_and(|(_, undated)| undated) {
            self.arrivals.forget(device);
        }
        message.is_repeat = self.previous.replace((fingerprint, undated)) == Some((fingerprint, undated));
        message.has_files = !content.files.is_empty();
        message.alarms = std::mem::take(&mut content.alarms);
        message.notes = std::mem::take(&mut content.notes);
        message.batches = content.into_batches(&message.shown());
    }

    fn junk(&mut self, bytes: Vec<u8>) -> Message {
        self.junk += bytes.len();
        if self.junk > JUNK_BYTES {
            let why = limits::exceeded("A run of bytes that belong to no frame", JUNK_BYTES, "bytes");
            let why = why.next_step("Check which protocol the device is set to.");
            return Message { ends_session: true, ..self.unread("Junk", bytes, why) };
        }
        let why = Error::corrupt(format!("{} bytes belong to no frame: {}.", bytes.len(), self.framer.reason));
        self.unread("Junk", bytes, why)
    }

    fn too_long(&mut self, start: Vec<u8>, limit: usize) -> Message {
        self.framer.take_rest();
        let what = if self.identified { "The frame" } else { "The first frame" };
        Message { ends_session: true, ..self.unread("Oversized frame", start, limits::exceeded(what, limit, "bytes")) }
    }

    fn unread(&self, summary: &'static str, bytes: Vec<u8>, why: Error) -> Message {
        let mut message = Message { summary, refusal: Some(why), ..Message::default() };
        let frame = bytes[..bytes.len().min(1024)].to_vec();
        self.dialect.mark_secrets(&frame, &mut message);
        Message { frame, ..message }
    }
}
