//! Polling, and what is shown and stored of a run.

use std::sync::Arc;

use jiff::tz::TimeZone;
use tokio::time::Instant;

use super::*;
use crate::families::fitshow::driver::Console;
use crate::families::fitshow::limits::Limits;
use crate::machine::MachineState as State;
use crate::sim::{MemorySink, SimDevice, SimLink};
use crate::{Code, Context, hex};

#[tokio::test(start_paused = true)]
async fn slow_replies_do_not_slow_the_polls() {
    for (mut rig, period, polls) in [
        (bike("running&delay_ms=200").await, 333, [POLLS[1], POLLS[2]]),
        (treadmill("running&delay_ms=200").await, 500, [POLLS[0]; 2]),
    ] {
        rig.driver.watch(&mut rig.cx).await.unwrap();
        rig.driver.watch(&mut rig.cx).await.unwrap();
        rig.take_sent();
        let began = Instant::now();
        for _ in 0..100 {
            rig.driver.watch(&mut rig.cx).await.unwrap();
        }
        assert_eq!(began.elapsed().as_millis(), period * 100);
        assert_eq!(rig.take_sent(), polls.repeat(50));
    }
}

#[tokio::test(start_paused = true)]
async fn a_run_is_stored_once_a_second_up_to_its_fault() {
    let mut rig = bike("running&unasked&noisy&fault=7&after=9.5&now=2026-10-25T00:00:00Z").await;
    watch(&mut rig, 15).await;
    let runs = rig.sink.records("runs");
    let seconds: Vec<_> = runs.iter().map(|record| record.time.unwrap().as_second() % 60).collect();
    assert_eq!(seconds, (0..10).collect::<Vec<_>>());
    assert!(runs[9].number("distance_m") > Some(40.0) && runs[9].number("power_w") > Some(40.0));
    let events = rig.sink.records("events");
    assert_eq!((events.len(), events[0].get("event"), events[0].number("code")), (1, Some(&"Fault".into()), Some(7.0)));
    assert_eq!(panel(&rig).state_text, "Fault, code 7");
}

#[tokio::test(start_paused = true)]
async fn only_the_third_silence_in_a_row_is_an_error() {
    let mut rig = Rig::new(&TREADMILL, "silent").unwrap();
    for expected in [None, None, Some(Code::NoReply)] {
        assert_eq!(rig.driver.watch(&mut rig.cx).await.err().map(|error| error.code), expected);
    }
    assert_eq!(panel(&rig).state, State::Unknown);
}

#[tokio::test(start_paused = true)]
async fn no_record_is_made_before_its_unit_and_byte_order_are_known() {
    let device = SimDevice::new(&TREADMILL, "").unwrap();
    let sink = Arc::new(MemorySink::default());
    let cx = Context::new(Box::new(SimLink::connect(&device).unwrap()), sink.clone(), device.clock(), TimeZone::UTC);
    let mut console = Console::new(TREADMILL);
    let note_frame = |console: &mut Console, body| {
        console.note_frame(&cx, &hex::parse(body).unwrap());
        let last = sink.live_records().pop().unwrap();
        ["speed_kmh", "elapsed_s", "distance_m", "energy_kcal"].map(|key| last.number(key))
    };
    assert_eq!(note_frame(&mut console, "51 03 32 00 0205 00AD 0064 0000 00 00"), [None; 4]);
    console.limits = Some(Limits::of_treadmill(&[160, 8, 0], None));
    assert_eq!(note_frame(&mut console, "51 03 32 00 0205 00AD 0064 0000 00 00"), [Some(5.0), None, None, None]);
    assert_eq!(note_frame(&mut console, "51 03 32 00 0206 00AF 0065 0000 00 00"), [5.0, 126.0, 175.0, 10.1].map(Some));
}
