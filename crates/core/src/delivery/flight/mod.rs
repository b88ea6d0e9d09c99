//! A *flight* is one event on its way, message by message, through failures, loss and latency.
//!
//! It travels in one of two ways. *By hops*, nodes forward breadth first, and times are worked out
//! afterwards. *In time*, each node acts when a message reaches it. A node's *place* is the index
//! of its receipt. Times are in *ticks* of half a microsecond.

mod by_hops;
mod calendar;
mod in_time;
mod parcels;
mod pulls;

pub use in_time::Step;
pub use parcels::Parcel;

use crate::engine::Node;
use crate::engine::random::{Purpose, Random};
use crate::workload::{Channel, Latency, Meter, Now, SHORT_BYTES, Transport};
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
    /// In time: by place, when the node's uplink is free.
    uplinks: Vec<u64>,
    /// In time: a bit for each node that has had its `Step::Ready`. It stays in the cache.
    ready: BitVec,
    by_hops: by_hops::HopLog,
    calendar: calendar::Calendar,
    stages: Vec<parcels::RouteStage>,
    pulls: Vec<pulls::Pull>,
}

/// The conditions that an event travels under.
#[derive(Clone, Copy)]
pub struct FlightRules<'a> {
    pub now: Now<'a>,
    pub transport: Transport<'a>,
    pub meter: Option<&'a Meter>,
    /// Ascending. A selfish node forwards the event only if it is among them.
    pub subscribers: &'a [Node],
    /// Whether a receiver is only notified, and then pulls the event.
    pub has_pulls: bool,
}

/// The messages of one event.
#[derive(Clone, Copy, Default)]
pub struct MessageCounts {
    /// Copies or notifications that were sent, whether they arrived or not.
    pub notifications: u64,
    /// Those that came to a node which had one already.
    pub duplicates: u64,
    pub pulls: u64,
    /// Copies in answer to a pull.
    pub replies: u64,
    pub controls: u64,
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
    key: u64,
    channel: Channel<'a>,
    latency: Option<&'a Latency>,
    /// Numbers the messages, so that the loss of each is drawn separately.
    serial: u64,
    /// Until `land` subtracts the first copies, `duplicates` counts all copies that arrived.
    messages: MessageCounts,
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
        if rules.transport.is_timed {
            log.ready.resize(wire.node_count(), false);
            log.receipts.iter().for_each(|receipt| log.ready.set(receipt.node.index(), false));
        }
        log.receipts.drain(..).for_each(|receipt| log.places[receipt.node.index()] = 0);
        log.order.clear();
        log.uplinks.clear();
        log.by_hops.clear();
        log.calendar.clear();
        log.stages.clear();
        let (channel, latency) = (wire.channel(purpose, key), wire.latency());
        let messages = MessageCounts::default();
        let mut flight = Self { log, rules, key, channel, latency, serial: 0, messages };
        match flight.is_timed() {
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
        self.rules.transport.is_timed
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
        if self.is_timed() {
            self.post(place, to, wait, arrives);
        } else if arrives {
            let hops = self.log.receipts[place as usize].hops + wait.hops + 1;
            let to = self.receive(to, from, from.0, hops);
            self.note_leg(place, to, wait.micros);
        }
        arrives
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
        match self.is_timed() {
            true => self.spread_in_time(&mut list, &mut recipients),
            false => self.spread_by_hops(place_of, list, &mut recipients),
        }
        self.log.recipients = recipients;
    }

    /// Ends the flight: receivers pull, and each receipt gets its times. Returns its messages, and
    /// their bytes.
    pub(super) fn land(&mut self) -> (MessageCounts, u64) {
        self.messages.duplicates -= self.log.receipts.len() as u64 - 1;
        if self.rules.has_pulls {
            self.pull();
        }
        if self.has_times() {
            match self.is_timed() {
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

    #[inline(always)]
    fn count_copy(&mut self, from: Node, to: Node, arrives: bool) {
        self.count_copies(1, arrives.into());
        self.meter_copy(from, to, arrives);
    }

    #[inline(always)]
    fn count_copies(&mut self, sent: u64, arrived: u64) {
        self.messages.notifications += sent;
        self.messages.duplicates += arrived;
    }

    #[inline(always)]
    fn meter_copy(&self, from: Node, to: Node, arrives: bool) {
        if let Some(meter) = self.rules.meter {
            let FlightRules { has_pulls, transport, .. } = &self.rules;
            meter.send(
                from,
                to,
                if *has_pulls { SHORT_BYTES } else { transport.copy_bytes },
                arrives,
            );
        }
    }

    #[inline(always)]
    fn count_control(&mut self, from: Node, to: Node, arrives: bool) {
        self.messages.controls += 1;
        self.rules.meter.inspect(|meter| meter.send_short(from, to, arrives));
    }
}
