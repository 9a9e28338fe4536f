//! Random commands, console faults and interruptions, from seeds. Whatever happens, a belt that
//! Bringup started ends stopped or the user is told to pull the key, and no target exceeds the cap.
//!
//! `BRINGUP_SEEDS=100..5000` runs others, and `BRINGUP_SEEDS=7..8` repeats one.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bringup_protocols::machine::{Machine, PULL_THE_KEY};
use bringup_protocols::sim::{SimDevice, noise};
use bringup_protocols::{Error, Value};
use bringup_workbench::{Consent, Job, Observer, Workbench};
use serde_json::json;
use tempfile::TempDir;
use tokio::time::sleep;

use crate::rig::Rig;

const CONSOLE_FAULTS: [&str; 14] = [
    "ignore_stop",
    "stop_pauses",
    "runs_on",
    "winds_down",
    "runaway=4",
    "slowed=6",
    "falls_back",
    "shows_targets",
    "obeys_ready",
    "short",
    "any_run",
    "key_out&after=9",
    "unanswered=5301,5303",
    "unasked&noisy",
];
const LINK_FAULTS: [&str; 5] = ["loss=0.1", "drop_after=25", "drop_after=40&gone", "drop_every=35", "delay_ms=200"];

struct Random {
    seed: u64,
    draws: u64,
}

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.draws += 1;
        (noise(self.seed, self.draws) * limit as f64) as usize
    }

    fn pause(&mut self) -> Duration {
        let longest_ms = [50, 1500, 12_000][self.below(3)];
        Duration::from_millis(self.below(longest_ms) as u64)
    }

    fn target(&mut self) -> String {
        let countdown = self.below(4);
        let mut options = vec![format!("seed={}&countdown={countdown}", self.seed)];
        options.extend(CONSOLE_FAULTS.iter().filter(|_| self.below(8) == 0).map(|fault| fault.to_string()));
        options.extend(LINK_FAULTS.get(self.below(10)).map(|fault| fault.to_string()));
        format!("sim:fitshow-treadmill?{}", options.join("&"))
    }

    fn start(&mut self, cap_kmh: usize) -> (&'static str, Value) {
        let segments = json!([{ "speed_kmh": 1 + self.below(8) }, { "speed_kmh": 1 + self.below(8) }]);
        match self.below(4) {
            0 => ("acceptance", json!({ "max_speed_kmh": cap_kmh, "points": 2 })),
            1 => ("start_programme", json!({ "max_speed_kmh": cap_kmh, "segments": segments })),
            _ => ("start", json!({ "max_speed_kmh": cap_kmh })),
        }
    }

    fn command(&mut self, cap_kmh: usize) -> (&'static str, Value) {
        let wait = self.below(2) == 0;
        match self.below(8) {
            0 | 1 => ("set_speed", json!({ "speed_kmh": self.below(20), "wait": wait })),
            2 => ("step", json!({ "speed_kmh": self.below(9) as i32 - 3, "wait": wait })),
            3 => ("set_incline", json!({ "incline": self.below(15), "wait": wait })),
            4 => ("pause", json!({})),
            5 => ("stop", json!({})),
            _ => self.start(cap_kmh),
        }
    }
}

fn seeds() -> Range<u64> {
    let given = std::env::var("BRINGUP_SEEDS").unwrap_or("0..60".into());
    let (first, end) = given.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

fn folder() -> TempDir {
    // Each second of a run is a commit, and a disk would only slow that down.
    TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).unwrap()
}

fn says_to_pull_the_key(error: &Error) -> bool {
    error.next_step.as_deref() == Some(PULL_THE_KEY)
}

/// How the runs ended, to show that the seeds reach each outcome.
#[derive(Debug, Default)]
struct Outcomes {
    stopped: usize,
    warned: usize,
    targets: usize,
}

impl Outcomes {
    /// Judges by the simulator itself, long after Bringup has let go of it.
    async fn check_run(&mut self, device: &SimDevice, cap_kmh: usize, was_warned: bool, target: &str) {
        let written = device.written();
        for frame in &written {
            let speeds = match frame[1..] {
                [0x53, 2, speed, ..] => vec![speed],
                [0x53, 4, _, ref speeds @ .., _, _] => speeds.to_vec(),
                _ => continue,
            };
            self.targets += 1;
            assert!(speeds.iter().all(|tenths| usize::from(*tenths) <= cap_kmh * 10), "{frame:02X?} on {target}");
        }
        sleep(Duration::from_secs(40)).await;
        assert!(!device.is_moving() || was_warned, "the belt was left running in silence on {target}");
        let was_started = written.iter().any(|frame| frame[1..3] == [0x53, 1]);
        self.stopped += usize::from(was_started && !device.is_moving());
        self.warned += usize::from(device.is_moving());
    }

    fn check(&self) {
        let runs = seeds().count();
        assert!(runs < 60 || (self.stopped > runs / 3 && self.warned > 0 && self.targets > runs / 6), "{self:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn in_the_app() {
    let mut outcomes = Outcomes::default();
    for seed in seeds() {
        let mut random = Random { seed, draws: 0 };
        let target = random.target();
        let cap_kmh = 2 + random.below(10);
        let Ok(rig) = Rig::try_connect_in(Arc::new(folder()), &target).await else { continue };
        let heartbeat = rig.heartbeat();
        let (action, args) = random.start(cap_kmh);
        let mut calls = vec![rig.run(action, args)];
        for _ in 0..random.below(8) {
            sleep(random.pause()).await;
            let (action, args) = random.command(cap_kmh);
            match random.below(8) {
                0 => _ = rig.call("cancel", json!({})).await,
                _ => calls.push(rig.run(action, args)),
            }
        }
        sleep(random.pause()).await;
        heartbeat.abort();
        let ended = match random.below(4) {
            0 => rig.call("stop_machine", json!({})).await.map(drop),
            1 => rig.call("disconnect", json!({})).await.map(drop),
            2 => {
                rig.api.shut_down().await;
                Ok(())
            }
            // The window hangs.
            _ => Ok(()),
        };
        sleep(Duration::from_secs(90)).await;
        let was_warned = ended.as_ref().is_err_and(says_to_pull_the_key) || rig.machine()["prompt"] == PULL_THE_KEY;
        outcomes.check_run(&rig.bench.simulator(&target.parse().unwrap()).unwrap(), cap_kmh, was_warned, &target).await;
        assert!(calls.iter().all(|call| call.is_finished()), "a call never ended on {target}");
        rig.end().await;
    }
    outcomes.check();
}

#[derive(Default)]
struct Terminal {
    shows_warning: AtomicBool,
}

impl Observer for Terminal {
    fn machine(&self, machine: &Machine) {
        self.shows_warning.store(machine.prompt.as_deref() == Some(PULL_THE_KEY), Ordering::Relaxed);
    }
}

#[tokio::test(start_paused = true)]
async fn on_the_command_line() {
    let mut outcomes = Outcomes::default();
    for seed in seeds() {
        let mut random = Random { seed: !seed, draws: 0 };
        let target = random.target();
        let cap_kmh = 2 + random.below(10);
        let folder = folder();
        let bench = Workbench::new(Some(folder.path().join("db")));
        let terminal = Arc::new(Terminal::default());
        let job = Job::new(terminal.clone());
        let located = bench.locate(&target.parse().unwrap(), None, &job).await.unwrap();
        let Ok(mut session) = bench.connect(&located, None, &job).await else { continue };
        let (action, args) = random.start(cap_kmh);
        let args = serde_json::from_value(args).unwrap();
        let limit = (random.below(2) == 0).then(|| random.pause());
        let interruption = if limit.is_some() { Duration::from_secs(600) } else { random.pause() * 3 };
        let interrupted = job.clone();
        let interrupter = tokio::spawn(async move {
            sleep(interruption).await;
            interrupted.cancel();
        });
        let consent = Consent { risks: true, data_loss: false };
        let ran = session.run_attended(action, &args, consent, limit, &job, |_, _| {}).await;
        assert!(limit.is_none() || !interrupter.is_finished(), "the time limit was missed on {target}");
        interrupter.abort();
        // The supervisor has done its work before the session is closed.
        let was_warned =
            ran.as_ref().is_err_and(says_to_pull_the_key) && terminal.shows_warning.load(Ordering::Relaxed);
        outcomes.check_run(&bench.simulator(&target.parse().unwrap()).unwrap(), cap_kmh, was_warned, &target).await;
        session.close().await;
    }
    outcomes.check();
}
