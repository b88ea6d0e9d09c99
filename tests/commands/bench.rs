//! `vitis-sim bench`.

use crate::formats::fixture;
use crate::support::*;
use serde_json::{Value, json};
use vitis_sim::bench::Cpu;

const BENCH: &str = "bench --seconds 0.001 --cycles 2";

#[test]
fn every_path_of_every_kernel_gets_a_row_for_each_count_of_threads() {
    let scratch = Scratch::new();
    scratch.write_graph("graph.txt", 40);
    let rows = scratch.json_lines(&format!("{BENCH} --graph graph.txt --threads 2,1,2"));
    let paths =
        Vec::from_iter(["plain"].into_iter().chain(Cpu::available().into_iter().map(Cpu::name)));
    let mut expected = Vec::new();
    for kernel in ["utility", "gateway", "friends"] {
        expected.extend(paths.iter().flat_map(|path| [1, 2].map(|it| json!([kernel, path, it]))));
    }
    let names = rows.iter().map(|row| json!([row["kernel"], row["path"], row["threads"]]));
    assert_eq!(Vec::from_iter(names), expected);
    assert_eq!(scratch.rows("results/kernels"), rows);

    let run = scratch.run("--graph graph.txt --cycles 2");
    for row in &rows {
        let times = ["min_ns", "median_ns", "max_ns"].map(|it| row[it].as_f64().unwrap());
        assert!(times[0] > 0.0 && times.is_sorted() && row["samples"].as_u64() >= Some(3), "{row}");
        assert!(row["path"] != "plain" || row["times_as_fast"] == 1.0, "{row}");
        for name in ["run_id", "nodes", "topics", "subscriptions_total", "graph_digest"] {
            assert_eq!(row[name], run[name], "{name}");
        }
    }
}

#[test]
fn each_benchmark_adds_a_file_with_the_stored_columns_and_leaves_runs_alone() {
    let scratch = Scratch::new();
    let line = format!("{BENCH} --nodes 40 --start settled --kernels Gateway");
    assert!(scratch.succeed(&line).stdout.contains("gateway  subscription  plain"));
    scratch.succeed(&format!("sweep {SMALL} --seed 1,2"));
    scratch.succeed(&line);
    scratch.succeed("report results");
    assert_eq!(files_in(&scratch.path("results/kernels")).len(), 2);
    assert_eq!(scratch.rows("results/runs").len(), 2);

    let (stored, today) =
        (rows_in(&fixture("kernels-v7/kernels")), scratch.rows("results/kernels"));
    let columns = |row: &Value| Vec::from_iter(row.as_object().unwrap().keys().cloned());
    assert!(columns(&stored[0]).iter().all(|name| columns(&today[0]).contains(name)));
    assert_eq!(
        (&stored[0]["kernel"], &stored[0]["schema_version"]),
        (&json!("utility"), &json!(7))
    );
}

#[test]
fn what_cannot_be_timed_is_refused_with_its_remedy() {
    let scratch = Scratch::new();
    scratch.write("lossy.toml", "loss = 0.1");
    scratch.write("taken/kernels", "");
    for (flags, message) in [
        ("--loss 0.1", "--loss has no effect: no timed kernel"),
        ("lossy.toml", "the scenario's `loss` has no effect"),
        ("--kernels utility --d 3", "--d has no effect: none of the chosen --kernels"),
        ("--zipf-exponent 2", "it needs --pattern zipf"),
        ("--kernels gossip", "choose utility, gateway or friends"),
        ("--seconds 0", "--seconds takes a number above 0"),
        ("--nodes 40 --k 15", "make --table-size larger than --k"),
        ("--nodes 40 --subscriptions 0 --kernels gateway", "raise --subscriptions"),
        ("--nodes 1e7 --max-memory 1GB", "lower --nodes"),
        ("--out taken", "something else has that name"),
    ] {
        scratch.call(&format!("bench {flags}")).expect(2, &[message]);
    }
    assert!(!scratch.path("results").exists());
}
