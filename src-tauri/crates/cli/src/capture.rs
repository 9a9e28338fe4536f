//! `--capture`: saves what passed between a command and its devices.

use std::path::Path;

use bringup_protocols::{Error, Result};

use crate::context::Context;

/// Runs a command, and captures its devices if a file is named.
pub async fn run_capturing(
    context: &Context,
    path: Option<&Path>,
    is_stop: bool,
    command: impl Future<Output = Result<bool>>,
) -> Result<bool> {
    // A command's future is large, and would otherwise be held twice.
    let command = Box::pin(command);
    let Some(path) = path else { return command.await };
    match begin(context, path) {
        Ok(()) => end(context, path, command.await).await,
        // A Stop is sent even if the capture's file is refused, since a typing error must not leave a belt running.
        Err(error) if is_stop => command.await.and(Err(error)),
        Err(error) => Err(error),
    }
}

/// Refuses a file that cannot be written before any device is reached.
fn begin(context: &Context, path: &Path) -> Result<()> {
    context.bench.check_output(path)?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    if path.is_dir() || folder.is_some_and(|folder| !folder.is_dir()) {
        return Err(Error::invalid(format!("The capture cannot be written to {}.", path.display()))
            .next_step("Name a file in a folder that exists."));
    }
    context.bench.set_capturing(true);
    Ok(())
}

/// Writes the captures whatever came of the command, since a failure is what they are for.
async fn end(context: &Context, path: &Path, outcome: Result<bool>) -> Result<bool> {
    let saved = match context.bench.save_captures(path).await {
        Ok(saved) => saved,
        Err(error) if outcome.is_ok() => return Err(error),
        Err(error) => {
            context.console.note(&error.to_string());
            return outcome;
        }
    };
    if saved.is_empty() {
        context.console.note("No capture was written, because no device was found.");
    }
    for capture in saved {
        context.console.note(&format!("The capture of {} is in {}.", capture.target, capture.path.display()));
        if capture.left_out > 0 {
            context.console.note(&format!("It had no room for {} events from its middle.", capture.left_out));
        }
    }
    outcome
}
