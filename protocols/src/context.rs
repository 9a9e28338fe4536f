//! What a driver works with: the link, the time, and a place for what it learns.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use tokio::time::{Instant, timeout_at};

use crate::catalogue::History;
use crate::machine::Machine;
use crate::{Chunk, Clock, Error, Link, NotChecked, Purpose, Record, Result, Sender, StatusFlag};

/// Data that is stored in one transaction.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    /// The key of a history in the catalogue, or [`History::EVENTS`].
    pub history: &'static str,
    /// A record without a time is stored under the time of its arrival.
    pub records: Vec<Record>,
    /// The bytes behind the records, kept so that a corrected decoder can read them again.
    pub raw: Vec<u8>,
    pub files: Vec<ReceivedFile>,
}

/// A photo or another file from a device. Its name is a label and never a path.
#[derive(Clone, Debug)]
pub struct ReceivedFile {
    pub name: String,
    pub time: Option<Timestamp>,
    pub bytes: Vec<u8>,
}

/// Where a driver's results go.
#[async_trait]
pub trait Sink: Send + Sync {
    /// Returns once the batch is on disk. Only then may the device be told to let go of it.
    async fn commit(&self, batch: Batch) -> Result<()>;

    /// False until the device has been identified. Until then [`Self::commit`] fails, so a driver
    /// keeps what it hears, unanswered, for its next call.
    fn can_store(&self) -> bool {
        true
    }

    fn progress(&self, done: u64, total: Option<u64>);

    /// A value or event to show now. It is not stored.
    fn live(&self, record: &Record);

    /// An SOS or another alarm, which has been stored. The user must see it, whatever the job is.
    fn alarm(&self, _event: &Record) {}

    /// The records of a history that are stored already, from `since` up to `until`. A driver need
    /// not fetch them again. Giving none is always safe.
    async fn stored(&self, _history: &str, _since: Timestamp, _until: Timestamp) -> Result<Vec<Record>> {
        Ok(Vec::new())
    }

    /// A whole frame, or junk, for the traffic log.
    fn traffic(&self, from: Sender, bytes: &[u8]);

    /// An exercise machine's state, controls, prompt or test steps have changed.
    fn machine(&self, _machine: &Machine) {}
}

/// What a [`Framer`] found in a stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    Frame(Vec<u8>),
    /// Bytes that belong to no frame.
    Junk(Vec<u8>),
}

/// Finds frames in a stream that may be cut anywhere.
pub trait Framer: Send {
    /// How long a silence must be to end a frame, for protocols whose lengths are ambiguous.
    const QUIET: Option<Duration> = None;

    fn push(&mut self, bytes: &[u8]);

    /// The next piece. `quiet` says that nothing has come for [`Self::QUIET`].
    fn pop(&mut self, quiet: bool) -> Option<Piece>;
}

pub struct Context {
    link: Box<dyn Link>,
    sink: Arc<dyn Sink>,
    clock: Clock,
    zone: TimeZone,
    purpose: Purpose,
    wanted_device: Option<String>,
    /// Whether a wearable's read may reconnect by itself after the link drops. Each new purpose resets it.
    pub(crate) may_reconnect: bool,
    not_checked: Vec<NotChecked>,
    flags: Vec<StatusFlag>,
}

impl Context {
    pub fn new(link: Box<dyn Link>, sink: Arc<dyn Sink>, clock: Clock, zone: TimeZone) -> Self {
        Self {
            link,
            sink,
            clock,
            zone,
            purpose: Purpose::default(),
            wanted_device: None,
            may_reconnect: false,
            not_checked: Vec::new(),
            flags: Vec::new(),
        }
    }

    pub fn link(&mut self) -> &mut dyn Link {
        self.link.as_mut()
    }

    pub fn sink(&self) -> &dyn Sink {
        self.sink.as_ref()
    }

    pub fn set_sink(&mut self, sink: Arc<dyn Sink>) {
        self.sink = sink;
    }

    pub fn now(&self) -> Timestamp {
        self.clock.now()
    }

    /// The zone of the bench, for devices that keep local time.
    pub fn zone(&self) -> &TimeZone {
        &self.zone
    }

    /// What the present step is for.
    pub fn purpose(&self) -> Purpose {
        self.purpose
    }

    /// Also tells the link, since a listener answers its devices by itself.
    pub fn set_purpose(&mut self, purpose: Purpose) {
        self.purpose = purpose;
        self.may_reconnect = false;
        self.link.set_purpose(purpose);
    }

    /// The id of the device that the user has named, for a link on which several are heard.
    pub fn wanted_device(&self) -> Option<&str> {
        self.wanted_device.as_deref()
    }

    /// Sets what [`Self::wanted_device`] gives.
    pub fn set_wanted_device(&mut self, device_id: Option<String>) {
        self.wanted_device = device_id;
    }

    /// Sends a frame that lets the device drop what has just been stored, unless this step only
    /// reads. Returns whether it was sent.
    pub async fn acknowledge(&mut self, frame: &[u8]) -> Result<bool> {
        if self.purpose.only_reads() {
            return Ok(false);
        }
        self.send(frame).await.map(|()| true)
    }

    /// For an answer that the job can do without. If the device refused, ignored or garbled the
    /// query, this gives `None`, and the job names `what` as not checked until it is answered.
    pub fn optional<T>(&mut self, what: &str, answer: Result<T>) -> Result<Option<T>> {
        match answer {
            Ok(value) => {
                self.not_checked.retain(|earlier| earlier.what != what);
                Ok(Some(value))
            }
            Err(error) if NotChecked::is_cause(&error) => {
                self.note_not_checked(what, error);
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    /// Names something that the job goes on without, whatever the cause.
    pub fn note_not_checked(&mut self, what: &str, cause: Error) {
        match self.not_checked.iter_mut().find(|earlier| earlier.what == what) {
            Some(earlier) => earlier.cause = cause,
            None => self.not_checked.push(NotChecked { what: what.to_owned(), cause }),
        }
    }

    /// What the device was asked for and has not given.
    pub fn not_checked(&self) -> &[NotChecked] {
        &self.not_checked
    }

    /// Notes a condition that only a download brings to light. It is stored in the download's status.
    pub fn raise(&mut self, flag: StatusFlag) {
        if !self.flags.contains(&flag) {
            self.flags.push(flag);
        }
    }

    /// The flags that were raised since the last call.
    pub fn take_flags(&mut self) -> Vec<StatusFlag> {
        std::mem::take(&mut self.flags)
    }

    /// Logs a frame and writes it, in as many pieces as the link needs.
    pub async fn send(&mut self, frame: &[u8]) -> Result<()> {
        self.send_in_pieces(frame, usize::MAX).await
    }

    /// Like [`Self::send`], for protocols with a piece size of their own.
    pub async fn send_in_pieces(&mut self, frame: &[u8], size: usize) -> Result<()> {
        self.sink.traffic(Sender::Host, frame);
        for piece in frame.chunks(size.min(self.link.max_payload()).max(1)) {
            self.link.send(&piece.to_vec().into()).await?;
        }
        Ok(())
    }

    /// The next chunk, or `None` at the deadline. The caller logs it once it has a whole frame.
    pub async fn recv(&mut self, deadline: Instant) -> Result<Option<Chunk>> {
        // A device that never stops talking must not hold off the deadline.
        if Instant::now() > deadline {
            return Ok(None);
        }
        timeout_at(deadline, self.link.recv()).await.ok().transpose()
    }

    /// The next frame or junk, logged, or `None` at the deadline. Dropping the future loses nothing.
    pub async fn next<F: Framer>(&mut self, framer: &mut F, deadline: Instant) -> Result<Option<Piece>> {
        let mut quiet = false;
        loop {
            if let Some(piece) = framer.pop(quiet) {
                let (Piece::Frame(bytes) | Piece::Junk(bytes)) = &piece;
                self.sink.traffic(Sender::Device, bytes);
                return Ok(Some(piece));
            }
            let pause = F::QUIET.filter(|_| !quiet).map(|gap| Instant::now() + gap).filter(|end| *end < deadline);
            match self.recv(pause.unwrap_or(deadline)).await? {
                Some(chunk) => {
                    framer.push(&chunk.bytes);
                    quiet = false;
                }
                None if pause.is_some() => quiet = true,
                None => return Ok(None),
            }
        }
    }

    /// Stores an event and shows it. Answer the device only after this has returned.
    pub async fn event(&mut self, mut record: Record) -> Result<()> {
        record.time.get_or_insert(self.now());
        self.sink.commit(Batch { history: History::EVENTS, records: vec![record.clone()], ..Batch::default() }).await?;
        self.sink.live(&record);
        if crate::alarm::is_alarm(&record) {
            self.sink.alarm(&record);
        }
        Ok(())
    }
}
