//! Running batches: dropped links, consent, secrets, cancelling and resuming.

use std::sync::Arc;

use bringup_protocols::{Code, Proof, Values};
use bringup_workbench::{Job, JobResult, JobSearch, RunObserver, RunOptions, RunUnit, UnitState, Workbench};
use serde_json::json;

use crate::{Fixture, agreed};

const PROFILE: &str = "name = 'Ward'\nprotocol = 'bt03'\nactions = ['start']\n[settings]\nname = 'W'\ninterval_s = 600";

#[tokio::test]
async fn a_link_may_drop_at_any_point_and_no_action_is_repeated() {
    let fixture = Fixture::new();
    let devices: Vec<_> = (1..=70).map(|n| format!("bt03?id={n:08}&samples=20&drop_after={n}")).collect();
    let batch = fixture.prepare(PROFILE, None, &devices.iter().map(String::as_str).collect::<Vec<_>>()).await.unwrap();
    let run = fixture.run(&batch, &RunOptions { links: Some(16), ..agreed() }).await;
    for unit in &run.units {
        let settings: Vec<_> = unit.work.settings.iter().map(|s| json!([s.before, s.after, s.result])).collect();
        assert_eq!(json!(settings), json!([["Demo fridge", "W", "verified"], [300, 600, "verified"]]), "{unit:?}");
    }
    // Only a drop during the action itself leaves its outcome open, and that is the user's to repeat.
    let failed: Vec<_> = run.units.iter().filter(|unit| unit.state != UnitState::Passed).collect();
    assert_eq!(failed.len(), 1, "{failed:?}");
    assert!(failed[0].work.error.as_ref().unwrap().message.starts_with("Start recording: "));

    let rest = fixture.bench.prepare_resume(&run.id, None, &Job::default()).await.unwrap();
    assert_eq!(rest.units().count(), 1);
    assert_eq!(fixture.run(&rest, &agreed()).await.tally(), "70 passed");
}

#[tokio::test]
async fn a_link_may_drop_at_any_point_of_setting_a_password() {
    let fixture = Fixture::new();
    let devices: Vec<_> = (20..=50).map(|n| format!("bt03?id={n:08}&samples=2&drop_after={n}")).collect();
    let devices: Vec<_> = devices.iter().map(String::as_str).collect();
    let batch = fixture.prepare("protocol = 'bt03'\nsecrets = ['password']", None, &devices).await.unwrap();
    let options = RunOptions { secrets: Values::new().with("password", "271828"), links: Some(16), ..agreed() };
    for unit in fixture.run(&batch, &options).await.units {
        let settings: Vec<_> = unit.work.settings.iter().map(|s| json!([s.key, s.before, s.result])).collect();
        assert_eq!(json!(settings), json!([["password", null, "verified"], ["lock", "none", "verified"]]), "{unit:?}");
    }
}

#[tokio::test]
async fn nothing_starts_without_consent_or_secrets() {
    let fixture = Fixture::new();
    let batch = fixture.prepare("protocol = 'bt03'\nsecrets = ['password']", None, &["bt03"]).await.unwrap();
    let secrets = Values::new().with("password", "271828");
    for (options, code) in [
        (agreed(), Code::InvalidInput),
        (RunOptions { secrets: Values::new().with("password", "12"), ..agreed() }, Code::InvalidInput),
        (RunOptions { secrets, ..RunOptions::default() }, Code::NeedsConfirmation),
    ] {
        assert_eq!(
            fixture.bench.run_batch(&batch, &options, Arc::new(()), &Job::default()).await.unwrap_err().code,
            code
        );
    }
    assert!(fixture.bench.devices().await.unwrap().is_empty() && fixture.bench.batch_runs(1).await.unwrap().is_empty());
}

#[tokio::test]
async fn passwords_from_the_list_are_set_and_never_stored() {
    let fixture = Fixture::new();
    let profile = "protocol = 'bt03'\nsettings.password = '{pin}'";
    let list = b"id,pin,spare\n1,918273,564738";
    let batch = fixture.prepare(profile, Some(list), &["bt03?id=00000001&samples=5"]).await.unwrap();
    let run = fixture.run(&batch, &agreed()).await;
    let password = &run.units[0].work.settings[0];
    assert_eq!((&password.wanted, password.result), (&json!("******"), Proof::Verified));
    // It is locked now, and is opened with the password that it is to have.
    let again = fixture.prepare(profile, Some(list), &["bt03?id=00000001&samples=5"]).await.unwrap();
    assert_eq!(fixture.run(&again, &agreed()).await.tally(), "1 passed");

    let refusal = fixture.bench.prepare_resume(&run.id, None, &Job::default()).await.err().unwrap();
    assert_eq!(refusal.next_step.unwrap(), "Give the unit list again.");
    for file in std::fs::read_dir(fixture.folder.path()).unwrap() {
        let text = String::from_utf8_lossy(&std::fs::read(file.unwrap().path()).unwrap()).into_owned();
        assert!(!text.contains("918273") && !text.contains("564738"));
    }
}

struct CancelAfterFirst(Job);

impl RunObserver for CancelAfterFirst {
    fn finished(&self, _: &RunUnit) {
        self.0.cancel();
    }
}

#[tokio::test]
async fn a_cancel_leaves_the_rest_waiting() {
    let fixture = Fixture::new();
    let job = Job::default();
    let batch = fixture.prepare(PROFILE, None, &["bt03?id=00000001&samples=5", "bt03?id=00000002"]).await.unwrap();
    let options = RunOptions { links: Some(1), ..agreed() };
    let observer = Arc::new(CancelAfterFirst(job.clone()));
    let run = fixture.bench.run_batch(&batch, &options, observer, &job).await.unwrap();
    assert_eq!(run.tally(), "1 passed, 1 not done");
    assert_eq!(fixture.bench.devices().await.unwrap().len(), 1);
}

#[tokio::test]
async fn records_are_found_and_earlier_settings_come_back() {
    let fixture = Fixture::new();
    let job = Job::default();
    let devices = ["bt03?id=0000000A&samples=5&name=Old {1}", "bt03?id=0000000B&samples=5&ignore_writes"];
    let run = fixture.run(&fixture.prepare(PROFILE, None, &devices).await.unwrap(), &agreed()).await;
    assert_eq!(run.units[1].work.error.as_ref().unwrap().message, "The device did not take: Name, Logging interval.");
    assert!(run.units[1].work.checks.is_empty(), "a unit with wrong settings was started");

    let none = JobSearch::default;
    for (search, expected) in [
        (JobSearch { customer: " ärzte".into(), job: "j-1".into(), ..none() }, "0000000A 0000000B"),
        (JobSearch { device: "00a".into(), ..none() }, "0000000A"),
        (JobSearch { result: Some(JobResult::Failed), ..none() }, "0000000B"),
        (JobSearch { customer: "%".into(), ..none() }, ""),
        (JobSearch { since: Some(run.time), ..none() }, "0000000A 0000000B"),
        (JobSearch { until: Some(jiff::Timestamp::UNIX_EPOCH), ..none() }, ""),
    ] {
        let mut found: Vec<_> =
            fixture.bench.search_records(search).await.unwrap().into_iter().map(|r| r.device_id).collect();
        found.sort();
        assert_eq!(found.join(" "), expected);
    }

    let mut wrong = fixture.bench.restoration("0000000A").await.unwrap();
    wrong.targets = vec!["sim:bt03?id=0000000C".parse().unwrap()];
    let wrong = fixture.bench.prepare_batch(wrong, &job).await.unwrap();
    assert_eq!(fixture.run(&wrong, &agreed()).await.tally(), "0 passed, 1 not on the list");

    let back = fixture.bench.restoration(run.units[0].record.as_ref().unwrap()).await.unwrap();
    let back = fixture.run(&fixture.bench.prepare_batch(back, &job).await.unwrap(), &agreed()).await;
    let settings: Vec<_> = back.units[0].work.settings.iter().map(|s| json!([s.key, s.before, s.after])).collect();
    assert_eq!(json!(settings), json!([["interval_s", 600, 300], ["name", "W", "Old {1}"]]));
}

#[tokio::test]
async fn a_run_that_is_under_way_cannot_be_taken_up_a_second_time() {
    let fixture = Fixture::new();
    let job = Job::default();
    let batch = fixture.prepare(PROFILE, None, &["bt03?id=00000001&samples=5&ignore_writes"]).await.unwrap();
    let id = fixture.run(&batch, &agreed()).await.id;
    let other = Workbench::new(Some(fixture.folder.path().join("db")));
    let options = agreed();
    let ours = fixture.bench.prepare_resume(&id, None, &job).await.unwrap();
    let theirs = other.prepare_resume(&id, None, &job).await.unwrap();
    let mut first = Box::pin(fixture.run(&ours, &options));
    assert!(futures::poll!(&mut first).is_pending());
    let refusal = other.run_batch(&theirs, &options, Arc::new(()), &job).await.unwrap_err();
    assert_eq!((refusal.code, &*refusal.message), (Code::Busy, "This run is already being worked on."));
    let record = first.await.units[0].record.clone();

    let refusal = other.run_batch(&theirs, &options, Arc::new(()), &job).await.unwrap_err();
    assert_eq!(refusal.message, "This run has been worked on since it was checked.");
    assert_eq!(other.batch_run(&id).await.unwrap().units[0].record, record);
    let theirs = other.prepare_resume(&id, None, &job).await.unwrap();
    assert_eq!(other.run_batch(&theirs, &options, Arc::new(()), &job).await.unwrap().tally(), "0 passed, 1 failed");
    let mut files = std::fs::read_dir(fixture.folder.path()).unwrap();
    assert!(files.all(|file| !file.unwrap().file_name().to_string_lossy().contains("run-")));
}
