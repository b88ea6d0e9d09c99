//! The parameters of latency.

use super::always;
use crate::scenario::{
    Choice, Kind, LatencyUnit, Parameter, SeparatorChoice, Settings, choices, whole,
};
use crate::workload::HOSTS_MAX;

choices! {
    LatencyUnit { Milliseconds => "ms", Seconds => "s", Microseconds => "us" }
}

const FLOOR: Kind = Kind::Real { min: 0.0, max: 10_000.0 };
const ROUND_TRIP: Kind = Kind::Real { min: 0.001, max: 100_000.0 };

fn with_file(settings: &Settings) -> Option<&'static str> {
    settings.files.latency.is_none().then_some("it says how to read --latency, which is not given")
}

fn with_any_file(settings: &Settings) -> Option<&'static str> {
    settings
        .files
        .paths()
        .next()
        .is_none()
        .then_some("it says how to read files, and none is given")
}

fn without_file(settings: &Settings) -> Option<&'static str> {
    settings.files.latency.as_ref().map(|_| "--latency sets the hosts")
}

fn with_hosts(settings: &Settings) -> Option<&'static str> {
    without_hosts(settings).is_none().then_some("it needs --latency or --synthetic-hosts")
}

fn without_hosts(settings: &Settings) -> Option<&'static str> {
    let synthetic = settings.scenario.latency.synthetic_hosts;
    without_file(settings).or(synthetic.map(|_| "--synthetic-hosts sets the round trips"))
}

pub(super) fn declare() -> Vec<Parameter> {
    shared_parameters! {
        "Latency" {
            files.latency as "latency": Kind::File, always,
                "Round trips between hosts: a square matrix, PeerSim's King format or coordinates";
            files.latency_unit as "latency_unit": LatencyUnit::KIND, with_file,
                "The unit of that file",
                noted_by(|it| it.files.is_latency_unit_given = true),
                default_counts_if(|it| it.files.is_latency_unit_given);
            files.latency_columns as "latency_columns": Kind::Columns(3), with_file,
                "Its columns of the two hosts and the round trip, where it has a row for each pair";
            files.latency_keep as "latency_keep": Kind::Columns(2), with_file,
                "Only its rows with the value B in column A count. B may be `empty`";
            scenario.latency.synthetic_hosts as "synthetic_hosts": whole(2, HOSTS_MAX as u64),
                without_file, "So many hosts with synthetic coordinates, in place of a file";
            scenario.latency.floor_ms as "latency_floor_ms": FLOOR, with_hosts,
                "No round trip is shorter than X milliseconds";
            scenario.latency.round_trip_ms as "round_trip_ms": ROUND_TRIP, without_hosts,
                "Every link has a round trip of X milliseconds, in place of hosts";
        }
        // It comes last, as the files above decide whether it is used.
        "All files" {
            files.graph_options.separator as "separator": SeparatorChoice::KIND, with_any_file,
                "What parts the columns, in each file that has this separator in most rows";
        }
    }
}
