//! `profile`.

use std::path::{Path, PathBuf};

use bringup_protocols::Result;
use bringup_workbench::{FileKind, ProfileDraft};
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
    /// The file to write [default: standard output]
    #[arg(long, value_name = "PROFILE.toml")]
    out: Option<PathBuf>,
}

impl MakeProfile {
    pub async fn run(self, shell: &Shell) -> Result<bool> {
        let out = self.out.as_ref().filter(|path| path.as_os_str() != "-");
        out.map_or(Ok(()), |path| shell.bench.check_output_as(path, FileKind::Toml))?;
        let job = shell.job();
        let located = shell.locate(&self.reach, &job).await?;
        let draft = shell.with_session(&located, &self.reach, &job, async |session| {
            let name = self.name.clone().unwrap_or_else(|| format!("Like {}", session.identity().device_id));
            ProfileDraft::from_device(&name, session.catalogue(), &session.get(&[], &job).await?)
        });
        write(shell, &draft.await?, self.out.as_deref())
    }
}

/// To standard output, unless there is a file.
pub fn write(shell: &Shell, draft: &ProfileDraft, out: Option<&Path>) -> Result<bool> {
    let profile = draft.finish()?;
    match out.filter(|path| path.as_os_str() != "-") {
        Some(path) => {
            shell.bench.save_profile(&profile, path)?;
            shell.console.result(&json!({ "file": path.to_string_lossy() }), || format!("Wrote {}", path.display()));
        }
        None if shell.console.json => shell.console.object(draft),
        None => profile.text().lines().for_each(|line| shell.console.line(line)),
    }
    Ok(true)
}
