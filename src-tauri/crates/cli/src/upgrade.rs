//! Telling the user that an older database is being upgraded, whatever the command.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::context::Context;

pub fn show_progress(context: &Context) {
    let console = context.console.clone();
    let database = context.bench.database_path().display().to_string();
    let is_announced = AtomicBool::new(false);
    context.bench.watch_upgrade(move |progress| {
        let Some(progress) = progress else { return console.clear_progress() };
        // A script's log has no bar, and should still say why the command takes so long.
        if !is_announced.swap(true, Ordering::Relaxed) && !console.json {
            console.note(&format!("Upgrading the database, once. A copy of it is kept as {database}.format-1."));
        }
        console.progress(progress);
    });
}
