//! Takes what a driver reports to the database and to whoever is watching.

use std::collections::VecDeque;
use std::sync::Mutex;

use async_trait::async_trait;
use bringup_protocols::catalogue::History;
use bringup_protocols::{Batch, Family, Record, Result, Sender, Sink};
use bringup_store::{Arrival, DeviceKey, DownloadKey, Frame};
use jiff::Timestamp;

use crate::database::Database;
use crate::{Job, Progress, lock};

const MAX_PENDING_FRAMES: usize = 4000;

pub(crate) struct Recorder {
    database: Database,
    family: &'static dyn Family,
    target: String,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    job: Job,
    stage: &'static str,
    device: Option<DeviceKey>,
    download: Option<DownloadKey>,
    frames: VecDeque<(Timestamp, Sender, Vec<u8>)>,
    secrets: Vec<String>,
    /// What arrived while the device was still being identified.
    early: Vec<Batch>,
}

impl Recorder {
    pub fn new(database: Database, family: &'static dyn Family, target: String) -> Self {
        Self { database, family, target, state: Mutex::default() }
    }

    /// From now on the driver's progress belongs to this stage of this job.
    pub fn begin(&self, job: &Job, stage: &'static str) {
        let mut state = lock(&self.state);
        (state.job, state.stage) = (job.clone(), stage);
        job.stage(stage);
    }

    pub async fn identified(&self, device: DeviceKey) -> Result<()> {
        let early = {
            let mut state = lock(&self.state);
            state.device = Some(device);
            std::mem::take(&mut state.early)
        };
        for batch in early {
            self.commit(batch).await?;
        }
        Ok(())
    }

    pub fn set_download(&self, download: Option<DownloadKey>) {
        lock(&self.state).download = download;
    }

    /// Blanks this text even in frames that are too damaged to decode.
    pub fn conceal(&self, secret: &str) {
        let secrets = &mut lock(&self.state).secrets;
        if !secret.is_empty() && !secrets.iter().any(|known| known == secret) {
            secrets.push(secret.to_owned());
        }
    }

    /// Stores the traffic so far. Losing some is no reason to fail a job.
    pub async fn flush(&self) {
        let (frames, device, secrets) = {
            let mut state = lock(&self.state);
            (std::mem::take(&mut state.frames), state.device, state.secrets.clone())
        };
        if frames.is_empty() {
            return;
        }
        let (family, target) = (self.family, self.target.clone());
        let stored = self.database.write(move |store| {
            let frames =
                frames.into_iter().map(|(time, from, bytes)| public_frame(family, time, from, bytes, &secrets));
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
    Frame { time, protocol: family.catalogue().id.into(), from, ok, meaning, bytes }
}

#[async_trait]
impl Sink for Recorder {
    async fn commit(&self, batch: Batch) -> Result<()> {
        let (device, download) = {
            let state = lock(&self.state);
            (state.device, state.download.filter(|_| batch.history != History::EVENTS))
        };
        let Some(device) = device else {
            // There is no device to file it under yet. Until there is, its frame is on disk as traffic.
            lock(&self.state).early.push(batch);
            self.flush().await;
            return Ok(());
        };
        let arrival = Arrival { device, download, time: Timestamp::now(), batch };
        self.database.write(move |store| store.commit(&[arrival])).await?;
        if download.is_some() {
            self.flush().await;
        }
        Ok(())
    }

    fn progress(&self, done: u64, total: Option<u64>) {
        let state = lock(&self.state);
        state.job.observer.progress(Progress { stage: state.stage, done, total });
    }

    fn live(&self, record: &Record) {
        lock(&self.state).job.observer.live(record);
    }

    fn traffic(&self, from: Sender, bytes: &[u8]) {
        let frames = &mut lock(&self.state).frames;
        if frames.len() == MAX_PENDING_FRAMES {
            frames.pop_front();
        }
        frames.push_back((Timestamp::now(), from, bytes.to_vec()));
    }
}
