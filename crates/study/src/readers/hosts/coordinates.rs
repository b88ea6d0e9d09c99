//! Network coordinates: `id x y h height` rows, or a table with columns named `x` and `y`.

use super::{Found, HOSTS_MAX, HostPoint, Hosts, LatencyUnit, ROUND_TRIP_US_MAX};
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::names::{self, Name, split_unit};
use vitis_tables::text::{Cells, Numbers, Row, Table, is_numeric, without_empty_end};

/// The most lines of title and header.
const ROWS_ABOVE_MAX: usize = 10;
/// Keeps every round trip below its limit.
const COORDINATE_US_MAX: f64 = ROUND_TRIP_US_MAX / 20.0;

pub struct Columns {
    rows_above: usize,
    has_header: bool,
    /// Of x, y, z and the height.
    places: [Option<usize>; 4],
    width: usize,
}

impl Columns {
    /// `None` if the table holds no coordinates.
    pub fn of(table: &Table<'_>) -> Option<Self> {
        let top = &table.head[..table.head.len().min(ROWS_ABOVE_MAX + 1)];
        let is_marked = |row: &Row| matches!(&row[..], [_, x, _, .., mark, _] if is_numeric(x) && mark.eq_ignore_ascii_case(b"h"));
        if let Some(row) = top.iter().find(|row| is_marked(row) && row.len() <= 6) {
            let is_title = |row: &&Row| !row.iter().skip(1).any(|cell| is_numeric(cell));
            let (rows_above, width) = (top.iter().take_while(is_title).count(), row.len());
            let places = [Some(1), Some(2), (width == 6).then_some(3), Some(width - 1)];
            return Some(Self { rows_above, has_header: false, places, width });
        }
        top.iter().enumerate().find_map(|(index, names)| {
            let find = |word: &str| {
                names.iter().position(|name| Name::new(name).words().next() == Some(word))
            };
            let places =
                [Some(find("x")?), Some(find("y")?), find("z"), find("height").or(find("h"))];
            // The hosts of a matrix may be called x and y.
            let rows = &table.head[index + 1..];
            let is_zero = |cell: &Vec<u8>| Numbers::default().parse(cell) == Ok(Some(0.0));
            let is_matrix = names.contains(rows.first()?.first()?)
                || rows.len() == names.len()
                    && rows.iter().enumerate().all(|(at, row)| row.get(at).is_some_and(is_zero))
                    && rows[1..].iter().zip(&rows[0][1..]).all(|(row, cell)| row[0] == *cell);
            let (rows_above, width) = (index + 1, names.len());
            (!is_matrix).then_some(Self { rows_above, has_header: true, places, width })
        })
    }
}

pub fn read(mut table: Table<'_>, columns: &Columns, unit: LatencyUnit) -> Result<Found, Problem> {
    let numbers = table.numbers(&|place| columns.places.contains(&Some(place)))?;
    let layout = table.describe(columns.rows_above, columns.has_header);
    let header = columns.has_header.then(|| &table.head[columns.rows_above - 1]);
    let shown: Vec<_> =
        columns.places.iter().flatten().map(|&it| names::shown(header, it)).collect();
    let time_us = |cell: &[u8]| {
        let (number, unit_us) = split_unit(cell);
        numbers.parse(number).map(|it| Some(it? * unit_us.unwrap_or(unit.microseconds())))
    };
    let coordinate = |cell: &[u8]| match time_us(cell)? {
        // Adding zero turns -0 into 0, which would hash otherwise.
        Some(time_us) if time_us.abs() <= COORDINATE_US_MAX => Ok(time_us as f32 + 0.0),
        _ => Err(format!(
            "{} is not a coordinate within {} seconds of 0; check it, and --latency-unit",
            excerpt(cell),
            COORDINATE_US_MAX / 1e6
        )),
    };
    let parse = |cells: &Cells<'_>| {
        let is_short = columns.places.iter().flatten().any(|&place| place >= cells.len());
        if is_short || without_empty_end(cells).len() > columns.width {
            return Err(format!(
                "the row must have {} values, as the first has; complete or remove it",
                columns.width
            ));
        }
        let [x, y, z, height] =
            columns.places.map(|place| place.map_or(Ok(0.0), |place| coordinate(&cells[place])));
        let point = HostPoint { place: [x?, y?, z?], height: height? };
        if point.height < 0.0 {
            return Err("the height is below 0; it is the delay of the host's access link, so write 0 or more".into());
        }
        Ok(Some(point))
    };
    let (mut points, budget) = (Vec::new(), table.budget());
    table.read(columns.rows_above, parse, |point, _| {
        if points.len() == HOSTS_MAX {
            return Err(
                format!("it has more than the limit of {HOSTS_MAX} hosts; keep a part").into()
            );
        }
        points.push(point);
        budget.take(size_of::<HostPoint>() as u64)
    })?;
    if points.len() < 2 {
        return Err(Problem::new("it has coordinates of fewer than 2 hosts; add a row for each"));
    }
    let format = format!("coordinates of one-way delays, {layout}; in {}", shown.join(", "));
    Ok(Found { hosts: Hosts::Points(points), format, remarks: String::new(), warning: None })
}
