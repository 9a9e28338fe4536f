//! The operating system's requests to end or suspend this process.
//!
//! Each of them would leave a belt running with nobody to stop it, so each becomes an interruption:
//! the program stops its belts and ends in good order.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio_util::sync::CancellationToken;

/// The program waits for interruptions. One that does not must keep the system's own handling.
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

#[cfg(unix)]
mod system {
    use futures::StreamExt;
    use futures::stream::FuturesUnordered;
    use libc::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGTTIN, SIGTTOU, c_int};
    use tokio::signal::unix::{SignalKind, signal};

    /// Under `nohup` a listener outlives its terminal. A belt never does.
    pub fn asked_to_end() -> impl Future<Output = ()> {
        any_of(if is_ignored(SIGHUP) { &[SIGINT, SIGTERM] } else { &[SIGINT, SIGTERM, SIGHUP] })
    }

    pub fn asked_to_suspend() -> impl Future<Output = ()> {
        any_of(&[SIGHUP, SIGQUIT, SIGTSTP, SIGTTIN, SIGTTOU])
    }

    /// The handlers are in place when this returns, before the future is first polled.
    fn any_of(numbers: &'static [c_int]) -> impl Future<Output = ()> {
        let caught = numbers.iter().filter_map(|number| signal(SignalKind::from_raw(*number)).ok());
        let mut waits: FuturesUnordered<_> = caught.map(|mut signal| async move { signal.recv().await }).collect();
        async move {
            if waits.next().await.is_none() {
                std::future::pending().await
            }
        }
    }

    #[expect(unsafe_code)]
    fn is_ignored(number: c_int) -> bool {
        // SAFETY: all zeroes is a valid `sigaction`, and with no new action the call only fills it in.
        unsafe {
            let mut current: libc::sigaction = std::mem::zeroed();
            libc::sigaction(number, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
        }
    }
}

#[cfg(not(unix))]
mod system {
    pub async fn asked_to_end() {
        if tokio::signal::ctrl_c().await.is_err() {
            std::future::pending().await
        }
    }

    /// A console has no key that suspends a process.
    pub fn asked_to_suspend() -> impl Future<Output = ()> {
        std::future::pending()
    }
}
