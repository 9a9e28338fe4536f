//! Machines and watching, through the calls that the window makes.
#![cfg(test)]

mod random;
mod records;
mod rig;
mod safety;
mod supervisor;
mod watching;
