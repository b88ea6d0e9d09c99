//! The readings of a custom protocol's own metrics.

use crate::metrics::{CycleRecord, Metric, Summing};

/// Where nodes put their readings.
pub struct Readings {
    metrics: &'static [Metric],
    /// For each metric.
    sums: Vec<ReadingSums>,
}

#[derive(Clone, Copy)]
struct ReadingSums {
    count: u64,
    total: f64,
    max: f64,
}

impl Readings {
    pub(super) fn new(metrics: &'static [Metric]) -> Self {
        let nothing = ReadingSums { count: 0, total: 0.0, max: f64::NEG_INFINITY };
        Self { metrics, sums: vec![nothing; metrics.len()] }
    }

    /// Adds one reading of the metric with this column. A node may give none, or several.
    ///
    /// # Panics
    /// If [`METRICS`](super::CustomProtocol::METRICS) has no such column.
    pub fn add(&mut self, column: &str, reading: f64) {
        let place = self.metrics.iter().position(|metric| metric.column == column);
        let place = place.unwrap_or_else(|| panic!("METRICS has no column {column:?}"));
        self.sums[place].add(ReadingSums { count: 1, total: reading, max: reading });
    }

    pub(super) fn merged_with(mut self, other: Self) -> Self {
        self.sums.iter_mut().zip(other.sums).for_each(|(sum, other)| sum.add(other));
        self
    }

    pub(super) fn write_to(self, record: &mut CycleRecord) {
        for (metric, ReadingSums { count, total, max }) in self.metrics.iter().zip(self.sums) {
            let figure = match metric.summing {
                Summing::Total => total,
                Summing::Max => max,
                Summing::Mean => total / count as f64,
            };
            record.readings.set(metric, figure);
        }
    }
}

impl ReadingSums {
    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.total += other.total;
        self.max = self.max.max(other.max);
    }
}
