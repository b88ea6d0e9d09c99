//! A choice of friends of the user's own, in the place of the ranking by utility.

use crate::engine::Node;
use crate::kernels::{Rates, TopicRows};
use crate::protocols::extension::users_code;
use crate::workload::Now;

pub type ChooseFriends = dyn Fn(&FriendChoice<'_>) -> Vec<Node> + Send + Sync;

/// What a node knows when it chooses its friends.
#[non_exhaustive]
pub struct FriendChoice<'a> {
    /// The node that chooses.
    pub me: Candidate,
    /// The peers that it has heard of in this cycle and that hold no other slot, in ring order.
    pub candidates: Vec<Candidate>,
    /// The most friends that it can have. There are at least as many candidates.
    pub slots: usize,
    rates: &'a Rates,
}

/// A node, as gossip describes it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// Its address.
    pub node: Node,
    /// Its topics, ascending.
    pub topics: Vec<u32>,
}

impl FriendChoice<'_> {
    /// The publication rate of `topic`. Only the ratios between rates mean anything.
    pub fn rate(&self, topic: u32) -> f64 {
        self.rates.of(topic) as f64
    }
}

/// The friends of `me`: at most `slots` distinct nodes of `free`, which ascends.
pub fn choose(
    own: &ChooseFriends,
    now: Now<'_>,
    me: Node,
    free: &[Node],
    slots: usize,
) -> Vec<Node> {
    let rows = now.interests().current();
    let describe = |&node: &Node| {
        let mut topics = Vec::new();
        rows.topics_of(node, &mut topics);
        Candidate { node, topics }
    };
    let candidates = free.iter().map(describe).collect();
    let choice = FriendChoice { me: describe(&me), candidates, slots, rates: rows.rates() };
    let mut friends = Vec::new();
    for peer in users_code(|| own(&choice)) {
        if friends.len() < slots && free.binary_search(&peer).is_ok() && !friends.contains(&peer) {
            friends.push(peer);
        }
    }
    friends
}
