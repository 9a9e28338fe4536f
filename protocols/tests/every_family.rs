//! What must hold for each family in the registry.

use std::collections::HashSet;

use bringup_protocols::sim::SimDevice;
use bringup_protocols::{Sender, families};
use proptest::prelude::*;

#[test]
fn keys_are_unique_and_demos_start() {
    assert_eq!(families().iter().map(|f| f.catalogue().id).collect::<HashSet<_>>().len(), families().len());
    for &family in families() {
        let catalogue = family.catalogue();
        let settings: HashSet<_> = catalogue.settings.iter().map(|setting| setting.key).collect();
        let actions: HashSet<_> = catalogue.actions.iter().map(|action| action.key).collect();
        assert_eq!(
            (settings.len(), actions.len()),
            (catalogue.settings.len(), catalogue.actions.len()),
            "{}",
            catalogue.id
        );
        assert!(!family.demos().is_empty(), "{} has no demo", catalogue.id);
        for query in family.demos() {
            assert_eq!(SimDevice::new(family, query).err(), None, "{}?{query}", catalogue.id);
        }
    }
}

#[test]
fn a_harmless_test_leaves_no_record_and_a_risky_action_does() {
    for &family in families() {
        let catalogue = family.catalogue();
        for key in family.transient_actions() {
            assert!(catalogue.action(key).unwrap().risks.is_empty(), "{} {key}", catalogue.id);
        }
        for action in catalogue.actions.iter().filter(|action| action.group == "Tests") {
            assert_eq!(family.changes_device(action), !action.risks.is_empty(), "{} {}", catalogue.id, action.key);
        }
    }
}

proptest! {
    #[test]
    fn arbitrary_bytes_are_explained_or_refused(bytes in prop::collection::vec(any::<u8>(), 0..80)) {
        for &family in families() {
            let frames = [Sender::Device, Sender::Host].map(|from| family.decode(from, &bytes));
            for result in frames.into_iter().chain(family.decode_advert(&bytes)) {
                match result {
                    Ok(decoded) => prop_assert!(decoded.fields.iter().all(|f| f.start <= f.end && f.end <= bytes.len())),
                    Err(error) => prop_assert!(!error.message.is_empty()),
                }
            }
        }
    }
}
