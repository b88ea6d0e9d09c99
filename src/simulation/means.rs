//! Delivery over a stretch of cycles, where one cycle's figures would be an accident.

use crate::delivery::Metrics;
use crate::protocols::CycleRecord;
use crate::scenario::metrics::{MESSAGES_PER_NOTIFICATION, METRICS};
use crate::schema::Source;

/// Means over the measurements from `measure_from` on. Each measurement counts once, and one in
/// which a figure is undefined is left out of that figure's mean.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DeliveryMeans {
    /// Its ratios are means. Its counts are those of the last measurement.
    pub metrics: Metrics,
    /// The lowest hit ratio among the measurements.
    pub hit_ratio_min: Option<f64>,
    /// The mean of [`CycleRecord::messages_per_notification`].
    pub messages_per_notification: Option<f64>,
}

impl DeliveryMeans {
    /// `None` if none of `cycles` measured delivery.
    pub(super) fn of(cycles: &[CycleRecord]) -> Option<Self> {
        let measurements = || cycles.iter().filter_map(|record| record.delivery.as_ref());
        let mut metrics = measurements().next_back()?.clone();
        for metric in METRICS.iter() {
            if let Source::Ratio(field) = metric.source
                && let Some(ratio) = field(&mut metrics)
            {
                *ratio = metric.mean_over(cycles);
            }
        }
        Some(Self {
            metrics,
            hit_ratio_min: measurements().filter_map(|it| it.hit_ratio).reduce(f64::min),
            messages_per_notification: MESSAGES_PER_NOTIFICATION.mean_over(cycles),
        })
    }
}
