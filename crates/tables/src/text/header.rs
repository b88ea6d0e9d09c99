//! Guesses, from a table's first rows, its separator and its header.

use super::fields::{Fields, Separator, is_date, is_missing_value, is_truth};
use super::numbers::is_numeric;
use super::preamble::LineKind;
use super::records::records_of;
use crate::names::{are_names_of_ids, place_of};
use std::net::Ipv6Addr;

pub type Row = Vec<Vec<u8>>;

/// The most rows of title above a header.
pub const TITLE_ROWS_MAX: usize = 10;

/// A record's fields, without the empty ones at its end.
pub fn split(record: &[u8], separator: Separator) -> Row {
    let mut row: Row = Fields::new(record, separator).map(|field| field.into_owned()).collect();
    while row.pop_if(|field| field.is_empty()).is_some() {}
    row
}

/// Majorities decide, so that one damaged row is reported instead of changing the guess.
pub fn guess_separator(records: &[&[u8]]) -> Separator {
    if are_parted_by_colons(records) {
        return Separator::Colons;
    }
    let marked = [b'\t', b';', b',', b'|'].map(Separator::Byte);
    let count = |separator, test: &dyn Fn(&Row) -> bool| {
        records.iter().filter(|record| test(&split(record, separator))).count()
    };
    // NetworkX writes attributes as `{'weight': 1, 'year': 2}`.
    let has_attributes = |row: &Row| row.get(2).is_some_and(|field| field.starts_with(b"{"));
    let is_majority = |rows: usize| rows * 2 > records.len();
    if let Some(found) =
        marked.into_iter().find(|&found| is_majority(count(found, &starts_with_numbers)))
    {
        return found;
    }
    if is_majority(count(Separator::Blanks, &|row| starts_with_numbers(row) || has_attributes(row)))
    {
        return Separator::Blanks;
    }
    let merit = |separator| {
        let width = records.last().map_or(0, |record| split(record, separator).len());
        let is_split = |record: &[u8]| {
            let mut unquoted = record.split(|&byte| byte == b'"').step_by(2).flatten();
            unquoted.any(|&byte| Separator::matches(separator, byte))
                && split(record, separator).len() >= 2
        };
        let rows = records.iter().filter(|record| is_split(record)).count();
        (rows, count(separator, &|row| row.len() == width))
    };
    let best = marked.into_iter().rev().max_by_key(|&separator| merit(separator));
    let is_usual = |&separator: &Separator| {
        merit(separator).0 * 2 >= records.len()
            || count(separator, &|row| are_names_of_ids(row, &[])) > 0
    };
    best.filter(is_usual).unwrap_or(Separator::Blanks)
}

/// Lists may have one separator after the user and another among the ids, so the first counts.
pub fn guess_separator_of_lists(records: &[&[u8]]) -> Separator {
    let is_spaced = |record: &[u8]| {
        let row = split(record, Separator::Blanks);
        row.len() >= 2
            && (row[0].ends_with(b":") || row[1] == b"->" || row[0].iter().all(u8::is_ascii_digit))
    };
    let lists: Vec<&[u8]> = records
        .iter()
        .copied()
        .filter(|it| it.trim_ascii().iter().any(|byte| b" \t,;|".contains(byte)))
        .collect();
    let count =
        |test: &dyn Fn(&[u8]) -> bool| lists.iter().filter(|record| test(record)).count() * 2;
    if count(&|record| record.contains(&b'\t')) > lists.len() {
        Separator::Byte(b'\t')
    } else if count(&is_spaced) >= lists.len() {
        Separator::Blanks
    } else {
        guess_separator(&lists)
    }
}

/// How many rows stand above the data, and whether the last of them is a header.
pub fn rows_above_data(rows: &[Row], has_header: Option<bool>) -> (usize, bool) {
    if has_header == Some(false) {
        return (0, false);
    }
    for (index, row) in rows.iter().enumerate().take(TITLE_ROWS_MAX + 1) {
        let below = &rows[index + 1..];
        let is_titled = rows[..index].iter().all(|title| may_be_title(title, row));
        let is_header = if are_names_of_ids(row, below) {
            is_titled || has_words_above_numbers(row, below)
        } else {
            is_titled && (has_words_above_numbers(row, below) || is_numbered_by_pandas(row))
        };
        if is_header {
            return (index + 1, true);
        } else if starts_with_numbers(row) {
            // Single words above numbers are a title without a header.
            let is_title = |title: &Row| title.len() == 1 && !is_numeric(&title[0]);
            if has_header.is_none() && rows[..index].iter().all(is_title) {
                return (index, false);
            }
            break;
        }
    }
    match has_header {
        Some(true) => (rows.iter().position(|row| row.len() >= 2).unwrap_or(0) + 1, true),
        _ => (0, false),
    }
}

fn starts_with_numbers(row: &Row) -> bool {
    row.len() >= 2 && row[..2].iter().all(|field| is_numeric(field))
}

/// A row that is shaped like the table may be data, and is never dropped as a title.
fn may_be_title(row: &Row, header: &Row) -> bool {
    row.len() != header.len()
        || row.iter().any(|field| field.contains(&b' ') || field.ends_with(b":"))
}

/// Dates and truth values count as numbers here.
fn has_words_above_numbers(row: &Row, below: &[Row]) -> bool {
    let is_value = |field: &Vec<u8>| is_numeric(field) || is_date(field) || is_truth(field);
    let is_word = |field: &Vec<u8>| !is_value(field) && !is_missing_value(field);
    let is_above_numbers = |column: usize| {
        let has_number = |row: &Row| row.get(column).is_some_and(is_value);
        below.first().is_some_and(has_number)
            && below.iter().filter(|row| has_number(row)).count() * 4 >= below.len() * 3
    };
    row.len() >= 2
        && row[..2].iter().all(is_word)
        && row
            .iter()
            .enumerate()
            .any(|(column, field)| !field.is_empty() && is_word(field) && is_above_numbers(column))
}

/// The rows down to the header that has all the names among `wanted`. `None` if all are numbers.
pub fn rows_through_names(rows: &[Row], wanted: &[String]) -> Option<usize> {
    wanted.iter().find(|name| name.parse::<usize>().is_err())?;
    let has_all = |row: &Row| wanted.iter().all(|name| place_of(name, row).is_some());
    Some(rows.iter().take(TITLE_ROWS_MAX + 1).position(has_all)? + 1)
}

/// The last comment above the data, if it has a name for each column, as NumPy and SNAP write it.
pub fn commented_header(head: &[u8], separator: Separator, data: &[Row]) -> Option<Row> {
    let records =
        records_of(head, Separator::Blanks).map(|it| (LineKind::of(it.record), it.record));
    let above = records.take_while(|(kind, _)| *kind != LineKind::Row);
    let (_, comment) = above.filter(|(kind, _)| *kind != LineKind::Blank).last()?;
    let start = comment.iter().position(|byte| !b"#% \t".contains(byte))?;
    let width = data.iter().map(Vec::len).max()?;
    let mut ways =
        [separator, Separator::Blanks].into_iter().map(|it| split(&comment[start..], it));
    ways.find(|names| names.len() == width && !names.iter().any(|name| is_numeric(name)))
}

/// MovieLens parts its columns by `::`, which also stands within network addresses and C++ names.
fn has_double_colons(record: &[u8]) -> bool {
    let text = String::from_utf8_lossy(record);
    let mut words = text.trim().split([' ', '\t', ',', ';', '|']);
    let first = words.next().unwrap_or_default();
    let is_numbered = |id: &str| is_numeric(id.as_bytes()) && first.parse::<Ipv6Addr>().is_err();
    first.split_once("::").is_some_and(|(id, _)| words.next().is_none() || is_numbered(id))
}

pub fn are_parted_by_colons(records: &[&[u8]]) -> bool {
    records.iter().filter(|record| has_double_colons(record)).count() * 2 > records.len()
}

/// pandas calls nameless columns 0, 1 and so on, beside an index without a name.
fn is_numbered_by_pandas(row: &Row) -> bool {
    matches!(&row[..], [corner, names @ ..] if corner.is_empty()
        && names.iter().zip(0..).all(|(name, number)| *name == number.to_string().as_bytes()))
}

/// R's `write.table` numbers its rows in a column that the header leaves out.
pub fn has_row_numbers(header: &Row, data: &[Row]) -> bool {
    let is_numbered = |(row, number): (&Row, u64)| {
        row.len() == header.len() + 1 && row[0] == number.to_string().as_bytes()
    };
    data.len() >= 3 && data.iter().zip(1..).all(is_numbered)
}
