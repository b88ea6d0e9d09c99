//! The plain twin: Algorithm 5 as printed, node by node, with a sorted merge for each neighbour.

use super::Terms;
use crate::engine::{Lookups, Node, RingId, par_ragged};
use crate::kernels::{PlainRows, TopicRows};

/// Whom a node takes for the gateway of one of its topics.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Proposal {
    /// The gateway's id.
    pub gateway: RingId,
    /// The neighbour that proposed it, or the node itself.
    pub parent: Node,
    /// Hops to the gateway.
    pub hops: u32,
}

/// What a round of the election may read.
#[derive(Clone, Copy)]
pub struct Round<'a> {
    /// The id of each node.
    pub node_ids: &'a [RingId],
    /// The id of each topic.
    pub topic_ids: &'a [RingId],
    /// The topics of each node.
    pub rows: &'a PlainRows,
    /// A gateway serves nodes fewer than this many hops away.
    pub d: u32,
    pub(crate) lookups: Lookups,
    pub(crate) neighbours: &'a [Vec<Node>],
    pub(crate) proposals: &'a [Proposal],
}

impl Round<'_> {
    /// The nodes linked to `node`, in either direction.
    pub fn neighbours(&self, node: Node) -> &[Node] {
        &self.neighbours[node.index()]
    }

    /// What `node` proposed in the last round, in the order of its topics.
    pub fn proposals(&self, node: Node) -> &[Proposal] {
        &self.proposals[self.rows.span(node)]
    }
}

/// Writes a node's next proposals, in the order of its topics.
pub type PlainRule = fn(&Round<'_>, Node, &mut [Proposal]);

/// Lines 2 to 19 of Algorithm 5, with the loops swapped so that each neighbour takes one merge.
pub fn plain_rule(round: &Round<'_>, me: Node, next: &mut [Proposal]) {
    next.fill(Proposal { gateway: round.node_ids[me.index()], parent: me, hops: 0 });
    let (mine, neighbours) = (round.rows.of(me), round.neighbours(me));
    for &neighbour in neighbours {
        let (theirs, heard) = (round.rows.of(neighbour), round.proposals(neighbour));
        let (mut at_mine, mut at_theirs) = (0, 0);
        while at_mine < mine.len() && at_theirs < theirs.len() {
            let (topic, their_topic) = (mine[at_mine], theirs[at_theirs]);
            if topic == their_topic {
                let (new, best) = (heard[at_theirs], &mut next[at_mine]);
                let remoteness = |id| round.lookups.remoteness(id, round.topic_ids[topic as usize]);
                let nearer =
                    remoteness(new.gateway) < remoteness(best.gateway) && new.hops + 1 < round.d;
                let shorter = new.gateway == best.gateway && new.hops + 1 < best.hops;
                let loops = || {
                    new.parent != neighbour
                        && (new.parent == me || neighbours.contains(&new.parent))
                };
                if (nearer || shorter) && !loops() {
                    *best =
                        Proposal { gateway: new.gateway, parent: neighbour, hops: new.hops + 1 };
                }
            }
            at_mine += usize::from(topic <= their_topic);
            at_theirs += usize::from(their_topic <= topic);
        }
    }
}

/// An election on all topics that follows a `PlainRule`.
pub(crate) struct PlainElection<'a> {
    node_ids: &'a [RingId],
    topic_ids: &'a [RingId],
    rows: &'a PlainRows,
    terms: Terms,
    current: Vec<Proposal>,
    next: Vec<Proposal>,
}

impl<'a> PlainElection<'a> {
    /// Every node starts as its own gateway.
    pub(crate) fn new(
        rows: &'a PlainRows,
        node_ids: &'a [RingId],
        topic_ids: &'a [RingId],
        terms: Terms,
    ) -> Self {
        let mut current = Vec::with_capacity(rows.flat().len());
        for (node, &gateway) in (0..).map(Node).zip(node_ids) {
            current.resize(rows.span(node).end, Proposal { gateway, parent: node, hops: 0 });
        }
        Self { node_ids, topic_ids, rows, terms, next: current.clone(), current }
    }

    pub(crate) fn round(&mut self, neighbours: &[Vec<Node>], rule: PlainRule) {
        let Self { node_ids, topic_ids, rows, terms: Terms { d, lookups }, .. } = *self;
        let round =
            Round { node_ids, topic_ids, rows, d, lookups, neighbours, proposals: &self.current };
        let start_of = |node| rows.span(Node::at(node)).start;
        par_ragged(0..node_ids.len(), &start_of, &mut self.next, 1 << 14, &|nodes, mut next| {
            for node in nodes.map(Node::at) {
                let (row, rest) = next.split_at_mut(rows.len_of(node));
                rule(&round, node, row);
                next = rest;
            }
        });
        std::mem::swap(&mut self.current, &mut self.next);
    }

    pub(crate) fn proposal(&self, node: Node, topic: u32) -> Proposal {
        let at = self.rows.of(node).binary_search(&topic).expect("the node subscribes");
        self.current[self.rows.span(node).start + at]
    }
}
