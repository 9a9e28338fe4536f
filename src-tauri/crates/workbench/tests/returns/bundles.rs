//! Making support bundles, and importing them on another bench.

use std::io::{Cursor, Write};

use bringup_protocols::{Code, hex};
use bringup_store::Period;
use bringup_workbench::bundle::{self, Includes};
use bringup_workbench::diagnose::ReturnCase;

use crate::fixture::{EVERYTHING, Fixture, contains_text, unzip};

/// The bundle with one file's content changed.
fn edited(bundle: &[u8], file: &str, edit: impl Fn(String) -> String) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in unzip(bundle) {
        zip.start_file(&name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(&if name == file { edit(String::from_utf8(bytes).unwrap()).into() } else { bytes }).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn text(bundle: &[u8]) -> Vec<u8> {
    unzip(bundle).into_iter().filter(|(name, _)| name.contains(".json")).flat_map(|(_, bytes)| bytes).collect()
}

#[tokio::test(start_paused = true)]
async fn another_bench_gets_the_same_device_and_only_once() {
    let here = Fixture::new();
    let there = Fixture::new();
    let diagnosis = here.diagnose("bt03?scene=faulty&samples=300").await;
    let bundle = here.bundle(&diagnosis, Includes::default()).await;
    let first = there.import(&bundle).await.unwrap();
    assert_eq!((first.records, first.new, first.changed, first.simulated), (300, 300, true, true));
    let held = |fixture: &Fixture| {
        let store = fixture.store();
        let device = store.devices().unwrap().remove(0);
        let records = store.page(device.key, "readings", Period::default(), 0, 999).unwrap();
        let frames = store.traffic("", Some(device.key), 0).unwrap();
        (
            device.identity,
            device.status,
            device.settings,
            records,
            frames,
            store.downloads(device.key).unwrap()[0].sha256.clone(),
        )
    };
    assert_eq!(held(&there), held(&here));
    assert_eq!(there.bench.diagnosis(&diagnosis.uid).await.unwrap().1, diagnosis);

    for fixture in [&there, &here] {
        let again = fixture.import(&bundle).await.unwrap();
        assert_eq!((again.new, again.changed), (0, false));
    }
    there.diagnose("bt03?scene=faulty&samples=300").await;
    assert_eq!(there.bench.devices().await.unwrap()[0].records, 300);
}

#[tokio::test(start_paused = true)]
async fn positions_go_only_if_ticked_and_can_follow_later() {
    let here = Fixture::new();
    let there = Fixture::new();
    let (device, frames) = here.store_first_report("tt19", "").await;
    let case = ReturnCase { customer: "Northside Pharmacy".into(), ..ReturnCase::default() };
    let diagnosis = here.bench.diagnose_stored(device, case).await.unwrap();
    let plain = here.bundle(&diagnosis, Includes::default()).await;
    let full = here.bundle(&diagnosis, EVERYTHING).await;
    for private in ["\"lat\"", "52.11000", &hex::packed(&frames[0].bytes[20..40]), "Northside"] {
        assert!(contains_text(&text(&full), private) && !contains_text(&text(&plain), private), "{private}");
    }
    assert!(contains_text(&text(&plain), "\"fingerprint\":null") && contains_text(&text(&plain), "temperature_c"));
    let personal = here.bundle(&diagnosis, Includes { personal: true, positions: false }).await;
    assert!(
        contains_text(&text(&personal), "Northside")
            && !contains_text(&text(&personal), &hex::packed(&frames[0].bytes[20..40]))
    );

    for (bundle, changed, has_position) in
        [(&plain, true, false), (&plain, false, false), (&full, true, true), (&plain, false, true)]
    {
        let imported = there.import(bundle).await.unwrap();
        let device = there.bench.devices().await.unwrap().remove(0);
        let records = there.store().page(device.key, "readings", Period::default(), 0, 99).unwrap();
        assert_eq!((imported.changed, records.len() as u64), (changed, imported.records));
        assert_eq!(records[0].get("lat").is_some(), has_position);
    }
}

#[tokio::test(start_paused = true)]
async fn a_wearers_data_goes_only_if_ticked() {
    let fixture = Fixture::new();
    let diagnosis = fixture.diagnose("zhj-watch?days=1").await;
    let plain = fixture.bundle(&diagnosis, Includes::default()).await;
    let full = fixture.bundle(&diagnosis, EVERYTHING).await;
    for private in ["\"heart_rate_bpm\"", "\"sleep_stage\"", "\"user.weight_kg\"", "last_sleep", "\"hex\":\"0"] {
        assert!(contains_text(&text(&full), private) && !contains_text(&text(&plain), private), "{private}");
    }
    assert!(Fixture::new().import(&full).await.unwrap().new > 100);
}

#[tokio::test(start_paused = true)]
async fn a_bad_bundle_is_refused_with_its_cause_and_nothing_changes() {
    let here = Fixture::new();
    let there = Fixture::new();
    let good = here.bundle(&here.diagnose("bt03?samples=20").await, EVERYTHING).await;
    for (bundle, cause) in [
        (Vec::new(), "not a zip"),
        (good[..good.len() - 30].to_vec(), "cut short"),
        (vec![0; (64 << 20) + 1], "larger than 64 MiB"),
        (edited(&good, "manifest.json", |_| r#"{"format": 2}"#.into()), "format 2"),
        (edited(&good, "manifest.json", |text| text.replace("bt03", "bt99")), "does not know"),
        (edited(&good, "diagnosis.json", |text| text.replace("DE300000", "DE300009")), "another device"),
        (edited(&good, "settings.json", |text| text + &" ".repeat(1 << 20)), "unpacks to more than 1 MiB"),
        (edited(&good, "history.jsonl", |text| text + "{\"history\""), "line 21 of history.jsonl"),
        (edited(&good, "history.jsonl", |text| text.replace("readings", "sleep")), "does not keep"),
        (edited(&good, "traffic.jsonl", |text| text.replace("\"hex\":\"", "\"hex\":\"x")), "not written in hex"),
    ] {
        let error = there.import(&bundle).await.unwrap_err();
        assert!(error.code == Code::InvalidInput && error.message.contains(cause), "{cause}: {error}");
    }
    assert_eq!(there.bench.devices().await.unwrap(), []);

    // A flipped bit is refused, unless it lies in a part of the zip's headers that means nothing.
    let intact = format!("{:?}", bundle::read(&good).unwrap());
    for at in (0..good.len()).step_by(good.len() / 150) {
        let mut damaged = good.clone();
        damaged[at] ^= 0x10;
        assert!(bundle::read(&damaged).map_or(true, |read| format!("{read:?}") == intact), "byte {at}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_import_that_fails_at_its_last_step_leaves_nothing() {
    let here = Fixture::new();
    let there = Fixture::new();
    let bundle = here.bundle(&here.diagnose("bt03?samples=20").await, EVERYTHING).await;
    drop(there.store());
    let failure = "CREATE TRIGGER failure BEFORE INSERT ON jobs BEGIN SELECT RAISE(ABORT, 'no room'); END";
    rusqlite::Connection::open(there.path("db.sqlite")).unwrap().execute_batch(failure).unwrap();
    assert_eq!(there.import(&bundle).await.unwrap_err().code, Code::Database);
    assert_eq!(there.bench.devices().await.unwrap(), []);
}

#[tokio::test(start_paused = true)]
async fn a_repeated_frame_stays_one_in_a_bundle_of_either_format() {
    let here = Fixture::new();
    let diagnosis = here.diagnose("tt19?backlog=5&repeats").await;
    let bundle = here.bundle(&diagnosis, Includes::default()).await;
    let repeats = |fixture: &Fixture| {
        let store = fixture.store();
        let entries = store.traffic_entries("", Some(store.devices().unwrap()[0].key), 0).unwrap();
        entries.iter().filter(|(_, entry)| entry.is_repeat).count()
    };
    assert!(repeats(&here) > 0);
    let reworded = edited(&bundle, "traffic.jsonl", |text| text.replace("(repeat)", "again"));
    let without_flags = edited(&bundle, "traffic.jsonl", |text| {
        text.replace(r#""repeat":true,"#, "").replace(r#""repeat":false,"#, "")
    });
    assert!(!contains_text(&text(&without_flags), r#""repeat":"#));
    for bundle in [reworded, without_flags] {
        let there = Fixture::new();
        there.import(&bundle).await.unwrap();
        assert_eq!(repeats(&there), repeats(&here));
    }
}
