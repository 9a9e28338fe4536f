//! The log: what Bringup did and what went wrong, in a small file that replaces its oldest half.
//!
//! It takes only Bringup's own events, whose messages hold no secret: a library's may hold raw bytes.
//! Lines go out from a thread of their own, so that neither a disk nor a terminal holds up a Stop.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Duration;

use bringup_protocols::{Code, Error, Result};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt;
use tracing_subscriber::prelude::*;

/// At this size the file is renamed, replacing the previous log, and a new file is begun.
const MAX_BYTES: u64 = 512 << 10;
const MAX_LINE_CHARS: usize = 2000;
/// Lines that wait for the thread. Beyond these, new ones are dropped.
const BACKLOG: usize = 20_000;
const FLUSH_WITHIN: Duration = Duration::from_secs(2);

/// `BRINGUP_LOG`, or else a file in the OS's data folder. The app and the command line share it.
pub fn path() -> PathBuf {
    let given = std::env::var_os("BRINGUP_LOG").filter(|path| !path.is_empty()).map(PathBuf::from);
    given.unwrap_or_else(|| {
        dirs::data_local_dir().unwrap_or_else(std::env::temp_dir).join("bringup").join("bringup.log")
    })
}

/// Where the log is, in words that may leave this computer: a home folder is named after its user.
pub(crate) fn public_path() -> String {
    let path = path();
    let below_home =
        dirs::home_dir().and_then(|home| path.strip_prefix(home).ok().map(|rest| Path::new("~").join(rest)));
    below_home.unwrap_or(path).display().to_string()
}

/// Checks that the log can be written, and says where it is.
pub(crate) fn check() -> Result<String> {
    let path = path();
    match append(&path, "") {
        Ok(()) => Ok(format!("{} holds what Bringup did, and no passwords.", path.display())),
        Err(error) => Err(Error::new(Code::File, format!("{} cannot be written: {error}.", path.display()))
            .next_step("Name another file in BRINGUP_LOG.")),
    }
}

/// Notes how a command or a call failed.
pub fn failure(what: &str, error: &Error) {
    match error.code {
        Code::Cancelled | Code::NeedsConfirmation => tracing::info!(code = ?error.code, "{what} ended"),
        // This error's message may quote what was typed, and a password can be typed in the wrong place.
        Code::InvalidInput => tracing::warn!(code = ?error.code, "{what} failed"),
        code => tracing::warn!(?code, "{what} failed: {}", error.message),
    }
}

enum Message {
    ForFile(String),
    ForTerminal(String),
    /// Answered once every earlier line has been written.
    Flush(SyncSender<()>),
}

/// The running log of this process.
pub struct Log(SyncSender<Message>);

impl Log {
    /// Starts logging, once in a program. With `verbose`, standard error gets the same lines, and
    /// each frame too.
    pub fn start(verbose: bool) -> Self {
        let (sender, messages) = sync_channel(BACKLOG);
        let layer = |wrap: fn(String) -> Message, level| {
            let sender = sender.clone();
            let writer = move || LineWriter { sender: sender.clone(), wrap };
            fmt::layer()
                .with_target(false)
                .with_writer(writer)
                .with_filter(Targets::new().with_target("bringup", level))
        };
        let terminal = verbose.then(|| layer(Message::ForTerminal, Level::DEBUG));
        let subscriber =
            tracing_subscriber::registry().with(vec![Some(layer(Message::ForFile, Level::INFO)), terminal]);
        _ = tracing::subscriber::set_global_default(subscriber);
        let path = path();
        _ = std::thread::Builder::new().name("log".into()).spawn(move || {
            for message in messages {
                match message {
                    // Several programs may be writing, and a log that fails is no reason to fail a job.
                    Message::ForFile(line) => _ = append(&path, &format!("{line} pid={}\n", std::process::id())),
                    Message::ForTerminal(line) => _ = writeln!(io::stderr(), "{line}"),
                    Message::Flush(done) => _ = done.send(()),
                }
            }
        });
        tracing::info!(system = std::env::consts::OS, "Bringup {} started", env!("CARGO_PKG_VERSION"));
        Self(sender)
    }

    /// Waits briefly for the lines that are not out yet.
    pub fn flush(&self) {
        let (done, wait) = sync_channel(1);
        if self.0.try_send(Message::Flush(done)).is_ok() {
            _ = wait.recv_timeout(FLUSH_WITHIN);
        }
    }
}

/// Gets one whole event in each write, and passes it on as one line.
struct LineWriter {
    sender: SyncSender<Message>,
    wrap: fn(String) -> Message,
}

impl Write for LineWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A device's text must not forge a line, or drive the terminal of whoever reads the log.
        let text = String::from_utf8_lossy(bytes);
        let line = text.trim_end().chars().take(MAX_LINE_CHARS).map(|c| if c.is_control() { '\u{FFFD}' } else { c });
        _ = self.sender.try_send((self.wrap)(line.collect()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The file is open only for each write, as another program may rename it between writes.
fn append(path: &Path, text: &str) -> io::Result<()> {
    match fs::metadata(path) {
        Ok(file) if file.is_file() && file.len() >= MAX_BYTES => _ = fs::rename(path, path.with_added_extension("1")),
        Ok(_) => {}
        Err(_) => path.parent().map_or(Ok(()), fs::create_dir_all)?,
    }
    OpenOptions::new().create(true).append(true).open(path)?.write_all(text.as_bytes())
}
