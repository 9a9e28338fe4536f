//! Changing one file of a zip, which keeps the zip's own checksums out of the fuzzer's way.

use std::io::{Cursor, Read, Write};

use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

pub struct Archive {
    whole: Vec<u8>,
    files: Vec<(String, Vec<u8>)>,
}

impl Archive {
    /// Files of lines are cut to their start, to keep each run short.
    pub fn open(whole: &[u8]) -> ZipResult<Self> {
        let mut zip = ZipArchive::new(Cursor::new(whole))?;
        let mut files = Vec::new();
        for index in 0..zip.len() {
            let mut file = zip.by_index(index)?;
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            let name = file.name()?.to_string();
            if name.ends_with(".jsonl") || name.ends_with(".pdf") {
                bytes = bytes.split_inclusive(|byte| *byte == b'\n').take(4).flatten().copied().collect();
            }
            files.push((name, bytes));
        }
        Ok(Self { whole: whole.to_vec(), files })
    }

    /// The zip itself, and each file behind its number.
    pub fn seeds(&self) -> Vec<Vec<u8>> {
        let numbered = (0..).zip(&self.files).map(|(number, (_, bytes))| [&[number], &bytes[..]].concat());
        numbered.chain([self.whole.clone()]).collect()
    }

    /// If the input starts with a file's number, the zip with the rest in that file's place. Otherwise the input.
    pub fn apply(&self, input: &[u8]) -> ZipResult<Vec<u8>> {
        let Some((number, rest)) = input.split_first().filter(|(number, _)| usize::from(**number) < self.files.len())
        else {
            return Ok(input.to_vec());
        };
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (index, (name, bytes)) in (0..).zip(&self.files) {
            zip.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored))?;
            zip.write_all(if index == *number { rest } else { bytes })?;
        }
        Ok(zip.finish()?.into_inner())
    }
}
