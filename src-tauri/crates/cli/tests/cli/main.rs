//! The real binary, as a script would use it.
#![cfg(test)]

mod bench;
#[cfg(target_os = "linux")]
mod bluetooth;
mod logger;
mod output;
mod returns;
