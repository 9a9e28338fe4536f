//! The literal reply to every packet, and who gets one.

use bringup_protocols::hex;
use serde_json::json;

use super::*;

const TT19: &str = "545A0059 2424 040D 01020304 0191111111111111 1A0102030405 0013 06 1A0102030407 00BC614E 02C29DF4 005A 0064 000D 01 0B 0310 8260 0102 00000304 52 0010 A0 04 13 37 0037 4065 01F4 412C 0007 03E8 0007 020000000001 40 0D0A 243E 0D0A";
const COMBINE_LOGIN: &str = "2424 00 0001 0007 01 14 0102 707700 644C";
const COMBINE_DATA: &str = "2424 01 0003 0017 695735A5 01 01 0000000000000000000000000000000000 C553";

fn bytes(text: &str) -> Vec<u8> {
    hex::parse(text).unwrap()
}

/// The replies to a stream, which must be the same however it is cut. A greeting with the time is left out.
fn replies(address: &str, stream: &[u8]) -> String {
    let [whole, others @ ..] = [stream.len(), 1, 7, 50].map(|size| {
        let mut unit = Tracker::connect(address);
        // The listener may rightly have hung up before the end.
        let _ = stream.chunks(size).try_for_each(|piece| unit.0.write_all(piece).map(|()| std::thread::yield_now()));
        let replies = unit.disconnect();
        let greeting = if replies.starts_with(b"@UTC,20") { "@UTC,2026-01-02 03:04:05#".len() } else { 0 };
        replies[greeting..].escape_ascii().to_string()
    });
    others.iter().for_each(|other| assert_eq!(*other, whole));
    whole
}

#[track_caller]
fn assert_replies(address: &str, exchange: &[(&str, &str)], read: fn(&str) -> Vec<u8>) {
    let (stream, wanted): (String, String) = exchange.iter().copied().unzip();
    assert_eq!(replies(address, &read(&stream)), read(&wanted).escape_ascii().to_string());
}

#[test]
fn every_wialon_ips_packet_and_fault_gets_its_code() {
    let bench = Bench::new();
    let (_listener, address) = listen(&bench, "--accept-all");
    let text = |text: &str| text.as_bytes().to_vec();
    let version_2 = [
        ("#L#2.0;van;open;1\r\n", "#AL#10\r\n"),
        ("#L#van\r\n", "#AL#0\r\n"),
        ("#L#2.0;van;open;6E11\r\n#P#\r\n", "#AL#1\r\n#AP#\r\n"),
        ("#SD#020126;030405;NA;NA;NA;NA;1;2;3;4;4A3\r\n", "#ASD#1\r\n"),
        ("#SD#020126;030405;NA;NA;NA;NA;1;2;3;4;4A4\r\n", "#ASD#13\r\n"),
        ("#D#NA;NA;NA;NA;NA;NA;1;2;3;4;NA;NA;NA;;NA;a:3:x;y;1A51\r\n", "#AD#1\r\n"),
        ("#D#NA;NA;NA;NA;NA;NA;1;2;3;4;NA;NA;NA;;NA;a:3:x;1A51\r\n", "#AD#16\r\n"),
        ("#B#NA;NA;NA;NA;NA;NA;1;2;3;4|broken;|NA;NA;NA;NA;NA;NA;1;2;3;4|1641\r\n", "#AB#2\r\n"),
        ("#B#NA;NA;NA;NA;NA;NA;1;2;3;4|1\r\n", "#AB#\r\n"),
        ("#M#here;9DB5\r\n#M#here;1\r\n#M#here\r\n", "#AM#1\r\n#AM#01\r\n#AM#0\r\n"),
        ("#I#5;0;1;020126;030405;a.jpg;9AA1\r\n#P#\r\n", "#AI#0;1\r\n"),
        ("#I#2;1;1;020126;030405;a.jpg;79A8\r\nab", "#AI#1;1\r\n#AI#1\r\n"),
        ("#I#1;0;0;020126;030405;a.jpg;1\r\nx#I#x\r\n", "#AI#0;01\r\n#AI#NA;0\r\n"),
        ("#I#2;3;4;020126;030405;a.jpg;79A8\r\nab", "#AI#3;0\r\n"),
        ("#IT#020126;030405;D7;;2;1\r\n#IT#x\r\n", "#AIT#01\r\n#AIT#0\r\n"),
        ("#T#;1;0;1\r\nx#T#;2;0;79A8\r\nab", "#AT#0;01\r\n#AT#0;0\r\n"),
        ("#IT#020126;030405;D7;;2;ED54\r\n", "#AIT#1\r\n"),
        ("#T#;2;0;79A8\r\nab#T#;2;1;79A8\r\nab", "#AT#0;1\r\n#AT#1;1\r\n#AT#1\r\n"),
    ];
    assert_replies(&address, &version_2, text);

    let short = reading(1);
    let full = format!("#D#020126;000002;{RECORD};0.8;5;1;1.5;K1;n:1:7\r\n");
    let faults = [
        (";-4;", ";", "-1"),
        ("020126", "320126", "0"),
        (";W;", ";Q;", "10"),
        (";12;", ";x;", "11"),
        (";9", ";-9", "12"),
    ];
    let more = [(";5;", ";x;", "13"), ("1.5", "x", "14"), ("n:1:7", "n=7", "15"), ("K1", "K2", "1")];
    let cases = faults
        .map(|fault| (&short, "ASD", fault))
        .into_iter()
        .chain(faults.into_iter().chain(more).map(|fault| (&full, "AD", fault)));
    let (stream, wanted): (String, String) =
        cases.map(|(packet, kind, (from, to, code))| (packet.replace(from, to), format!("#{kind}#{code}\r\n"))).unzip();
    assert_replies(&address, &[("#L#old;NA\r\n#B#\r\n", "#AL#1\r\n#AB#0\r\n"), (&stream, &wanted)], text);
    assert_replies(&address, &[(&short, "#AL#0\r\n")], text);
    let compressed = bytes("FF 1100 789C53F6512E4BCCB3F67304000C8802A2 FF 0B00 789C530E500600012F0097");
    assert_eq!(replies(&address, &compressed), r"#AL#1\r\n#AP#\r\n");
    assert_eq!(datagram(&address, format!("bike{short}").as_bytes()), b"#ASD#1\r\n");
    assert_eq!(stored(&bench, "bike")[0]["lat"], -33.25);
    let files: String = database(&bench)
        .query_row("SELECT group_concat(hex(bytes), ' ' ORDER BY id) FROM files", [], |row| row.get(0))
        .unwrap();
    assert_eq!(files, "2350230D0A6162 61626162");
}

#[test]
fn every_binary_packet_gets_its_reply() {
    let bench = Bench::new();
    let (_listener, address) = listen(&bench, "--accept-all");
    let combine = [
        (COMBINE_LOGIN, "4040 00 0001"),
        ("2424 02 0002", "4040 00 0002"),
        (COMBINE_DATA, "4040 00 0003"),
        (&COMBINE_DATA.replace("C553", "C554"), "4040 04 0003"),
        ("2424 01 0005 0008 695735A5 01 01 0000 B58D", "4040 03 0005"),
        ("2424 03 0006 0002 00 00 2AB2", "4040 00 0006"),
    ];
    assert_replies(&address, &combine, bytes);
    assert_replies(&address, &[(COMBINE_DATA, "4040 01 0003")], bytes);
    assert_eq!(
        datagram(&address, &bytes("2424 01 0007 0005 01 44 76616E00 707700 695735A5 00 8F58")),
        bytes("4040 00 0007")
    );

    let position = "FAAF 0014 FBBF01 8611111111111110 0010 FC48 01 000D 01 695735A5 14 0037 08 FBBF02 0001 FAAF";
    let xexun = [
        (position, "FAAF 0014 FBBF01 8611111111111110 0001 FFFE 01 FAAF"),
        ("FAAF 0007 0001 8611111111111110 0005 FEA2 747A3D3200 FAAF", ""),
        (&position.replace("0037", "0038"), ""),
    ];
    assert_replies(&address, &xexun, bytes);

    let answer = "545A0020 2444 040A 01020304 0191111111111111 1A0102030405 01 0012 00 3135 0023 261D 0D0A";
    assert_eq!(
        replies(&address, &bytes(&[TT19, &TT19.replace("4065", "4066"), answer].concat())),
        "@ACK,3338#@ACK,35#"
    );
    let wf502 =
        "545A0026 2424 0501 01020304 0502111111111111 1A0102030405 000A A1 08 41 1F 0168 8000 8000 0007 2CEB 0D0A";
    assert_eq!(replies(&address, &bytes(wf502)), "@ACK,7#");

    // Each was sent four times, and is stored once.
    let csv = bench.run("export 191111111111111 --format csv --history readings").exits(0).out;
    assert_eq!(csv.lines().count(), 2);
    assert!(csv.contains(",radio=2G mcc=310 mnc=260 lac=258 cell_id=772 signal_dbm=-82,"), "{csv}");
    assert!(
        bench.run("export 191111111111111 --format gpx").out.contains(r#"<trkpt lat="-12.345678" lon="-46.308852">"#)
    );
    assert_eq!(stored(&bench, "258").iter().filter(|record| record["position"] == "no fix").count(), 1);
    assert!(!bench.run("export 258 --format gpx").out.contains("<trkpt"));
}

#[test]
fn a_stranger_is_neither_answered_nor_stored() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--allow van");
    let mut stranger = Tracker::connect(&address);
    stranger.send(format!("#L#lorry;NA\r\n{}", reading(1)));
    let pending = listener.event("pending");
    assert_eq!(json!([pending["protocol"], pending["device_id"]]), json!(["wialon-ips", "lorry"]));
    Tracker::logged_in(&address, "van").exchange(&reading(1), "#ASD#1\r\n");
    assert_eq!(stranger.disconnect(), b"");
    assert_eq!(bench.json("devices").pick(&["device_id"]), json!([["van"]]));
}

#[test]
fn passwords_are_checked_and_never_stored() {
    let bench = Bench::new();
    let (listener, address) = listen(&bench, "--accept-all --password van=sesame --password 258=other");
    for login in ["#L#van;sesamo\r\n#P#\r\n", "#L#VAN;NA\r\n", &format!("van{}", reading(1))] {
        assert_eq!(Tracker::connect(&address).send(login).read_until_closed(), b"#AL#01\r\n");
    }
    assert_eq!(listener.refusal(), "The device gave a wrong password.");
    assert_eq!(Tracker::connect(&address).send(bytes(COMBINE_LOGIN)).read_until_closed(), bytes("4040 02 0001"));
    Tracker::connect(&address).exchange(&format!("#L#van;sesame\r\n{}", reading(2)), "#AL#1\r\n#ASD#1\r\n");
    assert_eq!(stored(&bench, "van").len(), 1);
    let logins = "SELECT 1 FROM traffic WHERE meaning = 'Login'";
    eventually(|| database(&bench).query_row(logins, [], |_| Ok(())).ok());
    assert!(!bench.database_bytes().windows(5).any(|text| text == b"sesam"));
}

#[test]
fn observing_stores_data_and_leaves_it_unacknowledged() {
    let bench = Bench::new();
    let (_listener, address) = listen(&bench, "--accept-all --observe");
    Tracker::logged_in(&address, "van").exchange(&format!("{}#P#\r\n", reading(1)), "#AP#\r\n");
    assert_eq!(stored(&bench, "van").len(), 1);
}

#[test]
fn traffic_and_status_are_kept() {
    let bench = Bench::new();
    let (_listener, address) = listen(&bench, "--accept-all");
    let packets = [reading(1), reading(1), reading(2).replace(";W;", ";Q;")].concat();
    Tracker::logged_in(&address, "van").exchange(&packets, "#ASD#1\r\n#ASD#1\r\n#ASD#10\r\n");
    let all = "SELECT group_concat(iif(ok, meaning, 'refused'), ', ' ORDER BY id) FROM traffic HAVING count(*) = 8";
    let log: String = eventually(|| database(&bench).query_row(all, [], |row| row.get(0)).ok());
    let data = "Short data, Stored and acknowledged, Short data (repeat), Stored and acknowledged";
    assert_eq!(log, format!("Login, Accepted, {data}, refused, Error code"));
    let facts = bench.json("devices").lines()[0]["status"]["facts"].as_array().unwrap().clone();
    assert_eq!(
        facts.iter().find(|fact| fact["key"] == "position").unwrap()["text"],
        "-33.25000, -70.50000 (9 satellites)"
    );
}
