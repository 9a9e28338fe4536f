//! Why a port does not work, and what to do about it.

use std::io::ErrorKind as Io;

use bringup_protocols::{Code, Error};
use serialport::ErrorKind;

pub fn denied(path: &str) -> Error {
    Error::new(Code::PermissionDenied, format!("Serial port {path} is not accessible.")).next_step(
        if cfg!(target_os = "linux") {
            "Add your user to the dialout group (uucp on Arch), then log out and in again."
        } else {
            "Check that your account may use it."
        },
    )
}

pub fn missing(path: &str) -> Error {
    Error::new(Code::NotFound, format!("There is no serial port {path}.")).next_step(if cfg!(target_os = "linux") {
        "Plug the adapter in. If it vanishes at once, brltty may be claiming it."
    } else if cfg!(windows) {
        "Plug the adapter in. Device Manager shows its COM number under Ports, once its driver is installed."
    } else {
        "Plug the adapter in, and check that its driver is installed."
    })
}

pub fn unplugged(path: &str) -> Error {
    Error::new(Code::LinkLost, format!("Serial port {path} was unplugged or closed."))
        .next_step("Plug the adapter in again and reconnect.")
}

fn busy(path: &str) -> Error {
    Error::new(Code::Busy, format!("Serial port {path} is in use by another program.")).next_step(
        if cfg!(target_os = "linux") {
            "Close that program. If it is ModemManager, add a udev rule that sets ID_MM_DEVICE_IGNORE."
        } else {
            "Close that program and try again."
        },
    )
}

pub fn on_open(path: &str, error: &serialport::Error) -> Error {
    match error.kind() {
        ErrorKind::Io(Io::PermissionDenied) => denied(path),
        ErrorKind::Io(Io::NotFound) => missing(path),
        // Windows reports a busy port and an absent one alike.
        ErrorKind::NoDevice if cfg!(windows) && super::ports::find(path).is_none() => missing(path),
        ErrorKind::NoDevice | ErrorKind::Io(Io::WouldBlock) => busy(path),
        _ => Error::new(Code::ConnectFailed, format!("{path} cannot be opened as a serial port: {error}."))
            .next_step("Check that it is the right port."),
    }
}
