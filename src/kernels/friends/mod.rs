//! The friends kernel: for each node, the peers of highest utility in the whole network.
//!
//! The plain twin scores every pair. The tuned search is exact too, and saves work in three ways:
//!
//! - It lines the nodes up by the length of their rows of topics, and takes them a window at a time.
//!   Rows of very different lengths have a low utility, so most nodes can pass over most windows.
//! - A window has an inverted index, which lists the subscribers of each topic. Adding up the lists
//!   of a node's topics gives what it shares with every candidate, and reads no other row.
//! - A popular topic also has its subscribers as a bitset, and bitsets are added 256 bits at a time.

mod bits;
mod bitsets;
mod counters;
mod lineup;
mod plain;
mod planes;
mod ranking;
mod strangers;
#[cfg(test)]
mod tests;
mod tuned;
mod window;

pub use plain::rank_all;

use super::Cpu;
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Node, Rows};

/// Hears how much of how much work is done, from any thread, and returns `false` to stop it.
pub type Watch<'a> = &'a (dyn Fn(u64, u64) -> bool + Sync);

/// What to search for.
#[derive(Clone, Copy)]
pub struct FriendSearch<'a> {
    pub cpu: Cpu,
    pub node_count: usize,
    /// The nodes that choose and may be chosen, ascending.
    pub members: &'a [Node],
    /// How many peers to find for each; at least 1.
    pub depth: usize,
    /// Decides ties, as it does in gossip.
    pub seed: u64,
    pub watch: Watch<'a>,
}

/// Each member's best peers, best first. The first `n` of them are the result for a depth of `n`,
/// so one search serves every smaller table.
pub struct BestFriends(Rows<Node>);

impl BestFriends {
    pub(crate) fn bytes_for(nodes: usize, depth: usize) -> u64 {
        Rows::<Node>::bytes_for(nodes, depth)
    }

    /// Shorter than the depth only where the network has too few other members.
    pub fn of(&self, node: Node) -> &[Node] {
        self.0.filled(node)
    }
}

impl std::fmt::Debug for BestFriends {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "BestFriends({} for each of {} nodes)", self.0.width(), self.0.count())
    }
}

/// The key of the permutation by which `me` orders peers of equal utility.
#[inline]
pub fn tie_key(seed: u64, me: Node) -> u64 {
    Streams::new(seed, Purpose::UtilityTies, 0).key(me.0.into())
}
