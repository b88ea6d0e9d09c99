//! Doubts that the first rows raise about the two columns.

use super::layouts::{about_any_rows, is_list, ragged, spaced_names};
use super::{Doubt, PICK, overlap};
use crate::readers::formats::columns::Columns;
use std::collections::BTreeSet;
use vitis_tables::error::excerpt;
use vitis_tables::names::{Name, Role, cells_of, is_unique, values_of};
use vitis_tables::text::{Row, is_date, is_numeric, is_truth, whole};

/// The gravest doubt, if there is any. `names` is empty without a header. `leftmost` is the
/// column that the table's writer saw first.
pub fn about_rows(columns: &Columns<'_>, names: &[Name], leftmost: usize) -> Option<Doubt> {
    let rows = columns.head.rows;
    rows.first()?;
    let is_wider = rows.iter().any(|row| row.len() > names.len());
    let has_attributes = names.iter().any(|name| name.role() == Role::Attribute);
    let mut doubts = vec![lists(columns), bracketed(columns)];
    if columns.are_certain {
        doubts.extend([ragged(rows).filter(|_| is_wider), counts(columns, names)]);
    } else {
        doubts.extend([
            about_any_rows(rows).filter(|_| !has_attributes),
            ragged(rows).filter(|_| is_wider || !has_attributes),
            columns.ids.into_iter().find_map(|column| no_ids(columns, column)),
            (columns.head.has_spaces && names.is_empty()).then(|| spaced_names(rows)).flatten(),
            relation_between(columns),
            time_or_number_first(columns),
            other_names(columns, names, leftmost),
        ]);
    }
    doubts.into_iter().flatten().min_by_key(|doubt| matches!(doubt, Doubt::Warning(_)))
}

fn lists(columns: &Columns<'_>) -> Option<Doubt> {
    let (rows, column) = (columns.head.rows, columns.ids[1]);
    let mut lists = cells_of(rows, column).filter(|cell| is_list(cell) && !is_numeric(cell));
    let example = excerpt(lists.next()?);
    ((lists.count() + 1) * 3 > rows.len()).then(|| {
        // What we write must read back, whatever its labels look like.
        let may_be_ours = columns.head.names.is_some_and(|it| *it == [b"follower", b"followed"]);
        Doubt::new(!may_be_ours, format!(
            "{} holds lists such as {example}; pass --adjacency to read them, or --columns {},{} \
             if each is one id",
            columns.shown(column),
            columns.ids[0] + 1,
            column + 1
        ))
    })
}

/// Rows such as `(1, 2)`, whose brackets would become part of the ids.
fn bracketed(columns: &Columns<'_>) -> Option<Doubt> {
    let is_half = |cell: &[u8]| matches!(cell, [b'(' | b'[', rest @ ..] if !rest.iter().any(|byte| b")]".contains(byte)));
    let mut cells = cells_of(columns.head.rows, columns.ids[0]);
    let example = excerpt(cells.clone().next()?);
    cells.all(is_half).then(|| {
        Doubt::Refusal(format!(
            "its pairs stand in brackets, as {example} shows; remove them, as `tr -d '()[]'` does, \
             or pass --columns 1,2 if they belong to the ids"
        ))
    })
}

/// A table of accounts has such names as `user,followers` too.
fn counts(columns: &Columns<'_>, names: &[Name]) -> Option<Doubt> {
    let is_count = |&column: &usize| {
        names[column].has("followers followees friends subscribers")
            && cells_of(columns.head.rows, column).all(|cell| whole(cell).is_some())
    };
    let column = columns.shown(columns.ids.into_iter().find(is_count)?);
    Some(Doubt::Warning(format!("{column} was read as ids, and may hold counts; {PICK} 1,2")))
}

/// Values that are something else than ids.
fn no_ids(columns: &Columns<'_>, column: usize) -> Option<Doubt> {
    let cells = cells_of(columns.head.rows, column);
    let are_all = |test: &dyn Fn(&[u8]) -> bool| cells.clone().all(test);
    let is_arrow = |cell: &[u8]| cell.len() >= 2 && cell.iter().all(|byte| b"<-=>".contains(byte));
    // arXiv's ids, such as 0704.0001, have four digits before the point.
    let is_decimal = |cell: &[u8]| {
        is_numeric(cell)
            && cell.iter().position(|byte| b".,".contains(byte)).is_some_and(|at| at != 4)
    };
    let (is_certain, what) = match cells.clone().next()? {
        _ if are_all(&is_truth) => (true, "only truth values"),
        _ if are_all(&is_arrow) => (true, "arrows"),
        _ if are_all(&is_date) => (!columns.shape.bipartite, "dates"),
        _ if cells.clone().filter(|cell| is_decimal(cell)).count() * 2
            > columns.head.rows.len() =>
        {
            (false, "decimals")
        }
        _ => return None,
    };
    let (example, others) =
        (excerpt(cells.clone().next()?), if column == columns.ids[0] { "2,3" } else { "1,3" });
    Some(Doubt::new(
        is_certain,
        format!(
            "{} holds {what}, such as {example}, and not ids; a graph needs two ids in each row: \
             {PICK} {others}, or add a column",
            columns.shown(column)
        ),
    ))
}

/// Rows such as `ann follows bo`.
fn relation_between(columns: &Columns<'_>) -> Option<Doubt> {
    let (rows, [first, second]) = (columns.head.rows, columns.ids);
    let are_words = |column| !cells_of(rows, column).any(is_numeric);
    let is_triple = rows.len() >= 2
        && are_words(second)
        && overlap(rows, second, first) == 0.0
        && overlap(rows, second + 1, first) >= 0.3;
    let is_certain =
        !columns.shape.bipartite && (are_words(second + 1) || values_of(rows, second).len() == 1);
    is_triple.then(|| {
        Doubt::new(
            is_certain,
            format!(
                "{} seems to name a relation, as the ids of {} come again in {}; {PICK} {},{}",
                columns.shown(second),
                columns.shown(first),
                columns.shown(second + 1),
                first + 1,
                second + 2
            ),
        )
    })
}

fn time_or_number_first(columns: &Columns<'_>) -> Option<Doubt> {
    let (rows, [first, second]) = (columns.head.rows, columns.ids);
    let distinct = |column| values_of(rows, column).len();
    let third = second + 1;
    let is_id = |cell: &[u8]| whole(cell).is_some() || !is_numeric(cell);
    if cells_of(rows, third).count() < rows.len()
        || distinct(third) < 2
        || !cells_of(rows, third).all(is_id)
    {
        return None;
    }
    let numbers = |column| cells_of(rows, column).map(whole).collect::<Option<Vec<u64>>>();
    // From 1990 to 2040, in seconds or in a thousandth of the unit before.
    let is_unix_time = |number: &u64| {
        (0..4).any(|power| (631..2_209).contains(&(number / 1_000_000 / 1000u64.pow(power))))
    };
    let are_times = |column| numbers(column).is_some_and(|it| it.iter().all(is_unix_time));
    let firsts = numbers(first).filter(|_| distinct(first) >= 3).unwrap_or_default();
    let others_match = overlap(rows, third, second) >= 0.5
        && distinct(third) * 2 >= distinct(second)
        && overlap(rows, first, second) < 0.5;
    let largest = |column| numbers(column).into_iter().flatten().max().unwrap_or(0) as f64;
    // The index of a shuffled data frame reaches further than the ids, which reach equally far.
    let is_shuffled_index = rows.len() >= 10
        && is_unique(rows, first)
        && distinct(third) * 2 >= distinct(second)
        && (0.8..=1.25).contains(&(largest(third) / largest(second)))
        && largest(first) > 1.5 * largest(second);
    let steps: BTreeSet<_> = firsts.windows(2).map(|pair| pair[1].checked_sub(pair[0])).collect();
    let step = steps.first().copied().flatten().filter(|_| steps.len() == 1);
    let (column, what) = match &firsts[..] {
        _ if are_times(first) && !are_times(second) && !are_times(third) => (first, "times"),
        _ if are_times(second) && !are_times(first) && !are_times(third) => (second, "times"),
        [] => return None,
        _ if step == Some(1) && !are_times(third) => (first, "the numbers of the rows"),
        _ if firsts.is_sorted() && others_match => (first, "times"),
        _ if step.is_some() && rows.len() >= 10 && !are_times(third) => (first, "times"),
        _ if is_shuffled_index => (first, "the numbers of the rows"),
        _ => return None,
    };
    let other = if column == first { second } else { first };
    Some(Doubt::Warning(format!(
        "{} was read as ids, and seems to hold {what}; {PICK} {},{}",
        columns.shown(column),
        other + 1,
        third + 1
    )))
}

/// A name that speaks against a column that was taken, or for one that was not.
fn other_names(columns: &Columns<'_>, names: &[Name], leftmost: usize) -> Option<Doubt> {
    let [first, second] = columns.ids.map(|column| column + 1);
    let is_attribute =
        |&at: &usize| names.get(at).is_some_and(|name| name.role() == Role::Attribute);
    let is_passed = |at: &usize| {
        names[*at].is_of_ids() && !columns.ids.contains(at) && !holds_years(columns.head.rows, *at)
    };
    let sign = match (columns.ids.into_iter().find(is_attribute), (0..names.len()).find(is_passed))
    {
        (Some(column), _) => format!("{} was read as ids, against its name", columns.shown(column)),
        (None, Some(column)) => {
            format!("{} was not read, and its name suggests ids", columns.shown(column))
        }
        (None, None)
            if !columns.ids.contains(&leftmost)
                && names.get(leftmost).is_some_and(|name| name.role() == Role::Unknown) =>
        {
            format!("{} was taken for the ids of the rows", columns.shown(leftmost))
        }
        (None, None) => return None,
    };
    Some(Doubt::Warning(format!("{sign}; {PICK} {first},{second}")))
}

fn holds_years(rows: &[Row], column: usize) -> bool {
    cells_of(rows, column)
        .all(|cell| cell.get(..4).and_then(whole).is_some_and(|year| (1900..2100).contains(&year)))
}
