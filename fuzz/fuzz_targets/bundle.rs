//! The support bundle reader.
#![no_main]

use std::sync::LazyLock;

use bringup_fuzz::archive::Archive;
use bringup_fuzz::seed;

static BUNDLE: LazyLock<Archive> =
    LazyLock::new(|| Archive::open(include_bytes!("../../tests/fixtures/format-1/bundle.zip")).expect("a zip"));

libfuzzer_sys::fuzz_target!(init: seed(BUNDLE.seeds()), |input: &[u8]| {
    let _ = bringup_workbench::bundle::read(&BUNDLE.apply(input).expect("a zip"));
});
