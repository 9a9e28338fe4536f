//! Numbers that an unquoted decimal comma may have split over two cells of a comma-separated list.
//!
//! `7,5` below `high,floor` is two numbers, so the digits alone prove nothing. They are in doubt
//! where the second column is not one of numbers, or the row has a comma more than the header.

use std::collections::HashSet;

use super::column_key;
use super::grid::Line;
use crate::input::ids::is_digits;

/// Headings of columns for free text. In a list of one row, only the heading shows that a column holds no numbers.
const TEXT_HEADINGS: [&str; 6] = ["note", "comment", "remark", "description", "memo", "info"];

/// The row number and column of each cell whose decimals may be in the next cell. The first line is the header.
pub(super) fn find(text: &str, lines: &[Line]) -> HashSet<(usize, usize)> {
    let Some(((header_row, header), rows)) = lines.split_first() else { return HashSet::new() };
    let source: Vec<_> = text.lines().collect();
    let typed = |row: usize| source.get(row - 1).copied().unwrap_or_default();
    let holds_numbers = |(at, heading): (usize, &String)| {
        let is_number = |cell: &String| cell.parse::<f64>().is_ok();
        !TEXT_HEADINGS.contains(&column_key(heading).trim_end_matches('s'))
            && rows.iter().all(|(_, cells)| cells.get(at).is_some_and(is_number))
    };
    let holds_numbers: Vec<_> = header.iter().enumerate().map(holds_numbers).collect();
    let padding = |row: usize| typed(row).trim_end().bytes().rev().take_while(|byte| *byte == b',').count();

    let mut found = HashSet::new();
    for (row, cells) in rows {
        let is_too_wide = cells.len() + padding(*row) > header.len() + padding(*header_row);
        for (at, pair) in cells.windows(2).enumerate() {
            let is_whole_number = is_digits(pair[0].trim_start_matches(['-', '+', '−', '–']));
            let has_decimals = matches!(pair[1].bytes().take_while(u8::is_ascii_digit).count(), 1 | 2);
            let is_in_doubt = is_too_wide || holds_numbers.get(at + 1) == Some(&false);
            // A quote or a space at the comma shows that two cells were meant.
            if is_whole_number && has_decimals && is_in_doubt && typed(*row).contains(&pair.join(",")) {
                found.insert((*row, at));
            }
        }
    }
    found
}
