//! Signals from a terminal or another program.

use futures::StreamExt;
use futures::stream::FuturesUnordered;
use libc::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGTTIN, SIGTTOU, c_int};
use tokio::signal::unix::{SignalKind, signal};

/// A hang-up that `nohup` has set to be ignored stays ignored, so that a listener outlives its terminal.
/// Once a belt has been moved, [`asked_to_suspend`] catches it all the same.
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
