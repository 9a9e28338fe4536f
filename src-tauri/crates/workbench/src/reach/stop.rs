//! Stopping a machine that is not connected yet.
//!
//! Stop goes on the wire before the console is identified and before the database is opened, as
//! either can fail or take long. If the rate or the kind of machine is unknown, each kind's Stop is
//! sent at each rate: to any other device it is a frame without meaning.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use bringup_protocols::machine::{Machine, MachineState, STOP};
use bringup_protocols::{Code, Context, Driver, Error, Family, Identity, Medium, Outcome, Result, Values};
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::connect::{Endpoint, Identified};
use crate::session::StopCause;
use crate::{Job, Located, Performed, Workbench};

/// Time for a frame to leave the port before its rate changes, and for a console to take it in.
const STOP_GAP: Duration = Duration::from_millis(60);
/// Time for one Stop and one status, with their replies.
const ANSWER_WITHIN: Duration = Duration::from_millis(700);
/// While no machine has answered, every Stop is sent again after this.
const REPEAT_AFTER: Duration = Duration::from_secs(1);
const WARN_AFTER: Duration = Duration::from_secs(2);
/// No further round of guesses begins after this.
const GIVE_UP_AFTER: Duration = Duration::from_secs(6);
/// A port that a dropped call had open is free again within this.
const PORT_RELEASE: Duration = Duration::from_millis(100);
const UNCONFIRMED_STOP: &str = "No machine has confirmed Stop. If a belt is moving, pull its safety key now.";

/// A kind of machine that may be at the far end, and a rate at which it may listen.
#[derive(Clone, Copy)]
struct Guess {
    family: &'static dyn Family,
    baud_rate: Option<u32>,
}

/// A machine that was sent Stop until it confirmed, or until that was given up.
struct Stopped {
    family: &'static dyn Family,
    driver: Box<dyn Driver>,
    result: Result<Outcome>,
}

impl Workbench {
    /// Stops the machine there, and only then identifies it and logs the stop. `None` means that no
    /// machine answered and that the device may be of another kind, with a `stop` of its own.
    pub async fn stop_first(&self, located: &Located, job: &Job) -> Result<Option<Performed>> {
        let mut machines = located.candidates();
        machines.retain(|family| family.stop_frame().is_some());
        // A treadmill is the more dangerous, so its Stop is sent first.
        machines.sort_by_key(|family| !family.driver().machine().is_some_and(|machine| machine.motorised));
        let Some(&first) = machines.first() else { return Ok(None) };
        let mut cx = self.open_for_stop(located, job).await?;
        let recorder = self.recorder(located, first);
        recorder.set_candidates(&machines);
        recorder.begin_stage(job, "Stopping");
        cx.set_sink(recorder.clone());

        let guesses = guesses(located, &mut cx, &machines);
        let stopped = stop_any(&mut cx, &guesses, located.family().is_some(), job).await;
        let (family, mut driver, result) = match stopped {
            Ok(Some(Stopped { family, driver, result })) if has_answered(&*driver) => (family, driver, result),
            unanswered => {
                cx.link().close().await;
                recorder.flush().await;
                return match unanswered.map_err(with_safety_advice)? {
                    Some(Stopped { result: Err(error), .. }) => Err(error),
                    _ if located.family().is_none() => Ok(None),
                    _ => Err(with_safety_advice(Error::new(Code::NoReply, "Nothing answered."))),
                };
            }
        };

        let identity = job.guard(driver.identify(&mut cx)).await;
        let device_id = identity
            .clone()
            .map_or(Identity::UNIDENTIFIED.into(), |identity| located.with_final_id(identity).device_id);
        recorder.flush().await;
        let own = self.recorder(located, family);
        let identified = identity.map(|identity| Identified { family, driver, identity, recorder: own });
        match self.open_session(located, cx, identified, job).await {
            Ok(mut session) => {
                let performed = session.log_stop(StopCause::Asked, result).await;
                session.close().await;
                performed.map(Some)
            }
            Err(error) => {
                let mut outcome = result?;
                outcome.message += &format!(" That could not be logged: {error}");
                Ok(Some(Performed { device_id, action: STOP, outcome, saved: None }))
            }
        }
    }

    async fn open_for_stop(&self, located: &Located, job: &Job) -> Result<Context> {
        match self.open_link(located, job).await {
            Err(error) if error.code == Code::Busy => {
                sleep(PORT_RELEASE).await;
                self.open_link(located, job).await
            }
            opened => opened,
        }
        .map_err(with_safety_advice)
    }
}

fn with_safety_advice(error: Error) -> Error {
    let step = error.next_step.iter().fold(UNCONFIRMED_STOP.to_owned(), |first, then| format!("{first} {then}"));
    error.next_step(step)
}

fn has_answered(driver: &dyn Driver) -> bool {
    driver.machine().is_some_and(|machine| machine.state != MachineState::Unknown)
}

/// Every guess that the link allows, the likeliest first.
fn guesses(located: &Located, cx: &mut Context, machines: &[&'static dyn Family]) -> Vec<Guess> {
    let is_ble = cx.link().medium() == Medium::Ble;
    let gatt = cx.link().gatt();
    let mut ranked = Vec::new();
    for &family in machines.iter().filter(|family| !is_ble || family.route(&gatt).is_some()) {
        let rates = match located.endpoint {
            Endpoint::Serial { baud_rate: None, .. } => family.baud_rates().iter().copied().map(Some).collect(),
            _ => vec![None],
        };
        ranked.extend(rates.into_iter().map(|baud_rate| Guess { family, baud_rate }).enumerate());
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, guess)| guess).collect()
}

impl Guess {
    /// Selects this guess's route and rate. Returns false if the port cannot run at that rate.
    async fn configure_link(self, cx: &mut Context) -> Result<bool> {
        if let Some(route) = self.family.route(&cx.link().gatt()) {
            cx.link().select(&route).await?;
        }
        let Some(rate) = self.baud_rate else { return Ok(true) };
        match cx.link().set_baud_rate(rate).await {
            Err(error) if error.code == Code::Unsupported => Ok(false),
            set => set.map(|()| true),
        }
    }
}

/// Sends every Stop without waiting for replies, and again and again while it looks for who answers:
/// a console may miss the first, as when opening the port resets it.
async fn stop_any(cx: &mut Context, guesses: &[Guess], is_named: bool, job: &Job) -> Result<Option<Stopped>> {
    if is_named && let [only] = guesses {
        only.configure_link(cx).await?;
        let mut driver = only.family.driver();
        let result = driver.run(cx, STOP, &Values::new()).await;
        return Ok(Some(Stopped { family: only.family, driver, result }));
    }
    let began = Instant::now();
    let mut has_warned = false;
    let mut last_sent: Option<Instant> = None;
    // Indexes into `guesses`. One whose Stop got any reply goes to the front, but only once,
    // so that a noisy line cannot hold up the others.
    let mut untried = VecDeque::new();
    let mut promoted = BTreeSet::new();
    loop {
        if untried.is_empty() && began.elapsed() < GIVE_UP_AFTER {
            untried.extend(0..guesses.len());
        }
        if !untried.is_empty() && last_sent.is_none_or(|sent| sent.elapsed() >= REPEAT_AFTER) {
            for heard in send_every_stop(cx, guesses).await?.into_iter().rev().filter(|heard| promoted.insert(*heard)) {
                untried.retain(|other| *other != heard);
                untried.push_front(heard);
            }
            last_sent = Some(Instant::now());
        }
        let Some(guess) = untried.pop_front().map(|index| guesses[index]) else { return Ok(None) };
        let mut driver = guess.family.driver();
        if guess.configure_link(cx).await? {
            _ = timeout(ANSWER_WITHIN, driver.run(cx, STOP, &Values::new())).await;
        }
        if has_answered(&*driver) {
            let result = driver.run(cx, STOP, &Values::new()).await;
            return Ok(Some(Stopped { family: guess.family, driver, result }));
        } else if began.elapsed() >= WARN_AFTER && !std::mem::replace(&mut has_warned, true) {
            let mut unknown = Machine::default();
            unknown.prompt = Some(UNCONFIRMED_STOP.into());
            job.observer.machine(&unknown);
        }
    }
}

/// Sends each guess's Stop, and returns the indexes of those after which anything was heard.
async fn send_every_stop(cx: &mut Context, guesses: &[Guess]) -> Result<Vec<usize>> {
    let mut heard = Vec::new();
    for (index, guess) in guesses.iter().enumerate() {
        if guess.configure_link(cx).await? {
            cx.send(&guess.family.stop_frame().unwrap_or_default()).await?;
            let gap_ends = Instant::now() + STOP_GAP;
            if cx.recv(gap_ends).await?.is_some() {
                heard.push(index);
            }
            sleep_until(gap_ends).await;
        }
    }
    Ok(heard)
}
