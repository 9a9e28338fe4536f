//! `starter-profile`: writes one of the profiles that Bringup comes with.

use std::path::PathBuf;

use bringup_protocols::Result;
use bringup_workbench::ProfileDraft;
use clap::Args;

use crate::context::Context;

#[derive(Args)]
pub struct StarterProfile {
    /// vaccine-fridge, freezer or room-temperature
    name: String,
    /// The family of loggers [default: the first that takes it]
    #[arg(long)]
    protocol: Option<String>,
    /// The file to write [default: standard output]
    #[arg(long, value_name = "PROFILE.toml")]
    out: Option<PathBuf>,
}

impl StarterProfile {
    pub fn run(self, context: &Context) -> Result<bool> {
        super::profile::write(
            context,
            &ProfileDraft::starter(&self.name, self.protocol.as_deref())?,
            self.out.as_deref(),
        )
    }
}
