//! Takes what a driver reports to the database and to whoever is watching.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use bringup_protocols::catalogue::History;
use bringup_protocols::machine::Machine;
use bringup_protocols::{Batch, Code, Error, Family, Record, Result, Sender, Sink};
use bringup_store::{Arrival, DeviceKey, DownloadKey, Period, TrafficEntry};
use jiff::Timestamp;
use parking_lot::Mutex;
use tokio::time::{Instant, sleep};

use crate::capture::Capture;
use crate::common::alarms::{Alarms, Origin};
use crate::common::database::Database;
use crate::common::traffic::redacted_frame;
use crate::{Job, Progress};

const MAX_PENDING_FRAMES: usize = 4000;
/// While a device is only watched, its traffic is stored this often.
const FLUSH_PERIOD: Duration = Duration::from_secs(5);
/// The link counts as idle after this much silence.
const IDLE_AFTER: Duration = Duration::from_millis(60);
/// After a frame from the host it takes this long, since a reply may be on its way.
const IDLE_AFTER_REQUEST: Duration = Duration::from_secs(1);

pub(crate) struct Recorder {
    database: Database,
    family: &'static dyn Family,
    target: String,
    state: Mutex<State>,
    /// Each commit under way holds a clone, so the reference count tells whether there is one.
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

    pub fn with_capture(self, capture: Option<Capture>, is_replay: bool) -> Self {
        Self { capture, is_replay, ..self }
    }

    /// The job as it must run on this connection. A capture and its replay fetch everything, or they
    /// would ask the device different questions on benches that have stored different things.
    pub fn adjust_job(&self, job: &Job) -> Job {
        let is_whole = self.is_replay || self.capture.as_ref().is_some_and(Capture::is_asked_for);
        if is_whole { job.clone().fetch_everything() } else { job.clone() }
    }

    pub fn note_password(&self, password: &str) {
        self.conceal(password);
        self.capture.iter().for_each(|capture| capture.unlocked_with(password));
    }

    /// Names the families whose decoders may explain the traffic, while the device is not identified.
    pub fn set_candidates(&self, candidates: &[&'static dyn Family]) {
        self.state.lock().candidates = candidates.to_vec();
    }

    /// Waits until the driver is only listening: no reply is awaited, and no event is being stored or answered.
    pub async fn wait_until_idle(&self) {
        while Arc::strong_count(&self.committing) > 1 || self.state.lock().busy_until > Some(Instant::now()) {
            sleep(IDLE_AFTER / 4).await;
        }
    }

    /// From now on the driver's progress belongs to this stage of this job.
    pub fn begin_stage(&self, job: &Job, stage: &'static str) {
        let mut state = self.state.lock();
        state.job = self.adjust_job(job);
        if std::mem::replace(&mut state.stage, stage) != stage {
            tracing::info!(target = self.target, "{stage}");
        }
        job.stage(stage);
    }

    pub fn set_device(&self, device: DeviceKey) {
        self.state.lock().device = Some(device);
    }

    pub fn send_alarms_to(&self, alarms: Alarms, device_id: &str) {
        let origin =
            Origin { protocol: self.family.catalogue().id, device_id: device_id.into(), from: self.target.clone() };
        self.state.lock().alarms = Some((alarms, origin));
    }

    pub fn set_download(&self, download: Option<DownloadKey>) {
        self.state.lock().download = download;
    }

    /// Blanks this text even in frames that are too damaged to decode.
    pub fn conceal(&self, secret: &str) {
        let secrets = &mut self.state.lock().secrets;
        if !secret.is_empty() && !secrets.iter().any(|known| known == secret) {
            secrets.push(secret.to_owned());
            self.capture.iter().for_each(|capture| capture.conceal(secret));
        }
    }

    /// Whether the traffic of a device that is only watched has waited long enough to be stored.
    pub fn is_flush_due(&self) -> bool {
        self.state.lock().flushed.is_none_or(|at| at.elapsed() >= FLUSH_PERIOD)
    }

    /// Stores the traffic so far. Losing some is no reason to fail a job.
    pub async fn flush(&self) {
        if let Some(write) = self.start_flush() {
            write.await;
        }
    }

    /// Like [`Self::flush`], and returns without waiting for the database.
    pub fn flush_in_background(&self) {
        if let Some(write) = self.start_flush() {
            tokio::spawn(write);
        }
    }

    /// Hands the pending frames to the database, if there are any. The future waits for that write.
    fn start_flush(&self) -> Option<impl Future<Output = ()> + use<>> {
        let mut state = self.state.lock();
        state.flushed = Some(Instant::now());
        let frames = std::mem::take(&mut state.frames);
        if frames.is_empty() {
            return None;
        }
        let device = state.device;
        let secrets = state.secrets.clone();
        let candidates = state.candidates.clone();
        let family = self.family;
        let target = self.target.clone();
        let stored = self.database.start_write(move |store| {
            let entries = frames.into_iter().map(|(time, from, bytes)| {
                let fitting = candidates.iter().copied().find(|family| family.decode(from, &bytes).is_ok());
                TrafficEntry::new(redacted_frame(fitting.unwrap_or(family), time, from, bytes, &secrets), false)
            });
            store.log_traffic_entries(&target, device, &entries.collect::<Vec<_>>())
        });
        Some(async {
            if let Err(error) = stored.await {
                tracing::warn!(%error, "traffic was not stored");
            }
        })
    }
}

#[async_trait]
impl Sink for Recorder {
    fn can_store(&self) -> bool {
        self.state.lock().device.is_some()
    }

    async fn commit(&self, batch: Batch) -> Result<()> {
        let _under_way = self.committing.clone();
        let (device, download) = {
            let state = self.state.lock();
            (state.device, state.download.filter(|_| batch.history != History::EVENTS))
        };
        let unidentified =
            || Error::new(Code::Internal, "Data came before the device had said who it is, and was not stored.");
        let device = device.ok_or_else(unidentified)?;
        let arrival = Arrival { device, download, time: Timestamp::now(), batch };
        self.database.write(move |store| store.commit(&[arrival])).await?;
        self.state.lock().busy_until = Some(Instant::now() + IDLE_AFTER);
        if download.is_some() {
            self.flush().await;
        }
        Ok(())
    }

    async fn stored(&self, history: &str, since: Timestamp, until: Timestamp) -> Result<Vec<Record>> {
        let device = {
            let state = self.state.lock();
            state.device.filter(|_| !state.job.fetches_everything())
        };
        let Some(device) = device else { return Ok(Vec::new()) };
        let history = history.to_owned();
        let period = Period { since: Some(since), until: Some(until) };
        self.database.read(move |store| store.page(device, &history, period, 0, u32::MAX)).await
    }

    fn alarm(&self, event: &Record) {
        if let Some((alarms, origin)) = &self.state.lock().alarms {
            alarms.raise(origin.clone(), event);
        }
    }

    fn progress(&self, done: u64, total: Option<u64>) {
        let state = self.state.lock();
        state.job.observer.progress(Progress { stage: state.stage, done, total });
    }

    fn live(&self, record: &Record) {
        self.state.lock().job.observer.live(record);
    }

    fn machine(&self, machine: &Machine) {
        self.state.lock().job.observer.machine(machine);
    }

    fn traffic(&self, from: Sender, bytes: &[u8]) {
        self.capture.iter().for_each(|capture| capture.frame(from, bytes));
        let mut state = self.state.lock();
        state.busy_until = Some(Instant::now() + if from == Sender::Host { IDLE_AFTER_REQUEST } else { IDLE_AFTER });
        let frames = &mut state.frames;
        if frames.len() == MAX_PENDING_FRAMES {
            frames.pop_front();
        }
        frames.push_back((Timestamp::now(), from, bytes.to_vec()));
    }
}
