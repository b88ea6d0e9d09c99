//! Guesses, from a table's first rows, its separator, its header and the two columns that matter.

use super::fields::{Fields, Separator, is_missing_value};
use super::numbers::is_numeric;
use crate::input::options::HeaderChoice;

pub type Row = Vec<Vec<u8>>;

/// The most rows of title above a header.
const TITLE_ROWS_MAX: usize = 10;

/// A record's fields, without the empty ones at its end.
pub fn split(record: &[u8], separator: Separator) -> Row {
    let mut row: Row = Fields::new(record, separator).map(|field| field.into_owned()).collect();
    while row.pop_if(|field| field.is_empty()).is_some() {}
    row
}

/// Majorities decide, so that one damaged row is reported instead of changing the guess.
pub fn guess_separator(records: &[&[u8]]) -> Separator {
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
        merit(separator).0 * 2 >= records.len() || count(separator, &|row| has_usual_names(row)) > 0
    };
    best.filter(is_usual).unwrap_or(Separator::Blanks)
}

/// How many rows stand above the data, and whether the last of them is a header.
pub fn rows_above_data(rows: &[Row], choice: HeaderChoice) -> (usize, bool) {
    if choice == HeaderChoice::No {
        return (0, false);
    }
    for (index, row) in rows.iter().enumerate().take(TITLE_ROWS_MAX + 1) {
        let below = &rows[index + 1..];
        let is_titled = rows[..index].iter().all(|title| may_be_title(title, row));
        let is_header = if has_usual_names(row) {
            is_titled || has_words_above_numbers(row, below)
        } else {
            is_titled && has_words_above_numbers(row, below)
        };
        if is_header {
            return (index + 1, true);
        } else if starts_with_numbers(row) {
            // Single words above numbers are a title without a header.
            let is_title = |title: &Row| title.len() == 1 && !is_numeric(&title[0]);
            if choice == HeaderChoice::Auto && rows[..index].iter().all(is_title) {
                return (index, false);
            }
            break;
        }
    }
    match choice {
        HeaderChoice::Yes => (rows.iter().position(|row| row.len() >= 2).unwrap_or(0) + 1, true),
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

fn has_words_above_numbers(row: &Row, below: &[Row]) -> bool {
    let is_word = |field: &Vec<u8>| !is_numeric(field) && !is_missing_value(field);
    let is_above_numbers = |column: usize| {
        let has_number = |row: &Row| row.get(column).is_some_and(|field| is_numeric(field));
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

/// Lower-case letters and digits, without a trailing `id` or `name`: `FromNodeId` becomes `fromnode`.
fn stem(name: &[u8]) -> String {
    let letters = name.iter().filter(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii());
    let name: String = letters.map(|&byte| char::from(byte.to_ascii_lowercase())).collect();
    let stem = name.strip_suffix("id").or_else(|| name.strip_suffix("name"));
    stem.filter(|stem| !stem.is_empty()).unwrap_or(&name).to_owned()
}

const USUAL_PAIRS: [[&str; 2]; 8] = [
    ["source", "target"],
    ["source", "destination"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["follower", "followed"],
    ["follower", "followee"],
    ["subscriber", "topic"],
];

fn are_usual(stems: [&str; 2]) -> bool {
    const NAMES: &str = "user node item following follows friend publisher channel tag hashtag \
        artist group page account sender receiver recipient head tail start end tgt fromnode \
        tonode sourcenode targetnode id rate";
    // `user1,user2` is missing on purpose: it is as often the first row of data.
    const NUMBERED: [[&str; 2]; 3] = [["node1", "node2"], ["id1", "id2"], ["nodea", "nodeb"]];
    let is_usual = |stem: &&str| {
        USUAL_PAIRS.as_flattened().contains(stem) || NAMES.split(' ').any(|name| name == *stem)
    };
    stems.iter().all(is_usual) || NUMBERED.contains(&stems)
}

pub fn has_usual_names(row: &Row) -> bool {
    match named_columns(row).map(|column| row.get(column)) {
        [Some(first), Some(second)] => are_usual([&stem(first), &stem(second)]),
        _ => false,
    }
}

/// The first two columns, unless the first is the nameless index of a data frame, or their names
/// are unusual and a usual pair stands elsewhere.
pub fn named_columns(names: &[Vec<u8>]) -> [usize; 2] {
    let stems: Vec<_> = names.iter().take(64).map(|name| stem(name)).collect();
    if names.len() <= 2 || stems[0] != "id" && are_usual([&stems[0], &stems[1]]) {
        return [0, 1];
    }
    let position = |name: &str| stems.iter().position(|stem| stem == name);
    let find = |pair: &[&str; 2]| {
        // Further right, `from` and `to` are more likely dates.
        position(pair[0]).filter(|&first| pair[0] != "from" || first < 2).zip(position(pair[1]))
    };
    match USUAL_PAIRS.iter().find_map(find) {
        Some((first, second)) => [first.min(second), first.max(second)],
        None if names[0].is_empty() || names[0] == b"Unnamed: 0" => [1, 2],
        None => [0, 1],
    }
}

/// Whether the names are a usual pair the wrong way round, such as `followed,follower`.
pub fn names_follower_second(names: [&[u8]; 2]) -> bool {
    let [first, second] = names.map(stem);
    USUAL_PAIRS.iter().any(|pair| *pair == [&second, &first]) || second == "follower"
}

/// R's `write.table` numbers its rows in a column that the header leaves out.
pub fn has_row_numbers(header: &Row, data: &[Row]) -> bool {
    let is_numbered = |(row, number): (&Row, u64)| {
        row.len() == header.len() + 1 && row[0] == number.to_string().as_bytes()
    };
    data.len() >= 3 && data.iter().zip(1..).all(is_numbered)
}
