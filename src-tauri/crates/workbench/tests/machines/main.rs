//! Machines and watching, through the calls that the window makes.
#![cfg(test)]

mod rig;
mod safety;
mod watching;
