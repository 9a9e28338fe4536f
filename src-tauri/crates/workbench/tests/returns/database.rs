//! Backing up, restoring and deleting.

use bringup_protocols::{Code, Values};
use bringup_store::Store;
use bringup_workbench::{Consent, Job, Workbench};
use rusqlite::Connection;

use crate::fixture::{Fixture, contains_text};

async fn ids(bench: &Workbench) -> Vec<String> {
    bench.devices().await.unwrap().into_iter().map(|device| device.identity.device_id).collect()
}

#[tokio::test(start_paused = true)]
async fn a_backup_is_restored_and_what_it_replaces_is_kept() {
    let fixture = Fixture::new();
    fixture.diagnose("bt03?id=AA000001&samples=50").await;
    fixture.bench.back_up(fixture.path("backup.sqlite")).await.unwrap();
    for own in ["db.sqlite", "db.sqlite-wal"] {
        assert_eq!(fixture.bench.back_up(fixture.path(own)).await.unwrap_err().code, Code::InvalidInput);
    }
    fixture.diagnose("bt03?id=AA000002&samples=50").await;
    let kept = fixture.bench.restore(fixture.path("backup.sqlite")).await.unwrap().unwrap();
    assert_eq!(ids(&fixture.bench).await, ["AA000001"]);
    assert_eq!(Store::open(&kept).unwrap().devices().unwrap().len(), 2);
    assert!(fixture.diagnose("bt03?id=AA000003&samples=50").await.complete);

    let wrecked = Fixture::new();
    std::fs::write(wrecked.path("db.sqlite"), [7; 5000]).unwrap();
    let kept = wrecked.bench.restore(fixture.path("backup.sqlite")).await.unwrap().unwrap();
    assert_eq!((ids(&wrecked.bench).await, std::fs::read(kept).unwrap()), (vec!["AA000001".to_owned()], vec![7; 5000]));
}

#[tokio::test(start_paused = true)]
async fn a_bad_backup_replaces_nothing() {
    let fixture = Fixture::new();
    fixture.diagnose("bt03?id=AA000001").await;
    let path = fixture.path("backup.sqlite");
    fixture.bench.back_up(path.clone()).await.unwrap();
    let good = std::fs::read(&path).unwrap();
    let mut holed = good.clone();
    holed[good.len() - 8192..].fill(0xFF);
    for (bytes, sql, cause) in [
        (&b""[..], "", "not a backup"),
        (b"id,site\n1,Ward 3\n", "", "not a backup"),
        (b"", "CREATE TABLE other (a)", "not a backup"),
        (&good[..good.len() / 2], "", "damaged"),
        (&holed, "", "damaged"),
        (&good, "DROP TABLE preferences", "damaged"),
        (&good, "PRAGMA user_version = 99", "newer Bringup"),
    ] {
        std::fs::write(&path, bytes).unwrap();
        Connection::open(&path).unwrap().execute_batch(sql).unwrap();
        let error = fixture.bench.restore(path.clone()).await.unwrap_err();
        assert!(error.code == Code::InvalidInput && error.message.contains(cause), "{cause}: {error}");
        assert_eq!(ids(&fixture.bench).await, ["AA000001"]);
    }
    assert_eq!(std::fs::read_dir(fixture.path("")).unwrap().count(), 4, "no scratch file is left");
}

#[tokio::test(start_paused = true)]
async fn deleting_leaves_a_log_entry_and_no_other_trace() {
    let fixture = Fixture::new();
    fixture.diagnose("bt03?id=AA000002&samples=70&description=Stays here").await;
    let mut session =
        fixture.connect("bt03?id=AA000001&samples=50&scene=freezer&description=Flat 4 Elm Road", None).await;
    let changes = Values::new().with("description", "Flat 9 Oak Road");
    session.apply(&changes, Consent { risks: true, data_loss: false }, &Job::default()).await.unwrap();
    fixture.bench.diagnose(&mut session, Default::default(), &Job::default()).await.unwrap();
    session.close().await;
    let traces = ["Elm Road", "Oak Road", "\"temperature_c\":-2"];
    assert_eq!(traces.map(|trace| contains_text(&fixture.all_bytes(), trace)), [true; 3]);

    let device = fixture.bench.device("AA000001", None).await.unwrap();
    let deleted = fixture.bench.delete_device(device.key, "Request 311".into()).await.unwrap();
    assert_eq!(traces.map(|trace| contains_text(&fixture.all_bytes(), trace)), [false; 3]);
    assert_eq!(
        (deleted.entry.records, deleted.entry.changes, &*deleted.entry.reason, deleted.warning),
        (50, 1, "Request 311", None)
    );
    assert_eq!(fixture.bench.deletions().await.unwrap(), [deleted.entry]);
    assert_eq!(fixture.bench.device("AA000002", None).await.unwrap().records, 70);

    let db = Connection::open(fixture.path("db.sqlite")).unwrap();
    let count =
        |rows: &str| db.query_row(&format!("SELECT count(*) FROM {rows}"), [], |row| row.get::<_, i64>(0)).unwrap();
    assert_eq!(["samples", "jobs", "sqlite_schema WHERE name = 'changes_are_never_deleted'"].map(count), [70, 1, 1]);
    assert!(db.execute("DELETE FROM deletions", []).is_err());
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_backup_or_restore_changes_nothing() {
    let fixture = Fixture::new();
    fixture.diagnose("bt03?id=AA000001&samples=2000").await;
    fixture.bench.back_up(fixture.path("backup.sqlite")).await.unwrap();
    let backup = std::fs::read(fixture.path("backup.sqlite")).unwrap();
    fixture.diagnose("bt03?id=AA000002&samples=50").await;
    let job = Job::default();
    job.cancel();
    let restored = job.cancellable(fixture.bench.restore(fixture.path("backup.sqlite"))).await;
    assert_eq!((restored.unwrap_err().code, ids(&fixture.bench).await.len()), (Code::Cancelled, 2));

    // Cancelled at the third look, which is in the middle of the copy.
    let looks = std::sync::atomic::AtomicU32::new(0);
    let is_cancelled = std::sync::Arc::new(move || looks.fetch_add(1, std::sync::atomic::Ordering::Relaxed) >= 2);
    let mut store = Store::open(&fixture.path("db.sqlite")).unwrap();
    let backed_up = store.cancellable(is_cancelled, |store| store.back_up(&fixture.path("backup.sqlite")));
    assert_eq!(backed_up.unwrap_err().code, Code::Cancelled);
    assert_eq!(store.devices().unwrap().len(), 2);
    assert!(std::fs::read(fixture.path("backup.sqlite")).unwrap() == backup);
    assert_eq!(std::fs::read_dir(fixture.path("")).unwrap().count(), 4, "no draft is left");
}
