//! One connected device.

mod actions;
mod download;
mod glance;
mod monitor;
mod safeguard;
mod settings;

use std::sync::Arc;

pub use actions::Performed;
use bringup_protocols::{Catalogue, Code, Context, Driver, Error, Family, Identity, Result};
use bringup_store::{Device, DeviceKey};
pub use download::Downloaded;
pub use safeguard::Consent;
pub use settings::{Applied, Plan, SettingResult};

use crate::Job;
use crate::database::Database;
use crate::recorder::Recorder;

/// The stored device, with its status freshly read.
pub type Info = Device;

/// End it with [`Session::close`], which lets the device advertise again.
pub struct Session {
    database: Database,
    family: &'static dyn Family,
    driver: Box<dyn Driver>,
    cx: Context,
    recorder: Arc<Recorder>,
    device: DeviceKey,
    identity: Identity,
    password: Option<String>,
    /// A job was cut off in the middle of a conversation, so the next starts on a new connection.
    is_stale: bool,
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
        Self { database, family, driver, cx, recorder, device, identity, password: None, is_stale: false }
    }

    pub fn catalogue(&self) -> &'static Catalogue {
        self.family.catalogue()
    }

    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// The password is kept in memory, for connecting again, until the session ends.
    pub async fn unlock(&mut self, password: &str, job: &Job) -> Result<()> {
        let Some(kind) = &self.catalogue().password else { return Ok(()) };
        kind.check("The password", &password.into())?;
        self.recorder.conceal(password);
        self.begin(job, "Unlocking").await?;
        let result = job.guard(self.driver.unlock(&mut self.cx, password)).await;
        self.end(result).await?;
        self.password = Some(password.to_owned());
        Ok(())
    }

    pub async fn info(&mut self, job: &Job) -> Result<Info> {
        self.begin(job, "Reading status").await?;
        let result = job.guard(self.driver.status(&mut self.cx)).await;
        let (status, device) = (self.end(result).await?, self.device);
        self.database.write(move |store| store.save_status(device, &status).and_then(|()| store.device(device))).await
    }

    pub async fn close(mut self) {
        self.cx.link().close().await;
        self.recorder.flush().await;
    }

    /// Starts a stage, on a new connection if the old one has ended.
    async fn begin(&mut self, job: &Job, stage: &'static str) -> Result<()> {
        if self.is_stale || !self.cx.link().is_up() {
            self.recorder.begin(job, "Connecting again");
            self.is_stale = true;
            let result = job.guard(self.reconnect()).await;
            self.end(result).await?;
            self.is_stale = false;
        }
        self.recorder.begin(job, stage);
        Ok(())
    }

    /// Ends a stage.
    async fn end<T>(&mut self, result: Result<T>) -> Result<T> {
        self.is_stale |= result.as_ref().is_err_and(|error| matches!(error.code, Code::Cancelled | Code::LinkLost));
        self.recorder.flush().await;
        result
    }

    async fn reconnect(&mut self) -> Result<()> {
        self.cx.link().reconnect().await?;
        let found = self.driver.identify(&mut self.cx).await?;
        if found.device_id != self.identity.device_id {
            let message = format!("Device {} now answers in place of {}.", found.device_id, self.identity.device_id);
            return Err(Error::new(Code::WrongDevice, message));
        }
        if let Some(password) = &self.password {
            match self.driver.unlock(&mut self.cx, password).await {
                // Someone has changed it. The device now reads as locked, and the user is asked.
                Err(error) if error.code == Code::WrongPassword => self.password = None,
                result => result?,
            }
        }
        Ok(())
    }
}
