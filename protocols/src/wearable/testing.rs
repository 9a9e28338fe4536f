//! What the tests of the wearable families share.

use std::collections::VecDeque;

use async_trait::async_trait;
use jiff::tz::TimeZone;
use serde_json::Value;

use crate::sim::Rig;
use crate::{Chunk, Clock, Context, Download, Family, Link, Medium, Purpose, Result, Tally, Values, hex};

/// A Wednesday, when the bench's clock starts in tests.
pub const NOW: &str = "2026-06-10T12:00:00Z";

pub fn values(json: Value) -> Values {
    serde_json::from_value(json).unwrap()
}

/// Central Europe, whose clocks change on 29 March and 25 October 2026.
pub fn berlin() -> TimeZone {
    TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap()
}

pub fn fixed(minutes: i32) -> TimeZone {
    TimeZone::fixed(jiff::tz::Offset::from_seconds(minutes * 60).unwrap())
}

pub async fn rig(family: &'static dyn Family, query: &str) -> Rig {
    Rig::identified(family, &format!("now={NOW}&{query}")).await.unwrap()
}

pub async fn read(rig: &mut Rig, key: &str) -> Value {
    rig.driver.read(&mut rig.cx, &[key]).await.unwrap().get(key).cloned().unwrap_or_default()
}

pub async fn download(rig: &mut Rig, histories: &[&str], options: Value) -> Tally {
    let histories = histories.iter().map(|key| key.to_string()).collect();
    let request = Download { histories, options: values(options), ..Download::default() };
    rig.driver.download(&mut rig.cx, &request).await.unwrap()
}

/// Downloads every history for a purpose other than the usual one.
pub async fn download_for(purpose: Purpose, rig: &mut Rig) -> Tally {
    rig.cx.set_purpose(purpose);
    rig.driver.download(&mut rig.cx, &Download::default()).await.unwrap()
}

/// The records of a history, as an export shows them.
pub fn stored(rig: &Rig, history: &str) -> Value {
    serde_json::to_value(rig.sink.records(history)).unwrap()
}

/// A driver that talks to a script in place of the simulator, at MTU 23. A line with `>` is a frame
/// that the driver must send, and the lines with `<` after it are notifications.
pub fn scripted(family: &'static dyn Family, now: &str, zone: TimeZone, script: &str) -> Rig {
    let mut steps = VecDeque::<(Vec<u8>, Vec<Vec<u8>>)>::new();
    for line in script.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let bytes = hex::parse(&line[1..]).unwrap();
        match steps.back_mut() {
            Some((_, replies)) if line.starts_with('<') => replies.extend(bytes.chunks(20).map(Vec::from)),
            _ => steps.push_back((bytes, Vec::new())),
        }
    }
    let mut rig = Rig::new(family, "").unwrap();
    let link = Script { steps, written: Vec::new(), due: VecDeque::new() };
    rig.cx = Context::new(Box::new(link), rig.sink.clone(), Clock::starting_at(now.parse().unwrap()), zone);
    rig
}

struct Script {
    steps: VecDeque<(Vec<u8>, Vec<Vec<u8>>)>,
    written: Vec<u8>,
    due: VecDeque<Vec<u8>>,
}

#[async_trait]
impl Link for Script {
    fn medium(&self) -> Medium {
        Medium::Ble
    }

    fn max_payload(&self) -> usize {
        20
    }

    async fn send(&mut self, chunk: &Chunk) -> Result<()> {
        self.written.extend(&chunk.bytes);
        let expected = self.steps.front().map(|step| step.0.clone()).unwrap_or_default();
        assert!(
            expected.starts_with(&self.written),
            "sent {}, not {}",
            hex::spaced(&self.written),
            hex::spaced(&expected)
        );
        if expected == self.written {
            self.written.clear();
            self.due.extend(self.steps.pop_front().unwrap().1);
        }
        Ok(())
    }

    async fn recv(&mut self) -> Result<Chunk> {
        match self.due.pop_front() {
            Some(bytes) => Ok(bytes.into()),
            None => std::future::pending().await,
        }
    }

    async fn reconnect(&mut self) -> Result<()> {
        Ok(())
    }

    async fn close(&mut self) {}
}

impl Drop for Script {
    fn drop(&mut self) {
        let unsent: Vec<_> = self.steps.iter().map(|step| hex::spaced(&step.0)).collect();
        assert!(unsent.is_empty() || std::thread::panicking(), "never sent: {unsent:?}");
    }
}
