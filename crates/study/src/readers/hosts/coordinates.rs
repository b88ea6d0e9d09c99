//! Network coordinates: `id x y h height` rows, or a table with columns named `x` and `y`.

use super::measured::RoundTrips;
use super::{HOSTS_MAX, HostPoint, Hosts, HostsRead, ROUND_TRIP_US_MAX, matrix};
use vitis_core::scenario::Files;
use vitis_tables::cell::Cell;
use vitis_tables::error::Problem;
use vitis_tables::table::Table;

/// Keeps every round trip below its limit.
const COORDINATE_US_MAX: f64 = ROUND_TRIP_US_MAX / 20.0;

/// The columns of x, y, z and the height. `None` if the table holds no coordinates.
pub(super) fn columns_of(table: &Table<'_>) -> Option<[Option<usize>; 4]> {
    if let Some(mark) =
        [3, 4].into_iter().find(|&at| table.holds(at, |it| it.eq_ignore_ascii_case("h")))
    {
        return Some([Some(1), Some(2), (mark == 4).then_some(3), Some(mark + 1)]);
    }
    let find = |word| (0..table.width()).find(|&at| table.name(at).words().next() == Some(word));
    let places = [Some(find("x")?), Some(find("y")?), find("z"), find("height").or(find("h"))];
    // The hosts of a matrix may be called x and y.
    let rows = &table.head;
    let is_mirrored = |(at, row): (usize, &Vec<String>)| {
        row.get(at).is_some_and(|it| it.parse() == Ok(0.0)) && row.first() == rows[0].get(at)
    };
    let is_matrix = rows.len() == table.width() && rows.iter().enumerate().all(is_mirrored);
    (!is_matrix && matrix::column_of_names(table).is_none()).then_some(places)
}

pub(super) fn read(
    mut table: Table<'_>,
    places: [Option<usize>; 4],
    files: &Files,
) -> Result<HostsRead, Problem> {
    let needed = Vec::from_iter(places.into_iter().flatten());
    let notation = table.notation(|place| needed.contains(&place))?;
    let delays = RoundTrips::named(table.name(needed[0]), notation, files)?;
    let shown = Vec::from_iter(needed.iter().map(|&at| table.shown(at))).join(", ");
    let format = format!("coordinates of one-way delays, {}; in {shown}", table.form());
    let coordinate = |cell: &Cell<'_>| match delays.amount(cell)?.map(|(it, unit_us)| it * unit_us)
    {
        // Adding zero turns -0 into 0, which would hash otherwise.
        Some(time_us) if time_us.abs() <= COORDINATE_US_MAX => Ok(time_us as f32 + 0.0),
        _ => Err(format!(
            "{} is not a coordinate within {} seconds of 0; check it, and --latency-unit",
            cell.quoted(),
            COORDINATE_US_MAX / 1e6
        )),
    };
    let parse = |cells: &[Cell<'_>]| {
        let [x, y, z, height] =
            places.map(|place| place.map_or(Ok(0.0), |at| coordinate(&cells[at])));
        let point = HostPoint { place: [x?, y?, z?], height: height? };
        if point.height < 0.0 {
            return Err("the height is below 0; it is the delay of the host's access link, so write 0 or more".into());
        }
        Ok(point)
    };
    let (mut points, budget) = (Vec::new(), table.budget);
    table.read_columns(&needed, parse, |point, _| {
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
    Ok(HostsRead {
        hosts: Hosts::Points(points),
        format,
        remarks: String::new(),
        warning: None,
        lacks_unit: delays.lacks_unit(),
    })
}
