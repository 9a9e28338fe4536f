//! A simulated device on a pseudo-terminal, which any program can open as a serial port.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsRawFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use bringup_protocols::sim::{Delivery, SimDevice};
use bringup_protocols::{Code, Error, Result};
use nix::fcntl::{FcntlArg, FdFlag, OFlag, fcntl};
use serialport::{ClearBuffer, SerialPort, TTYPort};

const READ_SLICE: Duration = Duration::from_millis(20);
/// Keeps the pieces of an answer apart, as a slow line does.
const GAP: Duration = Duration::from_millis(2);

/// Serves until it is dropped or the device drops its link. Either looks like an unplug.
pub struct Pty {
    path: String,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Pty {
    /// With a `baud_rate`, the device hears only a host that has set that rate.
    pub fn serve(device: SimDevice, baud_rate: Option<u32>) -> Result<Self> {
        let greeting = device.connect()?;
        let start = || -> io::Result<Self> {
            let (mut master, slave) = TTYPort::pair()?;
            master.set_timeout(READ_SLICE)?;
            fcntl(master.as_raw_fd(), FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
            for end in [&master, &slave] {
                // A child process that inherited an end would keep the port alive.
                fcntl(end.as_raw_fd(), FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
            }
            let path = slave.name().ok_or(ErrorKind::NotFound)?;
            let stop = Arc::new(AtomicBool::new(false));
            let mut server = Server { master, slave, device, baud_rate, stop: stop.clone() };
            let thread = std::thread::Builder::new().name("pty".into()).spawn(move || {
                let ended = server.run(greeting);
                tracing::debug!(?ended, "pseudo-terminal closed");
            })?;
            Ok(Self { path, stop, thread: Some(thread) })
        };
        start().map_err(|error| Error::new(Code::ConnectFailed, format!("No pseudo-terminal could be made: {error}.")))
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn is_serving(&self) -> bool {
        self.thread.as_ref().is_some_and(|thread| !thread.is_finished())
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        _ = self.thread.take().map(JoinHandle::join);
    }
}

struct Server {
    master: TTYPort,
    /// Held open, so that the terminal outlives each program that uses it.
    slave: TTYPort,
    device: SimDevice,
    baud_rate: Option<u32>,
    stop: Arc<AtomicBool>,
}

impl Server {
    fn run(&mut self, greeting: Vec<Delivery>) -> io::Result<()> {
        self.deliver(greeting)?;
        let mut buffer = [0; 1024];
        let mut ticked = Instant::now();
        while !self.stop.load(Ordering::Relaxed) {
            match self.master.read(&mut buffer) {
                Ok(0) => break,
                Ok(length) if self.is_host_at_our_rate() => {
                    self.deliver(self.device.write(&buffer[..length].to_vec().into()))?
                }
                Err(error) if !is_idle(&error) => return Err(error),
                // A program that was killed leaves the terminal marked exclusive, and closing a
                // handle clears the mark. The file lock of a program that is alive stays.
                _ => drop(self.slave.try_clone_native()),
            }
            if self.device.tick_period().is_some_and(|period| ticked.elapsed() >= period) {
                ticked = Instant::now();
                self.deliver(self.device.tick())?;
            }
        }
        Ok(())
    }

    fn is_host_at_our_rate(&self) -> bool {
        self.baud_rate.is_none_or(|rate| self.slave.baud_rate().is_ok_and(|set| set == rate))
    }

    fn deliver(&mut self, deliveries: Vec<Delivery>) -> io::Result<()> {
        for delivery in deliveries {
            let Delivery::Chunk(chunk) = delivery else { return Err(ErrorKind::BrokenPipe.into()) };
            match self.master.write_all(&chunk.bytes) {
                // The buffer is full because nobody is reading. A real wire would lose these bytes too.
                Err(error) if is_idle(&error) => self.slave.clear(ClearBuffer::Input)?,
                written => written?,
            }
            std::thread::sleep(GAP);
        }
        Ok(())
    }
}

fn is_idle(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
