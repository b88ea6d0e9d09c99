//! The fixture of the utility kernel.

use super::{BATCHES, Mismatch, compare_scores};
use crate::engine::Node;
use crate::engine::random::{Purpose, Streams};
use crate::kernels::{
    Candidates, Cpu, PlainRows, Rates, Scorer, Storage, Subscriptions, plain_utility,
};
use crate::scenario::{InputData, InvalidScenario, Scenario, rates, source};

/// A scenario's subscriptions, and batches of candidates drawn uniformly from its nodes.
pub struct UtilityLab {
    rows: PlainRows,
    subscriptions: Subscriptions,
    queue: Vec<Node>,
    askers: Vec<Node>,
}

impl UtilityLab {
    /// The candidates in a batch: about what a node weighs in one cycle.
    pub const BATCH_LEN: usize = 160;

    /// Uses the scenario's nodes, topics, subscriptions, pattern, rates and seed.
    pub fn new(scenario: &Scenario) -> Result<Self, InvalidScenario> {
        scenario.validate()?;
        let inputs = InputData::default();
        let source = source(scenario, &inputs);
        let (shape, rows) = (source.shape(), PlainRows::new(source.as_ref()));
        let subscriptions =
            Subscriptions::new(&rows, rates(scenario, &inputs, shape.topics), Storage::best(shape));
        let mut random = Streams::new(scenario.seed, Purpose::Benchmark, 0).of(0);
        let mut draw = |count| (0..count).map(|_| Node::at(random.index(shape.nodes))).collect();
        Ok(Self {
            rows,
            subscriptions,
            queue: draw((BATCHES + 1) * Self::BATCH_LEN),
            askers: draw(BATCHES),
        })
    }

    /// Each node's topics, from which a kernel may build a layout of its own.
    pub fn rows(&self) -> &PlainRows {
        &self.rows
    }

    /// The rate of each topic.
    pub fn rates(&self) -> &Rates {
        self.subscriptions.rates()
    }

    /// The simulator's own kernel.
    pub fn tuned(&self, cpu: Cpu) -> Box<dyn Scorer + '_> {
        self.subscriptions.scorer(cpu)
    }

    /// A kernel from a function of two ascending lists of topics, such as [`plain_utility`].
    pub fn pairwise<'a>(
        &'a self,
        utility: impl FnMut(&[u32], &[u32], &Rates) -> f64 + Send + 'a,
    ) -> Box<dyn Scorer + 'a> {
        Box::new(Pairwise { lab: self, mine: &[], utility })
    }

    /// Scores batch number `batch` with a floor of 0, so that every utility is exact.
    pub fn score(
        &self,
        scorer: &mut dyn Scorer,
        batch: usize,
        utilities: &mut [f64; Self::BATCH_LEN],
    ) {
        scorer.focus(self.askers[batch % BATCHES]);
        scorer.score(self.candidates(batch), 0.0, utilities);
    }

    /// Compares a kernel with the plain twin, bit for bit, on so many batches.
    pub fn check(&self, scorer: &mut dyn Scorer, batches: usize) -> Result<(), Mismatch> {
        for batch in 0..batches {
            let mut utilities = [f64::NAN; Self::BATCH_LEN];
            self.score(scorer, batch, &mut utilities);
            let (me, nodes) = (self.askers[batch % BATCHES], self.candidates(batch).nodes());
            compare_scores(me, nodes, &utilities, |node| {
                plain_utility(self.rows.of(me), self.rows.of(node), self.rates())
            })?;
        }
        Ok(())
    }

    fn candidates(&self, batch: usize) -> Candidates<'_> {
        Candidates::new(&self.queue[batch % BATCHES * Self::BATCH_LEN..], Self::BATCH_LEN)
    }
}

struct Pairwise<'a, F> {
    lab: &'a UtilityLab,
    mine: &'a [u32],
    utility: F,
}

impl<F: FnMut(&[u32], &[u32], &Rates) -> f64 + Send> Scorer for Pairwise<'_, F> {
    fn focus(&mut self, me: Node) {
        self.mine = self.lab.rows.of(me);
    }

    fn score(&mut self, candidates: Candidates<'_>, _: f64, utilities: &mut [f64]) {
        for (&node, utility) in candidates.nodes().iter().zip(utilities) {
            *utility = (self.utility)(self.mine, self.lab.rows.of(node), self.lab.rates());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_passes_right_kernels_and_catches_one_that_ignores_rates() {
        let lab = UtilityLab::new(&Scenario {
            nodes: 300,
            topics: 200,
            rate_alpha: 1.0,
            ..Scenario::default()
        })
        .unwrap();
        lab.check(lab.tuned(Cpu::fastest()).as_mut(), 5).unwrap();
        lab.check(lab.pairwise(plain_utility).as_mut(), 5).unwrap();
        let mut unweighted =
            lab.pairwise(|mine, theirs, _| plain_utility(mine, theirs, &Rates::uniform()));
        assert!(lab.check(unweighted.as_mut(), 5).is_err());
    }
}
