//! What this family's tests share.

mod acceptance;
mod codec;
mod commands;
mod firmware;
mod monitor;
mod safety;
mod speed_limit;

use std::time::Duration;

use serde_json::Value;

use super::{BIKE, TREADMILL};
use crate::machine::Machine;
use crate::sim::Rig;
use crate::{Outcome, Result};

const STOP: &str = "02 53 03 50 03";
const USER: &str = "02 53 00 00 00 00 00 46 AA 1E 00 A1 03";
const READY: &str = "02 53 01 00 00 00 00 00 00 00 00 52 03";
const POLLS: [&str; 3] = ["02 51 51 03", "02 42 42 03", "02 43 01 42 03"];

async fn bike(options: &str) -> Rig {
    Rig::identified(&BIKE, options).await.unwrap()
}

async fn treadmill(options: &str) -> Rig {
    Rig::identified(&TREADMILL, options).await.unwrap()
}

async fn run(rig: &mut Rig, action: &str, args: Value) -> Result<Outcome> {
    rig.run(action, serde_json::from_value(args).unwrap()).await
}

async fn started(mut rig: Rig) -> Rig {
    rig.run("start", Default::default()).await.unwrap();
    rig.take_sent();
    rig
}

async fn watch(rig: &mut Rig, seconds: u64) {
    let end = tokio::time::Instant::now() + Duration::from_secs(seconds);
    while tokio::time::Instant::now() < end {
        rig.driver.watch(&mut rig.cx).await.unwrap();
    }
}

/// What was sent since the last call, but for the polls.
fn commands(rig: &Rig) -> Vec<String> {
    rig.take_sent().into_iter().filter(|frame| !POLLS.contains(&frame.as_str())).collect()
}

fn panel(rig: &Rig) -> Machine {
    rig.driver.machine().unwrap()
}
