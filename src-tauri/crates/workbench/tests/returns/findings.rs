//! What a diagnosis finds on healthy and on faulty devices.

use std::collections::BTreeSet;

use bringup_protocols::{Identity, Medium, Proof, Sender, Values, families, family, hex};
use bringup_store::{CommissionedSetting, Commissioning, Frame, JobRecord, JobResult, new_uid};
use bringup_workbench::diagnose::CheckResult::{NotApplicable, NotChecked, Pass, Problem};
use bringup_workbench::diagnose::{Condition, ReturnCase};
use bringup_workbench::{Consent, Job};

use crate::fixture::{Fixture, checks};

#[tokio::test(start_paused = true)]
async fn no_healthy_device_has_a_problem() {
    for catalogue in families().iter().map(|family| family.catalogue()) {
        // As it comes, a simulated logger says that it is recording, and has long stopped sampling.
        let is_logger = family(catalogue.id).unwrap().health().capacity.is_some();
        let diagnosis =
            Fixture::new().diagnose(&format!("{}?{}", catalogue.id, if is_logger { "stopped" } else { "" })).await;
        assert_eq!(checks(&diagnosis, Problem), [""; 0], "{diagnosis:#?}");
        assert!(diagnosis.complete, "{diagnosis:#?}");
        assert_eq!(
            checks(&diagnosis, Pass).contains(&"battery"),
            family(catalogue.id).unwrap().health().battery,
            "{diagnosis:#?}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn each_fault_raises_its_own_finding_and_no_other() {
    for (simulator, check, evidence) in [
        ("bt03?stopped&battery=2.4", "battery", "at 2.4 V; below 2.6 V"),
        ("bt03?stopped&clock_error=-7230", "clock", " behind "),
        ("bt03?stopped&scene=faulty&samples=576", "sensor", "60 of 576 samples"),
        ("bt03?stopped&scene=dry_ice&samples=9", "sensor", "9 of 9 samples lie outside -35 to 70 °C"),
        ("bt03?stopped&gap_at=100", "gaps", "no sample for 2 h 5 min"),
        ("bt03", "started", "says that it is recording, but its last sample was at 2026-01-1"),
        ("bt03?stopped&set_back_at=70", "clock", "step backwards"),
        ("bt03?full", "memory", "no room left"),
        ("bt03?samples=0", "started", "has not been started"),
        ("bt03?stopped&alarms_off", "alarms", "Low alarm: off. High alarm: off."),
        ("fitshow-bike?fault=7", "fault_code", "code 7"),
        ("fitshow-treadmill?fault=12", "fault_code", "code 12"),
        ("fitshow-treadmill?key_out", "safety_key", "key is missing"),
        ("zhj-watch?days=1&battery=9", "battery", "at 9 %"),
        ("band-ff00?days=1&clock_error=3630", "clock", " ahead of "),
        ("fitshow-bike?corrupt=3", "checksums", "failed their checksum"),
    ] {
        let diagnosis = Fixture::new().diagnose(simulator).await;
        assert_eq!(checks(&diagnosis, Problem), [check], "{simulator}: {diagnosis:#?}");
        let finding = &diagnosis.findings[0];
        assert!(finding.evidence.contains(evidence) && finding.next_step.is_some(), "{simulator}: {finding:?}");
        assert_eq!(diagnosis.verdict, Condition::Problems);
    }
}

#[tokio::test(start_paused = true)]
async fn a_network_device_is_judged_by_what_it_has_sent() {
    let networked = families().iter().map(|family| family.catalogue()).filter(|c| c.media.contains(&Medium::Network));
    let faulty = [
        ("tt19", "no_fix", "fix"),
        ("xexun", "no_fix", "fix"),
        ("wialon-ips", "no_fix", "fix"),
        ("wialon-combine", "no_fix", "fix"),
        ("tt19", "weak_signal", "signal"),
        ("wf502", "weak_signal", "signal"),
        ("xexun", "weak_signal", "signal"),
        ("wf502", "battery=5", "battery"),
        ("tt19", "sensor_fault", "sensor"),
    ];
    // Without a listener, a unit with a login gets no further than that.
    let needs_no_login = |(protocol, ..): &(&str, _, _)| !protocol.starts_with("wialon");
    for (protocol, options, check) in networked.map(|c| (c.id, "", "")).chain(faulty).filter(needs_no_login) {
        let fixture = Fixture::new();
        let (device, _) = fixture.store_first_report(protocol, options).await;
        let diagnosis = fixture.bench.diagnose_stored(device, ReturnCase::default()).await.unwrap();
        assert_eq!(checks(&diagnosis, Problem).concat(), check, "{protocol}?{options}: {diagnosis:#?}");
        assert!(checks(&diagnosis, NotChecked).contains(&"reading"));
    }
}

#[tokio::test(start_paused = true)]
async fn damaged_and_repeated_frames_are_counted() {
    let fixture = Fixture::new();
    let (device, frames) = fixture.store_first_report("tt19", "").await;
    let mut damaged = frames[0].clone();
    damaged.bytes[30] ^= 1;
    damaged.meaning = family("tt19").unwrap().decode(Sender::Device, &damaged.bytes).unwrap_err().message;
    let repeat = Frame { meaning: "Data (repeat)".into(), ..frames[0].clone() };
    for (more, problems) in [
        (vec![Frame { ok: false, ..damaged }], &["checksums"][..]),
        (vec![repeat], &["checksums", "repeats"]),
        (vec![frames[0].clone(); 100], &[]),
    ] {
        fixture.store().log_traffic("net:heard", Some(device), &more).unwrap();
        assert_eq!(
            checks(&fixture.bench.diagnose_stored(device, ReturnCase::default()).await.unwrap(), Problem),
            problems
        );
    }
}

#[tokio::test(start_paused = true)]
async fn what_could_not_be_read_is_never_a_pass() {
    let fixture = Fixture::new();
    assert_eq!(fixture.diagnose("bt03?live").await.verdict, Condition::Healthy);
    // The same logger, now locked: what was stored a moment ago must not stand in for it.
    let locked = fixture.diagnose("bt03?password=135790").await;
    assert_eq!(
        checks(&locked, NotChecked),
        ["reading", "history", "clock", "started", "memory", "sensor", "gaps", "alarms"]
    );
    assert_eq!((locked.verdict, locked.complete), (Condition::Incomplete, false));

    let cut_off = Fixture::new().diagnose("bt03?samples=9000&drop_after=50&gone").await;
    assert_eq!(checks(&cut_off, NotChecked), ["history", "sensor", "gaps"], "{cut_off:#?}");
}

#[tokio::test(start_paused = true)]
async fn settings_are_compared_with_the_commissioning_record() {
    let fixture = Fixture::new();
    let first = fixture.diagnose("bt03?samples=9&stopped").await;
    assert_eq!(checks(&first, NotApplicable), ["settings"]);
    let key = "interval_s".into();
    let before = 60.into();
    let result = Proof::Verified;
    let interval = CommissionedSetting { key, before, wanted: 300.into(), after: 300.into(), result, error: None };
    let body = Commissioning {
        settings: vec![interval],
        untouched: Values::new().with("alarm.high_c", 8),
        ..Default::default()
    };
    let diagnosed = fixture.store().job(&first.uid).unwrap();
    let kind = Commissioning::KIND.into();
    let body = serde_json::to_value(body).unwrap();
    fixture.store().add_job(&JobRecord { id: new_uid(), kind, result: JobResult::Passed, body, ..diagnosed }).unwrap();
    assert!(checks(&fixture.diagnose("bt03?samples=9&stopped").await, Pass).contains(&"settings"));

    let mut session = fixture.connect("bt03?samples=9&stopped", None).await;
    let changes = Values::new().with("interval_s", 600).with("alarm.high_c", 12);
    let consent = Consent { risks: true, data_loss: false };
    session.apply(&changes, consent, &Job::default()).await.unwrap();
    session.run("start", &Values::new(), consent, &Job::default()).await.unwrap();
    let drifted = fixture.bench.diagnose(&mut session, ReturnCase::default(), &Job::default()).await.unwrap();
    assert_eq!(checks(&drifted, Problem), ["settings"]);
    let evidence = &drifted.findings[0].evidence;
    assert!(
        evidence.starts_with("High alarm is 12 °C, and was 8 °C. Logging interval is 600 s, and was 300 s."),
        "{evidence}"
    );
}

async fn sent(simulator: &str) -> Vec<Frame> {
    let fixture = Fixture::new();
    let (device, _) = fixture.bench.diagnosis(&fixture.diagnose(simulator).await.uid).await.unwrap();
    assert_eq!(fixture.store().changes(device).unwrap(), []);
    let frames = fixture.store().traffic("", Some(device), 0).unwrap().into_iter().map(|(_, frame)| frame);
    frames.filter(|frame| frame.from == Sender::Host).collect()
}

#[tokio::test(start_paused = true)]
async fn a_diagnosis_sends_only_reads() {
    let frames: BTreeSet<_> = sent("bt03").await.iter().map(|frame| hex::packed(&frame.bytes)).collect();
    let reads = "2A034C0123 2A036C0123 2A036C0323 2A03720223 2A03720423 2A03722023 2A03723223 2A03723323 \
        2A03725223 2A06723500000023 2A0E6C00000000000000000000000023";
    assert_eq!(Vec::from_iter(frames).join(" "), reads);

    // How the frames that ask, and change nothing, start. A dot is any digit.
    for (simulator, reads) in [
        ("fitshow-bike", "024102 024103 0242 024302 025000"),
        ("fitshow-treadmill", "0250 0251 025201"),
        // Without data, or with only the choice of what to read.
        ("zhj-watch?days=1", "..0000 200100 210100 230100 2C0100 2E0100 2.050001 490600"),
        ("band-ff00", "00..00 00210100 00500100 00500101 00510100 00610100"),
        ("tlv-watch", "....01"),
        ("campus-band?days=1", "A001 A007"),
        ("imyfit?days=1", "6802....00 6803 6806 6809020000 6817 6818020001"),
        // Queries, and the receipt for a reading that has been stored.
        ("tag11", "F0........FD F0........FE"),
    ] {
        let frames = sent(simulator).await;
        assert!(frames.len() > 3, "{simulator}");
        for (frame, meaning) in frames.iter().map(|frame| (hex::packed(&frame.bytes), &frame.meaning)) {
            let fits =
                |read: &str| read.chars().zip(frame.chars()).all(|(wanted, digit)| wanted == '.' || wanted == digit);
            assert!(reads.split(' ').any(fits), "{simulator} was sent {frame}: {meaning}");
        }
    }
    assert_eq!(sent("reminder-tag").await, []);
}

#[tokio::test(start_paused = true)]
async fn what_failed_on_a_port_is_not_held_against_the_next_device_there() {
    let fixture = Fixture::new();
    let mut store = fixture.store();
    let identity = Identity { device_id: "B2".into(), ..Identity::default() };
    let device = store.upsert_device("fitshow-bike", &identity, false, "serial:COM7").unwrap();
    let frame = |ok| Frame {
        time: jiff::Timestamp::now(),
        protocol: "fitshow-bike".into(),
        from: Sender::Device,
        ok,
        meaning: String::new(),
        bytes: vec![2],
    };
    store.log_traffic("serial:COM7", None, &[frame(false), frame(false)]).unwrap();
    store.log_traffic("serial:COM7", Some(device), &[frame(true)]).unwrap();
    let diagnosis = fixture.bench.diagnose_stored(device, ReturnCase::default()).await.unwrap();
    assert!(checks(&diagnosis, Pass).contains(&"checksums"), "{diagnosis:#?}");
}

#[tokio::test(start_paused = true)]
async fn a_refused_query_is_named_and_is_no_pass_unless_the_unit_just_lacks_the_setting() {
    let refused = Fixture::new().diagnose("bt03?live&samples=9&refuse=2A037220").await;
    assert_eq!(checks(&refused, NotChecked), ["reading", "alarms"]);
    assert!(refused.findings[0].evidence.starts_with("Alarm limits: not checked."), "{refused:#?}");
    assert_eq!(Fixture::new().diagnose("bt03?live&samples=9&no_description").await.verdict, Condition::Healthy);
}
