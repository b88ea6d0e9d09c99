//! The format of a file in `experiments/`. `docs/reproduce.md` describes it.

mod check;

use super::expression::Expression;
use anyhow::{Result, bail};
use serde::Deserialize;
use std::cell::RefCell;
use std::collections::BTreeMap;
use vitis_core::scenario::Parameter;
use vitis_study::readers::SampleMethod;
use vitis_study::sweep::{Axes, Catalog, SettingsFile};

/// Raised when a key changes its meaning.
const FORMAT_VERSION: i64 = 1;

/// One figure of a paper.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Experiment {
    /// The file's name without its ending.
    #[serde(skip)]
    pub name: String,
    /// The parameters that it may name.
    #[serde(skip)]
    pub catalog: Catalog,
    #[serde(rename = "version")]
    _version: i64,
    pub title: String,
    /// The paper and the figure, which the published values are credited to.
    pub source: String,
    #[serde(default)]
    pub notes: Vec<String>,
    #[serde(default)]
    pub data: Vec<RealData>,
    /// Round trips that are part of the figure, as the text of a file for `--latency`.
    pub regions: Option<String>,
    /// How a graph is cut down to `nodes`.
    #[serde(default)]
    pub sample: Sample,
    #[serde(default)]
    pub shared: ParameterValues,
    #[serde(default)]
    pub quick: ParameterValues,
    #[serde(rename = "sweep")]
    pub sweeps: Vec<FigureSweep>,
    #[serde(rename = "panel")]
    pub panels: Vec<FigurePanel>,
}

/// A kind of real data, which the parameter of the same name supplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum RealData {
    Graph,
    Churn,
    Latency,
}

impl RealData {
    pub(super) const ALL: [Self; 3] = [Self::Graph, Self::Churn, Self::Latency];

    pub(super) fn of(parameter: &Parameter) -> Option<Self> {
        Self::ALL.into_iter().find(|data| data.name() == parameter.name)
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Graph => "graph",
            Self::Churn => "churn",
            Self::Latency => "latency",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Sample(pub SampleMethod);

impl TryFrom<String> for Sample {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        name.parse().map(Self)
    }
}

/// Parameters with their values, as a sweep file has them.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "toml::Table")]
pub(super) struct ParameterValues(pub Axes);

thread_local! {
    /// That of the file that is being parsed. Serde has no other way to hand it to `ParameterValues`, and
    /// only within serde does an error get its line.
    static CATALOG: RefCell<Catalog> = RefCell::default();
}

impl TryFrom<toml::Table> for ParameterValues {
    type Error = anyhow::Error;

    fn try_from(table: toml::Table) -> Result<Self> {
        CATALOG.with_borrow(|catalog| SettingsFile::axes_of(&table, catalog)).map(Self)
    }
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FigureSweep {
    pub name: String,
    /// Names its series. `{pattern}` stands for a run's value of that parameter.
    pub label: String,
    #[serde(default)]
    pub set: ParameterValues,
    #[serde(default)]
    pub quick: ParameterValues,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FigurePanel {
    /// Ends the name of its SVG file.
    pub name: String,
    pub title: String,
    pub x_title: String,
    pub y_title: String,
    pub x_scale: Option<Scale>,
    pub y_scale: Option<Scale>,
    /// Names for the positions 0, 1, 2 and so on.
    #[serde(default)]
    pub x_names: Vec<String>,
    pub lines: Vec<Line>,
    /// The paper's points, by the label of our series.
    #[serde(default)]
    pub published: BTreeMap<String, Vec<[f64; 2]>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Scale {
    Linear,
    Share,
    Log,
}

/// One quantity, drawn as a series for each label that its runs have.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Line {
    /// All of them, if empty.
    #[serde(default)]
    pub sweeps: Vec<String>,
    /// Keeps the runs that have these values.
    #[serde(default)]
    pub only: ParameterValues,
    /// In place of the sweep's, which `{sweep}` stands for.
    pub label: Option<String>,
    #[serde(default)]
    pub table: RowSource,
    /// Takes the rows from a protocol's probe of this name, in place of `table`.
    pub probe: Option<String>,
    #[serde(default)]
    pub draw: Draw,
    pub x: Expression,
    pub y: Option<Expression>,
    /// The parameter that varies along the line, where `x` does not name it.
    pub along: Option<String>,
    /// The width of a histogram's bins.
    pub bin: Option<f64>,
    /// What differs in the run that `base.` refers to.
    #[serde(default)]
    pub base: ParameterValues,
    /// The values come from a formula, and are marked so.
    #[serde(default)]
    pub formula: bool,
    /// The variables of a formula. It reads runs too if it names its sweeps.
    #[serde(default)]
    pub over: BTreeMap<String, Vec<f64>>,
    /// Markers without a line.
    #[serde(default)]
    pub dots: bool,
}

/// Where a line's rows come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum RowSource {
    #[default]
    Runs,
    Cycles,
    Nodes,
    Topics,
    /// The rows of one `metric` of the `delays` table.
    DelayHops,
    DelayMs,
    PayloadMs,
    /// Of the graph: a row for each topic.
    InDegrees,
    /// Of the graph: a row for each user.
    OutDegrees,
}

impl RowSource {
    /// The metric whose histogram it is, if it is one.
    pub(super) fn histogram(self) -> Option<&'static str> {
        match self {
            Self::DelayHops => Some("delay_hops"),
            Self::DelayMs => Some("delay_ms"),
            Self::PayloadMs => Some("payload_ms"),
            _ => None,
        }
    }

    pub(super) fn is_graph(self) -> bool {
        matches!(self, Self::InDegrees | Self::OutDegrees)
    }
}

/// What becomes of a run's rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Draw {
    /// The mean of `y` at each `x`.
    #[default]
    Points,
    /// `y` against the row's rank by `x`, the largest first.
    Ranked,
    /// The share of rows in each bin of `x`.
    Histogram,
    AtMost,
    AtLeast,
}

impl Experiment {
    pub(super) fn parse(name: &str, text: &str, catalog: &Catalog) -> Result<Self> {
        // The version comes first, as a newer file may well have keys that we do not know.
        let keys: toml::Table = toml::from_str(text)?;
        match keys.get("version").and_then(toml::Value::as_integer) {
            Some(1..=FORMAT_VERSION) => {}
            Some(newer) if newer > FORMAT_VERSION => bail!(
                "its version is {newer}, and this program reads up to {FORMAT_VERSION}; \
                 upgrade vitis-sim"
            ),
            _ => bail!("it must start with `version = {FORMAT_VERSION}`"),
        }
        CATALOG.set(catalog.clone());
        let experiment =
            Self { name: name.to_owned(), catalog: catalog.clone(), ..toml::from_str(text)? };
        experiment.check().map(|()| experiment)
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = &Line> {
        self.panels.iter().flat_map(|panel| &panel.lines)
    }
}

impl Line {
    pub(super) fn draws_sweep(&self, sweep: &FigureSweep) -> bool {
        self.has_runs() && (self.sweeps.is_empty() || self.sweeps.contains(&sweep.name))
    }

    pub(super) fn has_runs(&self) -> bool {
        self.over.is_empty() || !self.sweeps.is_empty()
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = &str> {
        [&self.x].into_iter().chain(&self.y).flat_map(Expression::variables)
    }
}

/// The names that `label` has in braces.
pub(super) fn placeholders(label: &str) -> impl Iterator<Item = &str> {
    label.split('{').skip(1).filter_map(|part| Some(part.split_once('}')?.0))
}
