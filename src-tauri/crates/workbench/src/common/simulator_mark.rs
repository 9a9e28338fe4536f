//! Lets `bringup simulate` tell other Bringup processes on this computer that a port or a socket has
//! a simulator behind it. Its bytes cannot say so, since they must be those of a real device.
//!
//! The mark is a locked file. The lock ends with its process, so a mark that a killed simulator
//! leaves behind never labels a real device.

use std::fs::{self, File, TryLockError};
use std::net::SocketAddr;
use std::path::PathBuf;

use bringup_protocols::hex;

/// Where a device appears.
pub(crate) enum DeviceAddress<'a> {
    Port(&'a str),
    /// The device's own end of a connection.
    Socket(SocketAddr),
}

impl DeviceAddress<'_> {
    fn mark_path(&self) -> PathBuf {
        let name = match self {
            Self::Port(path) => fs::canonicalize(path).map_or((*path).into(), |real| real.display().to_string()),
            Self::Socket(address) => format!("{} {}", address.ip().to_canonical(), address.port()),
        };
        std::env::temp_dir().join(format!("bringup-simulator-{}", hex::packed(name.as_bytes())))
    }

    pub fn is_simulated(&self) -> bool {
        let path = self.mark_path();
        let is_held = |file: File| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
        path.is_file() && File::open(path).is_ok_and(is_held)
    }
}

/// Marks an address as a simulator's until it is dropped.
pub(crate) struct SimulatorMark {
    path: PathBuf,
    _locked: File,
}

impl SimulatorMark {
    /// Returns `None` if the file cannot be made. The simulator then runs without the mark.
    pub fn put_on(address: &DeviceAddress) -> Option<Self> {
        let path = address.mark_path();
        let _ = fs::remove_file(&path);
        let file = File::create_new(&path).and_then(|file| file.lock().map(|()| file));
        let file = file.inspect_err(|error| tracing::warn!(%error, "the simulator is not marked as one")).ok()?;
        Some(Self { path, _locked: file })
    }
}

impl Drop for SimulatorMark {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
