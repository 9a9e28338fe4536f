//! Text files as editors and spreadsheets save them.

use std::io::Read;
use std::path::Path;

use bringup_protocols::{Error, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1255};

use super::misplaced_password::check_no_password;

pub(crate) const MAX_FILE_BYTES: usize = 8 << 20;

pub(crate) struct Decoded {
    /// The text, with a line feed for every kind of line end.
    pub text: String,
    /// What the user must be told if the code page had to be guessed.
    pub doubt: Option<String>,
}

/// Reads an input file and names it in whatever is wrong with it.
pub(crate) fn read_file<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    check_no_password("The file's name", path)?;
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::invalid(format!("{} cannot be read: {error}.", path.display())))?;
    let name = path.file_name().unwrap_or_default().display();
    parse(&bytes).map_err(|error| Error { message: format!("{name}: {}", error.message), ..error })
}

pub(crate) fn check_size(bytes: &[u8]) -> Result<()> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(Error::invalid(format!("The file is larger than {} MB.", MAX_FILE_BYTES >> 20)));
    }
    Ok(())
}

/// Decodes text. A byte order mark overrules `label`, which overrules what the bytes look like.
pub(crate) fn decode(bytes: &[u8], label: Option<&str>) -> Result<Decoded> {
    let named = |label: &str| {
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            Error::invalid(format!("There is no encoding called {label:?}."))
                .next_step("Use a name such as utf-8, windows-1252, windows-1251 or gbk.")
        })
    };
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let known = marked.or(label.map(named).transpose()?).or_else(|| unmarked_unicode(bytes));
    let encoding = known.unwrap_or_else(|| code_page(bytes));
    let (text, is_damaged) = encoding.decode_with_bom_removal(bytes);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n");
    let first = |is_it: fn(char) -> bool| text.lines().zip(1..).find(|(line, _)| line.contains(is_it));
    let damaged = first(|c| c == '\0').or_else(|| first(|c| c == '\u{fffd}').filter(|_| is_damaged));
    if let Some((_, line)) = damaged {
        return Err(Error::invalid(format!("Line {line} is not text in {}.", encoding.name()))
            .next_step("Save the file again as UTF-8."));
    }
    // Only one word is quoted: the rest of the line may hold a password.
    let doubt = first(|c| !c.is_ascii()).filter(|_| known.is_none()).map(|(text, line)| {
        let mut words = text.split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic());
        let word = words.find(|word| !word.is_ascii()).unwrap_or_default();
        format!("The file does not name its encoding. Read as {}, line {line} has \"{word}\".", encoding.name())
    });
    Ok(Decoded { text, doubt })
}

fn unmarked_unicode(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |start| bytes.iter().skip(start).step_by(2).filter(|byte| **byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > even && odd > bytes.len() / 8 => Some(UTF_16LE),
        (even, odd) if even > odd && even > bytes.len() / 8 => Some(UTF_16BE),
        _ => {
            // UTF-8 with a stray byte is damaged UTF-8. Read as a code page, all of it would be garbled.
            let sound = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
            let stray = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
            (sound >= 3 * stray).then_some(UTF_8)
        }
    }
}

fn code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(bytes, true);
    let guess = detector.guess(None, false);
    // A few Cyrillic words can pass for Hebrew. Their capitals would be vowel points, which start no word.
    let has_capitals = bytes.windows(2).any(|pair| pair[0].is_ascii() && (0xC0..=0xDF).contains(&pair[1]));
    if guess == WINDOWS_1255 && has_capitals { WINDOWS_1251 } else { guess }
}
