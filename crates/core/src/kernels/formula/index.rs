//! Finds all peers that share a topic with a node, from the subscribers of each of its topics. A
//! settled start then need not score the others.

use crate::engine::{Node, starts_of};
use crate::kernels::{Candidates, Sharing, Subscriptions, TopicRows};

/// The subscribers of each topic, among the members of a search.
pub(super) struct SubscriberIndex {
    starts: Vec<usize>,
    subscribers: Vec<Node>,
}

impl SubscriberIndex {
    pub(super) fn new(rows: &Subscriptions, members: &[Node]) -> Self {
        let each_subscription = |visit: &mut dyn FnMut(Node, usize)| {
            let mut topics = Vec::new();
            for &member in members {
                rows.unordered_topics_of(member, &mut topics);
                topics.iter().for_each(|&topic| visit(member, topic as usize));
            }
        };
        let mut unplaced = vec![0; rows.shape().topics];
        each_subscription(&mut |_, topic| unplaced[topic] += 1);
        let starts = starts_of(unplaced.len(), |topic| unplaced[topic]);
        let mut subscribers = vec![Node::NONE; starts[unplaced.len()]];
        each_subscription(&mut |member, topic| {
            subscribers[starts[topic + 1] - unplaced[topic]] = member;
            unplaced[topic] -= 1;
        });
        Self { starts, subscribers }
    }
}

/// Adds up what one node shares with every member. Each thread has its own.
pub(super) struct SharedTally<'a> {
    index: &'a SubscriberIndex,
    rows: &'a Subscriptions,
    me: Node,
    topics: Vec<u32>,
    /// By node.
    sums: Vec<u64>,
    /// The first `met_len` are the nodes whose sum is above 0.
    met: Vec<Node>,
    met_len: usize,
}

impl<'a> SharedTally<'a> {
    pub(super) fn new(index: &'a SubscriberIndex, rows: &'a Subscriptions) -> Self {
        let nodes = rows.shape().nodes;
        let (sums, met) = (vec![0; nodes], vec![Node::NONE; nodes + 1]);
        Self { index, rows, me: Node::NONE, topics: Vec::new(), sums, met, met_len: 0 }
    }
}

impl Sharing for SharedTally<'_> {
    fn focus_on(&mut self, me: Node) {
        if std::mem::replace(&mut self.me, me) == me {
            return;
        }
        let (sums, met, mut len) = (&mut self.sums[..], &mut self.met[..], 0);
        met[..self.met_len].iter().for_each(|peer| sums[peer.index()] = 0);
        self.rows.unordered_topics_of(me, &mut self.topics);
        let (SubscriberIndex { starts, subscribers }, rates) = (self.index, self.rows.rates());
        for &topic in self.topics.iter().filter(|&&topic| rates.of(topic) > 0) {
            let (rate, topic) = (rates.of(topic), topic as usize);
            for &peer in &subscribers[starts[topic]..starts[topic + 1]] {
                // Each peer is written, and only a new one stays. A branch would be mispredicted.
                met[len] = peer;
                len += usize::from(sums[peer.index()] == 0);
                sums[peer.index()] += rate;
            }
        }
        self.met_len = len;
    }

    fn find(&mut self, candidates: Candidates<'_>, shared: &mut [u64]) {
        let peers = candidates.nodes().iter();
        shared.iter_mut().zip(peers).for_each(|(shared, peer)| *shared = self.sums[peer.index()]);
    }

    fn all_sharers(&self) -> Option<&[Node]> {
        Some(&self.met[..self.met_len])
    }
}
