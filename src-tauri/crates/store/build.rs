//! Joins the SQL files of format 2, in the order of their names, into one script for the upgrade.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    const FOLDER: &str = "migrations/002";
    println!("cargo::rerun-if-changed={FOLDER}");
    let mut files = fs::read_dir(FOLDER)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    files.retain(|path| path.extension().is_some_and(|extension| extension == "sql"));
    files.sort();
    let scripts = files.iter().map(fs::read_to_string).collect::<io::Result<Vec<_>>>()?;
    fs::write(PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("002.sql"), scripts.join("\n"))
}
