//! `profile`.

use std::path::PathBuf;

use bringup_protocols::{Code, Error, Result};
use bringup_workbench::ProfileDraft;
use bringup_workbench::report::write_atomically;
use clap::Args;
use serde_json::json;

use crate::shell::{Reach, Shell};

#[derive(Args)]
pub struct MakeProfile {
    #[command(flatten)]
    reach: Reach,
    /// The profile's name [default: after the device]
    #[arg(long)]
    name: Option<String>,
    /// [default: standard output]
    #[arg(long, value_name = "PROFILE.toml")]
    out: Option<PathBuf>,
}

impl MakeProfile {
    pub async fn run(self, shell: &Shell) -> Result<bool> {
        let job = shell.job();
        let located = shell.locate(&self.reach, &job).await?;
        let draft = shell.with_session(&located, &self.reach, &job, async |session| {
            let name = self.name.clone().unwrap_or_else(|| format!("Like {}", session.identity().device_id));
            ProfileDraft::from_settings(&name, session.catalogue(), &session.get(&[], &job).await?)
        });
        let draft = draft.await?;
        if draft.settings.is_empty() {
            return Err(Error::new(
                Code::Unsupported,
                "This device has no settings that can be read and written back.",
            )
            .next_step("Write the profile by hand: `bringup protocols` lists the keys."));
        }
        let profile = draft.finish()?;
        match &self.out {
            Some(path) => {
                shell.bench.check_output(path)?;
                let failed = |error: std::io::Error| Error::new(Code::File, error.to_string());
                write_atomically(path, |out| out.write_all(profile.text().as_bytes()).map_err(failed))?;
                shell
                    .console
                    .result(&json!({ "file": path.to_string_lossy() }), || format!("Wrote {}", path.display()));
            }
            None if shell.console.json => shell.console.object(&draft),
            None => profile.text().lines().for_each(|line| shell.console.line(line)),
        }
        Ok(true)
    }
}
