//! Round trips between nodes.

use super::{HostPoint, Hosts};
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Column, Node, prefetch};
use bytemuck::Zeroable;
use rayon::prelude::*;
use std::sync::Arc;

/// The median round trip of the King data (Gummadi, Saroiu and Gribble 2002).
const SYNTHETIC_MEDIAN_US: f32 = 159_000.0;
/// The centres of the synthetic regions, before scaling. A host picks one entry, so repeats weigh more.
const REGIONS: [[f32; 2]; 8] =
    [[0., 0.], [0., 0.], [-3., 0.], [-3., 0.], [4., 1.], [4., 1.], [-9., 3.], [0., -7.]];

/// How long messages take. By default they take no time, and there is no `delay_ms`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LatencySettings {
    /// Places the nodes on so many hosts with synthetic coordinates.
    pub synthetic_hosts: Option<u32>,
    /// No round trip is shorter.
    pub floor_ms: f64,
    /// In place of hosts, gives every link this round trip. Events then travel in time.
    pub round_trip_ms: Option<f64>,
}

impl Default for LatencySettings {
    fn default() -> Self {
        Self { synthetic_hosts: None, floor_ms: 20.0, round_trip_ms: None }
    }
}

/// Nodes on hosts, and the round trips between hosts. Costs 4 bytes a node.
pub struct Latency {
    hosts: Arc<Hosts>,
    host_of: Column<u32>,
    floor_us: u32,
}

impl Latency {
    /// `numbers` has each node's number in the workload. `None` if links have no latency.
    pub fn new(
        settings: LatencySettings,
        measured: Option<&Arc<Hosts>>,
        numbers: &[u32],
        seed: u64,
    ) -> Option<Self> {
        let synthetic = || Some(Arc::new(synthetic_hosts(settings.synthetic_hosts?, seed)));
        let (hosts, floor_ms) = match measured.cloned().or_else(synthetic) {
            Some(hosts) => (hosts, settings.floor_ms),
            // All nodes share one host, and so are the floor apart.
            None => (Arc::new(Hosts::Points(vec![HostPoint::zeroed()])), settings.round_trip_ms?),
        };
        let draws = Streams::new(seed, Purpose::Hosts, 0);
        let host_of =
            Column::from_fn(numbers.len(), |node| hosts.draw(draws, numbers[node].into()) as u32);
        // `--locality` divides by round trips, so none may be 0.
        Some(Self { hosts, host_of, floor_us: ((floor_ms * 1e3).round() as u32).max(1) })
    }

    pub fn floor_us(&self) -> u32 {
        self.floor_us
    }

    /// Symmetric, and never below the floor.
    #[inline(always)]
    pub fn round_trip_us(&self, a: Node, b: Node) -> u32 {
        let host = |node: Node| self.host_of[node.index()] as usize;
        self.hosts.round_trip_us(host(a), host(b)).max(self.floor_us)
    }

    /// Appends the round trip from `me` to each of `peers`.
    #[inline(always)]
    pub fn round_trips_us(
        &self,
        me: Node,
        peers: impl Iterator<Item = Node>,
        found: &mut Vec<u32>,
    ) {
        // The hosts come first, so that their cache misses overlap.
        let (start, mine) = (found.len(), self.host_of[me.index()] as usize);
        found.extend(peers.map(|peer| self.host_of[peer.index()]));
        for slot in &mut found[start..] {
            *slot = self.hosts.round_trip_us(mine, *slot as usize).max(self.floor_us);
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, node: Node) {
        prefetch(&self.host_of, node.index());
    }
}

fn synthetic_hosts(count: u32, seed: u64) -> Hosts {
    let streams = Streams::new(seed, Purpose::Hosts, 1);
    let scaled_by = |scale: f32| {
        let point = |host: u32| {
            let mut random = streams.of(host.into());
            let [x, y] = REGIONS[random.index(REGIONS.len())];
            let [x, y] = [x, y].map(|centre| (centre + random.normal() as f32) * scale);
            HostPoint { place: [x, y, 0.0], height: random.exponential() as f32 / 2.0 * scale }
        };
        Hosts::Points((0..count).into_par_iter().map(point).collect())
    };
    const TRIAL_SCALE: f32 = 1e4;
    let trial_median = scaled_by(TRIAL_SCALE).median_us().max(1) as f32;
    scaled_by(TRIAL_SCALE * SYNTHETIC_MEDIAN_US / trial_median)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn synthetic_hosts_have_the_stated_median_and_nodes_on_one_host_are_the_floor_apart() {
        assert!(synthetic_hosts(300, 1).median_us().abs_diff(159_000) < 10);
        let settings =
            LatencySettings { synthetic_hosts: Some(10), floor_ms: 0.5, round_trip_ms: None };
        let latency = Latency::new(settings, None, &Vec::from_iter(0..2_000), 1).unwrap();
        let both_ways = |b| [(0, b), (b, 0)].map(|(a, b)| latency.round_trip_us(Node(a), Node(b)));
        let trips: Vec<_> = (1..2_000).map(both_ways).collect();
        assert!(trips.iter().all(|[there, back]| there == back && *there >= 500));
        assert!((150..250).contains(&trips.iter().filter(|trip| trip[0] == 500).count()));
    }
}
