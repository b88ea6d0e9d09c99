//! The lab of Vinifera's range-overlap kernel.

use super::{BATCHES, Mismatch, UtilityLab, compare_scores};
use crate::engine::Node;
use crate::engine::random::{Purpose, Streams};
use crate::kernels::{Candidates, Cpu, OverlapScorer, Ranges, Scorer, plain_overlap};
use crate::scenario::{InputData, InvalidScenario, Scenario, content_of};

const BATCH_LEN: usize = UtilityLab::BATCH_LEN;

/// A scenario's ranges, and batches of candidates drawn uniformly from its nodes.
pub struct OverlapLab {
    ranges: Ranges,
    primaries: Vec<u8>,
    queue: Vec<Node>,
}

impl OverlapLab {
    /// Uses the scenario's nodes, pattern, content and seed.
    pub fn new(scenario: &Scenario) -> Result<Self, InvalidScenario> {
        scenario.validate()?;
        let numbers: Vec<u32> = (0..scenario.nodes).collect();
        let ranges = content_of(scenario, &InputData::default()).ranges(&numbers);
        let first = |&node: &u32| ranges.constrained_by(Node(node)).next().unwrap_or(0) as u8;
        let primaries = numbers.iter().map(first).collect();
        let draws = Streams::new(scenario.seed, Purpose::Benchmark, 0);
        let draw = |at: usize| Node::at(draws.index(at as u64, numbers.len()));
        Ok(Self { ranges, primaries, queue: (0..(BATCHES + 1) * BATCH_LEN).map(draw).collect() })
    }

    /// The simulator's own kernel.
    pub fn tuned(&self, cpu: Cpu) -> Box<dyn Scorer + '_> {
        Box::new(OverlapScorer::new(cpu, &self.ranges, &self.primaries))
    }

    /// The plain twin, which scores one pair at a time.
    pub fn plain(&self) -> Box<dyn Scorer + '_> {
        Box::new(PlainOverlap { lab: self, me: Node(0) })
    }

    /// Scores batch number `batch`. Nodes ask in turn, as they do in a cycle.
    pub fn score(&self, scorer: &mut dyn Scorer, batch: usize, utilities: &mut [f64; BATCH_LEN]) {
        let queue = &self.queue[batch % BATCHES * BATCH_LEN..];
        scorer.focus(Node::at(batch % self.primaries.len()));
        scorer.score(Candidates::new(queue, BATCH_LEN), 0.0, utilities);
    }

    /// Compares a kernel with the plain twin on so many batches.
    pub fn check(&self, scorer: &mut dyn Scorer, batches: usize) -> Result<(), Mismatch> {
        (0..batches).try_for_each(|batch| {
            let mut found = [f64::NAN; BATCH_LEN];
            self.score(scorer, batch, &mut found);
            let me = Node::at(batch % self.primaries.len());
            let nodes = &self.queue[batch % BATCHES * BATCH_LEN..][..BATCH_LEN];
            compare_scores(me, nodes, &found, |_| 0.0, |node| self.overlap(me, node))
        })
    }

    fn overlap(&self, me: Node, node: Node) -> f64 {
        let spans = self.ranges.on(self.primaries[me.index()].into());
        plain_overlap(spans[me.index()], spans[node.index()])
    }
}

struct PlainOverlap<'a> {
    lab: &'a OverlapLab,
    me: Node,
}

impl Scorer for PlainOverlap<'_> {
    fn focus(&mut self, me: Node) {
        self.me = me;
    }

    fn score(&mut self, candidates: Candidates<'_>, _: f64, utilities: &mut [f64]) {
        let spans = self.lab.ranges.on(self.lab.primaries[self.me.index()].into());
        for (node, utility) in candidates.nodes().iter().zip(utilities) {
            *utility = plain_overlap(spans[self.me.index()], spans[node.index()]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_passes_the_tuned_kernel_and_catches_one_on_other_ranges() {
        let [lab, other] =
            [1, 2].map(|seed| OverlapLab::new(&Scenario { seed, ..Scenario::default() }).unwrap());
        lab.check(lab.tuned(Cpu::fastest()).as_mut(), 5).unwrap();
        assert!(lab.check(other.plain().as_mut(), 5).is_err());
    }
}
