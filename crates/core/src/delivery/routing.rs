//! What a topic-based protocol decides about delivery.

use super::components::Components;
use super::tally::{ReceiptCounters, Tally};
use super::{Flight, Instruments, Moment, Observation, Station};
use crate::engine::{Node, Topic};
use crate::kernels::{Audience, Roster};

/// The subscribers of the topic that is being measured. A protocol may use them to find its state,
/// or to test a node that it already knows. No simulated node may learn of peers from them.
#[derive(Clone, Copy)]
pub struct Subscribers<'a> {
    pub id: Topic,
    /// All who hold the subscription, up or down, ascending.
    pub nodes: &'a [Node],
    /// Makes `rank` quick. A topic has none while its events wait in a stream.
    pub(super) roster: Option<&'a Roster>,
}

/// The size and the cost of the relay paths that a protocol keeps for one topic.
#[derive(Clone, Copy, Debug, Default)]
pub struct PathSummary {
    /// `None` for a protocol without gateways.
    pub gateways: Option<u32>,
    /// Those of the gateways that have just failed.
    pub gateways_failed: u32,
    pub relays: u32,
    /// Whether the election came to rest. `None` unless all its rounds were held just now.
    pub is_election_at_rest: Option<bool>,
    /// The messages and bytes that keep the paths up for one cycle.
    pub upkeep_messages: u64,
    pub upkeep_bytes: u64,
}

/// Gets a sender and a receiver, and the messages and bytes between them.
pub type UpkeepVisitor<'a> = &'a mut dyn FnMut(Node, Node, u64, u64);

/// An event for `Routing::tally_directly`.
#[derive(Clone, Copy)]
pub struct DirectEvent<'a> {
    pub(super) publisher: Node,
    pub(super) weight: u64,
    pub(super) counters: Option<ReceiptCounters<'a>>,
    pub(super) instruments: &'a Instruments<'a>,
}

/// How a protocol carries events. For each topic, a measurement calls `list_subscribers` and
/// `prepare`, and then `carry` for each event.
pub trait Routing: Sync {
    /// What `prepare` works out for a topic's events. Its memory is used again for other topics.
    type TopicPlan: Default + Send + Sync;

    /// Whether a receiver is only notified, and then pulls the event.
    const PULLS: bool = false;

    /// Whether its events always travel in simulated time, and never simply hop by hop.
    const IN_TIME: bool = false;

    /// Replaces the content of `subscribers` by all who may ever hold `topic`, ascending.
    fn list_subscribers(
        &self,
        _: &Observation<'_>,
        topic: Topic,
        audience: &Audience,
        _: &mut Self::TopicPlan,
        subscribers: &mut Vec<Node>,
    ) {
        audience.subscribers(topic, subscribers);
    }

    /// Called once for a topic, before its events.
    fn prepare(&self, _: Subscribers<'_>, _: &mut Self::TopicPlan) -> PathSummary {
        PathSummary::default()
    }

    /// Shows `visit`, link by link, the upkeep whose total `prepare` has returned.
    fn visit_upkeep(&self, _: &Self::TopicPlan, _visit: UpkeepVisitor<'_>) {}

    /// Sends one event from `flight.publisher()`, as the nodes would.
    fn carry(&self, topic: Subscribers<'_>, plan: &Self::TopicPlan, flight: &mut Flight<'_>);

    /// What a node does at one moment, once `carry` has called `Flight::leave_to_reactions`.
    fn react(&self, _: Subscribers<'_>, _: &Self::TopicPlan, _: &mut Moment<'_>) {}

    /// A faster way to the result of `carry`, where no node fails and no message is lost or timed.
    fn tally_directly(
        &self,
        _: Subscribers<'_>,
        _: &Self::TopicPlan,
        _: DirectEvent<'_>,
    ) -> Option<Tally> {
        None
    }

    /// Appends the peers that `subscriber` is linked to for this topic, for counting clusters.
    fn list_peers(
        &self,
        topic: Subscribers<'_>,
        plan: &Self::TopicPlan,
        subscriber: Node,
        peers: &mut Vec<Node>,
    );

    /// For a trace: appends whom any node passes an event to, if nothing goes wrong.
    fn list_intended(
        &self,
        topic: Subscribers<'_>,
        plan: &Self::TopicPlan,
        node: Node,
        peers: &mut Vec<Node>,
    ) {
        self.list_peers(topic, plan, node, peers);
    }

    /// For a trace: the nodes on the topic's relay paths.
    fn stations(&self, _: &Self::TopicPlan) -> Vec<Station> {
        Vec::new()
    }
}

impl<'a> Subscribers<'a> {
    /// The index of `node` in `nodes`.
    #[inline(always)]
    pub fn rank(self, node: Node) -> Option<u32> {
        self.roster.map_or_else(|| self.search(node), |roster| roster.rank(node))
    }

    #[inline(never)]
    fn search(self, node: Node) -> Option<u32> {
        // Where all nodes subscribe, each is its own rank.
        let own = (self.nodes.get(node.index()) == Some(&node)).then_some(node.0);
        own.or_else(|| Some(self.nodes.binary_search(&node).ok()? as u32))
    }

    /// For `Routing::prepare`.
    #[inline(always)]
    pub(super) fn roster(self) -> &'a Roster {
        self.roster.expect("a topic has its roster while it is prepared")
    }

    #[inline(always)]
    pub fn has(self, node: Node) -> bool {
        self.rank(node).is_some()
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
