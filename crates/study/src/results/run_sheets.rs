//! The columns of `runs` and `cycles`. A released column keeps its name, type and meaning.

use super::columns::{Sheet, SheetBuilder};
use super::{RunRecord, SCHEMA_VERSION, Table};
use vitis_core::catalog::{METRICS, MODEL_VERSION, PARAMETERS};
use vitis_core::metrics::{CycleRecord, Metric, Unit};
use vitis_core::scenario::{Parameter, Value};
use vitis_tables::machine::process_bytes;

pub(super) fn runs(run: &RunRecord) -> Sheet {
    let RunRecord { outcome, provenance, inputs, settings, .. } = run;
    let (digests, scenario) = (&inputs.data.digests, &settings.scenario);
    let mut columns = SheetBuilder::new(run.id, &[()]);
    for parameter in PARAMETERS.iter() {
        let (name, values) = (run.own.column_for(parameter.name), parameter.kind.to_string());
        columns =
            columns.declared([&name, &values, parameter.help], parameter.kind.into(), &|()| {
                value_of(parameter, run)
            });
    }
    columns = columns
        .whole(["subscriptions_total", "subscriptions", "Of all nodes together"], |_| {
            Some(outcome.subscriptions_total)
        });
    for metric in METRICS.iter() {
        let (name, (unit, meaning)) = (run.own.column_for(metric.column), metric.definition);
        columns = columns.declared([&name, unit, meaning], metric.unit.into(), &|()| {
            cell(metric, outcome.figures.get(metric))
        });
    }
    columns = columns
        .real(
            [
                "seconds_cycles",
                "seconds",
                "Wall time of the cycles, without set-up and measurement",
            ],
            |_| Some(outcome.seconds_cycles),
        )
        .real(["seconds_total", "seconds", "Wall time of set-up, cycles and measurement"], |_| {
            Some(outcome.seconds_total)
        })
        .whole(
            [
                "peak_rss_bytes",
                "bytes",
                "The peak resident memory of the process so far. Null except on Linux",
            ],
            |_| process_bytes("VmHWM:"),
        )
        .whole(["memory_estimate_bytes", "bytes", "What was estimated before the run"], |_| {
            Some(provenance.memory_estimate_bytes)
        })
        .whole(["threads", "threads", "Those that the run had"], |_| Some(provenance.threads))
        .whole(
            ["runs_on_overlay", "runs", "Simulated together on this overlay, this one included"],
            |_| Some(provenance.runs_on_overlay),
        )
        .whole(
            ["overlays_at_once", "overlays", "Simulated side by side in the process, at most"],
            |_| Some(provenance.overlays_at_once),
        )
        .text(["cpu", "name", "The kernel path that was taken"], |_| Some(provenance.cpu))
        .text(
            [
                "digest",
                "hex digits",
                "A hash of the final state and the metrics; the same on every machine",
            ],
            |_| Some(&outcome.digest),
        )
        .text(
            [
                "graph_digest",
                "hex digits",
                "A hash of the graph's content, whatever its name and format",
            ],
            |_| digests.graph.as_ref(),
        )
        .switch(
            ["graph_synthetic", "flag", "The graph was generated, or its file says so"],
            |_| inputs.graph.as_ref().map(|graph| graph.is_synthetic()),
        );
    for (name, content, digest) in [
        ("rates_digest", "the rates that were read", &digests.rates),
        ("friends_file_digest", "the friends that were read", &digests.friends),
        ("posts_digest", "the posts that were read", &digests.posts),
        ("follow_times_digest", "the times at which follows begin and end", &digests.follow_times),
        (
            "interventions_digest",
            "all that a program did to its `Simulation` by hand",
            &digests.interventions,
        ),
        (
            "churn_digest",
            "the trace's intervals, and of its ids and dates where other inputs share them",
            &digests.churn,
        ),
        ("latency_digest", "the round trips", &digests.latency),
        (
            "subscription_file_digest",
            "the content-based subscriptions that were read",
            &digests.subscriptions,
        ),
        ("event_file_digest", "the events that were read", &digests.events),
    ] {
        columns = columns
            .text([name, "hex digits", &format!("A hash of {content}")], |_| digest.as_ref());
    }
    columns = columns
        .text(["extension", "name", "The code of your own that the run used"], |_| {
            run.settings.scenario.extension_in_use().map(|it| it.name())
        })
        .text(
            [
                &run.own.column_for("extension_digest"),
                "hex digits",
                "A hash of its name, and of the program that held it",
            ],
            |_| super::code_digest(scenario),
        )
        .whole(["schema_version", "version", "Rises when the columns of a table change"], |_| {
            Some(SCHEMA_VERSION)
        })
        .whole(
            ["model_version", "version", "Rises when a seed gives another result than before"],
            |_| Some(MODEL_VERSION),
        )
        .text(["program_version", "version", "The release of vitis-sim"], |_| {
            Some(env!("CARGO_PKG_VERSION"))
        });
    for column in run.own.in_table(Table::Runs) {
        let parameter = scenario.own_parameters().iter().find(|it| it.name == column.name);
        let value = || outcome.figures.in_column(&column.name, true).map(Value::Real);
        columns = columns.declared([&column.name, "", &column.meaning], column.form, &|()| {
            parameter.map_or_else(value, |it| it.get(settings))
        });
    }
    columns.finish()
}

fn cell(metric: &Metric, figure: Option<f64>) -> Option<Value> {
    figure.map(|figure| match metric.unit {
        Unit::Share | Unit::Amount => Value::Real(figure),
        Unit::Count => Value::Whole(figure as u64),
        Unit::Switch => Value::Switch(figure != 0.0),
    })
}

/// `None` where the run does not use the parameter.
fn value_of(parameter: &Parameter, run: &RunRecord) -> Option<Value> {
    match parameter.name {
        // A graph sets these two, and readers want them all the same.
        "nodes" => Some(Value::Whole(run.outcome.nodes)),
        "topics" => (run.outcome.topics > 0).then_some(Value::Whole(run.outcome.topics)),
        // The run may have chosen its own length.
        "cycles" => Some(Value::Whole(run.last_cycle().cycle.into())),
        _ => parameter.value_if_used(run.settings),
    }
}

pub(super) fn cycles(run: &RunRecord, rows: &[CycleRecord]) -> Sheet {
    let mut columns = SheetBuilder::new(run.id, rows)
        .whole(["cycle", "number", "Counted from 1"], |row| Some(row.cycle));
    for metric in METRICS.iter().filter(|metric| metric.is_of_cycles()) {
        let (name, (unit, meaning)) = (run.own.column_for(metric.column), metric.definition);
        columns = columns.declared([&name, unit, meaning], metric.unit.into(), &|row| {
            cell(metric, row.figure(metric))
        });
    }
    columns = columns
        .real(["seconds_sampling", "seconds", "Peer sampling"], |row| Some(row.seconds_sampling))
        .real(["seconds_lookups", "seconds", "The repair lookups"], |row| Some(row.seconds_lookups))
        .real(["seconds_tables", "seconds", "T-Man"], |row| Some(row.seconds_tables))
        .real(["seconds_links", "seconds", "Finding incoming links"], |row| Some(row.seconds_links))
        .real(
            [
                "seconds_election",
                "seconds",
                "The gateway election, or Vinifera's primary attributes and load balancing",
            ],
            |row| Some(row.seconds_election),
        )
        .real(["seconds_topics", "seconds", "The upkeep for each topic"], |row| {
            Some(row.seconds_topics)
        })
        .real(
            ["seconds_churn", "seconds", "Applying joins, failures and changes of subscriptions"],
            |row| Some(row.seconds_churn),
        )
        .real(["seconds_measurement", "seconds", "Measuring the ring and delivery"], |row| {
            Some(row.seconds_measurement)
        });
    for column in run.own.in_table(Table::Cycles) {
        columns =
            columns.real([&column.name, "", &column.meaning], |row| row.reading(&column.name));
    }
    columns.finish()
}
