//! What a custom protocol may know and do at one node.

use super::event::EventView;
use super::system::Substrate;
use crate::engine::random::Random;
use crate::engine::{Node, RingId};
use crate::workload::{Channel, Now};

/// The acting node, with all that it may know besides its own state.
pub struct Peer<'a> {
    pub(super) node: Node,
    pub(super) now: Now<'a>,
    pub(super) base: &'a Substrate,
    pub(super) topics: &'a [u32],
    pub(super) random: Random,
    pub(super) relay_peers: &'a [Node],
    pub(super) event: EventView,
    /// Set in `tick` and `receive`: the losses of probes, and the count of probes and replies so
    /// far.
    pub(super) probes: Option<(Channel<'a>, u64)>,
}

// A `Peer` cannot change what it refers to, so it is safe to hold across a panic.
impl std::panic::UnwindSafe for Peer<'_> {}
impl std::panic::RefUnwindSafe for Peer<'_> {}

impl<'a> Peer<'a> {
    /// Its own address.
    pub fn id(&self) -> Node {
        self.node
    }

    /// The present cycle, from 1.
    pub fn cycle(&self) -> u32 {
        self.now.cycle
    }

    /// The size of the network, which all nodes are taken to know.
    pub fn node_count(&self) -> usize {
        self.now.wire.node_count()
    }

    /// The value of `--table-size`, for the protocol to bound its links by.
    pub fn table_size(&self) -> usize {
        self.base.table_size
    }

    /// The topics that it subscribes to now, ascending.
    pub fn topics(&self) -> &'a [u32] {
        self.topics
    }

    /// Whether it subscribes to `topic` now.
    pub fn subscribes(&self, topic: u32) -> bool {
        self.topics.binary_search(&topic).is_ok()
    }

    /// The publication rate of `topic`. Only the ratios between rates mean anything.
    pub fn rate(&self, topic: u32) -> f64 {
        self.now.interests().current().rates().of(topic) as f64
    }

    /// Random peers from peer sampling, the freshest first. Some may be down.
    pub fn sample(&self) -> impl ExactSizeIterator<Item = Node> + use<'a> {
        self.base.sampler().sampled_peers(self.node).iter().map(|entry| entry.node())
    }

    /// A random number below `bound`, or 0 if that is 0. The seed fixes it.
    pub fn random_below(&mut self, bound: usize) -> usize {
        self.random.index(bound)
    }

    /// The place on the ring of any node that it has heard of: an id travels with its address.
    pub fn ring_id_of(&self, node: Node) -> RingId {
        self.base.world.ring.ids()[node.index()]
    }

    /// The place of `topic` on the ring.
    pub fn topic_id(&self, topic: u32) -> RingId {
        self.base.world.topics().ids[topic as usize]
    }

    /// Its table on the ring: the successor, the predecessor, then small-world links. Empty without
    /// [`RING`](super::CustomProtocol::RING).
    pub fn ring_links(&self) -> &'a [Node] {
        self.base.ring().map_or(&[], |ring| ring.overlay.table(self.node))
    }

    /// Its neighbour on the ring overlay that is nearest `target`. `None` if it knows no node that
    /// is nearer than itself, and so takes itself for the target's rendezvous node.
    pub fn next_hop(&self, target: RingId) -> Option<Node> {
        self.base.next_hop(self.now, self.node, target)
    }

    /// In `forward`: its neighbours on the topic's relay paths, or its next hop towards them if it
    /// lies on none. See [`is_gateway`](super::CustomProtocol::is_gateway).
    pub fn relay_peers(&self) -> &'a [Node] {
        self.relay_peers
    }

    /// In `tick` and `receive`: measures the round trip to `peer` in milliseconds, with a probe and
    /// its reply, which are both counted. `None` if no reply comes, and in all other methods.
    /// Without latencies every round trip is 0.
    pub fn probe(&mut self, peer: Node) -> Option<f64> {
        let (me, wire) = (self.node, self.now.wire);
        let (channel, messages) = self.probes.as_mut()?;
        let mut send = |from, to: Node| {
            *messages += 1;
            let arrives =
                to.index() < wire.node_count() && channel.nth(*messages).arrives(from, to);
            wire.meter().inspect(|meter| meter.send_short(from, to, arrives));
            arrives
        };
        let round_trip_us = || wire.latency().map_or(0, |latency| latency.round_trip_us(me, peer));
        (send(me, peer) && send(peer, me)).then(|| f64::from(round_trip_us()) / 1e3)
    }
}

/// A message on its way.
pub(super) struct Letter<Message> {
    pub to: Node,
    pub from: Node,
    pub message: Message,
    /// A lookup has already taken it to `to`, hop by hop.
    pub is_routed: bool,
}

/// Where a node puts the messages that it sends.
pub struct Outbox<Message> {
    pub(super) from: Node,
    pub(super) letters: Vec<Letter<Message>>,
    pub(super) lookups: Vec<(RingId, Message)>,
}

impl<Message> Outbox<Message> {
    /// The message is counted. It is lost if `to` is down, and with the chance that `--loss` gives.
    pub fn send(&mut self, to: Node, message: Message) {
        self.letters.push(Letter { to, from: self.from, message, is_routed: false });
    }

    /// Sends the message by a lookup, from [`Peer::next_hop`] to next hop, to the node nearest
    /// `target`, which may be the sender. Each hop is counted, and may be lost. Only the last node
    /// receives it, in the next round.
    pub fn look_up(&mut self, target: RingId, message: Message) {
        self.lookups.push((target, message));
    }
}
