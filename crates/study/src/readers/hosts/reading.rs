//! Tells the formats of latencies apart.

use super::{Found, Hosts, LatencyUnit, coordinates, king, matrix, pairs};
use crate::readers::report::{Account, counted};
use std::path::Path;
use vitis_tables::budget::Budget;
use vitis_tables::error::{InputError, Problem};
use vitis_tables::names::Name;
use vitis_tables::source;
use vitis_tables::text::{Table, Text};

/// A median above this shows a wrong unit.
const MEDIAN_US_MAX: u32 = 10_000_000;

/// The hosts, and how the file was read.
pub fn read_hosts(
    path: &Path,
    unit: LatencyUnit,
    budget: &Budget,
) -> Result<(Hosts, Account), InputError> {
    source::open_table(path, "a file of latencies", budget, |text| {
        let Found { hosts, format, remarks, warning } = read_any(text, unit)?;
        let median_us = hosts.median_us();
        if median_us > MEDIAN_US_MAX {
            return Err(Problem::new(format!(
                "the median round trip is {:.0} seconds, and the limit is {}; give the file's unit \
                 with --latency-unit",
                f64::from(median_us) / 1e6,
                MEDIAN_US_MAX / 1_000_000
            )));
        }
        let (count, median_ms) =
            (counted(hosts.count() as u64, "host"), f64::from(median_us) / 1e3);
        let summary = format!("{format}: {count}, median round trip {median_ms:.1} ms{remarks}");
        Ok((hosts, Account { summary, warnings: Vec::from_iter(warning) }))
    })
}

fn read_any(mut text: Text<'_>, unit: LatencyUnit) -> Result<Found, Problem> {
    if !text.is_parquet
        && let Some(count) = king::pass_hosts(&mut text)?
    {
        return king::read(text, count, unit);
    }
    let mut table = Table::open(text)?;
    let names = table.head.first().map_or_else(Vec::new, |row| Name::all(row));
    let has = |words| names.iter().any(|name| name.has_only(words));
    if let Some(columns) = coordinates::Columns::of(&table) {
        coordinates::read(table, &columns, unit)
    } else if let Some(columns) = pairs::Columns::of(&mut table)? {
        pairs::read(table, &columns, unit)
    } else if has("lat latitude") && has("lon lng long longitude") {
        Err(Problem::new(
            "it holds places on the globe, and no delays; give round trips between them",
        ))
    } else {
        matrix::read(table, unit)
    }
}
