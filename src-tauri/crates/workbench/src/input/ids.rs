//! Comparing device ids that people and spreadsheets spell in different ways.

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A form of an id that is the same however the id is spelled. Letter case, spaces, the zeros that lead a number
/// and the marks within an address do not count.
pub(crate) fn id_key(id: &str) -> String {
    let mut id = id.replace(char::is_whitespace, "").to_uppercase();
    let bare = id.replace([':', '-'], "");
    if bare.len() == 12 && bare.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        id = bare;
    }
    if is_digits(&id) { id.trim_start_matches('0').to_owned() } else { id }
}
