//! What a single run writes and prints.

use crate::support::*;
use serde_json::{Value, json};
use std::collections::BTreeSet;

fn sum(rows: &[Value], column: &str) -> u64 {
    rows.iter().map(|row| row[column].as_u64().unwrap()).sum()
}

#[test]
fn tables_agree_with_each_other_and_with_the_json() {
    let scratch = Scratch::new();
    let printed = scratch.run(&format!("{SMALL} --tables all --measure-every 5"));
    let [runs, cycles, nodes, topics, links] =
        TABLES.map(|table| scratch.rows(&format!("results/{table}")));
    assert_eq!(runs, std::slice::from_ref(&printed));
    for row in [&cycles, &nodes, &topics, &links].into_iter().flatten() {
        assert_eq!(row["run_id"], printed["run_id"]);
    }
    let measured = cycles.iter().filter(|cycle| !cycle["hit_ratio"].is_null());
    assert_eq!(measured.map(|cycle| &cycle["cycle"]).collect::<Vec<_>>(), [5, 10, 12]);
    assert_eq!(cycles.len(), 12);
    assert_eq!(cycles[11]["overhead_total"], printed["overhead_total"]);
    assert_eq!(nodes.len(), 120);
    assert_eq!(sum(&nodes, "subscriptions"), 120 * 8);
    assert_eq!(sum(&nodes, "out_degree"), links.len() as u64);
    assert_eq!(printed["topics_published"], topics.len());
    assert!(printed["delay_ms"].is_null() && printed["lookup_success"].is_null());
}

#[test]
fn summary_is_on_stdout_and_no_progress_reaches_a_log() {
    let scratch = Scratch::new();
    let ended = scratch.succeed(&format!("run {SMALL}"));
    let run = &scratch.rows("results/runs")[0];
    let overhead = format!("{:.4}", run["overhead_total"].as_f64().unwrap());
    assert!(ended.stdout.contains(&overhead) && ended.stdout.contains(&text(&run["run_id"])));
    assert_eq!(ended.stderr, "");
    let written = TABLES.map(|table| scratch.path("results").join(table).exists());
    assert_eq!(written, [true, true, true, true, false]);
}

#[test]
fn rvr_has_the_columns_of_vitis_with_null_for_what_it_does_not_use() {
    let scratch = Scratch::new();
    let (vitis, rvr) = (scratch.run(SMALL), scratch.run(&format!("{SMALL} --protocol rvr")));
    assert!(vitis.as_object().unwrap().keys().eq(rvr.as_object().unwrap().keys()));
    let own = |row: &Value| json!([row["k"], row["d"], row["elect"]]);
    assert_eq!(own(&vitis), json!([3, 5, "published"]));
    assert_eq!(own(&rvr), json!([null, null, null]));
}

#[test]
fn a_graph_sets_the_size_and_its_labels_come_back() {
    let scratch = Scratch::new();
    scratch.write_graph("data/follows.txt", 40);
    let run = scratch.run("--graph data/follows.txt --cycles 10 --publisher owner --tables all");
    let columns = ["graph", "nodes", "topics", "subscriptions_total", "pattern", "graph_synthetic"];
    assert_eq!(
        json!(columns.map(|name| &run[name])),
        json!(["follows.txt", 40, 40, 120, null, false])
    );
    let users: BTreeSet<_> = (0..40).map(|user| (1000 + user * 10).to_string()).collect();
    for (table, column) in [("nodes", "label"), ("topics", "label"), ("links", "source_label")] {
        let rows = scratch.rows(&format!("results/{table}"));
        assert_eq!(rows.iter().map(|row| text(&row[column])).collect::<BTreeSet<_>>(), users);
    }
}

#[test]
fn id_follows_the_content_of_files_and_not_their_names() {
    let scratch = Scratch::new();
    for (name, users) in [("a.txt", 30), ("same.txt", 30), ("other.txt", 31)] {
        scratch.write_graph(name, users);
    }
    for (name, rate) in [("a.rates", 2), ("same.rates", 2), ("other.rates", 3)] {
        scratch.write(name, format!("1000 {rate}\n1010 1\n"));
    }
    let id = |flags: String| scratch.run(&format!("--cycles 2 {flags}"))["run_id"].clone();
    let [a, same, other] = ["a", "same", "other"].map(|name| id(format!("--graph {name}.txt")));
    assert!(a == same && a != other);
    assert_ne!(a, id("--graph a.txt --undirected".into()));
    let [b, same, other] =
        ["a", "same", "other"].map(|name| id(format!("--graph a.txt --rates {name}.rates")));
    assert!(b == same && b != other && b != a);
}

#[test]
fn flags_of_parameters_change_the_id_and_no_others_do() {
    let scratch = Scratch::new();
    let id = |flags: &str| {
        text(&scratch.json_lines(&format!("sweep --dry-run {flags}"))[0]["run_ids"][0])
    };
    let changes = "protocol=rvr cycles=9 seed=2 nodes=99 topics=99 subscriptions=9 pattern=low \
        rate-alpha=0.5 publisher=any events=9 measure-every=9 table-size=9 view-size=30 \
        sample-size=9 topic-ids=sequential maintenance=printed k=9 d=9 elect=all";
    let mut ids = BTreeSet::from([id("")]);
    for change in changes.split_whitespace() {
        assert!(ids.insert(id(&format!("--{change}"))), "{change}");
    }
    assert_eq!(id("--nodes 1e4 --rate-alpha -0 --k 3 --threads 3 --tables all --out x"), id(""));
}

#[test]
fn the_environment_caps_the_kernel_path() {
    let scratch = Scratch::new();
    let run_on = |cpu| {
        let mut command = scratch.command(&format!("run {SMALL}"));
        Ended::from(command.env("VITIS_SIM_CPU", cpu).output().unwrap())
    };
    run_on("sse9").expect(2, &["VITIS_SIM_CPU", "portable"]);
    run_on("portable").expect(0, &[]);
    assert_eq!(scratch.rows("results/runs")[0]["cpu"], "portable");
}

#[test]
fn sizes_at_the_edges_work() {
    let scratch = Scratch::new();
    for (flags, nodes, delivers) in [
        ("--nodes 2 --topics 1 --subscriptions 1", 2, true),
        ("--nodes 2 --topics 1 --subscriptions 1 --protocol rvr --table-size 2", 2, true),
        ("--nodes 5 --topics 3 --subscriptions 3 --table-size 255 --k 255 --d 63", 5, true),
        ("--nodes 30 --subscriptions 0", 30, false),
        ("--nodes 30 --events 0", 30, false),
        ("--nodes 30 --topics 7 --subscriptions 6 --view-size 1 --sample-size 1", 30, true),
        ("--nodes 30 --topics 400 --subscriptions 400 --rate-alpha 10 --events 3", 30, true),
        ("--nodes 30 --topics 60 --seed 9223372036854775807 --table-size 2 --k 2 --d 1", 30, true),
    ] {
        let run = scratch.run(&format!("{flags} --cycles 8 --tables all"));
        assert_eq!(run["nodes"], nodes, "{flags}");
        assert_eq!(run["hit_ratio"].is_number(), delivers, "{flags}");
    }
    assert_eq!(scratch.rows("results/nodes").len(), 159);
    assert!(!scratch.rows("results/topics").is_empty());
}

#[test]
fn a_table_longer_than_a_row_group_is_whole() {
    let scratch = Scratch::new();
    let run = scratch.run("--nodes 20000 --subscriptions 1 --cycles 1 --events 0 --tables all");
    let id = text(&run["run_id"]);
    let nodes = scratch.rows("results/nodes");
    let distinct: BTreeSet<_> = nodes.iter().map(|node| node["node"].as_u64()).collect();
    assert_eq!(distinct.len(), 20_000);
    let links = std::fs::File::open(scratch.path(&format!("results/links/{id}.parquet"))).unwrap();
    let links = parquet::file::metadata::ParquetMetaDataReader::new().parse_and_finish(&links);
    let links = links.unwrap();
    assert!(links.num_row_groups() > 1);
    assert_eq!(links.file_metadata().num_rows() as u64, sum(&nodes, "out_degree"));
}

#[test]
fn sizes_and_classes_are_read_as_people_write_them() {
    let scratch = Scratch::new();
    let run = |flags: &str| scratch.run(&format!("{SMALL} --round-trip-ms 40 {flags}"));
    let first = run("--message-size 1.5kB --uplink-mbit 50:0.8+1000:0.2");
    assert_eq!(first["run_id"], run("--message-size 1500 --uplink-mbit 1e3:.2+50:.8")["run_id"]);
    assert!(first["message_size"] == 1_500 && first["uplink_mbit"] == "50:0.8+1000:0.2");
    for (flags, words) in [
        ("--round-trip-ms 40 --uplink-mbit 50:0.8+1000:0.1", "add up to 1"),
        ("--round-trip-ms 40 --uplink-mbit 0", "from 0.1"),
        ("--message-size 1Mb", "such as 512 or 100kB"),
        ("--message-size 1GB", "to 100MB"),
        ("--message-size 1,000kB", "comma"),
        ("--uplink-mbit 50", "--round-trip-ms"),
        ("--synthetic-hosts 9 --round-trip-ms 40", "--synthetic-hosts sets"),
        ("--protocol gossipsub --synthetic-hosts 9 --idontwant", "--validate-ms"),
        ("--selfish-share 0.6 --silent-share 0.6", "more than 1"),
    ] {
        scratch.call(&format!("run {SMALL} {flags}")).expect(2, &[words]);
    }
}

#[test]
fn a_sweep_does_a_run_again_only_if_its_load_is_wanted_and_was_not_counted() {
    let scratch = Scratch::new();
    let is_skipped = |tables: &str| {
        scratch.succeed(&format!("sweep {SMALL} --tables {tables}")).stdout.contains("1 already")
    };
    assert_eq!(["nodes", "load", "load", "nodes"].map(is_skipped), [false, false, true, true]);
    assert!(
        scratch.rows("results/nodes").iter().all(|it| it["upkeep_bytes_sent"].as_u64() > Some(0))
    );
}
