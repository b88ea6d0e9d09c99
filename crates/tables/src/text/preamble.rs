//! Tells rows from comments, and reads the comments above the first row.

use super::blocks::Text;
use super::fields::{Separator, closing_quote, is_missing_value, trim};
use super::foreign::refuse_other_formats;
use super::records::Records;
use crate::error::Problem;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineKind {
    /// Nothing but white space and separators.
    Blank,
    Comment,
    /// `#` or `%` directly before a word: a comment, or a row that starts with a hashtag.
    Tagged,
    Row,
}

impl LineKind {
    pub fn of(record: &[u8]) -> Self {
        let first_cell = || record.split(|byte| b" \t,;|".contains(byte)).next().unwrap_or(record);
        match trim(record) {
            [b'#', ..] if is_missing_value(first_cell()) => Self::Row,
            [b'#' | b'%', next, ..] if next.is_ascii_alphabetic() || !next.is_ascii() => {
                Self::Tagged
            }
            [b'#' | b'%', ..] => Self::Comment,
            // A spreadsheet puts quotes around a comment that holds a separator.
            [b'"', b'#', b' ', rest @ ..] if is_one_quoted_field(rest) => Self::Comment,
            text if text.iter().all(|byte| b" \t,;|\"".contains(byte)) => Self::Blank,
            // The rule below a header, in Markdown and from psql.
            text if is_rule(text) => Self::Blank,
            _ => Self::Row,
        }
    }
}

fn is_rule(text: &[u8]) -> bool {
    text.iter().all(|byte| b" -+|:".contains(byte)) && text.windows(3).any(|part| part == b"---")
}

fn is_one_quoted_field(inside: &[u8]) -> bool {
    closing_quote(inside)
        .is_some_and(|close| inside[close + 1..].iter().all(|byte| b" \t,;".contains(byte)))
}

/// The comments above the first row.
pub struct Preamble {
    /// Each with its line, and without its `#` or `%`.
    pub comments: Vec<(u64, String)>,
}

impl Preamble {
    /// Refuses text that is plainly no table. Passes a byte-order mark, and nothing else.
    pub fn read(text: &mut Text<'_>) -> Result<Self, Problem> {
        while text.peek(Separator::Blanks)?.starts_with(BYTE_ORDER_MARK) {
            text.skip(BYTE_ORDER_MARK.len(), 0);
        }
        refuse_other_formats(text.peek(Separator::Blanks)?)?;
        let mut records = Records::new(text.peek(Separator::Blanks)?, Separator::Blanks);
        let mut comments = Vec::new();
        while let Some((line, record)) = records.next_record()? {
            let record = trim(record);
            match LineKind::of(record) {
                LineKind::Blank => {}
                LineKind::Row => break,
                LineKind::Comment | LineKind::Tagged => {
                    let comment = String::from_utf8_lossy(record);
                    let is_padding = |c: char| c.is_whitespace() || "#%\",;".contains(c);
                    comments.push((line, comment.trim_matches(is_padding).to_owned()));
                }
            }
        }
        Ok(Self { comments })
    }
}
