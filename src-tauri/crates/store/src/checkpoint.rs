//! Moving the write-ahead log into the database while another connection goes on writing.

use bringup_protocols::Result;
use rusqlite::ffi;

use crate::Store;
use crate::failure::explain;

impl Store {
    /// A connection that never pauses stalls at each of its own checkpoints. This does most of the
    /// next one's work ahead of it, from another connection. Durability never depends on it.
    pub fn checkpoint_ahead(&self) -> Result<()> {
        let copied = self.connection.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], |_| Ok(()));
        // SQLite itself syncs only once the whole log has been copied.
        copied.and_then(|()| self.sync_file()).map_err(|error| explain(&error))
    }

    /// Through SQLite's own handle: closing another one on the same file would drop this program's locks.
    #[expect(unsafe_code)]
    fn sync_file(&self) -> rusqlite::Result<()> {
        let mut file: *mut ffi::sqlite3_file = std::ptr::null_mut();
        // SAFETY: the connection is open and is not `Sync`, so its file lives and is used by no other
        // thread. SQLite writes one pointer to the argument, and each pointer is checked for null.
        let code = unsafe {
            let (db, out) = (self.connection.handle(), (&raw mut file).cast());
            ffi::sqlite3_file_control(db, c"main".as_ptr(), ffi::SQLITE_FCNTL_FILE_POINTER, out);
            let sync = file.as_ref().and_then(|file| file.pMethods.as_ref()).and_then(|methods| methods.xSync);
            sync.map_or(ffi::SQLITE_OK, |sync| sync(file, ffi::SQLITE_SYNC_NORMAL))
        };
        if code == ffi::SQLITE_OK { Ok(()) } else { Err(rusqlite::Error::SqliteFailure(ffi::Error::new(code), None)) }
    }
}
