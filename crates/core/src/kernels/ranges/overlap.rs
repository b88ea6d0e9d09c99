//! The range-overlap utility, Function I of Vinifera: the values that two nodes share on one
//! attribute, divided by the values that either has.

use super::{Ranges, ValueRange};
use crate::engine::{Node, prefetch};
use crate::kernels::{Candidates, Cpu, Scorer};

/// The plain twin. A peer that does not constrain the attribute has utility 0.
pub(crate) fn plain_overlap(mine: ValueRange, theirs: ValueRange) -> f64 {
    let (Some((my_low, my_high)), Some((their_low, their_high))) = (mine.ends(), theirs.ends())
    else {
        return 0.0;
    };
    if my_high < their_low || their_high < my_low {
        return 0.0;
    }
    let shared = u64::from(my_high.min(their_high) - my_low.max(their_low)) + 1;
    let either = u64::from(my_high.max(their_high) - my_low.min(their_low)) + 1;
    shared as f64 / either as f64
}

/// Scores candidates on the primary attribute of the node in focus.
pub(crate) struct OverlapScorer<'a> {
    cpu: Cpu,
    ranges: &'a Ranges,
    primaries: &'a [u8],
    column: &'a [ValueRange],
    mine: ValueRange,
    /// The ranges on the next node's primary attribute, in which its candidates are prefetched.
    next_column: &'a [ValueRange],
    gathered: Vec<ValueRange>,
}

impl<'a> OverlapScorer<'a> {
    pub(crate) fn new(cpu: Cpu, ranges: &'a Ranges, primaries: &'a [u8]) -> Self {
        let (column, gathered) = (ranges.on(0), Vec::new());
        Self {
            cpu,
            ranges,
            primaries,
            column,
            mine: ValueRange::ANY,
            next_column: column,
            gathered,
        }
    }
}

impl Scorer for OverlapScorer<'_> {
    fn focus(&mut self, me: Node) {
        self.column = self.ranges.on(self.primaries[me.index()].into());
        self.mine = self.column[me.index()];
        let next = self.primaries.get(me.index() + 1);
        self.next_column = next.map_or(self.column, |&primary| self.ranges.on(primary.into()));
    }

    /// Gathers first, so that the cache misses overlap and the arithmetic fills whole vectors.
    fn score(&mut self, candidates: Candidates<'_>, _: f64, utilities: &mut [f64]) {
        let (nodes, column, mine) = (candidates.nodes(), self.column, self.mine);
        self.gathered.clear();
        self.gathered.extend(nodes.iter().map(|node| column[node.index()]));
        for node in candidates.upcoming(nodes.len()) {
            prefetch(self.next_column, node.index());
        }
        let gathered = &self.gathered;
        self.cpu.run(
            #[inline(always)]
            |_| {
                for (utility, theirs) in utilities.iter_mut().zip(gathered) {
                    let count = |low: u32, high: u32| f64::from(high) - f64::from(low) + 1.0;
                    let shared = count(mine.low.max(theirs.low), mine.high.min(theirs.high));
                    let either = count(mine.low.min(theirs.low), mine.high.max(theirs.high));
                    *utility = if shared > 0.0 { shared } else { 0.0 } / either;
                }
            },
        );
    }
}
