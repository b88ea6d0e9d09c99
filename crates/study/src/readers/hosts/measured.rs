//! From measurements with gaps and two directions to a whole, symmetric matrix.

use super::{Hosts, HostsRead, ROUND_TRIP_US_MAX, median};
use crate::readers::report::counted;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use vitis_core::scenario::{Files, LatencyUnit};
use vitis_tables::cell::{Cell, Notation, is_gap};
use vitis_tables::error::Problem;
use vitis_tables::name::Name;

/// The most hosts in a matrix, which then takes 400 MB.
const MATRIX_HOSTS_MAX: usize = 10_000;
pub(super) const MISSING: u32 = 0;

pub(super) fn check_size(count: usize) -> Result<(), String> {
    if count > MATRIX_HOSTS_MAX {
        return Err(format!(
            "it has more than the limit of {MATRIX_HOSTS_MAX} hosts; keep a part of them, or give \
             coordinates"
        ));
    }
    Ok(())
}

/// So many cells of a matrix, and the copy of one half from which the median comes.
pub(super) fn bytes_for(cells: usize) -> u64 {
    6 * cells as u64
}

/// How a file writes its round trips.
pub(super) struct RoundTrips {
    notation: Notation,
    /// For cells that name no unit themselves.
    unit_us: f64,
    /// A flag, a name or a cell has given a unit.
    is_unit_known: AtomicBool,
    is_one_way: bool,
}

impl RoundTrips {
    /// `name` is what the table calls its values.
    pub(super) fn named(name: &Name, notation: Notation, files: &Files) -> Result<Self, Problem> {
        let is_flagged =
            files.is_latency_unit_given || files.latency_unit != LatencyUnit::default();
        // `min` is the least of the pings here, and no unit.
        let named = name.unit_us().filter(|&it| it <= 1e6);
        if files.latency_unit != LatencyUnit::default()
            && named.is_some_and(|it| it != files.latency_unit.microseconds())
        {
            return Err(Problem::new(
                "its header names another unit than --latency-unit; leave the flag out",
            ));
        }
        Ok(Self {
            notation,
            unit_us: named.unwrap_or(files.latency_unit.microseconds()),
            is_unit_known: (is_flagged || named.is_some()).into(),
            is_one_way: name.has("owd oneway") || name.has("one") && name.has("way"),
        })
    }

    /// The number in a cell, and the microseconds of its unit.
    pub(super) fn amount(&self, cell: &Cell<'_>) -> Result<Option<(f64, f64)>, String> {
        let amount = self.notation.amount(cell)?;
        if let Some((_, Some(_))) = amount {
            self.is_unit_known.store(true, Relaxed);
        }
        Ok(amount.map(|(number, own)| (number, own.unwrap_or(self.unit_us))))
    }

    pub(super) fn lacks_unit(&self) -> bool {
        !self.is_unit_known.load(Relaxed)
    }

    /// Data sets mark a failed probe by 0, -1, infinity, a word or nothing.
    pub(super) fn microseconds(&self, cell: &Cell<'_>) -> Result<u32, String> {
        match self.amount(cell)? {
            Some((number, unit_us)) => Ok(in_microseconds(number, unit_us, || cell.quoted())?
                * (1 + u32::from(self.is_one_way))),
            None if cell.is_empty() || is_gap(&cell.text()) => Ok(MISSING),
            None => Err(format!(
                "{} is not a round trip; write a number, or NA where there is none",
                cell.quoted()
            )),
        }
    }

    /// As [`complete`], for a file of this `format`.
    pub(super) fn complete(
        &self,
        count: usize,
        cells: Vec<u32>,
        format: String,
    ) -> Result<HostsRead, Problem> {
        let mut found = complete(count, cells)?;
        if self.is_one_way {
            found.remarks += "; doubled the delays, which are one way";
        }
        Ok(HostsRead { format, lacks_unit: self.lacks_unit(), ..found })
    }
}

/// `shown` is how a message quotes the number.
pub(super) fn in_microseconds(
    number: f64,
    unit_us: f64,
    shown: impl Fn() -> String,
) -> Result<u32, String> {
    match number * unit_us {
        _ if !number.is_finite() || number <= 0.0 => Ok(MISSING),
        time_us if time_us <= ROUND_TRIP_US_MAX => Ok((time_us.round() as u32).max(1)),
        _ => Err(format!(
            "the round trip {} is above the limit of {} seconds; give the file's unit with \
             --latency-unit, or write NA where a probe failed",
            shown(),
            ROUND_TRIP_US_MAX / 1e6
        )),
    }
}

/// Leaves it to the caller to name the format.
pub(super) fn complete(count: usize, mut cells: Vec<u32>) -> Result<HostsRead, Problem> {
    check_size(count).map_err(Problem::new)?;
    let (mut known, mut uneven) = (Vec::new(), 0);
    for a in 0..count {
        for b in 0..a {
            let both = match (cells[a * count + b], cells[b * count + a]) {
                (MISSING, MISSING) => continue,
                (one, MISSING) | (MISSING, one) => one,
                (there, back) => {
                    uneven += u64::from(there != back);
                    there.midpoint(back)
                }
            };
            (cells[a * count + b], cells[b * count + a]) = (both, both);
            known.push(both);
        }
    }
    let missing = (count * count.saturating_sub(1) / 2 - known.len()) as u64;
    let is_sparse = missing > known.len() as u64;
    let median_us = median(known).ok_or_else(|| {
        Problem::new("it holds no round trip above 0 between two hosts; give at least one")
    })?;
    cells.iter_mut().filter(|cell| **cell == MISSING).for_each(|cell| *cell = median_us);
    cells.iter_mut().step_by(count + 1).for_each(|diagonal| *diagonal = 0);

    let mut remarks = String::new();
    if uneven > 0 {
        remarks += &format!("; took the mean of two directions for {}", counted(uneven, "pair"));
    }
    if missing > 0 {
        remarks += &format!("; took the median for {} without a value", counted(missing, "pair"));
    }
    let hosts = Hosts::Matrix { count, round_trips_us: cells, median_us, weight_ends: Vec::new() };
    let warning = "most pairs of its hosts have no value, and got the median of the others; keep \
                   the hosts that were measured against each other";
    Ok(HostsRead {
        hosts,
        format: String::new(),
        remarks,
        warning: is_sparse.then(|| warning.into()),
        lacks_unit: false,
    })
}
