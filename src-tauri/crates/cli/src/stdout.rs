//! Standard output, which remembers the first write that failed and takes no more after it.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::{Arc, OnceLock};

use bringup_protocols::{Code, Error, Result};

use crate::terminal::sanitize;

#[derive(Clone, Default)]
pub struct Stdout(Arc<OnceLock<io::Error>>);

impl Stdout {
    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        if self.0.get().is_none() {
            let mut out = io::stdout().lock();
            if let Err(cause) = out.write_all(bytes).and_then(|()| out.flush()) {
                let _ = self.0.set(cause);
            }
        }
        self.0.get().map_or(Ok(()), |cause| Err(cause.kind().into()))
    }

    pub fn is_closed(&self) -> bool {
        self.0.get().is_some()
    }

    /// A reader that has seen enough, as `head` has, is no failure.
    pub fn check(&self) -> Result<()> {
        match self.0.get().filter(|cause| !is_reader_gone(cause)) {
            Some(cause) => Err(Error::new(Code::File, format!("The output could not be written: {cause}.")).next_step(
                "Whatever the command did to a device or the database stands. Check where its output goes.",
            )),
            None => Ok(()),
        }
    }

    /// For a file's content, such as an export.
    pub fn stream(&self) -> Stream {
        Stream { out: self.clone(), unfinished_line: io::stdout().is_terminal().then(Vec::new) }
    }
}

fn is_reader_gone(cause: &io::Error) -> bool {
    /// Windows has a further code for a reader that has gone, which Rust does not count as a broken pipe.
    const PIPE_NOT_CONNECTED: i32 = 233;
    cause.kind() == ErrorKind::BrokenPipe || (cfg!(windows) && cause.raw_os_error() == Some(PIPE_NOT_CONNECTED))
}

/// A pipe or a file gets the exact bytes, and a terminal gets harmless lines.
pub struct Stream {
    out: Stdout,
    /// `None` unless it is a terminal.
    unfinished_line: Option<Vec<u8>>,
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(pending) = &mut self.unfinished_line else { return self.out.write(bytes).map(|()| bytes.len()) };
        pending.extend_from_slice(bytes);
        let finished = pending.iter().rposition(|byte| *byte == b'\n').map_or(0, |at| at + 1);
        let lines: String =
            String::from_utf8_lossy(&pending[..finished]).lines().map(|line| sanitize(line) + "\n").collect();
        pending.drain(..finished);
        self.out.write(lines.as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let rest = self.unfinished_line.as_mut().map(std::mem::take).unwrap_or_default();
        self.out.write(sanitize(&String::from_utf8_lossy(&rest)).as_bytes())
    }
}
