//! Tests that span the readers: every form of one graph, damaged files, and rates.

/// `base`, with other values in some fields.
macro_rules! options {
    ($base:expr; $($field:ident $(: $value:expr)?),+) => {{
        let mut options: GraphOptions = $base.clone();
        $(options.$field = options!(@ $field $($value)?);)+
        options
    }};
    (@ $field:ident) => { $field };
    (@ $field:ident $value:expr) => { $value };
}

mod damage;
mod forms;
mod guesses;
mod hosts;
mod names;
mod parquet;
mod rates;
mod round_trip;
mod shapes;
mod traces;

use crate::readers::{Graph, ReadReport, read_graph};
use proptest::test_runner::{Config, RngSeed};
use std::collections::BTreeSet;
use std::io::Write;
use tempfile::NamedTempFile;
use vitis_core::scenario::GraphOptions;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2011), failure_persistence: None, ..Config::default() }
}

fn file_of(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

fn read_with(
    bytes: impl AsRef<[u8]>,
    options: &GraphOptions,
) -> Result<(Graph, ReadReport), String> {
    read_graph(file_of(bytes).path(), options).map_err(|error| error.to_string())
}

fn read(bytes: impl AsRef<[u8]>) -> Result<(Graph, ReadReport), String> {
    read_with(bytes, &GraphOptions::default())
}

/// Every subscription, by its labels.
fn follows(graph: &Graph) -> BTreeSet<(String, String)> {
    let pair = |node, topic: u32| {
        (graph.node_label(node).into(), graph.topic_label(topic as usize).into())
    };
    let row = |node| graph.topics_of(node).iter().map(move |&topic| pair(node, topic));
    (0..graph.node_count()).flat_map(row).collect()
}

/// Such as `ann>bo bo>cy`, or else the error.
fn listed(bytes: impl AsRef<[u8]>, options: &GraphOptions) -> String {
    read_with(bytes, options).map_or_else(|message| message, |(graph, _)| list_of(&graph))
}

fn list_of(graph: &Graph) -> String {
    follows(graph).iter().map(|(a, b)| format!("{a}>{b}")).collect::<Vec<_>>().join(" ")
}

fn with_columns(columns: [&str; 2]) -> GraphOptions {
    options!(GraphOptions::default(); columns: Some(columns.map(String::from)))
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, phrases: &[&str]) {
    let shown = String::from_utf8_lossy(bytes.as_ref()).chars().take(80).collect::<String>();
    let Err(message) = read(bytes) else { panic!("{shown:?} was accepted") };
    for phrase in phrases {
        assert!(message.contains(phrase), "{shown:?} gave {message:?}, without {phrase:?}");
    }
}
