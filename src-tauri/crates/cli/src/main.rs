//! `bringup`: the bench's jobs, for scripts. Its arguments, JSON and exit status are a contract.

mod commands;
mod console;
mod pipe;
mod shell;
mod time;

use std::path::PathBuf;

use bringup_protocols::Code;
use bringup_workbench::Workbench;
use clap::Parser;
use console::Console;
use shell::Shell;

/// The system's allocator costs a busy listener a sixth of its rate.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Commission devices, prove that each setting took, and keep the proof.
#[derive(Parser)]
#[command(
    name = "bringup",
    version,
    after_help = "Exit status: 0 done; 1 failed, refused, incomplete or differing; 2 invalid call."
)]
struct Arguments {
    /// The database [default: BRINGUP_DB, or else the one that the app uses]
    #[arg(long, global = true, value_name = "FILE")]
    db: Option<PathBuf>,
    /// Print one JSON object a line
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: commands::Command,
}

#[tokio::main]
async fn main() {
    let Arguments { db, json, command } = Arguments::parse();
    let console = Console::new(json);
    let status = match command.run(&Shell::new(Workbench::new(db), console.clone())).await {
        Ok(true) => 0,
        Ok(false) => 1,
        Err(error) => {
            console.error(&error);
            if error.code == Code::InvalidInput { 2 } else { 1 }
        }
    };
    console.clear_progress();
    // Returning would wait for a prompt that Ctrl-C has left unanswered.
    std::process::exit(status);
}
