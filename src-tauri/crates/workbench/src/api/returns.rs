//! Calls for a returned device, for pasted frames, and for looking after the database.

use std::path::PathBuf;

use bringup_protocols::{Error, Result, Sender};
use bringup_report::Options;
use bringup_store::DeviceKey;

use super::Api;
use crate::Decoder;
use crate::common::database::blocking;
use crate::input::decoder::PastedFrame;
use crate::jobs::bundle::{Bundled, Imported, Includes};
use crate::jobs::diagnose::{Diagnosis, ReturnCase};
use crate::jobs::upkeep::maintenance::{Deleted, Deletion};

const MAX_PASTED_BYTES: usize = 256 << 10;

calls! {
    diagnose(target: String, case: ReturnCase) -> Diagnosis;
    diagnose_stored(device: DeviceKey, case: ReturnCase) -> Diagnosis;
    latest_diagnosis(device: DeviceKey) -> Option<Diagnosis>;
    annotate_diagnosis(uid: String, case: ReturnCase) -> Diagnosis;
    save_diagnosis(uid: String, includes: Includes, options: Options, path: PathBuf) -> ();
    save_bundle(uid: String, includes: Includes, path: PathBuf) -> Bundled;
    import_bundle(path: PathBuf) -> Imported;
    decoder_protocols() -> Vec<(String, String)>;
    decode_pasted(text: String, protocol: Option<String>, from: Option<Sender>) -> Vec<PastedFrame>;
    back_up(path: PathBuf) -> ();
    restore_backup(path: PathBuf) -> Option<PathBuf>;
    delete_device(device: DeviceKey, reason: String) -> Deleted;
    unreached_devices() -> Vec<String>;
    delete_unreached_device(device_id: String, reason: String) -> Deleted;
    deletions() -> Vec<Deletion>;
}

impl Api {
    async fn diagnose(&self, target: String, case: ReturnCase) -> Result<Diagnosis> {
        self.with_session(
            &target,
            |mut session, job| async move { self.bench.diagnose(&mut session, case, &job).await },
        )
        .await
    }

    async fn diagnose_stored(&self, device: DeviceKey, case: ReturnCase) -> Result<Diagnosis> {
        self.bench.diagnose_stored(device, case).await
    }

    async fn latest_diagnosis(&self, device: DeviceKey) -> Result<Option<Diagnosis>> {
        self.bench.latest_diagnosis(device).await
    }

    async fn annotate_diagnosis(&self, uid: String, case: ReturnCase) -> Result<Diagnosis> {
        self.bench.annotate_diagnosis(&uid, case).await
    }

    async fn save_diagnosis(&self, uid: String, includes: Includes, options: Options, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        self.check_logo(&options).await?;
        self.bench.save_diagnosis(&uid, includes, options, path).await
    }

    async fn save_bundle(&self, uid: String, includes: Includes, path: PathBuf) -> Result<Bundled> {
        self.check_granted(&path)?;
        self.bench.save_bundle(&uid, includes, path).await
    }

    async fn import_bundle(&self, path: PathBuf) -> Result<Imported> {
        self.check_granted(&path)?;
        self.file_job().cancellable(self.bench.import_bundle(path)).await
    }

    async fn decoder_protocols(&self) -> Result<Vec<(String, String)>> {
        Ok(Decoder::protocols())
    }

    async fn decode_pasted(
        &self,
        text: String,
        protocol: Option<String>,
        from: Option<Sender>,
    ) -> Result<Vec<PastedFrame>> {
        if text.len() > MAX_PASTED_BYTES {
            return Err(Error::invalid(format!("The text is longer than {} KiB.", MAX_PASTED_BYTES >> 10))
                .next_step("Paste a part of it, or give the whole file to `bringup decode`."));
        }
        blocking(move || Ok(Decoder::new(protocol.as_deref(), from)?.decode_pasted(&text))).await
    }

    async fn back_up(&self, path: PathBuf) -> Result<()> {
        self.check_granted(&path)?;
        self.file_job().cancellable(self.bench.back_up(path)).await
    }

    async fn restore_backup(&self, path: PathBuf) -> Result<Option<PathBuf>> {
        self.check_granted(&path)?;
        // The backup is checked before anything is shut down, so that a wrong file costs no connection.
        let backup = self.file_job().cancellable(self.bench.check_backup(path)).await?;
        self.shut_down().await;
        self.bench.restore_checked(backup).await
    }

    async fn delete_device(&self, device: DeviceKey, reason: String) -> Result<Deleted> {
        self.disconnect(self.bench.database.read(move |store| store.device(device)).await?.target).await?;
        self.bench.delete_device(device, reason).await
    }

    async fn unreached_devices(&self) -> Result<Vec<String>> {
        self.bench.unreached_devices().await
    }

    async fn delete_unreached_device(&self, device_id: String, reason: String) -> Result<Deleted> {
        self.bench.delete_unreached_device(device_id, reason).await
    }

    async fn deletions(&self) -> Result<Vec<Deletion>> {
        self.bench.deletions().await
    }
}
