//! Durable acknowledgements against pings over 1,000 loopback connections, and the listener's memory.
//!
//! The listener is the real `bringup --json listen`, and all the events that it prints are read. Each
//! connection has one packet in flight, as a tracker has. `BRINGUP_BENCH_TURNS` shortens the run.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::Path;
use std::process::{Child, Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use futures::future::try_join_all;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

const CONNECTIONS: usize = 1000;
const RATE_TARGET: f64 = 0.2;
const MEMORY_TARGET: f64 = 10.0;
const MEMORY_LIMIT_MB: f64 = 100.0;
/// Pings and data take turns, so that a busy moment on the machine hits both. With fewer, the
/// ratio scatters widely.
const TURNS: usize = 15;
const TURN: Duration = Duration::from_secs(3);

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

struct Tracker {
    stream: TcpStream,
    sent: u64,
}

impl Tracker {
    async fn log_in(address: SocketAddr, number: usize) -> Outcome<Self> {
        let mut tracker = Self { stream: TcpStream::connect(address).await?, sent: 0 };
        tracker.stream.set_nodelay(true)?;
        tracker.exchange(format!("#L#86{number:013};NA\r\n").as_bytes(), b"#AL#1\r\n").await?;
        Ok(tracker)
    }

    async fn exchange(&mut self, packet: &[u8], wanted: &[u8]) -> Outcome<()> {
        self.stream.write_all(packet).await?;
        let reply = &mut [0; 8][..wanted.len()];
        self.stream.read_exact(reply).await?;
        if reply == wanted { Ok(()) } else { Err(format!("The reply was {}", reply.escape_ascii()).into()) }
    }

    /// A full record, each a second after the last.
    async fn report(&mut self) -> Outcome<()> {
        let mut packet =
            *b"#D#020126;hhmmss;5205.4000;N;00507.2000;E;42;270;12;9;0.9;1;0;13.8;NA;csq:1:21,temp1:2:4.5\r\n";
        let time = [self.sent / 3600, self.sent / 60 % 60, self.sent % 60];
        packet[10..16]
            .copy_from_slice(time.map(|part| [b'0' + part as u8 / 10, b'0' + part as u8 % 10]).as_flattened());
        self.sent += 1;
        self.exchange(&packet, b"#AD#1\r\n").await
    }
}

/// How many replies came in one turn, and in how many seconds.
async fn turn(trackers: &mut [Tracker], with_data: bool) -> Outcome<(u64, f64)> {
    let started = Instant::now();
    let each = trackers.iter_mut().map(async |tracker| {
        let mut count = 0;
        while started.elapsed() < TURN {
            if with_data {
                tracker.report().await?
            } else {
                tracker.exchange(b"#P#\r\n", b"#AP#\r\n").await?
            }
            count += 1;
        }
        Outcome::Ok(count)
    });
    Ok((try_join_all(each).await?.iter().sum(), started.elapsed().as_secs_f64()))
}

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Server {
    fn start(database: &Path) -> Outcome<(Self, SocketAddr)> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bringup"));
        command.args(["--json", "listen", "--bind", "127.0.0.1:0", "--accept-all", "--db"]).arg(database);
        let mut server = Self(command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?);
        let mut output = BufReader::new(server.0.stdout.take().ok_or("no output")?);
        let mut line = String::new();
        output.read_line(&mut line)?;
        let first: serde_json::Value = serde_json::from_str(&line)?;
        std::thread::spawn(move || std::io::copy(&mut output, &mut std::io::sink()));
        Ok((server, first["listening"].as_str().ok_or("no address")?.parse()?))
    }

    /// The peak where the OS keeps one, and otherwise the present size.
    fn megabytes(&self) -> Outcome<f64> {
        let id = self.0.id().to_string();
        let kilobytes = match std::fs::read_to_string(format!("/proc/{id}/status")) {
            Ok(status) => {
                status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no VmHWM")?.replace("kB", "")
            }
            Err(_) => String::from_utf8(Command::new("ps").args(["-o", "rss=", "-p", &id]).output()?.stdout)?,
        };
        Ok(kilobytes.trim().parse::<f64>()? * 1024.0 / 1e6)
    }
}

/// Pings a second, acknowledgements a second, and megabytes.
async fn measure(connections: usize, turns: usize) -> Outcome<[f64; 3]> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let database = folder.path().join("db");
    let (server, address) = Server::start(&database)?;
    let mut trackers = try_join_all((0..connections).map(|number| Tracker::log_in(address, number))).await?;
    let mut totals = [(0, 0.0); 2];
    for index in 0..2 * turns {
        let (count, seconds) = turn(&mut trackers, index % 2 == 1).await?;
        totals[index % 2].0 += count;
        totals[index % 2].1 += seconds;
    }
    let megabytes = server.megabytes()?;
    // Killed without warning: only what was durable is counted.
    drop(server);
    let stored: i64 =
        rusqlite::Connection::open(database)?.query_row("SELECT count(*) FROM samples", [], |row| row.get(0))?;
    assert_eq!(stored.unsigned_abs(), totals[1].0, "every acknowledged record is stored");
    let [pings, data] = totals.map(|(count, seconds)| count as f64 / seconds);
    Ok([pings, data, megabytes])
}

#[tokio::main]
async fn main() -> Outcome<ExitCode> {
    let turns = std::env::var("BRINGUP_BENCH_TURNS").map_or(Ok(TURNS), |text| text.parse())?;
    bringup_transport::net::allow_connections(CONNECTIONS);
    let [_, _, few] = measure(CONNECTIONS / 10, 1).await?;
    let [pings, data, many] = measure(CONNECTIONS, turns).await?;
    let rate = data / pings;
    let growth = many / few;
    println!(
        "listener, {CONNECTIONS} connections: {pings:.0} pings/s, {data:.0} durable acknowledgements/s, ratio {rate:.2} (target at least {RATE_TARGET})"
    );
    println!(
        "listener memory: {few:.1} MB for a tenth, {many:.1} MB for all (limit {MEMORY_LIMIT_MB}), ratio {growth:.2} (target at most {MEMORY_TARGET})"
    );
    let is_met = rate >= RATE_TARGET && growth <= MEMORY_TARGET && many < MEMORY_LIMIT_MB;
    Ok(if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
