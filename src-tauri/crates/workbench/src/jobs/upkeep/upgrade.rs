//! Showing the upgrade of an older database, which happens within whichever job first needs it.

use std::sync::Arc;

use crate::{Progress, Workbench};

impl Workbench {
    /// If the database turns out to need an upgrade, `watch` is told its progress, and is given `None` when
    /// it has ended, well or not. `watch` replaces any earlier watcher, and must return at once.
    pub fn watch_upgrade(&self, watch: impl Fn(Option<Progress>) + Send + Sync + 'static) {
        self.database.watch_upgrade(Arc::new(watch));
    }
}
