//! Narrowing a report to some of a folder's runs.

use super::naming::stem;
use super::{Coordinate, Dimension, StoredRun};
use crate::spelling::nearest_name;
use std::fmt;
use std::path::Path;
use vitis_core::catalog::METRICS;
use vitis_core::scenario::Kind;

/// `NAME=VALUE,VALUE`. A run of a protocol that lacks the parameter passes, so baselines stay in the plots.
pub struct Filter {
    /// All with that name: `churn` is both a file and the name for any kind of churn.
    dimensions: Vec<Dimension>,
    values: Vec<Coordinate>,
    /// The values as they were typed, since a file's name may hold a comma.
    list: String,
}

impl Filter {
    pub(super) fn admits(&self, run: &StoredRun) -> bool {
        let lacks = |it: &Dimension| {
            !it.belongs_to_one_kind() && run.values[it.index] == Coordinate::Unused
        };
        self.matches(run) || self.dimensions.iter().all(lacks)
    }

    /// Whether the run has one of the values, rather than passing for lack of any.
    pub(super) fn matches(&self, run: &StoredRun) -> bool {
        let first = self.dimensions[0];
        let is_met = |wanted: &Coordinate| match wanted {
            Coordinate::Unset if first.naming.is_some() => {
                first.is_default(&run.values[first.index])
            }
            _ => self.dimensions.iter().any(|&it| has_value(run, it, wanted)),
        };
        self.values.iter().chain([&Coordinate::Word(0, self.list.clone())]).any(is_met)
    }

    pub(super) fn parse(text: &str, all: &[Dimension]) -> Result<Self, String> {
        let (name, list) = text.split_once('=').filter(|it| !it.1.starts_with(['<', '>'])).ok_or(
            "write it as NAME=VALUES or NAME<=LIMIT, in quotes, such as 'table-size=15,25' or \
             'connections_per_node<=25'",
        )?;
        let column = name.trim().replace('-', "_");
        let dimensions: Vec<_> = all.iter().copied().filter(|it| it.column == column).collect();
        let dimension = dimensions.last().ok_or_else(|| {
            let known: std::collections::BTreeSet<_> = all.iter().map(|it| it.column).collect();
            if METRICS.iter().any(|it| it.column == column) {
                return format!("{column} is a metric; give it a bound, as in '{column}<={list}'");
            }
            let guess = nearest_name(&column, known.iter().copied());
            let guess = guess.map_or(String::new(), |it| format!("did you mean `{it}`? If not, "));
            format!("{guess}the name must be one of {}", Vec::from_iter(known).join(", "))
        })?;
        let mut values = Vec::new();
        for word in Kind::split_list(list) {
            // A program's own parameter may share its name with a built-in one of another kind.
            let before = values.len();
            values.extend(dimensions.iter().filter_map(|it| value_of(word, it).ok()));
            if values.len() == before {
                value_of(word, dimension)?;
            }
        }
        Ok(Self { values, dimensions, list: list.to_owned() })
    }
}

/// A file goes by its path, by its name with or without the ending, or by its name on the page.
fn has_value(run: &StoredRun, dimension: Dimension, wanted: &Coordinate) -> bool {
    let value = run.value_in_effect(dimension);
    if run.file_digests.contains_key(&dimension.index) {
        let typed = wanted.to_string();
        let names = [&value.to_string(), run.cell(dimension).unwrap_or_default()];
        names.iter().any(|name| Path::new(&typed).ends_with(name) || stem(name) == typed)
    } else if dimension.naming.is_some() {
        value.to_string() == wanted.to_string()
    } else {
        value == *wanted
    }
}

fn value_of(word: &str, dimension: &Dimension) -> Result<Coordinate, String> {
    let kind = dimension.parameter.map(|parameter| parameter.kind);
    match kind {
        _ if word == "none" && dimension.column == "cycles" => Ok(Coordinate::long_run()),
        _ if word == "none" => Ok(Coordinate::Unset),
        None | Some(Kind::File) => Ok(Coordinate::parse(kind, word)),
        Some(declared) => match declared.parse(word) {
            Some(value) => Ok(Coordinate::parse(kind, &value.to_string())),
            None => Err(format!("{} takes {declared}", dimension.column)),
        },
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut values: Vec<_> = self.values.iter().map(Coordinate::to_string).collect();
        values.dedup();
        write!(out, "{} = {}", self.dimensions[0].words(), values.join(" or "))
    }
}
