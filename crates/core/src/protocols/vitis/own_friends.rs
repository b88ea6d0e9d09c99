//! A choice of friends of the user's own, in the place of the ranking by utility.

use crate::engine::Node;
use crate::kernels::{
    CoveringRule, FriendChooser, FriendOffer, Rates, TopicRows, plain_covering, tie_key,
};
use crate::scenario::users_code;
use crate::workload::Now;

pub(super) type OwnFriendRule = dyn Fn(&FriendChoice<'_>) -> Vec<Node> + Send + Sync;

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
    order_key: u64,
}

/// A node, as gossip describes it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    pub node: Node,
    /// Its topics, ascending.
    pub topics: Vec<u32>,
    /// Whether the node that chooses has it in its table now.
    pub is_in_table: bool,
}

impl FriendChoice<'_> {
    /// The publication rate of `topic`. Only the ratios between rates mean anything.
    pub fn rate(&self, topic: u32) -> f64 {
        self.rates.of(topic) as f64
    }

    /// The choice of `--friends covering`, for a rule of your own to start from.
    ///
    /// ```
    /// # use vitis_core as vitis_sim;
    /// use vitis_sim::custom::{CoveringRule, VitisRules};
    ///
    /// let rules = VitisRules::default().friends(|choice| choice.covering(CoveringRule::new(0.25, 2)));
    /// ```
    pub fn covering(&self, rule: CoveringRule) -> Vec<Node> {
        let free = self.candidates.iter().map(|it| (it.node, &it.topics[..], it.is_in_table));
        plain_covering(
            rule,
            &self.me.topics,
            self.order_key,
            free.collect(),
            self.rates,
            self.slots,
        )
    }
}

/// Lets the overlay call a user's rule as it would a built-in `FriendChooser`.
pub(super) struct OwnChooser<'a> {
    pub choose: &'a OwnFriendRule,
    pub now: Now<'a>,
}

impl FriendChooser for OwnChooser<'_> {
    fn choose(
        &mut self,
        me: Node,
        FriendOffer { peers, held, slots }: FriendOffer<'_>,
        friends: &mut Vec<Node>,
    ) {
        let rows = self.now.interests().current();
        let describe = |node: Node, is_in_table: bool| {
            let mut topics = Vec::new();
            rows.topics_of(node, &mut topics);
            Candidate { node, topics, is_in_table }
        };
        let mut candidates: Vec<_> =
            peers.iter().enumerate().map(|(at, &peer)| describe(peer, at < held)).collect();
        candidates.sort_unstable_by_key(|candidate| candidate.node);
        let (rates, order_key) = (rows.rates(), tie_key(self.now.seed, me));
        let choice = FriendChoice { me: describe(me, false), candidates, slots, rates, order_key };
        for peer in users_code(|| (self.choose)(&choice)) {
            if friends.len() < slots && peers.contains(&peer) && !friends.contains(&peer) {
                friends.push(peer);
            }
        }
    }
}
