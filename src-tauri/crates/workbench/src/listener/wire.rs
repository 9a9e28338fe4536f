//! What carries one conversation: a TCP connection, the datagrams of one sender, or a simulator.

use std::future::poll_fn;
use std::io::ErrorKind;
use std::mem::MaybeUninit;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::net::Carrier;
use bringup_protocols::{Code, Error, Link, Result};
use futures::FutureExt;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt, ReadBuf};
use tokio::net::{TcpStream, UdpSocket};
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio::time::timeout;

use crate::common::simulator_mark::DeviceAddress;

pub const CHUNK_BYTES: usize = 16 << 10;
/// How long a device gets to take one chunk.
const WRITE_LIMIT: Duration = Duration::from_secs(30);
/// How long a closing connection is still read from.
const LINGER: Duration = Duration::from_secs(1);

pub enum Wire {
    Tcp(TcpStream),
    Udp { socket: Arc<UdpSocket>, to: SocketAddr, datagrams: mpsc::Receiver<(Vec<u8>, OwnedSemaphorePermit)> },
    Sim(Box<dyn Link>),
}

impl Wire {
    pub fn carrier(&self) -> Carrier {
        if matches!(self, Self::Udp { .. }) { Carrier::Udp } else { Carrier::Tcp }
    }

    /// Whether `bringup simulate` is at the other end, which can be known only on this computer.
    pub fn is_simulated(&self) -> bool {
        let Self::Tcp(stream) = self else { return matches!(self, Self::Sim(_)) };
        let (Ok(own), Ok(peer)) = (stream.local_addr(), stream.peer_addr()) else { return false };
        (peer.ip().is_loopback() || peer.ip() == own.ip()) && DeviceAddress::Socket(peer).is_simulated()
    }

    /// Whether more bytes of a connection can be read at once.
    pub fn has_bytes_waiting(&self) -> bool {
        let Self::Tcp(stream) = self else { return false };
        stream.peek(&mut [0]).now_or_never().is_some_and(|peeked| matches!(peeked, Ok(1)))
    }

    /// `None` once the other side has gone. Dropping the future loses nothing.
    pub async fn read(&mut self) -> Option<Vec<u8>> {
        match self {
            // The buffer lives only for one poll, so a connection that waits holds none.
            Self::Tcp(stream) => {
                poll_fn(|cx| {
                    let mut space = [MaybeUninit::uninit(); CHUNK_BYTES];
                    let mut buffer = ReadBuf::uninit(&mut space);
                    let read = Pin::new(&mut *stream).poll_read(cx, &mut buffer);
                    read.map(|result| (result.is_ok() && !buffer.filled().is_empty()).then(|| buffer.filled().to_vec()))
                })
                .await
            }
            Self::Udp { datagrams, .. } => datagrams.recv().await.map(|(bytes, _room)| bytes),
            Self::Sim(link) => link.recv().await.ok().map(|chunk| chunk.bytes),
        }
    }

    pub async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_or(bytes, |error| Err(lost(format!("The device could not be written to: {error}.")))).await
    }

    /// Like [`Self::write`], but a sender that has closed is no error: what it wrote is still to be read.
    pub async fn reply(&mut self, bytes: &[u8]) -> Result<()> {
        let unless_closed = |error: std::io::Error| match error.kind() {
            ErrorKind::BrokenPipe | ErrorKind::ConnectionReset | ErrorKind::ConnectionAborted => Ok(()),
            _ => Err(lost(format!("The device could not be answered: {error}."))),
        };
        self.write_or(bytes, unless_closed).await
    }

    async fn write_or(&mut self, bytes: &[u8], failed: fn(std::io::Error) -> Result<()>) -> Result<()> {
        match self {
            _ if bytes.is_empty() => Ok(()),
            Self::Tcp(stream) => {
                for piece in bytes.chunks(CHUNK_BYTES) {
                    let written = timeout(WRITE_LIMIT, stream.write_all(piece)).await;
                    if let Err(error) = written.map_err(|_| lost("The device has stopped reading.".into()))? {
                        return failed(error);
                    }
                }
                Ok(())
            }
            Self::Udp { socket, to, .. } => socket.send_to(bytes, *to).await.map(drop).or_else(failed),
            Self::Sim(link) => link.send(&bytes.to_vec().into()).await,
        }
    }

    /// Closing with bytes unread would reset the connection, and could cost the device the last reply.
    pub async fn close(self) {
        if let Self::Tcp(mut stream) = self {
            let _ = stream.shutdown().await;
            let _ = timeout(LINGER, tokio::io::copy(&mut stream.take(1 << 20), &mut tokio::io::sink())).await;
        }
    }
}

fn lost(why: String) -> Error {
    Error::new(Code::LinkLost, why).next_step("Wait for the device to connect again.")
}
