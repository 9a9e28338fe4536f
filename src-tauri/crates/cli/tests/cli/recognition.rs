//! Which family a Bluetooth device is taken for, and what it is sent on the way.

use bringup_protocols::ble::{Advert, Characteristic, Route, Uuid};
use bringup_protocols::decode::Decoded;
use bringup_protocols::sim::{Options, Outbox, SimDevice, Simulator};
use bringup_protocols::{Catalogue, Chunk, Driver, Family, Medium, Result, Sender, families, family, hex};
use fake_bluez::{FakeBluez, Radio};
use serde_json::json;
use tokio::runtime::Runtime;

use crate::bench::Bench;

const TARGET: &str = "ble:F0:00:00:00:00:01";
const BAND_PROBE: &str = "00 00 00 00";
const WATCH_PROBE: &str = "01 00 00 B0";
/// The status of a bike and of a treadmill, and the battery of a terminal. All three live on service fff0.
const FFF0_PROBES: [&str; 3] = ["02 42 42 03", "02 51 51 03", "68 03 00 00 6B 16"];

/// A family whose simulator advertises another name.
#[derive(Clone, Copy)]
struct RenamedFamily {
    inner: &'static dyn Family,
    /// The advert holds nothing but this name.
    name: &'static str,
}

struct RenamedSimulator(RenamedFamily, Box<dyn Simulator>);

impl Family for RenamedFamily {
    fn catalogue(&self) -> &'static Catalogue {
        self.inner.catalogue()
    }

    fn route(&self, gatt: &[Characteristic]) -> Option<Route> {
        self.inner.route(gatt)
    }

    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded> {
        self.inner.decode(from, frame)
    }

    fn driver(&self) -> Box<dyn Driver> {
        self.inner.driver()
    }

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>> {
        Ok(Box::new(RenamedSimulator(*self, self.inner.simulator(options)?)))
    }

    fn demos(&self) -> &'static [&'static str] {
        &[]
    }
}

impl Simulator for RenamedSimulator {
    fn advert(&mut self) -> Option<Advert> {
        Some(Advert { name: Some(self.0.name.into()), ..Advert::default() })
    }

    fn gatt(&self) -> Vec<Characteristic> {
        self.1.gatt()
    }

    fn connect(&mut self, out: &mut Outbox) {
        self.1.connect(out);
    }

    fn receive(&mut self, chunk: &Chunk, out: &mut Outbox) {
        self.1.receive(chunk, out);
    }

    fn read(&mut self, characteristic: Uuid) -> Option<Vec<u8>> {
        self.1.read(characteristic)
    }
}

fn renamed(id: &str, name: &'static str) -> &'static dyn Family {
    Box::leak(Box::new(RenamedFamily { inner: family(id).unwrap(), name }))
}

/// One device in range.
struct OneDevice {
    bench: Bench,
    device: SimDevice,
    seen: usize,
    _bluetooth: (FakeBluez, Runtime),
}

impl OneDevice {
    fn new(family: &'static dyn Family, options: &str) -> Self {
        let runtime = Runtime::new().unwrap();
        let device = SimDevice::new(family, options).unwrap();
        let bluez = runtime.block_on(FakeBluez::start(Radio::On, vec![device.clone()])).unwrap();
        let mut bench = Bench::new();
        bench.bus = bluez.address().into();
        Self { bench, device, seen: 0, _bluetooth: (bluez, runtime) }
    }

    /// What the device has been sent since the last call.
    fn take_sent(&mut self) -> Vec<String> {
        let sent: Vec<_> = self.device.written()[self.seen..].iter().map(|bytes| hex::spaced(bytes)).collect();
        self.seen += sent.len();
        sent
    }
}

/// The cases mostly wait for silent devices, so they wait together.
fn in_parallel<T: Send>(cases: impl IntoIterator<Item = T>, check: impl Fn(T) + Sync) {
    std::thread::scope(|scope| {
        for case in cases {
            scope.spawn(|| check(case));
        }
    });
}

#[test]
fn every_family_is_recognised_and_is_sent_only_safe_probes_besides_its_own_commands() {
    let over_bluetooth = families().iter().copied().filter(|family| family.catalogue().media.contains(&Medium::Ble));
    // A name that belongs to another family is all that the second advert offers.
    let cases = over_bluetooth.flat_map(|family| [family, renamed(family.catalogue().id, "FS-1A2B3C")]);
    in_parallel(cases, |family| {
        let id = family.catalogue().id;
        let mut only = OneDevice::new(family, "");
        let found = only.bench.json(&format!("info {TARGET}"));
        // A BT06 has no command that tells its id.
        if id == "bt06" && only.device.advert().unwrap().manufacturer.is_empty() {
            found.exits(1).says("only in its advert");
            assert_eq!(only.take_sent(), ["2A 03 72 32 23", "2A 03 72 41 23"]);
            return;
        }
        assert_eq!(found.exits(0).pick(&["protocol"]), json!([[id]]));
        let detected = only.take_sent();
        only.bench.json(&format!("info {TARGET} --protocol {id}")).exits(0);
        let own = only.take_sent();
        let probes = detected.strip_suffix(&own[..]).unwrap_or_else(|| panic!("{id}: {detected:?} against {own:?}"));
        let is_shared = family.route(&only.device.gatt()).unwrap().service == Uuid::short(0xFFF0);
        assert!(probes.iter().all(|probe| is_shared && FFF0_PROBES.contains(&probe.as_str())), "{id}: {probes:?}");
    });
}

#[test]
fn look_alikes_are_unsupported_and_are_sent_only_probes() {
    let cases: [(_, _, &[&str], _); 5] = [
        ("band-ff00", "silent", &[BAND_PROBE], "does not answer like any device"),
        ("zhj-watch", "corrupt_all", &[WATCH_PROBE], "does not answer like any device"),
        ("imyfit", "silent", &FFF0_PROBES, "does not answer like any device"),
        ("tlv-watch", "fitpro", &["00 51 01 00 01 00", "01 51 01 00 01 00"], "FitPro"),
        ("fitshow-bike", "service=ffe0&silent", &FFF0_PROBES[..2], "does not answer like any device"),
    ];
    in_parallel(cases, |(id, options, probes, words)| {
        let mut only = OneDevice::new(family(id).unwrap(), options);
        only.bench.json(&format!("download {TARGET}")).exits(1).says("unsupported").says(words);
        let sent = only.take_sent();
        assert!(!sent.is_empty() && sent.iter().all(|frame| probes.contains(&frame.as_str())), "{id}: {sent:?}");
        assert_eq!(only.bench.json("devices").exits(0).out, "");
    });
}

#[test]
fn neither_ff00_family_is_guessed_from_its_advert_or_sent_the_others_commands() {
    in_parallel(
        [("band-ff00", "zhj-watch"), ("zhj-watch", "band-ff00"), ("campus-band", "band-ff00")],
        |(id, other)| {
            let mut only = OneDevice::new(family(id).unwrap(), "");
            only.bench.json(&format!("download {TARGET} --protocol {other}")).exits(1).says("unsupported");
            assert_eq!(only.take_sent(), [""; 0]);
            if id != "campus-band" {
                let mut found = only.bench.json("scan --seconds 3").exits(0);
                found.out = found.out.split_inclusive('\n').filter(|line| !line.contains("serial:")).collect();
                assert_eq!(found.pick(&["protocol", "model", "tentative"]), json!([[null, "Band or watch", true]]));
            }
        },
    );
}

#[test]
fn a_table_that_suits_both_ff00_families_needs_the_protocol_once() {
    let mut only = OneDevice::new(renamed("band-ff00", "Band"), "two_way");
    let info = format!("info {TARGET}");
    only.bench.run(&info).exits(1).says("--protocol zhj-watch").says("--protocol band-ff00");
    assert_eq!(only.take_sent(), [""; 0]);

    only.bench.run(&format!("download {TARGET} --protocol zhj-watch")).exits(1);
    assert_eq!(only.take_sent(), [WATCH_PROBE; 2]);

    only.bench.run(&format!("{info} --protocol band-ff00")).exits(0);
    let own = only.take_sent();
    assert_eq!(only.bench.json(&info).exits(0).pick(&["protocol"]), json!([["band-ff00"]]));
    assert_eq!(only.take_sent(), own);
}
