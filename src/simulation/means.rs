//! Delivery over a stretch of cycles, where one cycle's figures would be an accident.

use super::{ContentMetrics, CycleRecord, Metrics};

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

fn mean(figures: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = figures.fold((0.0, 0.0), |(sum, count), figure| (sum + figure, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

impl DeliveryMeans {
    /// `None` if no cycle from `first` on measured delivery.
    pub(super) fn of(cycles: &[CycleRecord], first: u32) -> Option<Self> {
        let cycles = &cycles[cycles.partition_point(|record| record.cycle < first)..];
        let measurements = || cycles.iter().filter_map(|record| record.delivery.as_ref());
        let last = measurements().next_back()?;
        let of = |figure: fn(&Metrics) -> Option<f64>| mean(measurements().filter_map(figure));
        let content = last.content.as_ref().map(|last| ContentMetrics {
            load_max: of(|it| it.content.as_ref()?.load_max),
            load_p95: of(|it| it.content.as_ref()?.load_p95),
            rendezvous_load_max: of(|it| it.content.as_ref()?.rendezvous_load_max),
            tree_hops: of(|it| it.content.as_ref()?.tree_hops),
            subscribers_per_event: of(|it| it.content.as_ref()?.subscribers_per_event),
            messages_dropped: last.messages_dropped,
        });
        let metrics = Metrics {
            hit_ratio: of(|it| it.hit_ratio),
            overhead_per_node: of(|it| it.overhead_per_node),
            overhead_total: of(|it| it.overhead_total),
            delay_hops: of(|it| it.delay_hops),
            delay_ms: of(|it| it.delay_ms),
            lookup_success: of(|it| it.lookup_success),
            gateways_per_topic: of(|it| it.gateways_per_topic),
            content,
            ..last.clone()
        };
        Some(Self {
            metrics,
            hit_ratio_min: measurements().filter_map(|it| it.hit_ratio).reduce(f64::min),
            messages_per_notification: mean(
                cycles.iter().filter_map(CycleRecord::messages_per_notification),
            ),
        })
    }
}
