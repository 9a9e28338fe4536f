//! The real binary, as a script would use it.
#![cfg(test)]

#[cfg(target_os = "linux")]
mod batch;
mod bench;
#[cfg(target_os = "linux")]
mod bluetooth;
mod logger;
mod output;
