//! How the bytes of a run are spread over its nodes.

use crate::workload::{Usage, Volume};
use rayon::prelude::*;

/// One node's messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct NodeVolumes {
    /// Those that the events of the last measurement caused.
    pub events: Volume,
    /// Those of one cycle's upkeep.
    pub upkeep: Volume,
}

/// The bytes that nodes sent for the last measurement's events and in one cycle's upkeep. Nodes that
/// neither sent nor are up do not count.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// Those of the busiest node.
    pub bytes_sent_max: u64,
    /// The least that 99% of nodes do not exceed.
    pub bytes_sent_p99: u64,
    /// The Gini coefficient: 0 if all send alike, and near 1 if one sends all.
    pub bytes_sent_gini: f64,
    /// The most that one node sent for events.
    pub event_bytes_sent_max: u64,
    /// The most that one node sent for upkeep.
    pub upkeep_bytes_sent_max: u64,
    /// What all nodes sent, and none received.
    pub bytes_lost: u64,
}

impl Load {
    /// Those of the metrics `LOADS`.
    pub(super) fn figures(&self) -> [f64; 6] {
        let [max, p99] = [self.bytes_sent_max, self.bytes_sent_p99].map(|it| it as f64);
        let [events, upkeep] =
            [self.event_bytes_sent_max, self.upkeep_bytes_sent_max].map(|it| it as f64);
        [max, p99, self.bytes_sent_gini, events, upkeep, self.bytes_lost as f64]
    }

    /// With the volumes of each node. `upkeep` must have those; `events` may be empty.
    pub(super) fn of(
        events: &Usage,
        upkeep: &Usage,
        is_up: impl Fn(usize) -> bool,
    ) -> (Self, Vec<NodeVolumes>) {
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
        let load = Self {
            bytes_sent_max: percentile(100),
            bytes_sent_p99: percentile(99),
            bytes_sent_gini: gini(&sent),
            event_bytes_sent_max: most(events),
            upkeep_bytes_sent_max: most(upkeep),
            bytes_lost: events.bytes_lost + upkeep.bytes_lost,
        };
        (load, volumes)
    }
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
