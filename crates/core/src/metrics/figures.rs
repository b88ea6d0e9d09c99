//! The values of metrics, for one cycle or for a whole run.

use super::Metric;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// A *figure* is the value of a metric. A metric that has none here is null in the tables.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Figures(Vec<ColumnValue>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct ColumnValue {
    column: Cow<'static, str>,
    /// Whether a user's program declared it. A later release may add a built-in column of its name.
    is_own: bool,
    value: f64,
}

impl Figures {
    /// A value that is not finite counts as none.
    pub fn set(&mut self, metric: &Metric, value: impl Into<Option<f64>>) {
        self.set_column(metric.column.into(), metric.is_own, value.into());
    }

    pub fn set_column(&mut self, column: Cow<'static, str>, is_own: bool, value: Option<f64>) {
        self.0.retain(|it| it.column != column || it.is_own != is_own);
        self.0.extend(value.filter(|it| it.is_finite()).map(|value| ColumnValue {
            column,
            is_own,
            value,
        }));
    }

    pub fn get(&self, metric: &Metric) -> Option<f64> {
        self.in_column(metric.column, metric.is_own)
    }

    /// The figure in `column`. A program's own metric hides a built-in one of that name.
    pub(crate) fn named(&self, column: &str) -> Option<f64> {
        self.in_column(column, true).or(self.in_column(column, false))
    }

    pub fn in_column(&self, column: &str, is_own: bool) -> Option<f64> {
        self.0.iter().find(|it| it.column == column && it.is_own == is_own).map(|it| it.value)
    }
}
