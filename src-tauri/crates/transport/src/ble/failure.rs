//! Deadlines for btleplug's calls, and its errors in words that a user can act on.

use std::time::Duration;

use bringup_protocols::{Code, Error};

pub const CALL_LIMIT: Duration = Duration::from_secs(5);

pub async fn within<T>(limit: Duration, call: impl Future<Output = btleplug::Result<T>>) -> btleplug::Result<T> {
    tokio::time::timeout(limit, call).await.unwrap_or(Err(btleplug::Error::TimedOut(limit)))
}

pub fn missing() -> Error {
    Error::new(Code::NoBluetooth, "This computer has no Bluetooth adapter.")
        .next_step("Plug in a Bluetooth LE adapter.")
}

pub fn off() -> Error {
    Error::new(Code::BluetoothOff, "Bluetooth is switched off.").next_step("Switch it on in the system settings.")
}

/// Explains a failure to use the adapter. On Linux the cause is only in the D-Bus error's name.
pub fn unavailable(error: &btleplug::Error) -> Error {
    let detail = format!("{error:?}");
    let mentions = |names: &[&str]| names.iter().any(|name| detail.contains(name));
    if mentions(&["PermissionDenied", "AccessDenied", "NotAuthorized", "NotPermitted"]) {
        let step = if cfg!(target_os = "linux") {
            "Add your user to the bluetooth group, then log in again."
        } else {
            "Allow it under Privacy in the system settings; for the command line, allow the terminal."
        };
        Error::new(Code::BluetoothDenied, "Bringup is not allowed to use Bluetooth.").next_step(step)
    } else if mentions(&["NotReady"]) {
        off()
    } else if mentions(&["NoAdapterAvailable"]) {
        missing()
    } else if mentions(&["ServiceUnknown", "NameHasNoOwner", "FileNotFound", "NoServer", "Spawn", "NoSuchUnit"]) {
        Error::new(Code::NoBluetooth, "There is no Bluetooth adapter, or the Bluetooth service is not running.")
            .next_step("Plug in an adapter, install BlueZ and start its bluetooth service.")
    } else {
        Error::new(Code::NoBluetooth, format!("Bluetooth could not be started: {error}."))
            .next_step("Check that the adapter works in the system settings.")
    }
}

pub fn lost() -> Error {
    Error::new(Code::LinkLost, "The Bluetooth connection was lost.")
}
