//! A bench in a folder of its own.

use std::io::{Cursor, Read};
use std::path::PathBuf;

use bringup_protocols::sim::Rig;
use bringup_protocols::{Batch, Sender, family};
use bringup_store::{Arrival, Frame, Store};
use bringup_workbench::bundle::Includes;
use bringup_workbench::diagnose::{CheckResult, Diagnosis, ReturnCase};
use bringup_workbench::{DeviceKey, Job, Session, Workbench};
use jiff::Timestamp;
use tempfile::TempDir;

pub const EVERYTHING: Includes = Includes { positions: true, personal: true };

pub struct Fixture {
    pub bench: Workbench,
    folder: TempDir,
}

impl Fixture {
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        Self { bench: Workbench::new(Some(folder.path().join("db.sqlite"))), folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn store(&self) -> Store {
        Store::open(&self.path("db.sqlite")).unwrap()
    }

    pub async fn connect(&self, simulator: &str, password: Option<&str>) -> Session {
        let job = Job::default();
        let located = self.bench.locate(&format!("sim:{simulator}").parse().unwrap(), None, &job).await.unwrap();
        self.bench.connect(&located, password, &job).await.expect(simulator)
    }

    pub async fn diagnose(&self, simulator: &str) -> Diagnosis {
        let mut session = self.connect(simulator, None).await;
        let diagnosis = self.bench.diagnose(&mut session, ReturnCase::default(), &Job::default()).await;
        session.close().await;
        diagnosis.expect(simulator)
    }

    /// Stores what a simulated tracker first sends, as its decoder reads it.
    pub async fn store_first_report(&self, protocol: &str, options: &str) -> (DeviceKey, Vec<Frame>) {
        let mut rig = Rig::new(family(protocol).unwrap(), options).unwrap();
        let identity = rig.driver.identify(&mut rig.cx).await.unwrap();
        let status = rig.driver.status(&mut rig.cx).await.unwrap();
        let mut store = self.store();
        let time = Timestamp::now();
        let device = store.upsert_device(protocol, &identity, true, "net:heard").unwrap();
        store.save_status(device, &status).unwrap();
        let batch = Batch { history: "readings", records: rig.sink.live_records(), ..Batch::default() };
        store.commit(&[Arrival { device, download: None, time, batch }]).unwrap();
        let frames = rig.sink.frames().into_iter().filter(|(from, _)| *from == Sender::Device);
        let frame =
            |(from, bytes)| Frame { time, protocol: protocol.into(), from, ok: true, meaning: "Data".into(), bytes };
        let frames: Vec<_> = frames.map(frame).collect();
        store.log_traffic("net:heard", Some(device), &frames).unwrap();
        (device, frames)
    }

    pub async fn bundle(&self, diagnosis: &Diagnosis, includes: Includes) -> Vec<u8> {
        self.bench.save_bundle(&diagnosis.uid, includes, self.path("bundle.zip")).await.unwrap();
        std::fs::read(self.path("bundle.zip")).unwrap()
    }

    pub async fn import(&self, bundle: &[u8]) -> bringup_protocols::Result<bringup_workbench::bundle::Imported> {
        std::fs::write(self.path("received.zip"), bundle).unwrap();
        self.bench.import_bundle(self.path("received.zip")).await
    }

    /// Everything in every file of the folder. Bundles are unpacked and PDFs are read.
    pub fn all_bytes(&self) -> Vec<u8> {
        let content = |path: PathBuf| match path.extension().and_then(|extension| extension.to_str()) {
            Some("zip") => unzip(&std::fs::read(path).unwrap()).into_iter().flat_map(|(_, bytes)| bytes).collect(),
            Some("pdf") => {
                let text = std::process::Command::new("pdftotext").arg(path).arg("-").output().unwrap().stdout;
                assert!(!text.is_empty());
                text
            }
            _ => std::fs::read(path).unwrap(),
        };
        std::fs::read_dir(self.folder.path()).unwrap().flat_map(|entry| content(entry.unwrap().path())).collect()
    }
}

pub fn checks(diagnosis: &Diagnosis, result: CheckResult) -> Vec<&str> {
    diagnosis.findings.iter().filter(|finding| finding.result == result).map(|finding| &*finding.check).collect()
}

pub fn unzip(bundle: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut zip = zip::ZipArchive::new(Cursor::new(bundle)).unwrap();
    let names = [
        "manifest.json",
        "diagnosis.json",
        "diagnosis.pdf",
        "settings.json",
        "downloads.json",
        "history.jsonl",
        "traffic.jsonl",
        "recordings.json",
    ];
    assert_eq!(zip.len(), names.len());
    let part = |name: &str| {
        let mut bytes = Vec::new();
        zip.by_name(name).unwrap().read_to_end(&mut bytes).unwrap();
        (name.to_owned(), bytes)
    };
    names.map(part).into()
}

pub fn contains_text(bytes: &[u8], text: &str) -> bool {
    String::from_utf8_lossy(bytes).contains(text)
}
