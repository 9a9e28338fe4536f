//! Diagnoses, bundles, backups and deleting.
#![cfg(test)]

mod bundles;
mod database;
mod findings;
mod fixture;
mod histories;
mod secrets;
