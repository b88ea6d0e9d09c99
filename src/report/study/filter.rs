//! Narrowing a report to some of a folder's runs.

use super::run::Run;
use super::{Dimension, Value};
use crate::schema::Kind;
use std::fmt;

/// `NAME=VALUE,VALUE`. A run that does not use the parameter passes, so baselines stay in the plots.
#[derive(Clone, Debug)]
pub struct Filter {
    dimension: Dimension,
    values: Vec<Value>,
}

impl Filter {
    pub(super) fn admits(&self, run: &Run) -> bool {
        let value = &run.values[self.dimension.index];
        *value == Value::Unused || self.values.contains(value)
    }

    /// Whether the run has one of the values, rather than passing for lack of any.
    pub(super) fn matches(&self, run: &Run) -> bool {
        self.values.contains(&run.values[self.dimension.index])
    }

    pub(super) fn parse(text: &str, dimensions: &[Dimension]) -> Result<Self, String> {
        let (name, list) =
            text.split_once('=').ok_or("write it as NAME=VALUE, such as table-size=15,25")?;
        let column = name.trim().replace('-', "_");
        let dimension =
            dimensions.iter().copied().find(|it| it.column == column).ok_or_else(|| {
                let known: Vec<_> = dimensions.iter().map(|dimension| dimension.column).collect();
                format!("the name must be one of {}", known.join(", "))
            })?;
        let kind = dimension.parameter.map(|parameter| parameter.kind);
        let parse = |word: &str| match kind {
            _ if word == "none" => Ok(Value::Unset),
            None | Some(Kind::File) => Ok(Value::parse(kind, word)),
            Some(declared) => match declared.parse(word) {
                Some(value) => Ok(Value::parse(kind, &value.to_string())),
                None => Err(format!("{column} takes {declared}")),
            },
        };
        // A file's name may hold a comma.
        let is_file = kind == Some(Kind::File) && !dimension.is_tuning();
        let words = if is_file { vec![list] } else { list.split(',').collect() };
        Ok(Self { dimension, values: words.into_iter().map(parse).collect::<Result<_, _>>()? })
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values: Vec<_> = self.values.iter().map(Value::to_string).collect();
        write!(out, "{} = {}", self.dimension.words(), values.join(" or "))
    }
}
