//! A simulated tracker that connects to a listener, as a real one would.

use std::net::SocketAddr;
use std::time::Duration;

use bringup_protocols::sim::{SimDevice, SimLink};
use bringup_protocols::{Code, Error, Link, Result};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

use super::wire::Wire;
use crate::common::simulator_mark::{DeviceAddress, SimulatorMark};

const CONNECT_LIMIT: Duration = Duration::from_secs(10);
const RECONNECT_PAUSE: Duration = Duration::from_secs(1);

/// Runs until it is dropped. Only a failure of the first connection is an error.
pub(crate) async fn run_simulated_tracker(
    device: &SimDevice,
    address: &str,
    connected: impl Fn(SocketAddr),
) -> Result<()> {
    let mut connection = Ok(dial(address).await?);
    loop {
        if let Ok((stream, peer)) = connection {
            let own_end = stream.local_addr().ok();
            let _mark = own_end.and_then(|address| SimulatorMark::put_on(&DeviceAddress::Socket(address)));
            connected(peer);
            forward(device, Wire::Tcp(stream)).await?;
        }
        sleep(RECONNECT_PAUSE).await;
        connection = dial(address).await;
    }
}

async fn dial(address: &str) -> Result<(TcpStream, SocketAddr)> {
    let stream = timeout(CONNECT_LIMIT, TcpStream::connect(address)).await.unwrap_or_else(|late| Err(late.into()));
    let ready = stream.and_then(|stream| stream.set_nodelay(true).and(stream.peer_addr()).map(|peer| (stream, peer)));
    ready.map_err(|error| match error.kind() {
        std::io::ErrorKind::InvalidInput => Error::invalid(format!("{address:?} is not in the form ADDRESS:PORT.")),
        _ => Error::new(Code::ConnectFailed, format!("{address} did not take the connection: {error}."))
            .next_step("Start a listener there first."),
    })
}

/// Passes bytes both ways until either side hangs up.
async fn forward(device: &SimDevice, mut wire: Wire) -> Result<()> {
    let mut link = SimLink::connect(device)?;
    loop {
        let passed = tokio::select! {
            chunk = link.recv() => match chunk {
                Ok(chunk) => wire.write(&chunk.bytes).await.is_ok(),
                Err(_) => false,
            },
            bytes = wire.read() => match bytes {
                Some(bytes) => link.send(&bytes.into()).await.is_ok(),
                None => false,
            },
        };
        if !passed {
            return Ok(());
        }
    }
}
