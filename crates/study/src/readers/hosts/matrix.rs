//! Square matrices, with or without names above and beside them, and perhaps a column of weights.

use super::measured::{self, MISSING, RoundTrips};
use super::{Hosts, HostsRead, pairs};
use crate::readers::report::counted;
use vitis_core::engine::FastMap;
use vitis_core::scenario::Files;
use vitis_tables::cell::{Cell, Notation, is_total, is_word};
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::name::{Name, is_among};
use vitis_tables::numbers::{is_numeric, whole};
use vitis_tables::table::{Role, Row, Table};

const EXPECTED: &str = "expected a square matrix, rows of `from,to,rtt`, PeerSim's King format, \
    or coordinates as `id x y h height` or under a header with x and y";

/// The column whose first rows hold names that the header has too.
pub(super) fn column_of_names(table: &Table<'_>) -> Option<usize> {
    let header = table.header.as_ref().filter(|_| !table.head.is_empty())?;
    let holds_names = |&at: &usize| {
        // In a further column, a number that the header has too is a round trip.
        let is_name = |cell: &String| header.contains(cell) && (at == 0 || is_word(cell));
        table.head.iter().take(2).all(|row| row.get(at).is_some_and(is_name))
            && (at == 0 || table.is_unique(at) && table.head.len() < header.len())
    };
    (0..header.len()).find(holds_names)
}

/// Whether the table is no list of pairs, by its names or else by its shape.
pub(super) fn may_be_matrix(table: &Table<'_>) -> bool {
    let (rows, width) = (&table.head[Above::of(table).rows..], table.width());
    let count_named = |roles: &[&Role]| {
        (0..width).filter(|&at| roles.iter().any(|it| table.is_named(it, at))).count()
    };
    let (hosts, round_trip) = pairs::ROLES.roles.split_at(2);
    let is_nearest_to_itself = |(at, row): &(usize, &Row)| {
        let number =
            |cell: &String| cell.replace(',', ".").parse::<f64>().ok().filter(|it| *it > 0.0);
        row.get(*at)
            .and_then(number)
            .is_none_or(|own| row.iter().filter_map(number).all(|it| own <= it))
    };
    if column_of_names(table).is_some() || width < 3 {
        true
    } else if count_named(round_trip) > 0 || count_named(hosts) == 2 || table.holds(1, is_word) {
        false
    } else if width == 3 && rows.len() >= 3 {
        rows.len() == 3
            && rows.iter().enumerate().filter(is_nearest_to_itself).count() >= 2
            && !table.holds(0, is_word)
    } else {
        rows.len() <= width + 1
    }
}

/// What stands above the round trips, and looks like data to all but this reader.
struct Above {
    rows: usize,
    /// The names of the columns.
    names: Option<Row>,
}

impl Above {
    /// A lone number counts the hosts, and a data frame names its columns by numbers.
    fn of(table: &Table<'_>) -> Self {
        let (first, below) = match (&table.header, &table.head[..]) {
            (None, [first, below @ ..]) if below.len() >= 2 && !below[0].is_empty() => {
                (first, below)
            }
            _ => return Self { rows: 0, names: table.header.clone() },
        };
        let row_names = below.iter().filter_map(|row| row.first());
        let repeats_names =
            || first[1..].iter().zip(row_names.clone()).all(|(column, row)| column == row);
        let is_header = match &first[..] {
            [] => false,
            [count] => {
                return Self {
                    rows: usize::from(whole(count).is_some_and(|it| it > 0)),
                    names: None,
                };
            }
            [corner, names @ ..] if is_word(corner) => {
                repeats_names() || names.len() > 2 && counts_up(names.iter())
            }
            // A symmetric matrix with an empty diagonal repeats its first row too.
            [corner, names @ ..] if corner.is_empty() => {
                let has_diagonal = below[0].get(1).is_some_and(|cell| !cell.is_empty());
                row_names.clone().all(|name| is_word(name))
                    || repeats_names() && (has_diagonal || counts_up(names.iter()))
            }
            // The row below the header starts on the diagonal.
            _ => {
                counts_up(first.iter())
                    && below[0][0].chars().all(|c| "0.,".contains(c))
                    && below.len() <= first.len()
                    && (below.len() == first.len() || !table.is_all_in_head())
            }
        };
        Self { rows: is_header.into(), names: is_header.then(|| first.clone()) }
    }
}

/// A row whose first cell may be a name or a value. Only the whole table tells.
struct MatrixRow {
    line: u64,
    first: Cell<'static>,
    /// The other cells, without the empty ones at the end.
    rest: Vec<u32>,
    /// All cells, the first and the empty ones included.
    width: usize,
    weight: f64,
}

pub(super) fn read(mut table: Table<'_>, files: &Files) -> Result<HostsRead, Problem> {
    let Above { rows: rows_above, names: mut header } = Above::of(&table);
    let first = column_of_names(&table).unwrap_or(0);
    let is_a_row = |name: &String| table.head.iter().any(|row| row.get(first) == Some(name));
    let find = |is_it: &dyn Fn(&String) -> bool| {
        header.iter().flatten().enumerate().position(|(at, name)| at != first && is_it(name))
    };
    // A further column may say how many of the nodes each host gets, or hold totals or remarks.
    let weights = find(&|it| {
        Name::new(it).has("weight weights share population nodes count percent probability")
            && !is_a_row(it)
    });
    let weights = weights.filter(|_| table.width() > table.head.len());
    let totals = find(&|it| is_margin(it) || is_among(it, "note notes remark remarks comment"));
    let row_numbers = table.name(0).is_of_row_numbers().then_some(0);
    let is_of_square =
        |place: usize| ![Some(first), weights, totals, row_numbers].contains(&Some(place));
    // The corner says what the values are, where it names no host.
    let corner = header
        .iter()
        .flatten()
        .nth(first)
        .filter(|it| !is_a_row(it) && table.holds(first, is_word));
    let corner = corner
        .map(|it| Name::new(it))
        .filter(|it| it.words().next() != Some("us"))
        .unwrap_or_default();
    let weighted =
        weights.map(|at| format!(", weighted by {}", table.shown(at))).unwrap_or_default();
    header = header.map(|names| {
        let square = (0..names.len()).filter(|&at| is_of_square(at));
        [first].into_iter().chain(square).filter_map(|at| names.get(at).cloned()).collect()
    });
    let (notation, budget, form) =
        (table.notation(|_| true)?, table.budget, table.form().to_owned());
    let round_trips = RoundTrips::named(&corner, notation, files)?;
    let parse = |cells: &[Cell<'_>]| {
        let square =
            Vec::from_iter((0..cells.len()).filter(|&at| is_of_square(at)).map(|at| &cells[at]));
        let filled = square.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        measured::check_size(filled)?;
        let rest = square[..filled].iter().map(|cell| round_trips.microseconds(cell));
        Ok(MatrixRow {
            line: 0,
            first: Cell::Text(cells.get(first).map_or(String::new(), |it| it.text().into()).into()),
            rest: rest.collect::<Result<_, _>>().map_err(|cause| format!("{cause}; {EXPECTED}"))?,
            width: 1 + square.len(),
            weight: weights
                .and_then(|at| cells.get(at))
                .map_or(Ok(1.0), |it| weight_in(it, notation))?,
        })
    };
    let mut rows = Vec::new();
    table.read_rows(parse, |row, line| {
        budget.take(measured::bytes_for(row.width) + 4 * row.width as u64)?;
        rows.extend((!is_margin(&row.first.text())).then_some(MatrixRow { line, ..row }));
        Ok(measured::check_size(rows.len().saturating_sub(rows_above))?)
    })?;
    let rows = &rows[rows_above.min(rows.len())..];
    if rows.len() < 2 {
        return Err(Problem::new(format!("it has fewer than 2 rows of numbers; {EXPECTED}")));
    }
    let has_names = has_row_names(rows, header.as_ref());
    check_square(rows, has_names, header.as_ref())?;
    let order =
        header.filter(|_| has_names).map_or(Ok(None), |names| rows_of_columns(&names, rows))?;
    let cells = cells_of(rows, has_names, order.as_deref(), &round_trips)?;
    let names = if has_names { " of named rows" } else { "" };
    let mut found =
        round_trips.complete(rows.len(), cells, format!("a matrix{names}, {form}{weighted}"))?;
    if let Hosts::Matrix { weight_ends: ends, .. } = &mut found.hosts {
        *ends = weight_ends(rows)?;
    }
    Ok(found)
}

/// Row by row, with the columns in the `order` of the rows.
fn cells_of(
    rows: &[MatrixRow],
    has_names: bool,
    order: Option<&[usize]>,
    round_trips: &RoundTrips,
) -> Result<Vec<u32>, Problem> {
    let count = rows.len();
    let mut cells = vec![MISSING; count * count];
    for (row, cells) in rows.iter().zip(cells.chunks_mut(count)) {
        let first = (!has_names).then(|| round_trips.microseconds(&row.first)).transpose();
        let first = first.map_err(|cause| Problem::at(row.line, cause))?;
        for (column, &value) in first.iter().chain(&row.rest).enumerate() {
            cells[order.map_or(column, |it| it[column])] = value;
        }
    }
    let is_far_from_itself =
        |(at, row): &(usize, &[u32])| row.iter().any(|&it| it != MISSING && it < row[*at]);
    if order.is_none()
        && cells.chunks(count).enumerate().filter(is_far_from_itself).count() * 2 > count
    {
        let doubt = "as a matrix, it has most hosts further from themselves than from others; put 0 on the diagonal";
        return Err(Problem::new(doubt)
            .or_pass("--latency-columns 1,2,3", "each row is a pair and its round trip"));
    }
    Ok(cells)
}

fn weight_in(cell: &Cell<'_>, notation: Notation) -> Result<f64, String> {
    let weight = notation.decimal_mark.parse(cell.text().trim_end_matches(['%', ' ']))?;
    let weight = weight.filter(|it| (0.0..=1e18).contains(it));
    weight.ok_or_else(|| {
        format!("the weight {} is not a number of 0 or more; correct it", cell.quoted())
    })
}

/// Weights become shares of one large number, so that `5, 3, 2` and `50%, 30%, 20%` are the same.
fn weight_ends(rows: &[MatrixRow]) -> Result<Vec<u64>, Problem> {
    let total: f64 = rows.iter().map(|row| row.weight).sum();
    if total == 0.0 {
        return Err(Problem::new("all weights are 0; give at least one host more"));
    } else if rows.iter().all(|row| row.weight == rows[0].weight) {
        return Ok(Vec::new());
    }
    let add = |end: &mut u64, row: &MatrixRow| {
        *end += (row.weight / total * 1e9).round() as u64;
        Some(*end)
    };
    Ok(rows.iter().scan(0, add).collect())
}

/// The row or column in which a pivot table sums up the others.
fn is_margin(name: &str) -> bool {
    is_total(name) || is_among(name, "all sum mean average")
}

/// Whether the cells are 0, 1, 2 and so on, or 1, 2, 3.
fn counts_up(cells: impl Iterator<Item = impl AsRef<str>> + Clone) -> bool {
    (0..2)
        .any(|first| cells.clone().zip(first..).all(|(cell, it)| whole(cell.as_ref()) == Some(it)))
}

fn has_row_names(rows: &[MatrixRow], header: Option<&Row>) -> bool {
    let firsts = rows.iter().map(|row| row.first.text());
    let is_wider = rows.iter().all(|row| row.width > rows.len())
        && rows.iter().any(|row| row.rest.len() == rows.len());
    firsts.clone().filter(|first| is_word(first)).count() * 2 > rows.len()
        || header
            .is_some_and(|names| names.len() == rows.len() + 1 && (names[0].is_empty() || is_wider))
        || is_wider && counts_up(firsts)
}

/// The rows of a triangle may end at the diagonal, or before it if they have names.
fn check_square(rows: &[MatrixRow], has_names: bool, header: Option<&Row>) -> Result<(), Problem> {
    let (count, names) = (rows.len(), usize::from(has_names));
    let is_triangle =
        |beyond: usize| rows.iter().enumerate().all(|(at, row)| row.width == at + beyond);
    let is_short =
        |row: &MatrixRow| row.width < count + names && !is_triangle(1) && !is_triangle(1 + names);
    if let Some(odd) = rows.iter().find(|row| row.rest.len() >= count + names || is_short(row)) {
        let values = counted((odd.rest.len() + 1 - names) as u64, "value");
        return Err(Problem::at(
            odd.line,
            format!("the row has {values}, and the matrix has {count} rows; {EXPECTED}"),
        ));
    }
    match header.map(Vec::len).filter(|&len| len > count + 1) {
        Some(len) => {
            Err(format!("its header has {len} names, and {count} rows follow; {EXPECTED}").into())
        }
        None => Ok(()),
    }
}

/// The row of each column's host, if rows and columns bear the same distinct names. Where they
/// bear other names, columns stand in the order of the rows.
fn rows_of_columns(header: &Row, rows: &[MatrixRow]) -> Result<Option<Vec<usize>>, Problem> {
    let Some(first) = header.len().checked_sub(rows.len()) else { return Ok(None) };
    let names = &header[first..];
    let mut places: FastMap<_, usize> = rows.iter().map(|row| row.first.text()).zip(0..).collect();
    let are_distinct = places.len() == rows.len();
    let found: Vec<_> = names.iter().map(|name| places.remove(name.as_str())).collect();
    let is_reordered = found.iter().enumerate().any(|(at, row)| row.is_some_and(|row| row != at));
    match found.iter().position(Option::is_none) {
        Some(at) if is_reordered && are_distinct && !is_numeric(&names[at]) => {
            Err(format!("the column {} has no row of that name; correct it", excerpt(&names[at]))
                .into())
        }
        _ => Ok(found.into_iter().collect()),
    }
}
