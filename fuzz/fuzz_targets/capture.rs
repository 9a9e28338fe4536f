//! The capture reader, and a driver against the replay of whatever it takes.
#![no_main]

use std::sync::Arc;

use bringup_fuzz::{read, read_count, run, seed};
use bringup_protocols::Context;
use bringup_protocols::sim::{MemorySink, SimLink};
use bringup_workbench::CaptureFile;

/// The project's captures without their digests, which would refuse every change.
fn seeds() -> Vec<Vec<u8>> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/captures")).expect("a folder");
    let paths = folder.map(|entry| entry.expect("an entry").path());
    let captures = paths.filter(|path| path.extension().is_some_and(|extension| extension == "capture"));
    captures.map(|path| std::fs::read_to_string(path).expect("text").replace("sha256", "unused").into()).collect()
}

libfuzzer_sys::fuzz_target!(init: seed(seeds()), |input: &[u8]| {
    run(async {
        let Ok(device) = CaptureFile::parse(input).and_then(CaptureFile::into_simulator) else { return };
        let Ok(link) = SimLink::connect(&device) else { return };
        let family = device.family();
        let sink = Arc::new(MemorySink::default());
        let mut cx = Context::new(Box::new(link), sink, device.clock(), jiff::tz::TimeZone::UTC);
        let _ = read(family, family.driver().as_mut(), &mut cx, input.len() % read_count(family)).await;
    });
});
