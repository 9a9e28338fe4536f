//! `simulate`.

use bringup_protocols::Result;
use clap::{ArgGroup, Args};
use serde_json::json;

use crate::shell::Shell;

#[derive(Args)]
#[command(group(ArgGroup::new("way").required(true)))]
pub struct Simulate {
    /// The family, and any options of its simulator: PROTOCOL[?option=value&...]
    protocol: String,
    /// Serve it on a pseudo-terminal, whose path is the first line of output
    #[arg(long, group = "way")]
    pty: bool,
    /// Connect to a listener, as a tracker does
    #[arg(long, group = "way", value_name = "ADDR:PORT")]
    connect: Option<String>,
}

impl Simulate {
    pub async fn run(self, shell: &Shell) -> Result<bool> {
        if let Some(address) = &self.connect {
            return super::listen::simulate(shell, &self.protocol, address).await;
        }
        let ready = |port: &str| shell.console.result(&json!({ "port": port }), || port.into());
        shell.bench.simulate_on_pty(&self.protocol, &shell.job(), ready).await.map(|()| true)
    }
}
