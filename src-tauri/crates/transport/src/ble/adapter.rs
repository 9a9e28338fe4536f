//! The adapter: starting it on demand, telling why it cannot be used, and scanning.

use std::sync::Arc;

use bringup_protocols::Result;
use btleplug::api::{Central, CentralState, Manager as _, ScanFilter};
use btleplug::platform::{Adapter, Manager};
use tokio::sync::Mutex;
use tokio_util::task::AbortOnDropHandle;

use super::failure::{self, CALL_LIMIT, within};
use super::scanner::{Heard, Scanner};

/// Nothing is started until it is first used, so that all else works without Bluetooth.
#[derive(Clone, Default)]
pub struct Bluetooth {
    state: Arc<Mutex<State>>,
    pub(super) scanner: Arc<Scanner>,
}

#[derive(Default)]
struct State {
    manager: Option<Manager>,
    running: Option<Running>,
    /// How many [`Scan`]s exist.
    scans: usize,
    is_scanning: bool,
}

struct Running {
    adapter: Adapter,
    _tasks: [AbortOnDropHandle<()>; 2],
}

/// The adapter scans for as long as one of these exists.
pub struct Scan(Bluetooth);

impl Bluetooth {
    /// Says whether Bluetooth is missing, off or denied. Once it is back, scans resume.
    pub async fn check(&self) -> Result<()> {
        self.adapter().await.map(drop)
    }

    /// A scan outlasts Bluetooth being unavailable; [`Self::check`] says whether it is running.
    pub async fn scan(&self) -> Scan {
        self.state.lock().await.scans += 1;
        Scan(self.clone())
    }

    pub fn heard(&self) -> Vec<Heard> {
        self.scanner.all()
    }

    pub(super) async fn adapter(&self) -> Result<Adapter> {
        let mut state = self.state.lock().await;
        let adapter = match &state.running {
            Some(running) if is_on(&running.adapter).await => running.adapter.clone(),
            // On macOS each look makes a new adapter, and the only one cannot be unplugged.
            Some(_) if cfg!(target_os = "macos") => {
                state.is_scanning = false;
                return Err(failure::off());
            }
            _ => self.start(&mut state).await?,
        };
        if state.scans > 0 && !state.is_scanning {
            // Unfiltered: filters match only service UUIDs, which most of our devices do not advertise.
            match within(CALL_LIMIT, adapter.start_scan(ScanFilter::default())).await {
                Err(error) if !format!("{error:?}").contains("InProgress") => return Err(failure::unavailable(&error)),
                _ => state.is_scanning = true,
            }
        }
        Ok(adapter)
    }

    async fn start(&self, state: &mut State) -> Result<Adapter> {
        let unavailable = |error| failure::unavailable(&error);
        (state.running, state.is_scanning) = (None, false);
        let manager = match &state.manager {
            Some(manager) => manager,
            None => state.manager.insert(within(CALL_LIMIT, Manager::new()).await.map_err(unavailable)?),
        };
        let adapters = within(CALL_LIMIT, manager.adapters()).await.map_err(unavailable)?;
        let mut chosen = adapters.first().ok_or_else(failure::missing)?;
        for adapter in adapters.iter().rev() {
            if is_on(adapter).await {
                chosen = adapter;
            }
        }
        let events = within(CALL_LIMIT, chosen.events()).await.map_err(unavailable)?;
        let tasks = [
            tokio::spawn(self.scanner.clone().drain(events)),
            tokio::spawn(self.scanner.clone().follow(chosen.clone())),
        ];
        state.running = Some(Running { adapter: chosen.clone(), _tasks: tasks.map(AbortOnDropHandle::new) });
        if is_on(chosen).await { Ok(chosen.clone()) } else { Err(failure::off()) }
    }

    async fn end_scan(self) {
        let mut state = self.state.lock().await;
        state.scans -= 1;
        if state.scans == 0
            && std::mem::take(&mut state.is_scanning)
            && let Some(running) = &state.running
            && let Err(error) = within(CALL_LIMIT, running.adapter.stop_scan()).await
        {
            tracing::debug!(%error, "the scan could not be stopped");
        }
    }
}

/// macOS reports "unknown" while it starts, which is no reason to give up.
async fn is_on(adapter: &Adapter) -> bool {
    within(CALL_LIMIT, adapter.adapter_state()).await.is_ok_and(|state| state != CentralState::PoweredOff)
}

impl Drop for Scan {
    fn drop(&mut self) {
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            runtime.spawn(self.0.clone().end_scan());
        }
    }
}
