//! Packets from a unit, their records and their replies.

mod commands;

use std::io::Write;

use proptest::prelude::*;
use serde_json::json;

use super::packet::build_packet;
use super::*;
use crate::hex;
use crate::tracker::testing::{assert_replies, assert_survives, push_frame, session};
use crate::tracker::{Carrier, Message, Session, Verdict};

const LOGIN: &str = "#L#2.0;van;open;6E11\r\n";
const OLD_LOGIN: &str = "#L#van;NA\r\n";
const SHORT: &str = "020126;030405;3315.0000;S;07030.0000;W;12;270;-4;9";
const FULL: &str = "020126;030405;3315.0000;S;07030.0000;W;12;270;-4;9;0.8;5;1;1.5,NA,3;K1;n:1:7";
const BTT: &str =
    "020126;030405;NA;NA;NA;NA;0;0;0;0;NA;0;0;;NA;fix:1:0,csq:1:9,option:3:DLT,driver:1:1,T1:3:%NAME?,T2:3:;600=12?";

fn after(login: &str) -> Session {
    let mut session = session(&WialonIps, Carrier::Tcp);
    assert_eq!(push_frame(&mut session, login.as_bytes(), Verdict::Stored).1, b"#AL#1\r\n");
    session
}

fn ask(session: &mut Session, packet: impl AsRef<[u8]>, verdict: Verdict) -> (Message, String) {
    let (message, reply) = push_frame(session, packet.as_ref(), verdict);
    (message, String::from_utf8(reply).unwrap())
}

fn converse(exchange: &[(&[u8], &str)]) {
    let replies: String = exchange.iter().map(|(_, reply)| *reply).collect();
    assert_replies(
        &WialonIps,
        &exchange.iter().flat_map(|(packet, _)| packet.to_vec()).collect::<Vec<_>>(),
        replies.as_bytes(),
    );
}

#[test]
fn every_packet_of_version_2_gets_its_reply() {
    converse(&[
        (LOGIN.as_bytes(), "#AL#1\r\n"),
        (b"#P#\r\n\0", "#AP#\r\n"),
        (b"#SD#020126;030405;NA;NA;NA;NA;1;2;3;4;4A3\0\r\n", "#ASD#1\r\n"),
        (b"#D#NA;NA;NA;NA;NA;NA;1;2;3;4;NA;NA;NA;;NA;a:3:x;y;1A51\r\n", "#AD#1\r\n"),
        (b"#B#NA;NA;NA;NA;NA;NA;1;2;3;4|broken;|NA;NA;NA;NA;NA;NA;1;2;3;4|1641\r\n", "#AB#2\r\n"),
        (b" junk \xFF\x01\x02\x03\x04#X#\r\n", ""),
        (b"#M#here;9DB5\r\n", "#AM#1\r\n"),
        (b"#I#5;0;1;020126;030405;a.jpg;9AA1\r\n#P#\r\n", "#AI#0;1\r\n"),
        (b"#I#2;1;1;020126;030405;a.jpg;79A8\r\nab", "#AI#1;1\r\n#AI#1\r\n"),
        (b"#IT#020126;030405;D7;;2;ED54\r\n", "#AIT#1\r\n"),
        (b"#T#;2;0;79A8\r\nab", "#AT#0;1\r\n"),
        (b"#T#;2;1;0x79a8\r\nab", "#AT#1;1\r\n#AT#1\r\n"),
        (&hex::parse("FF 0B00 789C530E500600012F0097").unwrap(), "#AP#\r\n"),
    ]);
}

#[test]
fn every_packet_of_version_1_gets_its_reply() {
    converse(&[
        (&hex::parse("FF 1100 789C53F6512E4BCCB3F67304000C8802A2").unwrap(), "#AL#1\r\n"),
        (format!("#SD#{SHORT}\r\n#SD#{FULL}\r\n#D#{FULL}\r\n").as_bytes(), "#ASD#1\r\n#ASD#1\r\n#AD#1\r\n"),
        (format!("#B#{SHORT}|{FULL}|\r\n#B#\r\n").as_bytes(), "#AB#2\r\n#AB#0\r\n"),
        (b"#M#stop;12\r\n#M#\r\n", "#AM#1\r\n#AM#0\r\n"),
        (b"#I#1;0;0;020126;030405;a.jpg\r\nx", "#AI#0;1\r\n#AI#1\r\n"),
    ]);
}

#[test]
fn every_wrong_checksum_and_block_gets_its_code() {
    converse(&[
        (b"#L#2.0;van;open;1\r\n", "#AL#10\r\n"),
        (b"#L#3.0;van;open;EF13\r\n#L#van\r\n#L#;NA\r\n", "#AL#0\r\n#AL#0\r\n#AL#0\r\n"),
        (LOGIN.as_bytes(), "#AL#1\r\n"),
        (format!("#SD#{SHORT};1\r\n#D#{FULL};1\r\n#B#{SHORT}|1\r\n").as_bytes(), "#ASD#13\r\n#AD#16\r\n#AB#\r\n"),
        (b"#M#here;1\r\n#M#here\r\n", "#AM#01\r\n#AM#0\r\n"),
        (b"#I#1;0;0;020126;030405;a.jpg;1\r\nx#I#x\r\n", "#AI#0;01\r\n#AI#NA;0\r\n"),
        (b"#I#2;3;4;020126;030405;a.jpg;79A8\r\nab", "#AI#3;0\r\n"),
        (b"#IT#020126;030405;D7;;2;1\r\n#IT#x\r\n", "#AIT#01\r\n#AIT#0\r\n"),
        (b"#T#;1;0;1\r\nx#T#;2;0;79A8\r\nab", "#AT#0;01\r\n#AT#0;0\r\n"),
        (b"#L#lorry;NA\r\n#P#\r\n", "#AL#0\r\n"),
    ]);
    converse(&[(format!("#SD#{SHORT}\r\n#P#\r\n").as_bytes(), "#AL#0\r\n")]);
}

#[test]
fn every_wrong_field_gets_its_code() {
    let cases = [
        (";-4;", ";", "-1"),
        ("020126", "320126", "0"),
        ("030405", "NA", "0"),
        ("3315.0000", "x", "10"),
        (";W;", ";Q;", "10"),
        (";12;", ";fast;", "11"),
        (";270;", ";NaN;", "11"),
        (";-4;", ";low;", "11"),
        (";9", ";-9", "12"),
        ("0.8", "x", "12"),
        (";5;", ";x;", "13"),
        (";1;", ";x;", "13"),
        ("1.5,", "x,", "14"),
        ("n:1:7", "n=7", "15"),
    ];
    for (from, to, code) in cases {
        for (kind, body) in [("D", FULL), ("SD", SHORT)].into_iter().filter(|(_, body)| body.contains(from)) {
            for (login, mark) in [(LOGIN, Some(';')), (OLD_LOGIN, None)] {
                let (message, reply) =
                    ask(&mut after(login), build_packet(kind, &body.replace(from, to), mark), Verdict::Stored);
                assert_eq!(reply, format!("#A{kind}#{code}\r\n"), "{from} as {to} after {login}");
                // Parameters that cannot be read do not cost the record.
                assert_eq!(message.readings().count(), usize::from(code == "15"));
            }
        }
    }
}

#[test]
fn no_success_is_sent_for_what_is_not_stored() {
    let cases = [
        (format!("#D#{FULL}\r\n"), ""),
        (format!("#SD#{SHORT}\r\n"), ""),
        (format!("#B#{FULL}\r\n"), "#AB#0\r\n"),
        ("#M#here\r\n".into(), "#AM#0\r\n"),
        ("#I#1;0;1;NA;NA;a\r\nx".into(), "#AI#0;0\r\n"),
    ];
    for (packet, failure) in cases {
        let (message, reply) = ask(&mut after(OLD_LOGIN), &packet, Verdict::NotStored);
        assert_eq!((&*reply, &message.batches[0].raw[..]), (failure, packet.as_bytes()));
        assert_eq!(ask(&mut after(OLD_LOGIN), &packet, Verdict::Observed).1, "");
    }
    assert_eq!(ask(&mut after(LOGIN), "#P#\r\n", Verdict::Observed).1, "#AP#\r\n");
    for (verdict, code) in [(Verdict::Observed, "1"), (Verdict::WrongPassword, "01"), (Verdict::Rejected, "0")] {
        let mut session = session(&WialonIps, Carrier::Tcp);
        assert_eq!(ask(&mut session, LOGIN, verdict).1, format!("#AL#{code}\r\n"));
        assert_eq!(session.is_over(), code != "1");
    }
}

#[test]
fn values_keep_their_units_and_their_places() {
    let body = FULL
        .replace("030405", "030405.250")
        .replace(";12;", ";1,5;")
        .replace("n:1:7", "time:1:7,lat:2:1.5,SOS:1:1,text:3:a,b,e:1:");
    let (message, _) = ask(&mut after(OLD_LOGIN), build_packet("D", &body, None), Verdict::Stored);
    let expected = json!([{
        "time": "2026-01-02T03:04:05.25Z", "lat": -33.25, "lon": -70.5, "speed_kmh": 1.5, "course_deg": 270, "altitude_m": -4,
        "satellites": 9, "hdop": 0.8, "inputs": 5, "outputs": 1, "adc1": 1.5, "adc3": 3, "driver_key": "K1",
        "param_time": 7, "param_lat": 1.5, "SOS": 1, "param_text": "a,b", "e": "", "alarms": "sos",
    }]);
    assert_eq!(json!(message.batches[0].records), expected);
    let events: Vec<_> =
        message.batches[1].records.iter().map(|event| json!([event.get("event"), event.get("text")])).collect();
    assert_eq!(events, [json!(["sos", null]), json!(["driver_message", "a,b"])]);
}

#[test]
fn a_record_is_the_same_alone_and_in_a_black_box() {
    let mut session = after(LOGIN);
    let (standalone, _) = ask(&mut session, build_packet("D", FULL, Some(';')), Verdict::Stored);
    let (boxed, _) = ask(&mut session, build_packet("B", &format!("{FULL}|{SHORT}"), Some('|')), Verdict::Stored);
    let standalone = &standalone.batches[0].records;
    let boxed = &boxed.batches[0].records;
    assert_eq!(standalone[0], boxed[0]);
    assert_ne!(standalone[0].identity, boxed[1].identity);
}

#[test]
fn a_datagram_names_its_sender_and_offers_no_password() {
    let mut session = session(&WialonIps, Carrier::Udp);
    for (datagram, id) in
        [("2.0;007#SD#020126;030405;NA;NA;NA;NA;1;2;3;4;4A3\r\n".into(), "007"), (format!("van#SD#{SHORT}"), "van")]
    {
        let (message, reply) = ask(&mut session, datagram, Verdict::Stored);
        let peer = message.peer.unwrap();
        assert_eq!((&*peer.identity.device_id, &*reply, peer.knows("open")), (id, "#ASD#1\r\n", false));
    }
}

#[test]
fn passwords_and_driver_cards_are_never_shown() {
    let mut session = session(&WialonIps, Carrier::Tcp);
    let (login, _) = ask(&mut session, LOGIN, Verdict::Stored);
    assert_eq!(*login.shown(), *b"#L#2.0;van;*********\r\n");
    let peer = login.peer.unwrap();
    assert!(peer.knows("open") && !peer.knows("ope") && !peer.knows("opem"));
    assert!(!json!(WialonIps.decode(Sender::Device, LOGIN.as_bytes()).unwrap()).to_string().contains("open"));
    let (message, reply) = ask(&mut session, build_packet("D", BTT, Some(';')), Verdict::Stored);
    assert_eq!((&*message.peer.as_ref().unwrap().identity.model, &*reply), ("BTT One", "#AD#1\r\n"));
    let all = format!(
        "{} {} {:?}",
        message.shown().escape_ascii(),
        message.batches[0].raw.escape_ascii(),
        message.batches[0].records
    );
    assert!(!all.contains("NAME") && !all.contains("600="), "{all}");
    assert_eq!(ask(&mut session, format!("#D#{FULL};1\r\n"), Verdict::Stored).1, "#AD#0\r\n");
}

#[test]
fn a_file_survives_a_failed_write_of_its_last_block() {
    let mut session = after(OLD_LOGIN);
    ask(&mut session, "#I#2;0;1;020126;030405;../a\r\nab", Verdict::Stored);
    for verdict in [Verdict::NotStored, Verdict::Stored] {
        let (message, _) = ask(&mut session, "#I#1;1;1;020126;030405;../a\r\nc", verdict);
        assert_eq!(message.batches[0].files[0].bytes, b"abc");
    }
}

#[test]
fn too_much_in_one_packet_is_refused() {
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&vec![b'#'; (4 << 20) + 1]).unwrap();
    let packed = packer.finish().unwrap();
    let cases = [
        (
            [&[0xFF][..], &(packed.len() as u16).to_le_bytes(), &packed].concat(),
            "The inflated packet is over the limit of 4194304 bytes.",
        ),
        (build_packet("B", &";;;;;;;;;|".repeat(10_001), None), "The frame is over the limit of 10000 records."),
        (
            build_packet("D", &(FULL.to_owned() + &",n:1:1".repeat(1024)), None),
            "A record is over the limit of 1024 values.",
        ),
    ];
    for (packet, why) in cases {
        assert_eq!(ask(&mut after(OLD_LOGIN), packet, Verdict::Stored).0.refusal.unwrap().message, why);
    }
    assert_eq!(
        ask(&mut after(LOGIN), build_packet("B", &vec![FULL; 5000].join("|"), Some('|')), Verdict::Stored).1,
        "#AB#5000\r\n"
    );
}

#[test]
fn a_line_may_end_in_lf_alone_and_a_connection_may_start_with_a_line_end() {
    converse(&[
        (b"\r\n#L#van;NA\n", "#AL#1\r\n"),
        (format!("#SD#{SHORT}\n#D#{FULL}\n#P#\n").as_bytes(), "#ASD#1\r\n#AD#1\r\n#AP#\r\n"),
        (b"#I#1;0;0;020126;030405;a.jpg\nx", "#AI#0;1\r\n#AI#1\r\n"),
    ]);
    let (login, _) = ask(&mut session(&WialonIps, Carrier::Tcp), "#L#van;open\n", Verdict::Stored);
    assert!(login.peer.as_ref().unwrap().knows("open") && *login.shown() == *b"#L#van;****\n");
    let (message, _) = ask(&mut after(OLD_LOGIN), "#M#two\nlines\r\n", Verdict::Stored);
    assert_eq!(message.batches[0].records[0].get("text").unwrap(), "two\nlines");
}

#[test]
fn a_black_box_with_its_checksum_after_a_semicolon_is_checked() {
    for record in [SHORT, FULL] {
        assert_eq!(ask(&mut after(LOGIN), format!("#B#{record};FFFF\r\n"), Verdict::Stored).1, "#AB#\r\n");
        assert_eq!(ask(&mut after(LOGIN), build_packet("B", record, Some(';')), Verdict::Stored).1, "#AB#1\r\n");
    }
}

#[test]
fn parameter_values_stay_whole() {
    let parameters = "level:2:-3,25,sim:1:89310000000000067890,my_driver:1:4,T2:3:door,SOS:3:1";
    let (message, _) =
        ask(&mut after(OLD_LOGIN), build_packet("D", &FULL.replace("n:1:7", parameters), None), Verdict::Stored);
    let values = ["level", "sim", "T2", "alarms", "unread"].map(|key| message.batches[0].records[0].get(key));
    assert_eq!(json!(values), json!([-3.25, "89310000000000067890", "door", "sos", null]));
}

#[test]
fn a_time_from_the_gps_epoch_is_flagged_and_is_not_the_latest() {
    let unset = SHORT.replace("020126", "060180");
    let (message, _) =
        ask(&mut after(OLD_LOGIN), build_packet("B", &format!("{unset}|{SHORT}"), None), Verdict::Stored);
    assert_eq!(message.readings().map(crate::Record::has_unset_clock).collect::<Vec<_>>(), [true, false]);
    assert_eq!(json!(message.latest_reading())["time"], "2026-01-02T03:04:05Z");
    let (standalone, _) = ask(&mut after(OLD_LOGIN), build_packet("SD", &unset, None), Verdict::Stored);
    assert_eq!(standalone.latest_reading(), None);
}

proptest! {
    #[test]
    fn any_body_is_explained_or_refused(kind in "L|S?D|B|M|IT?|T|US|AI", body in "((NA|020126|1|[,:|.é#]|driver:|,T1:3:|\r\n){0,2};){0,18}") {
        for mark in [None, Some(';'), Some('|')] {
            assert_survives(&WialonIps, LOGIN.as_bytes(), &build_packet(&kind, &body, mark));
            drop(WialonIps.decode(Sender::Host, &build_packet(&kind, &body, mark)));
        }
    }
}
