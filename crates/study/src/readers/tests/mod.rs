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
mod properties;
mod rates;
mod round_trip;
mod shapes;
mod traces;

use crate::readers::{Graph, ReadReport, read_graph};
use proptest::test_runner::{Config, RngSeed};
use std::collections::BTreeSet;
use std::io::Write;
use tempfile::NamedTempFile;
use vitis_core::scenario::{Files, GraphOptions, Parameter, Settings};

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

/// The flags that a question offers, each ready to paste. Empty for any other refusal.
pub(super) fn answers(message: &str) -> Vec<&str> {
    let offers =
        message.lines().filter_map(|it| it.strip_prefix("Pass ").or(it.strip_prefix("  or ")));
    offers.map(|offer| offer.split("   if ").next().unwrap()).collect()
}

/// As the command would take the `flags`.
pub(super) fn files_with(flags: &str) -> Files {
    let mut settings = Settings::default();
    for flag in flags.split("--").skip(1) {
        let (name, text) = flag.trim().split_once(' ').unwrap_or((flag.trim(), "true"));
        let parameter = Parameter::named(&name.replace('-', "_")).unwrap();
        parameter.set(&mut settings, &parameter.kind.parse(text).unwrap());
    }
    settings.files
}

/// Checks that a graph is asked about, that `flags` is among the answers, and gives what they read.
#[track_caller]
fn answered(bytes: impl AsRef<[u8]>, flags: &str) -> String {
    let question = listed(&bytes, &GraphOptions::default());
    assert!(answers(&question).contains(&flags), "{flags} is no answer to {question:.300}");
    listed(&bytes, &files_with(flags).graph_options)
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, phrases: &[&str]) {
    let shown = String::from_utf8_lossy(bytes.as_ref()).chars().take(80).collect::<String>();
    let Err(message) = read(bytes) else { panic!("{shown:?} was accepted") };
    for phrase in phrases {
        assert!(message.contains(phrase), "{shown:?} gave {message:?}, without {phrase:?}");
    }
}
