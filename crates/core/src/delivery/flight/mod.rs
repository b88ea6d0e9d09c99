//! A *flight* is one event on its way, message by message, through failures, loss and latency.
//!
//! It travels in one of the three ways of `Timing`. A node's *place* is the index of its receipt.
//! Times are in *ticks* of half a microsecond.

mod by_hops;
mod calendar;
mod in_time;
mod parcels;
mod pulls;
mod scripted;

pub use parcels::Parcel;
pub(super) use pulls::PULLS_MAX;

use super::link_use::LinkCharge;
use super::network::Network;
use super::script::{LOST, Script};
use super::{Moment, sums};
use crate::engine::Node;
use crate::engine::random::{Purpose, Random};
use crate::workload::{Channel, Latency, Meter, Now, SHORT_BYTES, Timing, Transport};
use bitvec::vec::BitVec;

/// What a node spends before it can send a copy, such as on a lookup or on IHAVE and IWANT.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wait {
    /// Messages sent one after another, which count as hops of the copy.
    pub hops: u32,
    pub micros: u64,
}

/// A node's first copy of an event, or its first notification of it.
#[derive(Clone, Copy, Debug)]
pub struct Receipt {
    pub node: Node,
    /// The publisher is its own sender, at 0 hops.
    pub sender: Node,
    pub hops: u32,
    /// When it arrived. By hops, this is set at the end from the fastest path, which need not be
    /// the one with the fewest hops.
    pub ticks: u64,
    /// The sender of the copy that arrived at `ticks`.
    pub fastest_sender: Node,
    /// Breaks ties: of copies with equal hops, the one with the lowest value here is the first.
    sender_place: u32,
    has_forwarded: bool,
}

impl Receipt {
    fn new(node: Node, sender: Node, sender_place: u32, hops: u32) -> Self {
        Self {
            node,
            sender,
            hops,
            ticks: u64::MAX,
            fastest_sender: sender,
            sender_place,
            has_forwarded: false,
        }
    }

    pub(super) fn timed(node: Node, sender: Node, hops: u32, ticks: u64) -> Self {
        Self { ticks, ..Self::new(node, sender, 0, hops) }
    }
}

/// A flight's buffers, which later flights use again. Costs 4 bytes for each node of the network.
#[derive(Default)]
pub struct Logbook {
    /// For each node, one more than its place in `receipts`, or 0.
    places: Vec<u32>,
    receipts: Vec<Receipt>,
    recipients: Vec<Node>,
    /// Where links have latency: the places of the receipts, in the order of their times.
    order: Vec<u32>,
    /// With a calendar: by place, when the node's uplink is free.
    uplinks: Vec<u64>,
    /// With a calendar: a bit for each node that has had its `Step::Ready`. It stays in the cache.
    ready: BitVec,
    by_hops: by_hops::HopLog,
    calendar: calendar::Calendar,
    stages: Vec<parcels::RouteStage>,
    pulls: Vec<pulls::Pull>,
    script: Script,
    network: Network,
}

/// The conditions that an event travels under.
#[derive(Clone, Copy)]
pub struct FlightRules<'a> {
    pub now: Now<'a>,
    pub transport: Transport<'a>,
    pub meter: Option<&'a Meter>,
    pub link_charge: Option<LinkCharge<'a>>,
    /// Ascending. A selfish node forwards the event only if it is among them.
    pub subscribers: &'a [Node],
    /// Whether a receiver is only notified, and then pulls the event.
    pub has_pulls: bool,
    /// Whether events are too few to keep the threads busy, so that all should work on each.
    pub takes_all_threads: bool,
}

sums! {
    /// The messages of one event.
    pub struct MessageCounts {
        /// Copies or notifications that were sent, whether they arrived or not.
        notifications: u64,
        /// Those that came to a node which had one already.
        duplicates: u64,
        pulls: u64,
        /// Copies in answer to a pull.
        replies: u64,
        controls: u64,
    }
}

impl MessageCounts {
    pub fn bytes(self, copy_bytes: u64, has_pulls: bool) -> u64 {
        let short = self.pulls + self.controls + if has_pulls { self.notifications } else { 0 };
        short * SHORT_BYTES + copy_bytes * if has_pulls { self.replies } else { self.notifications }
    }
}

pub struct Flight<'a> {
    log: &'a mut Logbook,
    rules: FlightRules<'a>,
    purpose: Purpose,
    key: u64,
    channel: Channel<'a>,
    latency: Option<&'a Latency>,
    /// Numbers the messages, so that the loss of each is drawn separately.
    serial: u64,
    /// Until `land` subtracts the first copies, `duplicates` counts all copies that arrived.
    messages: MessageCounts,
    /// With a calendar: the random numbers that the nodes' reactions share.
    reactions_random: Option<Random>,
    /// Whether the network has played its script.
    has_played: bool,
}

impl<'a> Flight<'a> {
    /// `purpose` and `key` seed the event's losses, and must differ from those of other events.
    pub fn new(
        rules: FlightRules<'a>,
        log: &'a mut Logbook,
        publisher: Node,
        purpose: Purpose,
        key: u64,
    ) -> Self {
        let wire = rules.now.wire;
        log.places.resize(wire.node_count(), 0);
        if rules.transport.timing == Timing::Calendar {
            log.ready.resize(wire.node_count(), false);
            log.receipts.iter().for_each(|receipt| log.ready.set(receipt.node.index(), false));
        }
        log.receipts.drain(..).for_each(|receipt| log.places[receipt.node.index()] = 0);
        log.order.clear();
        log.uplinks.clear();
        log.by_hops.clear();
        log.calendar.clear();
        log.stages.clear();
        log.script.clear();
        let (channel, latency) = (wire.channel(purpose, key), wire.latency());
        let messages = MessageCounts::default();
        let mut flight = Self {
            log,
            rules,
            purpose,
            key,
            channel,
            latency,
            serial: 0,
            messages,
            reactions_random: None,
            has_played: false,
        };
        match flight.has_calendar() {
            true => flight.arrive_at(rules.transport.publish_ticks, publisher, publisher, 0),
            false => _ = flight.receive(publisher, publisher, 0, 0),
        }
        flight
    }

    pub fn publisher(&self) -> Node {
        self.log.receipts[0].node
    }

    #[inline(always)]
    pub fn is_timed(&self) -> bool {
        self.rules.transport.timing != Timing::ByHops
    }

    #[inline(always)]
    fn has_calendar(&self) -> bool {
        self.rules.transport.timing == Timing::Calendar
    }

    #[inline(always)]
    fn is_scripted(&self) -> bool {
        self.rules.transport.timing == Timing::Network
    }

    pub fn transport(&self) -> &Transport<'a> {
        &self.rules.transport
    }

    /// Random numbers that depend only on this event and `purpose`.
    pub fn random(&self, purpose: Purpose) -> Random {
        self.rules.now.streams(purpose).of(self.key)
    }

    /// The nodes that have the event or will get it, the publisher first. The list only grows.
    pub fn receipts(&self) -> &[Receipt] {
        &self.log.receipts
    }

    /// Whether `node` is among the `receipts`.
    #[inline(always)]
    pub fn has_received(&self, node: Node) -> bool {
        self.place_of(node).is_some()
    }

    /// False for a silent node, and for a selfish one that does not subscribe.
    #[inline(always)]
    pub fn forwards(&self, node: Node) -> bool {
        self.rules.transport.forwards(node, || self.subscribes(node))
    }

    fn subscribes(&self, node: Node) -> bool {
        self.rules.subscribers.binary_search(&node).is_ok()
    }

    /// Half a round trip, for the `Wait` after control messages; 0 where links have no latency.
    pub fn one_way_micros(&self, from: Node, to: Node) -> u64 {
        self.one_way_ticks(from, to) / 2
    }

    #[inline(always)]
    fn one_way_ticks(&self, from: Node, to: Node) -> u64 {
        self.latency.map_or(0, |latency| latency.round_trip_us(from, to).into())
    }

    /// A message without the event, such as a step of a lookup. Returns whether it arrives.
    pub fn control(&mut self, from: Node, to: Node) -> bool {
        let arrives = self.arrives(from, to);
        self.count_control(from, to, arrives);
        arrives
    }

    /// `from`, which must have the event, sends a copy as soon as it can. Returns whether it arrives.
    pub fn send(&mut self, from: Node, to: Node) -> bool {
        self.send_after(from, to, Wait::default())
    }

    pub fn send_after(&mut self, from: Node, to: Node, wait: Wait) -> bool {
        let place = self.place_of(from).expect("a sender has the event");
        if !self.forwards(from) {
            return false;
        }
        let arrives = self.arrives(from, to);
        self.count_copy(from, to, arrives);
        if self.has_calendar() {
            self.post(place, to, wait, arrives);
            return arrives;
        }
        let hops = self.log.receipts[place as usize].hops + wait.hops + 1;
        let to_place = arrives.then(|| self.receive(to, from, from.0, hops));
        if self.is_scripted() {
            self.log.script.add(place, to, to_place.unwrap_or(LOST), Some(wait));
        } else if let Some(to_place) = to_place {
            self.note_leg(place, to_place, wait.micros);
        }
        arrives
    }

    /// In a flight that `is_timed`: from here on, nodes act by `Routing::react`.
    pub fn leave_to_reactions(&mut self, random: Random, spare_peers: Vec<Node>) {
        (self.reactions_random, self.log.script.reactions) = (Some(random), Some(spare_peers));
    }

    /// Lets all happen that `Routing::carry` has left to the network, or to the nodes' reactions.
    pub(super) fn play(&mut self, react: &(dyn Fn(&mut Moment<'_>) + Sync)) {
        if self.is_scripted() && !self.has_played {
            self.play_alone(react);
        } else if let Some(random) = self.reactions_random.take() {
            self.react_by_calendar(random, react);
        }
    }

    /// Floods the event until nobody is left to forward it. `list` appends the peers that the node
    /// of a receipt forwards to; the node's own sender is then skipped.
    pub fn spread(&mut self, list: impl FnMut(Receipt, &mut Vec<Node>)) {
        self.spread_in_order(|node| node.0, list);
    }

    /// As `spread`. Of copies with equal hops, the sender with the lowest `place_of` wins.
    pub fn spread_in_order(
        &mut self,
        place_of: impl Fn(Node) -> u32,
        mut list: impl FnMut(Receipt, &mut Vec<Node>),
    ) {
        let mut recipients = std::mem::take(&mut self.log.recipients);
        match self.has_calendar() {
            true => self.spread_in_time(&mut list, &mut recipients),
            false => self.spread_by_hops(place_of, list, &mut recipients),
        }
        self.log.recipients = recipients;
    }

    /// Ends the flight: receivers pull, and each receipt gets its times. Returns its messages, and
    /// their bytes.
    pub(super) fn land(&mut self) -> (MessageCounts, u64) {
        self.play(&|_| ());
        self.messages.duplicates -= self.log.receipts.len() as u64 - 1;
        if self.rules.has_pulls && !self.has_played {
            self.pull();
        }
        if self.has_times() && !self.has_played {
            match self.has_calendar() {
                true => self.time_parcels(),
                false => self.time_fastest_paths(),
            }
            if self.rules.has_pulls {
                self.time_pulls();
            }
        }
        (self.messages, self.messages.bytes(self.rules.transport.copy_bytes, self.rules.has_pulls))
    }

    pub(super) fn has_times(&self) -> bool {
        self.latency.is_some()
    }

    /// When the node of receipt `place` holds the validated event. Known only after `land`.
    #[inline(always)]
    pub(super) fn payload_ticks(&self, place: usize) -> u64 {
        match self.rules.has_pulls {
            true => self.log.pulls[place].done,
            false => self.log.receipts[place].ticks + self.rules.transport.validate_ticks,
        }
    }

    #[inline(always)]
    fn place_of(&self, node: Node) -> Option<u32> {
        self.log.places[node.index()].checked_sub(1)
    }

    fn arrives(&mut self, from: Node, to: Node) -> bool {
        self.serial += 1;
        self.channel.nth(self.serial).arrives(from, to)
    }

    /// The network counts the copies of a script itself, as it sends them.
    #[inline(always)]
    fn count_copy(&mut self, from: Node, to: Node, arrives: bool) {
        if !self.is_scripted() {
            self.count_copies(1, arrives.into());
            self.meter_copy(from, to, arrives);
        }
    }

    #[inline(always)]
    fn count_copies(&mut self, sent: u64, arrived: u64) {
        self.messages.notifications += sent;
        self.messages.duplicates += arrived;
    }

    #[inline(always)]
    fn meter_copy(&self, from: Node, to: Node, arrives: bool) {
        let FlightRules { has_pulls, transport, .. } = &self.rules;
        self.meter(from, to, if *has_pulls { SHORT_BYTES } else { transport.copy_bytes }, arrives);
    }

    #[inline(always)]
    fn count_control(&mut self, from: Node, to: Node, arrives: bool) {
        self.messages.controls += 1;
        self.meter(from, to, SHORT_BYTES, arrives);
    }

    #[inline(always)]
    fn meter(&self, from: Node, to: Node, bytes: u64, arrives: bool) {
        let FlightRules { meter, link_charge, transport, .. } = &self.rules;
        meter.inspect(|meter| meter.send(from, to, bytes, arrives));
        if let Some(charge) = link_charge {
            charge.add(from, transport.pipe_from(from, self.publisher()), bytes);
            let into = transport.pipe_into(to, self.publisher()).filter(|_| arrives);
            into.inspect(|&pipe| charge.add(to, pipe, bytes));
        }
    }
}
