//! Graphs that are not laid out as one pair in each row, and would pass for an edge list.

use std::collections::BTreeSet;
use vitis_tables::error::Problem;
use vitis_tables::numbers::{DecimalMark, is_numeric, whole};
use vitis_tables::table::{Row, Table};
use vitis_tables::text::{Line, LineKind, Separator, Text};

fn or_as_pairs(doubt: Problem) -> Problem {
    doubt.or_pass("--columns 1,2", "each row does start with a pair")
}

/// METIS and the Trivial Graph Format bear no mark.
pub(super) fn refuse_unmarked_formats(text: &mut Text<'_>) -> Result<(), Problem> {
    let cause = if is_metis(text.first_lines()?).is_some() {
        "this is a METIS file, whose lines list each node's neighbours; number the lines with \
         `awk '!/^%/ && n++ {print n - 1, $0}'`, and pass --adjacency"
    } else if is_trivial_graph_format(text.first_lines()?) {
        "this is the Trivial Graph Format, with its nodes above a line `#`; keep the rows below that"
    } else {
        return Ok(());
    };
    Err(or_as_pairs(Problem::new(cause)))
}

/// The counts of nodes and edges, and then a line for each node. Its neighbours list it in turn.
fn is_metis(lines: impl Iterator<Item = Line>) -> Option<()> {
    const LINES_MAX: usize = 5_000;
    let numbers =
        |line: Line| line.cells.iter().map(|it| it.parse().ok()).collect::<Option<Vec<usize>>>();
    let mut lines =
        lines.filter(|it| it.kind != LineKind::Comment && !it.text.starts_with('%')).map(numbers);
    let [nodes, edges, ref marks @ ..] = lines.next()??[..] else { return None };
    // The digits of the format say whether each line starts with weights, and each edge has one.
    let (format, weights) =
        (marks.first().copied().unwrap_or(0), marks.get(1).copied().unwrap_or(1));
    let skipped = format / 100 + if format / 10 % 10 == 1 { weights.min(100) } else { 0 };
    (marks.len() <= 2 && [0, 1, 10, 11, 100, 101, 110, 111].contains(&format)).then_some(())?;
    let neighbours = |line: Option<Vec<usize>>| {
        let listed: BTreeSet<usize> =
            line?.into_iter().skip(skipped).step_by(1 + format % 10).collect();
        listed.iter().all(|node| (1..=nodes).contains(node)).then_some(listed)
    };
    let lists: Vec<_> =
        lines.by_ref().take(nodes.min(LINES_MAX)).map(neighbours).collect::<Option<_>>()?;
    let pairs =
        (1..).zip(&lists).flat_map(|(node, list)| list.iter().map(move |&other| (node, other)));
    let mut checked = pairs
        .clone()
        .filter_map(|(node, other)| Some(node != other && lists.get(other - 1)?.contains(&node)));
    let is_whole = lists.len() == nodes && lines.all(|line| line.is_some_and(|it| it.is_empty()));
    let fits = if is_whole { pairs.count() / 2 == edges } else { checked.clone().count() >= 20 };
    (fits && checked.clone().count() >= 4 && checked.all(|is_mutual| is_mutual)).then_some(())
}

/// Rows of an id and its label, a line `#`, and then pairs of those ids.
fn is_trivial_graph_format(lines: impl Iterator<Item = Line>) -> bool {
    let mut rows = lines.map(|line| line.cells).filter(|row| !row.is_empty());
    let (mut ids, mut labels) = (BTreeSet::new(), Vec::new());
    for row in rows.by_ref().take_while(|row| row != &["#"]) {
        if !ids.insert(row[0].clone()) {
            return false;
        }
        labels.extend(row.into_iter().nth(1));
    }
    let mut below = rows.take(200).peekable();
    below.peek().is_some()
        && below.all(|row| row.iter().take(2).filter(|id| ids.contains(*id)).count() == 2)
        && labels.iter().filter(|it| ids.contains(*it)).count() * 2 < ids.len()
}

/// Layouts that `--adjacency` would misread too.
pub(super) fn refuse_grids(rows: &[Row]) -> Result<(), Problem> {
    let starts_with_count = |row: &Row| {
        row.first().and_then(|it| whole(it)).is_some_and(|it| it == row.len() as u64 - 1)
    };
    let cause = if is_matrix(rows) {
        "this is a matrix, with a cell for every pair; write a row for each follow, as \
         `numpy.savetxt(FILE, numpy.argwhere(MATRIX), fmt=\"%d\")` does"
    } else if widths(rows.iter().map(Vec::as_slice)).len() >= 3
        && rows.iter().all(starts_with_count)
    {
        "each row starts with the count of its ids, and names no user; put the line's number there \
         with `awk '{$1 = NR - 1; print}'`, and pass --adjacency"
    } else if has_two_long_rows(rows) {
        "it has two long rows, like the `edge_index` of PyTorch Geometric; transpose it, so that \
         each row holds one follow"
    } else {
        return Ok(());
    };
    Err(or_as_pairs(Problem::new(cause)))
}

fn widths<'a>(rows: impl Iterator<Item = &'a [String]>) -> BTreeSet<usize> {
    rows.map(<[String]>::len).collect()
}

fn is_matrix(rows: &[Row]) -> bool {
    let number = |cell: &String| DecimalMark::LikelyComma.parse(cell).ok().flatten();
    let width = rows.first().map_or(0, Vec::len);
    // The rows may have names, and those may be numbers.
    let are_bits_from = |skipped: usize| {
        let is_of_bits = |row: &Row| {
            row.len() == width
                && row[skipped..].iter().all(|it| matches!(number(it), Some(0.0 | 1.0)))
        };
        width >= 3 + skipped && rows.iter().all(is_of_bits)
    };
    let has_zero_diagonal = |skipped: usize| {
        let is_zero =
            |(at, row): (usize, &Row)| row.get(at + skipped).and_then(number) == Some(0.0);
        (width == rows.len() + skipped || rows.len() >= 100 && width > rows.len())
            && rows.iter().enumerate().all(is_zero)
    };
    rows.len() >= 3 && [0, 1].into_iter().any(|it| are_bits_from(it) || has_zero_diagonal(it))
}

fn has_two_long_rows(rows: &[Row]) -> bool {
    let [first, second, weights @ ..] = rows else { return false };
    // A row may start with its name.
    let are_ids = |row: &Row| row.iter().skip(1).all(|cell| whole(cell).is_some());
    weights.len() <= 1
        && first.len() > 4 + weights.len()
        && rows.iter().all(|row| row.len() == first.len())
        && are_ids(first)
        && are_ids(second)
}

/// Refuses a table whose rows are, or may be, something else than a pair and what describes it.
pub(super) fn check_rows_are_pairs(table: &Table<'_>, is_named: bool) -> Result<(), Problem> {
    let rows = &table.head[..];
    let is_wider =
        rows.iter().any(|row| table.header.as_ref().is_none_or(|it| row.len() > it.len()));
    if !is_named {
        refuse_grids(rows)?;
    }
    let is_opening = |cell: &str| cell.starts_with(['(', '[']) && !cell.contains([')', ']']);
    let last = table.width().saturating_sub(1);
    let has_lists = (last == 1
        || last == 2 && table.header.is_some() && table.name(0).is_of_row_numbers())
        && table.cells(last).filter(|it| is_list(it) && !is_numeric(it)).count() * 3 > rows.len();
    let doubt = if table.holds(0, is_opening) {
        Problem::new("its pairs stand in brackets; remove those, as `tr -d '()[]'` does")
    } else if has_lists || (is_wider || !is_named) && may_be_lists(table) {
        table
            .question("its rows may be lists of ids")
            .or_pass("--adjacency", "each row is a user and all that it follows")
    } else if table.header.is_none()
        && table.separator() == Some(Separator::Blanks)
        && has_spaced_names(rows)
    {
        Problem::new(
            "its rows hold more than two words, so its names seem to have spaces; write it with \
             tabs or commas between the columns",
        )
    } else {
        return Ok(());
    };
    Err(or_as_pairs(doubt))
}

/// Whether the cells beyond the second are more like further ids than like weights and times.
fn may_be_lists(table: &Table<'_>) -> bool {
    let is_remark = |cell: &String| cell.starts_with(['#', '%', '{']);
    let lists = table
        .head
        .iter()
        .map(|row| &row[..row.iter().skip(2).position(is_remark).map_or(row.len(), |at| at + 2)]);
    let lists =
        Vec::from_iter(lists.filter(|list| list.len() >= 2 && !list.contains(&String::new())));
    let leading = BTreeSet::from_iter(lists.iter().flat_map(|list| &list[..2]));
    let further = BTreeSet::from_iter(lists.iter().flat_map(|list| &list[2..]));
    let recur = further.intersection(&leading).count() * 2 >= further.len();
    let are_numbers = lists.iter().flat_map(|list| &list[1..]).all(|cell| whole(cell).is_some());
    let are_names =
        !further.iter().any(|it| is_numeric(it)) && !leading.iter().all(|it| is_numeric(it));
    let widths = widths(lists.iter().copied());
    match (widths.len(), widths.last()) {
        (_, None) => false,
        // Rows of one length may be lists too, such as each user's nearest neighbours.
        (1, Some(&width)) => {
            let recurs_at = |at: usize| {
                lists.iter().filter(|list| leading.contains(&list[at])).count() * 4
                    > lists.len() * 3
            };
            width >= 4
                && lists.len() >= 4
                && table.is_unique(0)
                && further.len() >= width
                && (2..width.min(9)).all(recurs_at)
        }
        (count, _) => (recur || are_numbers || are_names) && (count >= 3 || table.is_unique(0)),
    }
}

/// Whether a cell holds several ids, such as `[2, 3]` or `2 3`.
pub(super) fn is_list(cell: &str) -> bool {
    let mut items = cell.split([' ', ',', ';', '|']).filter(|item| !item.is_empty());
    // Reddit has a user called `[deleted]`.
    let is_word = |inside: &[u8]| !inside.is_empty() && inside.iter().all(u8::is_ascii_alphabetic);
    matches!(cell.as_bytes(), [b'[', inside @ .., b']'] | [b'{', inside @ .., b'}'] if !is_word(inside))
        || items.clone().count() >= 2 && items.all(|item| whole(item).is_some())
}

/// NetworkX ends each row with `{...}`, and puts no quotes around a name with spaces.
fn has_spaced_names(rows: &[Row]) -> bool {
    let count_ids = |row: &Row| row.iter().position(|cell| cell.starts_with('{'));
    let is_wordy = |row: &Row| {
        row.len() >= 4
            && count_ids(row).is_none()
            && row[..4].iter().all(|it| vitis_tables::cell::is_word(it))
    };
    rows.iter()
        .any(|row| count_ids(row).is_some_and(|count| count > 2 && !is_numeric(&row[count - 1])))
        || !rows.is_empty() && rows.iter().all(is_wordy)
}
