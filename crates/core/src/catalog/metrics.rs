//! The list of all built-in metrics.

use crate::metrics::{Metric, SHARED};
use crate::scenario::Protocol;
use std::sync::LazyLock;

/// In the order of the columns: shared metrics, their 95% margins, then each protocol's own.
pub static METRICS: LazyLock<Vec<Metric>> = LazyLock::new(|| {
    let mut all = SHARED.to_vec();
    all.extend(SHARED.iter().filter_map(Metric::margin_metric));
    for &metric in Protocol::ALL.iter().flat_map(|protocol| protocol.definition().metrics) {
        if all.iter().all(|other| other.column != metric.column) {
            all.push(metric);
        }
    }
    all
});

/// The metrics that summaries and reports show, with a program's `own`, in the order for readers.
pub fn shown_metrics(own: impl IntoIterator<Item = Metric>) -> Vec<Metric> {
    let own = Vec::from_iter(own);
    let is_shown =
        |it: &Metric| it.place.is_some() && own.iter().all(|own| own.column != it.column);
    let mut shown: Vec<Metric> = METRICS.iter().copied().filter(is_shown).collect();
    shown.extend(own);
    shown.sort_by_key(|metric| metric.place);
    shown
}
