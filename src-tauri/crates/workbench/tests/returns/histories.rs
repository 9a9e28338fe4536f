//! Random lives of one logger and three benches, against a plain model of what each bench knows.

use std::collections::{BTreeMap, BTreeSet};

use bringup_protocols::sim::noise;
use bringup_protocols::{Batch, Download, Error, Identity, Record, Recording, Status, Tally, Values};
use bringup_store::{Arrival, Delivery, DeviceKey, JobDetails, JobRecord, JobResult, SampleQuery, Store};
use bringup_workbench::report::Options;
use bringup_workbench::{RecordingChoice, Selection};
use jiff::Timestamp;
use serde_json::{Value, json};

use crate::fixture::Fixture;

const SEEDS: u64 = 25;
const STEPS: usize = 30;
const INTERVAL_S: i64 = 300;
/// 2026-01-01T00:00:00Z.
const START_S: i64 = 1_767_225_600;

/// Its place on a grid of intervals, and hundredths of a degree. The last two digits are the number of its
/// trip, so two trips never agree on a sample and the model can tell them apart without guessing.
type Sample = (i64, u64);

fn time(slot: i64) -> Timestamp {
    Timestamp::from_second(START_S + slot * INTERVAL_S).unwrap()
}

fn identity() -> Identity {
    Identity { device_id: "24A10007".into(), model: "BT03".into(), ..Identity::default() }
}

struct Rng(u64, u64);

impl Rng {
    fn below(&mut self, end: usize) -> usize {
        self.1 += 1;
        (noise(self.0, self.1) * end as f64) as usize
    }
}

#[derive(Default)]
struct Logger {
    trip: u64,
    clock: i64,
    high_c: u64,
    memory: Vec<Sample>,
}

/// One download, as the model has it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Visit {
    step: usize,
    trip: u64,
    held: Vec<Sample>,
    /// How many of them arrived.
    received: usize,
    high_c: Option<u64>,
}

impl Visit {
    fn given(&self) -> &[Sample] {
        &self.held[..self.received]
    }

    fn is_tied_to(&self, other: &Self) -> bool {
        let shares = self.given().iter().any(|sample| other.given().contains(sample));
        self.trip == other.trip && (self.held[0] == other.held[0] || shares)
    }

    fn store(&self, store: &mut Store, device: DeviceKey) {
        let recording = Recording {
            count: self.held.len() as u64,
            first: time(self.held[0].0),
            last: time(self.held.last().unwrap().0),
        };
        let status = Status { recording: Some(recording), clock_error_s: Some(0), ..Status::default() };
        let mut settings = Values::new().with("interval_s", INTERVAL_S).with("unit", "c");
        if let Some(high_c) = self.high_c {
            settings = settings.with("alarm.low_c", 2).with("alarm.high_c", high_c);
        }
        let key = store.begin_download(device, &Download::default(), &status, &settings, 0).unwrap();
        let record = |&(slot, value): &Sample| Record {
            identity: Some(value),
            ..Record::at(time(slot)).with("temperature_c", value as f64 / 100.0)
        };
        for samples in self.given().chunks(7) {
            let batch =
                Batch { history: "readings", records: samples.iter().map(record).collect(), ..Batch::default() };
            store.commit(&[Arrival { device, download: Some(key), time: Timestamp::now(), batch }]).unwrap();
        }
        let shortfall = (self.received < self.held.len()).then(|| Error::corrupt("The link broke."));
        store.finish_download(key, &Tally { announced: Some(recording.count), shortfall, ..Tally::default() }).unwrap();
    }
}

/// The samples of each recording, and whether it may be called OK.
fn expected(visits: &BTreeSet<Visit>) -> BTreeMap<Vec<Sample>, bool> {
    let mut groups = Vec::<Vec<&Visit>>::new();
    for visit in visits {
        let tied = groups.extract_if(.., |group| group.iter().any(|other| other.is_tied_to(visit)));
        let joined = tied.flatten().chain([visit]).collect();
        groups.push(joined);
    }
    let judge = |group: Vec<&Visit>| {
        let samples: BTreeSet<_> = group.iter().flat_map(|visit| visit.given()).copied().collect();
        let is_whole = group.iter().flat_map(|visit| &visit.held).all(|sample| samples.contains(sample));
        let high_c = group.iter().find_map(|visit| visit.high_c);
        let is_cold = high_c.is_some_and(|high_c| samples.iter().all(|(_, value)| *value <= high_c * 100));
        (samples.into_iter().collect(), is_whole && is_cold)
    };
    groups.into_iter().map(judge).collect()
}

struct Bench {
    fixture: Fixture,
    store: Store,
    device: DeviceKey,
    visits: BTreeSet<Visit>,
}

impl Bench {
    fn new() -> Self {
        let fixture = Fixture::new();
        let mut store = fixture.store();
        let device = store.upsert_device("bt03", &identity(), false, "ble:24A10007").unwrap();
        Self { fixture, store, device, visits: BTreeSet::new() }
    }

    /// The id and the samples of each recording.
    fn stored(&self) -> Vec<(String, Vec<Sample>)> {
        let sample = |record: Record| {
            let slot = (record.time.unwrap().as_second() - START_S) / INTERVAL_S;
            (slot, (record.number("temperature_c").unwrap() * 100.0).round() as u64)
        };
        let read = |recording: bringup_store::Recording| {
            let query = SampleQuery::new(Vec::new(), Default::default(), Some(recording.key));
            let samples =
                self.store.with_samples(self.device, &query, |all| all.map(|it| Ok(sample(it?.record))).collect());
            assert_eq!(self.store.check_recording(recording.key).unwrap().altered, 0);
            (recording.id, samples.unwrap())
        };
        self.store.recordings(self.device).unwrap().into_iter().map(read).collect()
    }

    fn assert_as_modelled(&self, context: &str) {
        let mut stored: Vec<_> = self.stored().into_iter().map(|(_, samples)| samples).collect();
        stored.sort();
        assert_eq!(stored, Vec::from_iter(expected(&self.visits).into_keys()), "{context}");
        assert_eq!(self.store.device(self.device).unwrap().records, stored.concat().len() as u64, "{context}");
    }

    /// Returns how many were OK.
    async fn assert_no_false_ok(&self, context: &str) -> usize {
        let model = expected(&self.visits);
        let mut passed = 0;
        for (number, (_, samples)) in (1..).zip(self.stored()) {
            let selection = Selection::new(Some(RecordingChoice::Number(number)), None);
            let report = self.fixture.bench.report_of(self.device, selection, Options::default()).await.unwrap();
            let summary = json!(report.summary());
            assert_eq!(summary["count"], samples.len(), "{context}");
            assert!(summary["verdict"] != "ok" || model[&samples], "{context}: {summary}");
            passed += usize::from(summary["verdict"] == "ok");
        }
        passed
    }
}

fn carry(benches: &mut [Bench], from: usize, to: usize) {
    let Bench { store, device, visits, .. } = &benches[from];
    let recordings = store.bundle_recordings(*device, usize::MAX).unwrap().unwrap();
    let job = JobRecord {
        id: "job".into(),
        device: None,
        device_id: identity().device_id,
        kind: "diagnosis".into(),
        time: time(0),
        details: JobDetails::default(),
        result: JobResult::Passed,
        summary: String::new(),
        run: None,
        body: Value::Null,
    };
    let delivery = Delivery {
        protocol: "bt03",
        identity: identity(),
        simulated: false,
        target: String::new(),
        last_seen: time(0),
        status: Status::default(),
        settings: Values::new(),
        records: Vec::new(),
        downloads: store.bundle_downloads(*device, 200).unwrap(),
        traffic: Vec::new(),
        job,
    };
    let visits = visits.clone();
    benches[to].store.import_with(&delivery, &recordings, &[]).unwrap();
    benches[to].visits.extend(visits);
}

#[tokio::test]
async fn nothing_is_lost_or_doubled_and_no_verdict_is_falsely_ok() {
    let mut passed = 0;
    let mut judged = 0;
    for seed in 0..SEEDS {
        let mut rng = Rng(seed, 0);
        let mut logger = Logger { high_c: 8, ..Logger::default() };
        let mut benches = [Bench::new(), Bench::new(), Bench::new()];
        for step in 0..STEPS {
            for _ in 0..rng.below(8) {
                let degrees = if rng.below(40) == 0 { 7 } else { 4 };
                logger.memory.push((logger.clock, degrees * 100 + logger.trip));
                logger.clock += 1;
            }
            let here = rng.below(benches.len());
            match rng.below(10) {
                // An erase, a start with other limits, or a start after the clock was changed, mostly back.
                change @ 0..=1 => {
                    let old_start = logger.memory.first().map_or(logger.clock, |(slot, _)| *slot);
                    let changed_clock = [old_start, logger.clock - 9, logger.clock + 50][rng.below(3)];
                    let clock = if change == 0 { logger.clock } else { changed_clock };
                    logger = Logger { trip: logger.trip + 1, clock, high_c: [6, 8][rng.below(2)], memory: Vec::new() };
                }
                2 => _ = logger.memory.drain(..rng.below(logger.memory.len())),
                3..=4 => carry(&mut benches, rng.below(3), here),
                _ if logger.memory.is_empty() => {}
                _ => {
                    let held = logger.memory.clone();
                    let received = if rng.below(3) == 0 { 1 + rng.below(held.len()) } else { held.len() };
                    let high_c = Some(logger.high_c).filter(|_| rng.below(5) > 0);
                    let visit = Visit { step, trip: logger.trip, held, received, high_c };
                    let bench = &mut benches[here];
                    visit.store(&mut bench.store, bench.device);
                    bench.visits.insert(visit);
                }
            }
            benches[here].assert_as_modelled(&format!("seed {seed}, step {step}"));
        }
        let context = format!("seed {seed}");
        passed += benches[0].assert_no_false_ok(&context).await;
        judged += benches[0].stored().len();
        for (from, to) in [(0, 1), (1, 2), (2, 0), (0, 1)] {
            carry(&mut benches, from, to);
        }
        benches[0].assert_as_modelled(&context);
        assert!(benches.iter().all(|bench| bench.stored() == benches[0].stored()), "{context}");
    }
    assert!(passed >= 10 && judged - passed >= 10, "{passed} of {judged} were OK");
}
