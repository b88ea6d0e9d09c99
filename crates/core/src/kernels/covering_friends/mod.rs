//! The kernel of `--friends covering`: friends are chosen one by one, each for the topics that the
//! earlier ones leave without a link. This is our variant of Vitis, and not the paper's.

mod plain;
#[cfg(test)]
mod tests;
mod tuned;

pub(crate) use plain::plain_covering;
pub(crate) use tuned::CoveringChooser;

use crate::engine::Node;

/// What a topic's first friend is worth, where its second is worth 1.
const FIRST_FRIEND: u64 = 4;

/// The candidates for a node's friends.
#[derive(Clone, Copy)]
pub struct FriendOffer<'a> {
    /// None repeats, and none is the node itself.
    pub peers: &'a [Node],
    /// The first `held` peers are in the node's table now.
    pub held: usize,
    /// How many friends the node may take. There are at least as many peers.
    pub slots: usize,
}

/// Chooses friends as a set, for one node at a time. Each thread has its own.
pub trait FriendChooser: Send {
    /// Appends up to `offer.slots` distinct peers of the offer to the empty `friends`.
    fn choose(&mut self, me: Node, offer: FriendOffer<'_>, friends: &mut Vec<Node>);

    /// May replace the `newcomers` that gossip has brought, before they are offered. `taken` has the
    /// peers that cannot become friends, and the others that the table holds.
    fn review(&mut self, _me: Node, _taken: [&[Node]; 2], _newcomers: &mut Vec<Node>) {}

    /// Whether `me` skips the choice in this cycle and keeps its friends, if it has enough.
    fn rests(&self, _me: Node) -> bool {
        false
    }
}

/// The settings of covering friends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CoveringRule {
    /// A newcomer must be better by this share to take the place of a present friend.
    pub margin: f64,
    /// Of the slots that covering leaves, so many go to random peers that share a topic.
    pub diverse_links: usize,
}

impl CoveringRule {
    /// With the values of `--friend-margin` and `--diverse-links`.
    pub fn new(margin: f64, diverse_links: usize) -> Self {
        Self { margin, diverse_links }
    }

    /// The factor on a peer's gain and utility, which favours one that is in the table now.
    #[inline(always)]
    fn bonus(self, is_held: bool) -> f64 {
        if is_held { 1.0 + self.margin } else { 1.0 }
    }
}
