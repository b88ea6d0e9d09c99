//! Finds where records end: at LF, CRLF or CR, unless that lies within a quoted field.

use super::blocks::LINE_BYTES_MAX;
use super::fields::{Separator, closing_quote};
use crate::error::Problem;

/// A cursor over the records of a block.
pub struct Records<'a> {
    rest: &'a [u8],
    separator: Separator,
    lines_passed: u64,
}

impl<'a> Records<'a> {
    pub fn new(bytes: &'a [u8], separator: Separator) -> Self {
        Self { rest: bytes, separator, lines_passed: 0 }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn lines_passed(&self) -> u64 {
        self.lines_passed
    }

    /// Passes over lines that the caller has read from [`Self::rest`] by itself.
    #[inline]
    pub fn skip(&mut self, bytes: usize, lines: u64) {
        self.rest = &self.rest[bytes..];
        self.lines_passed += lines;
    }

    /// The next record's first line, counted from 1, and its bytes without the line end.
    pub fn next_record(&mut self) -> Result<Option<(u64, &'a [u8])>, Problem> {
        if self.rest.is_empty() {
            return Ok(None);
        }
        let line = self.lines_passed + 1;
        let (end, inner_lines) = match record_end(self.rest, self.separator) {
            Ok(found) => found,
            Err(Unfinished::Line(inner_lines)) => (self.rest.len(), inner_lines),
            Err(Unfinished::Quote) => return Err(Problem::at(line, OPEN_QUOTE)),
        };
        if end > LINE_BYTES_MAX {
            return Err(too_long(line));
        }
        let record = &self.rest[..end];
        self.skip(end + line_end_len(&self.rest[end..]), 1 + inner_lines);
        Ok(Some((line, record)))
    }
}

/// A record, and how far the text is passed after it.
#[derive(Clone, Copy)]
pub struct Located<'a> {
    pub record: &'a [u8],
    pub bytes_through: usize,
    pub lines_through: u64,
}

/// Stops at a damaged record, which the parser will meet and report.
pub fn records_of(bytes: &[u8], separator: Separator) -> impl Iterator<Item = Located<'_>> {
    let mut records = Records::new(bytes, separator);
    std::iter::from_fn(move || {
        let (_, record) = records.next_record().ok()??;
        let bytes_through = bytes.len() - records.rest().len();
        Some(Located { record, bytes_through, lines_through: records.lines_passed() })
    })
}

const OPEN_QUOTE: &str =
    "a quote opens a field here, but none closes it; close or remove the quote";

fn too_long(line: u64) -> Problem {
    let limit = LINE_BYTES_MAX >> 20;
    Problem::at(
        line,
        format!("the line is longer than the limit of {limit} MiB; put each row on its own line"),
    )
}

enum Unfinished {
    /// No line end follows. Holds the line ends within quotes.
    Line(u64),
    Quote,
}

/// Where the first record ends, and how many line ends its quoted fields hold.
fn record_end(bytes: &[u8], separator: Separator) -> Result<(usize, u64), Unfinished> {
    let may_span_lines = separator != Separator::Blanks && !matches!(bytes, [b'#' | b'%', ..]);
    let (mut from, mut inner_lines) = (0, 0);
    loop {
        let found = memchr::memchr3(b'\n', b'\r', b'"', &bytes[from..]);
        let at = from + found.ok_or(Unfinished::Line(inner_lines))?;
        if bytes[at] != b'"' {
            return Ok((at, inner_lines));
        }
        from = at + 1;
        let starts_field = || is_field_edge(bytes[..at].iter().rev(), separator);
        if may_span_lines && starts_field() {
            let close = from + closing_quote(&bytes[from..]).ok_or(Unfinished::Quote)?;
            let spanned = count_lines(&bytes[from..close]);
            // Two stray quotes must not swallow the rows between them.
            if spanned > 0 && !is_field_edge(bytes[close + 1..].iter(), separator) {
                return Err(Unfinished::Quote);
            }
            (from, inner_lines) = (close + 1, inner_lines + spanned);
        }
    }
}

fn is_field_edge<'a>(mut outward: impl Iterator<Item = &'a u8>, separator: Separator) -> bool {
    let next = outward.find(|&&byte| byte != b' ');
    next.is_none_or(|&byte| separator.matches(byte) || byte == b'\n' || byte == b'\r')
}

fn line_end_len(bytes: &[u8]) -> usize {
    match bytes {
        [] => 0,
        // The first is what a CRLF becomes when Windows translates it once more.
        [b'\r', b'\r', b'\n', ..] => 3,
        [b'\r', b'\n', ..] => 2,
        _ => 1,
    }
}

pub(super) fn count_lines(bytes: &[u8]) -> u64 {
    let is_line_end = |&at: &usize| line_end_len(&bytes[at..]) == 1;
    memchr::memchr2_iter(b'\n', b'\r', bytes).filter(is_line_end).count() as u64
}

/// The length of the whole records at the start of `bytes`, which more bytes will follow.
pub(super) fn whole_records_len(bytes: &[u8], separator: Separator) -> usize {
    // A CR at the very end may be the first part of a longer line end.
    let carriage_returns = bytes.iter().rev().take(2).take_while(|&&byte| byte == b'\r').count();
    let bytes = &bytes[..bytes.len() - carriage_returns];
    if separator == Separator::Blanks || memchr::memchr(b'"', bytes).is_none() {
        return memchr::memrchr2(b'\n', b'\r', bytes).map_or(0, |at| at + 1);
    }
    let mut len = 0;
    while let Ok((end, _)) = record_end(&bytes[len..], separator) {
        len += end + line_end_len(&bytes[len + end..]);
    }
    len
}
