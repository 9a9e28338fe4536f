//! `profile`: makes a profile from a device's settings.

use std::path::{Path, PathBuf};

use bringup_protocols::Result;
use bringup_workbench::{FileKind, ProfileDraft};
use clap::Args;

use crate::context::Context;
use crate::options::TargetArgs;

#[derive(Args)]
pub struct MakeProfile {
    #[command(flatten)]
    target_args: TargetArgs,
    /// The profile's name [default: after the device]
    #[arg(long)]
    name: Option<String>,
    /// The file to write [default: standard output]
    #[arg(long, value_name = "PROFILE.toml")]
    out: Option<PathBuf>,
}

impl MakeProfile {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let out = self.out.as_ref().filter(|path| path.as_os_str() != "-");
        out.map_or(Ok(()), |path| context.bench.check_output_as(path, FileKind::Toml))?;
        let job = context.job();
        let located = context.locate(&self.target_args, &job).await?;
        let draft = context.with_session(&located, &self.target_args, &job, async |session| {
            let name = self.name.clone().unwrap_or_else(|| format!("Like {}", session.identity().device_id));
            ProfileDraft::from_device(&name, session.catalogue(), &session.get(&[], &job).await?)
        });
        write(context, &draft.await?, self.out.as_deref())
    }
}

/// Writes the profile to the file, or to standard output if none is named.
pub fn write(context: &Context, draft: &ProfileDraft, out: Option<&Path>) -> Result<bool> {
    let profile = draft.finish()?;
    match out.filter(|path| path.as_os_str() != "-") {
        Some(path) => {
            context.bench.save_profile(&profile, path)?;
            context.console.wrote(path);
        }
        None if context.console.json => context.console.object(draft),
        None => profile.text().lines().for_each(|line| context.console.line(line)),
    }
    Ok(true)
}
