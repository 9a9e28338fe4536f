//! Keeps commits small when many devices send at once.
//!
//! Each device's newest samples lie on a page of their own, so filing one message from each of a
//! thousand devices writes a thousand pages. In a crowd, a commit appends its samples to the table
//! `inbox` as one row, and the devices take turns at having all of theirs filed in `samples`.
//!
//! Filing a sample twice changes nothing. Whoever needs all samples, in this program or another,
//! therefore just files whatever the table holds.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use bringup_protocols::Result;
use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, Transaction, TransactionBehavior};

use crate::Store;
use crate::failure::explain;
use crate::samples::{self, Sample};

/// How many messages of a device are filed together, on average.
pub const FILED_TOGETHER: usize = 128;
const WAITING_BYTES: usize = 20 << 20;

/// A stream's samples, side by side in memory.
#[derive(Default)]
struct Waiting {
    /// The time and the fingerprint of each, and where its body lies.
    heads: Vec<(i64, i64, Range<usize>)>,
    bodies: Vec<u8>,
}

impl Waiting {
    fn push(&mut self, Sample { time, fingerprint, body }: Sample) {
        let start = self.bodies.len();
        self.bodies.extend(body);
        self.heads.push((time, fingerprint, start..self.bodies.len()));
    }

    fn file(&self, db: &Connection, stream: i64) -> rusqlite::Result<()> {
        let heads = self.heads.iter().cloned();
        let all = heads.map(|(time, fingerprint, body)| Sample { time, fingerprint, body: &self.bodies[body] });
        samples::file(db, stream, &all.collect::<Vec<_>>())
    }
}

/// A copy of the samples that this connection has put in the table and not yet filed.
#[derive(Default)]
pub struct Inbox {
    waiting: HashMap<i64, Waiting>,
    /// Streams in the order in which they began to wait, each with the first row that it needs.
    turns: VecDeque<(i64, i64)>,
    bytes: usize,
    /// The id and the text of the row that the open transaction will append.
    row: i64,
    text: Vec<u8>,
}

impl Inbox {
    /// The time of the stream's latest sample, filed or not.
    pub fn latest(&self, db: &Connection, stream: i64) -> rusqlite::Result<i64> {
        if let Some((latest, ..)) = self.waiting.get(&stream).and_then(|waiting| waiting.heads.last()) {
            return Ok(*latest);
        }
        db.prepare_cached("SELECT coalesce(max(time), ?2) FROM samples WHERE stream = ?1")?
            .query_row([stream, i64::MIN], |row| row.get(0))
    }

    /// Takes a sample that is later than [`Self::latest`].
    pub fn put(&mut self, stream: i64, sample: Sample) {
        self.text.extend(if self.text.is_empty() { b"[[" } else { b",[" });
        for number in [stream, sample.time, sample.fingerprint] {
            let _ = serde_json::to_writer(&mut self.text, &number);
            self.text.push(b',');
        }
        self.text.extend(sample.body);
        self.text.push(b']');
        self.bytes += sample.body.len();
        let turn = || {
            self.turns.push_back((stream, self.row));
            Waiting::default()
        };
        self.waiting.entry(stream).or_insert_with(turn).push(sample);
    }

    /// Files one stream's samples ahead of its turn.
    pub fn hurry(&mut self, db: &Connection, stream: i64) -> rusqlite::Result<()> {
        let Some(waiting) = self.waiting.get_mut(&stream).map(std::mem::take) else { return Ok(()) };
        self.bytes -= waiting.bodies.len();
        waiting.file(db, stream)
    }

    /// Ends a transaction's work: gives up to `turns` streams theirs, and makes the rest durable.
    pub fn close(&mut self, db: &Connection, mut turns: usize) -> rusqlite::Result<()> {
        if self.turns.is_empty() {
            return Ok(());
        }
        while (turns > 0 || self.bytes > WAITING_BYTES)
            && let Some((stream, _)) = self.turns.pop_front()
        {
            self.hurry(db, stream)?;
            self.waiting.remove(&stream);
            turns = turns.saturating_sub(1);
        }
        if !self.text.is_empty() {
            self.text.push(b']');
            let text = ToSqlOutput::Borrowed(ValueRef::Text(&self.text));
            db.prepare_cached("INSERT INTO inbox VALUES (?, ?)")?.execute((self.row, text))?;
            self.text.clear();
            self.text.shrink_to(1 << 20);
            self.row += 1;
        }
        let first_needed = self.turns.front().map_or(self.row, |(_, row)| *row);
        db.prepare_cached("DELETE FROM inbox WHERE id < ?")?.execute([first_needed]).map(drop)
    }
}

/// Files all that the table holds, and empties it.
pub fn empty(db: &Connection) -> rusqlite::Result<()> {
    let mut streams = HashMap::<i64, Waiting>::new();
    let mut select = db.prepare_cached(
        "SELECT value ->> 0, value ->> 1, value ->> 2, value -> 3 FROM inbox, json_each(samples) ORDER BY inbox.id",
    )?;
    let mut rows = select.query([])?;
    while let Some(row) = rows.next()? {
        let (stream, time, fingerprint, body): (_, _, _, String) = row.try_into()?;
        streams.entry(stream).or_default().push(Sample { time, fingerprint, body: body.as_bytes() });
    }
    if streams.is_empty() {
        return Ok(());
    }
    streams.iter().try_for_each(|(stream, waiting)| waiting.file(db, *stream))?;
    db.execute("DELETE FROM inbox", []).map(drop)
}

impl Store {
    /// Makes every sample that has been acknowledged visible. It writes only if one is waiting.
    pub(crate) fn catch_up(&self) -> Result<()> {
        let run = || {
            if self.connection.prepare_cached("SELECT 1 FROM inbox")?.exists([])? {
                let transaction = Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate)?;
                empty(&transaction)?;
                transaction.commit()?;
            }
            Ok(())
        };
        run().map_err(|error| explain(&error))
    }

    /// [`Self::read`], for work that looks at samples.
    pub(crate) fn read_samples<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        self.catch_up()?;
        self.read(work)
    }

    /// [`Self::write`], for work that changes samples without going through the inbox.
    pub(crate) fn write_samples<T>(&mut self, work: impl FnOnce(&Transaction) -> rusqlite::Result<T>) -> Result<T> {
        self.intake = None;
        self.write(|db| empty(db).and_then(|()| work(db)))
    }
}
