//! Files that Bringup names by itself, from text that a device supplies.
//!
//! The names hold on Windows too, whichever system makes them, since reports get copied and mailed.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use bringup_protocols::{Code, Error, Result};

/// The longest part of a name. A report's parts together leave room for a folder within Windows' 260 characters.
const MAX_PART_BYTES: usize = 40;
const MAX_COPIES: u32 = 9999;

/// Writes a new file in `folder`, named after `parts`. If the name is taken it gains a number, so
/// no file is ever replaced, also when two programs write at once.
pub(super) fn write_new_file(folder: &Path, parts: &[&str], extension: &str, bytes: &[u8]) -> Result<PathBuf> {
    let stem = safe_stem(parts);
    let failed = |cause: &dyn std::fmt::Display| {
        Error::new(Code::File, format!("Could not write a file in {}: {cause}.", folder.display()))
    };
    for copy in 1..=MAX_COPIES {
        let number = if copy == 1 { String::new() } else { format!(" ({copy})") };
        let path = folder.join(format!("{stem}{number}.{extension}"));
        // Creating an empty file reserves the name. The finished file then replaces it.
        match File::create_new(&path) {
            Ok(claim) => drop(claim),
            Err(error) if error.kind() == ErrorKind::AlreadyExists || path.is_dir() => continue,
            Err(error) => return Err(failed(&error)),
        }
        let written = bringup_files::write_bytes(&path, bytes);
        if written.is_err() {
            let _ = std::fs::remove_file(&path);
        }
        return written.map(|()| path);
    }
    Err(failed(&format!("{MAX_COPIES} files are called {stem} already")))
}

/// Joins the parts. Each is cut by itself, so that a long name cannot push the verdict out.
fn safe_stem(parts: &[&str]) -> String {
    let parts: Vec<_> = parts.iter().map(|part| safe_part(part)).filter(|part| !part.is_empty()).collect();
    match parts.join(" ") {
        stem if stem.is_empty() => "Unnamed".into(),
        stem if bringup_files::is_reserved_on_windows(&stem) => format!("_{stem}"),
        stem => stem,
    }
}

/// Keeps letters and digits of any script. Dots are removed, so no name is hidden, climbs out of its
/// folder, ends in a dot or seems to have another extension.
fn safe_part(text: &str) -> String {
    let words = text.split(|c: char| !(c.is_alphanumeric() || "-_+".contains(c))).filter(|word| !word.is_empty());
    let mut part = words.collect::<Vec<_>>().join(" ");
    while part.len() > MAX_PART_BYTES {
        part.pop();
    }
    // A name that starts with a dash would be read as an option.
    part.trim_start_matches(['-', ' ']).trim_end().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn device_text_cannot_make_a_name_that_windows_refuses() {
        assert_eq!(safe_stem(&["24A1", "../../x", "OK"]), "24A1 x OK");
        assert_eq!(safe_stem(&["a<b>:c\"|?*\\\u{202E}\n", "end. "]), "a b c end");
        assert_eq!(
            ["nul", "COM1", "lpt²", "COM10"].map(|name| safe_stem(&[name])),
            ["_nul", "_COM1", "_lpt²", "COM10"]
        );
        assert_eq!(safe_stem(&["..", " "]), "Unnamed");
        assert_eq!(safe_stem(&[&"冷".repeat(200), "ALARM"]), format!("{} ALARM", "冷".repeat(13)));
    }
}
