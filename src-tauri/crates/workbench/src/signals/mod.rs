//! The operating system's requests to end or suspend this process.
//!
//! Each of them would leave a belt running with nobody to stop it, so each becomes an interruption:
//! the program stops its belts and ends in good order.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio_util::sync::CancellationToken;
#[cfg(unix)]
use unix as system;
#[cfg(windows)]
use windows as system;

/// Whether the program waits for interruptions. If it does not, the system's own handling of signals is left alone.
static IS_AWAITED: AtomicBool = AtomicBool::new(false);
static SUSPENDED: LazyLock<CancellationToken> = LazyLock::new(CancellationToken::new);

pub(crate) async fn interrupted() {
    IS_AWAITED.store(true, Ordering::Relaxed);
    tokio::select! {
        () = system::asked_to_end() => {}
        () = SUSPENDED.cancelled() => {}
    }
}

/// Call this before a belt is moved. From then on, whatever would suspend or kill the process from
/// its terminal interrupts it instead. Until then Ctrl-Z works as usual.
pub(crate) fn catch_suspension() {
    static CATCHING: std::sync::Once = std::sync::Once::new();
    if IS_AWAITED.load(Ordering::Relaxed) {
        CATCHING.call_once(|| {
            let asked = system::asked_to_suspend();
            tokio::spawn(async move {
                asked.await;
                SUSPENDED.cancel();
            });
        });
    }
}
