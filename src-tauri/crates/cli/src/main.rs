//! `bringup`: the bench's jobs, for scripts. Its arguments, JSON and exit status are a contract.

mod alarms;
mod arguments;
mod capture;
mod commands;
mod console;
mod shell;
mod stdout;
mod terminal;
mod time;
mod upgrade;

use arguments::Arguments;
use bringup_workbench::Workbench;
use bringup_workbench::log::{self, Log};
use console::Console;
use shell::Shell;

/// The system's allocator costs a busy listener a sixth of its rate.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[tokio::main]
async fn main() {
    let Arguments { db, json, capture, verbose, is_stop, command } =
        Arguments::read().unwrap_or_else(|status| std::process::exit(status));
    let log = Log::start(verbose);
    let shell = Shell::new(Workbench::new(db), Console::new(json));
    upgrade::show_progress(&shell);
    let came_out_whole = capture::around(&shell, capture.as_deref(), is_stop, command.run(&shell)).await;
    came_out_whole.as_ref().err().into_iter().for_each(|error| log::failure("The command", error));
    log.flush();
    let status = shell.console.finish(came_out_whole);
    shell.bench.close().await;
    // Returning would wait for a prompt that Ctrl-C has left unanswered.
    std::process::exit(status);
}
