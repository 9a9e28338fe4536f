//! Diagnoses, bundles, backups and deleting.
#![cfg(test)]

mod bundles;
mod database;
mod desk;
mod findings;
mod histories;
mod secrets;
