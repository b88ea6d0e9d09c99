//! What users stored with a release must keep working. Never edit these fixtures.

use crate::support::*;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde_json::Value;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

pub(crate) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/commands/fixtures").join(name)
}

pub(crate) fn scratch_with_fixtures() -> Scratch {
    let scratch = Scratch::new();
    for name in ["scenario-v1.toml", "sweep-v1.toml", "follows.txt", "rates.txt"] {
        fs::copy(fixture(name), scratch.path(name)).unwrap();
    }
    scratch
}

#[test]
fn todays_tables_have_every_column_of_version_1() {
    let scratch = scratch_with_fixtures();
    scratch.run("scenario-v1.toml");
    let schema_in = |table: PathBuf| {
        let file = File::open(&files_in(&table)[0]).unwrap();
        ParquetRecordBatchReaderBuilder::try_new(file).unwrap().schema().clone()
    };
    for table in TABLES {
        let today = schema_in(scratch.path("results").join(table));
        for field in schema_in(fixture("results-v1").join(table)).fields() {
            assert_eq!(today.field_with_name(field.name()).unwrap(), &**field, "in {table}");
        }
    }
}

#[test]
fn a_scenario_of_version_1_keeps_its_meaning_and_its_id() {
    let scratch = scratch_with_fixtures();
    let (today, stored) =
        (scratch.run("scenario-v1.toml"), &rows_in(&fixture("results-v1/runs"))[0]);
    let keys: toml::Table =
        fs::read_to_string(fixture("scenario-v1.toml")).unwrap().parse().unwrap();
    for key in keys.keys().filter(|key| !["version", "tables"].contains(&key.as_str())) {
        assert!(today[key] == stored[key] && !today[key].is_null(), "{key}");
    }
    // A new model version must give a new id, and nothing else may.
    let is_same_model = today["model_version"] == stored["model_version"];
    assert_eq!(today["run_id"] == stored["run_id"], is_same_model);
    let plan = scratch
        .command("sweep scenario-v1.toml --dry-run --json --out")
        .arg(fixture("results-v1"))
        .output();
    let plan: Value = serde_json::from_slice(&plan.unwrap().stdout).unwrap();
    assert_eq!(plan["finished"], is_same_model);
}

#[test]
fn a_sweep_of_version_1_keeps_its_runs() {
    let runs = scratch_with_fixtures().json_lines("sweep sweep-v1.toml");
    assert_eq!(runs.len(), 2 * 2 * (3 + 1));
    for run in runs {
        assert_eq!(run["subscriptions_total"], if run["undirected"] == true { 14 } else { 7 });
        assert!(run["follower_column"] == 2 && run["rates_digest"].is_string());
    }
}

#[test]
fn a_run_at_the_defaults_has_the_id_of_the_model_version_alone() {
    let run = Scratch::new().run(SMALL);
    let plan = Scratch::new().json_lines("sweep --dry-run --cycles 100 --events all");
    let hashed = blake3::hash(format!("model_version={}\n", run["model_version"]).as_bytes());
    assert_eq!(plan[0]["run_ids"][0], hashed.to_hex()[..16]);
}

#[test]
fn results_of_version_2_keep_every_value_of_their_last_cycle() {
    assert_results_are_kept("results-v2");
}

#[test]
fn results_of_version_3_keep_their_ids_and_every_value() {
    assert_results_are_kept("results-v3");
}

#[test]
fn results_of_version_4_keep_every_value_of_their_last_cycle() {
    assert_results_are_kept("results-v4");
}

#[test]
fn results_of_version_5_keep_every_value_of_their_last_cycle() {
    assert_results_are_kept("results-v5");
}

#[test]
fn results_of_version_6_keep_every_value_of_their_last_cycle() {
    assert_results_are_kept("results-v6");
}

#[test]
fn results_of_version_7_keep_their_ids_and_every_value() {
    assert_results_are_kept("results-v7");
}

#[test]
fn a_trace_and_subscriptions_of_version_6_keep_every_value_and_are_drawn() {
    let scratch = scratch_with_fixtures();
    scratch
        .run("--graph follows.txt --cycles 12 --loss 0.3 --tables subscriptions --trace-topic 1");
    for table in ["trace", "subscriptions"] {
        let [mut stored, mut today] =
            [fixture("trace-v6"), scratch.path("results")].map(|it| rows_in(&it.join(table)));
        // Under loss a run now gives means over time, and so has another id.
        stored.iter_mut().chain(&mut today).for_each(|row| row["run_id"] = Value::Null);
        today.iter_mut().for_each(|row| _ = row.as_object_mut().unwrap().remove("fastest_sender"));
        assert!(!stored.is_empty() && stored == today, "{table}");
    }
    let report = scratch.command("report --out page").arg(fixture("trace-v6")).output();
    Ended::from(report.unwrap()).expect(0, &[]);
    assert!(
        files_in(&scratch.path("page/plots")).iter().any(|it| it.extension().unwrap() == "graphml")
    );
}

/// Today's run gives the values that were stored. A run under churn or loss that stored one
/// instant's figures now has means and a new id, and its last cycle has those figures.
fn assert_results_are_kept(folder: &str) {
    let scratch = Scratch::new();
    let sharing = if folder == "results-v5" { "in-turn" } else { "fair" };
    let mut sweep = scratch.command(&format!("sweep --link-sharing {sharing}"));
    Ended::from(sweep.arg(fixture(&format!("sweep-for-{folder}.toml"))).output().unwrap())
        .expect(0, &[]);
    let (stored_runs, runs) =
        (rows_in(&fixture(folder).join("runs")), scratch.rows("results/runs"));
    assert!(!runs.is_empty() && stored_runs.len() == runs.len());
    for stored_run in &stored_runs {
        if stored_run["relay_pruning"] == true || stored_run["idontwant"] == true {
            // Its model has been corrected since, so it must not pass for today's run.
            assert!(runs.iter().all(|run| run["run_id"] != stored_run["run_id"]));
            continue;
        }
        let run = runs.iter().find(|run| run["digest"] == stored_run["digest"]).unwrap();
        let was_instant = folder < "results-v7" && stored_run["measure_from"].is_null();
        assert_eq!(run["run_id"] != stored_run["run_id"], was_instant);
        let rows = |root: PathBuf, table: &str, run: &Value| {
            rows_of(&root.join(table).join(format!("{}.parquet", text(&run["run_id"]))))
        };
        let last_cycle = rows(scratch.path("results"), "cycles", run).pop().unwrap();
        for table in TABLES.into_iter().chain((folder >= "results-v5").then_some("delays")) {
            let stored = rows(fixture(folder), table, stored_run);
            let today = rows(scratch.path("results"), table, run);
            assert_eq!(stored.len(), today.len(), "{table}");
            for (stored, today) in stored.iter().zip(&today) {
                for (column, value) in stored.as_object().unwrap() {
                    let is_new = was_instant && (value.is_null() || column == "run_id");
                    let today = match last_cycle.get(column) {
                        _ if is_new || tells_of_the_machine(column) => continue,
                        Some(instant) if was_instant && table == "runs" => instant.clone(),
                        // Before version 4 it counted failed gateways too, and was 0 where it is now null.
                        _ if column == "gateways" && folder < "results-v4" => {
                            let counts = [column, "gateways_failed"].map(|it| today[it].as_u64());
                            counts.into_iter().flatten().sum::<u64>().into()
                        }
                        _ => today[column].clone(),
                    };
                    assert_eq!(today, *value, "{column} in {table}");
                }
            }
        }
    }
    let report = scratch.command("report --out page").arg(fixture(folder)).output();
    Ended::from(report.unwrap()).expect(0, &[]);
}

fn tells_of_the_machine(column: &str) -> bool {
    ["seconds_", "peak_", "memory_", "threads", "cpu", "overlays_at", "program_", "schema_"]
        .iter()
        .any(|start| column.starts_with(start))
}
