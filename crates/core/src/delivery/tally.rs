//! Sums over events, in integers, so that the order of adding cannot move a figure.

use super::flight::MessageCounts;
use super::tails::Tails;
use super::{Flight, Instruments, Metrics, Observation, Totals};
use crate::engine::{Column, Node};
use crate::workload::TICKS_PER_MS;
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Declares a struct of sums, whose `+` adds field by field.
macro_rules! sums {
    ($(#[$about:meta])* $visibility:vis struct $name:ident { $($(#[$doc:meta])* $field:ident: $type:ty,)+ }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, Default)]
        $visibility struct $name {
            $($(#[$doc])* pub $field: $type,)+
        }

        impl std::ops::Add for $name {
            type Output = Self;

            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field,)+ }
            }
        }
    };
}
pub(crate) use sums;

sums! {
    /// What some events add up to. The 128-bit sums weigh each event by its topic's rate.
    pub struct Tally {
        /// Subscribers that should have got the events.
        due: u128,
        /// Receipts by subscribers that are due.
        reached: u128,
        /// Those of them that held the event by the deadline.
        punctual: u128,
        /// Receipts by all subscribers, and by other nodes.
        subscribed: u128,
        relayed: u128,
        /// This and the two times are summed over the subscribers reached.
        hops: u128,
        delay_ticks: u128,
        payload_ticks: u128,
        duplicates: u128,
        bytes: u128,
        /// Events that were due to anyone, and those of them that reached all.
        awaited: u128,
        complete: u128,
        events: u64,
        deliveries: u64,
        notifications: u64,
        pulls: u64,
        controls: u64,
        topics: u64,
        topics_with_gateways: u64,
        gateways: u64,
        /// Elections that were held to their end, and those of them that did not come to rest.
        whole_elections: u64,
        restless_elections: u64,
        /// The upkeep of the sampled topics' relay paths, each counted as often as it was drawn.
        relay_messages: u64,
        relay_bytes: u64,
    }
}

fn ratio(part: u128, whole: u128) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

/// What became of one event. Every way of carrying events must fill in all of it.
pub struct EventCounts {
    /// Subscribers that should have heard of it, and those of them that did.
    pub due: u64,
    pub reached: u64,
    /// Receipts by all subscribers, and by other nodes.
    pub subscribed: u64,
    pub relayed: u64,
    /// Summed over the subscribers reached.
    pub hops: u64,
    /// Until the first notification, and until the payload.
    pub ticks: [u128; 2],
    pub messages: MessageCounts,
    pub bytes: u64,
}

impl Tally {
    pub fn of_event(counts: EventCounts, weight: u64) -> Self {
        let weighted = |count: u64| u128::from(count) * u128::from(weight);
        Self {
            due: weighted(counts.due),
            reached: weighted(counts.reached),
            subscribed: weighted(counts.subscribed),
            relayed: weighted(counts.relayed),
            hops: weighted(counts.hops),
            delay_ticks: counts.ticks[0] * u128::from(weight),
            payload_ticks: counts.ticks[1] * u128::from(weight),
            duplicates: weighted(counts.messages.duplicates),
            bytes: weighted(counts.bytes),
            awaited: weighted((counts.due > 0).into()),
            complete: weighted((counts.due > 0 && counts.reached == counts.due).into()),
            events: 1,
            deliveries: counts.reached,
            notifications: counts.messages.notifications,
            pulls: counts.messages.pulls,
            controls: counts.messages.controls,
            // The rest is counted for each topic, not for each event.
            ..Self::default()
        }
    }

    /// Ends `flight`, and counts who got it. `due` subscribers should have. `standing` is `None`
    /// for a node that does not subscribe, and otherwise says whether it counts in the hit ratio.
    pub fn of_flight(
        flight: &mut Flight<'_>,
        due: u64,
        standing: impl Fn(Node) -> Option<bool>,
        weight: u64,
        counters: Option<ReceiptCounters<'_>>,
        instruments: &Instruments<'_>,
    ) -> Self {
        let (messages, bytes) = flight.land();
        let [mut reached, mut punctual, mut subscribed, mut hops] = [0u64; 4];
        let (mut ticks, deadline) = ([0u128; 2], flight.transport().deadline_ticks);
        instruments.tails.lend(Tails::default, |tails| {
            for (place, receipt) in flight.receipts().iter().enumerate().skip(1) {
                let standing = standing(receipt.node);
                subscribed += u64::from(standing.is_some());
                counters.inspect(|counters| counters.add(receipt.node, standing.is_none(), weight));
                if standing != Some(true) {
                    continue;
                }
                reached += 1;
                hops += u64::from(receipt.hops);
                tails.add_hops(receipt.hops, weight.into());
                if flight.has_times() {
                    let payload = flight.payload_ticks(place);
                    ticks = [ticks[0] + u128::from(receipt.ticks), ticks[1] + u128::from(payload)];
                    punctual += u64::from(deadline >= Some(payload));
                    tails.add_times(receipt.ticks, payload, weight.into());
                }
            }
        });
        let relayed = flight.receipts().len() as u64 - 1 - subscribed;
        let counts =
            EventCounts { due, reached, subscribed, relayed, hops, ticks, messages, bytes };
        Self {
            punctual: u128::from(punctual) * u128::from(weight),
            ..Self::of_event(counts, weight)
        }
    }

    /// `receipts` must cover all events. `messages_relay` are those that keep up the relay paths.
    pub fn metrics(
        &self,
        observation @ Observation { now, presence, .. }: &Observation<'_>,
        receipts: Option<&Receipts>,
        messages_relay: u64,
        messages_relay_estimated: bool,
    ) -> Metrics {
        let mean_ms =
            |ticks| Some(now.wire.latency().and(ratio(ticks, self.reached))? / TICKS_PER_MS);
        Metrics {
            hit_ratio: ratio(self.reached, self.due),
            overhead_per_node: receipts
                .filter(|_| self.events > 0)
                .map(|receipts| receipts.mean_overhead(presence.live_count())),
            overhead_total: ratio(self.relayed, self.relayed + self.subscribed),
            delay_hops: ratio(self.hops, self.reached),
            delay_ms: mean_ms(self.delay_ticks),
            payload_ms: mean_ms(self.payload_ticks),
            events_complete: ratio(self.complete, self.awaited),
            deadline_share: observation
                .transport
                .deadline_ticks
                .and(ratio(self.punctual, self.due)),
            duplicates_per_delivery: ratio(self.duplicates, self.reached),
            bytes_per_delivery: ratio(self.bytes, self.reached),
            gateways_per_topic: ratio(self.gateways.into(), self.topics_with_gateways.into()),
            elections_restless: (self.whole_elections > 0).then_some(self.restless_elections),
            events_published: self.events,
            topics_published: self.topics,
            deliveries: self.deliveries,
            notifications: self.notifications,
            pulls: self.pulls,
            messages_control: self.controls,
            messages_relay,
            messages_relay_estimated,
            is_turn: observation.event_parts() > 1,
            totals: Totals::of(self, observation.event_parts()),
            ..Metrics::default()
        }
    }
}

/// For each node, the count and the total weight of the events that it received on its own topics,
/// and then the same for other topics. Costs 32 bytes a node.
pub struct Receipts(Column<[u64; 4]>);

/// `Receipts` while many threads add to them.
#[derive(Clone, Copy)]
pub struct ReceiptCounters<'a> {
    cells: &'a [AtomicU64],
    is_weighted: bool,
}

impl ReceiptCounters<'_> {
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

    /// Unless `is_weighted`, only the counts are kept, which spares half the additions.
    pub fn counters(&mut self, is_weighted: bool) -> ReceiptCounters<'_> {
        ReceiptCounters { cells: self.0.atomic_u64(), is_weighted }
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
