//! Opens every fixture of every format, and checks what the `expected.json` beside it says that it gives.
//! "Fixtures" in `docs/testing.md` describes that file.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use super::{FIXTURES, assert_same_lines};
use crate::bench::Bench;

const EXPECTED: &str = "expected.json";

/// One command, and what it must give.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Check {
    run: String,
    output: Option<Output>,
    /// Phrases in the file `out.pdf` that the command has written.
    #[serde(default)]
    pdf: Vec<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Output {
    Lines(Vec<Value>),
    /// The name of a file of JSON lines beside the fixture.
    File(String),
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into()
}

fn format_of(bench: &Bench) -> u32 {
    let database = rusqlite::Connection::open(bench.path("db.sqlite")).unwrap();
    database.query_row("PRAGMA user_version", [], |row| row.get(0)).unwrap()
}

/// Returns the names of the fixtures that it has checked, in this folder and those within it.
fn check_folder(folder: &Path, format: u32) -> Vec<String> {
    let text = fs::read_to_string(folder.join(EXPECTED)).unwrap_or_else(|_| panic!("{folder:?} has no {EXPECTED}"));
    let expected: BTreeMap<String, Vec<Check>> = serde_json::from_str(&text).unwrap();
    let (folders, files): (Vec<_>, Vec<_>) = entries(folder).partition(|path| path.is_dir());
    for name in files.iter().map(|path| file_name(path)) {
        assert!(name == EXPECTED || text.contains(&name), "nothing in {folder:?} uses {name}");
    }
    for (fixture, checks) in &expected {
        let bench = Bench::new();
        for file in &files {
            fs::copy(file, bench.path(&file_name(file))).unwrap();
        }
        if fixture.ends_with(".sqlite") {
            fs::rename(bench.path(fixture), bench.path("db.sqlite")).unwrap();
            assert_eq!(format_of(&bench), format, "the format of {fixture} in {folder:?}");
        }
        assert!(!checks.is_empty(), "nothing is expected of {fixture} in {folder:?}");
        for check in checks {
            run_check(&bench, check, &format!("`{}` with {fixture} of {folder:?}", check.run));
        }
    }
    expected.into_keys().chain(folders.iter().flat_map(|inner| check_folder(inner, format))).collect()
}

fn run_check(bench: &Bench, Check { run, output, pdf }: &Check, what: &str) {
    assert!(output.is_some() || !pdf.is_empty(), "nothing is expected of {what}");
    let ran = bench.json(run);
    assert_eq!(ran.status, 0, "{what}: {}", ran.err);
    match output {
        Some(Output::Lines(lines)) => assert_same_lines(ran.lines(), lines, what),
        Some(Output::File(name)) => {
            let text = fs::read_to_string(bench.path(name)).unwrap();
            let lines: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
            assert_same_lines(ran.lines(), &lines, what);
        }
        None => {}
    }
    if !pdf.is_empty() {
        let text = bench.pdf_text("out.pdf").split_whitespace().collect::<Vec<_>>().join(" ");
        for phrase in pdf {
            assert!(text.contains(phrase), "{what}: {phrase:?} is not in {text}");
        }
    }
}

#[test]
fn every_fixture_of_every_format_gives_its_expected_values() {
    let new = Bench::new();
    new.run("devices").exits(0);
    let latest = format_of(&new);
    let folders = entries(Path::new(FIXTURES)).filter(|path| path.is_dir());
    assert_eq!(folders.count(), latest as usize, "each format up to {latest} must have one folder of fixtures");
    for format in 1..=latest {
        let checked = check_folder(&Path::new(FIXTURES).join(format!("format-{format}")), format);
        // Format 1 had no captures.
        let capture = (format > 1).then_some("download.capture");
        for needed in ["database.sqlite", "bundle.zip", "profile.toml"].into_iter().chain(capture) {
            assert!(checked.iter().any(|name| name == needed), "format {format} has no {needed}");
        }
    }
}
