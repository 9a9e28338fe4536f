//! The real binary, as a script would use it.
#![cfg(test)]

#[cfg(target_os = "linux")]
mod batch;
mod bench;
#[cfg(target_os = "linux")]
mod bluetooth;
mod captures;
mod collect;
mod compatibility;
mod console;
mod faults;
mod listener;
mod logger;
mod logger_state;
mod output;
mod qualification;
#[cfg(target_os = "linux")]
mod recognition;
mod records;
mod returns;
#[cfg(unix)]
mod serial;
mod sync;
mod trips;
mod upkeep;
mod wearables;
