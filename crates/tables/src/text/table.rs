//! Tables whose rows are mostly numbers, and of any width.

use super::blocks::Text;
use super::fields::{Fields, Separator};
use super::header::{Row, are_parted_by_colons, commented_header, split};
use super::layout::{comment_or_row, declared_separator};
use super::numbers::{Numbers, is_numeric};
use super::preamble::LineKind;
use super::records::{Located, Records, records_of};
use crate::account::counted;
use crate::budget::Budget;
use crate::error::Problem;
use crate::names::split_unit;
use std::borrow::Cow;

/// The rows that guesses rest on.
const HEAD_ROWS: usize = 200;

/// The trimmed and unquoted fields of a row, with any empty ones at its end.
pub type Cells<'a> = [Cow<'a, [u8]>];

pub struct Table<'a> {
    text: Text<'a>,
    pub separator: Separator,
    /// The first rows, without the empty cells at their ends.
    pub head: Vec<Row>,
}

impl<'a> Table<'a> {
    pub fn open(text: Text<'a>) -> Result<Self, Problem> {
        Self::open_with(text, guess_separator)
    }

    /// For a table that may have one column, where spaces below a one-word header part nothing.
    pub fn open_maybe_narrow(text: Text<'a>) -> Result<Self, Problem> {
        Self::open_with(text, |records| {
            let is_one_word = |first: &&[u8]| Fields::new(first, Separator::Blanks).count() == 1;
            match guess_separator(records) {
                Separator::Blanks if records.first().is_some_and(is_one_word) => {
                    Separator::Byte(b';')
                }
                guessed => guessed,
            }
        })
    }

    fn open_with(mut text: Text<'a>, guess: fn(&[&[u8]]) -> Separator) -> Result<Self, Problem> {
        let separator = match declared_separator(&mut text)? {
            Some(separator) => separator,
            None => {
                let lines = rows_of(text.peek(Separator::Blanks)?, Separator::Blanks);
                guess(&lines.take(HEAD_ROWS).map(|row| row.record).collect::<Vec<_>>())
            }
        };
        let rows = rows_of(text.peek(separator)?, separator).take(HEAD_ROWS);
        let head: Vec<Row> = rows.map(|row| split(row.record, separator)).collect();
        Ok(Self { text, separator, head })
    }

    /// The names in the last comment above the rows, if it has one for each column.
    pub fn commented_header(&mut self) -> Result<Option<Row>, Problem> {
        Ok(commented_header(self.text.peek(Separator::Blanks)?, self.separator, &self.head))
    }

    /// How the columns that `are_values` write their numbers.
    pub fn numbers(&mut self, are_values: &dyn Fn(usize) -> bool) -> Result<Numbers, Problem> {
        numbers_in(&mut self.text, self.separator, are_values)
    }

    pub fn budget(&self) -> &'a Budget {
        self.text.budget
    }

    /// How the table was read, given what stood above its data.
    pub fn describe(&self, rows_above: usize, has_header: bool) -> String {
        if self.text.is_parquet {
            return "as Parquet".into();
        }
        let header = if has_header { " and a header" } else { "" };
        let title = match rows_above - usize::from(has_header) {
            0 => String::new(),
            rows => format!(", below {}", counted(rows as u64, "title line")),
        };
        format!("with {}{header}{title}", self.separator.name())
    }

    /// Parses the rows below the first `rows_above` in parallel, and collects them in order, each
    /// with its line.
    pub fn read<T: Send>(
        mut self,
        rows_above: usize,
        parse: impl Fn(&Cells<'_>) -> Result<Option<T>, String> + Sync,
        collect: impl FnMut(T, u64) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let separator = self.separator;
        if let Some(last) = rows_of(self.text.peek(separator)?, separator).take(rows_above).last() {
            let Located { bytes_through, lines_through, .. } = last;
            self.text.skip(bytes_through, lines_through);
        }
        let parse = |record: &[u8]| parse(&Fields::new(record, separator).collect::<Vec<_>>());
        read_rows(self.text, separator, parse, collect)
    }
}

/// Judges by the next few megabytes. Other columns may hold versions or lists, so they count only
/// where semicolons make a decimal comma likely.
pub fn numbers_in(
    text: &mut Text<'_>,
    separator: Separator,
    are_values: &dyn Fn(usize) -> bool,
) -> Result<Numbers, Problem> {
    let window = text.peek(separator)?;
    let judge = |counts: &dyn Fn(usize) -> bool| {
        let cells = rows_of(window, separator)
            .flat_map(|row| Fields::new(row.record, separator).enumerate());
        let is_marked = |cell: &[u8]| memchr::memchr2(b'.', b',', cell).is_some();
        Numbers::judged_by(
            cells
                .filter(|(column, cell)| is_marked(cell) && counts(*column))
                .map(|(_, cell)| split_unit(&cell).0.to_vec()),
        )
    };
    // A table of one column is read as if it had semicolons.
    let has_semicolons = separator == Separator::Byte(b';') && window.contains(&b';');
    Ok(match judge(are_values) {
        Some(Numbers::Comma) if separator == Separator::Byte(b',') => Numbers::LikelyComma,
        Some(shown) => shown,
        None if !has_semicolons => Numbers::LikelyPoint,
        None => judge(&|_| true).filter(|&it| it == Numbers::Comma).unwrap_or(Numbers::InDoubt),
    })
}

/// As [`Table::read`], on whole records.
pub fn read_rows<T: Send>(
    text: Text<'_>,
    separator: Separator,
    parse: impl Fn(&[u8]) -> Result<Option<T>, String> + Sync,
    collect: impl FnMut(T, u64) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let parse_block = |records: &mut Records<'_>, rows: &mut Vec<(T, u64)>| {
        while let Some((line, record)) = records.next_record()? {
            match LineKind::of(record) {
                LineKind::Row => {
                    let row = parse(record).map_err(|cause| Problem::at(line, cause))?;
                    rows.extend(row.map(|row| (row, line)));
                }
                LineKind::Tagged if matches!(parse(record), Ok(Some(_))) => {
                    return Err(Problem::at(line, comment_or_row(record)));
                }
                _ => {}
            }
        }
        Ok(())
    };
    text.parse_rows(separator, parse_block, collect)
}

/// Leaves out comments.
pub fn rows_of(bytes: &[u8], separator: Separator) -> impl Iterator<Item = Located<'_>> {
    records_of(bytes, separator).filter(|row| LineKind::of(row.record) == LineKind::Row)
}

pub fn without_empty_end<'a, 'b>(cells: &'a Cells<'b>) -> &'a Cells<'b> {
    &cells[..cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)]
}

/// Majorities decide, so that one damaged row is reported instead of changing the guess.
fn guess_separator(records: &[&[u8]]) -> Separator {
    if are_parted_by_colons(records) {
        return Separator::Colons;
    }
    let count = |test: &dyn Fn(&[u8]) -> bool| records.iter().filter(|row| test(row)).count();
    let splits = |&separator: &Separator| {
        count(&|record| Fields::new(record, separator).nth(1).is_some()) * 2 > records.len()
    };
    // Spaces also part numbers where tabs stand among them, or where commas mark decimals.
    let joins_numbers = |cell: Cow<'_, [u8]>| {
        cell.rsplit(|&byte| byte == b' ').take(2).filter(|word| is_numeric(word)).count() == 2
    };
    match [b';', b'\t', b'|', b','].map(Separator::Byte).into_iter().find(splits) {
        Some(found @ Separator::Byte(b'\t' | b','))
            if count(&|record| Fields::new(record, found).any(joins_numbers)) * 4
                > records.len() =>
        {
            Separator::Blanks
        }
        found => found.unwrap_or(Separator::Blanks),
    }
}
