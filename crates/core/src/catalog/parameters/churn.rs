//! The parameters of churn.

use super::always;
use crate::scenario::{
    CYCLES_MAX, Choice, ChurnIds, ChurnUnit, Kind, Parameter, SHARE, Settings, choices, whole,
};
use crate::workload::SECONDS_MAX;

const TIME: Kind = Kind::Real { min: 0.0, max: SECONDS_MAX };
const PACE: Kind = Kind::Real { min: 0.001, max: SECONDS_MAX };
const MEAN: Kind = Kind::Real { min: 1.0, max: 1e9 };
const SHAPE: Kind = Kind::Real { min: 0.2, max: 10.0 };

fn with_trace(settings: &Settings) -> Option<&'static str> {
    settings.files.churn.is_none().then_some("it says how to play --churn, which is not given")
}

fn with_trace_and_graph(settings: &Settings) -> Option<&'static str> {
    with_trace(settings).or(settings.files.graph.is_none().then_some("it needs --graph"))
}

fn with_times_to_play(settings: &Settings) -> Option<&'static str> {
    let has_none = settings.files.churn.is_none() && !settings.plays_log();
    has_none.then_some("it says how to play --churn, --posts or --follow-times, and none is given")
}

fn without_trace(settings: &Settings) -> Option<&'static str> {
    settings.files.churn.as_ref().map(|_| "--churn sets the up and down times")
}

fn with_up_times(settings: &Settings) -> Option<&'static str> {
    let is_missing = settings.scenario.churn.up_cycles.is_none();
    without_trace(settings).or(is_missing.then_some("it needs --up-cycles"))
}

fn with_down_times(settings: &Settings) -> Option<&'static str> {
    let is_missing = settings.scenario.churn.down_cycles.is_none();
    with_up_times(settings).or(is_missing.then_some("it needs --down-cycles"))
}

fn with_joins(settings: &Settings) -> Option<&'static str> {
    settings.scenario.churn.join_share.is_none().then_some("it needs --join-share")
}

fn with_mass_failure(settings: &Settings) -> Option<&'static str> {
    settings.scenario.churn.fail_share.is_none().then_some("it needs --fail-share")
}

choices! {
    ChurnIds { Auto => "auto", Graph => "graph", Random => "random" }
    ChurnUnit {
        Auto => "auto", Nanoseconds => "ns", Microseconds => "us", Milliseconds => "ms",
        Seconds => "s", Minutes => "min", Hours => "hours", Days => "days"
    }
}

pub(super) fn declare() -> Vec<Parameter> {
    shared_parameters! {
        "Churn from a trace" {
            files.churn as "churn": Kind::File, always,
                "An availability trace, as .avt, a table or a log. Without --nodes or --graph it sets the size";
            files.churn_columns as "churn_columns": Kind::Columns(3), with_trace,
                "Its columns of the node, start and end, or of a log's node, time and state";
            files.churn_keep as "churn_keep": Kind::Columns(2), with_trace,
                "Only its rows with the value B in column A count. B may be `empty`";
            files.churn_unit as "churn_unit": ChurnUnit::KIND, with_trace,
                "The unit of its times, where it names none. With auto they are seconds";
            files.churn_ids as "churn_ids": ChurnIds::KIND, with_trace_and_graph,
                "Whether its ids are the graph's users, or its rows are dealt at random";
            scenario.churn.window.cycle_seconds as "cycle_seconds": PACE, with_times_to_play,
                "The seconds of a trace, posts or timed follows that a cycle stands for. A log of over a day raises the default",
                noted_by(|it| it.scenario.churn.window.is_pace_given = true),
                default_counts_if(|it| it.plays_log());
            scenario.churn.window.start_seconds as "churn_start_seconds": TIME, with_trace,
                "Where the played window of the trace starts";
            scenario.churn.window.end_seconds as "churn_end_seconds": TIME, with_trace,
                "Where it ends [default: the end of the trace]";
            scenario.churn.window.shift_seconds as "churn_shift_seconds": TIME, with_trace,
                "The most by which a copy of the trace is shifted [default: the window's length]";
        }
        "Generated churn" {
            scenario.churn.up_cycles as "up_cycles": MEAN, without_trace,
                "The mean time for which a node stays up, in cycles";
            scenario.churn.down_cycles as "down_cycles": MEAN, with_up_times,
                "The mean time for which it then stays down [default: it never returns, which needs --cycles]";
            scenario.churn.up_shape as "up_shape": SHAPE, with_up_times,
                "The Weibull shape of up times; 1 is exponential";
            scenario.churn.down_shape as "down_shape": SHAPE, with_down_times,
                "The Weibull shape of down times";
            scenario.churn.join_share as "join_share": SHARE, always,
                "The share of nodes that join late";
            scenario.churn.join_at as "join_at": whole(1, CYCLES_MAX), with_joins,
                "The cycle at whose end the first of them join";
            scenario.churn.join_cycles as "join_cycles": whole(1, CYCLES_MAX), with_joins,
                "The cycles over which they join; 1 is a flash crowd";
            scenario.churn.fail_share as "fail_share": SHARE, always,
                "The share of live nodes that fail together, for good";
            scenario.churn.fail_at as "fail_at": whole(1, CYCLES_MAX), with_mass_failure,
                "The cycle in which they fail, just before its measurement";
        }
    }
}
