//! How many events a second the busiest link allows.

use crate::engine::{Node, par_runs};
use crate::workload::{Pipe, TICKS_PER_MS, Transport};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The weights of all events are scaled down to about so many bits, so that no sum overflows.
const WEIGHT_BITS: u32 = 24;

/// The bytes that events put through each pipe of each node, weighted by their rates.
pub(super) struct LinkUse {
    bytes: Vec<[AtomicU64; Pipe::ALL.len()]>,
    weight: AtomicU64,
    weight_unit: u64,
}

/// Adds the bytes of one event.
#[derive(Clone, Copy)]
pub struct LinkCharge<'a> {
    link_use: &'a LinkUse,
    weight: u64,
}

impl LinkUse {
    pub(super) fn new(nodes: usize, weight_total: u64) -> Self {
        let bytes = (0..nodes).map(|_| Default::default()).collect();
        Self { bytes, weight: 0.into(), weight_unit: (weight_total >> WEIGHT_BITS).max(1) }
    }

    pub(super) fn add_event(&self, weight: u64) -> LinkCharge<'_> {
        let weight = (weight + self.weight_unit / 2) / self.weight_unit;
        self.weight.fetch_add(weight, Relaxed);
        LinkCharge { link_use: self, weight }
    }

    /// At this rate of such events, some pipe is busy all the time. `None` if nothing was sent.
    pub(super) fn events_per_second_max(&self, transport: &Transport<'_>) -> Option<f64> {
        let busy_ticks = |at: usize| {
            let bytes = |pipe| self.bytes[at][pipe as usize].load(Relaxed) as f64;
            Pipe::ALL.map(|pipe| bytes(pipe) * transport.ticks_per_byte(pipe, Node::at(at)))
        };
        let most_in = |nodes: std::ops::Range<_>| nodes.flat_map(busy_ticks).fold(0.0, f64::max);
        let most = par_runs(self.bytes.len(), 1 << 16, most_in).into_iter().fold(0.0, f64::max);
        (most > 0.0).then(|| 1e3 * TICKS_PER_MS * self.weight.load(Relaxed) as f64 / most)
    }
}

impl LinkCharge<'_> {
    #[inline]
    pub(super) fn add(self, node: Node, pipe: Pipe, bytes: u64) {
        self.link_use.bytes[node.index()][pipe as usize].fetch_add(bytes * self.weight, Relaxed);
    }
}
