//! A simulated tracker that connects to a listener, as a real one would.

use std::net::SocketAddr;
use std::time::Duration;

use bringup_protocols::sim::{SimDevice, SimLink};
use bringup_protocols::{Code, Error, Link, Result};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

use super::wire::Wire;
use crate::simulator_mark::{Endpoint, SimulatorMark};
use crate::{Job, Target, Workbench};

const CONNECT_LIMIT: Duration = Duration::from_secs(10);
const REDIAL: Duration = Duration::from_secs(1);

impl Workbench {
    /// Runs `PROTOCOL[?option=value&...]` against the listener at `address` until the job is cancelled.
    /// It is an error if the first call is not taken. After that it calls again whenever the line drops.
    pub async fn simulate_tracker(
        &self,
        simulator: &str,
        address: &str,
        job: &Job,
        connected: impl Fn(SocketAddr),
    ) -> Result<()> {
        let Target::Sim { protocol, options } = format!("sim:{}", simulator.trim_start_matches("sim:")).parse()? else {
            return Err(Error::invalid("That is not a simulator."));
        };
        let device = self.simulators.get(&protocol, &options)?;
        if device.family().server().is_none() {
            return Err(Error::invalid(format!(
                "A {} does not connect to a listener.",
                device.family().catalogue().name
            )));
        }
        let run = async {
            let mut call = Ok(dial(address).await?);
            loop {
                if let Ok((stream, peer)) = call {
                    let own_end = stream.local_addr().ok();
                    let _mark = own_end.and_then(|address| SimulatorMark::put_on(&Endpoint::Socket(address)));
                    connected(peer);
                    carry(&device, Wire::Tcp(stream)).await?;
                }
                sleep(REDIAL).await;
                call = dial(address).await;
            }
        };
        job.guard::<()>(run).await.or_else(|error| if error.code == Code::Cancelled { Ok(()) } else { Err(error) })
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
async fn carry(device: &SimDevice, mut wire: Wire) -> Result<()> {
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
