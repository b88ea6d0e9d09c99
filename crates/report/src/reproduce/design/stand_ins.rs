//! What takes the place of a real trace or of real latencies.

use super::parameter;
use crate::report::replace_file;
use crate::reproduce::experiment::RealData;
use anyhow::Result;
use std::path::Path;
use vitis_core::engine::random::{Purpose, Streams};
use vitis_core::scenario::Value;
use vitis_study::sweep::Axes;

const DAY_S: f64 = 86_400.0;
const TRACE_S: f64 = 29.0 * DAY_S;
const TRACE_NODES: u64 = 2_000;
/// As in the Skype trace, a few nodes are up at first, and five times as many then come at once.
const FOUNDERS: u64 = 130;
const CROWD: u64 = 660;
const CROWD_START_S: f64 = 13_500.0;
const CROWD_LENGTH_S: f64 = 430.0;
const UP_MEAN_S: f64 = 0.75 * DAY_S;
const DOWN_MEAN_S: f64 = 1.25 * DAY_S;

/// As many as the King data has.
const HOSTS: u64 = 1_740;

/// Sets the parameters that take the place of the file. A graph has none, as it depends on the run.
pub(super) fn supply(data: RealData, folder: &Path, axes: &mut Axes) -> Result<()> {
    match data {
        RealData::Graph => {}
        // A file, so that a figure's window and length of a cycle mean the same as on real data.
        RealData::Churn => {
            let path = folder.join("stand-in.avt");
            replace_file(&path, trace())?;
            axes.set(parameter("churn"), vec![Value::File(path)]);
        }
        RealData::Latency if axes.has(parameter("synthetic_hosts")) => {}
        RealData::Latency => axes.set(parameter("synthetic_hosts"), vec![Value::Whole(HOSTS)]),
    }
    Ok(())
}

fn trace() -> String {
    let streams = Streams::new(0, Purpose::StandInTrace, 0);
    let line = |node: u64| {
        let mut random = streams.of(node);
        let mut start = match node {
            _ if node < FOUNDERS => 0.0,
            _ if node < FOUNDERS + CROWD => CROWD_START_S + CROWD_LENGTH_S * random.unit(),
            _ => CROWD_START_S + CROWD_LENGTH_S + 2.0 * DOWN_MEAN_S * random.exponential(),
        };
        let mut sessions = Vec::new();
        while start + 1.0 < TRACE_S {
            let end = (start + 2.0 + UP_MEAN_S * random.exponential()).min(TRACE_S);
            sessions.push(format!("{} {}", start.floor(), end.floor()));
            start = end + 2.0 + DOWN_MEAN_S * random.exponential();
        }
        format!("{node} {} {}\n", sessions.len(), sessions.join(" "))
    };
    (0..TRACE_NODES).map(line).collect()
}
