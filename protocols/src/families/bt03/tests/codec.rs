//! Decoding and framing, against literal bytes.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::decode::{Decoded, Reader};
use crate::families::bt03::BT03;
use crate::families::bt03::history::{Layout, Packet, PacketFramer, Sample};
use crate::sim::SimDevice;
use crate::{Family, Framer, Piece, Result, Sender, hex};

fn decode(from: Sender, text: &str) -> Result<Decoded> {
    BT03.decode(from, &hex::parse(text).unwrap())
}

fn records(text: &str) -> Value {
    json!(decode(Sender::Device, text).unwrap().records)
}

fn advert(data: &str) -> Decoded {
    BT03.decode_advert(&hex::parse(&format!("020106 1BFF 23FF {data} FFFFFFFFFF")).unwrap()).unwrap().unwrap()
}

#[test]
fn advert_values() {
    let freezer = advert("0A 0107 00 A1B22326 000000 69 26 02 00 BB80 FFFF");
    assert_eq!(freezer.device_id.as_deref(), Some("A1B22326"));
    assert_eq!(json!(freezer.records), json!([{"temperature_c": -18.7, "battery_v": 3.05}]));
    let field =
        |name| freezer.fields.iter().find(|field| field.name == name).map(|f| (f.value.as_str(), f.start, f.end));
    assert_eq!(field("Firmware"), Some(("1.07", 8, 10)));
    assert_eq!(field("State"), Some(("Recording, Memory full, Locked (high)", 19, 20)));
    assert_eq!(field("Alarm"), Some(("Low alarm", 20, 21)));

    let temperature = |data| advert(data).records[0].get("temperature_c").cloned().unwrap();
    assert_eq!(temperature("0A 0107 00 A1B22326 000000 69 02 00 01 2880 FFFF"), json!(-20.0), "-4 °F");
    assert_eq!(temperature("0A 0107 00 A1B22326 000000 69 02 00 00 17FE FFFF"), Value::Null, "any FE is a fault");
    assert_eq!(temperature("0A 0107 00 A1B22326 000000 69 02 00 03 2800 FFFF"), Value::Null, "sensor off");
}

#[test]
fn siblings_show_their_readings() {
    let bt06 = advert("09 0205 00 0A0B0C0D 000000 64 02 00 04 E600 2602");
    assert_eq!(json!(bt06.records), json!([{"temperature_c": 23.0, "humidity_pct": 55.0, "battery_v": 3.0}]));
    let tempu06 = advert("07 0101 00 0A0B0C0D 0E0F10 64 02 00 00 E600 FFFF");
    assert_eq!(tempu06.device_id.as_deref(), Some("0A0B0C0D0E0F10"));
}

#[test]
fn history_packets() {
    assert_eq!(
        records("0F00 03 8046DD6A 3C000000 2300 1480 00FE"),
        json!([
            {"time": "2026-10-25T00:00:00Z", "temperature_c": 3.5},
            {"time": "2026-10-25T00:01:00Z", "temperature_c": -2.0},
            {"time": "2026-10-25T00:02:00Z", "temperature_c": null},
        ])
    );
    assert_eq!(records("0500 02 0080 8483"), json!([{"temperature_c": 0.0}, {"temperature_c": -90.0}]));
    let long_layout = hex::parse("0900 01 8046DD6A 2800 F401").unwrap();
    assert_eq!(
        Packet::read(&mut Reader::plain(&long_layout), Layout::WithHumidity),
        Ok(Packet::Stamped(vec![(1_792_886_400, Sample { temperature: 40, humidity: Some(500) })]))
    );
}

#[test]
fn refusals_name_the_cause() {
    let refusal = |from, text| decode(from, text).unwrap_err().message;
    assert_eq!(refusal(Sender::Host, "2A 04 7241 23"), "The length byte is 04, expected 03.");
    assert_eq!(refusal(Sender::Host, "2A 05 4335 0601 23"), "\"Set radio\" has 2 parameter bytes, expected 3.");
    assert_eq!(refusal(Sender::Device, "26 7252 01 11223344"), "The frame ends with 44, expected 23.");
    assert_eq!(refusal(Sender::Device, "0700 02 1000"), "The history packet has 5 bytes, expected 9.");
    assert_eq!(
        refusal(Sender::Device, "0D00 03 FFFFFFFF 02000000 0100 0100"),
        "The samples' times run past the year 2106."
    );
}

#[test]
fn passwords_are_marked_secret() {
    for (text, start) in [("2A 09 4334 393837363534 23", 4), ("2A 0A 4332 0A 393837363534 23", 5)] {
        let decoded = decode(Sender::Host, text).unwrap();
        let secrets: Vec<_> = decoded.fields.iter().filter(|field| field.secret).map(|f| (f.start, f.end)).collect();
        assert_eq!(secrets, [(start, start + 6)]);
        assert!(!json!(decoded).to_string().contains("987654"));
    }
}

fn pieces(chunks: impl IntoIterator<Item = Vec<u8>>) -> Vec<Piece> {
    let mut framer = PacketFramer::default();
    let mut pieces = Vec::new();
    for chunk in chunks {
        framer.push(&chunk);
        pieces.extend(std::iter::from_fn(|| framer.pop(false)));
    }
    pieces
}

#[test]
fn the_framer_recovers_after_junk() {
    let [junk, packet] = ["AA BB CC DD", "0300 02 2300"].map(|text| hex::parse(text).unwrap());
    assert_eq!(pieces([[junk.clone(), packet.clone()].concat()]), [Piece::Junk(junk), Piece::Frame(packet)]);
}

proptest! {
    #[test]
    fn a_stream_cut_anywhere_gives_the_same_frames(sizes in prop::collection::vec(1..30usize, 60)) {
        let frames = [
            "26 6C01 01 23", "0600 00 04000000", "0D00 03 26232623 0A000000 2600 2300", "0300 02 2623",
            "0700 01 266C0101 2300", "0900 FF 04000000 04000000",
        ]
        .map(|text| hex::parse(text).unwrap());
        let mut stream = frames.concat().into_iter();
        let chunks: Vec<Vec<u8>> = sizes.iter().map(|size| stream.by_ref().take(*size).collect()).collect();
        prop_assert_eq!(pieces(chunks), frames.map(Piece::Frame));
    }

    #[test]
    fn the_framer_neither_loses_nor_invents_bytes(bytes in prop::collection::vec(prop_oneof![0..12u8, any::<u8>()], 0..200)) {
        let found: Vec<u8> = pieces([bytes.clone()]).into_iter().flat_map(|(Piece::Frame(b) | Piece::Junk(b))| b).collect();
        prop_assert!(bytes.starts_with(&found));
    }

    #[test]
    fn any_parameters_in_a_good_envelope_are_explained_or_refused(
        command in (prop::sample::select(vec![0x43u8, 0x4C, 0x52, 0x6C, 0x72]), prop_oneof![0..0x53u8, any::<u8>()]),
        kind in 0..4u8,
        body in prop::collection::vec(any::<u8>(), 0..24),
    ) {
        let request = [&[0x2A, body.len() as u8 + 3, command.0, command.1][..], &body, &[0x23]].concat();
        let reply = [&[0x26, command.0, command.1, 1][..], &body, &[0x23]].concat();
        let packet = [&[body.len() as u8 + 1, 0, kind][..], &body].concat();
        for (from, frame) in [(Sender::Host, &request), (Sender::Device, &reply), (Sender::Device, &packet)] {
            match BT03.decode(from, frame) {
                Ok(decoded) => prop_assert!(decoded.fields.iter().all(|f| f.start <= f.end && f.end <= frame.len())),
                Err(error) => prop_assert_eq!(error.code, crate::Code::CorruptFrame),
            }
        }
        let device = SimDevice::new(&BT03, "samples=3").unwrap();
        device.write(&request.into());
        prop_assert!(!device.write(&vec![0x2A, 0x03, 0x43, 0xFF, 0x23].into()).is_empty());
    }
}
