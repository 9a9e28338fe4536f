//! One connected device, and the rules that every job on it must pass: consent before a risk, saving
//! before an erase, reading back after a write, and stopping a belt that nobody watches.

mod actions;
mod before_download;
mod download;
mod job_records;
mod machine;
mod monitor;
pub(crate) mod recorder;
mod restart;
mod resume;
mod safeguard;
mod settings;
mod snapshot;
mod supervisor;
mod write;

use std::sync::Arc;

pub use actions::Performed;
use bringup_protocols::{
    Catalogue, Code, Context, Driver, Error, Family, Identity, NotChecked, Purpose, Result, Status,
};
use bringup_store::{Device, DeviceKey};
pub use download::Downloaded;
pub(crate) use download::HistorySource;
pub(crate) use job_records::{AcceptanceWork, commissioning_result, settings_error};
pub(crate) use machine::StopCause;
pub use safeguard::Consent;
pub use settings::{Applied, Plan, SettingResult};
pub(crate) use supervisor::Supervisor;
pub use write::Written;
pub(crate) use write::{Afterwards, unrecorded};

use crate::Job;
use crate::common::database::Database;
use crate::session::recorder::Recorder;

/// A connection to one identified device. End it with [`Session::close`], which lets the device advertise again.
pub struct Session {
    database: Database,
    family: &'static dyn Family,
    driver: Box<dyn Driver>,
    cx: Context,
    recorder: Arc<Recorder>,
    device: DeviceKey,
    identity: Identity,
    /// What the driver calls the device, which is not its id if it is named after its port.
    reported_id: String,
    password: Option<String>,
    /// An action whose end is not logged yet. Stop may cut it off at any point.
    unlogged: Option<actions::Attempt>,
    /// Why the last Stop was sent, if it failed.
    failed_stop: Option<StopCause>,
    /// See [`Session::keep_steered_belts`].
    keeps_steered_belt: bool,
    /// A job was cut off in the middle of a conversation, so the next starts on a new connection.
    needs_reconnect: bool,
    /// Set if its changes and actions leave records.
    author: Option<job_records::RecordAuthor>,
    /// Set if downloads do not go through the driver.
    history_source: Option<Arc<dyn HistorySource>>,
}

impl Session {
    pub(crate) fn new(
        database: Database,
        family: &'static dyn Family,
        driver: Box<dyn Driver>,
        cx: Context,
        recorder: Arc<Recorder>,
        device: DeviceKey,
        identity: Identity,
    ) -> Self {
        let reported_id = identity.device_id.clone();
        Self {
            database,
            family,
            driver,
            cx,
            recorder,
            device,
            identity,
            reported_id,
            password: None,
            unlogged: None,
            failed_stop: None,
            keeps_steered_belt: false,
            needs_reconnect: false,
            author: None,
            history_source: None,
        }
    }

    pub(crate) fn with_reported_id(self, reported_id: String) -> Self {
        Self { reported_id, ..self }
    }

    /// Makes a new session ready for use, or closes it.
    pub(crate) async fn into_ready(mut self, password: Option<&str>, job: &Job) -> Result<Self> {
        let mut result = self.restore_units().await;
        if result.is_ok()
            && let Some(password) = password
        {
            result = self.unlock(password, job).await;
        }
        match result {
            Ok(()) => Ok(self),
            Err(error) => {
                self.close().await;
                Err(error)
            }
        }
    }

    /// The settings, actions and histories of the device's family.
    pub fn catalogue(&self) -> &'static Catalogue {
        self.family.catalogue()
    }

    /// Who the device said it is when it was connected.
    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// Unlocks a device that has a password. The password stays in memory until the session ends, for reconnecting.
    pub async fn unlock(&mut self, password: &str, job: &Job) -> Result<()> {
        let Some(kind) = &self.catalogue().password else { return Ok(()) };
        kind.check("The password", &password.into())?;
        self.recorder.note_password(password);
        self.begin_stage(job, "Unlocking").await?;
        let result = job.guard(self.driver.unlock(&mut self.cx, password)).await;
        self.end_stage(result).await?;
        self.password = Some(password.to_owned());
        Ok(())
    }

    /// The stored device, with its status freshly read.
    pub async fn info(&mut self, job: &Job) -> Result<Device> {
        let status = self.status(job).await?;
        let device = self.device;
        self.database.write(move |store| store.save_status(device, &status).and_then(|()| store.device(device))).await
    }

    /// The device as it is stored, without asking it anything.
    pub(crate) async fn stored_device(&mut self) -> Result<Device> {
        let device = self.device;
        self.database.read(move |store| store.device(device)).await
    }

    /// What the device was asked for in this session and has not given. Jobs went on without it.
    pub fn not_checked(&self) -> &[NotChecked] {
        self.cx.not_checked()
    }

    async fn status(&mut self, job: &Job) -> Result<Status> {
        self.begin_stage(job, "Reading status").await?;
        let result = job.guard(self.driver.status(&mut self.cx)).await;
        let mut status = self.end_stage(result).await?;
        status.set_not_checked(self.cx.not_checked());
        Ok(status)
    }

    /// Stores all the traffic so far.
    pub(crate) async fn flush_traffic(&mut self) {
        self.cx.link().flush().await;
        self.recorder.flush().await;
    }

    /// Stops a belt that this session started, and lets the device go.
    pub async fn close(self) {
        if let Err(error) = self.release().await {
            tracing::error!(%error, "a machine may still be moving");
        }
    }

    /// Like [`Self::close`], and fails if the belt was not seen to stop.
    pub(crate) async fn release(mut self) -> Result<()> {
        let stopped = self.stop_own_belt(StopCause::Closing).await;
        self.cx.link().close().await;
        self.log_cut_off().await;
        self.recorder.flush().await;
        stopped
    }

    /// Starts a stage that only reads, as every stage does unless it says otherwise.
    async fn begin_stage(&mut self, job: &Job, stage: &'static str) -> Result<()> {
        self.begin_stage_for(Purpose::Look, job, stage).await
    }

    /// Starts a stage, on a new connection if the old one has ended. Drivers and the listener
    /// learn from the purpose whether they may acknowledge data, set a clock or move a cursor.
    async fn begin_stage_for(&mut self, purpose: Purpose, job: &Job, stage: &'static str) -> Result<()> {
        self.cx.set_purpose(purpose);
        if self.needs_reconnect || !self.cx.link().is_up() {
            self.recorder.begin_stage(job, "Connecting again");
            self.needs_reconnect = true;
            let result = job.guard(self.reconnect()).await;
            self.end_stage(result).await?;
            self.needs_reconnect = false;
        }
        self.recorder.begin_stage(job, stage);
        Ok(())
    }

    /// Ends a stage: logs its failure, stops a belt after a cancel, and stores the traffic.
    async fn end_stage<T>(&mut self, result: Result<T>) -> Result<T> {
        let code = result.as_ref().err().map(|error| error.code);
        if let Err(error) = &result {
            crate::common::log::failure("A stage", error);
        }
        let is_cancelled = code == Some(Code::Cancelled);
        // A machine keeps its link, so that Stop never has to wait for a new one.
        self.needs_reconnect |= code == Some(Code::LinkLost) || (is_cancelled && !self.catalogue().is_machine());
        let stopped = if is_cancelled { self.stop_own_belt(StopCause::Cancelled).await } else { Ok(()) };
        self.recorder.flush().await;
        stopped.and(result)
    }

    async fn reconnect(&mut self) -> Result<()> {
        self.cx.link().reconnect().await?;
        let found = self.driver.identify(&mut self.cx).await?;
        if found.device_id != self.reported_id {
            let message = format!("Device {} now answers in place of {}.", found.device_id, self.identity.device_id);
            return Err(Error::new(Code::WrongDevice, message));
        }
        if let Some(password) = &self.password {
            match self.driver.unlock(&mut self.cx, password).await {
                // Someone has changed the password. The device now reads as locked, and the user is asked.
                Err(error) if error.code == Code::WrongPassword => self.password = None,
                result => result?,
            }
        }
        Ok(())
    }
}
