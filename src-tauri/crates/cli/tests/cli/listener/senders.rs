//! Senders that share a relay or close early, and commands that only look at a sender.

use serde_json::json;

use super::*;

#[test]
fn all_that_a_sender_wrote_before_it_closed_is_stored() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all");
    Tracker::logged_in(&address, "van").send((0..600).map(reading).collect::<String>());
    listener.event("disconnected");
    assert_eq!(stored(&bench, "van").len(), 600);
}

#[test]
fn a_pending_unit_holds_up_no_other_behind_the_same_relay() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--allow known");
    let frames = [format!("stranger{}", reading(1)), format!("known{}", reading(2))];
    let relay = UdpSocket::bind("127.0.0.1:0").unwrap();
    relay.set_read_timeout(Some(TIMEOUT)).unwrap();
    frames.iter().for_each(|frame| _ = relay.send_to(frame.as_bytes(), &address).unwrap());
    let mut reply = [0; 8];
    relay.recv(&mut reply).unwrap();
    assert_eq!((&reply, &listener.event("pending")["device_id"]), (b"#ASD#1\r\n", &json!("stranger")));

    Tracker::connect(&address).exchange(&format!("{}known{}", frames[0], reading(3)), "#ASD#1\r\n");
    assert_eq!(stored(&bench, "known").len(), 2);
    assert_eq!(bench.json("devices").pick(&["device_id"]), json!([["known"]]));
}

#[test]
fn looking_stores_a_reading_and_does_not_acknowledge_it() {
    let bench = Bench::new();
    let (mut info, address) = open_port(&bench, "info net:van");
    let mut van = Tracker::connect(&address);
    van.exchange(&format!("#L#van;NA\r\n{}", reading(1)), "#AL#1\r\n");
    assert!(info.child.wait().unwrap().success());
    assert_eq!((van.read_until_closed(), stored(&bench, "van").len()), (Vec::new(), 1));
}

#[test]
fn a_reading_that_came_before_the_work_began_is_acknowledged_once() {
    let bench = Bench::new();
    let (_command, address) = open_port(&bench, "run net:van message text=hi");
    let mut van = Tracker::connect(&address);
    van.exchange(&format!("#L#van;NA\r\n{}", reading(1)), "#AL#1\r\n#ASD#1\r\n#M#hi\r\n");
}

#[test]
fn the_units_of_one_batch_share_a_port() {
    let bench = Bench::new();
    let profile = "protocol = 'wialon-ips'\nactions = [{ action = 'message', text = 'hi' }]";
    std::fs::write(bench.path("p.toml"), profile).unwrap();
    let (mut batch, address) = open_port(&bench, "apply p.toml net:a net:b net:c --yes");
    let mut units = ["a", "b", "c"].map(|id| Tracker::logged_in(&address, id));
    units.iter_mut().for_each(|unit| unit.exchange("", "#M#hi\r\n"));
    assert!(batch.child.wait().unwrap().success());
}

#[test]
fn a_btt_one_that_is_known_gets_its_own_command_form_without_sending_a_reading() {
    const LOGIN: &str = "#L#2.0;van;open;6E11\r\n";
    let bench = Bench::new();
    let (mut info, address) = open_port(&bench, "info net:van");
    let data = "#D#020126;030405;NA;NA;NA;NA;0;0;0;0;NA;0;0;;NA;fix:1:0,csq:1:9,option:3:DLT,driver:1:1.0\r\n";
    let mut first = Tracker::connect(&address);
    first.send(format!("{LOGIN}{data}"));
    assert_eq!(info.line()["model"], "BTT One");
    info.child.wait().unwrap();

    let (_command, address) = open_port(&bench, "run net:van command text=ver --yes");
    Tracker::connect(&address).exchange(LOGIN, "#AL#1\r\n#C#ver;\r\n");
}

#[test]
fn an_sos_is_an_event_of_its_own_and_a_simulator_is_labelled() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all");
    let _unit = Running::start(&bench, &format!("simulate xexun?alarm --connect {address}"));
    let alarm = listener.event("alarm");
    assert_eq!(json!([alarm["device_id"], alarm["alarm"]]), json!(["860000000000300", "sos"]));
    Tracker::logged_in(&address, "van").exchange(&reading(1), "#ASD#1\r\n");
    let devices = bench.json("devices").lines();
    let is_simulated = |id: &str| devices.iter().find(|device| device["device_id"] == id).unwrap()["simulated"] == true;
    assert_eq!([is_simulated("860000000000300"), is_simulated("van")], [true, false]);
}

#[cfg(unix)]
#[test]
fn a_simulator_on_a_terminal_is_labelled_and_a_named_tag_is_waited_for() {
    let bench = Bench::new();
    let simulator = Running::start(&bench, "simulate tag11?interval=1&neighbour&no_button --pty");
    let port = simulator.line()["port"].as_str().unwrap().to_owned();
    let info = bench.json(&format!("info serial:{port}@115200 --protocol tag11 --device 11de0000")).exits(0);
    assert_eq!(info.pick(&["device_id", "simulated"]), json!([["11DE0000", true]]));
}
