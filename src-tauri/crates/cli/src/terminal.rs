//! The one place where text is made safe to show. A device chooses its own name and messages, so
//! they could hold sequences that clear the screen, or that reorder a line to fake a result.

fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// One line of text, with a mark in place of each character that could drive a terminal.
pub fn sanitize(text: &str) -> String {
    text.chars().map(|c| if is_unsafe(c) { '\u{FFFD}' } else { c }).collect()
}

/// The same JSON value, with each character that could drive a terminal as an escape. JSON itself requires escapes only
/// for the 32 lowest control characters.
pub fn sanitize_json(json: &str) -> String {
    let mut safe = String::with_capacity(json.len());
    for c in json.chars() {
        if is_unsafe(c) { safe += &format!("\\u{:04x}", u32::from(c)) } else { safe.push(c) }
    }
    safe
}
