//! Cuts text into records, which end at LF, CRLF or CR outside quotes, and records into cells.

use crate::cell::{Cell, trim};
use crate::error::Problem;
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use std::borrow::Cow;

/// The longest record.
pub(crate) const LINE_BYTES_MAX: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    Byte(u8),
    /// `::`, as MovieLens has it.
    Colons,
    /// The table has one column.
    Absent,
}

impl Separator {
    pub const TAB: Self = Self::Byte(b'\t');
    pub const COMMA: Self = Self::Byte(b',');
    pub const SEMICOLON: Self = Self::Byte(b';');
    pub const BAR: Self = Self::Byte(b'|');

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Blanks => "space",
            Self::TAB => "tab",
            Self::COMMA => "comma",
            Self::SEMICOLON => "semicolon",
            Self::Byte(_) => "bar",
            Self::Colons => "double colon",
            Self::Absent => "no separator",
        }
    }
}

/// A cursor over the records of a block.
pub(crate) struct Records<'a> {
    pub(crate) rest: &'a [u8],
    pub(crate) lines_passed: u64,
    pub(crate) separator: Separator,
    /// With room for a field. It is slow to build, so that waits for the first quote.
    csv: Option<(Box<Reader>, Vec<u8>)>,
}

impl<'a> Records<'a> {
    pub(crate) fn new(bytes: &'a [u8], separator: Separator) -> Self {
        Self { rest: bytes, lines_passed: 0, separator, csv: None }
    }

    /// The next record's first line, counted from 1, and its text. Bytes that are no UTF-8 become
    /// U+FFFD, so they harm only a column that is read.
    pub(crate) fn next_record(&mut self) -> Result<Option<(u64, Cow<'a, str>)>, Problem> {
        let line = self.lines_passed + 1;
        Ok(self.next_bytes()?.map(|record| (line, String::from_utf8_lossy(record))))
    }

    fn next_bytes(&mut self) -> Result<Option<&'a [u8]>, Problem> {
        let (rest, line) = (self.rest, self.lines_passed + 1);
        let mut end = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        if rest.is_empty() {
            return Ok(None);
        } else if let Separator::Byte(separator) = self.separator
            && !matches!(rest[0], b'#' | b'%')
            && has_open_quote(&rest[..end])
        {
            let cause = "a quote opens a field here, but none closes it; close or remove the quote";
            end = self.csv_fields(rest, separator, |_| ()).ok_or(Problem::at(line, cause))?;
            self.lines_passed += count_lines(&rest[..end]);
        }
        if end > LINE_BYTES_MAX {
            let cause = "the line is longer than the limit of 1 MiB; put each row on its own line";
            return Err(Problem::at(line, cause));
        }
        self.rest = &rest[end + line_end_len(&rest[end..])..];
        self.lines_passed += 1;
        Ok(Some(&rest[..end]))
    }

    pub(crate) fn split<'r>(&mut self, record: &'r str) -> Vec<Cell<'r>> {
        let cell = |text: &'r str| Cell::Text(trim(text).into());
        match self.separator {
            Separator::Blanks => split_at_blanks(record),
            Separator::Colons => record.split("::").map(cell).collect(),
            Separator::Absent => vec![unquoted(trim(record))],
            Separator::Byte(separator) if record.contains('"') => {
                let mut cells = Vec::new();
                self.csv_fields(record.as_bytes(), separator, |field| {
                    cells.push(Cell::Text(trim(&String::from_utf8_lossy(field)).to_owned().into()));
                });
                cells
            }
            Separator::Byte(separator) => record.split(char::from(separator)).map(cell).collect(),
        }
    }

    /// Shows `take` each field of the first record, and gives its length. `None` if a quote stays open.
    fn csv_fields(&mut self, bytes: &[u8], mark: u8, mut take: impl FnMut(&[u8])) -> Option<usize> {
        let build = || ReaderBuilder::new().delimiter(mark).build().into();
        let (reader, field) = self.csv.get_or_insert_with(|| (build(), vec![0; LINE_BYTES_MAX]));
        reader.reset();
        let mut start = 0;
        loop {
            // People type a space after a comma, also before a quote.
            start += bytes[start..].iter().take_while(|&&byte| byte == b' ').count();
            let (outcome, read, written) = reader.read_field(&bytes[start..], field);
            let has_end = matches!(outcome, ReadFieldResult::Field { .. }) && read > 0;
            let end = start + read - usize::from(has_end);
            match bytes[start..end].trim_ascii() {
                raw @ [b'"', ..] if has_open_quote(raw) => return None,
                [b'"', .., b'"'] => take(&field[..written]),
                // Two stray quotes must not swallow the rows between them.
                raw if count_lines(raw) > 0 => return None,
                raw => take(raw),
            }
            if outcome != (ReadFieldResult::Field { record_end: false }) {
                return Some(end);
            }
            start += read;
        }
    }
}

fn has_open_quote(bytes: &[u8]) -> bool {
    memchr::memchr_iter(b'"', bytes).count() % 2 == 1
}

/// Blanks between quotes part nothing.
pub(crate) fn split_at_blanks(record: &str) -> Vec<Cell<'_>> {
    let (mut cells, mut rest) = (Vec::new(), trim(record));
    while !rest.is_empty() {
        let mut ends = rest.match_indices([' ', '\t']).map(|(at, _)| at).chain([rest.len()]);
        let first_end = ends.clone().next().unwrap_or(rest.len());
        let closes =
            |&end: &usize| rest[1..end].ends_with('"') && !has_open_quote(&rest.as_bytes()[..end]);
        let end = if rest.starts_with('"') { ends.find(closes) } else { None }.unwrap_or(first_end);
        cells.push(unquoted(trim(&rest[..end])));
        rest = trim(&rest[end..]);
    }
    cells
}

fn unquoted(field: &str) -> Cell<'_> {
    Cell::Text(match field.strip_prefix('"').and_then(|it| it.strip_suffix('"')) {
        Some(inside) if inside.contains('"') => trim(inside).replace("\"\"", "\"").into(),
        Some(inside) => trim(inside).into(),
        None => field.into(),
    })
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
    let lines = &bytes[..memchr::memrchr2(b'\n', b'\r', bytes).map_or(0, |at| at + 1)];
    if !matches!(separator, Separator::Byte(_)) || memchr::memchr(b'"', lines).is_none() {
        return lines.len();
    }
    let mut records = Records::new(lines, separator);
    while let Ok(Some(_)) = records.next_bytes() {}
    lines.len() - records.rest.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(record: &str, separator: Separator) -> Vec<String> {
        let cells = Records::new(b"", separator).split(record);
        cells.iter().map(|cell| cell.text().into_owned()).collect()
    }

    #[test]
    fn quotes_protect_separators_and_themselves() {
        assert_eq!(
            split(r#" "a, b" ,"say ""hi""",,c"d,"#, Separator::COMMA),
            ["a, b", "say \"hi\"", "", "c\"d", ""]
        );
        assert_eq!(split(r#""Al" Smith,2"#, Separator::COMMA), ["\"Al\" Smith", "2"]);
        assert_eq!(split("  \"a b\" \t c ", Separator::Blanks), ["a b", "c"]);
        assert_eq!(split("1\t\t2\u{a0}", Separator::TAB), ["1", "", "2"]);
    }
}
