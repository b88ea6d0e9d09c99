//! Dimensions that several parameters set together, each with a name that a reader can follow.
//!
//! A run with generated churn has no `churn` file, and one on a generated pattern has no `graph`.
//! Apart, those columns would call either "none".

use super::run::StoredRun;
use super::{Coordinate, Dimension};
use std::collections::{BTreeMap, BTreeSet};
use vitis_core::scenario::{Feature, Protocol};

#[derive(Debug)]
pub struct Naming {
    /// The name of the dimension.
    pub key: &'static str,
    pub meaning: &'static str,
    /// The parameters whose values its names show. The first is its file.
    pub covers: &'static [&'static str],
    /// Optional numbers that only some of its kinds have, such as the mean up time of generated churn.
    amounts: &'static [&'static str],
    /// The headings of the parameters that only some of its kinds have.
    pub sections: &'static [&'static str],
    /// The name that goes without saying.
    pub usual: Option<&'static str>,
    name: fn(&RunToName<'_>) -> Option<String>,
}

impl PartialEq for Naming {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

pub(super) static NAMINGS: [Naming; 4] = [
    Naming {
        key: "workload",
        meaning: "Who subscribes to what",
        covers: &[
            "graph",
            "undirected",
            "bipartite",
            "follower_column",
            "columns",
            "adjacency",
            "header",
            "unipartite",
            "keep",
            "separator",
            "pattern",
            "subscription_file",
            "attribute_columns",
            "subscription_keep",
        ],
        amounts: &[],
        sections: &["Subscriptions from a file", "Generated subscriptions"],
        usual: None,
        name: workload,
    },
    Naming {
        key: "churn",
        meaning: "How nodes join and fail",
        covers: &["churn", "churn_columns", "churn_keep", "churn_unit"],
        amounts: &["up_cycles", "join_share", "fail_share"],
        sections: &["Churn from a trace", "Generated churn"],
        usual: Some("no churn"),
        name: churn,
    },
    Naming {
        key: "latency",
        meaning: "Where round trips come from",
        covers: &["latency", "latency_unit", "latency_columns", "latency_keep"],
        amounts: &["synthetic_hosts", "round_trip_ms"],
        sections: &[],
        usual: Some("no latency"),
        name: latency,
    },
    Naming {
        key: "rates",
        meaning: "Where the rates of topics come from",
        covers: &["rates", "rates_columns", "rates_keep"],
        amounts: &[],
        sections: &[],
        usual: Some("generated rates"),
        name: |run| Some(format!("rates of {}", run.file("rates")?)),
    },
];

/// The run that is being named, and the files that share a stem, which need their full names.
struct RunToName<'a> {
    run: &'a StoredRun,
    files_by_stem: &'a BTreeMap<String, BTreeSet<String>>,
}

impl RunToName<'_> {
    fn text(&self, column: &str) -> Option<String> {
        self.run.values[Dimension::named(column)?.index].text()
    }

    fn file(&self, column: &str) -> Option<String> {
        let name = self.text(column)?;
        let is_clear = self.files_by_stem.get(&stem(&name)).is_none_or(|files| files.len() == 1);
        Some(if is_clear { stem(&name) } else { name })
    }
}

/// Without such endings as `.txt.gz`. What follows them, such as " (synthetic)", stays.
pub(super) fn stem(name: &str) -> String {
    let (mut stem, rest) = name.split_at(name.find(" (").unwrap_or(name.len()));
    let is_ending = |ending: &str| {
        ending.len() <= 8
            && ending.starts_with(char::is_alphabetic)
            && ending.chars().all(char::is_alphanumeric)
    };
    while let Some((start, _)) =
        stem.rsplit_once('.').filter(|it| !it.0.is_empty() && is_ending(it.1))
    {
        stem = start;
    }
    format!("{stem}{rest}")
}

fn workload(run: &RunToName<'_>) -> Option<String> {
    if let Some(graph) = run.file("graph") {
        let is_undirected = run.text("undirected").is_some_and(|it| it == "true");
        return Some(format!("{}graph {graph}", if is_undirected { "undirected " } else { "" }));
    } else if let Some(file) = run.file("subscription_file") {
        return Some(format!("ranges of {file}"));
    }
    let (protocol, mut definitions) =
        (run.text("protocol")?, Protocol::ALL.iter().map(|it| it.definition()));
    let has_ranges =
        definitions.any(|it| it.name == protocol && it.features.contains(&Feature::Content));
    Some(format!("{} {}", run.text("pattern")?, if has_ranges { "ranges" } else { "pattern" }))
}

fn churn(run: &RunToName<'_>) -> Option<String> {
    let generated = [
        ("up_cycles", "generated churn"),
        ("join_share", "late joins"),
        ("fail_share", "mass failure"),
    ];
    let generated =
        generated.into_iter().filter_map(|(column, name)| run.text(column).and(Some(name.into())));
    let trace = run.file("churn").map(|file| format!("churn trace {file}"));
    trace.into_iter().chain(generated).reduce(|all, next| format!("{all} and {next}"))
}

fn latency(run: &RunToName<'_>) -> Option<String> {
    let generated =
        [("synthetic_hosts", "generated latency"), ("round_trip_ms", "uniform latency")];
    let generated =
        generated.into_iter().find_map(|(column, name)| run.text(column).and(Some(name.into())));
    run.file("latency").map(|file| format!("latency of {file}")).or(generated)
}

/// Fills in each run's named dimensions.
pub(super) fn name_all(runs: &mut [StoredRun], dimensions: &[Dimension]) {
    let mut files_by_stem: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for run in runs.iter() {
        for name in run.file_digests.keys().map(|&index| run.values[index].to_string()) {
            files_by_stem.entry(stem(&name)).or_default().insert(name);
        }
    }
    for (dimension, naming) in dimensions.iter().filter_map(|it| Some((it, it.naming?))) {
        for run in runs.iter_mut() {
            let name = (naming.name)(&RunToName { run, files_by_stem: &files_by_stem });
            let usual = naming.usual.map(|usual| Coordinate::Word(0, usual.into()));
            run.values[dimension.index] =
                name.map(|it| Coordinate::Word(1, it)).or(usual).unwrap_or(Coordinate::Unset);
        }
    }
}

/// Marks the `amounts` that a run lacks as unused.
/// A run without churn then stands beside every `up_cycles`, and has no panel "up cycles = none".
pub(super) fn drop_absent_amounts(run: &mut StoredRun) {
    let amounts = NAMINGS.iter().flat_map(|naming| naming.amounts);
    for Dimension { index, .. } in amounts.filter_map(|column| Dimension::named(column)) {
        if run.values[index] == Coordinate::Unset {
            run.values[index] = Coordinate::Unused;
        }
    }
}
