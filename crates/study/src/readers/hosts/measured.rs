//! From measurements with gaps and two directions to a whole, symmetric matrix.

use super::{Found, Hosts, ROUND_TRIP_US_MAX, median};
use crate::readers::report::counted;
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::names::split_unit;
use vitis_tables::text::{Numbers, is_missing_value};

/// The most hosts in a matrix, which then takes 400 MB.
const MATRIX_HOSTS_MAX: usize = 10_000;
pub const MISSING: u32 = 0;

pub fn check_size(count: usize) -> Result<(), String> {
    if count > MATRIX_HOSTS_MAX {
        return Err(format!(
            "it has more than the limit of {MATRIX_HOSTS_MAX} hosts; keep a part of them, or give \
             coordinates"
        ));
    }
    Ok(())
}

/// So many cells of a matrix, and the copy of one half from which the median comes.
pub fn bytes_for(cells: usize) -> u64 {
    6 * cells as u64
}

/// How a file writes its round trips.
#[derive(Clone, Copy)]
pub struct RoundTrips {
    pub numbers: Numbers,
    /// For cells that name no unit themselves.
    pub unit_us: f64,
}

impl RoundTrips {
    /// Data sets mark a failed probe by 0, -1, infinity, a word or nothing.
    pub fn microseconds(self, cell: &[u8]) -> Result<u32, String> {
        let (number, unit_us) = split_unit(cell);
        match self.numbers.parse(number)? {
            Some(number) => {
                in_microseconds(number, unit_us.unwrap_or(self.unit_us), || excerpt(cell))
            }
            None if cell.is_empty() || is_missing_value(cell) => Ok(MISSING),
            None => Err(format!(
                "{} is not a round trip; write a number, or NA where there is none",
                excerpt(cell)
            )),
        }
    }
}

/// `shown` is how a message quotes the number.
pub fn in_microseconds(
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
pub fn complete(count: usize, mut cells: Vec<u32>) -> Result<Found, Problem> {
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
    Ok(Found { hosts, format: String::new(), remarks, warning: is_sparse.then(|| warning.into()) })
}
