//! Narrowing a report to some of a folder's runs.

use super::run::Run;
use super::{Dimension, Value};
use std::fmt;
use vitis_core::scenario::Kind;

/// `NAME=VALUE,VALUE`. A run of a protocol that lacks the parameter passes, so baselines stay in the plots.
#[derive(Clone, Debug)]
pub struct Filter {
    /// All with that name: `churn` is both a file and the name for any kind of churn.
    dimensions: Vec<Dimension>,
    values: Vec<Value>,
}

impl Filter {
    pub(super) fn admits(&self, run: &Run) -> bool {
        let lacks = |it: &Dimension| !it.is_of_one_kind() && run.values[it.index] == Value::Unused;
        self.matches(run) || self.dimensions.iter().all(lacks)
    }

    /// Whether the run has one of the values, rather than passing for lack of any.
    pub(super) fn matches(&self, run: &Run) -> bool {
        let first = self.dimensions[0];
        let is_met = |wanted: &Value| match (wanted, first.naming) {
            (Value::Unset, Some(_)) => first.is_default(&run.values[first.index]),
            (_, Some(_)) => self
                .dimensions
                .iter()
                .any(|it| run.values[it.index].to_string() == wanted.to_string()),
            (_, None) => self.dimensions.iter().any(|it| run.values[it.index] == *wanted),
        };
        self.values.iter().any(is_met)
    }

    pub(super) fn parse(text: &str, all: &[Dimension]) -> Result<Self, String> {
        let (name, list) =
            text.split_once('=').ok_or("write it as NAME=VALUE, such as table-size=15,25")?;
        let column = name.trim().replace('-', "_");
        let dimensions: Vec<_> = all.iter().copied().filter(|it| it.column == column).collect();
        let dimension = dimensions.last().ok_or_else(|| {
            let known: std::collections::BTreeSet<_> = all.iter().map(|it| it.column).collect();
            format!("the name must be one of {}", Vec::from_iter(known).join(", "))
        })?;
        let kind = dimension.parameter.map(|parameter| parameter.kind);
        // A file's name may hold a comma.
        let is_file = kind == Some(Kind::File) && !dimension.is_tuning();
        let words = if is_file { vec![list] } else { list.split(',').collect() };
        let mut values = Vec::new();
        for word in words {
            // A program's own parameter may share its name with a built-in one of another kind.
            let before = values.len();
            values.extend(dimensions.iter().filter_map(|it| value_of(word, it).ok()));
            if values.len() == before {
                value_of(word, dimension)?;
            }
        }
        Ok(Self { values, dimensions })
    }
}

fn value_of(word: &str, dimension: &Dimension) -> Result<Value, String> {
    let kind = dimension.parameter.map(|parameter| parameter.kind);
    match kind {
        _ if word == "none" && dimension.column == "cycles" => Ok(Value::long_run()),
        _ if word == "none" => Ok(Value::Unset),
        None | Some(Kind::File) => Ok(Value::parse(kind, word)),
        Some(declared) => match declared.parse(word) {
            Some(value) => Ok(Value::parse(kind, &value.to_string())),
            None => Err(format!("{} takes {declared}", dimension.column)),
        },
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut values: Vec<_> = self.values.iter().map(Value::to_string).collect();
        values.dedup();
        write!(out, "{} = {}", self.dimensions[0].words(), values.join(" or "))
    }
}
