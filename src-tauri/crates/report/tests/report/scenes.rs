//! Inputs, and a PDF read back.

use std::path::{Path, PathBuf};
use std::process::Command;

use bringup_protocols::{Fact, Identity};
use bringup_report::{Input, LogEntry, Options, Recording, Report};
use jiff::{SignedDuration, Timestamp};
use resvg::tiny_skia::{Color, Pixmap};

pub fn time(text: &str) -> Timestamp {
    text.parse().expect("a valid time")
}

pub fn recording(start: &str, interval_s: u32, values: impl IntoIterator<Item = Option<f64>>) -> Recording {
    let times = (0..).map(|n| time(start) + SignedDuration::from_secs(n * i64::from(interval_s)));
    let samples: Vec<_> = times.zip(values).collect();
    Recording {
        announced: Some(samples.len() as u64),
        received: Some(samples.len() as u64),
        samples,
        interval_s: Some(interval_s),
        low_c: Some(2.0),
        high_c: Some(8.0),
        facts: vec![
            Fact::new("started", "Started", "With the button"),
            Fact::new("state", "State", "Stopped over USB"),
        ],
        clock_error_s: Some(-4),
        sha256: Some("0123456789abcdef".repeat(4)),
        ..Recording::default()
    }
}

/// Days of a cycling fridge, every 10 minutes, with a door left open on the third.
pub fn fridge(days: u32) -> Recording {
    let values = (0..days * 144).map(|n| {
        let door = if (350..359).contains(&n) { 11.4 - 0.6 * f64::from(n.abs_diff(354)) } else { 0.0 };
        Some(door.max(5.0 + 1.2 * (f64::from(n) / 4.0).sin()).mul_add(10.0, 0.0).round() / 10.0)
    });
    recording("2026-06-01T06:00:00Z", 600, values)
}

pub fn input(recordings: Vec<Recording>) -> Input {
    Input {
        identity: Identity {
            device_id: "03250417".into(),
            model: "BT03".into(),
            firmware: Some("1.12".into()),
            name: Some("Fridge 2".into()),
        },
        channel: "Temperature".into(),
        description: Some("Vaccines, middle shelf".into()),
        battery_v: Some(3.02),
        app_version: "1.2.3".into(),
        created: time("2026-11-02T09:30:00Z"),
        recordings,
        log: vec![LogEntry { time: time("2026-06-01T05:55:00Z"), text: "Interval set to 600 s (verified)".into() }],
        ..Input::default()
    }
}

pub fn berlin() -> Options {
    Options { zone: Some("Europe/Berlin".into()), ..Options::default() }
}

pub fn logo(folder: &Path) -> PathBuf {
    let mut pixmap = Pixmap::new(90, 60).expect("a size");
    pixmap.fill(Color::from_rgba8(0, 128, 128, 255));
    let path = folder.join("logo.png");
    pixmap.save_png(&path).expect("a writable folder");
    path
}

pub struct Printed {
    pub report: Report,
    /// The text of each page, with runs of white space as one space.
    pub pages: Vec<String>,
    path: PathBuf,
    _folder: tempfile::TempDir,
}

impl Printed {
    pub fn new(name: &str, input: &Input, options: &Options) -> Self {
        Self::of(name, Report::new(input, options).expect("valid options"))
    }

    /// With `BRINGUP_KEEP_PDFS` set to a folder, the PDF is left there to be looked at.
    pub fn of(name: &str, report: Report) -> Self {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let keep = std::env::var_os("BRINGUP_KEEP_PDFS").map(PathBuf::from);
        let path = keep.as_deref().unwrap_or(folder.path()).join(format!("{name}.pdf"));
        report.write_pdf(&path).expect("a writable folder");
        let mut printed = Self { report, pages: Vec::new(), path, _folder: folder };
        let text = printed.tool("pdftotext", &["-raw"], &["-"]);
        let pages = text.split_terminator('\u{c}');
        printed.pages = pages.map(|page| page.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
        assert_eq!(printed.pages.len(), printed.report.summary().pages);
        printed
    }

    pub fn tool(&self, name: &str, before: &[&str], after: &[&str]) -> String {
        let output = Command::new(name).args(before).arg(&self.path).args(after).output().expect("poppler-utils");
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    #[track_caller]
    pub fn first_page_has(&self, phrases: &[&str]) {
        contains_all(&self.pages[0], phrases);
    }

    #[track_caller]
    pub fn has(&self, phrases: &[&str]) {
        contains_all(&self.pages.join(" "), phrases);
    }
}

#[track_caller]
pub fn contains_all(text: &str, phrases: &[&str]) {
    let missing: Vec<_> = phrases.iter().filter(|phrase| !text.contains(**phrase)).collect();
    assert!(missing.is_empty(), "{missing:?} not in: {text}");
}
