//! Deadlines for btleplug's calls, and its errors in words that a user can act on.

use std::time::Duration;

use bringup_protocols::{Code, Error};

pub const CALL_LIMIT: Duration = Duration::from_secs(5);

pub async fn with_timeout<T>(limit: Duration, call: impl Future<Output = btleplug::Result<T>>) -> btleplug::Result<T> {
    tokio::time::timeout(limit, call).await.unwrap_or(Err(btleplug::Error::TimedOut(limit)))
}

pub fn missing() -> Error {
    Error::new(Code::NoBluetooth, "This computer has no Bluetooth adapter.")
        .next_step("Plug in a Bluetooth LE adapter.")
}

pub fn off() -> Error {
    Error::new(Code::BluetoothOff, "Bluetooth is switched off.").next_step("Switch it on in the system settings.")
}

fn denied() -> Error {
    let step = if cfg!(target_os = "linux") {
        "Add your user to the bluetooth group, then log in again."
    } else {
        "Allow it under Privacy in the system settings; for the command line, allow the terminal."
    };
    Error::new(Code::BluetoothDenied, "Bringup is not allowed to use Bluetooth.").next_step(step)
}

/// btleplug calls both "unauthorized" on macOS and "disabled" on Windows an unknown state.
pub fn unknown_state() -> Error {
    if cfg!(target_os = "macos") {
        return denied();
    }
    Error::new(Code::BluetoothOff, "The Bluetooth adapter is disabled or unplugged.")
        .next_step("Plug it in, or enable it in Device Manager and check the computer's radio switch.")
}

pub fn is_in_progress(error: &btleplug::Error) -> bool {
    format!("{error:?}").contains("InProgress")
}

/// The code of a Windows error, which btleplug passes on only as a debug dump.
fn hresult(error: &btleplug::Error) -> Option<u32> {
    let text = error.to_string();
    u32::from_str_radix(text.split_once("HRESULT(0x")?.1.get(..8)?, 16).ok()
}

/// The error as the end of a sentence.
pub fn describe(error: &btleplug::Error) -> String {
    match (hresult(error), error) {
        (Some(code), _) => format!("Windows error 0x{code:08X}"),
        (_, btleplug::Error::TimedOut(limit)) => format!("no answer in {} s", limit.as_secs()),
        _ => error.to_string().trim_end_matches(['.', ':']).to_owned(),
    }
}

/// Explains a failure to use the adapter. On Linux the cause is only in the D-Bus error's name.
pub fn unavailable(error: &btleplug::Error) -> Error {
    const ACCESS_DENIED: u32 = 0x8007_0005;
    const DEVICE_NOT_READY: u32 = 0x8007_10DF;
    const CLASS_NOT_REGISTERED: u32 = 0x8004_0154;
    let detail = format!("{error:?}");
    let mentions = |names: &[&str]| names.iter().any(|name| detail.contains(name));
    let code = hresult(error);
    if code == Some(ACCESS_DENIED) || mentions(&["PermissionDenied", "AccessDenied", "NotAuthorized", "NotPermitted"]) {
        denied()
    } else if code == Some(DEVICE_NOT_READY) || mentions(&["NotReady"]) {
        off()
    } else if code == Some(CLASS_NOT_REGISTERED) {
        Error::new(Code::NoBluetooth, "This Windows has no Bluetooth LE support.")
            .next_step("Use Windows 10 or later, with the adapter's driver installed.")
    } else if mentions(&["NoAdapterAvailable"]) {
        missing()
    } else if mentions(&["ServiceUnknown", "NameHasNoOwner", "FileNotFound", "NoServer", "Spawn", "NoSuchUnit"]) {
        Error::new(Code::NoBluetooth, "There is no Bluetooth adapter, or the Bluetooth service is not running.")
            .next_step("Plug in an adapter, install BlueZ and start its bluetooth service.")
    } else {
        Error::new(Code::NoBluetooth, format!("Bluetooth could not be started: {}.", describe(error)))
            .next_step("Check that the adapter works in the system settings.")
    }
}

pub fn lost() -> Error {
    Error::new(Code::LinkLost, "The Bluetooth connection was lost.")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn explained(code: &str) -> Error {
        unavailable(&btleplug::Error::Other(format!("Error {{ code: HRESULT({code}), message: \"\" }}").into()))
    }

    #[test]
    fn a_windows_error_is_put_in_words() {
        assert_eq!(explained("0x80040154").message, "This Windows has no Bluetooth LE support.");
        assert_eq!(explained("0x80070005").code, Code::BluetoothDenied);
        assert_eq!(explained("0x800710DF").code, Code::BluetoothOff);
        assert_eq!(explained("0x8000FFFF").message, "Bluetooth could not be started: Windows error 0x8000FFFF.");
    }
}
