//! `doctor` and `completions`.

use bringup_protocols::Result;
use clap::{Args, CommandFactory};

use crate::arguments::Arguments;
use crate::shell::Shell;

pub async fn doctor(shell: &Shell) -> Result<bool> {
    let checks = shell.bench.doctor().await;
    shell.console.table([""; 3], &checks, |check| {
        let text = format!("{} {}", check.message, check.next_step.as_deref().unwrap_or_default());
        [if check.ok { "ok" } else { "PROBLEM" }.into(), check.label.into(), text]
    });
    Ok(checks.iter().all(|check| check.ok))
}

#[derive(Args)]
pub struct Completions {
    /// The shell that the script is for
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, shell: &Shell) -> Result<bool> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "bringup", &mut script);
        String::from_utf8_lossy(&script).lines().for_each(|line| shell.console.line(&line.replace('\t', "    ")));
        Ok(true)
    }
}
