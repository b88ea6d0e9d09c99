//! Graphs that are not laid out as one pair in each row: matrices and lists.

use super::Doubt;
use std::collections::BTreeSet;
use vitis_tables::names::is_unique;
use vitis_tables::text::{Numbers, Row, is_numeric, whole};

const AS_PAIRS: &str = "if each row does start with a pair, pass --columns 1,2";

/// Layouts that `--adjacency` would misread too.
pub fn about_any_rows(rows: &[Row]) -> Option<Doubt> {
    matrix(rows).or_else(|| counted_lists(rows)).or_else(|| long_rows(rows))
}

fn matrix(rows: &[Row]) -> Option<Doubt> {
    let number = |cell: &Vec<u8>| Numbers::LikelyComma.parse(cell).ok().flatten();
    let width = rows.first()?.len();
    // The rows may have names.
    let is_binary = |row: &Row| {
        row.len() == width && row[1..].iter().all(|it| matches!(number(it), Some(0.0 | 1.0)))
    };
    let starts_binary = || rows.iter().all(|row| matches!(number(&row[0]), Some(0.0 | 1.0)));
    let has_zero_diagonal = |skipped: usize| {
        let is_zero =
            |(at, row): (usize, &Row)| row.get(at + skipped).and_then(number) == Some(0.0);
        (width == rows.len() + skipped || rows.len() >= 100 && width > rows.len())
            && rows.iter().enumerate().all(is_zero)
    };
    let is_matrix = rows.len() >= 3
        && width >= 3
        && (rows.iter().all(is_binary) && (starts_binary() || width > 3 && is_unique(rows, 0))
            || has_zero_diagonal(0)
            || has_zero_diagonal(1));
    is_matrix.then(|| {
        Doubt::Refusal(format!(
            "this is a matrix, with a cell for every pair; write a row for each follow, as \
             `numpy.savetxt(FILE, numpy.argwhere(MATRIX), fmt=\"%d\")` does; {AS_PAIRS}"
        ))
    })
}

fn counted_lists(rows: &[Row]) -> Option<Doubt> {
    let is_counted = |row: &Row| row.first().and_then(|it| whole(it)) == Some(row.len() as u64 - 1);
    let widths: BTreeSet<usize> = rows.iter().map(Vec::len).collect();
    (widths.len() >= 3 && rows.iter().all(|row| !row.is_empty() && is_counted(row))).then(|| {
        Doubt::Refusal(
            "each row starts with the count of its ids, and names no user; put the line's number \
             there with `awk '{$1 = NR - 1; print}'`, and pass --adjacency"
                .into(),
        )
    })
}

fn long_rows(rows: &[Row]) -> Option<Doubt> {
    let [first, second, weights @ ..] = rows else { return None };
    // A row may start with its name.
    let are_ids = |row: &Row| row.iter().skip(1).all(|cell| whole(cell).is_some());
    let is_turned = weights.len() <= 1
        && first.len() > 4 + weights.len()
        && rows.iter().all(|row| row.len() == first.len())
        && are_ids(first)
        && are_ids(second);
    is_turned.then(|| {
        Doubt::Refusal(format!(
            "it has two long rows, like the `edge_index` of PyTorch Geometric; transpose it, so \
             that each row holds one follow; {AS_PAIRS}"
        ))
    })
}

/// Rows of many lengths, as an adjacency list has them.
pub(super) fn ragged(rows: &[Row]) -> Option<Doubt> {
    let is_remark = |cell: &Vec<u8>| matches!(cell.first(), Some(b'#' | b'%' | b'{'));
    let lists = rows
        .iter()
        .map(|row| &row[..row.iter().skip(2).position(is_remark).map_or(row.len(), |at| at + 2)]);
    let lists: Vec<_> =
        lists.filter(|list| list.len() >= 2 && !list.contains(&Vec::new())).collect();
    let widths: BTreeSet<usize> = lists.iter().map(|list| list.len()).collect();
    let (&shortest, &longest) = widths.first().zip(widths.last())?;
    let leading: BTreeSet<&Vec<u8>> = lists.iter().flat_map(|list| &list[..2]).collect();
    let further: BTreeSet<&Vec<u8>> = lists.iter().flat_map(|list| &list[2..]).collect();
    let recur = further.intersection(&leading).count() * 2 >= further.len();
    let are_numbers = lists.iter().flat_map(|list| &list[1..]).all(|cell| whole(cell).is_some());
    let are_names =
        !further.iter().any(|cell| is_numeric(cell)) && !leading.iter().all(|it| is_numeric(it));
    let are_ids = are_numbers || recur || further.iter().all(|cell| is_list(cell));
    let is_each_user_once = is_unique(rows, 0);
    let longer = lists.iter().filter(|list| list.len() > shortest).count();
    let is_certain = are_ids
        && (widths.len() >= 4
            || is_each_user_once
                && (longest >= shortest + 3 || longer >= 2 && (recur || widths.len() == 3)));
    // Rows of one length may be lists too, such as each user's nearest neighbours.
    let is_suspect = match widths.len() {
        1 => {
            longest >= 4
                && rows.len() >= 4
                && is_each_user_once
                && recur
                && further.len() >= longest
        }
        kinds => (are_ids || are_names) && (is_each_user_once || kinds >= 3),
    };
    let lengths =
        if longest > shortest { format!("{shortest} to {longest}") } else { longest.to_string() };
    (is_certain || is_suspect).then(|| {
        Doubt::new(
            is_certain,
            format!(
                "its rows hold {lengths} ids, as an adjacency list does; if each is a user and \
                 all that it follows, pass --adjacency, and --bipartite where topics have ids of \
                 their own; {AS_PAIRS}"
            ),
        )
    })
}

/// Whether a cell holds several ids, such as `[2, 3]` or `2 3`.
pub fn is_list(cell: &[u8]) -> bool {
    let mut items = cell.split(|byte| b" ,;|".contains(byte)).filter(|item| !item.is_empty());
    // Reddit has a user called `[deleted]`.
    let is_word = |inside: &[u8]| !inside.is_empty() && inside.iter().all(u8::is_ascii_alphabetic);
    matches!(cell, [b'[', inside @ .., b']'] | [b'{', inside @ .., b'}'] if !is_word(inside))
        || items.clone().count() >= 2 && items.all(|item| whole(item).is_some())
}

/// NetworkX ends each row with `{...}`, and puts no quotes around a name with spaces.
pub(super) fn spaced_names(rows: &[Row]) -> Option<Doubt> {
    let ids = |row: &Row| row.iter().position(|cell| cell.starts_with(b"{"));
    let is_wordy = |row: &Row| row.len() >= 4 && !row[..4].iter().any(|cell| is_numeric(cell));
    let is_certain = rows
        .iter()
        .any(|row| ids(row).is_some_and(|count| count > 2 && !is_numeric(&row[count - 1])));
    (is_certain || rows.iter().all(|row| is_wordy(row) && ids(row).is_none())).then(|| {
        Doubt::new(
            is_certain,
            format!(
                "its rows hold more than two words, so its names seem to have spaces; write it \
                 with tabs or commas between the columns; {AS_PAIRS}"
            ),
        )
    })
}
