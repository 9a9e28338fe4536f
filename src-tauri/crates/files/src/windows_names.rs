//! Names that Windows does not allow for a file or a folder.

use std::path::Path;

use bringup_protocols::{Error, Result};

/// A colon is the worst of these: on NTFS it names a hidden stream of another file, and the write seems to succeed.
const ILLEGAL_CHARACTERS: [char; 7] = ['<', '>', ':', '"', '|', '?', '*'];

/// Whether Windows keeps this name for a device, as it does `NUL` and `COM1` whatever extension follows.
pub fn is_reserved_on_windows(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_uppercase();
    let port = stem.strip_prefix("COM").or_else(|| stem.strip_prefix("LPT"));
    ["CON", "PRN", "AUX", "NUL"].contains(&stem.as_str())
        || port.is_some_and(|number| number.chars().count() == 1 && number.chars().all(char::is_numeric))
}

/// On Windows, refuses a path whose last part is not allowed there. Windows' own errors for it are misleading.
pub fn check_allowed_name(path: &Path) -> Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if cfg!(windows) && (name.contains(ILLEGAL_CHARACTERS) || is_reserved_on_windows(&name)) {
        return Err(Error::invalid(format!("Windows does not allow the name {name}."))
            .next_step(r#"Choose a name without < > : " | ? or *, and not that of a device, such as NUL or COM1."#));
    }
    Ok(())
}
