//! Sums over events, in integers, so that the order of adding cannot move a figure.

use super::{Flight, Metrics, Observation};
use crate::engine::{Column, Node};

use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

macro_rules! sums {
    ($($(#[$doc:meta])* $field:ident: $type:ty,)+) => {
        /// The 128-bit sums are weighted by rate.
        #[derive(Clone, Copy, Debug, Default)]
        pub struct Tally {
            $($(#[$doc])* pub $field: $type,)+
        }

        impl std::ops::Add for Tally {
            type Output = Self;

            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field,)+ }
            }
        }
    };
}

sums! {
    due: u128,
    /// Receipts by subscribers that are due.
    reached: u128,
    /// Receipts by all subscribers, and by other nodes.
    subscribed: u128,
    relayed: u128,
    /// Over the subscribers reached.
    hops: u128,
    half_micros: u128,
    events: u64,
    deliveries: u64,
    notifications: u64,
    pulls: u64,
    controls: u64,
    topics: u64,
    topics_with_gateways: u64,
    gateways: u64,
    /// Over the draws of the sample of subscribed topics.
    relay_links: u64,
    relay_draws: u64,
}

fn ratio(part: u128, whole: u128) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

/// What became of one event. Every way of carrying events must fill in all of it.
pub struct Counts {
    /// Subscribers that should have heard of it, and those of them that did.
    pub due: u64,
    pub reached: u64,
    /// Receipts by all subscribers, and by other nodes.
    pub subscribed: u64,
    pub relayed: u64,
    /// Summed over the subscribers reached.
    pub hops: u64,
    pub half_micros: u64,
    pub notifications: u64,
    pub pulls: u64,
    pub controls: u64,
}

impl Tally {
    pub fn of_event(counts: Counts, weight: u64) -> Self {
        let weighted = |count: u64| u128::from(count) * u128::from(weight);
        Self {
            due: weighted(counts.due),
            reached: weighted(counts.reached),
            subscribed: weighted(counts.subscribed),
            relayed: weighted(counts.relayed),
            hops: weighted(counts.hops),
            half_micros: weighted(counts.half_micros),
            events: 1,
            deliveries: counts.reached,
            notifications: counts.notifications,
            pulls: counts.pulls,
            controls: counts.controls,
            // These are counted for each topic, not for each event.
            topics: 0,
            topics_with_gateways: 0,
            gateways: 0,
            relay_links: 0,
            relay_draws: 0,
        }
    }

    /// Lands `flight`, of which `due` subscribers should have heard. For a node that subscribes,
    /// `standing` says whether it is due.
    pub fn of_flight(
        flight: &mut Flight<'_>,
        due: u64,
        standing: impl Fn(Node) -> Option<bool>,
        weight: u64,
        counters: Option<Counters<'_>>,
    ) -> Self {
        let has_times = flight.land();
        let [mut reached, mut subscribed, mut hops, mut half_micros] = [0u64; 4];
        let receipts = &flight.receipts()[1..];
        for receipt in receipts {
            let standing = standing(receipt.node);
            subscribed += u64::from(standing.is_some());
            if standing == Some(true) {
                reached += 1;
                hops += u64::from(receipt.hops);
                half_micros += if has_times { receipt.half_micros } else { 0 };
            }
            counters.inspect(|counters| counters.add(receipt.node, standing.is_none(), weight));
        }
        let Flight { notifications, pulls, controls, .. } = *flight;
        let relayed = receipts.len() as u64 - subscribed;
        let counts = Counts {
            due,
            reached,
            subscribed,
            relayed,
            hops,
            half_micros,
            notifications,
            pulls,
            controls,
        };
        Self::of_event(counts, weight)
    }

    /// `receipts` must cover all events. `relay` is the messages that keep up paths, and whether
    /// they are an estimate.
    pub fn metrics(
        &self,
        Observation { now, presence, .. }: &Observation<'_>,
        receipts: Option<&Receipts>,
        (messages_relay, messages_relay_estimated): (u64, bool),
    ) -> Metrics {
        Metrics {
            hit_ratio: ratio(self.reached, self.due),
            overhead_per_node: receipts
                .filter(|_| self.events > 0)
                .map(|receipts| receipts.mean_overhead(presence.live_count())),
            overhead_total: ratio(self.relayed, self.relayed + self.subscribed),
            delay_hops: ratio(self.hops, self.reached),
            delay_ms: now
                .wire
                .latency()
                .and(ratio(self.half_micros, self.reached))
                .map(|mean| mean / 2e3),
            lookup_success: None,
            gateways_per_topic: ratio(self.gateways.into(), self.topics_with_gateways.into()),
            events_published: self.events,
            topics_published: self.topics,
            deliveries: self.deliveries,
            notifications: self.notifications,
            pulls: self.pulls,
            messages_control: self.controls,
            messages_relay,
            messages_relay_estimated,
            content: None,
        }
    }
}

/// What each node received: on its own topics and then on others, a count and a sum of weights.
/// Costs 32 bytes a node.
pub struct Receipts(Column<[u64; 4]>);

/// `Receipts` while many threads add to them.
#[derive(Clone, Copy)]
pub struct Counters<'a> {
    cells: &'a [AtomicU64],
    is_weighted: bool,
}

impl Counters<'_> {
    #[inline(always)]
    pub fn add(self, node: Node, is_relayed: bool, weight: u64) {
        let at = 4 * node.index() + 2 * usize::from(is_relayed);
        self.cells[at].fetch_add(1, Relaxed);
        if self.is_weighted {
            self.cells[at + 1].fetch_add(weight, Relaxed);
        }
    }

    #[inline(always)]
    pub fn prefetch(self, node: Node) {
        crate::engine::prefetch(self.cells, 4 * node.index());
    }
}

impl Receipts {
    pub fn new(nodes: usize) -> Self {
        Self(Column::zeroed(nodes))
    }

    /// Without weights the counts stand in for them, which spares half the additions.
    pub fn counters(&mut self, is_weighted: bool) -> Counters<'_> {
        Counters { cells: self.0.atomic_u64(), is_weighted }
    }

    /// Events received on its own topics, and on others.
    pub fn counts(&self, node: Node) -> (u32, u32) {
        let [subscribed, _, relayed, _] = self.0[node.index()];
        (subscribed as u32, relayed as u32)
    }

    /// The share of the events that it received and did not subscribe to; 0 if it received none.
    pub fn overhead(&self, node: Node) -> f64 {
        let (subscribed, relayed) = match self.0[node.index()] {
            [subscribed, 0, relayed, 0] | [_, subscribed, _, relayed] => (subscribed, relayed),
        };
        ratio(relayed.into(), (subscribed + relayed).into()).unwrap_or(0.0)
    }

    fn mean_overhead(&self, live_nodes: usize) -> f64 {
        const ONE: f64 = (1u64 << 62) as f64;
        let in_fixed_point = |node| u128::from((self.overhead(Node::at(node)) * ONE) as u64);
        (0..self.0.len()).into_par_iter().map(in_fixed_point).sum::<u128>() as f64
            / ONE
            / live_nodes as f64
    }
}
