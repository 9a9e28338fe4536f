//! Bytes as text and back.

use crate::{Error, Result};

/// `2A 03 72`: for people.
pub fn spaced(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

/// `2A0372`: for ids.
pub fn packed(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

/// Reads hex digits in either case, with or without `0x`, spaces, colons, commas and dashes.
pub fn parse(text: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(text.len() / 2);
    for group in text.split(|c: char| c.is_whitespace() || ":,-\u{feff}".contains(c)) {
        let group = group.strip_prefix("0x").or_else(|| group.strip_prefix("0X")).unwrap_or(group);
        let digits = group
            .chars()
            .map(|c| c.to_digit(16).ok_or_else(|| Error::invalid(format!("{c:?} is not a hex digit."))))
            .collect::<Result<Vec<u32>>>()?;
        let (pairs, odd) = digits.as_chunks::<2>();
        if !odd.is_empty() {
            return Err(Error::invalid(format!("{} hex digits in a row do not make whole bytes.", digits.len())));
        }
        bytes.extend(pairs.iter().map(|[high, low]| (high * 16 + low) as u8));
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        for text in ["2a03ff", "2A 03 FF", "0x2A, 0x03, 0xff", "2a:03:ff", "2A-03-FF\r", "\u{feff}0x2a 03ff"] {
            assert_eq!(parse(text).unwrap(), [0x2A, 0x03, 0xFF], "{text}");
        }
    }

    #[test]
    fn names_what_is_wrong() {
        assert_eq!(parse("2g").unwrap_err().message, "'g' is not a hex digit.");
        assert_eq!(parse("2a0").unwrap_err().message, "3 hex digits in a row do not make whole bytes.");
    }
}
