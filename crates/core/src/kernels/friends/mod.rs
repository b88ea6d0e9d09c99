//! The friends kernel: for each node, the peers of highest utility in the whole network.
//!
//! The plain twin scores every pair. The tuned search is exact too. Each node in turn is a
//! *seeker*, and keeps the best peers that it has met. The utility of the worst of them, its
//! *floor*, says how much any other must share with it. A node's *row* is its topics, and its
//! *total* is their rate together. The workload decides how candidates are ruled out:
//!
//! - `tiles` serves few topics of equal rate, as the generated patterns have.
//! - `bands` serves all else, and above all real graphs.

mod bands;
mod bits;
mod index;
mod journal;
mod lineup;
mod plain;
mod planes;
mod ranking;
mod rankings;
mod strangers;
#[cfg(test)]
mod tests;
mod tiles;

pub(crate) use journal::NoShelf;
pub use journal::{Occasion, Shelf};
pub(crate) use plain::rank_all;

use super::{Cpu, Rates, SubscriptionShape, TopicRows};
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Node, Rows};
use lineup::Lineup;
use rankings::Rankings;

/// Hears how much of how much work is done, from any thread, and returns `false` to stop it.
pub(super) type SearchWatch<'a> = &'a (dyn Fn(u64, u64) -> bool + Sync);

#[derive(Clone, Copy)]
pub(crate) struct FriendSearch<'a> {
    pub cpu: Cpu,
    pub node_count: usize,
    /// The nodes that choose and may be chosen, ascending.
    pub members: &'a [Node],
    /// How many peers to find for each; at least 1.
    pub depth: usize,
    /// Orders peers of equal utility, in the same way as gossip does.
    pub seed: u64,
    pub watch: SearchWatch<'a>,
    /// Where the search saves its progress, and finds that of a search that was stopped.
    pub shelf: &'a dyn Shelf,
}

/// How the tuned search divides its work. It changes no result, so tests try others.
#[derive(Clone, Copy, Debug)]
struct SearchMethod {
    /// Whether `tiles` is used where it can be.
    allows_tiles: bool,
    /// The most candidates in a window of tiles, or in a band.
    candidates_max: usize,
    /// Whether `tiles` starts with the join of `tiles/pairs.rs`. `None` leaves that to an estimate.
    joins: Option<bool>,
}

impl SearchMethod {
    const BEST: Self = Self { allows_tiles: true, candidates_max: usize::MAX, joins: None };
}

impl FriendSearch<'_> {
    /// The peak memory of `by_index`, with its result.
    pub(crate) fn bytes_by_index(
        shape: SubscriptionShape,
        is_weighted: bool,
        depth: usize,
        threads: usize,
    ) -> u64 {
        let indexes = match tiles::can_search(shape.topics, shape.row_max, is_weighted) {
            true => tiles::bytes_for(shape, depth, threads),
            false => bands::bytes_for(shape, is_weighted, threads),
        };
        let searching = Lineup::bytes_for(shape) + indexes;
        Rankings::bytes_for(shape.nodes, depth)
            + searching.max(BestFriends::bytes_for(shape.nodes, depth))
    }

    /// The tuned search, for the utility of Equation 1. `None` if `watch` asked to stop.
    pub(crate) fn by_index(self, rows: &dyn TopicRows, rates: &Rates) -> Option<BestFriends> {
        self.by_method(SearchMethod::BEST, rows, rates)
    }

    fn by_method(
        self,
        method: SearchMethod,
        rows: &dyn TopicRows,
        rates: &Rates,
    ) -> Option<BestFriends> {
        let lineup = Lineup::new(rows, rates, self.members);
        let mut rankings = Rankings::new(self.members.len(), self.depth, self.seed);
        let (row_max, is_weighted) = (rows.shape().row_max, lineup.weights.is_some());
        if method.allows_tiles && tiles::can_search(lineup.topic_count(), row_max, is_weighted) {
            tiles::search(self, method, &lineup, &mut rankings)?;
        } else {
            bands::search(self, method, &lineup, &mut rankings)?;
        }
        rankings.in_blocks(&lineup, 0..self.members.len(), &|block| {
            self.cpu.run(
                #[inline(always)]
                |_| {
                    for seeker in block {
                        strangers::fill(seeker.ranking, self.members);
                    }
                },
            );
            true
        })?;
        Some(BestFriends(rankings.into_rows(lineup.into_nodes(), self.node_count)))
    }
}

/// Each member's best peers, best first. The first `n` of them are the result for a depth of `n`,
/// so one search serves every smaller table.
pub struct BestFriends(pub(crate) Rows<Node>);

impl BestFriends {
    pub(crate) fn bytes_for(nodes: usize, depth: usize) -> u64 {
        Rows::<Node>::bytes_for(nodes, depth)
    }

    /// The best peers of `node`: fewer than the depth only if the network has too few members.
    #[inline(always)]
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
pub(crate) fn tie_key(seed: u64, me: Node) -> u64 {
    Streams::new(seed, Purpose::UtilityTies, 0).key(me.0.into())
}
