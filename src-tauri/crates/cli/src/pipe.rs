//! Standard output for a reader that may leave early, as `head` does.

use std::io::{self, ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone, Default)]
pub struct Pipe(Arc<AtomicBool>);

impl Pipe {
    /// Whether a write has failed because the reader had seen enough.
    pub fn is_broken(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    fn note(&self, error: &io::Error) {
        self.0.fetch_or(error.kind() == ErrorKind::BrokenPipe, Ordering::Relaxed);
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout().write(bytes).inspect_err(|error| self.note(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush().inspect_err(|error| self.note(error))
    }
}
