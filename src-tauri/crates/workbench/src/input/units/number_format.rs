//! What a cell's number format adds to its value: leading zeros, trailing zeros and text such as a unit.

/// Formats a number as its cell shows it, but drops no digit of `plain`, even one that the format would hide.
/// Returns `None` for a format that is not of the simple kind, such as a fraction.
pub(super) fn apply(plain: &str, format: &str) -> Option<String> {
    let digits = plain.strip_prefix('-').unwrap_or(plain);
    let Pattern { before, number, after } = Pattern::parse(format)?;
    let shifted;
    let digits = match after.starts_with('%') && !format.contains(['"', '\\']) {
        true => {
            shifted = ((digits.parse::<f64>().ok()? * 1e11).round() / 1e9).to_string();
            &shifted
        }
        false => digits,
    };
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let (whole_pattern, fraction_pattern) = number.split_once('.').unwrap_or((&number, ""));

    // Digits are placed from the right, so that a format such as 000-000 gets its dash in the right place.
    let mut unplaced: Vec<char> = whole.chars().collect();
    let mut placed = Vec::new();
    for mark in whole_pattern.chars().rev() {
        placed.extend(match mark {
            '0' => unplaced.pop().or(Some('0')),
            '#' => unplaced.pop(),
            literal => Some(literal),
        });
    }
    let whole: String = unplaced.into_iter().chain(placed.into_iter().rev()).collect();
    let fraction = format!("{fraction:0<width$}", width = fraction_pattern.matches('0').count());
    let sign = if plain.starts_with('-') { "-" } else { "" };
    let point = if fraction.is_empty() { "" } else { "." };
    Some(format!("{sign}{before}{whole}{point}{fraction}{after}"))
}

#[derive(Default)]
struct Pattern {
    before: String,
    /// From the first place for a digit to the last.
    number: String,
    after: String,
}

impl Pattern {
    /// Reads only the format's first section, since the others only dress up negative numbers and zero.
    fn parse(format: &str) -> Option<Self> {
        let mut pattern = Self::default();
        let format = format.replace("General", "#");
        let mut chars = format.chars();
        while let Some(c) = chars.next() {
            let literal: String = match c {
                ';' => break,
                '0' | '#' | '.' => {
                    pattern.number += &std::mem::take(&mut pattern.after);
                    pattern.number.push(c);
                    continue;
                }
                '"' => chars.by_ref().take_while(|c| *c != '"').collect(),
                '\\' => chars.next().into_iter().collect(),
                // A colour, padding and the thousands mark say nothing about the value.
                '[' => chars.by_ref().find(|c| *c == ']').map(|_| String::new())?,
                '_' | '*' => chars.next().map(|_| String::new())?,
                ',' => continue,
                '?' | '/' | 'E' | 'e' | '@' => return None,
                _ => c.into(),
            };
            if pattern.number.is_empty() { &mut pattern.before } else { &mut pattern.after }.push_str(&literal);
        }
        (!pattern.number.is_empty()).then_some(pattern)
    }
}
