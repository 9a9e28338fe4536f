//! A link over a serial port. One thread owns the port, because on Windows a read and a write on
//! two handles block each other.

use std::io::{ErrorKind, Read};
use std::sync::mpsc::{self as sync_mpsc, TryRecvError};
use std::time::Duration;

use async_trait::async_trait;
use bringup_protocols::{Chunk, Code, Error, Link, Medium, Result};
use serialport::{ClearBuffer, SerialPort};
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use super::errors;
use super::ports::{self, Port};

/// The longest that a write waits for the thread to come out of a read.
const READ_SLICE: Duration = Duration::from_millis(10);
const WRITE_WITHIN: Duration = Duration::from_secs(2);
const OPEN_WITHIN: Duration = Duration::from_secs(10);
/// Opening raises DTR, which makes some adapters and boards stutter.
const SETTLING_TIME: Duration = Duration::from_millis(50);
/// How many reads may wait for the driver. Further ones are dropped, as in a UART's own buffer.
const QUEUE_LIMIT: usize = 4096;

enum Command {
    Write(Vec<u8>),
    SetRate(u32),
}

type Request = (Command, oneshot::Sender<Result<()>>);

/// The channels to and from the port's thread. Dropping them ends the thread.
struct Worker {
    requests: sync_mpsc::Sender<Request>,
    received: mpsc::Receiver<Vec<u8>>,
}

/// An open serial port: 8 data bits, no parity, 1 stop bit, no flow control.
pub struct SerialLink {
    path: String,
    rate: u32,
    /// The USB adapter behind the path, if it is one.
    adapter: Option<Port>,
    /// When the pseudo-terminal behind the path was made, if it is one.
    pty_created_at: Option<(i64, i64)>,
    worker: Option<Worker>,
}

impl SerialLink {
    /// Opens this port, and no other, for this process alone.
    pub async fn open(path: &str, baud_rate: u32) -> Result<Self> {
        check_rate(baud_rate)?;
        let name = path.to_owned();
        let (worker, adapter) = blocking(path, move || {
            Ok((Worker::start(&name, baud_rate)?, ports::find(&name).filter(|port| port.usb.is_some())))
        })
        .await?;
        Ok(Self {
            path: path.into(),
            rate: baud_rate,
            adapter,
            pty_created_at: ports::pty_created_at(path),
            worker: Some(worker),
        })
    }

    async fn request(&mut self, command: Command) -> Result<()> {
        let (done, result) = oneshot::channel();
        let lost = || errors::unplugged(&self.path);
        self.worker.as_ref().ok_or_else(lost)?.requests.send((command, done)).map_err(|_| lost())?;
        timeout(WRITE_WITHIN * 2, result).await.map_err(|_| lost())?.map_err(|_| lost())?
    }
}

fn check_rate(rate: u32) -> Result<()> {
    // To a Unix port, a rate of 0 means hang up.
    if rate == 0 { Err(Error::invalid("The baud rate cannot be 0.")) } else { Ok(()) }
}

/// On macOS a pseudo-terminal refuses every rate, and opens only if it is given 0.
fn has_rate(path: &str) -> bool {
    !(cfg!(target_os = "macos") && path.starts_with("/dev/ttys"))
}

async fn blocking<T: Send + 'static>(path: &str, open: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let opened = timeout(OPEN_WITHIN, tokio::task::spawn_blocking(open)).await.ok().and_then(|joined| joined.ok());
    opened.ok_or_else(|| {
        Error::new(Code::ConnectFailed, format!("Serial port {path} did not open."))
            .next_step("Unplug it and plug it in again.")
    })?
}

impl Worker {
    fn start(path: &str, rate: u32) -> Result<Self> {
        let rate = if has_rate(path) { rate } else { 0 };
        let builder = serialport::new(path, rate).timeout(READ_SLICE).dtr_on_open(true);
        let mut port = builder.open().map_err(|error| errors::on_open(path, &error))?;
        // Unix raises RTS on opening and Windows does not. Some adapters draw their power from it, and some lack it.
        if cfg!(windows) {
            _ = port.write_request_to_send(true);
        }
        std::thread::sleep(SETTLING_TIME);
        port.clear(ClearBuffer::Input).map_err(|_| errors::unplugged(path))?;
        let (requests, commands) = sync_mpsc::channel();
        let (sender, received) = mpsc::channel(QUEUE_LIMIT);
        let name = path.to_owned();
        // The port is closed before `sender` is dropped, so `close` can wait for the channel to end.
        let thread =
            std::thread::Builder::new().name("serial".into()).spawn(move || serve(port, &name, &commands, &sender));
        thread.map_err(|error| {
            Error::new(Code::ConnectFailed, format!("No thread could be started for {path}: {error}."))
        })?;
        Ok(Self { requests, received })
    }
}

fn serve(
    mut port: Box<dyn SerialPort>,
    path: &str,
    commands: &sync_mpsc::Receiver<Request>,
    sender: &mpsc::Sender<Vec<u8>>,
) {
    let mut buffer = [0; 1024];
    loop {
        match commands.try_recv() {
            // The write's caller has gone, and a command must not go out after it was cancelled.
            Ok((_, done)) if done.is_closed() => {}
            Ok((command, done)) => _ = done.send(perform(port.as_mut(), path, command)),
            Err(TryRecvError::Disconnected) => return,
            Err(TryRecvError::Empty) => match port.read(&mut buffer) {
                Ok(length @ 1..) => _ = sender.try_send(buffer[..length].to_vec()),
                Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
                // An empty read is an unplug too, and reading on would spin.
                ended => return tracing::debug!(path, ?ended, "serial port ended"),
            },
        }
    }
}

fn perform(port: &mut dyn SerialPort, path: &str, command: Command) -> Result<()> {
    match command {
        Command::Write(bytes) => {
            let written = port.set_timeout(WRITE_WITHIN).is_ok() && port.write_all(&bytes).is_ok();
            if port.set_timeout(READ_SLICE).is_ok() && written { Ok(()) } else { Err(errors::unplugged(path)) }
        }
        Command::SetRate(_) if !has_rate(path) => Ok(()),
        Command::SetRate(rate) => {
            port.set_baud_rate(rate).and_then(|()| port.clear(ClearBuffer::Input)).map_err(|error| {
                Error::new(Code::Unsupported, format!("Serial port {path} cannot run at {rate} baud: {error}."))
            })
        }
    }
}

#[async_trait]
impl Link for SerialLink {
    fn medium(&self) -> Medium {
        Medium::Serial
    }

    fn max_payload(&self) -> usize {
        256
    }

    async fn send(&mut self, chunk: &Chunk) -> Result<()> {
        self.request(Command::Write(chunk.bytes.clone())).await
    }

    async fn recv(&mut self) -> Result<Chunk> {
        let lost = || errors::unplugged(&self.path);
        Ok(self.worker.as_mut().ok_or_else(lost)?.received.recv().await.ok_or_else(lost)?.into())
    }

    async fn reconnect(&mut self) -> Result<()> {
        self.close().await;
        if ports::pty_created_at(&self.path) != self.pty_created_at {
            return Err(errors::missing(&self.path));
        }
        let path = self.path.clone();
        let rate = self.rate;
        let adapter = self.adapter.clone();
        let (worker, path, adapter) = blocking(&self.path, move || {
            let relocate =
                |last| ports::relocate(&ports::list()?, &last).cloned().ok_or_else(|| errors::missing(&path));
            let adapter = adapter.map(relocate).transpose()?;
            let path = adapter.as_ref().map_or(path, |port| port.path.clone());
            Ok((Worker::start(&path, rate)?, path, adapter))
        })
        .await?;
        self.worker = Some(worker);
        self.path = path;
        self.adapter = adapter;
        Ok(())
    }

    async fn close(&mut self) {
        if let Some(Worker { requests, mut received }) = self.worker.take() {
            drop(requests);
            _ = timeout(WRITE_WITHIN, async { while received.recv().await.is_some() {} }).await;
        }
    }

    fn adapter_serial(&self) -> Option<String> {
        self.adapter.as_ref()?.usb.as_ref()?.serial.clone()
    }

    async fn set_baud_rate(&mut self, rate: u32) -> Result<()> {
        check_rate(rate)?;
        self.request(Command::SetRate(rate)).await?;
        self.rate = rate;
        while self.worker.as_mut().is_some_and(|worker| worker.received.try_recv().is_ok()) {}
        Ok(())
    }
}
