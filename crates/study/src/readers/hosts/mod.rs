//! Round trips between hosts: square matrices, lists of pairs, PeerSim's King format, and coordinates.

mod coordinates;
mod king;
mod matrix;
mod measured;
mod pairs;
mod reading;

use std::path::Path;
use vitis_core::workload::{HOSTS_MAX, HostPoint, Hosts, median};
use vitis_tables::error::{InputError, Problem};

pub(crate) use reading::read_hosts;

/// The longest round trip. Measured sets have outliers of many seconds.
const ROUND_TRIP_US_MAX: f64 = 1e9;

/// Row by row. Gaps and uneven pairs are mended as they are in a file.
pub(crate) fn hosts_from_matrix_ms(matrix: &[f64]) -> Result<Hosts, InputError> {
    let count = matrix.len().isqrt();
    let complete = || {
        if count * count != matrix.len() {
            return Err(Problem::new(format!(
                "{} numbers are no square; give one for each pair",
                matrix.len()
            )));
        }
        let cell = |&ms: &f64| measured::in_microseconds(ms, 1e3, || ms.to_string());
        measured::complete(
            count,
            matrix.iter().map(cell).collect::<Result<_, _>>().map_err(Problem::new)?,
        )
    };
    complete()
        .map(|found| found.hosts)
        .map_err(|problem| problem.in_file(Path::new("the round trips")))
}

/// What a reader made of a file.
struct HostsRead {
    hosts: Hosts,
    format: String,
    /// On what was mended. Each starts with a semicolon.
    remarks: String,
    warning: Option<String>,
    /// Neither the file nor a flag gives the unit.
    lacks_unit: bool,
}
