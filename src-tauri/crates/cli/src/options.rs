//! The options, and the readers of their values, that commands of every kind share.

use std::net::SocketAddr;
use std::time::Duration;

use bringup_protocols::{Error, Result, Value, Values, typed};
use bringup_workbench::listener::{DEFAULT_BIND, DEFAULT_WAIT};
use bringup_workbench::{JobDetails, Workbench};
use clap::Args;

/// How to reach a device.
#[derive(Args)]
pub struct TargetArgs {
    /// ble:<id, address or name>, serial:<path>[@baud], net:<id>, sim:<protocol>[?option=value&...] or replay:<file>
    pub target: String,
    /// Skip detection
    #[arg(long)]
    pub protocol: Option<String>,
    /// The id that the device must have. On a radio bridge, the tag to wait for
    #[arg(long, value_name = "ID")]
    pub device: Option<String>,
    /// The device's current password
    #[arg(long, env = "BRINGUP_PASSWORD", hide_env_values = true)]
    pub password: Option<String>,
    #[command(flatten)]
    pub listen: ListenArgs,
}

impl TargetArgs {
    pub fn password(&self) -> Option<&str> {
        self.password.as_deref().filter(|password| !password.is_empty())
    }
}

/// A `net:` device connects to us, so a command that names one listens for it.
#[derive(Args)]
pub struct ListenArgs {
    /// For a net: target, where to listen for it
    #[arg(long, value_name = "ADDR:PORT", default_value_t = DEFAULT_BIND)]
    bind: SocketAddr,
    /// For a net: target, how long to wait for it to connect
    #[arg(long, value_name = "SECONDS", default_value_t = DEFAULT_WAIT.as_secs_f64(), value_parser = seconds)]
    wait: f64,
}

impl ListenArgs {
    /// Lets the workbench open its port if a target turns out to be a `net:` one.
    pub fn listen_on_demand(&self, bench: &Workbench) {
        bench.listen_on_demand(self.bind, Duration::from_secs_f64(self.wait));
    }

    /// Tells the user what the wait is for.
    pub fn waiting_note(&self, device_id: &str) -> String {
        format!("Waiting up to {} s for {device_id} to connect to {}.", self.wait, self.bind)
    }
}

/// What the user agrees to beforehand, so that nothing is asked.
#[derive(Args, Clone, Copy)]
pub struct ConsentArgs {
    /// Agree to the risks. History is still saved before anything that may erase it
    #[arg(long, short)]
    pub yes: bool,
    /// Go on even if the history cannot be saved first
    #[arg(long)]
    pub allow_data_loss: bool,
}

/// What a job's record names.
#[derive(Args)]
pub struct JobDetailArgs {
    /// Who does the job, for its record [default: the preferred operator]
    #[arg(long)]
    operator: Option<String>,
    /// Whom it is for
    #[arg(long)]
    customer: Option<String>,
    /// The job's number
    #[arg(long)]
    job: Option<String>,
}

impl JobDetailArgs {
    /// The details as they were typed. A session adds the preferred operator by itself, so that nothing waits for the database here.
    pub fn given(&self) -> JobDetails {
        let [operator, customer, job] =
            [&self.operator, &self.customer, &self.job].map(|text| text.clone().unwrap_or_default());
        JobDetails { operator, customer, job }
    }

    /// The details, with the preferred operator if none is given.
    pub async fn details(&self, bench: &Workbench) -> Result<JobDetails> {
        Ok(bench.preferences().await?.sign(self.given()))
    }
}

/// Reads `KEY=VALUE` arguments. The catalogue decides what each value means.
pub fn pairs(arguments: &[String]) -> Result<Values> {
    let mut values = Values::new();
    for (n, argument) in arguments.iter().enumerate() {
        // The argument is not repeated: it may be a password.
        let malformed = || Error::invalid(format!("Value {} is not in the form KEY=VALUE.", n + 1));
        // No key has a colon. An address with options has one before its first `=`, and perhaps a password too.
        let (key, value) = argument.split_once('=').filter(|(key, _)| !key.contains(':')).ok_or_else(malformed)?;
        if values.insert(key.trim().to_lowercase(), Value::from(value)).is_some() {
            return Err(Error::invalid(format!("{key} is given twice.")));
        }
    }
    Ok(values)
}

/// Reads a duration such as `90` or `5min`, in seconds.
pub fn seconds(text: &str) -> Result<f64> {
    match typed::seconds(text)? {
        seconds if seconds <= 1e8 => Ok(seconds),
        _ => Err(Error::invalid(format!("{text:?} is more than three years."))),
    }
}
