//! How many events a second the busiest link allows.

use crate::engine::Node;
use crate::engine::random::mix64;
use crate::workload::{Pipe, TICKS_PER_MS, Transport};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The weights of all events are scaled down to about so many bits, so that no sum overflows.
const WEIGHT_BITS: u32 = 24;

/// The bytes that events put through each pipe of each node, weighted by their rates. Two random
/// halves of the events are counted apart.
pub(super) struct LinkUse {
    bytes: Vec<[[AtomicU64; 2]; Pipe::ALL.len()]>,
    weights: [AtomicU64; 2],
    weight_unit: u64,
}

/// Adds the bytes of one event.
#[derive(Clone, Copy)]
pub struct LinkCharge<'a> {
    link_use: &'a LinkUse,
    half: usize,
    weight: u64,
}

pub(super) struct BusiestLink {
    /// At this rate of such events, it is busy all the time.
    pub events_per_second: f64,
    /// The share of its load that the link which is busiest in one half of the events has in the
    /// other half. It is low if chance has made a link the busiest.
    pub steadiness: f64,
}

impl LinkUse {
    pub(super) fn new(nodes: usize, weight_total: u64) -> Self {
        let bytes = (0..nodes).map(|_| Default::default()).collect();
        Self {
            bytes,
            weights: Default::default(),
            weight_unit: (weight_total >> WEIGHT_BITS).max(1),
        }
    }

    pub(super) fn add_event(&self, key: u64, weight: u64) -> LinkCharge<'_> {
        let (half, weight) =
            (mix64(key) as usize % 2, (weight + self.weight_unit / 2) / self.weight_unit);
        self.weights[half].fetch_add(weight, Relaxed);
        LinkCharge { link_use: self, half, weight }
    }

    /// `None` if nothing was sent.
    pub(super) fn busiest(&self, transport: &Transport<'_>) -> Option<BusiestLink> {
        // The ticks of the pipe that is busiest in each half, in both halves, and the most in all.
        let (mut leaders, mut most) = ([[0.0; 2]; 2], 0.0_f64);
        for (node, pipes) in (0..).map(Node).zip(&self.bytes) {
            for (pipe, halves) in Pipe::ALL.into_iter().zip(pipes) {
                let ticks_per_byte = transport.ticks_per_byte(pipe, node);
                let ticks = halves.each_ref().map(|it| it.load(Relaxed) as f64 * ticks_per_byte);
                most = most.max(ticks[0] + ticks[1]);
                for (half, leader) in leaders.iter_mut().enumerate() {
                    *leader = if ticks[half] > leader[half] { ticks } else { *leader };
                }
            }
        }
        let weight = self.weights.iter().map(|it| it.load(Relaxed)).sum::<u64>() as f64;
        (most > 0.0).then(|| BusiestLink {
            events_per_second: 1e3 * TICKS_PER_MS * weight / most,
            steadiness: ((leaders[0][1] + leaders[1][0]) / most).min(1.0),
        })
    }
}

impl LinkCharge<'_> {
    #[inline]
    pub(super) fn add(self, node: Node, pipe: Pipe, bytes: u64) {
        self.link_use.bytes[node.index()][pipe as usize][self.half]
            .fetch_add(bytes * self.weight, Relaxed);
    }
}
