//! The real serial code, over a pseudo-terminal with a simulated machine at its far end.
#![cfg(unix)]

use std::sync::Arc;
use std::time::{Duration, Instant};

use bringup_protocols::sim::{MemorySink, SimDevice};
use bringup_protocols::{Clock, Code, Context, Family, Link, Outcome, Proof, Result, Sender, Values, family};
use bringup_transport::serial::{Detected, Pty, SerialLink, detect};
use jiff::tz::TimeZone;

const BIKE: &str = "fitshow-bike";
const TREADMILL: &str = "fitshow-treadmill";

struct Bench {
    pty: Pty,
    device: SimDevice,
    cx: Context,
    sink: Arc<MemorySink>,
}

impl Bench {
    async fn new(protocol: &str, options: &str, rate: Option<u32>) -> Result<Self> {
        let device = SimDevice::new(family(protocol)?, options)?;
        let pty = Pty::serve(device.clone(), rate)?;
        let sink = Arc::new(MemorySink::default());
        let link = SerialLink::open(pty.path(), 9600).await?;
        let cx = Context::new(Box::new(link), sink.clone(), Clock::default(), TimeZone::UTC);
        Ok(Self { pty, device, cx, sink })
    }

    async fn detect(&mut self, rate: Option<u32>) -> Result<Detected> {
        let families: [&dyn Family; 2] = [family(BIKE)?, family(TREADMILL)?];
        detect(&mut self.cx, &families, rate).await
    }
}

async fn run(found: &mut Detected, cx: &mut Context, action: &str, args: Values) -> Result<Outcome> {
    let args = found.family.catalogue().action(action)?.check(&args)?;
    found.driver.run(cx, action, &args).await
}

#[tokio::test]
async fn the_rate_and_the_kind_of_machine_are_found_with_reads_alone() {
    let mut bench = Bench::new(TREADMILL, "", Some(115_200)).await.unwrap();
    let found = bench.detect(None).await.unwrap();
    assert_eq!((found.family.catalogue().id, found.baud_rate), (TREADMILL, 115_200));
    assert_eq!(found.identity.device_id, "T77-3400");
    let sent = bench.sink.frames().into_iter().filter(|(from, _)| *from == Sender::Host);
    let mut commands: Vec<_> = sent.map(|(_, frame)| frame[1]).collect();
    commands.dedup();
    assert_eq!(commands, [0x42, 0x51, 0x42, 0x51, 0x50]);
}

#[tokio::test]
async fn a_bike_is_driven_through_junk_and_split_frames() {
    let mut bench = Bench::new(BIKE, "noisy&unasked", None).await.unwrap();
    let mut found = bench.detect(None).await.unwrap();
    for (action, args) in
        [("start", Values::new()), ("set_resistance", Values::new().with("resistance", 3)), ("stop", Values::new())]
    {
        assert_eq!(run(&mut found, &mut bench.cx, action, args).await.unwrap().result, Proof::Verified, "{action}");
    }
    assert!(bench.device.written().contains(&vec![0x02, 0x44, 0x05, 0x03, 0x00, 0x42, 0x03]));
    assert!(bench.sink.live_records().iter().any(|record| record.number("resistance") == Some(3.0)));
}

#[tokio::test]
async fn an_unplug_in_mid_run_is_named_and_the_run_is_kept() {
    let mut bench = Bench::new(TREADMILL, "countdown=0", None).await.unwrap();
    let mut found = bench.detect(None).await.unwrap();
    run(&mut found, &mut bench.cx, "start", Values::new()).await.unwrap();
    while bench.sink.records("runs").len() < 2 {
        found.driver.watch(&mut bench.cx).await.unwrap();
    }
    let Bench { pty, mut cx, sink, .. } = bench;
    let path = pty.path().to_owned();
    drop(pty);
    let error = found.driver.watch(&mut cx).await.unwrap_err();
    assert_eq!((error.code, error.message), (Code::LinkLost, format!("Serial port {path} was unplugged or closed.")));
    assert!(sink.records("runs").len() >= 2 && found.driver.must_stop());
    assert_eq!(cx.link().recv().await.unwrap_err().code, Code::LinkLost);
    // A new terminal usually gets the old one's number, and must not be taken for it.
    let _next = Bench::new(BIKE, "", None).await.unwrap();
    assert_eq!(cx.link().reconnect().await.unwrap_err().code, Code::NotFound);
}

#[tokio::test]
async fn bad_checksums_are_not_taken_for_silence() {
    for (options, message) in [
        ("bad_checksum", "At 9600 baud: The console replies with bad checksums."),
        ("silent", "Nothing answered at 9600 baud."),
    ] {
        let mut bench = Bench::new(BIKE, options, None).await.unwrap();
        let error = detect(&mut bench.cx, &[family(BIKE).unwrap()], Some(9600)).await.err().unwrap();
        assert_eq!(error.message, message);
    }
}

#[tokio::test]
async fn a_console_with_bad_checksums_is_sent_no_other_family_s_probe() {
    let mut bench = Bench::new(BIKE, "bad_checksum", None).await.unwrap();
    let families = [family(BIKE).unwrap(), family("reminder-tag").unwrap()];
    let error = detect(&mut bench.cx, &families, Some(9600)).await.err().unwrap();
    assert_eq!(error.message, "At 9600 baud: The console replies with bad checksums.");
    let sent: Vec<_> = bench.sink.frames().into_iter().filter(|(from, _)| *from == Sender::Host).collect();
    assert!(!sent.is_empty() && sent.iter().all(|(_, frame)| frame[0] == 0x02), "{sent:02X?}");
}

#[tokio::test]
async fn a_port_is_busy_while_open_and_can_then_be_opened_again() {
    let mut bench = Bench::new(BIKE, "", None).await.unwrap();
    for _ in 0..2 {
        let busy = SerialLink::open(bench.pty.path(), 9600).await.err().unwrap();
        assert_eq!(
            (busy.code, busy.to_string().contains("ID_MM_DEVICE_IGNORE")),
            (Code::Busy, cfg!(target_os = "linux"))
        );
        bench.cx.link().reconnect().await.unwrap();
        assert_eq!(bench.detect(Some(4800)).await.unwrap().baud_rate, 4800);
    }
    bench.cx.link().close().await;
    SerialLink::open(bench.pty.path(), 9600).await.unwrap().close().await;
    assert!(bench.pty.is_serving());
}

#[tokio::test]
async fn a_device_that_drops_its_link_ends_the_terminal() {
    let mut bench = Bench::new(BIKE, "drop_after=1", None).await.unwrap();
    assert_eq!(bench.detect(None).await.err().unwrap().code, Code::LinkLost);
    let deadline = Instant::now() + Duration::from_secs(5);
    while bench.pty.is_serving() {
        assert!(Instant::now() < deadline);
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
}

#[tokio::test]
async fn what_is_not_a_port_is_refused_with_its_cause() {
    let folder = env!("CARGO_TARGET_TMPDIR");
    let absent = format!("{folder}/no-such-port");
    let file = format!("{folder}/not-a-port");
    std::fs::write(&file, "kept").unwrap();
    for (path, rate, code) in
        [(&absent, 9600, Code::NotFound), (&file, 9600, Code::ConnectFailed), (&file, 0, Code::InvalidInput)]
    {
        assert_eq!(SerialLink::open(path, rate).await.err().unwrap().code, code, "{path}");
    }
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "kept");
    let missing = SerialLink::open(&absent, 9600).await.err().unwrap().to_string();
    assert_eq!(missing.contains("brltty"), cfg!(target_os = "linux"));
}
