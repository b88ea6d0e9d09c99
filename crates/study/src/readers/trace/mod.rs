//! Availability traces: when each node is up.

mod columns;
mod matching;
mod reading;
mod rows;
mod states;

use std::collections::BTreeMap;
use std::path::Path;
use vitis_core::workload::{CALENDAR_FROM_US, SECONDS_MAX, STILL_UP, Trace, microseconds};
use vitis_tables::error::{InputError, Problem};

pub(crate) use matching::match_users;
pub(crate) use reading::read_trace;
pub(super) use states::{into_intervals, state_of};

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
    let (ids, mut nodes): (Vec<_>, Vec<_>) =
        nodes.into_iter().map(|(id, intervals)| (id.to_string(), intervals)).unzip();
    let origin_us =
        count_from_the_start(&mut nodes, &mut []).map_err(|problem| problem.in_file(name))?;
    let mut trace = Trace::recorded(nodes, ids, 0);
    trace.origin_us = origin_us;
    Ok(trace)
}

/// Shifts calendar times, and returns the earliest if it did. `others` are times outside the intervals.
fn count_from_the_start(
    nodes: &mut [Vec<[u64; 2]>],
    others: &mut [u64],
) -> Result<Option<u64>, Problem> {
    let Some(first_up_us) = nodes.iter().flatten().map(|[start, _]| *start).min() else {
        return Err(Problem::new(format!("it holds no interval; {}", rows::EXPECTED)));
    };
    let first_us = others.iter().copied().fold(first_up_us, u64::min);
    if first_us < CALENDAR_FROM_US {
        return Ok(None);
    }
    let times = nodes.iter_mut().flatten().flatten().filter(|time| **time != STILL_UP);
    times.chain(others).for_each(|time| *time -= first_us);
    Ok(Some(first_us))
}
