//! Past a limit a device is refused with the reason, and the others go on.

use super::*;

#[test]
fn what_is_too_large_or_unknown_is_refused() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all");
    let mut bystander = Unit::logged_in(&address, "van");
    assert_eq!(Unit::dial(&address).says("GET / HTTP/1.1\r\n\r\n").rest(), b"");
    assert_eq!(listener.refusal(), "No known protocol starts with [47 45 54 20 2F 20].");
    Unit::dial(&address).says(b"$$\x01\0\x02\xFF\xFF\xFF\xFF").rest();
    assert_eq!(listener.refusal(), "The first frame is over the limit of 131072 bytes.");
    let mut endless = Unit::logged_in(&address, "bus");
    let _ = endless.says("#D#").0.write_all(&vec![b'1'; (4 << 20) + 1]);
    assert_eq!(listener.refusal(), "The frame is over the limit of 4194304 bytes.");
    bystander.asks(&reading(1), "#ASD#1\r\n");
}

#[test]
fn unfinished_frames_share_one_budget() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all");
    let mut bystander = Unit::logged_in(&address, "van");
    let body = vec![0; 3_900_000];
    let hoard = |number| {
        let mut unit = Unit::logged_in(&address, &format!("u{number}"));
        let _ = unit.says("#I#4000000;0;0;NA;NA;a\r\n").0.write_all(&body);
        unit
    };
    let _hoarders: Vec<_> = (0..18).map(hoard).collect();
    assert_eq!(listener.refusal(), "Unfinished frames and files are over the limit of 67108864 bytes for all devices.");
    bystander.asks(&reading(1), "#ASD#1\r\n");
}

#[test]
fn connections_and_pending_devices_are_limited() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--allow van --max-connections 3 --max-pending 1");
    let mut van = Unit::logged_in(&address, "van");
    let mut first = Unit::dial(&address);
    let mut second = Unit::dial(&address);
    assert_eq!(Unit::dial(&address).rest(), b"");
    assert_eq!(listener.refusal(), "Connections are over the limit of 3.");
    first.says("#L#one;NA\r\n");
    listener.event("pending");
    assert_eq!(second.says("#L#two;NA\r\n").rest(), b"");
    assert_eq!(listener.refusal(), "Pending devices are over the limit of 1.");
    van.asks(&reading(1), "#ASD#1\r\n");
}

#[test]
fn a_silent_connection_is_closed() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all --idle-seconds 2");
    assert_eq!(Unit::logged_in(&address, "van").rest(), b"");
    assert_eq!(listener.refusal(), "The device was silent for longer than the limit of 2 s.");
    assert_eq!(Unit::dial(&address).says("#").rest(), b"");
    assert_eq!(listener.refusal(), "The device did not say who it is within 2 s.");
}
