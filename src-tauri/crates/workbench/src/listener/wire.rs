//! What carries one conversation: a TCP connection, the datagrams of one sender, or a simulator.

use std::future::poll_fn;
use std::mem::MaybeUninit;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::net::Carrier;
use bringup_protocols::sim::SimLink;
use bringup_protocols::{Code, Error, Link, Result};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt, ReadBuf};
use tokio::net::{TcpStream, UdpSocket};
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio::time::timeout;

const PIECE: usize = 16 << 10;
/// How long a device gets to take one piece.
const WRITE_LIMIT: Duration = Duration::from_secs(30);
const LINGER: Duration = Duration::from_secs(1);

pub enum Wire {
    Tcp(TcpStream),
    Udp { socket: Arc<UdpSocket>, to: SocketAddr, datagrams: mpsc::Receiver<(Vec<u8>, OwnedSemaphorePermit)> },
    Sim(SimLink),
}

impl Wire {
    pub fn carrier(&self) -> Carrier {
        if matches!(self, Self::Udp { .. }) { Carrier::Udp } else { Carrier::Tcp }
    }

    /// `None` once the other side has gone. Dropping the future loses nothing.
    pub async fn read(&mut self) -> Option<Vec<u8>> {
        match self {
            // The buffer lives only for one poll, so a connection that waits holds none.
            Self::Tcp(stream) => {
                poll_fn(|cx| {
                    let mut space = [MaybeUninit::uninit(); PIECE];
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
        let lost = |why: String| Error::new(Code::LinkLost, why).next_step("Wait for the device to connect again.");
        let failed = |error: std::io::Error| lost(format!("The device could not be written to: {error}."));
        match self {
            _ if bytes.is_empty() => {}
            Self::Tcp(stream) => {
                for piece in bytes.chunks(PIECE) {
                    let written = timeout(WRITE_LIMIT, stream.write_all(piece)).await;
                    written.map_err(|_| lost("The device has stopped reading.".into()))?.map_err(failed)?;
                }
            }
            Self::Udp { socket, to, .. } => drop(socket.send_to(bytes, *to).await.map_err(failed)?),
            Self::Sim(link) => link.send(&bytes.to_vec().into()).await?,
        }
        Ok(())
    }

    /// Closing with bytes unread would reset the connection, and could cost the device the last reply.
    pub async fn close(self) {
        if let Self::Tcp(mut stream) = self {
            let _ = stream.shutdown().await;
            let _ = timeout(LINGER, tokio::io::copy(&mut stream.take(1 << 20), &mut tokio::io::sink())).await;
        }
    }
}
