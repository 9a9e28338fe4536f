//! The ports of this computer. None is opened, as opening can reset what is attached.

use std::path::Path;

use bringup_protocols::{Code, Error, Result};
use serde::Serialize;
use serialport::SerialPortType;
use ts_rs::TS;

use super::errors;

/// A serial port of this computer.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[ts(rename = "SerialPort")]
#[non_exhaustive]
pub struct Port {
    pub path: String,
    /// The adapter's maker and product, or else the kind of port.
    pub name: String,
    pub usb: Option<Usb>,
    /// Why it cannot be opened. That another program has it shows only on opening.
    pub problem: Option<Error>,
}

/// What identifies a USB adapter.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, TS)]
#[ts(rename = "UsbIds")]
#[non_exhaustive]
pub struct Usb {
    pub vendor_id: u16,
    pub product_id: u16,
    pub serial: Option<String>,
}

/// USB adapters first. It blocks briefly; call it again to see what was plugged in or out.
pub fn list() -> Result<Vec<Port>> {
    // Without this folder the library panics.
    if cfg!(target_os = "linux") && !Path::new("/sys/class/tty").is_dir() {
        return Ok(Vec::new());
    }
    let found = serialport::available_ports()
        .map_err(|error| Error::new(Code::ConnectFailed, format!("The serial ports cannot be listed: {error}.")))?;
    let mut ports: Vec<_> = found.into_iter().filter(|port| is_real(&port.port_name)).map(describe).collect();
    ports.sort_by_key(|port| (port.usb.is_none(), port.path.len(), port.path.clone()));
    Ok(ports)
}

/// Linux lists ports that have no device file or no chip, and macOS lists each one twice.
fn is_real(path: &str) -> bool {
    let no_chip =
        |name| std::fs::read_to_string(format!("/sys/class/tty/{name}/type")).is_ok_and(|kind| kind.trim() == "0");
    cfg!(windows)
        || path
            .strip_prefix("/dev/")
            .is_some_and(|name| Path::new(path).exists() && !name.starts_with("tty.") && !no_chip(name))
}

fn describe(port: serialport::SerialPortInfo) -> Port {
    let (name, usb) = match port.port_type {
        SerialPortType::UsbPort(usb) => {
            let name = match (usb.manufacturer, usb.product) {
                (Some(maker), Some(product)) if !product.starts_with(&maker) => format!("{maker} {product}"),
                (maker, product) => product.or(maker).unwrap_or_else(|| format!("USB {:04x}:{:04x}", usb.vid, usb.pid)),
            };
            (name, Some(Usb { vendor_id: usb.vid, product_id: usb.pid, serial: usb.serial_number }))
        }
        SerialPortType::BluetoothPort => ("Bluetooth serial port".into(), None),
        _ => ("Serial port".into(), None),
    };
    let problem = (!may_open(&port.port_name)).then(|| errors::denied(&port.port_name));
    Port { path: port.port_name, name, usb, problem }
}

#[cfg(unix)]
fn may_open(path: &str) -> bool {
    use nix::unistd::{AccessFlags, access};
    access(path, AccessFlags::R_OK | AccessFlags::W_OK).is_ok()
}

#[cfg(not(unix))]
fn may_open(_path: &str) -> bool {
    true
}

/// When the pseudo-terminal at this path was created. The system reuses the path of a closed one, perhaps
/// for somebody's shell, and only this time tells the two apart.
#[cfg(unix)]
pub(super) fn pty_created_at(path: &str) -> Option<(i64, i64)> {
    use std::os::unix::fs::MetadataExt;
    let file = std::fs::canonicalize(path).ok().filter(|real| real.starts_with("/dev/pts"))?.metadata().ok()?;
    Some((file.ctime(), file.ctime_nsec()))
}

#[cfg(not(unix))]
pub(super) fn pty_created_at(_path: &str) -> Option<(i64, i64)> {
    None
}

/// The listed port that a path, or a link to it, names.
pub(super) fn find(path: &str) -> Option<Port> {
    // Windows users write ports above COM9 with this prefix. On Windows, resolving a port's path would open the port.
    let path = path.strip_prefix(r"\\.\").unwrap_or(path);
    let real = if cfg!(windows) { None } else { std::fs::canonicalize(path).ok() };
    let named = |port: &Port| port.path.eq_ignore_ascii_case(path) || real.as_deref() == Some(Path::new(&port.path));
    list().ok()?.into_iter().find(named)
}

/// Finds an adapter again after it was unplugged. It is followed to another path only if it has a serial
/// number that no other port has. Otherwise that could be an adapter of the same make, wired to another machine.
pub(super) fn relocate<'a>(ports: &'a [Port], last: &Port) -> Option<&'a Port> {
    let alike: Vec<_> = ports.iter().filter(|port| port.usb == last.usb).collect();
    let has_serial = last.usb.as_ref().is_some_and(|usb| usb.serial.is_some());
    match alike[..] {
        [only] if has_serial => Some(only),
        _ => alike.into_iter().find(|port| port.path == last.path),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn adapter(path: &str, serial: Option<&str>) -> Port {
        let usb = Usb { vendor_id: 0x0403, product_id: 0x6001, serial: serial.map(str::to_owned) };
        Port { path: path.into(), name: String::new(), usb: Some(usb), problem: None }
    }

    #[test]
    fn an_adapter_is_followed_by_its_serial_number_and_never_guessed() {
        let now = [adapter("usb0", Some("B")), adapter("usb1", Some("A")), adapter("usb2", None)];
        let path = |last| relocate(&now, &last).map(|port| port.path.as_str());
        assert_eq!(path(adapter("usb0", Some("A"))), Some("usb1"));
        assert_eq!(path(adapter("usb0", Some("C"))), None);
        assert_eq!(path(adapter("usb2", None)), Some("usb2"));
        assert_eq!(path(adapter("usb3", None)), None);
    }
}
