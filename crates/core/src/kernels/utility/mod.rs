//! The utility kernel: Equation 1 of Vitis, the rate of the topics that two nodes share divided
//! by the rate of the topics that either has.

mod dense;
mod matching;
mod overlap;
mod plain;
mod ranked;
mod short;
mod sorted;
#[cfg(x86_paths)]
mod sorted_x86;
mod storage;
#[cfg(test)]
mod tests;
mod words;
#[cfg(x86_paths)]
mod words_x86;

pub(crate) use matching::{Matcher, Matches, SharedWord, rate_of};
pub use plain::{PlainRows, plain_utility};
pub(crate) use storage::{Storage, SubscriptionShape, Subscriptions};
pub(crate) use words::WORD_TOPICS;

use crate::engine::{Node, par_runs};

/// The subscriptions of a network, in whatever form they come.
pub trait TopicRows: Sync {
    /// Their counts of nodes, topics and subscriptions.
    fn shape(&self) -> SubscriptionShape;
    /// How many topics `node` has.
    fn len_of(&self, node: Node) -> usize;
    /// Replaces the content of `topics` by those of `node`, ascending.
    fn topics_of(&self, node: Node, topics: &mut Vec<u32>);

    /// As `topics_of`, but in any order, which may cost less.
    fn unordered_topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        self.topics_of(node, topics);
    }

    /// Shows `visit` every node with its ascending topics, in any order and on any thread. Rows in
    /// a file are read from front to back, and do not stay in memory.
    fn visit_all(&self, visit: RowVisitor<'_>) {
        visit_in_order(self, visit);
    }

    /// A hint that the row of `node` will be read, where rows do not lie in the order of the nodes.
    fn prefetch(&self, _node: Node, _stage: Fetch) {}
}

/// A row is prefetched in two steps, some nodes apart.
#[derive(Clone, Copy, Debug)]
pub enum Fetch {
    /// Loads the position of the row.
    Start,
    /// Loads the row's first topics, once its position is in the cache.
    Topics,
}

/// Prefetches the rows that a walk over all nodes in their order reads soon after that of `node`.
#[inline(always)]
pub(crate) fn prefetch_after(rows: &dyn TopicRows, node: Node) {
    rows.prefetch(Node(node.0 + 16), Fetch::Start);
    rows.prefetch(Node(node.0 + 8), Fetch::Topics);
}

fn visit_in_order(rows: &(impl TopicRows + ?Sized), visit: RowVisitor<'_>) {
    par_runs(rows.shape().nodes, 1024, |nodes| {
        let mut topics = Vec::new();
        for node in nodes.map(Node::at) {
            rows.topics_of(node, &mut topics);
            visit(node, &mut topics);
        }
    });
}

/// Gets a node and its topics. It may overwrite the list.
pub(crate) type RowVisitor<'a> = &'a (dyn Fn(Node, &mut Vec<u32>) + Sync);

/// The nodes to score now, in a queue that goes on with those to be scored soon.
#[derive(Clone, Copy, Debug)]
pub struct Candidates<'a> {
    queue: &'a [Node],
    len: usize,
    /// The first `idle` nodes after the `len` to score now will probably not be scored.
    idle: usize,
}

impl<'a> Candidates<'a> {
    /// The first `len` of `queue`.
    #[inline(always)]
    pub fn new(queue: &'a [Node], len: usize) -> Self {
        Self { queue, len: len.min(queue.len()), idle: 0 }
    }

    /// The nodes to score now. Some may repeat.
    #[inline(always)]
    pub fn nodes(self) -> &'a [Node] {
        &self.queue[..self.len]
    }

    /// The node to prefetch while each of `nodes` is scored: up to `distance` places further on.
    #[inline(always)]
    pub fn ahead(self, distance: usize) -> &'a [Node] {
        &self.queue[distance.min(self.queue.len() - self.len)..][..self.len]
    }

    /// Says that the first `idle` nodes after those to score now are not worth prefetching.
    #[inline(always)]
    pub(crate) fn before_idle(self, idle: usize) -> Self {
        Self { idle, ..self }
    }

    /// Those of the next `count` nodes that are worth prefetching.
    #[inline(always)]
    pub(crate) fn upcoming(self, count: usize) -> &'a [Node] {
        let rest = &self.queue[self.len..];
        rest.get(self.idle..count.min(rest.len())).unwrap_or_default()
    }

    #[inline(always)]
    pub(crate) fn split_at(self, len: usize) -> [Self; 2] {
        [Self { len, ..self }, Self { queue: &self.queue[len..], len: self.len - len, ..self }]
    }
}

/// Stands for the utility of a candidate that cannot be chosen.
pub(crate) const BELOW_FLOOR: f64 = -1.0;

/// Scores candidates for one node at a time. Each thread has its own.
pub trait Scorer: Send {
    /// Scores for `me` from now on.
    fn focus(&mut self, me: Node);

    /// Writes the utility of each candidate to `utilities`. It may write a negative number instead
    /// for one below `floor`, or for one that it has already seen since `focus`.
    fn score(&mut self, candidates: Candidates<'_>, floor: f64, utilities: &mut [f64]);

    /// All nodes whose utility may be above 0, if this scorer can list them.
    fn all_above_zero(&self) -> Option<&[Node]> {
        None
    }
}

/// Finds the rate that one node at a time shares with candidates, for a utility other than
/// Equation 1. Each thread has its own.
pub(crate) trait Sharing: Send {
    fn focus_on(&mut self, me: Node);

    fn find(&mut self, candidates: Candidates<'_>, shared: &mut [u64]);

    /// Whether `bound` is much cheaper than `find`.
    fn has_bounds(&self) -> bool {
        false
    }

    /// As `find`, but it may write more than a candidate shares.
    fn bound(&mut self, candidates: Candidates<'_>, shared: &mut [u64]) {
        self.find(candidates, shared);
    }

    /// All nodes that share a rate above 0, if it can list them.
    fn all_sharers(&self) -> Option<&[Node]> {
        None
    }
}

/// The tuned kernel of one storage. It serves in either role, but not in both by turns.
pub(crate) trait UtilityKernel: Scorer + Sharing {}

impl<T: Scorer + Sharing> UtilityKernel for T {}

/// Equation 1, from the rate that two nodes share and the rates of all topics of each. It is one
/// correctly rounded division, so every kernel gives the same bits. 0 ÷ 0 is 0.
#[inline(always)]
pub(super) fn utility(shared: u64, mine: u64, theirs: u64) -> f64 {
    // Sums stay below 2^63, and signed integers convert faster.
    if shared == 0 { 0.0 } else { shared as i64 as f64 / (mine + theirs - shared) as i64 as f64 }
}

/// To reach the utility `floor`, two nodes must share this part of the sum of their rates. It is a
/// little too low, so that rounding never rejects a candidate that would tie.
#[inline(always)]
pub(super) fn share_needed(floor: f64) -> f64 {
    floor / (1.0 + floor) * (1.0 - 1e-12)
}
