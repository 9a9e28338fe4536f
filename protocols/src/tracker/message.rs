//! One frame from a device, read and ready to be stored and answered.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::content::{READINGS, is_misdated};
use super::limits::ID_BYTES;
use crate::{Batch, Error, Identity, Record, Result};

/// The device that sent a message, and the password that it offered.
#[derive(Clone, PartialEq)]
pub struct Peer {
    pub identity: Identity,
    /// `None` if the protocol has no password; empty if the device gave none.
    password: Option<Vec<u8>>,
}

impl Peer {
    pub(crate) fn new(id: &[u8], model: &str, password: Option<&[u8]>) -> Result<Self> {
        let usable = |id: &&str| !id.trim().is_empty() && id.len() <= ID_BYTES && !id.contains(char::is_control);
        let Some(id) = str::from_utf8(id).ok().filter(usable) else {
            return Err(Error::corrupt(format!("The device id is not 1 to {ID_BYTES} bytes of text.")));
        };
        if password.is_some_and(|password| password.len() > ID_BYTES) {
            return Err(Error::corrupt(format!("The password is longer than {ID_BYTES} bytes.")));
        }
        let identity = Identity { device_id: id.into(), model: model.into(), ..Identity::default() };
        Ok(Self { identity, password: password.map(<[u8]>::to_vec) })
    }

    /// The password offered: empty if the device gave none, `None` if its protocol has none.
    pub fn password(&self) -> Option<&[u8]> {
        self.password.as_deref()
    }

    /// Whether the device passes a check for this password. A protocol without passwords always does.
    pub fn knows(&self, password: &str) -> bool {
        self.password().is_none_or(|given| {
            let difference = given.iter().zip(password.bytes()).fold(0, |sum, (a, b)| sum | (a ^ b));
            given.len() == password.len() && difference == 0
        })
    }
}

impl fmt::Debug for Peer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Peer").field("identity", &self.identity).finish_non_exhaustive()
    }
}

/// What the listener did with a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Its batches, if it has any, are on disk.
    Stored,
    /// As `Stored`, but the device is to keep its copy: data is not acknowledged, and no clock is set.
    Observed,
    NotStored,
    /// Ends the session.
    WrongPassword,
    /// The user has turned the device away. Ends the session.
    Rejected,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Replies {
    /// The reply that does not depend on storing: to a login, a ping or a refused frame.
    pub plain: Vec<u8>,
    /// The reply once the data is stored, which lets the device drop its copy.
    pub stored: Vec<u8>,
    pub not_stored: Vec<u8>,
    pub wrong_password: Cow<'static, [u8]>,
    pub rejected: Cow<'static, [u8]>,
}

/// What a device says to a command.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Answer {
    /// The command's number, where the protocol gives it.
    pub command: Option<u16>,
    pub accepted: bool,
    pub text: String,
}

#[derive(Clone, Default)]
pub struct Message {
    /// The bytes as they came, for a driver. They may hold a password: log [`Self::shown`] instead.
    pub frame: Vec<u8>,
    /// What the frame is, in a few words.
    pub summary: &'static str,
    /// Who sent it. Only a refused message can be without.
    pub peer: Option<Arc<Peer>>,
    /// A driver needs this frame to understand the later ones.
    pub is_login: bool,
    /// To commit in one transaction. Each record has a time and an identity, which a resend repeats.
    /// A batch may hold raw bytes alone, such as one block of a file.
    pub batches: Vec<Batch>,
    /// Why the frame was not taken. It then has no batches, and its reply is the protocol's error code.
    pub refusal: Option<Error>,
    /// What was odd about a frame that was taken, for the user.
    pub notes: Vec<String>,
    /// Its data is the same as that of the session's previous message with data.
    pub is_repeat: bool,
    pub(crate) alarms: Vec<Record>,
    pub(crate) replies: Replies,
    pub(crate) secrets: Vec<Range<usize>>,
    pub(crate) answer: Option<Answer>,
    pub(crate) ends_session: bool,
    pub(crate) has_files: bool,
    /// It is one block of a file and nothing else.
    pub(crate) is_block: bool,
    /// Its fingerprint, if it had a record without a time.
    pub(crate) undated: Option<u64>,
}

impl Message {
    /// The frame with its secrets blanked.
    pub fn shown(&self) -> Cow<'_, [u8]> {
        blanked(&self.frame, &self.secrets)
    }

    pub fn readings(&self) -> impl Iterator<Item = &Record> {
        self.batches.iter().filter(|batch| batch.history == READINGS).flat_map(|batch| &batch.records)
    }

    /// The reading that tells most about the device's present state. It is one from an unset
    /// clock only if there is no other.
    pub fn newest_reading(&self) -> Option<&Record> {
        self.readings().max_by_key(|record| (!is_misdated(record), record.time))
    }

    /// The newest reading whose time can be believed.
    pub fn latest_reading(&self) -> Option<&Record> {
        self.newest_reading().filter(|record| !is_misdated(record))
    }

    /// The events among its batches that the user must see, such as an SOS.
    pub fn alarms(&self) -> &[Record] {
        &self.alarms
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut f = f.debug_struct("Message");
        f.field("summary", &self.summary).field("peer", &self.peer).field("refusal", &self.refusal);
        f.finish_non_exhaustive()
    }
}

pub(crate) fn blanked<'a>(bytes: &'a [u8], secrets: &[Range<usize>]) -> Cow<'a, [u8]> {
    let mut bytes = Cow::Borrowed(bytes);
    for secret in secrets {
        let end = secret.end.min(bytes.len());
        bytes.to_mut()[secret.start.min(end)..end].fill(b'*');
    }
    bytes
}
