//! A metric, declared once. Its columns, its mean over time, its line in a run's summary and its
//! place in reports all follow from its declaration.

use super::Value;
use crate::delivery::{Metrics, Total};
use crate::protocols::CycleRecord;
use crate::simulation::Outcome;

/// The declaration of one metric.
///
/// ```
/// # use vitis_core as vitis_sim;
/// use vitis_sim::custom::{Metric, Summing};
///
/// const CHILDREN: Metric = Metric::new("children_max", Summing::Max, "children of the busiest node")
///     .titled("Most children");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Metric {
    /// Its column in `runs` and `cycles`.
    pub column: &'static str,
    /// Starts a plot's title, or heads a table's column.
    pub title: &'static str,
    /// Reads on from its figure in a run's summary.
    pub meaning: &'static str,
    /// Whether a higher figure is the better one.
    pub is_more_better: bool,
    pub axis_title: &'static str,
    /// Its unit in words, and what it is exactly, for the reference of columns.
    pub definition: (&'static str, &'static str),
    pub unit: Unit,
    pub(crate) source: Source,
    /// What it is a ratio to. In a mean over turns, each cycle weighs as much as it has of that.
    pub(crate) divisor: Option<Total>,
    /// For a metric that has a margin: the column of that, and the sum that is divided.
    pub margin: Option<(&'static str, Total)>,
    /// Summaries and reports show the metrics that have a place, the lowest first.
    pub(crate) place: Option<u32>,
    pub decimals: usize,
    /// Whether reports draw it against each swept parameter.
    pub is_plotted: bool,
    /// The column that it comes before, if not last.
    pub(crate) before: Option<&'static str>,
}

/// How the readings of single nodes become one figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Summing {
    /// Their mean.
    Mean,
    /// Their sum.
    Total,
    /// The greatest.
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// From 0 to 1.
    Share,
    Amount,
    Count,
    Switch,
}

/// Where a metric's figure is kept.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// In a cycle's readings, by its column. Over time it is a mean.
    Reading(Summing),
    /// In a field of the delivery figures. Over time it is a mean.
    Ratio(fn(&mut Metrics) -> Option<&mut Option<f64>>),
    /// It follows from a cycle's record. Over time it is a mean.
    Mean(fn(&CycleRecord) -> Option<f64>),
    /// In a field of a cycle's record. A run has that of its last cycle.
    Cycle(fn(&CycleRecord) -> Option<Value>),
    /// Only a whole run has it.
    Run(fn(&Outcome) -> Option<Value>),
    /// Among the figures that sum up a run's measurements, by its column.
    Summary,
}

impl Metric {
    /// A protocol's own figure, which summaries and reports show.
    pub const fn new(column: &'static str, summing: Summing, meaning: &'static str) -> Self {
        Self::of(column, Unit::Amount, Source::Reading(summing))
            .shown(u32::MAX, 3, meaning)
            .plotted()
    }

    /// Gives it a title for tables and plots.
    pub const fn titled(self, title: &'static str) -> Self {
        Self { title, axis_title: title, ..self }
    }

    /// A column that only the tables have.
    pub(crate) const fn of(column: &'static str, unit: Unit, source: Source) -> Self {
        Self {
            column,
            title: column,
            meaning: "",
            is_more_better: false,
            axis_title: column,
            definition: ("", ""),
            unit,
            source,
            divisor: None,
            margin: None,
            place: None,
            decimals: 0,
            is_plotted: false,
            before: None,
        }
    }

    pub(crate) const fn shown(self, place: u32, decimals: usize, meaning: &'static str) -> Self {
        Self { place: Some(place), decimals, meaning, ..self }
    }

    pub(crate) const fn defined(self, unit: &'static str, meaning: &'static str) -> Self {
        Self { definition: (unit, meaning), ..self }
    }

    pub(crate) const fn on_axis(self, axis_title: &'static str) -> Self {
        Self { axis_title, ..self }
    }

    pub(crate) const fn more_is_better(self) -> Self {
        Self { is_more_better: true, ..self }
    }

    pub(crate) const fn per(self, divisor: Total) -> Self {
        Self { divisor: Some(divisor), ..self }
    }

    pub(crate) const fn with_margin(self, column: &'static str, dividend: Total) -> Self {
        Self { margin: Some((column, dividend)), ..self }
    }

    pub(crate) const fn plotted(self) -> Self {
        Self { is_plotted: true, ..self }
    }

    pub(crate) const fn before(self, column: &'static str) -> Self {
        Self { before: Some(column), ..self }
    }

    pub fn of_cycle(&self, record: &CycleRecord) -> Option<Value> {
        match self.source {
            Source::Reading(_) => record.reading(self.column).map(Value::Real),
            Source::Ratio(field) => field(&mut record.delivery.clone()?)?.map(Value::Real),
            Source::Mean(read) => read(record).map(Value::Real),
            Source::Cycle(read) => read(record),
            Source::Run(_) | Source::Summary => None,
        }
    }

    /// Whether a run's figure can be its mean over time.
    pub(crate) fn has_mean(&self) -> bool {
        matches!(self.source, Source::Reading(_) | Source::Ratio(_) | Source::Mean(_))
    }

    pub fn is_of_cycles(&self) -> bool {
        !matches!(self.source, Source::Run(_) | Source::Summary)
    }

    /// The cell of a built-in metric in `runs`.
    pub fn of_run(&self, outcome: &Outcome) -> Option<Value> {
        match self.source {
            Source::Run(read) => read(outcome),
            Source::Cycle(read) => read(outcome.cycles.last()?),
            _ => outcome.figures.built_in.get(self.column).cloned(),
        }
    }
}
