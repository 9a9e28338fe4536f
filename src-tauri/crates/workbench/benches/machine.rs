//! A machine in the app: the poll rate, how soon Stop goes out, and memory over ten hours.

#[cfg(target_os = "linux")]
fn main() -> linux::Outcome<std::process::ExitCode> {
    let runtime = tokio::runtime::Runtime::new()?;
    let paused = tokio::runtime::Builder::new_current_thread().enable_all().start_paused(true).build()?;
    let met = [
        paused.block_on(linux::memory())?,
        runtime.block_on(linux::poll_rate("fitshow-bike", 0.333))?,
        runtime.block_on(linux::poll_rate("fitshow-treadmill", 0.5))?,
        runtime.block_on(linux::stop_first())?,
    ];
    Ok(u8::from(met.contains(&false)).into())
}

#[cfg(not(target_os = "linux"))]
fn main() {
    println!("This benchmark needs pseudo-terminals and /proc, so it runs on Linux only.");
}

#[cfg(target_os = "linux")]
mod linux {
    use std::sync::Arc;
    use std::time::Duration;

    use bringup_protocols::sim::{SimDevice, noise};
    use bringup_protocols::{Value, family};
    use bringup_transport::serial::Pty;
    use bringup_workbench::Workbench;
    use bringup_workbench::api::Api;
    use serde_json::json;
    use tempfile::TempDir;
    use tokio::time::{Instant, sleep};

    pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

    const STOP: [u8; 5] = [0x02, 0x44, 0x04, 0x40, 0x03];
    const TRIALS: u64 = 40;
    const QUEUED: usize = 50;

    /// Connects, and takes the events as a window does.
    async fn connect(folder: &TempDir, target: &str) -> Outcome<Arc<Api>> {
        let api = Arc::new(Api::new(Workbench::new(Some(folder.path().join("db")))));
        api.call("connect", json!({ "target": target })).await?;
        let window = api.clone();
        tokio::spawn(async move { while !window.next_events().await.is_empty() {} });
        Ok(api)
    }

    /// Over a pseudo-terminal, in a workout that is being stored.
    pub async fn poll_rate(protocol: &str, period_s: f64) -> Outcome<bool> {
        let folder = TempDir::new()?;
        let device = SimDevice::new(family(protocol)?, "running")?;
        let pty = Pty::serve(device.clone(), None)?;
        let api = connect(&folder, &format!("serial:{}", pty.path())).await?;
        let when = async |count| {
            while device.written().len() < count {
                sleep(Duration::from_millis(1)).await;
            }
            Instant::now()
        };
        let first = device.written().len() + 2;
        let began = when(first).await;
        let ratio = 60.0 * period_s / (when(first + 60).await - began).as_secs_f64();
        api.shut_down().await;
        println!("poll rate, {protocol}: {ratio:.3} of one each {period_s} s (target 0.95 to 1.05)");
        Ok((0.95..=1.05).contains(&ratio))
    }

    /// Stop comes at a random moment of a full queue. The wire is the traffic log, which has each
    /// frame from the moment that it is handed to the port.
    pub async fn stop_first() -> Outcome<bool> {
        let folder = TempDir::new()?;
        let device = SimDevice::new(family("fitshow-bike")?, "")?;
        let pty = Pty::serve(device, None)?;
        let target = format!("serial:{}", pty.path());
        let api = connect(&folder, &target).await?;
        let key = api.call("devices", json!({})).await?[0]["key"].clone();
        let run = |action: &str, args: Value| {
            let api = api.clone();
            let args = json!({ "target": target, "action": action, "args": args, "consent": {} });
            tokio::spawn(async move { api.call("run_action", args).await })
        };
        let mut first = 0;
        let mut slowest = 0.0f64;
        for trial in 0..TRIALS {
            run("start", json!({})).await??;
            for level in 0..QUEUED {
                run("set_resistance", json!({ "resistance": level % 8 + 1, "wait": trial % 2 == 0 }));
            }
            sleep(Duration::from_secs_f64(noise(1, trial) * 0.4)).await;
            let pressed = jiff::Timestamp::now();
            api.call("stop_machine", json!({ "target": target })).await?;
            let traffic = api.call("traffic", json!({ "target": target, "device": key, "after": 0 })).await?;
            let sent = traffic.as_array().into_iter().flatten().filter(|line| line["from"] == "host");
            let timed = sent.filter_map(|line| Some((line["time"].as_str()?.parse::<jiff::Timestamp>().ok()?, line)));
            // The log keeps milliseconds, so only Stop can be placed within the one of the press.
            let is_stop = |line: &Value| line["hex"] == bringup_protocols::hex::spaced(&STOP);
            let next = timed.map(|(time, line)| (time.as_millisecond() - pressed.as_millisecond(), is_stop(line)));
            if let Some((delay_ms, true)) =
                next.into_iter().find(|(delay, is_stop)| *delay > 0 || (*delay == 0 && *is_stop))
            {
                first += 1;
                slowest = slowest.max(delay_ms as f64);
            }
        }
        api.shut_down().await;
        println!(
            "Stop behind {QUEUED} queued calls: the next frame in {first} of {TRIALS} trials (target all), after {slowest} ms at most"
        );
        Ok(first == TRIALS)
    }

    /// On a paused clock, with every reading stored.
    pub async fn memory() -> Outcome<bool> {
        // Waiting for a disk 36,000 times would add nothing to the figure.
        let folder = TempDir::new_in("/dev/shm").or_else(|_| TempDir::new())?;
        let api = connect(&folder, "sim:fitshow-bike?running&now=2026-10-25T00:00:00Z").await?;
        let after = async |hours: u64| -> Outcome<f64> {
            sleep(Duration::from_secs(hours * 3600)).await;
            let status = std::fs::read_to_string("/proc/self/status")?;
            let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).ok_or("no VmRSS")?;
            Ok(line.trim_end_matches("kB").trim().parse()?)
        };
        let one = after(1).await?;
        let ten = after(9).await?;
        let records = api.call("devices", json!({})).await?[0]["records"].as_u64().unwrap_or(0);
        api.shut_down().await;
        println!(
            "memory: {one} kB after one hour, {ten} kB after ten with {records} records, ratio {:.3} (target 1.1)",
            ten / one
        );
        Ok(ten / one <= 1.1 && records > 35_000)
    }
}
