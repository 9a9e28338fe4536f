//! The real btleplug code, over a fake BlueZ.

use std::io::{BufRead, BufReader};
use std::process::Child;
use std::time::Duration;

use bringup_protocols::family;
use bringup_protocols::sim::SimDevice;
use fake_bluez::{FakeBluez, Radio};
use serde_json::json;
use tokio::runtime::Runtime;

use crate::bench::Bench;

pub struct BluetoothBench {
    pub bench: Bench,
    pub devices: Vec<SimDevice>,
    bluez: FakeBluez,
    runtime: Runtime,
}

/// Each device is `protocol?options`.
pub fn with_bluetooth(radio: Radio, devices: &[&str]) -> BluetoothBench {
    let runtime = Runtime::new().unwrap();
    let device = |text: &&str| {
        text.split_once('?').map(|(id, query)| SimDevice::new(family(id).unwrap(), query).unwrap()).unwrap()
    };
    let devices: Vec<_> = devices.iter().map(device).collect();
    let bluez = runtime.block_on(FakeBluez::start(radio, devices.clone())).unwrap();
    let mut bench = Bench::new();
    bench.bus = bluez.address().into();
    BluetoothBench { bench, devices, bluez, runtime }
}

#[test]
fn missing_off_and_denied_are_told_apart_and_all_else_works() {
    for (radio, code, words) in [
        (Radio::NoService, "no_bluetooth", "service is not running"),
        (Radio::Missing, "no_bluetooth", "no Bluetooth adapter"),
        (Radio::Off, "bluetooth_off", "switched off"),
        (Radio::Denied, "bluetooth_denied", "not allowed"),
    ] {
        let bluetooth = with_bluetooth(radio, &[]);
        bluetooth.bench.json("scan").exits(1).says(code).says(words).says("--demo");
        assert!(bluetooth.bench.json("scan --demo").exits(0).lines().iter().all(|line| line["simulated"] == true));
    }
    Bench::new().json("info ble:Van").exits(1).says("no_bluetooth");
}

#[test]
fn a_scan_names_each_sibling_and_a_tempu06_is_sent_nothing() {
    let devices = [
        "bt03?id=00000001&battery=3.1",
        "bt06?id=00000002",
        "bt03?id=00000003&model=bt07",
        "bt03?id=00000004&model=tempu06",
    ];
    let bluetooth = with_bluetooth(Radio::On, &devices);
    let mut found = bluetooth.bench.json("scan --seconds 1.5").exits(0);
    // This computer's own ports are listed too.
    found.out = found.out.split_inclusive('\n').filter(|line| !line.contains("serial:")).collect();
    assert_eq!(
        found.pick(&["protocol", "device_id", "model"]),
        json!([
            ["bt03", "00000001", "BT03"],
            ["bt06", "00000002", "BT06"],
            ["bt03", "00000003", "BT07"],
            ["bt03", "TZ0000000004", "TempU06 L60"]
        ])
    );
    assert_eq!(found.lines()[0]["readings"]["battery_v"], 3.1);
    assert!(found.lines()[1]["readings"]["humidity_pct"].is_number());
    bluetooth.bench.run("info ble:TZ0000000004 --protocol bt03").exits(1).says("only reads its adverts");
    assert!(bluetooth.devices.iter().all(|device| device.written().is_empty()));
}

/// Starts `info`, and returns once it says what it is waiting for.
fn waiting_for_an_advert(bluetooth: &BluetoothBench) -> Child {
    bluetooth.bluez.set_quiet(true);
    let mut child = bluetooth.bench.command(&["info", "ble:0000000A"]).spawn().unwrap();
    let mut said = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut said).unwrap();
    assert!(said.starts_with("Waiting for the device to advertise"), "{said}");
    child
}

#[test]
fn a_search_says_what_it_waits_for_and_outlasts_the_adapter_going_off_and_on() {
    let bluetooth = with_bluetooth(Radio::On, &["bt03?id=0000000A"]);
    let child = waiting_for_an_advert(&bluetooth);
    for on in [false, true] {
        bluetooth.runtime.block_on(bluetooth.bluez.set_powered(on)).unwrap();
    }
    bluetooth.bluez.set_quiet(false);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

#[test]
fn an_empty_service_table_is_asked_for_again_and_is_not_blamed_on_the_kind_of_device() {
    let bluetooth = with_bluetooth(Radio::On, &["bt03?id=0000000A"]);
    bluetooth.bluez.hide_services(5);
    bluetooth.bench.json("info ble:0000000A").exits(1).says("connect_failed").says("did not list its services");
    bluetooth.bench.json("info ble:0000000A").exits(0);
}

#[test]
fn a_device_is_found_by_id_address_or_unambiguous_name() {
    let bluetooth = with_bluetooth(
        Radio::On,
        &["bt03?id=0000000A&name=Van", "bt03?id=0000000B&name=Twin", "bt03?id=0000000C&name=Twin"],
    );
    for (target, id) in [("0000000b", "0000000B"), ("f0:00:00:00:00:03", "0000000C"), ("van", "0000000A")] {
        assert_eq!(bluetooth.bench.json(&format!("info ble:{target}")).exits(0).pick(&["device_id"]), json!([[id]]));
    }
    bluetooth.bench.run("info ble:Twin").exits(2).says("ble:0000000B").says("ble:0000000C");
}

#[test]
fn history_is_saved_across_a_dropped_link_before_the_alarm_change_erases_it() {
    let bluetooth = with_bluetooth(Radio::On, &["bt03?id=0000000A&samples=3000&password=123456&mtu=23&drop_after=200"]);
    bluetooth.bench.run("set ble:0000000A alarm.high_c=71 --yes").exits(2);
    assert_eq!(bluetooth.devices[0].written().len(), 0);

    let set = bluetooth.bench.json("set ble:0000000A alarm.high_c=6.5 --password 123456 --yes").exits(0);
    assert_eq!(set.pick(&["result"]), json!([["verified"]]));
    assert_eq!(
        bluetooth.bench.json("info ble:0000000A --password 123456").lines()[0]["status"]["recording"]["count"],
        1
    );

    let truth = Bench::new();
    truth.run("download sim:bt03?id=0000000A&samples=3000").exits(0);
    let [saved, truth] = [&bluetooth.bench, &truth].map(|bench| bench.run("export 0000000A --format jsonl").lines());
    assert!(saved.len() == 3000 && saved == truth);
}

#[test]
fn nothing_is_written_when_the_history_cannot_be_saved() {
    let bluetooth = with_bluetooth(Radio::On, &["bt03?id=0000000A&samples=3000&drop_after=30&gone"]);
    bluetooth.bench.run("run ble:0000000A erase --yes").exits(1).says("could not be saved first");
    assert!(bluetooth.devices[0].written().iter().all(|frame| !matches!(frame[2], 0x43 | 0x52)));
}

#[test]
fn switching_bluetooth_off_ends_monitoring_with_that_reason() {
    let bluetooth = with_bluetooth(Radio::On, &["bt03?id=0000000A"]);
    let mut child = bluetooth.bench.command(&["monitor", "ble:0000000A", "--seconds", "30"]).spawn().unwrap();
    let mut first = [0];
    std::io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut first).unwrap();
    bluetooth
        .runtime
        .block_on(async { tokio::time::timeout(Duration::from_secs(5), bluetooth.bluez.set_powered(false)).await })
        .unwrap()
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("switched off"));
}
