//! From a line as people paste it to the bytes that it stands for.

use bringup_protocols::{Error, Result, hex};

/// Words with which logs introduce a frame.
const LOG_PREFIXES: [&str; 14] =
    ["tx", "rx", "in", "out", "send", "sent", "recv", "received", "read", "write", "notify", "data", "value", "hex"];
const LINE_ENDS: [&str; 4] = ["\\r\\n", "<CR><LF>", "<cr><lf>", "^M"];

/// The bytes of a line. Only a text protocol's line can give several runs of them.
pub fn bytes(line: &str) -> Result<Vec<Vec<u8>>> {
    let line = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    if let Some(text) = text_frames(line) {
        return Ok(text);
    }
    let bytes = hex_digits(without_prefix(without_remark(line)))?;
    if bytes.is_empty() { Err(Error::invalid("The line has no bytes.")) } else { Ok(vec![bytes]) }
}

/// `#TYPE#body`, which ends with a line end, or `@COMMAND,values#`, which does not.
fn text_frames(line: &str) -> Option<Vec<Vec<u8>>> {
    let is_type = |rest: &str| {
        rest.split_once('#')
            .is_some_and(|(kind, _)| (1..=3).contains(&kind.len()) && kind.bytes().all(|b| b.is_ascii_uppercase()))
    };
    let is_quote = |c: char| c == '"' || c == '\'';
    let Some((mark, _)) = line.match_indices('#').find(|(at, _)| is_type(&line[at + 1..])) else {
        let command = line.get(line.find('@')?..)?.trim_end_matches(is_quote);
        return command.ends_with('#').then(|| vec![command.into()]);
    };
    // A datagram has its version and id right before the type.
    let lead = line[..mark].trim_end_matches(|c: char| c.is_ascii_alphanumeric() || ".;-_".contains(c));
    let mut text = line[lead.len()..].to_owned();
    if lead.ends_with(is_quote) {
        text.truncate(text.rfind(is_quote).unwrap_or(text.len()));
    }
    let text = LINE_ENDS.iter().fold(text, |text, end| text.replace(end, "\n"));
    Some(text.lines().filter(|frame| !frame.is_empty()).map(|frame| format!("{frame}\r\n").into()).collect())
}

/// Drops a comment, or the quoted text that some loggers print after the bytes.
fn without_remark(line: &str) -> &str {
    let quoted = line.find(", \"").filter(|_| line.contains("(0x)"));
    let end = [line.find(" //"), line.find(" # "), quoted].into_iter().flatten().min();
    &line[..end.unwrap_or(line.len())]
}

/// Drops what a log puts before the bytes. Only a time, a known word or a closing mark ends that,
/// so that a mistyped byte is refused and is not taken for a prefix.
fn without_prefix(line: &str) -> &str {
    let mut rest = line.trim_end();
    let mut at = 0;
    for word in line.split_inclusive(char::is_whitespace) {
        let start = at;
        at += word.len();
        let word = word.trim_end();
        let is_last = line[at..].trim().is_empty();
        let is_digits = hex_digits(word).is_ok();
        let is_known = LOG_PREFIXES.iter().any(|lead| lead.eq_ignore_ascii_case(word));
        let is_closed = word.ends_with([':', '>', '<', ']', ')', '=', '|', '→', '←'])
            && (!is_digits || word.starts_with(['[', '(']));
        if !is_last && (is_known || is_closed || is_time(word)) {
            rest = &line[at..];
        } else if let Some((label, _)) = word.split_once([':', '=', '>', '<'])
            && (label.is_empty() || LOG_PREFIXES.iter().any(|lead| lead.eq_ignore_ascii_case(label)))
        {
            rest = line[start + label.len()..].trim_start_matches([':', '=', '>', '<']);
        }
    }
    rest
}

/// `12:30:45`, with or without a date, a fraction and a zone. Three bytes with colons look the same,
/// but nobody writes those and then more bytes after a space.
fn is_time(word: &str) -> bool {
    let clock = word.rsplit('T').next().unwrap_or(word).split(['.', ',', 'Z', '+', '-']).next().unwrap_or_default();
    let parts: Vec<_> = clock.trim_end_matches(':').split(':').collect();
    parts.len() == 3 && parts.iter().all(|part| part.parse::<u8>().is_ok_and(|number| number < 60))
}

/// Hex, also as an array or a string of a programming language.
fn hex_digits(text: &str) -> Result<Vec<u8>> {
    let text = text.replace("\\x", " ").replace(|c: char| "[]{}()<>\"';".contains(c), " ");
    let whole_byte = |word: &str| match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
        Some(digit) if digit.len() == 1 => format!("0{digit} "),
        _ => format!("{word} "),
    };
    hex::parse(&text.split([' ', '\t', ',']).map(whole_byte).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_bytes_in_what_logs_and_programs_print() {
        for line in [
            "2A-03-72-32-23",
            "{0x2a, 0x3, 0x72, 0x32, 0x23};",
            "[2A 03 72 32 23]",
            "\"\\x2a\\x03\\x72\\x32\\x23\"",
            "2026-10-25 12:30:45 2a 03 72 32 23",
            "2026-10-25T12:30:45.120Z TX 2a:03:72:32:23",
            "[12:30:45.120] -> 2a03723223 // lock level",
            "[10] 2a03723223",
            "TX:2a03723223",
            ">>2a03723223",
            "Notification handle = 0x000e value: 2a 03 72 32 23 ",
            "I 12:30:45.120 Data written to 6c400002, value: (0x) 2A-03-72-32-23, \"*r2#\"",
        ] {
            assert_eq!(bytes(line).unwrap(), [[0x2A, 0x03, 0x72, 0x32, 0x23]], "{line}");
        }
    }

    #[test]
    fn a_mistyped_byte_is_not_taken_for_a_prefix() {
        assert_eq!(bytes("2a 0g 72 32 23").unwrap_err().message, "'g' is not a hex digit.");
        assert_eq!(bytes("12:30:45").unwrap(), [[0x12, 0x30, 0x45]]);
    }

    #[test]
    fn text_frames_get_their_line_end() {
        assert_eq!(bytes("12:30:45 <- \"#P#\\r\\n#AP#\\r\\n\"").unwrap(), [&b"#P#\r\n"[..], b"#AP#\r\n"]);
        assert_eq!(bytes("udp: 2.0;77#M#on my way;1").unwrap(), [b"2.0;77#M#on my way;1\r\n"]);
        assert_eq!(bytes("sent @ACK,12#").unwrap(), [b"@ACK,12#"]);
    }
}
