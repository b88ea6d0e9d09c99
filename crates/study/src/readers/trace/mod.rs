//! Availability traces: when each node is up.

mod columns;
mod reading;
mod rows;
mod states;

use std::collections::BTreeMap;
use std::path::Path;
use vitis_core::workload::{SECONDS_MAX, STILL_UP, Trace, microseconds};
use vitis_tables::error::{InputError, Problem};

pub(crate) use reading::read_trace;

/// A trace in which nothing happens for three years is in calendar time.
const CALENDAR_FROM_US: u64 = 100_000_000 * 1_000_000;

/// Each is a node's id, and its start and end in seconds. An infinite end is none.
pub(crate) fn trace_from_intervals(intervals: &[(u64, f64, f64)]) -> Result<Trace, InputError> {
    let (name, mut nodes) = (Path::new("the trace"), BTreeMap::<u64, Vec<_>>::new());
    for (row, &(node, start, end)) in (1..).zip(intervals) {
        let is_time = |seconds| (0.0..=SECONDS_MAX).contains(&seconds);
        if !(is_time(start) && start <= end && (is_time(end) || end == f64::INFINITY)) {
            let cause = format!(
                "{start} to {end} is no interval; give seconds from 0 to {SECONDS_MAX}, in order"
            );
            return Err(Problem::at(row, cause).counting_rows().in_file(name));
        }
        let end_us = if end.is_finite() { microseconds(end) } else { STILL_UP };
        nodes.entry(node).or_default().push([microseconds(start), end_us]);
    }
    let mut nodes: Vec<_> = nodes.into_values().collect();
    count_from_the_start(&mut nodes, &mut []).map_err(|problem| problem.in_file(name))?;
    Ok(Trace::of(nodes))
}

/// Shifts calendar times, and returns a remark if it did. `others` are times outside the intervals.
fn count_from_the_start(
    nodes: &mut [Vec<[u64; 2]>],
    others: &mut [u64],
) -> Result<&'static str, Problem> {
    let Some(first_up_us) = nodes.iter().flatten().map(|[start, _]| *start).min() else {
        return Err(Problem::new(format!("it holds no interval; {}", rows::EXPECTED)));
    };
    let first_us = others.iter().copied().fold(first_up_us, u64::min);
    if first_us < CALENDAR_FROM_US {
        return Ok("");
    }
    let times = nodes.iter_mut().flatten().flatten().filter(|time| **time != STILL_UP);
    times.chain(others).for_each(|time| *time -= first_us);
    Ok("; calendar times, counted from the earliest")
}
