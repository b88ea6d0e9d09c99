//! Keeps a spreadsheet from running a label as a formula.
//!
//! Such a label gets an apostrophe before it in our CSV. The header then stands in quotes, which
//! other programs pass over, and which tell our reader to take the apostrophe off again.

use std::borrow::Cow;

pub const GUARDED_HEADERS: [&str; 2] = ["\"follower\",\"followed\"", "\"subscriber\",\"topic\""];

/// Apostrophes before it count too, so that taking one off always gives the label back.
pub fn is_like_formula(text: &[u8]) -> bool {
    match &text[text.iter().take_while(|&&byte| byte == b'\'').count()..] {
        [b'-', digits @ ..] => digits.is_empty() || !digits.iter().all(u8::is_ascii_digit),
        rest => matches!(rest.first(), Some(b'=' | b'+' | b'@' | b'\t' | b'\r')),
    }
}

pub fn guarded(text: &str) -> Cow<'_, str> {
    if is_like_formula(text.as_bytes()) { format!("'{text}").into() } else { text.into() }
}

pub fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| is_like_formula(rest.as_bytes())).unwrap_or(cell)
}
