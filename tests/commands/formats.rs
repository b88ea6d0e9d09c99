//! What users stored with a release must keep working. Never edit these fixtures.

use crate::support::*;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde_json::Value;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/commands/fixtures").join(name)
}

pub fn scratch_with_fixtures() -> Scratch {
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
fn results_of_version_2_keep_their_ids_and_every_value() {
    assert_results_are_kept("results-v2");
}

#[test]
fn results_of_version_3_keep_their_ids_and_every_value() {
    assert_results_are_kept("results-v3");
}

#[test]
fn results_of_version_4_keep_their_ids_and_every_value() {
    assert_results_are_kept("results-v4");
}

#[test]
fn results_of_version_5_keep_their_ids_and_every_value() {
    assert_results_are_kept("results-v5");
}

#[test]
fn results_of_version_6_keep_their_ids_and_every_value() {
    assert_results_are_kept("results-v6");
}

#[test]
fn a_trace_and_subscriptions_of_version_6_keep_every_value_and_are_drawn() {
    let scratch = scratch_with_fixtures();
    scratch
        .run("--graph follows.txt --cycles 12 --loss 0.3 --tables subscriptions --trace-topic 1");
    for table in ["trace", "subscriptions"] {
        let stored = rows_in(&fixture("trace-v6").join(table));
        assert!(
            !stored.is_empty() && stored == scratch.rows(&format!("results/{table}")),
            "{table}"
        );
    }
    let report = scratch.command("report --out page").arg(fixture("trace-v6")).output();
    Ended::from(report.unwrap()).expect(0, &[]);
    assert!(
        files_in(&scratch.path("page/plots")).iter().any(|it| it.extension().unwrap() == "graphml")
    );
}

fn assert_results_are_kept(folder: &str) {
    let scratch = Scratch::new();
    let sweep = scratch.command("sweep").arg(fixture(&format!("sweep-for-{folder}.toml"))).output();
    Ended::from(sweep.unwrap()).expect(0, &[]);
    let varies = |column: &str| {
        ["seconds_", "peak_", "memory_", "threads", "cpu", "overlays_at", "program_", "schema_"]
            .iter()
            .any(|start| column.starts_with(start))
    };
    for table in TABLES.into_iter().chain((folder >= "results-v5").then_some("delays")) {
        let stored = rows_in(&fixture(folder).join(table));
        let today = scratch.rows(&format!("results/{table}"));
        assert!(!stored.is_empty() && stored.len() == today.len(), "{table}");
        for (stored, today) in stored.iter().zip(today) {
            for (column, value) in stored.as_object().unwrap().iter().filter(|it| !varies(it.0)) {
                // Before version 4 it counted failed gateways too, and was 0 where it is now null.
                let as_then = (column == "gateways" && folder < "results-v4").then(|| {
                    Value::from(
                        [column, "gateways_failed"]
                            .map(|it| today[it].as_u64().unwrap_or(0))
                            .iter()
                            .sum::<u64>(),
                    )
                });
                assert_eq!(
                    as_then.as_ref().unwrap_or(&today[column]),
                    value,
                    "{column} in {table}"
                );
            }
        }
    }
    let report = scratch.command("report --out page").arg(fixture(folder)).output();
    Ended::from(report.unwrap()).expect(0, &[]);
}
