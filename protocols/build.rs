//! Makes the list of families from the `mod` lines of the registry, so that a family is registered by one line.
//!
//! A macro could declare the modules and the list together, but rustfmt does not find modules inside a macro.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

const REGISTRY: &str = "src/families/mod.rs";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={REGISTRY}");
    let registry = fs::read_to_string(REGISTRY)?;
    let lines = registry.lines().map(|line| line.strip_prefix("pub ").unwrap_or(line));
    let folders = lines.filter_map(|line| line.strip_prefix("mod ")?.split_once(';'));
    let lists: Vec<_> = folders.map(|(folder, _)| format!("{folder}::FAMILIES")).collect();
    let output = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?).join("families.rs");
    Ok(fs::write(output, format!("[{}]", lists.join(", ")))?)
}
