//! Runs that differ in nothing but the seed. Only these are ever averaged.

use super::dimension::{FIGURES, ONE_INSTANT};
use super::{Caution, Coordinate, Dimension, Estimate, RunCells, StoredRun, grouped_by};
use vitis_core::metrics::{Metric, RECOVERY_CYCLES};

pub struct Setting {
    /// At least one, in the order of their seeds.
    pub runs: Vec<StoredRun>,
}

impl Setting {
    /// In the order of their values.
    pub(super) fn all_of(mut runs: Vec<StoredRun>, dimensions: &[Dimension]) -> Vec<Self> {
        // Sums in one order give equal means for equal observations, whatever the runs' ids.
        runs.sort_by(|left, right| left.seed.cmp(&right.seed));
        let telling = Vec::from_iter(dimensions.iter().filter(|it| !it.is_reading_option()));
        let mut groups = grouped_by(runs, |run| {
            Vec::from_iter(telling.iter().map(|it| run.values[it.index].clone()))
        });
        groups.sort_by(|(left, _), (right, _)| left.cmp(right));
        groups.into_iter().map(|(_, runs)| Self { runs }).collect()
    }

    pub fn value(&self, dimension: Dimension) -> &Coordinate {
        &self.runs[0].values[dimension.index]
    }

    pub fn values(&self, dimensions: &[Dimension]) -> Vec<&Coordinate> {
        dimensions.iter().map(|&dimension| self.value(dimension)).collect()
    }

    /// The cells of the runs that have one in this column.
    pub fn observations(&self, column: &str) -> Vec<f64> {
        self.runs.iter().filter_map(|run| run.row.number(column)).collect()
    }

    /// Over the seeds that have this figure, if any has. One seed has its run's own margin.
    pub fn estimate_of(&self, column: &str) -> Option<Estimate> {
        let Estimate { mean, margin } = Estimate::of(&self.observations(column))?;
        let own = || self.observations(&format!("{column}_ci95")).first().copied();
        Some(Estimate { mean, margin: margin.or_else(own) })
    }

    /// The same, for ranking settings. The mean of only the seeds that recovered would flatter one.
    pub(super) fn complete_estimate_of(&self, column: &str) -> Option<Estimate> {
        let is_partial =
            column == RECOVERY_CYCLES.column && self.observations(column).len() < self.runs.len();
        self.estimate_of(column).filter(|_| !is_partial)
    }

    /// As it is drawn: a single run that measured every event has no interval.
    pub fn estimate(&self, metric: &Metric) -> Option<Estimate> {
        let estimate = self.estimate_of(metric.column)?;
        let is_exact = estimate.margin == Some(0.0) && self.observations(metric.column).len() == 1;
        Some(if is_exact { Estimate::exact(estimate.mean) } else { estimate })
    }

    /// Whether any of its runs reached the limit on its length.
    pub fn is_drifting(&self) -> bool {
        Caution::StillDrifting.applies_to(self)
    }

    pub fn is_one_instant(&self) -> bool {
        self.text(FIGURES).is_some_and(|it| it == ONE_INSTANT)
    }
}

impl RunCells for Setting {
    fn text(&self, column: &str) -> Option<String> {
        self.value(Dimension::named(column)?).text()
    }

    fn number(&self, column: &str) -> Option<f64> {
        match Dimension::named(column) {
            Some(dimension) => self.value(dimension).number(),
            None => Some(self.estimate_of(&self.runs[0].row.column_for(column))?.mean),
        }
    }
}
