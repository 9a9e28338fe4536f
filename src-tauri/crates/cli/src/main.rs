//! `bringup`: the bench's jobs, for scripts. Its arguments, JSON and exit status are a contract.

mod alarms;
mod arguments;
mod capture;
mod commands;
mod console;
mod context;
mod options;
mod readings;
mod stdout;
mod terminal;
mod time;
mod upgrade;

use arguments::Arguments;
use bringup_workbench::Workbench;
use bringup_workbench::log::{self, Log};
use clap::CommandFactory;
use console::Console;
use context::Context;

/// With the system's allocator, a busy listener takes a sixth fewer messages a second.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[tokio::main]
async fn main() {
    let Arguments { db, json, capture, verbose, is_stop, command } =
        Arguments::read().unwrap_or_else(|status| std::process::exit(status));
    let log = Log::start(verbose);
    let context = Context::new(Workbench::new(db), Console::new(json));
    upgrade::show_progress(&context);
    let outcome =
        capture::run_capturing(&context, capture.as_deref(), is_stop, command.run(&context, Arguments::command)).await;
    if let Err(error) = &outcome {
        log::failure("The command", error);
    }
    log.flush();
    let status = context.console.finish(outcome);
    context.bench.close().await;
    // Returning from main would wait for the thread of a prompt that Ctrl-C has left unanswered.
    std::process::exit(status);
}
