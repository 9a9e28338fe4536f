//! Runs `bringup` with a database of its own.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub struct Bench {
    folder: TempDir,
    /// The D-Bus address, which is never the machine's own, so that no test reaches a real adapter.
    pub bus: String,
}

/// How a finished command ended, and what it printed.
pub struct RunOutput {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl RunOutput {
    pub fn lines(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// These fields of each line.
    pub fn pick(&self, keys: &[&str]) -> Value {
        self.lines().iter().map(|line| keys.iter().map(|key| line[key].clone()).collect::<Value>()).collect()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.out, self.err);
        self
    }

    /// Asserts that standard error holds these words.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.err.contains(words), "{:?} is not in {:?}", words, self.err);
        self
    }
}

impl Bench {
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        Self { bus: format!("unix:path={}/no-bus", folder.path().display()), folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bringup"));
        command
            .current_dir(self.folder.path())
            .env("DBUS_SYSTEM_BUS_ADDRESS", &self.bus)
            .env("TZ", "UTC")
            .env("BRINGUP_LOG", self.path("logs/bringup.log"))
            .env_remove("BRINGUP_PASSWORD")
            .args(args)
            .args(["--db", "db.sqlite"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn feed(&self, args: &[&str], input: &str) -> RunOutput {
        let mut child = self.command(args).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        RunOutput { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    /// Splits the line at spaces.
    pub fn run(&self, line: &str) -> RunOutput {
        self.feed(&line.split(' ').collect::<Vec<_>>(), "")
    }

    pub fn json(&self, line: &str) -> RunOutput {
        self.run(&format!("--json {line}"))
    }

    /// Everything in the database's files.
    pub fn database_bytes(&self) -> Vec<u8> {
        ["db.sqlite", "db.sqlite-wal"]
            .iter()
            .flat_map(|name| std::fs::read(self.path(name)).unwrap_or_default())
            .collect()
    }

    pub fn pdf_text(&self, name: &str) -> String {
        let text = Command::new("pdftotext").arg("-layout").arg(self.path(name)).arg("-").output().unwrap();
        String::from_utf8(text.stdout).unwrap()
    }
}
