//! Files that appear whole or not at all.

use std::fs;
use std::path::Path;

use bringup_protocols::{Code, Error, Result};
use bringup_report::write_atomically;

fn write(path: &Path, text: &str) -> Result<()> {
    write_atomically(path, |out| out.write_all(text.as_bytes()).map_err(|cause| Error::invalid(cause.to_string())))
}

#[test]
fn a_failed_write_keeps_the_old_file_and_leaves_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    write(&path, "old").unwrap();
    let failed = write_atomically(&path, |out| {
        out.write_all(&[b'x'; 100_000]).unwrap();
        Err::<(), _>(Error::new(Code::Database, "The query failed."))
    });
    assert_eq!(failed.unwrap_err().code, Code::Database);
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn an_unwritable_path_is_named() {
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path().join("absent/out.csv"), folder.path().to_owned()] {
        let error = write(&path, "new").unwrap_err();
        assert!(error.code == Code::File && error.message.contains(path.to_str().unwrap()), "{error}");
    }
}

#[cfg(unix)]
#[test]
fn permissions_are_ordinary_or_kept_and_links_are_followed() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [ours, plain, link] = ["ours", "plain", "link"].map(|name| folder.path().join(name));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    write(&ours, "first").unwrap();
    fs::write(&plain, "").unwrap();
    assert_eq!(mode(&ours), mode(&plain));

    fs::set_permissions(&ours, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&ours, &link).unwrap();
    write(&link, "second").unwrap();
    assert_eq!((mode(&ours), fs::read_to_string(&ours).unwrap()), (0o640, "second".into()));
}
