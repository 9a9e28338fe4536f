//! Joins the blocks of a file.

use super::content::fingerprint;
use super::limits::{self, FILE_BYTES};
use crate::{Error, Result};

/// Blocks must come in order. One that is sent again is taken again, and block 0 starts afresh.
#[derive(Debug, Default)]
pub struct FileAssembler {
    name: String,
    last: u32,
    next: u32,
    bytes: Vec<u8>,
    /// The fingerprint of the last block, once it has come.
    ending: Option<u64>,
}

#[derive(Debug, PartialEq)]
pub enum Progress {
    Partial,
    Whole(Vec<u8>),
    /// The last block again, of a file that is already on disk.
    AlreadyStored,
}

impl FileAssembler {
    pub fn add(&mut self, name: &str, index: u32, last: u32, block: &[u8]) -> Result<Progress> {
        if index > last {
            return Err(Error::corrupt(format!("Block {index} lies past the file's last block, {last}.")));
        }
        if index == 0 {
            *self = Self { name: name.into(), last, ..Self::default() };
        }
        let other_ending = index == last && self.ending.is_some_and(|ending| ending != fingerprint(&[block]));
        if self.name != name || self.last != last || index > self.next || other_ending {
            return Err(Error::corrupt(format!("Block {index} of a file came without the blocks before it.")));
        }
        if index == self.next {
            if self.bytes.len() + block.len() > FILE_BYTES {
                *self = Self::default();
                return Err(limits::exceeded("The file", FILE_BYTES, "bytes"));
            }
            self.bytes.extend_from_slice(block);
            self.next = self.next.saturating_add(1);
        } else if index == last && self.bytes.is_empty() {
            return Ok(Progress::AlreadyStored);
        }
        if index < last {
            return Ok(Progress::Partial);
        }
        // The blocks stay until the file is stored: if that fails, only the last one comes again.
        self.ending = Some(fingerprint(&[block]));
        Ok(Progress::Whole(self.bytes.clone()))
    }

    pub fn held(&self) -> usize {
        self.bytes.len()
    }

    pub fn release(&mut self) {
        if self.ending.is_some() {
            self.bytes = Vec::new();
        }
    }
}
