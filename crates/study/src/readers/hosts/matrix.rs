//! Square matrices, with or without names above and beside them, and perhaps a column of weights.

use super::measured::{self, MISSING, RoundTrips};
use super::{Found, Hosts, LatencyUnit};
use crate::readers::report::counted;
use vitis_core::engine::FastMap;
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::names::{self, Name, split_unit};
use vitis_tables::text::{
    Cells, Numbers, Row, Table, is_missing_value, is_numeric, without_empty_end,
};

const EXPECTED: &str = "expected a square matrix, rows of `from,to,rtt`, PeerSim's King format, \
    or coordinates as `id x y h height` or under a header with x and y";
/// The most lines of title and header.
const ROWS_ABOVE_MAX: usize = 11;

/// A row whose first cell may be a name or a value. Only the whole table tells.
struct Line {
    number: u64,
    first: Vec<u8>,
    /// The other cells, without the empty ones at the end.
    rest: Vec<u32>,
    /// All cells, the first and the empty ones included.
    width: usize,
    weight: f64,
}

pub fn read(mut table: Table<'_>, unit: LatencyUnit) -> Result<Found, Problem> {
    let (rows_above, mut header) = rows_above_data(&table.head);
    let layout = table.describe(rows_above, header.is_some());
    let weights =
        header.as_ref().and_then(|names| column_of_weights(names, &table.head[rows_above..]));
    let weighted = weights.map(|it| format!(", weighted by {}", names::shown(header.as_ref(), it)));
    header.iter_mut().zip(weights).for_each(|(names, column)| drop(names.remove(column)));
    let (numbers, budget) = (table.numbers(&|_| true)?, table.budget());
    let round_trips = RoundTrips { numbers, unit_us: unit.microseconds() };
    let parse = |cells: &Cells<'_>| {
        let mut cells = cells.to_vec();
        let weight =
            weights.filter(|&column| column < cells.len()).map(|column| cells.remove(column));
        let weight = weight.map_or(Ok(1.0), |cell| weight_in(&cell, numbers))?;
        let Some((first, rest)) = cells.split_first() else { return Ok(None) };
        let rest = without_empty_end(rest);
        measured::check_size(rest.len())?;
        let rest = rest.iter().map(|cell| round_trips.microseconds(cell));
        let rest =
            rest.collect::<Result<_, _>>().map_err(|cause| format!("{cause}; {EXPECTED}"))?;
        Ok(Some(Line { number: 0, first: first.to_vec(), rest, width: cells.len(), weight }))
    };
    let (mut lines, mut is_tall) = (Vec::<Line>::new(), false);
    let outcome = table.read(rows_above, parse, |line, number| {
        budget.take(measured::bytes_for(line.width) + 4 * line.width as u64)?;
        lines.push(Line { number, ..line });
        // Far more rows than columns are no matrix, and the fault is not in the last of them.
        is_tall = lines.len() > 2 * lines[0].width + 10;
        if is_tall { Err(Problem::new("")) } else { Ok(measured::check_size(lines.len())?) }
    });
    if is_tall {
        let values = counted(lines[0].width as u64, "value");
        let cause = format!("the row has {values}, and far more rows follow; {EXPECTED}");
        return Err(Problem::at(lines[0].number, cause));
    }
    outcome?;

    let count = lines.len();
    if count < 2 {
        return Err(Problem::new(format!("it has fewer than 2 rows of numbers; {EXPECTED}")));
    }
    let has_names = has_row_names(&lines, header.as_ref());
    check_square(&lines, has_names)?;
    let rows_of_columns =
        header.as_ref().filter(|_| has_names).map_or(Ok(None), |names| order(names, &lines))?;
    let weight_ends = weight_ends(&lines)?;
    let mut cells = Vec::with_capacity(count * count);
    for line in lines {
        let start = cells.len();
        if !has_names {
            let first = round_trips.microseconds(&line.first);
            cells.push(first.map_err(|cause| Problem::at(line.number, cause))?);
        }
        cells.extend(&line.rest);
        cells.resize(start + count, MISSING);
        if let Some(rows) = &rows_of_columns {
            let as_written = cells[start..].to_vec();
            for (value, &row) in as_written.into_iter().zip(rows) {
                cells[start + row] = value;
            }
        }
    }
    let is_diagonal_long = |row: usize| {
        let (own, mut others) = (cells[row * count + row], cells[row * count..][..count].iter());
        others.any(|&other| other != MISSING && other < own)
    };
    let is_suspect = (0..count).filter(|&row| is_diagonal_long(row)).count() * 2 > count;
    let mut found = measured::complete(count, cells)?;
    if let Hosts::Matrix { weight_ends: ends, .. } = &mut found.hosts {
        *ends = weight_ends;
    }
    let names = if has_names { " of named rows" } else { "" };
    found.format = format!("a matrix{names}, {layout}{}", weighted.unwrap_or_default());
    found.warning = found.warning.or(is_suspect.then(|| {
        "it was read as a matrix, in which most hosts are further from themselves than from \
         others; if each row is a pair, add the header `from,to,rtt`"
            .into()
    }));
    Ok(found)
}

/// A column beside the square that says how many of the nodes each host gets.
fn column_of_weights(header: &Row, rows: &[Row]) -> Option<usize> {
    let is_weight = |name: &Vec<u8>| {
        Name::new(name).has("weight weights share population nodes count percent probability")
            && !rows.iter().any(|row| row.first() == Some(name))
    };
    // The corner may well say `nodes`.
    (1..header.len()).find(|&at| is_weight(&header[at])).filter(|_| header.len() > rows.len())
}

fn weight_in(cell: &[u8], numbers: Numbers) -> Result<f64, String> {
    let weight = numbers.parse(cell.strip_suffix(b"%").unwrap_or(cell).trim_ascii())?;
    weight.filter(|it| (0.0..=1e18).contains(it)).ok_or_else(|| {
        format!("the weight {} is not a number of 0 or more; correct it", excerpt(cell))
    })
}

/// Weights become shares of one large number, so that `5, 3, 2` and `50%, 30%, 20%` are the same.
fn weight_ends(lines: &[Line]) -> Result<Vec<u64>, Problem> {
    let total: f64 = lines.iter().map(|line| line.weight).sum();
    if total == 0.0 {
        return Err(Problem::new("all weights are 0; give at least one host more"));
    } else if lines.iter().all(|line| line.weight == lines[0].weight) {
        return Ok(Vec::new());
    }
    let add = |end: &mut u64, line: &Line| {
        *end += (line.weight / total * 1e9).round() as u64;
        Some(*end)
    };
    Ok(lines.iter().scan(0, add).collect())
}

fn is_word(cell: &[u8]) -> bool {
    let is_infinite = || String::from_utf8_lossy(cell).parse::<f64>().is_ok();
    !cell.is_empty() && !is_numeric(split_unit(cell).0) && !is_missing_value(cell) && !is_infinite()
}

/// Whether the cells are 0, 1, 2 and so on, or 1, 2, 3.
fn counts_up<'a>(cells: impl Iterator<Item = &'a Vec<u8>> + Clone) -> bool {
    let from = |first: usize| {
        cells.clone().zip(first..).all(|(cell, number)| cell == number.to_string().as_bytes())
    };
    from(0) || from(1)
}

/// How many rows stand above the values, and the names of the columns if the last holds them.
fn rows_above_data(head: &[Row]) -> (usize, Option<Row>) {
    let is_wordy = |row: &Row| {
        let words = row.iter().skip(1).filter(|cell| is_word(cell)).count();
        words * 2 >= row.len() || words > 0 && words + 1 == row.len()
    };
    let width = head.iter().map(Vec::len).max().unwrap_or(0);
    let mut above = 0;
    while let Some(row) = head.get(above) {
        if above == ROWS_ABOVE_MAX {
            // They are no titles, then, and the first of them will be blamed.
            return (0, None);
        }
        // A lone word or count is a title. A lone zero starts a triangle.
        let is_title = matches!(&row[..], [cell] if is_word(cell) || !cell.starts_with(b"0") && is_numeric(cell));
        if !is_title && !is_wordy(row) {
            break;
        }
        above += 1;
        if row.len() >= 2 && row.len() + 1 >= width && !head.get(above).is_some_and(is_wordy) {
            return (above, Some(row.clone()));
        }
    }
    match &head[above..] {
        [first, below @ ..] if is_numbered_header(first, below) => (above + 1, Some(first.clone())),
        _ => (above, None),
    }
}

/// A data frame names its columns by numbers.
fn is_numbered_header(first: &Row, below: &[Row]) -> bool {
    let Some((corner, names)) = first.split_first().filter(|_| below.len() >= 2) else {
        return false;
    };
    let row_names = || below.iter().filter_map(|row| row.first());
    let repeats_names = names.iter().zip(row_names()).all(|(column, row)| column == row);
    if is_word(corner) {
        return repeats_names || names.len() > 2 && counts_up(names.iter());
    }
    if corner.is_empty() {
        // A symmetric matrix with an empty diagonal repeats its first row too.
        let has_diagonal = below[0].get(1).is_some_and(|cell| !cell.is_empty());
        return row_names().all(|name| is_word(name))
            || repeats_names && (has_diagonal || counts_up(names.iter()));
    }
    // The row below the header starts on the diagonal.
    let starts_with_zero =
        below[0].first().is_none_or(|cell| cell.iter().all(|byte| b"0.,".contains(byte)));
    counts_up(first.iter()) && starts_with_zero && below.len() <= first.len()
}

fn has_row_names(lines: &[Line], header: Option<&Row>) -> bool {
    let firsts = lines.iter().map(|line| &line.first);
    let is_wider = lines.iter().all(|line| line.width > lines.len())
        && lines.iter().any(|line| line.rest.len() == lines.len());
    firsts.clone().filter(|first| is_word(first)).count() * 2 > lines.len()
        || header.is_some_and(|names| {
            names.len() == lines.len() + 1 && (names[0].is_empty() || is_wider)
        })
        || is_wider && counts_up(firsts)
}

fn check_square(lines: &[Line], has_names: bool) -> Result<(), Problem> {
    let width = lines.len() + usize::from(has_names);
    let is_odd = |line: &&Line| line.width < width || line.rest.len() >= width;
    let Some(odd) = lines.iter().find(is_odd) else { return Ok(()) };
    let values = (odd.rest.len() + usize::from(!has_names)) as u64;
    Err(Problem::at(
        odd.number,
        format!(
            "the row has {}, and the matrix has {} rows; {EXPECTED}",
            counted(values, "value"),
            lines.len()
        ),
    ))
}

/// The row of each column's host, if rows and columns bear the same distinct names. Where they
/// bear other names, columns stand in the order of the rows.
fn order(header: &Row, lines: &[Line]) -> Result<Option<Vec<usize>>, Problem> {
    let Some(first) = header.len().checked_sub(lines.len()) else { return Ok(None) };
    let names = &header[first..];
    let mut rows: FastMap<&[u8], usize> =
        lines.iter().enumerate().map(|(row, line)| (&line.first[..], row)).collect();
    let are_distinct = rows.len() == lines.len();
    let found: Vec<_> = names.iter().map(|name| rows.remove(&name[..])).collect();
    let is_reordered = found.iter().enumerate().any(|(at, row)| row.is_some_and(|row| row != at));
    match found.iter().position(Option::is_none) {
        Some(at) if is_reordered && are_distinct && !is_numeric(&names[at]) => Err(Problem::new(
            format!("the column {} has no row of that name; correct it", excerpt(&names[at])),
        )),
        _ => Ok(found.into_iter().collect()),
    }
}
