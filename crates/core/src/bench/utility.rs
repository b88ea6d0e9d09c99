//! The lab of the utility kernel.

use super::heard::{Heard, RUN};
use super::network::Network;
use super::timer::{Work, in_pieces};
use super::{Contender, Mismatch, compare_scores};
use crate::engine::Node;
use crate::kernels::{Candidates, Cpu, PlainRows, Rates, Scorer, plain_utility};
use crate::scenario::{InputData, InvalidScenario, Scenario, require};
use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

const BATCHES_CHECKED: usize = 256;
/// Only the candidates of a hub are more than this, and are scored in parts.
const CALL_LEN_MAX: usize = 4096;

/// A scenario's subscriptions, and the candidates that its nodes heard of in the last of its
/// cycles. A *batch* is those of one node.
pub struct UtilityLab {
    network: Arc<Network>,
    heard: Heard,
}

impl UtilityLab {
    /// About the candidates that a node weighs in one cycle.
    pub const BATCH_LEN: usize = 160;

    /// Runs the gossip of Vitis for the scenario's cycles, or else for [`CYCLES`](super::CYCLES).
    pub fn new(scenario: &Scenario) -> Result<Self, InvalidScenario> {
        let network = Network::new(scenario, &InputData::default(), false)?;
        let (_, heard) =
            network.gossip(&AtomicBool::new(false), &|_| ()).expect("nobody asks to stop");
        Self::of(network.into(), heard)
    }

    pub(super) fn of(network: Arc<Network>, heard: Heard) -> Result<Self, InvalidScenario> {
        require!(
            !heard.turns.is_empty(),
            "no node has a slot for a friend, so the utility kernel has no work; \
             give a larger network, or make --table-size larger than --k"
        );
        Ok(Self { network, heard })
    }

    /// Each node's topics, from which a kernel may build a layout of its own.
    pub fn rows(&self) -> &PlainRows {
        &self.network.rows
    }

    /// The rate of each topic.
    pub fn rates(&self) -> &Rates {
        self.network.rates()
    }

    /// The simulator's own kernel.
    pub fn tuned(&self, cpu: Cpu) -> Box<dyn Scorer + '_> {
        self.network.scorer(cpu)
    }

    /// A kernel from a function of two ascending lists of topics, such as [`plain_utility`].
    pub fn pairwise<'a>(
        &'a self,
        utility: impl FnMut(&[u32], &[u32], &Rates) -> f64 + Send + 'a,
    ) -> Box<dyn Scorer + 'a> {
        Box::new(Pairwise { rows: self.rows(), rates: self.rates(), mine: &[], utility })
    }

    /// Scores batch number `batch` with the floors that the cycle had, and returns its length.
    /// `utilities` is working space of any length but 0.
    pub fn score(&self, scorer: &mut dyn Scorer, batch: usize, utilities: &mut [f64]) -> usize {
        let mut count = 0;
        self.replay(scorer, batch, utilities, &mut |nodes, _, _| count += nodes.len());
        count
    }

    /// Compares a kernel with the plain twin, bit for bit, on so many batches.
    pub fn check(&self, scorer: &mut dyn Scorer, batches: usize) -> Result<(), Mismatch> {
        let (rows, mut utilities) = (self.rows(), vec![f64::NAN; CALL_LEN_MAX]);
        (0..batches.min(self.heard.turns.len())).try_for_each(|batch| {
            let (mut all, mut floors, mut found) = (Vec::new(), Vec::new(), Vec::new());
            self.replay(scorer, batch, &mut utilities, &mut |nodes, floor, utilities| {
                all.extend_from_slice(nodes);
                floors.resize(all.len(), floor);
                found.extend(utilities.iter_mut().map(|it| std::mem::replace(it, f64::NAN)));
            });
            let me = self.heard.turns[batch].0;
            let expected = |node| plain_utility(rows.of(me), rows.of(node), self.rates());
            compare_scores(me, &all, &found, |at| floors[at], expected)
        })
    }

    /// Makes the calls of a batch again, and shows `see` the nodes, floor and utilities of each.
    fn replay(
        &self,
        scorer: &mut dyn Scorer,
        batch: usize,
        utilities: &mut [f64],
        see: &mut impl FnMut(&[Node], f64, &mut [f64]),
    ) {
        let Heard { queue, calls, turns } = &self.heard;
        let (me, own_calls) = &turns[batch % turns.len()];
        scorer.focus(*me);
        for (part, floor) in &calls[own_calls.clone()] {
            for start in part.clone().step_by(utilities.len()) {
                let len = utilities.len().min(part.end - start);
                scorer.score(Candidates::new(&queue[start..], len), *floor, &mut utilities[..len]);
                see(&queue[start..start + len], *floor, &mut utilities[..len]);
            }
        }
    }

    /// Checks a contender for this kernel, and gives its work.
    pub(super) fn work_of(&self, contender: Contender) -> Result<Work<'_>, Mismatch> {
        let new_scorer = move || match contender {
            Contender::Tuned(_, cpu) => self.tuned(cpu),
            Contender::Pairwise(_, utility) => self.pairwise(utility),
            _ => unreachable!("{contender:?} is no utility kernel"),
        };
        self.check(new_scorer().as_mut(), BATCHES_CHECKED)?;
        Ok(in_pieces(Box::new(move || {
            let (mut scorer, mut utilities) = (new_scorer(), vec![0.0; CALL_LEN_MAX]);
            Box::new(move |piece| {
                let score = |batch| self.score(scorer.as_mut(), batch, black_box(&mut utilities));
                (piece * RUN..(piece + 1) * RUN).map(score).sum::<usize>() as u64
            })
        })))
    }
}

/// Scores one pair at a time, whatever the floor.
pub(super) struct Pairwise<'a, F> {
    pub rows: &'a PlainRows,
    pub rates: &'a Rates,
    pub mine: &'a [u32],
    pub utility: F,
}

impl<F: FnMut(&[u32], &[u32], &Rates) -> f64 + Send> Scorer for Pairwise<'_, F> {
    fn focus(&mut self, me: Node) {
        self.mine = self.rows.of(me);
    }

    fn score(&mut self, candidates: Candidates<'_>, _: f64, utilities: &mut [f64]) {
        for (&node, utility) in candidates.nodes().iter().zip(utilities) {
            *utility = (self.utility)(self.mine, self.rows.of(node), self.rates);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lab(cycles: u32) -> UtilityLab {
        let scenario = Scenario { nodes: 300, topics: 500, cycles, ..Scenario::default() };
        UtilityLab::new(&Scenario { rate_alpha: 1.0, ..scenario }).unwrap()
    }

    #[test]
    fn the_check_passes_right_kernels_and_catches_those_that_ignore_rates_or_skip_too_much() {
        let lab = lab(3);
        lab.check(lab.tuned(Cpu::fastest()).as_mut(), 5).unwrap();
        lab.check(lab.pairwise(plain_utility).as_mut(), 5).unwrap();
        let mut unweighted =
            lab.pairwise(|mine, theirs, _| plain_utility(mine, theirs, &Rates::uniform()));
        assert!(lab.check(unweighted.as_mut(), 5).is_err());
        assert!(lab.check(lab.pairwise(|_, _, _| -1.0).as_mut(), 5).is_err());
    }

    #[test]
    fn every_node_has_a_batch_and_floors_rise_as_the_overlay_forms() {
        let floors = |lab: UtilityLab| {
            assert!(lab.heard.turns.iter().map(|turn| turn.0).eq((0..300).map(Node)));
            let (mut scorer, mut utilities) = (lab.tuned(Cpu::fastest()), [0.0; 7]);
            let scored = (0..300).map(|batch| lab.score(scorer.as_mut(), batch, &mut utilities));
            assert_eq!(scored.sum::<usize>(), lab.heard.queue.len());
            lab.heard.calls.iter().map(|call| call.1).sum::<f64>()
        };
        assert!(floors(lab(2)) < floors(lab(6)));
    }
}
