//! What was stored with an earlier release opens whole, and what scripts read keeps its shape.
//! The fixtures are never changed: a new format gets a new folder.

mod fixtures;
mod upgrade;

use serde_json::{Value, json};

use crate::bench::Bench;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../tests/fixtures");
pub const FORMAT_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../tests/fixtures/format-1");

fn with_fixtures(files: &[(&str, &str)]) -> Bench {
    let bench = Bench::new();
    for (name, copy) in files {
        std::fs::copy(format!("{FORMAT_1}/{name}"), bench.path(copy)).unwrap();
    }
    bench
}

/// Output may have gained fields, and lines of one instant may have changed places. So each expected line
/// must be part of a different actual line, in any order, and no actual line may be left over.
#[track_caller]
fn assert_same_lines(mut actual: Vec<Value>, expected: &[Value], what: &str) {
    assert_eq!(actual.len(), expected.len(), "the number of lines of {what}");
    for line in expected {
        let index = actual.iter().position(|found| has_all_of(found, line));
        actual
            .remove(index.unwrap_or_else(|| panic!("{what} lacks {line}. Its first unmatched line is {}", actual[0])));
    }
}

/// Whether the two are equal, apart from fields that only `actual` has.
fn has_all_of(actual: &Value, expected: &Value) -> bool {
    match (actual, expected) {
        (Value::Object(_), Value::Object(fields)) => fields.iter().all(|(key, value)| has_all_of(&actual[key], value)),
        (Value::Array(actual), Value::Array(expected)) => {
            actual.len() == expected.len() && actual.iter().zip(expected).all(|(a, b)| has_all_of(a, b))
        }
        _ => actual == expected,
    }
}

#[track_caller]
fn assert_exports(bench: &Bench, id: &str, expected: &str) {
    let expected = std::fs::read_to_string(format!("{FORMAT_1}/{expected}")).unwrap();
    assert_eq!(bench.run(&format!("export {id} --format jsonl")).exits(0).out, expected);
}

#[test]
fn a_database_of_format_1_opens_whole() {
    let bench = with_fixtures(&[("database.sqlite", "db.sqlite")]);
    assert_exports(&bench, "DE300000", "logger.jsonl");
    assert_exports(&bench, "190000000000100", "tracker.jsonl");
    let records = bench.json("records").exits(0);
    assert_eq!(records.pick(&["kind", "customer"]), json!([["diagnosis", ""], ["commissioning", "Test shop"]]));
    bench.run(&format!("certificate {} --out c.pdf", records.lines()[1]["id"].as_str().unwrap())).exits(0);
    assert!(bench.pdf_text("c.pdf").contains("Kühlraum"));
    assert_eq!(bench.json("runs").exits(0).lines().len(), 1);
    assert_eq!(bench.json("report DE300000 --out r.pdf").pick(&["count", "faulty"]), json!([[120, 20]]));
    assert!(bench.pdf_text("r.pdf").contains("Low alarm set to 2.5"));
    // Samples are still known by the same fingerprints.
    assert_eq!(bench.json("download sim:bt03?samples=120&scene=faulty").pick(&["new"]), json!([[0]]));
}

#[test]
fn a_bundle_of_format_1_opens_whole() {
    let bench = with_fixtures(&[("bundle.zip", "bundle.zip")]);
    bench.run("import bundle.zip").exits(0);
    assert_exports(&bench, "DE300000", "logger.jsonl");
    assert!(bench.json("records").lines().iter().any(|record| record["kind"] == "diagnosis"));
}

#[test]
fn a_profile_of_format_1_opens_whole() {
    let bench = with_fixtures(&[("profile.toml", "p.toml"), ("units.csv", "u.csv")]);
    assert_eq!(
        bench.json("apply p.toml sim:bt03 --units u.csv --dry-run").exits(0).pick(&["key", "value"]),
        json!([
            ["name", "Kühlraum"],
            ["interval_s", 600],
            ["alarm.low_c", 2.5],
            ["alarm.high_c", "off"],
            ["clock", "now"]
        ])
    );
}

/// Each field is `name:type`. Fields may be added, but none of these may go or change.
#[test]
fn json_shapes() {
    let bench = with_fixtures(&[("profile.toml", "p.toml"), ("units.csv", "u.csv")]);
    let device = "protocol:text device_id:text model:text name:text simulated:switch target:text";
    let setting = "device_id:text key:text value:text result:text";
    for (command, fields) in [
        ("protocols", "protocol:text name:text settings:list actions:list"),
        ("scan --demo", &format!("{device} readings:object")),
        ("info sim:bt03", &format!("{device} firmware:text status:object")),
        ("devices", &format!("{device} records:number last_seen:text")),
        ("get sim:bt03 interval_s", "key:text value:number"),
        ("set sim:bt03?samples=2 name=x --yes", setting),
        ("apply p.toml sim:bt03?samples=2 --units u.csv --yes", setting),
        ("run sim:bt03 stop", "device_id:text action:text result:text message:text"),
        ("download sim:bt03?samples=2", "device_id:text received:number new:number complete:switch"),
        ("monitor sim:bt03 --seconds 0.1", "time:text temperature_c:number battery_v:number"),
        ("export DE300000 --format jsonl", "time:text temperature_c:number"),
        (
            "report DE300000 --out r.pdf",
            "verdict:text count:number faulty:number min_c:number max_c:number mean_c:number mkt_c:number",
        ),
        ("diagnose sim:bt03?samples=9", "protocol:text device_id:text verdict:text findings:list complete:switch"),
        ("records", "id:text device_id:text kind:text time:text result:text summary:text"),
        ("doctor", "check:text ok:switch message:text"),
    ] {
        let line = &bench.json(command).lines()[0];
        for (name, wanted) in fields.split(' ').map(|field| field.split_once(':').unwrap()) {
            let kind = match line[name] {
                Value::String(_) => "text",
                Value::Number(_) => "number",
                Value::Bool(_) => "switch",
                Value::Array(_) => "list",
                Value::Object(_) => "object",
                Value::Null => "missing",
            };
            assert_eq!(kind, wanted, "{name} of {command}");
        }
    }
}
