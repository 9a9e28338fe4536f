//! `doctor` and `completions`.

use bringup_protocols::Result;
use clap::Args;

use crate::context::Context;

pub async fn doctor(context: &Context) -> Result<bool> {
    let checks = context.bench.doctor().await;
    context.console.table([""; 3], &checks, |check| {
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
    pub fn run(self, context: &Context, mut grammar: clap::Command) -> Result<bool> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut grammar, "bringup", &mut script);
        String::from_utf8_lossy(&script).lines().for_each(|line| context.console.line(&line.replace('\t', "    ")));
        Ok(true)
    }
}
