//! One port for TCP and UDP, and the addresses by which devices can reach it.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, SocketAddr};

use bringup_protocols::{Code, Error, Result};
use tokio::net::{TcpListener, TcpSocket, UdpSocket};

/// A fleet reconnects all at once after an outage.
const ACCEPT_QUEUE: u32 = 4096;

/// A TCP listener and a UDP socket with the same port number.
pub struct Port {
    pub address: SocketAddr,
    pub tcp: TcpListener,
    pub udp: UdpSocket,
}

impl Port {
    /// Port 0 picks a number that is free for both.
    pub async fn bind(address: SocketAddr) -> Result<Self> {
        let mut attempts = if address.port() == 0 { 20 } else { 1 };
        loop {
            attempts -= 1;
            match Self::attempt(address).await {
                Err(error) if error.kind() == ErrorKind::AddrInUse && attempts > 0 => {}
                result => return result.map_err(|error| explain(address, &error)),
            }
        }
    }

    async fn attempt(address: SocketAddr) -> io::Result<Self> {
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        // Lets a restart take the port at once. On Windows this option would let one program take another's port.
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind(address)?;
        let tcp = socket.listen(ACCEPT_QUEUE)?;
        let address = tcp.local_addr()?;
        Ok(Self { address, tcp, udp: UdpSocket::bind(address).await? })
    }
}

fn explain(address: SocketAddr, error: &io::Error) -> Error {
    let port = address.port();
    match error.kind() {
        ErrorKind::AddrInUse => Error::new(Code::Busy, format!("Port {port} on {} is taken.", address.ip()))
            .next_step("Stop the other listener, which may be Bringup's own, or choose another port."),
        ErrorKind::AddrNotAvailable => Error::invalid(format!("{} is not an address of this computer.", address.ip()))
            .next_step("Choose one that is, or 0.0.0.0 for all of them."),
        ErrorKind::PermissionDenied => Error::new(Code::PermissionDenied, format!("Port {port} may not be opened."))
            .next_step(if cfg!(windows) {
                "Windows has reserved it, or another program holds it. Choose another port."
            } else {
                "Choose a port above 1023."
            }),
        _ => Error::new(Code::ConnectFailed, format!("{address} cannot be opened: {error}.")),
    }
}

/// This computer's IPv4 addresses other than loopback, each with the name of its interface.
pub fn interfaces() -> Vec<(String, IpAddr)> {
    let all = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    all.filter(|each| !each.is_loopback() && each.ip().is_ipv4()).map(|each| (each.name.clone(), each.ip())).collect()
}

/// What to enter in a device to reach a port that is bound to this address. Empty for loopback.
pub fn reachable_at(bound: SocketAddr) -> Vec<SocketAddr> {
    match bound.ip() {
        ip if ip.is_loopback() => Vec::new(),
        ip if ip.is_unspecified() => interfaces().into_iter().map(|(_, ip)| (ip, bound.port()).into()).collect(),
        _ => vec![bound],
    }
}

/// Asks the OS for this many connections, and returns how many it allows.
pub fn allow_connections(wanted: usize) -> usize {
    /// For the database, the window and whatever else the program has open.
    const SPARE: usize = 128;
    let granted = rlimit::increase_nofile_limit(wanted.saturating_add(SPARE) as u64);
    granted.map_or(wanted, |files| wanted.min((files as usize).saturating_sub(SPARE).max(1)))
}
