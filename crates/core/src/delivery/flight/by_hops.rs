//! Spreads an event breadth first, and afterwards works out times along the fastest paths.

use super::{Flight, Logbook, Receipt};
use crate::delivery::script::LOST;
use crate::engine::{Node, counts_to_starts};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A copy that arrived. Its sender and its receiver are indices into the flight's receipts.
#[derive(Clone, Copy)]
struct Leg {
    from: u32,
    to: u32,
    wait_micros: u64,
}

#[derive(Default)]
pub(super) struct HopLog {
    /// For each number of hops, the receipts whose nodes may still have to forward the event.
    waiting: Vec<Vec<u32>>,
    /// Kept only where links have latency.
    legs: Vec<Leg>,
    /// For each receipt, where its node's copies start in the sorted `legs`.
    first_legs: Vec<u32>,
    arrivals: BinaryHeap<Reverse<(u64, u32)>>,
}

impl HopLog {
    pub(super) fn clear(&mut self) {
        self.waiting.iter_mut().for_each(Vec::clear);
        self.legs.clear();
    }
}

impl Flight<'_> {
    pub(super) fn spread_by_hops(
        &mut self,
        place_of: impl Fn(Node) -> u32,
        mut list: impl FnMut(Receipt, &mut Vec<Node>),
        recipients: &mut Vec<Node>,
    ) {
        let mut hops = 0;
        while hops < self.log.by_hops.waiting.len() {
            let mut senders = std::mem::take(&mut self.log.by_hops.waiting[hops]);
            for place in senders.drain(..) {
                let receipt = self.log.receipts[place as usize];
                self.log.receipts[place as usize].has_forwarded = true;
                if receipt.has_forwarded || !self.forwards(receipt.node) {
                    continue;
                }
                list(receipt, recipients);
                self.send_to_all(place, place_of(receipt.node), hops as u32, recipients);
                recipients.clear();
            }
            self.log.by_hops.waiting[hops] = senders;
            hops += 1;
        }
    }

    /// The node of receipt `place` sends to all `recipients` but its own sender. Of copies that
    /// reach a node after equally many hops, the one with the lowest `order` counts as the first.
    #[inline(always)]
    fn send_to_all(&mut self, place: u32, order: u32, hops: u32, recipients: &[Node]) {
        let (Receipt { node, sender, .. }, channel) =
            (self.log.receipts[place as usize], self.channel);
        if self.is_scripted() {
            return self.script_all(place, hops, recipients);
        }
        let (mut sent, mut lost) = (0, 0);
        if self.rules.now.wire.is_perfect() && !self.has_times() {
            for &to in recipients {
                sent += u64::from(to != sender);
                self.receive(to, node, order, hops + 1);
            }
        } else {
            for &to in recipients {
                sent += u64::from(to != sender);
                if channel.arrives(node, to) {
                    // Also to its own sender, since the fastest way there may lead through this
                    // node.
                    let to = self.receive(to, node, order, hops + 1);
                    self.note_leg(place, to, 0);
                } else {
                    lost += u64::from(to != sender);
                }
            }
        }
        self.count_copies(sent, sent - lost);
        if self.rules.meter.is_some() {
            self.meter_all(node, sender, recipients);
        }
    }

    /// Its sender is listed too, since in time the event may reach the node another way.
    #[inline(never)]
    fn script_all(&mut self, place: u32, hops: u32, recipients: &[Node]) {
        let node = self.log.receipts[place as usize].node;
        for &to in recipients {
            let arrives = self.channel.arrives(node, to);
            let to_place = if arrives { self.receive(to, node, node.0, hops + 1) } else { LOST };
            self.log.script.add(place, to, to_place, None);
        }
    }

    /// Counts the bytes in a separate pass, so that runs which count none do not pay for it.
    #[inline(never)]
    fn meter_all(&self, from: Node, sender: Node, recipients: &[Node]) {
        for &to in recipients.iter().filter(|&&to| to != sender) {
            self.meter_copy(from, to, self.channel.arrives(from, to));
        }
    }

    /// Notes that a copy has reached `node`, and returns the index of that node's receipt.
    #[inline(always)]
    pub(super) fn receive(
        &mut self,
        node: Node,
        sender: Node,
        sender_place: u32,
        hops: u32,
    ) -> u32 {
        let Logbook { places, receipts, by_hops: HopLog { waiting, .. }, .. } = self.log;
        let copy = Receipt::new(node, sender, sender_place, hops);
        match places[node.index()].checked_sub(1).map(|place| &mut receipts[place as usize]) {
            None => {
                receipts.push(copy);
                places[node.index()] = receipts.len() as u32;
            }
            Some(first) if hops < first.hops && !first.has_forwarded => {
                *first = Receipt { ticks: first.ticks, ..copy };
            }
            Some(first) => {
                if hops == first.hops && copy.sender_place < first.sender_place {
                    (first.sender, first.sender_place) = (sender, sender_place);
                }
                return places[node.index()] - 1;
            }
        }
        if waiting.len() <= hops as usize {
            waiting.resize_with(hops as usize + 1, Vec::new);
        }
        waiting[hops as usize].push(places[node.index()] - 1);
        places[node.index()] - 1
    }

    #[inline(always)]
    pub(super) fn note_leg(&mut self, from: u32, to: u32, wait_micros: u64) {
        if self.has_times() {
            self.log.by_hops.legs.push(Leg { from, to, wait_micros });
        }
    }

    /// Gives each receipt the time of its fastest path over the `legs`, by Dijkstra's method.
    pub(super) fn time_fastest_paths(&mut self) {
        let Some(latency) = self.latency else { return };
        let Logbook { receipts, order, by_hops: HopLog { legs, arrivals, first_legs, .. }, .. } =
            self.log;
        legs.sort_unstable_by_key(|leg| leg.from);
        first_legs.clear();
        first_legs.resize(receipts.len() + 1, 0);
        legs.iter().for_each(|leg| first_legs[leg.from as usize] += 1);
        counts_to_starts(first_legs);
        receipts[0].ticks = 0;
        arrivals.push(Reverse((0, 0)));
        while let Some(Reverse((time, place))) = arrivals.pop() {
            let Receipt { node, ticks, .. } = receipts[place as usize];
            if time > ticks {
                continue;
            }
            order.push(place);
            let span = first_legs[place as usize] as usize..first_legs[place as usize + 1] as usize;
            for leg in &legs[span] {
                let target = &mut receipts[leg.to as usize];
                if target.ticks <= time {
                    continue;
                }
                let arrival = time
                    + 2 * leg.wait_micros
                    + u64::from(latency.round_trip_us(node, target.node));
                if arrival < target.ticks {
                    (target.ticks, target.fastest_sender) = (arrival, node);
                    arrivals.push(Reverse((arrival, leg.to)));
                }
            }
        }
    }
}
