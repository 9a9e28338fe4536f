//! The profile reader, and the editor's way back to text.
#![no_main]

use bringup_fuzz::{run, seed, short_history};
use bringup_protocols::sim::Rig;
use bringup_protocols::{Family, families};
use bringup_workbench::{Profile, ProfileDraft};

/// The profile of a simulated device.
async fn profile(family: &'static dyn Family) -> Option<Vec<u8>> {
    let catalogue = family.catalogue();
    let mut rig = Rig::identified(family, &short_history(family)).await.ok()?;
    let keys: Vec<_> = catalogue.settings.iter().filter(|each| each.readable).map(|each| each.key).collect();
    let values = rig.driver.read(&mut rig.cx, &keys).await.ok()?;
    Some(ProfileDraft::from_settings("Seed", catalogue, &values).ok()?.finish().ok()?.text().into())
}

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    let fixture = include_bytes!("../../tests/fixtures/format-1/profile.toml").to_vec();
    families().iter().filter_map(|family| run(profile(*family))).chain([fixture])
}

libfuzzer_sys::fuzz_target!(init: seed(seeds()), |bytes: &[u8]| {
    if let Ok(profile) = Profile::parse(bytes) {
        profile.risks();
        profile.draft().finish().expect("a profile that opens in the editor can be saved");
    }
});
