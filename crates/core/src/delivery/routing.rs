//! What a topic-based protocol decides about delivery.

use super::components::Components;
use super::tally::{Counters, Tally};
use super::{Flight, Instruments, Observation, Station};
use crate::engine::{Node, Topic};
use crate::kernels::{Audience, Roster};

/// The subscribers of the topic in hand. They serve to index a protocol's state, and to tell whether the
/// acting node subscribes or a peer's last profile said so; no node may learn peers from them.
#[derive(Clone, Copy)]
pub struct Subscribers<'a> {
    pub id: Topic,
    /// All who hold the subscription, up or down, ascending.
    pub nodes: &'a [Node],
    pub(super) roster: &'a Roster,
}

/// The relay paths that a protocol keeps for a topic.
#[derive(Clone, Copy, Debug, Default)]
pub struct Structure {
    /// `None` for a protocol without gateways.
    pub gateways: Option<u32>,
    /// Those of the gateways that have just failed.
    pub gateways_failed: u32,
    pub relays: u32,
    /// `None` unless the whole election was held just now.
    pub is_election_at_rest: Option<bool>,
    /// What keeps them up in one cycle.
    pub upkeep_messages: u64,
    pub upkeep_bytes: u64,
}

/// Gets a sender and a receiver, and the messages and bytes between them.
pub type UpkeepVisitor<'a> = &'a mut dyn FnMut((Node, Node), u64, u64);

/// An event for `Routing::tally_directly`.
#[derive(Clone, Copy)]
pub struct Event<'a> {
    pub(super) publisher: Node,
    pub(super) weight: u64,
    pub(super) counters: Option<Counters<'a>>,
    pub(super) instruments: &'a Instruments<'a>,
}

pub trait Routing: Sync {
    /// Working space that the events of one topic share. It is used again for other topics.
    type Desk: Default + Send + Sync;

    /// Whether a receiver is only notified, and then pulls the event.
    const PULLS: bool = false;

    /// Whether its events travel in time, whatever the scenario says.
    const IN_TIME: bool = false;

    /// Replaces the content of `subscribers` by all who may ever hold `topic`, ascending.
    fn list_subscribers(
        &self,
        _: &Observation<'_>,
        (topic, audience): (Topic, &Audience),
        _: &mut Self::Desk,
        subscribers: &mut Vec<Node>,
    ) {
        audience.subscribers(topic, subscribers);
    }

    /// Called once for a topic, before its events.
    fn prepare(&self, _: Subscribers<'_>, _: &mut Self::Desk) -> Structure {
        Structure::default()
    }

    /// Shows `visit` the upkeep that the topic's `Structure` sums up.
    fn visit_upkeep(&self, _: &Self::Desk, _visit: UpkeepVisitor<'_>) {}

    /// Sends one event from `flight.publisher()`, as the nodes would.
    fn carry(&self, topic: Subscribers<'_>, desk: &Self::Desk, flight: &mut Flight<'_>);

    /// A tuned twin of `carry`, for runs in which all are due, and no message is lost or timed.
    fn tally_directly(&self, _: Subscribers<'_>, _: &Self::Desk, _: Event<'_>) -> Option<Tally> {
        None
    }

    /// Appends the peers that `subscriber` is linked to for this topic, for counting clusters.
    fn list_peers(
        &self,
        topic: Subscribers<'_>,
        desk: &Self::Desk,
        subscriber: Node,
        peers: &mut Vec<Node>,
    );

    /// For a trace: appends whom any node passes an event to, if nothing goes wrong.
    fn list_intended(
        &self,
        topic: Subscribers<'_>,
        desk: &Self::Desk,
        node: Node,
        peers: &mut Vec<Node>,
    ) {
        self.list_peers(topic, desk, node, peers);
    }

    /// For a trace: the nodes on the topic's relay paths.
    fn stations(&self, _: &Self::Desk) -> Vec<Station> {
        Vec::new()
    }
}

impl Subscribers<'_> {
    /// The place of `node` among the subscribers.
    #[inline(always)]
    pub fn rank(self, node: Node) -> Option<u32> {
        self.roster.rank(node)
    }

    #[inline(always)]
    pub fn has(self, node: Node) -> bool {
        self.rank(node).is_some()
    }

    /// The connected groups of the subscribers that `is_up`.
    pub(super) fn count_clusters(
        self,
        is_up: impl Fn(Node) -> bool,
        list_peers: impl Fn(Node, &mut Vec<Node>),
    ) -> u32 {
        let leaders = (0..).zip(self.cluster_leaders(is_up, list_peers));
        leaders.filter(|&(rank, leader)| leader == Some(rank)).count() as u32
    }

    /// For each subscriber that `is_up`, the lowest rank in its connected group.
    pub(super) fn cluster_leaders(
        self,
        is_up: impl Fn(Node) -> bool,
        list_peers: impl Fn(Node, &mut Vec<Node>),
    ) -> Vec<Option<u32>> {
        let (mut clusters, mut peers) = (Components::new(self.nodes.len()), Vec::new());
        for (rank, &node) in (0..).zip(self.nodes).filter(|&(_, &node)| is_up(node)) {
            list_peers(node, &mut peers);
            for other in peers.drain(..).filter_map(|peer| self.rank(peer).filter(|_| is_up(peer)))
            {
                clusters.join(rank, other);
            }
        }
        let ranks = (0..).zip(self.nodes);
        ranks.map(|(rank, &node)| is_up(node).then(|| clusters.leader_of(rank))).collect()
    }
}
