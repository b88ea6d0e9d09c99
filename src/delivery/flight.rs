//! One event on its way, message by message, through failures, loss and latency.

use crate::engine::Node;
use crate::engine::random::{Purpose, Random};
use crate::workload::{Channel, Latency, Now};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A pull that is lost is repeated, up to this many times in all.
const PULLS_MAX: u64 = 100;

/// The time between a node's receipt of an event and its sending a copy.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wait {
    /// Messages in a row, such as those of a lookup.
    pub hops: u32,
    pub micros: u64,
}

/// A node's first copy of an event.
#[derive(Clone, Copy, Debug)]
pub struct Receipt {
    pub node: Node,
    /// The publisher is its own sender, at 0 hops.
    pub sender: Node,
    pub hops: u32,
    /// Along the fastest path, which need not be the one with the fewest hops. Half a round trip
    /// of whole microseconds is exact in this unit. Set by `Flight::land`.
    pub half_micros: u64,
    /// Of copies with equal hops, the one whose sender has the lowest place is the first.
    sender_place: u32,
    has_forwarded: bool,
}

/// A copy of an event on a route that was fixed beforehand, which may pass a node twice.
#[derive(Clone, Copy, Debug)]
pub struct Parcel {
    pub holder: Node,
    hops: u32,
    half_micros: u64,
}

/// A copy that arrived, between two places in the list of receipts.
#[derive(Clone, Copy)]
struct Leg {
    from: u32,
    to: u32,
    wait_micros: u64,
}

/// The working space of a flight. Costs 4 bytes for each node of the network.
#[derive(Default)]
pub struct Logbook {
    /// For each node, one more than its place in `receipts`, or 0.
    places: Vec<u32>,
    receipts: Vec<Receipt>,
    /// By hops, the receipts that may be yet to forward.
    waiting: Vec<Vec<u32>>,
    /// Kept only where links have latency.
    legs: Vec<Leg>,
    recipients: Vec<Node>,
    arrivals: BinaryHeap<Reverse<(u64, u32)>>,
    first_legs: Vec<u32>,
}

pub struct Flight<'a> {
    log: &'a mut Logbook,
    now: Now<'a>,
    key: u64,
    channel: Channel<'a>,
    latency: Option<&'a Latency>,
    /// Counts single messages, so that each has a fate of its own.
    serial: u64,
    /// Copies of the event that were sent, whether they arrived or not.
    pub(super) notifications: u64,
    pub(super) pulls: u64,
    pub(super) controls: u64,
}

impl<'a> Flight<'a> {
    /// `purpose` and `key` tell this event from the others of the cycle.
    pub fn new(
        now: Now<'a>,
        log: &'a mut Logbook,
        publisher: Node,
        (purpose, key): (Purpose, u64),
    ) -> Self {
        log.places.resize(now.wire.node_count(), 0);
        log.receipts.drain(..).for_each(|receipt| log.places[receipt.node.index()] = 0);
        log.waiting.iter_mut().for_each(Vec::clear);
        log.legs.clear();
        let (channel, latency) = (now.wire.channel(purpose, key), now.wire.latency());
        let mut flight = Self {
            log,
            now,
            key,
            channel,
            latency,
            serial: 0,
            notifications: 0,
            pulls: 0,
            controls: 0,
        };
        flight.receive(publisher, (publisher, 0), 0);
        flight
    }

    pub fn publisher(&self) -> Node {
        self.log.receipts[0].node
    }

    /// A generator that belongs to this event.
    pub fn random(&self, purpose: Purpose) -> Random {
        self.now.streams(purpose).of(self.key)
    }

    /// The nodes that have the event so far, the publisher first. The list only grows.
    pub fn receipts(&self) -> &[Receipt] {
        &self.log.receipts
    }

    #[inline(always)]
    pub fn has_received(&self, node: Node) -> bool {
        self.log.places[node.index()] != 0
    }

    /// Half a round trip, for the `Wait` after control messages; 0 where links have no latency.
    pub fn one_way_micros(&self, from: Node, to: Node) -> u64 {
        self.latency.map_or(0, |latency| u64::from(latency.round_trip_us(from, to)) / 2)
    }

    /// A message without the event, such as a step of a lookup. Returns whether it arrives.
    pub fn control(&mut self, from: Node, to: Node) -> bool {
        self.controls += 1;
        self.arrives(from, to)
    }

    /// `from`, which must have the event, sends a copy on receipt. Returns whether it arrives.
    pub fn send(&mut self, from: Node, to: Node) -> bool {
        self.send_after(from, to, Wait::default())
    }

    pub fn send_after(&mut self, from: Node, to: Node, wait: Wait) -> bool {
        let place = self.log.places[from.index()].checked_sub(1).expect("a sender has the event");
        self.notifications += 1;
        let arrives = self.arrives(from, to);
        if arrives {
            let hops = self.log.receipts[place as usize].hops + wait.hops + 1;
            let to = self.receive(to, (from, from.0), hops);
            self.note_leg(place, to, wait.micros);
        }
        arrives
    }

    /// The publisher's own copy.
    pub fn first_parcel(&self) -> Parcel {
        Parcel { holder: self.publisher(), hops: 0, half_micros: 0 }
    }

    /// Sends `parcel` on to `to`, as the event's `nth` message. If it arrives, `accepts` says
    /// whether `to` handles it. Returns it unless it was lost or refused.
    #[inline(always)]
    pub fn pass_on(
        &mut self,
        parcel: Parcel,
        (nth, to): (u64, Node),
        accepts: impl FnOnce() -> bool,
    ) -> Option<Parcel> {
        let from = parcel.holder;
        self.notifications += 1;
        if !(self.channel.nth(nth).arrives(from, to) && accepts()) {
            return None;
        }
        let round_trip_us = self.latency.map_or(0, |latency| latency.round_trip_us(from, to));
        let (hops, half_micros) = (parcel.hops + 1, parcel.half_micros + u64::from(round_trip_us));
        let place = self.receive(to, (from, from.0), hops);
        let earliest = &mut self.log.receipts[place as usize].half_micros;
        *earliest = half_micros.min(*earliest);
        Some(Parcel { holder: to, hops, half_micros })
    }

    /// Each node that has the event and has not forwarded it yet, fewest hops first, sends it to
    /// the peers that `list` appends for it, but for its sender. So do all who get it that way.
    pub fn spread(&mut self, list: impl FnMut(Node, &mut Vec<Node>)) {
        self.spread_in_order(|node| node.0, list);
    }

    /// As `spread`, where `place_of` orders the senders of copies that arrive together.
    pub fn spread_in_order(
        &mut self,
        place_of: impl Fn(Node) -> u32,
        mut list: impl FnMut(Node, &mut Vec<Node>),
    ) {
        let mut recipients = std::mem::take(&mut self.log.recipients);
        let mut hops = 0;
        while hops < self.log.waiting.len() {
            let mut senders = std::mem::take(&mut self.log.waiting[hops]);
            for place in senders.drain(..) {
                let receipt = &mut self.log.receipts[place as usize];
                if std::mem::replace(&mut receipt.has_forwarded, true) {
                    continue;
                }
                let Receipt { node, sender, .. } = *receipt;
                let from = (node, place_of(node));
                list(node, &mut recipients);
                for to in recipients.drain(..) {
                    // In time, the first copy may have come from another, so this leg is noted too.
                    self.notifications += u64::from(to != sender);
                    if self.channel.arrives(node, to) {
                        let to = self.receive(to, from, hops as u32 + 1);
                        self.note_leg(place, to, 0);
                    }
                }
            }
            self.log.waiting[hops] = senders;
            hops += 1;
        }
        self.log.recipients = recipients;
    }

    fn arrives(&mut self, from: Node, to: Node) -> bool {
        self.serial += 1;
        self.channel.nth(self.serial).arrives(from, to)
    }

    /// Returns the receipt's place.
    #[inline(always)]
    fn receive(&mut self, node: Node, (sender, sender_place): (Node, u32), hops: u32) -> u32 {
        let Logbook { places, receipts, waiting, .. } = self.log;
        let half_micros = u64::MAX;
        let copy = Receipt { node, sender, hops, half_micros, sender_place, has_forwarded: false };
        match places[node.index()].checked_sub(1).map(|place| &mut receipts[place as usize]) {
            None => {
                receipts.push(copy);
                places[node.index()] = receipts.len() as u32;
            }
            Some(first) if hops < first.hops && !first.has_forwarded => {
                *first = Receipt { half_micros: first.half_micros, ..copy };
            }
            Some(first) => {
                if hops == first.hops && sender_place < first.sender_place {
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
    fn note_leg(&mut self, from: u32, to: u32, wait_micros: u64) {
        if self.latency.is_some() {
            self.log.legs.push(Leg { from, to, wait_micros });
        }
    }

    /// Every receiver pulls the event from its sender, with as many requests as that takes.
    pub(super) fn pull(&mut self) {
        let receivers = 1..self.log.receipts.len();
        let pull = |at: usize| {
            let Receipt { node, sender, .. } = self.log.receipts[at];
            let is_answered = |_: &u64| self.arrives(node, sender) && self.arrives(sender, node);
            (1..PULLS_MAX).find(is_answered).unwrap_or(PULLS_MAX)
        };
        self.pulls = receivers.map(pull).sum();
    }

    /// Finds the time of each receipt by Dijkstra's method. False where links have no latency.
    pub fn land(&mut self) -> bool {
        let Some(latency) = self.latency else { return false };
        let Logbook { receipts, legs, arrivals, first_legs, .. } = self.log;
        legs.sort_by_key(|leg| leg.from);
        first_legs.clear();
        first_legs.resize(receipts.len() + 1, 0);
        legs.iter().for_each(|leg| first_legs[leg.from as usize] += 1);
        crate::engine::counts_to_starts(first_legs);
        receipts[0].half_micros = 0;
        arrivals.push(Reverse((0, 0)));
        while let Some(Reverse((time, place))) = arrivals.pop() {
            let Receipt { node, half_micros, .. } = receipts[place as usize];
            if time > half_micros {
                continue;
            }
            let span = first_legs[place as usize] as usize..first_legs[place as usize + 1] as usize;
            for leg in &legs[span] {
                let target = &mut receipts[leg.to as usize];
                if target.half_micros <= time {
                    continue;
                }
                let arrival = time
                    + 2 * leg.wait_micros
                    + u64::from(latency.round_trip_us(node, target.node));
                if arrival < target.half_micros {
                    target.half_micros = arrival;
                    arrivals.push(Reverse((arrival, leg.to)));
                }
            }
        }
        true
    }
}
