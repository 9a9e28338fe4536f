//! The decoders of the family in `FAMILY`: single frames, adverts, and the listener's session.
#![no_main]

use std::sync::LazyLock;

use bringup_fuzz::{repair_checksum, seed, traffic};
use bringup_protocols::ble::Advert;
use bringup_protocols::net::{Arrivals, Carrier, Latest, Session, Verdict, detect};
use bringup_protocols::sim::SimDevice;
use bringup_protocols::{Family, Sender, family};
use jiff::Timestamp;

/// Between the frames of one input.
const BREAK: &[u8] = b"<=>";

static FAMILY: LazyLock<&'static dyn Family> =
    LazyLock::new(|| family(&std::env::var("FAMILY").expect("FAMILY is set")).expect("FAMILY is a protocol's id"));
static ADVERT: LazyLock<Option<Advert>> = LazyLock::new(|| SimDevice::new(*FAMILY, "").ok()?.advert());

fn seeds() -> Vec<Vec<u8>> {
    let frames = traffic(*FAMILY);
    let after_the_first = frames.iter().map(|frame| [&frames[0], BREAK, frame].concat());
    let in_adverts = ADVERT.iter().flat_map(|advert| advert.manufacturer.values().chain(advert.service_data.values()));
    after_the_first.chain(frames.iter().chain(in_adverts).cloned()).collect()
}

fn split(mut input: &[u8]) -> Vec<Vec<u8>> {
    let mut frames = Vec::new();
    while let Some(at) = input.windows(BREAK.len()).position(|window| window == BREAK) {
        frames.push(input[..at].to_vec());
        input = &input[at + BREAK.len()..];
    }
    frames.push(input.to_vec());
    frames
}

fn decode(frame: &[u8]) {
    let results = [Sender::Device, Sender::Host].map(|from| FAMILY.decode(from, frame));
    for decoded in results.into_iter().chain(FAMILY.decode_advert(frame)).flatten() {
        assert!(decoded.fields.iter().all(|field| field.start <= field.end && field.end <= frame.len()));
    }
    if let Some(mut advert) = ADVERT.clone() {
        advert.manufacturer.values_mut().chain(advert.service_data.values_mut()).for_each(|data| *data = frame.into());
        FAMILY.sight(&advert);
    }
}

fn listen(frames: &[Vec<u8>], carrier: Carrier) {
    let Ok(mut session) = Session::open(*FAMILY, carrier, &Arrivals::default()) else { return };
    let mut latest = Latest::default();
    let now = Timestamp::from_second(1_780_000_000).expect("a time");
    for frame in frames {
        detect(frame, carrier);
        session.push(frame);
        while let Some(message) = session.next(now) {
            assert!(if message.refusal.is_some() { message.batches.is_empty() } else { message.peer.is_some() });
            message.readings().for_each(|reading| latest.note(reading, now));
            message.shown();
            session.reply(&message, Verdict::Stored, now);
        }
    }
    latest.status();
    session.finish();
}

libfuzzer_sys::fuzz_target!(init: seed(seeds()), |input: &[u8]| {
    let mut frames = split(input);
    for frame in &mut frames {
        repair_checksum(*FAMILY, frame);
        decode(frame);
    }
    listen(&frames, Carrier::Tcp);
    listen(&frames, Carrier::Udp);
});
