//! Stop before anything else, and the supervisor as the command line uses it.

use std::time::Duration;

use bringup_protocols::machine::TestVerdict;
use bringup_protocols::{Code, Values};
use bringup_workbench::{Consent, Job, Session, Workbench};
use tempfile::TempDir;
use tokio::time::{Instant, sleep};

const AGREED: Consent = Consent { risks: true, data_loss: false };

async fn connect(folder: &TempDir, target: &str) -> Session {
    let bench = Workbench::new(Some(folder.path().join("db")));
    let located = bench.locate(&target.parse().unwrap(), None, &Job::default()).await.unwrap();
    bench.connect(&located, None, &Job::default()).await.unwrap()
}

async fn is_running(session: &mut Session) -> bool {
    session.info(&Job::default()).await.unwrap().status.running.unwrap()
}

#[tokio::test(start_paused = true)]
async fn the_time_limit_holds_during_a_test() {
    let folder = TempDir::new().unwrap();
    let mut session = connect(&folder, "sim:fitshow-treadmill").await;
    let began = Instant::now();
    let limit = Some(Duration::from_secs(6));
    let ran = session.run_attended("acceptance", &Values::new(), AGREED, limit, &Job::default(), |_, _| {}).await;
    assert_eq!(ran.unwrap_err().message, "Bringup sent Stop because its time was up. The belt has stopped.");
    assert!((9..13).contains(&began.elapsed().as_secs()) && !is_running(&mut session).await);
    assert_eq!(session.acceptance().unwrap().verdict, TestVerdict::Incomplete);
}

#[tokio::test(start_paused = true)]
async fn a_cancel_in_the_countdown_says_that_the_belt_has_stopped() {
    let folder = TempDir::new().unwrap();
    let mut session = connect(&folder, "sim:fitshow-treadmill?countdown=5").await;
    let job = Job::default();
    let args = Values::new();
    let (ran, ()) = tokio::join!(session.run_attended("start", &args, AGREED, None, &job, |_, _| {}), async {
        sleep(Duration::from_secs(1)).await;
        job.cancel();
    });
    let error = ran.unwrap_err();
    assert!(error.code == Code::Cancelled && error.message.ends_with("The belt has stopped."), "{error}");
}

#[tokio::test(start_paused = true)]
async fn a_belt_that_was_only_steered_runs_on_unless_it_has_a_time_limit() {
    for limit in [None, Some(Duration::from_secs(20))] {
        let folder = TempDir::new().unwrap();
        let mut session = connect(&folder, "sim:fitshow-treadmill?running").await;
        sleep(Duration::from_secs(1)).await;
        let args = Values::new().with("speed_kmh", 4);
        session.run_attended("set_speed", &args, Consent::default(), limit, &Job::default(), |_, _| {}).await.unwrap();
        assert_eq!(is_running(&mut session).await, limit.is_none());
    }
}

#[tokio::test(start_paused = true)]
async fn the_question_before_a_start_says_if_the_unit_is_assumed() {
    for (options, is_assumed) in [("", false), ("any_run", true)] {
        let folder = TempDir::new().unwrap();
        let mut session = connect(&folder, &format!("sim:fitshow-treadmill?{options}")).await;
        let question = session.run("start", &Values::new(), Consent::default(), &Job::default()).await.unwrap_err();
        assert_eq!(question.message.contains("kilometres are assumed"), is_assumed, "{question}");
    }
}

#[cfg(unix)]
mod on_a_port {
    use bringup_protocols::Proof;
    use bringup_protocols::sim::SimDevice;
    use bringup_transport::serial::Pty;

    use super::*;
    use crate::rig::until;

    const STOP: [u8; 5] = [0x02, 0x53, 0x03, 0x50, 0x03];

    fn serve_on_pty(protocol: &str, options: &str, baud_rate: u32) -> (SimDevice, Pty, String) {
        let device = SimDevice::new(bringup_protocols::family(protocol).unwrap(), options).unwrap();
        let pty = Pty::serve(device.clone(), Some(baud_rate)).unwrap();
        let target = format!("serial:{}", pty.path());
        (device, pty, target)
    }

    #[tokio::test]
    async fn stop_is_the_first_frame_with_no_rate_no_protocol_and_no_database() {
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("db"), "junk".repeat(400)).unwrap();
        let (device, _pty, target) = serve_on_pty("fitshow-treadmill", "running", 4800);
        let bench = Workbench::new(Some(folder.path().join("db")));
        let located = bench.locate(&target.parse().unwrap(), None, &Job::default()).await.unwrap();
        let performed = bench.stop_first(&located, &Job::default()).await.unwrap().unwrap();
        let written = device.written().concat();
        let first_stop = written.windows(5).position(|frame| frame == STOP).unwrap();
        assert!(!written[..first_stop].windows(2).any(|start| start == [0x02, 0x50] || start == [0x02, 0x51]));
        assert_eq!((performed.outcome.result, &*performed.device_id), (Proof::Verified, "T77-3400"));
        assert!(performed.outcome.message.starts_with("The treadmill has stopped. That could not be logged: "));
    }

    #[tokio::test]
    async fn stop_is_repeated_at_every_rate_for_a_console_that_missed_the_first() {
        let folder = TempDir::new().unwrap();
        // It answers nothing, so its rate is never found.
        let (device, _pty, target) = serve_on_pty("fitshow-treadmill", "running&wakes_after=60", 38400);
        let bench = Workbench::new(Some(folder.path().join("db")));
        let located = bench.locate(&target.parse().unwrap(), None, &Job::default()).await.unwrap();
        assert!(bench.stop_first(&located, &Job::default()).await.unwrap().is_none());
        let stops = device.written().concat().windows(5).filter(|frame| *frame == STOP).count();
        assert!(stops >= 4, "{stops}");
    }

    #[tokio::test]
    async fn a_database_that_is_held_does_not_leave_a_belt_unwatched() {
        let folder = TempDir::new().unwrap();
        let (device, _pty, target) = serve_on_pty("fitshow-treadmill", "countdown=0", 9600);
        let mut session = connect(&folder, &target).await;
        let job = Job::default();
        session.run("start", &Values::new(), AGREED, &job).await.unwrap();
        let other = rusqlite::Connection::open(folder.path().join("db")).unwrap();
        other.execute_batch("BEGIN IMMEDIATE").unwrap();
        let before = device.written().len();
        let (attended, ()) = tokio::join!(session.attend(None, &job), async {
            until(|| device.written().iter().any(|frame| *frame == STOP)).await;
            other.execute_batch("ROLLBACK").unwrap();
        });
        assert!(attended.is_err() && !session.must_stop());
        let polls = device.written()[before..].iter().take_while(|frame| **frame != STOP).count();
        assert!(polls >= 5, "the speed was asked for {polls} times while the database was held");
    }

    #[tokio::test]
    async fn a_console_that_is_slow_to_wake_is_found() {
        let folder = TempDir::new().unwrap();
        let (_device, _pty, target) = serve_on_pty("fitshow-bike", "wakes_after=1.8", 9600);
        assert_eq!(connect(&folder, &format!("{target}@9600")).await.identity().device_id, "B77-1200");
    }
}
