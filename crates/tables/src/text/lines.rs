//! Tells rows from comments, and shows the first lines of a text without passing them.

use super::records::{Records, Separator};
use crate::cell::{is_failed_formula, trim};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineKind {
    /// Nothing but white space and separators.
    Blank,
    Comment,
    /// `#` or `%` directly before a word: a comment, or a row that starts with a hashtag.
    Tagged,
    Row,
}

const PADDING: [char; 6] = [' ', '\t', ',', ';', '|', '"'];

impl LineKind {
    pub(crate) fn of(record: &str) -> Self {
        let text = trim(record);
        // A spreadsheet puts quotes around a comment that holds a separator.
        let is_one_field = || text.trim_matches(PADDING).replace("\"\"", "").find('"').is_none();
        // The rule below a header, in Markdown and from psql, or the fence around a pasted table.
        let is_rule = || {
            text.starts_with("```")
                || text.contains("---") && text.chars().all(|c| " -+|:".contains(c))
        };
        match text.as_bytes() {
            [b'#', ..] if text.split(PADDING).next().is_some_and(is_failed_formula) => Self::Row,
            [b'#' | b'%', next, ..] if next.is_ascii_alphabetic() || !next.is_ascii() => {
                Self::Tagged
            }
            [b'#' | b'%', ..] => Self::Comment,
            [b'"', b'#', b' ', ..]
                if text.trim_end_matches(&PADDING[..5]).ends_with('"') && is_one_field() =>
            {
                Self::Comment
            }
            [first, ..] if first.is_ascii_alphanumeric() => Self::Row,
            _ if text.chars().all(|c| PADDING.contains(&c)) || is_rule() => Self::Blank,
            _ => Self::Row,
        }
    }
}

/// One of the first records of a text.
#[derive(Clone, Debug)]
pub struct Line {
    pub number: u64,
    pub kind: LineKind,
    pub text: String,
    /// Without the empty ones at the end.
    pub cells: Vec<String>,
    /// The count of cells with those.
    pub(crate) width: usize,
    /// How far the text is passed after it.
    pub(crate) bytes_through: usize,
    pub(crate) lines_through: u64,
}

impl Line {
    pub fn is_row(&self) -> bool {
        self.kind == LineKind::Row
    }

    /// The words of a comment, without its mark and what a spreadsheet puts around it.
    pub fn comment(&self) -> &str {
        self.text.trim_matches(|c: char| c.is_whitespace() || "#%\",;\u{feff}".contains(c))
    }
}

/// Stops at a damaged record, which the pass over all rows will meet and report.
pub(crate) fn lines_of(bytes: &[u8], separator: Separator) -> impl Iterator<Item = Line> {
    let mut records = Records::new(bytes, separator);
    std::iter::from_fn(move || {
        let (number, text) = records.next_record().ok()??;
        let mut cells =
            Vec::from_iter(records.split(&text).iter().map(|it| it.text().into_owned()));
        let width = cells.len();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Some(Line {
            number,
            kind: LineKind::of(&text),
            text: text.into_owned(),
            cells,
            width,
            bytes_through: bytes.len() - records.rest.len(),
            lines_through: records.lines_passed,
        })
    })
}
