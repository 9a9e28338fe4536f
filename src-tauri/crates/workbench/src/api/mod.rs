//! What the window may ask for, declared once and free of Tauri. The UI's types are generated from it.

#[macro_use]
mod calls;
mod active_run;
mod batch;
mod captures;
mod collect;
mod connections;
mod devices;
mod events;
mod files;
mod forms;
mod history;
mod listener;
mod preferences;
mod qualification;
mod recordings;
mod records;
mod returns;
mod sync;
mod tracker;
mod typescript;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use bringup_protocols::{Code, Error, Result, Value};
use calls::Call;
pub use events::Event;
use parking_lot::Mutex;
pub use typescript::typescript;

use crate::Workbench;

const AREAS: &[&[Call]] = &[
    devices::CALLS,
    connections::CALLS,
    captures::CALLS,
    history::CALLS,
    recordings::CALLS,
    files::CALLS,
    forms::CALLS,
    listener::CALLS,
    tracker::CALLS,
    preferences::CALLS,
    qualification::CALLS,
    returns::CALLS,
    batch::CALLS,
    collect::CALLS,
    records::CALLS,
    sync::CALLS,
];

/// Everything that the window can ask for, with the state that lasts between its calls.
pub struct Api {
    bench: Workbench,
    events: events::Events,
    alarms: tokio::sync::Mutex<tokio::sync::broadcast::Receiver<crate::Alarm>>,
    connections: connections::Connections,
    scan: devices::ScanLease,
    preview: files::Preview,
    study: qualification::StudyPreview,
    file_job: Mutex<crate::Job>,
    run_slot: active_run::RunSlot,
    syncing: sync::Syncing,
    /// The files that the user has picked in a dialog. The page can name no others.
    granted: Mutex<HashSet<PathBuf>>,
}

impl Api {
    pub fn new(bench: Workbench) -> Self {
        let events = events::Events::default();
        events.show_upgrade_of(&bench);
        bench.captures.keep_recent();
        Self {
            alarms: bench.alarms().into(),
            bench,
            events,
            connections: connections::Connections::default(),
            scan: devices::ScanLease::default(),
            preview: files::Preview::default(),
            study: qualification::StudyPreview::default(),
            file_job: Mutex::default(),
            run_slot: active_run::RunSlot::default(),
            syncing: sync::Syncing::default(),
            granted: Mutex::default(),
        }
    }

    /// Runs the call with this name. `args` is an object with the call's arguments by name.
    pub async fn call(&self, name: &str, args: Value) -> Result<Value> {
        let call = AREAS.iter().copied().flatten().find(|call| call.name == name);
        let call = call.ok_or_else(|| Error::invalid(format!("There is no call named {name:?}.")))?;
        (call.run)(self, args).await.inspect_err(|error| crate::common::log::failure(call.name, error))
    }

    /// Waits for events. They come in batches, at most about 15 a second.
    pub async fn next_events(&self) -> Vec<Event> {
        self.events.next_with_alarms(&mut *self.alarms.lock().await).await
    }

    /// Lets the page use a file that the user has picked.
    pub fn grant(&self, path: &Path) {
        self.granted.lock().insert(path.to_owned());
    }

    /// Refuses a path that the user has not picked in a dialog, or that belongs to the database.
    pub fn check_granted(&self, path: &Path) -> Result<()> {
        if self.granted.lock().contains(path) {
            return self.bench.check_output(path);
        }
        Err(Error::new(Code::PermissionDenied, format!("{} was not chosen in a file dialog.", path.display())))
    }

    /// [`Self::shut_down`], and then [`Workbench::close`]. Call it before the process ends.
    pub async fn close(&self) {
        self.shut_down().await;
        let _ = self.cancel_file_jobs().await;
        self.bench.close().await;
    }

    /// Cancels every job and closes every connection.
    pub async fn shut_down(&self) {
        let _ = self.cancel_sync().await;
        self.run_slot.stop().await;
        self.connections.close_all().await;
        self.bench.stop_listening().await;
    }
}
