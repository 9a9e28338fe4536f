//! Every family has a page, and its tables say what its catalogue does.

#[path = "../examples/device_pages/tables.rs"]
mod tables;

use std::path::Path;

#[test]
fn no_page_is_missing_or_stale() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/devices");
    let problem = |family: &&dyn bringup_protocols::Family| match tables::Page::load(&folder, family.catalogue()) {
        Ok(page) => {
            (page.fresh != page.stored).then(|| format!("{} is missing or stale: run `npm run docs`", page.name))
        }
        Err(error) => Some(format!("{}.md: {error}", family.catalogue().id)),
    };
    assert_eq!(bringup_protocols::families().iter().filter_map(problem).collect::<Vec<_>>(), [""; 0]);
}
