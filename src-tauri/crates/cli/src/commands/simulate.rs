//! `simulate`.

use bringup_protocols::Result;
use clap::Args;

use crate::shell::Shell;

#[derive(Args)]
pub struct Simulate {
    /// PROTOCOL[?option=value&...]
    protocol: String,
    /// Connect to a listener, as a tracker does
    #[arg(long, value_name = "ADDR:PORT")]
    connect: String,
}

impl Simulate {
    pub async fn run(self, shell: &Shell) -> Result<bool> {
        super::listen::simulate(shell, &self.protocol, &self.connect).await
    }
}
