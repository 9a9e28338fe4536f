//! `bringup listen` on loopback sockets.

mod commands;
mod durability;
mod limits;
mod replies;
mod senders;
mod verdicts;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream, UdpSocket};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::Value;

use crate::bench::Bench;

const TIMEOUT: Duration = Duration::from_secs(60);
const RECORD: &str = "3315.0000;S;07030.0000;W;12;270;-4;9";

/// A `bringup` that runs until it is dropped, and then is killed.
struct Running {
    child: Child,
    lines: Receiver<Value>,
}

impl Running {
    fn start(bench: &Bench, line: &str) -> Self {
        let mut child =
            bench.command(&format!("--json {line}").split_whitespace().collect::<Vec<_>>()).spawn().unwrap();
        let (sender, lines) = channel();
        let out = BufReader::new(child.stdout.take().unwrap());
        std::thread::spawn(move || {
            out.lines()
                .map_while(Result::ok)
                .filter_map(|line| serde_json::from_str(&line).ok())
                .try_for_each(|line| sender.send(line))
        });
        Self { child, lines }
    }

    fn line(&self) -> Value {
        self.lines.recv_timeout(TIMEOUT).unwrap()
    }

    /// The next event of this kind.
    fn event(&self, kind: &str) -> Value {
        (0..100_000).map(|_| self.line()).find(|line| line["event"] == kind).unwrap()
    }

    fn refusal(&self) -> String {
        self.event("refused")["error"]["message"].as_str().unwrap().into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// A listener and its address.
fn listen(bench: &Bench, options: &str) -> (Running, String) {
    let listener = Running::start(bench, &format!("listen --bind 127.0.0.1:0 {options}"));
    let address = listener.line()["listening"].as_str().unwrap().into();
    (listener, address)
}

/// Starts a command that opens a port, and gives its address once it is open.
fn open_port(bench: &Bench, line: &str) -> (Running, String) {
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let command = Running::start(bench, &format!("{line} --bind {address}"));
    eventually(|| TcpStream::connect(&address).ok());
    (command, address)
}

/// A device's end of a TCP connection to the listener.
struct Tracker(TcpStream);

impl Tracker {
    fn connect(address: &str) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_read_timeout(Some(TIMEOUT)).and(stream.set_nodelay(true)).unwrap();
        Self(stream)
    }

    /// A Wialon IPS 1.1 unit.
    fn logged_in(address: &str, id: &str) -> Self {
        let mut unit = Self::connect(address);
        unit.exchange(&format!("#L#{id};NA\r\n"), "#AL#1\r\n");
        unit
    }

    fn send(&mut self, packet: impl AsRef<[u8]>) -> &mut Self {
        self.0.write_all(packet.as_ref()).unwrap();
        self
    }

    #[track_caller]
    fn exchange(&mut self, packet: &str, wanted: &str) {
        let mut reply = vec![0; wanted.len()];
        self.send(packet).0.read_exact(&mut reply).unwrap();
        assert_eq!(String::from_utf8_lossy(&reply), wanted);
    }

    /// All that comes until the listener hangs up.
    fn read_until_closed(&mut self) -> Vec<u8> {
        let mut rest = Vec::new();
        if let Err(error) = self.0.read_to_end(&mut rest) {
            assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
        }
        rest
    }

    fn disconnect(&mut self) -> Vec<u8> {
        let _ = self.0.shutdown(Shutdown::Write);
        self.read_until_closed()
    }
}

fn datagram(address: &str, packet: &[u8]) -> Vec<u8> {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let mut reply = [0; 64];
    socket.set_read_timeout(Some(TIMEOUT)).and(socket.send_to(packet, address)).unwrap();
    let length = socket.recv(&mut reply).unwrap();
    reply[..length].to_vec()
}

/// Short data, this many seconds into a day.
fn reading(second: u32) -> String {
    format!("#SD#020126;{:02}{:02}{:02};{RECORD}\r\n", second / 3600, second / 60 % 60, second % 60)
}

fn stored(bench: &Bench, id: &str) -> Vec<Value> {
    bench.run(&format!("export {id} --format jsonl")).exits(0).lines()
}

fn database(bench: &Bench) -> rusqlite::Connection {
    let database = rusqlite::Connection::open(bench.path("db.sqlite")).unwrap();
    database.busy_timeout(TIMEOUT).unwrap();
    database
}

#[track_caller]
fn eventually<T>(mut poll: impl FnMut() -> Option<T>) -> T {
    let tries = (0..3000).inspect(|_| std::thread::sleep(Duration::from_millis(20)));
    tries.into_iter().find_map(|_| poll()).unwrap()
}
