//! `simulate`: runs a simulated device for other programs.

use bringup_protocols::Result;
use clap::{ArgGroup, Args};
use serde_json::json;

use crate::context::Context;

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
    pub async fn run(self, context: &Context) -> Result<bool> {
        if let Some(address) = &self.connect {
            return super::listen::simulate(context, &self.protocol, address).await;
        }
        let ready = |port: &str| context.console.result(&json!({ "port": port }), || port.into());
        context.bench.simulate_on_pty(&self.protocol, &context.job(), ready).await.map(|()| true)
    }
}
