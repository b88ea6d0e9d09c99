//! How the bytes of a run are spread over its nodes.

use crate::metrics::{Figures, LOADS};
use crate::workload::{Usage, Volume};
use rayon::prelude::*;

/// One node's messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct NodeVolumes {
    /// The messages that the events of the last measurement caused.
    pub events: Volume,
    /// The messages of one cycle's upkeep.
    pub upkeep: Volume,
}

/// Sets the figures of the metrics `LOADS`, and returns each node's volumes. `upkeep` must have
/// been counted by node; `events` may be empty. Nodes that neither sent nor are up do not count.
pub(super) fn set_figures(
    figures: &mut Figures,
    events: &Usage,
    upkeep: &Usage,
    is_up: impl Fn(usize) -> bool,
) -> Vec<NodeVolumes> {
    let volumes_of = |(at, &upkeep)| NodeVolumes {
        events: events.by_node.get::<usize>(at).copied().unwrap_or_default(),
        upkeep,
    };
    let volumes: Vec<_> = upkeep.by_node.iter().enumerate().map(volumes_of).collect();
    let all = volumes.iter().map(|it| it.events.bytes_sent + it.upkeep.bytes_sent).enumerate();
    let mut sent: Vec<u64> =
        all.filter(|&(at, bytes)| bytes > 0 || is_up(at)).map(|(_, bytes)| bytes).collect();
    sent.par_sort_unstable();
    let percentile = |percent: usize| {
        let place = (sent.len() * percent).div_ceil(100).saturating_sub(1);
        sent.get(place).copied().unwrap_or(0)
    };
    let most = |usage: &Usage| usage.by_node.iter().map(|it| it.bytes_sent).max().unwrap_or(0);
    let [max, p99, gini_metric, of_events, of_upkeep, lost] = &LOADS;
    figures.set(max, percentile(100) as f64);
    figures.set(p99, percentile(99) as f64);
    figures.set(gini_metric, gini(&sent));
    figures.set(of_events, most(events) as f64);
    figures.set(of_upkeep, most(upkeep) as f64);
    figures.set(lost, (events.bytes_lost + upkeep.bytes_lost) as f64);
    volumes
}

/// Half the mean difference between two values, over the mean.
fn gini(ascending: &[u64]) -> f64 {
    let (count, mut total, mut differences) = (ascending.len() as u128, 0, 0);
    for (below, value) in (0u128..).zip(ascending.iter().copied().map(u128::from)) {
        differences += below * value - total;
        total += value;
    }
    differences as f64 / (count * total).max(1) as f64
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_gini_coefficient_runs_from_equal_shares_to_one_node_with_all() {
        let cases: [&[u64]; 4] = [&[], &[5, 5, 5], &[1, 2, 3, 4], &[0, 0, 0, 8]];
        assert_eq!(cases.map(super::gini), [0.0, 0.0, 0.25, 0.75]);
    }
}
