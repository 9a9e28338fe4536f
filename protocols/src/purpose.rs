//! Why a device is being talked to, which decides what may be done to it in passing.

/// Set by whoever owns the connection, for each step of a job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// Only reads. No clock is set, no cursor is moved, and nothing is acknowledged that lets the
    /// device drop data.
    Look,
    /// Writing, acting, downloading or monitoring. What has been stored is acknowledged.
    #[default]
    Work,
    /// The download before a step that may erase. It takes everything, also what the device hands
    /// over only once, and searches as far as the protocol allows.
    SaveBeforeErase,
}

impl Purpose {
    /// Whether the device must be left as it was found.
    pub fn only_reads(self) -> bool {
        self == Self::Look
    }
}
