//! A metric, declared once. Its columns, its mean over time, its line in a run's summary and its
//! place in reports all follow from its declaration.

use super::CycleRecord;
use crate::delivery::Total;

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
    /// The words that follow its value in a run's summary, such as "hops to a subscriber".
    pub meaning: &'static str,
    /// Whether a higher figure is the better one.
    pub is_more_better: bool,
    pub axis_title: &'static str,
    /// Its unit in words, and what it is exactly, for the reference of columns.
    pub definition: (&'static str, &'static str),
    pub unit: Unit,
    pub span: CycleSpan,
    /// Reads it from a field of a cycle's record. With `None`, it is among the record's `readings`.
    pub(super) field: Option<fn(&CycleRecord) -> Option<f64>>,
    /// Whether a user's program has declared it. Its nodes then give readings, which `summing` joins.
    pub(crate) is_own: bool,
    pub(crate) summing: Summing,
    /// Its denominator. Where cycles publish different events, this weighs each cycle in the mean.
    pub(crate) divisor: Option<Total>,
    /// For a metric with a 95% margin: the margin's column, and the metric's numerator.
    pub margin: Option<(&'static str, Total)>,
    /// Summaries and reports show the metrics that have a place, the lowest first.
    pub(crate) place: Option<u32>,
    pub decimals: usize,
    /// Whether reports draw it against each swept parameter.
    pub is_plotted: bool,
}

/// How the readings of single nodes become one figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Summing {
    Mean,
    Total,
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

/// How the figure of a run follows from its cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CycleSpan {
    /// The mean over the cycles that the run's figures stand for.
    Mean,
    /// The figure of the last cycle.
    Last,
    /// Single cycles have no figure.
    WholeRun,
}

impl Metric {
    /// A protocol's own figure, which summaries and reports show.
    pub const fn new(column: &'static str, summing: Summing, meaning: &'static str) -> Self {
        let metric =
            Self::of(column, Unit::Amount, CycleSpan::Mean).shown(u32::MAX, 3, meaning).plotted();
        Self { is_own: true, summing, ..metric }
    }

    /// Gives it a title for tables and plots.
    pub const fn titled(self, title: &'static str) -> Self {
        Self { title, axis_title: title, ..self }
    }

    /// A built-in metric. Summaries and reports leave it out unless it is made `shown`.
    pub(crate) const fn of(column: &'static str, unit: Unit, span: CycleSpan) -> Self {
        Self {
            column,
            title: column,
            meaning: "",
            is_more_better: false,
            axis_title: column,
            definition: ("", ""),
            unit,
            span,
            field: None,
            is_own: false,
            summing: Summing::Mean,
            divisor: None,
            margin: None,
            place: None,
            decimals: 0,
            is_plotted: false,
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

    pub(super) const fn in_field(self, field: fn(&CycleRecord) -> Option<f64>) -> Self {
        Self { field: Some(field), ..self }
    }

    /// The metric that holds half the width of this one's 95% interval, if it has one.
    pub(crate) fn margin_metric(&self) -> Option<Self> {
        let meaning = "Half the width of the 95% interval of the figure that it is named after. \
            Null unless events are sampled, or the figure is a mean over time";
        Some(
            Self::of(self.margin?.0, self.unit, CycleSpan::WholeRun)
                .defined(self.definition.0, meaning),
        )
    }

    /// Whether the table `cycles` has it too.
    #[doc(hidden)]
    pub fn is_of_cycles(&self) -> bool {
        self.span != CycleSpan::WholeRun
    }
}
