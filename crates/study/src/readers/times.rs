//! Times in a table: dates, or numbers in some unit.

use std::ops::Range;
use vitis_core::scenario::ChurnUnit;
use vitis_core::workload::{SECONDS_MAX, microseconds};
use vitis_tables::cell::{Cell, Notation, is_amount};
use vitis_tables::dates::is_date;
use vitis_tables::error::Problem;
use vitis_tables::table::Table;

/// A spreadsheet counts its dates in days since 1900. These are the years 1954 to 2119.
pub(super) const SPREADSHEET_DAYS: Range<f64> = 20_000.0..80_000.0;
/// The years 1990 to 2040.
const UNIX_SECONDS: Range<f64> = 6.31e8..2.209e9;
const DAY_US: f64 = 86_400e6;

/// Any first digit will do, so that a damaged time is reported and its column not passed over.
pub(super) fn is_time(cell: &str) -> bool {
    is_amount(cell)
        || is_date(cell)
        || cell.contains(['/', ':']) && cell.starts_with(char::is_numeric)
        || cell.eq_ignore_ascii_case("inf")
}

/// How one column spells its times.
#[derive(Clone, Copy)]
pub(super) struct TimeFormat {
    pub notation: Notation,
    pub unit_us: f64,
    /// A number among dates would be a time in 1970.
    pub has_dates: bool,
    /// It gives the unit.
    pub flag: &'static str,
}

impl TimeFormat {
    /// For `columns` that share one format. Its unit is the one that a column or `flag` names, or
    /// else the one in which the first rows are Unix times, or else seconds.
    pub(super) fn of(
        table: &mut Table<'_>,
        columns: &[usize],
        flag: &'static str,
        unit: ChurnUnit,
    ) -> Result<Self, Problem> {
        let notation = table.notation(|place| columns.contains(&place))?;
        let shown = table.shown(columns[0]);
        // In `created_day`, the dates have no unit.
        let has_dates = columns.iter().any(|&at| table.holds(at, is_date));
        let named = columns.iter().find_map(|&at| table.name(at).unit_us());
        if named.zip(unit.microseconds()).is_some_and(|(named, flagged)| named != flagged) {
            let cause = format!("{shown} names another unit than {flag}; leave the flag out");
            return Err(Problem::new(cause));
        }
        let cells = columns.iter().flat_map(|&at| table.cells(at));
        let number = |cell: &str| notation.number(&Cell::Text(cell.into())).ok().flatten();
        let numbers = Vec::from_iter(cells.filter_map(number).filter(|&it| it != 0.0));
        let are_all = |range: Range<f64>, scale: f64| {
            !numbers.is_empty() && numbers.iter().all(|it| range.contains(&(it * scale)))
        };
        let given = named.or(unit.microseconds());
        let [least, most] = [f64::min, f64::max].map(|pick| numbers.iter().copied().reduce(pick));
        if given.is_none()
            && are_all(SPREADSHEET_DAYS, 1.0)
            && least.zip(most).is_some_and(|(least, most)| most - least < least / 20.0)
        {
            return Err(Problem::new(format!(
                "{shown} names no unit, and starts at {}",
                numbers[0]
            ))
            .or_pass(
                format!("{flag} days"),
                "its times are a spreadsheet's dates, in days since 1900",
            )
            .or_pass(format!("{flag} s"), "they are seconds"));
        }
        let of_unix = [1e3, 1.0, 1e-3].into_iter().find(|it| are_all(UNIX_SECONDS, it / 1e6));
        Ok(Self { notation, unit_us: given.or(of_unix).unwrap_or(1e6), has_dates, flag })
    }

    /// A unit in the cell overrides that of its column.
    pub(super) fn time_us(self, cell: &Cell<'_>) -> Result<u64, String> {
        let refusal = || {
            format!(
                "{} is not a time; write all times as seconds, or all as dates such as 2005-09-12 13:30:00",
                cell.quoted()
            )
        };
        if self.has_dates {
            let date_us = self.notation.date_us(cell)?;
            return date_us.and_then(|it| it.try_into().ok()).ok_or_else(refusal);
        }
        let (number, own_unit_us) = self.notation.amount(cell)?.ok_or_else(refusal)?;
        let seconds = match own_unit_us.unwrap_or(self.unit_us) {
            // A spreadsheet writes too few digits for the exact second.
            DAY_US if SPREADSHEET_DAYS.contains(&number) => (number * 86_400.0).round(),
            unit_us => number * (unit_us / 1e6),
        };
        if !(0.0..=SECONDS_MAX).contains(&seconds) {
            return Err(format!(
                "the time {} is not from 0 to {SECONDS_MAX} seconds; correct it, or give the unit of the times with {}",
                cell.quoted(),
                self.flag
            ));
        }
        Ok(microseconds(seconds))
    }
}
