//! Narrowing a study to the settings within a budget, such as `connections_per_node<=25`.

use super::{Coordinate, Dimension, Setting, StoredRun};
use crate::number;
use crate::spelling::nearest_name;
use std::fmt;
use vitis_core::catalog::METRICS;
use vitis_core::scenario::Kind;

/// How a value must compare with the limit.
struct Comparison {
    spellings: &'static [&'static str],
    sign: char,
    holds: fn(&f64, &f64) -> bool,
}

/// `<=` comes before `<`, which is its start.
static COMPARISONS: [Comparison; 4] = [
    Comparison { spellings: &["<=", "≤"], sign: '≤', holds: f64::le },
    Comparison { spellings: &[">=", "≥"], sign: '≥', holds: f64::ge },
    Comparison { spellings: &["<"], sign: '<', holds: f64::lt },
    Comparison { spellings: &[">"], sign: '>', holds: f64::gt },
];

/// A limit on a parameter, or on the mean of a metric over a setting's seeds. Dropping single runs
/// by their figures would bias the means of the rest.
pub struct Bound {
    column: String,
    /// The parameters of that name. A metric has none.
    dimensions: Vec<Dimension>,
    comparison: &'static Comparison,
    limit: f64,
}

impl Bound {
    /// `None` if the text is no bound. Only its first sign counts, since a file's name may hold any.
    pub(super) fn parse(
        text: &str,
        all: &[Dimension],
        runs: &[StoredRun],
    ) -> Option<Result<Self, String>> {
        let (name, rest) = text.split_at(text.find(['<', '>', '=', '≤', '≥'])?);
        let (comparison, limit) = COMPARISONS.iter().find_map(|comparison| {
            Some((comparison, comparison.spellings.iter().find_map(|it| rest.strip_prefix(it))?))
        })?;
        let column = name.trim().replace('-', "_");
        let named = all.iter().copied().filter(|it| it.column == column);
        let dimensions = Vec::from_iter(named.clone().filter(|it| is_numeric(*it)));
        let has_cells = runs.iter().any(|run| run.row.holds_numbers(&column) == Some(true));
        let is_metric = has_cells || METRICS.iter().any(|it| it.column == column);
        Some(match limit_of(limit.trim(), &dimensions) {
            _ if column == "seed" => Err("a setting takes in all its seeds; leave it out".into()),
            _ if dimensions.is_empty() && named.count() > 0 => {
                Err(format!("{column} is no number; write {column}=VALUE"))
            }
            _ if dimensions.is_empty() && !is_metric => Err(unknown(&column, all)),
            None => Err(format!("the limit must be one number, as in {column}<=25")),
            Some(limit) => Ok(Self { column, dimensions, comparison, limit }),
        })
    }

    /// The column that it bounds, unless that is a parameter.
    pub(super) fn metric(&self) -> Option<&str> {
        self.dimensions.is_empty().then_some(&self.column)
    }

    /// A protocol that lacks the parameter passes, so baselines stay. A setting that lacks the
    /// metric does not, since nothing shows that it keeps the bound.
    pub(super) fn admits(&self, setting: &Setting) -> bool {
        let lacks = |it: &Dimension| {
            !it.belongs_to_one_kind() && setting.runs[0].value_in_effect(*it) == Coordinate::Unused
        };
        self.matches(setting) || self.metric().is_none() && self.dimensions.iter().all(lacks)
    }

    fn matches(&self, setting: &Setting) -> bool {
        self.value_in(setting).is_some_and(|value| (self.comparison.holds)(&value, &self.limit))
    }

    fn value_in(&self, setting: &Setting) -> Option<f64> {
        match self.metric() {
            Some(column) => Some(setting.complete_estimate_of(column)?.mean),
            None => {
                self.dimensions.iter().find_map(|&it| setting.runs[0].value_in_effect(it).number())
            }
        }
    }

    /// If none of these settings is within it, says what they have instead.
    pub(super) fn missed_by(&self, settings: &[Setting]) -> Option<String> {
        if settings.iter().any(|setting| self.matches(setting)) {
            return None;
        }
        let values = Vec::from_iter(settings.iter().filter_map(|it| self.value_in(it)));
        let ends = [f64::min, f64::max].map(|end| values.iter().copied().reduce(end));
        Some(match ends.map(|end| end.map(number::short)) {
            [Some(least), Some(most)] if least == most => format!("it is {least} in all"),
            [Some(least), Some(most)] => format!("it ranges from {least} to {most}"),
            _ => "none has a number for it".into(),
        })
    }
}

fn is_numeric(dimension: Dimension) -> bool {
    dimension.parameter.is_some_and(|it| {
        use Kind::{AllOrCount, Bytes, Classes, Real, Whole};
        matches!(
            it.kind,
            Whole { .. } | Real { .. } | AllOrCount { .. } | Bytes { .. } | Classes { .. }
        )
    })
}

/// A parameter's own spellings count too, such as `100kB`.
fn limit_of(text: &str, dimensions: &[Dimension]) -> Option<f64> {
    let as_parameter = |it: &Dimension| Some(it.parameter?.kind.parse(text)?.as_whole()? as f64);
    let plain = text.replace('_', "").parse().ok().filter(|it: &f64| it.is_finite());
    plain.or_else(|| dimensions.iter().find_map(as_parameter))
}

fn unknown(column: &str, all: &[Dimension]) -> String {
    let known = METRICS.iter().map(|it| it.column).chain(all.iter().map(|it| it.column));
    match nearest_name(column, known) {
        Some(nearest) => format!("`{column}` is no metric or parameter; did you mean `{nearest}`?"),
        None => {
            "the name must be a column of the table runs, as in connections_per_node<=25".into()
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (words, limit) = (self.column.replace('_', " "), number::short(self.limit));
        write!(out, "{words} {} {limit}", self.comparison.sign)
    }
}
