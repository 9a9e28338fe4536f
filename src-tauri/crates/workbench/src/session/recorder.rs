//! Takes what a driver reports to the database and to whoever is watching.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use bringup_protocols::catalogue::History;
use bringup_protocols::machine::Machine;
use bringup_protocols::{Batch, Code, Error, Family, Record, Result, Sender, Sink};
use bringup_store::{Arrival, DeviceKey, DownloadKey, Frame, Period};
use jiff::Timestamp;
use tokio::time::{Instant, sleep};

use crate::alarms::{Alarms, Origin};
use crate::capture::Capture;
use crate::database::Database;
use crate::{Job, Progress, lock};

const MAX_PENDING_FRAMES: usize = 4000;
/// While a device is only watched, its traffic is stored this often.
const FLUSH_PERIOD: Duration = Duration::from_secs(5);
/// A conversation is over after this much silence, or after the longer one if it ended in a question.
const LULL: Duration = Duration::from_millis(60);
const LULL_AFTER_HOST: Duration = Duration::from_secs(1);

pub(crate) struct Recorder {
    database: Database,
    family: &'static dyn Family,
    target: String,
    state: Mutex<State>,
    /// Each commit under way holds a clone.
    committing: Arc<()>,
    capture: Option<Capture>,
    is_replay: bool,
}

#[derive(Default)]
struct State {
    job: Job,
    stage: &'static str,
    device: Option<DeviceKey>,
    download: Option<DownloadKey>,
    frames: VecDeque<(Timestamp, Sender, Vec<u8>)>,
    secrets: Vec<String>,
    alarms: Option<(Alarms, Origin)>,
    /// Further families whose frames may be on the line, while it is not known which one is.
    candidates: Vec<&'static dyn Family>,
    flushed: Option<Instant>,
    busy_until: Option<Instant>,
}

impl Recorder {
    pub fn new(database: Database, family: &'static dyn Family, target: String) -> Self {
        Self {
            database,
            family,
            target,
            state: Mutex::default(),
            committing: Arc::default(),
            capture: None,
            is_replay: false,
        }
    }

    pub fn capturing(self, capture: Option<Capture>, is_replay: bool) -> Self {
        Self { capture, is_replay, ..self }
    }

    /// The job as it must run on this connection. A capture and its replay fetch everything, or they
    /// would ask the device different questions on benches that have stored different things.
    pub fn adapt(&self, job: &Job) -> Job {
        let is_whole = self.is_replay || self.capture.as_ref().is_some_and(Capture::is_asked_for);
        if is_whole { job.clone().fetch_everything() } else { job.clone() }
    }

    pub fn unlocking_with(&self, password: &str) {
        self.conceal(password);
        self.capture.iter().for_each(|capture| capture.unlocked_with(password));
    }

    pub fn explain_with(&self, candidates: &[&'static dyn Family]) {
        lock(&self.state).candidates = candidates.to_vec();
    }

    /// Waits until the driver is only listening: no reply is awaited, and no event is being stored or answered.
    pub async fn lull(&self) {
        while Arc::strong_count(&self.committing) > 1 || lock(&self.state).busy_until > Some(Instant::now()) {
            sleep(LULL / 4).await;
        }
    }

    pub async fn flush_if_due(&self) {
        if lock(&self.state).flushed.is_none_or(|at| at.elapsed() >= FLUSH_PERIOD) {
            self.flush().await;
        }
    }

    /// From now on the driver's progress belongs to this stage of this job.
    pub fn begin(&self, job: &Job, stage: &'static str) {
        let mut state = lock(&self.state);
        state.job = self.adapt(job);
        if std::mem::replace(&mut state.stage, stage) != stage {
            tracing::info!(target = self.target, "{stage}");
        }
        job.stage(stage);
    }

    pub fn identified(&self, device: DeviceKey) {
        lock(&self.state).device = Some(device);
    }

    pub fn send_alarms_to(&self, alarms: Alarms, device_id: &str) {
        let origin =
            Origin { protocol: self.family.catalogue().id, device_id: device_id.into(), from: self.target.clone() };
        lock(&self.state).alarms = Some((alarms, origin));
    }

    pub fn set_download(&self, download: Option<DownloadKey>) {
        lock(&self.state).download = download;
    }

    /// Blanks this text even in frames that are too damaged to decode.
    pub fn conceal(&self, secret: &str) {
        let secrets = &mut lock(&self.state).secrets;
        if !secret.is_empty() && !secrets.iter().any(|known| known == secret) {
            secrets.push(secret.to_owned());
            self.capture.iter().for_each(|capture| capture.conceal(secret));
        }
    }

    /// Stores the traffic so far. Losing some is no reason to fail a job.
    pub async fn flush(&self) {
        let (frames, device, secrets, candidates) = {
            let mut state = lock(&self.state);
            state.flushed = Some(Instant::now());
            (std::mem::take(&mut state.frames), state.device, state.secrets.clone(), state.candidates.clone())
        };
        if frames.is_empty() {
            return;
        }
        let family = self.family;
        let target = self.target.clone();
        let stored = self.database.write(move |store| {
            let frames = frames.into_iter().map(|(time, from, bytes)| {
                let fitting = candidates.iter().copied().find(|family| family.decode(from, &bytes).is_ok());
                public_frame(fitting.unwrap_or(family), time, from, bytes, &secrets)
            });
            store.log_traffic(&target, device, &frames.collect::<Vec<_>>())
        });
        if let Err(error) = stored.await {
            tracing::warn!(%error, "traffic was not stored");
        }
    }
}

/// A frame as it may be stored: explained, and with its secrets blanked.
pub(crate) fn public_frame(
    family: &dyn Family,
    time: Timestamp,
    from: Sender,
    mut bytes: Vec<u8>,
    secrets: &[String],
) -> Frame {
    let decoded = family.decode(from, &bytes);
    let hidden: Vec<_> = match &decoded {
        Ok(decoded) => decoded.fields.iter().filter(|field| field.secret).map(|field| field.start..field.end).collect(),
        Err(_) => (0..bytes.len())
            .flat_map(|at| secrets.iter().map(move |secret| (at, secret)))
            .filter(|(at, secret)| bytes[*at..].starts_with(secret.as_bytes()))
            .map(|(at, secret)| at..at + secret.len())
            .collect(),
    };
    for range in hidden {
        bytes.get_mut(range).unwrap_or_default().fill(b'*');
    }
    let (ok, meaning) = decoded.map_or_else(|error| (false, error.message), |decoded| (true, decoded.message));
    tracing::debug!(%time, ?from, "{meaning}: {}", bringup_protocols::hex::spaced(&bytes));
    Frame { time, protocol: family.catalogue().id.into(), from, ok, meaning, bytes }
}

#[async_trait]
impl Sink for Recorder {
    fn can_store(&self) -> bool {
        lock(&self.state).device.is_some()
    }

    async fn commit(&self, batch: Batch) -> Result<()> {
        let _under_way = self.committing.clone();
        let (device, download) = {
            let state = lock(&self.state);
            (state.device, state.download.filter(|_| batch.history != History::EVENTS))
        };
        let unidentified =
            || Error::new(Code::Internal, "Data came before the device had said who it is, and was not stored.");
        let device = device.ok_or_else(unidentified)?;
        let arrival = Arrival { device, download, time: Timestamp::now(), batch };
        self.database.write(move |store| store.commit(&[arrival])).await?;
        lock(&self.state).busy_until = Some(Instant::now() + LULL);
        if download.is_some() {
            self.flush().await;
        }
        Ok(())
    }

    async fn stored(&self, history: &str, since: Timestamp, until: Timestamp) -> Result<Vec<Record>> {
        let device = {
            let state = lock(&self.state);
            state.device.filter(|_| !state.job.fetches_everything())
        };
        let Some(device) = device else { return Ok(Vec::new()) };
        let history = history.to_owned();
        let period = Period { since: Some(since), until: Some(until) };
        self.database.read(move |store| store.page(device, &history, period, 0, u32::MAX)).await
    }

    fn alarm(&self, event: &Record) {
        if let Some((alarms, origin)) = &lock(&self.state).alarms {
            alarms.raise(origin.clone(), event);
        }
    }

    fn progress(&self, done: u64, total: Option<u64>) {
        let state = lock(&self.state);
        state.job.observer.progress(Progress { stage: state.stage, done, total });
    }

    fn live(&self, record: &Record) {
        lock(&self.state).job.observer.live(record);
    }

    fn machine(&self, machine: &Machine) {
        lock(&self.state).job.observer.machine(machine);
    }

    fn traffic(&self, from: Sender, bytes: &[u8]) {
        self.capture.iter().for_each(|capture| capture.frame(from, bytes));
        let mut state = lock(&self.state);
        state.busy_until = Some(Instant::now() + if from == Sender::Host { LULL_AFTER_HOST } else { LULL });
        let frames = &mut state.frames;
        if frames.len() == MAX_PENDING_FRAMES {
            frames.pop_front();
        }
        frames.push_back((Timestamp::now(), from, bytes.to_vec()));
    }
}
