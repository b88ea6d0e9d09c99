//! The coverage kernel: the neighbours that OPT chooses, so that each of a node's topics is
//! *covered*, that is, shared with some of them.

#[cfg(test)]
mod plain;
#[cfg(test)]
mod tests;
mod tuned;

pub use tuned::OptChooser;

use crate::engine::Node;

/// The most links that a topic may ask for, by either rule.
pub const COVERAGE_MAX: usize = 16;

/// How many links a node wants.
#[derive(Clone, Copy, Debug)]
pub struct OptCoverage {
    /// For each topic, among the peers that cover most.
    pub greedy: usize,
    /// For each topic, among peers in random order.
    pub random: usize,
    /// The size of a table, which is filled as far as peers share a topic. `None` is no bound.
    pub slots: Option<usize>,
}

/// The peers that a node knows. None repeats, and none is the node itself.
#[derive(Clone, Copy)]
pub struct KnownPeers<'a> {
    pub peers: &'a [Node],
    /// So many of the first hold a link to the node. They cover its topics, and take no slot.
    pub linked: usize,
    /// Chooses the node's own random order of peers, which also breaks ties.
    pub order_key: u64,
}
