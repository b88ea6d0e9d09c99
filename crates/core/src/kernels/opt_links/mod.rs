//! OPT's kernel: the neighbours that a node chooses so that each of its topics is *covered*, that
//! is, shared with some of them.

#[cfg(test)]
mod plain;
#[cfg(test)]
mod tests;
mod tuned;

pub(crate) use tuned::OptChooser;

use crate::engine::Node;

/// The highest value of `OptCoverage::greedy` and of `OptCoverage::random`.
pub(crate) const COVERAGE_MAX: usize = 16;

/// How many links a node wants.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OptCoverage {
    /// Links for each topic that are chosen greedily, by how much each peer newly covers.
    pub greedy: usize,
    /// Links for each topic that go to its first subscribers in a random order.
    pub random: usize,
    /// The size of a table, which is filled as far as peers share a topic. `None` is no bound.
    pub slots: Option<usize>,
}

/// The peers that a node knows. None repeats, and none is the node itself.
#[derive(Clone, Copy)]
pub(crate) struct KnownPeers<'a> {
    pub peers: &'a [Node],
    /// The first `linked` peers already link to the node. They cover its topics, and take no slot.
    pub linked: usize,
    /// Chooses the node's own random order of peers, which also breaks ties.
    pub order_key: u64,
}
