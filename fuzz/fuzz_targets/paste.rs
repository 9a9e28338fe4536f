//! The Decoder screen, on pasted text of unknown protocol.
#![no_main]

use bringup_fuzz::{seed, traffic};
use bringup_protocols::{families, hex};
use bringup_workbench::Decoder;

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    let frames = families().iter().flat_map(|family| traffic(*family).into_iter().take(4));
    frames.flat_map(|frame| [format!("12:00:01 RX: {}", hex::spaced(&frame)).into(), frame])
}

libfuzzer_sys::fuzz_target!(init: seed(seeds()), |text: &str| {
    for frame in Decoder::new(None, None).expect("a decoder").decode_pasted(text) {
        assert!(frame.explained.is_some() != frame.refusal.is_some());
    }
});
