//! `listen` and `simulate --connect`.

use std::net::SocketAddr;
use std::time::Duration;

use bringup_protocols::{Error, Result};
use bringup_workbench::listener::{DEFAULT_BIND, Event, Happening, Options};
use bringup_workbench::{Alarm, Job, Workbench};
use clap::Args;
use jiff::tz::TimeZone;
use serde_json::json;
use tokio::sync::broadcast::error::RecvError;

use crate::alarms::{self, AlarmEvent};
use crate::context::Context;
use crate::readings::{live_channels, show_values};
use crate::time;

#[derive(Args)]
pub struct Listen {
    /// For TCP and UDP. 0.0.0.0 takes devices from every network, and port 0 picks a free one
    #[arg(long, value_name = "ADDR:PORT", default_value_t = DEFAULT_BIND)]
    bind: SocketAddr,
    /// Let this device in, besides those accepted in the app. Others stay pending
    #[arg(long, value_name = "ID")]
    allow: Vec<String>,
    /// Let every device in that has not been turned away
    #[arg(long)]
    accept_all: bool,
    /// Store data but do not acknowledge it, so that devices keep their backlog
    #[arg(long)]
    observe: bool,
    /// The password that a device must log in with. The variable takes one pair a line
    #[arg(
        long = "password",
        value_name = "ID=PASSWORD",
        env = "BRINGUP_LISTEN_PASSWORDS",
        hide_env_values = true,
        value_delimiter = '\n'
    )]
    passwords: Vec<String>,
    /// TCP connections and UDP senders together
    #[arg(long, value_name = "N", default_value_t = Options::default().max_connections as u32, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    max_connections: u32,
    /// Devices that may wait to be allowed
    #[arg(long, value_name = "N", default_value_t = Options::default().max_pending as u32, value_parser = clap::value_parser!(u32).range(0..=100_000))]
    max_pending: u32,
    /// Hang up on a device that is silent for this long
    #[arg(long, value_name = "N", default_value_t = Options::default().idle.as_secs(), value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    idle_seconds: u64,
}

impl Listen {
    fn options(self) -> Result<Options> {
        let mut options = Options::default();
        for pair in self.passwords.iter().filter(|pair| !pair.is_empty()) {
            let (id, password) =
                pair.split_once('=').ok_or_else(|| Error::invalid("A password is not in the form ID=PASSWORD."))?;
            options.passwords.push((id.into(), password.into()));
        }
        options.bind = self.bind;
        options.allow = self.allow;
        options.accept_all = self.accept_all;
        options.observe = self.observe;
        options.max_connections = self.max_connections as usize;
        options.max_pending = self.max_pending as usize;
        options.idle = Duration::from_secs(self.idle_seconds);
        Ok(options)
    }

    pub async fn run(self, context: &Context) -> Result<bool> {
        let job = context.job();
        let console = &context.console;
        let mut alarms = context.bench.alarms();
        let mut started = context.bench.listen(self.options()?).await?;
        console.result(&json!({ "listening": started.address }), || {
            format!("Listening on {}, TCP and UDP.", started.address)
        });
        // Only this first line must be written. If the output fails later, the listener goes on, because the
        // devices' readings matter more than the log.
        if console.check_written().is_err() {
            context.bench.stop_listening().await;
            return Ok(false);
        }
        if started.address.ip().is_loopback() && !console.json {
            console.note("Only this computer can connect. For a real device, use --bind 0.0.0.0:PORT.");
        }
        for address in &started.reachable_at {
            console.note(&format!("Enter in the device: server {}, port {}.", address.ip(), address.port()));
        }
        let zone = context.display_zone().await;
        let show_alarm = |alarm: Alarm| console.result(&AlarmEvent { alarm: &alarm }, || alarms::line(&alarm, &zone));
        let show_all = async {
            loop {
                // Alarms have a queue of their own, so that a flood of readings cannot push one out.
                let shown = tokio::select! {
                    event = started.events.recv() => event.map(|event| console.result(&*event, || line(&event, &zone))),
                    alarm = alarms.recv() => alarm.map(show_alarm),
                };
                match shown {
                    Ok(()) => {}
                    Err(RecvError::Lagged(count)) => console
                        .result(&json!({ "event": "skipped", "count": count }), || {
                            format!("{count} events came too fast to be shown.")
                        }),
                    Err(RecvError::Closed) => return Ok(()),
                }
            }
        };
        // Ctrl-C is the usual way to end a listener, so the cancellation is no failure.
        let watchdog = tokio::spawn(end_if_stuck(context.bench.clone(), job.clone()));
        let _ = job.guard(show_all).await;
        watchdog.abort();
        context.bench.stop_listening().await;
        std::iter::from_fn(|| alarms.try_recv().ok()).for_each(show_alarm);
        Ok(true)
    }
}

/// Ends the process soon after Ctrl-C, even if it is blocked in a write to an output that nobody reads.
async fn end_if_stuck(bench: Workbench, job: Job) {
    let _ = job.guard(std::future::pending::<Result<()>>()).await;
    tokio::time::sleep(Duration::from_secs(2)).await;
    bench.stop_listening().await;
    std::process::exit(0);
}

fn line(event: &Event, zone: &TimeZone) -> String {
    let who = event.device_id.as_deref().unwrap_or(&event.from);
    let more = match &event.happening {
        Happening::Pending => format!(" Use --allow {who}."),
        Happening::Connected => format!(" From {}.", event.from),
        Happening::Message { latest: Some(record), .. } => {
            let live = live_channels(event.protocol);
            let mut known = record.clone();
            known.values.retain(|(key, _)| live.iter().any(|channel| channel.key == key));
            format!(" {}", show_values(&known, live))
        }
        _ => String::new(),
    };
    let time = time::show(event.time, zone);
    format!("{time}  {} {who}  {}{more}", event.protocol.unwrap_or("unknown"), event.happening)
}

/// `simulate PROTOCOL --connect ADDR:PORT`
pub async fn simulate(context: &Context, simulator: &str, address: &str) -> Result<bool> {
    let connected =
        |peer: SocketAddr| context.console.result(&json!({ "connected": peer }), || format!("Connected to {peer}."));
    context.bench.simulate_tracker(simulator, address, &context.job(), connected).await.map(|()| true)
}
