//! The values of metrics, for one cycle or for a whole run.

use super::Metric;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// A metric that has no figure here is null in the tables.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Figures(Vec<Figure>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Figure {
    column: Cow<'static, str>,
    /// A program's own metric may have the column of a built-in one that came after it.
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
        self.0.extend(value.filter(|it| it.is_finite()).map(|value| Figure {
            column,
            is_own,
            value,
        }));
    }

    pub fn get(&self, metric: &Metric) -> Option<f64> {
        self.in_column(metric.column, metric.is_own)
    }

    pub fn in_column(&self, column: &str, is_own: bool) -> Option<f64> {
        self.0.iter().find(|it| it.column == column && it.is_own == is_own).map(|it| it.value)
    }
}
