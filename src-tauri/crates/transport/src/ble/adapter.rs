//! The adapter: starting it on demand, telling why it cannot be used, and scanning.

use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::Result;
use btleplug::api::{Central, CentralState, Manager as _, ScanFilter};
use btleplug::platform::{Adapter, Manager};
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep};
use tokio_util::task::AbortOnDropHandle;

use super::failure::{self, CALL_LIMIT, with_timeout};
use super::scanner::{Heard, Scanner};

/// How often a scan that has ended by itself is started again.
const RESUME_PERIOD: Duration = Duration::from_millis(500);
/// How often Windows is asked for another adapter while the one in use is disabled or unplugged.
const REPLACE_PERIOD: Duration = Duration::from_secs(10);

/// This computer's Bluetooth. Nothing is started until it is first used, so that all else works without Bluetooth.
#[derive(Clone, Default)]
pub struct Bluetooth {
    state: Arc<Mutex<State>>,
    pub(super) scanner: Arc<Scanner>,
}

#[derive(Default)]
struct State {
    manager: Option<Manager>,
    /// A request for the adapters that has outlasted its deadline, as it does while macOS asks for
    /// permission. It is awaited again, since each new one there costs a thread that never ends.
    listing: Option<AbortOnDropHandle<btleplug::Result<Vec<Adapter>>>>,
    running: Option<Running>,
    /// How many [`Scan`]s exist.
    scans: usize,
    is_scanning: bool,
    /// Runs for as long as there are scans.
    resumer: Option<AbortOnDropHandle<()>>,
}

struct Running {
    adapter: Adapter,
    since: Instant,
    _tasks: [AbortOnDropHandle<()>; 2],
}

impl Running {
    /// Whether to look for another adapter while this one is not on. Only Linux lists them without
    /// making new ones, and a Mac's cannot be unplugged.
    fn may_be_replaced(&self) -> bool {
        cfg!(target_os = "linux") || (cfg!(windows) && self.since.elapsed() >= REPLACE_PERIOD)
    }
}

/// The adapter scans for as long as one of these exists.
pub struct Scan(Bluetooth);

impl Bluetooth {
    /// Says whether Bluetooth is missing, off or denied.
    pub async fn check(&self) -> Result<()> {
        self.adapter().await.map(drop)
    }

    /// A scan outlasts Bluetooth being unavailable, and resumes by itself once it is back.
    /// [`Self::check`] says whether it is running.
    pub async fn scan(&self) -> Scan {
        let mut state = self.state.lock().await;
        state.scans += 1;
        state.resumer.get_or_insert_with(|| AbortOnDropHandle::new(tokio::spawn(self.clone().keep_scanning())));
        Scan(self.clone())
    }

    /// The devices that scans have heard in the last few minutes.
    pub fn heard(&self) -> Vec<Heard> {
        self.scanner.all()
    }

    async fn keep_scanning(self) {
        loop {
            sleep(RESUME_PERIOD).await;
            let has_ended = {
                let state = self.state.lock().await;
                state.running.is_some() && (!state.is_scanning || self.scanner.was_interrupted())
            };
            if has_ended && let Err(error) = self.check().await {
                tracing::debug!(%error, "the scan could not be resumed yet");
            }
        }
    }

    pub(super) async fn adapter(&self) -> Result<Adapter> {
        let mut state = self.state.lock().await;
        // Going off ends the scan, even if the adapter is on again by the time we look.
        if self.scanner.take_interruption() {
            state.is_scanning = false;
        }
        let adapter = match &state.running {
            Some(running) => match check_power(&running.adapter).await {
                Ok(()) => running.adapter.clone(),
                Err(_) if running.may_be_replaced() => self.start(&mut state).await?,
                Err(error) => {
                    state.is_scanning = false;
                    return Err(error);
                }
            },
            None => self.start(&mut state).await?,
        };
        if state.scans > 0 && !state.is_scanning {
            // Unfiltered: filters match only service UUIDs, which most of our devices do not advertise.
            match with_timeout(CALL_LIMIT, adapter.start_scan(ScanFilter::default())).await {
                Err(error) if !failure::is_in_progress(&error) => return Err(failure::unavailable(&error)),
                _ => state.is_scanning = true,
            }
        }
        Ok(adapter)
    }

    async fn start(&self, state: &mut State) -> Result<Adapter> {
        let unavailable = |error| failure::unavailable(&error);
        state.is_scanning = false;
        let adapters = list_adapters(state).await.map_err(unavailable)?;
        let mut chosen = adapters.first().ok_or_else(failure::missing)?;
        for adapter in adapters.iter().rev() {
            if check_power(adapter).await.is_ok() {
                chosen = adapter;
            }
        }
        let events = with_timeout(CALL_LIMIT, chosen.events()).await.map_err(unavailable)?;
        let tasks = [
            tokio::spawn(self.scanner.clone().drain(events)),
            tokio::spawn(self.scanner.clone().read_changes(chosen.clone())),
        ];
        state.running =
            Some(Running { adapter: chosen.clone(), since: Instant::now(), _tasks: tasks.map(AbortOnDropHandle::new) });
        check_power(chosen).await.map(|()| chosen.clone())
    }

    async fn end_scan(self) {
        let mut state = self.state.lock().await;
        state.scans -= 1;
        if state.scans > 0 {
            return;
        }
        state.resumer = None;
        if std::mem::take(&mut state.is_scanning)
            && let Some(running) = &state.running
            && let Err(error) = with_timeout(CALL_LIMIT, running.adapter.stop_scan()).await
        {
            tracing::debug!(%error, "the scan could not be stopped");
        }
    }
}

async fn list_adapters(state: &mut State) -> btleplug::Result<Vec<Adapter>> {
    let manager = match &state.manager {
        Some(manager) => manager.clone(),
        None => state.manager.insert(with_timeout(CALL_LIMIT, Manager::new()).await?).clone(),
    };
    let request = || AbortOnDropHandle::new(tokio::spawn(async move { manager.adapters().await }));
    let ended = with_timeout(CALL_LIMIT, async { Ok(state.listing.get_or_insert_with(request).await) }).await?;
    state.listing = None;
    ended.map_err(|error| btleplug::Error::RuntimeError(error.to_string()))?
}

/// btleplug waits for the first state on macOS, so "unknown" never means that it is still starting.
async fn check_power(adapter: &Adapter) -> Result<()> {
    match with_timeout(CALL_LIMIT, adapter.adapter_state()).await {
        Ok(CentralState::PoweredOn) => Ok(()),
        Ok(CentralState::PoweredOff) => Err(failure::off()),
        Ok(CentralState::Unknown) => Err(failure::unknown_state()),
        Err(error) => Err(failure::unavailable(&error)),
    }
}

impl Drop for Scan {
    fn drop(&mut self) {
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            runtime.spawn(self.0.clone().end_scan());
        }
    }
}
