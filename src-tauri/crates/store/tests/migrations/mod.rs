//! A released migration never changes: databases that it made would differ from those made afterwards.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use sha2::{Digest, Sha256};

/// Each file of `migrations`, with its `sha256sum`. A new format adds lines here, and changes none.
const RELEASED: [(&str, &str); 6] = [
    ("001-initial.sql", "f1b9f997c8237db4e6b797b2161786bcb54e0b531573f007869192748dd36431"),
    ("002/10-recordings.sql", "3ccfff0a6b8f4cc6097a90c4c3e4f6096787d333795d08627d88d0476992e2c6"),
    ("002/11-annotations.sql", "0871d158259bb6952836fd43819730186930abd68d248ec260a3b72286911055"),
    ("002/12-bench.sql", "743e909b3b4444c7f907d000c2c3ce46eaec725e5dc790972ccd8e79f9d92d2e"),
    ("002/13-traffic.sql", "b58ac393b89b1793715458164d9770fccb0f161bb8b4418f5f62c8c7bf7b6d93"),
    ("002/20-sharing.sql", "2c997128e219958c143316ff1ce889ef58a12f43fae9176b045ec01fbeb959ee"),
];

/// The digest of each SQL file in a folder and those within it, by its path from there.
fn digests(folder: &Path) -> BTreeMap<String, String> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_string_lossy().into_owned();
        if path.is_dir() {
            found.extend(digests(&path).into_iter().map(|(inner, digest)| (format!("{name}/{inner}"), digest)));
        } else if name.ends_with(".sql") {
            // Git may check text out with CR LF on Windows.
            let text = fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
            found.insert(name, format!("{:x}", Sha256::digest(text)));
        }
    }
    found
}

#[test]
fn no_released_migration_is_changed_removed_or_added_to() {
    let found = digests(&Path::new(env!("CARGO_MANIFEST_DIR")).join("migrations"));
    let released = RELEASED.map(|(name, digest)| (name.to_owned(), digest.to_owned()));
    assert_eq!(found, BTreeMap::from(released), "a change of the schema needs a new format");
}
