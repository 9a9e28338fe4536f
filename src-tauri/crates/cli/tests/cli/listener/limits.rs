//! Past a limit a device is refused with the reason, and the others go on.

use super::*;

#[test]
fn what_is_too_large_or_unknown_is_refused() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all");
    let mut bystander = Tracker::logged_in(&address, "van");
    assert_eq!(Tracker::connect(&address).send("GET / HTTP/1.1\r\n\r\n").read_until_closed(), b"");
    assert_eq!(listener.refusal(), "No known protocol starts with [47 45 54 20 2F 20].");
    Tracker::connect(&address).send(b"$$\x01\0\x02\xFF\xFF\xFF\xFF").read_until_closed();
    assert_eq!(listener.refusal(), "The first frame is over the limit of 131072 bytes.");
    let mut endless = Tracker::logged_in(&address, "bus");
    let _ = endless.send("#D#").0.write_all(&vec![b'1'; (4 << 20) + 1]);
    assert_eq!(listener.refusal(), "The frame is over the limit of 4194304 bytes.");
    bystander.exchange(&reading(1), "#ASD#1\r\n");
}

#[test]
fn unfinished_frames_share_one_budget() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all");
    let mut bystander = Tracker::logged_in(&address, "van");
    let body = vec![0; 3_900_000];
    let hoard = |number| {
        let mut unit = Tracker::logged_in(&address, &format!("u{number}"));
        let _ = unit.send("#I#4000000;0;0;NA;NA;a\r\n").0.write_all(&body);
        unit
    };
    let _hoarders: Vec<_> = (0..18).map(hoard).collect();
    assert_eq!(listener.refusal(), "Unfinished frames and files are over the limit of 67108864 bytes for all devices.");
    bystander.exchange(&reading(1), "#ASD#1\r\n");
}

#[test]
fn connections_and_pending_devices_are_limited() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--allow van --max-connections 3 --max-pending 1");
    let mut van = Tracker::logged_in(&address, "van");
    let mut first = Tracker::connect(&address);
    let mut second = Tracker::connect(&address);
    assert_eq!(Tracker::connect(&address).read_until_closed(), b"");
    assert_eq!(listener.refusal(), "Connections are over the limit of 3.");
    first.send("#L#one;NA\r\n");
    listener.event("pending");
    assert_eq!(second.send("#L#two;NA\r\n").read_until_closed(), b"");
    assert_eq!(listener.refusal(), "Pending devices are over the limit of 1.");
    van.exchange(&reading(1), "#ASD#1\r\n");
}

#[test]
fn a_silent_connection_is_closed() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all --idle-seconds 2");
    assert_eq!(Tracker::logged_in(&address, "van").read_until_closed(), b"");
    assert_eq!(listener.refusal(), "The device was silent for longer than the limit of 2 s.");
    assert_eq!(Tracker::connect(&address).send("#").read_until_closed(), b"");
    assert_eq!(listener.refusal(), "The device did not say who it is within 2 s.");
}
