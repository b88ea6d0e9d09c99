//! Traces, generated churn and latencies, from flags and files to the tables.

use crate::support::*;
use serde_json::{Value, json};

const WORKLOAD: &str = "--topics 40 --subscriptions 4 --pattern random";
const MATRIX: &str = "0 100 100\n100 0 100\n100 100 0\n";

/// Of 20 nodes, node `n` comes up after `n` minutes, and the first 5 fail after 20. It lasts 30.
fn scratch_with_trace() -> Scratch {
    let scratch = Scratch::new();
    let times = |node: u32| (node * 60, if node < 5 { 1200 } else { 1800 });
    let rows = (0..20).map(|node| (node, times(node)));
    let listed = rows.clone().map(|(node, (start, end))| format!("{node} 1 {start} {end}\n"));
    let table = rows.rev().map(|(node, (start, end))| format!("n{node},{start},{end}\r\n"));
    scratch.write("in/trace.avt", listed.collect::<String>());
    scratch.write("in/trace.csv", "node,start,end\r\n".to_owned() + &table.collect::<String>());
    scratch.write("in/hosts.txt", MATRIX);
    scratch
}

fn live_nodes(scratch: &Scratch, run: &Value) -> Value {
    let file = scratch.path(&format!("results/cycles/{}.parquet", text(&run["run_id"])));
    rows_of(&file).iter().map(|cycle| cycle["live_nodes"].clone()).collect()
}

#[test]
fn a_trace_sets_the_size_and_the_live_counts_in_either_format() {
    let scratch = scratch_with_trace();
    let flags = format!("{WORKLOAD} --cycle-seconds 300 --cycles 8");
    let run = scratch.run(&format!("{flags} --churn in/trace.avt"));
    assert_eq!((&run["nodes"], &run["churn"]), (&json!(20), &json!("trace.avt")));
    assert_eq!(live_nodes(&scratch, &run), json!([1, 6, 11, 16, 15, 15, 15, 15]));
    let other = scratch.run(&format!("{flags} --churn in/trace.csv --nodes 20"));
    for column in ["run_id", "digest", "churn_digest"] {
        assert!(run[column].is_string() && run[column] == other[column], "{column}");
    }
    let warned = scratch.call(&format!("run {flags} --churn in/trace.avt --quiet"));
    warned.expect(0, &["warning", "after cycle 7"]);
}

#[test]
fn the_default_size_counts_as_given_and_survives_a_plan() {
    let scratch = scratch_with_trace();
    let plan = |flags: &str| scratch.json_lines(&format!("sweep --dry-run {flags}")).remove(0);
    let plans = ["", "--nodes 10000"].map(|size| plan(&format!("--churn in/trace.avt {size}")));
    assert_ne!(plans[0]["run_ids"], plans[1]["run_ids"]);
    for first in plans {
        let arguments: Vec<_> = first["arguments"].as_array().unwrap().iter().map(text).collect();
        assert_eq!(plan(&arguments.join(" "))["run_ids"], first["run_ids"]);
    }
}

#[test]
fn a_sweep_file_finds_its_inputs_and_reads_each_once() {
    let scratch = scratch_with_trace();
    scratch.write_graph("in/graph.txt", 30);
    scratch.write(
        "in/sweep.toml",
        "graph = 'graph.txt'\nchurn = 'trace.csv'\nlatency = 'hosts.txt'\ncycles = 19\n\
         latency_floor_ms = [100, 300]\nchurn_start_seconds = [0, 60, 9999]",
    );
    let ended = scratch.call("sweep in/sweep.toml").expect(0, &["past the end of the trace"]);
    assert_eq!(ended.stderr.matches("Read ").count(), 3, "{}", ended.stderr);
    let runs = scratch.rows("results/runs");
    assert_eq!(runs.len(), 4);
    for run in runs {
        assert!(run["nodes"] == 30 && run["latency_digest"].is_string());
        // Every round trip is the floor.
        let [delay, hops, floor] =
            ["delay_ms", "delay_hops", "latency_floor_ms"].map(|name| run[name].as_f64().unwrap());
        assert!((delay - hops * floor / 2.0).abs() < 0.01, "{delay} ms, {hops} hops");
    }
}

#[test]
fn the_library_and_the_command_agree_on_generated_churn_and_synthetic_hosts() {
    let scratch = Scratch::new();
    let run = scratch.run(&format!(
        "{SMALL} --up-cycles 40 --down-cycles 10 --up-shape 0.5 --join-share 0.5 --join-at 3 \
         --fail-share 0.2 --fail-at 9 --synthetic-hosts 30"
    ));
    let mut scenario = vitis_sim::Scenario::default();
    (scenario.nodes, scenario.topics, scenario.subscriptions, scenario.cycles) = (120, 100, 8, 12);
    let churn = &mut scenario.churn;
    (churn.up_cycles, churn.down_cycles, churn.up_shape) = (Some(40.0), Some(10.0), 0.5);
    (churn.join_share, churn.join_at) = (Some(0.5), Some(3));
    (churn.fail_share, churn.fail_at) = (Some(0.2), Some(9));
    scenario.latency.synthetic_hosts = Some(30);
    assert_eq!(run["digest"], scenario.simulate().unwrap().digest);
    assert!(run["delay_ms"].as_f64() > Some(10.0) && run["live_nodes"].as_u64() < Some(110));

    scenario.churn.fail_share = None;
    assert!(scenario.validate().unwrap_err().to_string().contains("--fail-share"));
}

#[test]
fn flags_that_make_no_sense_are_refused() {
    let scratch = scratch_with_trace();
    scratch.write("one.avt", "a 1 0 5\n");
    for (flags, phrase) in [
        ("--fail-share 0.5", "needs --fail-at"),
        ("--fail-at 5", "--fail-at has no effect"),
        ("--fail-share 0.5 --fail-at 101 --cycles 100", "after the last cycle"),
        ("--fail-share 1.5 --fail-at 5", "from 0 to 1"),
        ("--join-share 0.5", "needs --join-at"),
        ("--down-cycles 5", "--down-cycles has no effect"),
        ("--cycle-seconds 5", "--cycle-seconds has no effect"),
        ("--churn in/trace.avt --up-cycles 5", "--up-cycles has no effect"),
        ("--churn in/trace.avt --churn-start-seconds 9 --churn-end-seconds 9", "not after"),
        ("--churn in/trace.avt --churn-start-seconds 1801", "past the end of the trace"),
        ("--churn one.avt", "give --nodes"),
        ("--churn in/hosts.txt --latency in/trace.csv", "trace.csv: one column of its hosts"),
        ("--churn - --latency -", "standard input"),
        ("--latency-floor-ms 5", "--latency-floor-ms has no effect"),
        ("--latency in/hosts.txt --synthetic-hosts 5", "--synthetic-hosts has no effect"),
        ("--latency in/hosts.txt --latency-unit s", "--latency-unit"),
    ] {
        scratch.call(&format!("run {flags}")).expect(2, &[phrase]);
    }
    let wrong_unit = format!("run {SMALL} --latency in/hosts.txt --latency-unit us --quiet");
    scratch.call(&wrong_unit).expect(0, &["warning", "--latency-unit"]);
}

#[test]
fn subscriptions_are_checked_against_the_size_that_a_trace_sets() {
    let scratch = Scratch::new();
    let run = |nodes: u32, total: u32| {
        scratch
            .write("t.csv", (0..nodes).map(|node| format!("{node},0,600\n")).collect::<String>());
        scratch.call(&format!(
            "run --churn t.csv --topics 1 --total-subscriptions {total} --cycles 1 --events 0"
        ))
    };
    run(100, 101).expect(2, &["more than --nodes 100 times"]);
    run(12_000, 11_000).expect(0, &[]);
}
