//! The plain twin: every node scores every other, or all that its scorer lists. It serves any
//! utility, in quadratic time.

use super::journal::{Findings, Journal};
use super::ranking::PeerRanking;
use super::{BestFriends, FriendSearch, strangers, tie_key};
use crate::engine::{Archive, Node, Pool, Rows};
use crate::kernels::{Candidates, Cpu, Scorer, Shortlist};
use rayon::prelude::*;

/// One task takes `BLOCK` nodes, and the search can be saved after every `STEP` tasks.
const BLOCK: usize = 16;
const STEP: usize = 256;
/// The candidates that a scorer gets at a time.
const BATCH: usize = 256;

/// The best `depth` of `candidates` for `me`, each with its utility, best first.
pub(crate) fn rank_all(
    cpu: Cpu,
    scorer: &mut dyn Scorer,
    me: Node,
    mut candidates: impl Iterator<Item = Node>,
    depth: usize,
    seed: u64,
) -> Vec<(Node, f64)> {
    let (mut best, mut utilities) = (Shortlist::default(), [0.0; BATCH]);
    best.restart(depth, tie_key(seed, me));
    scorer.focus(me);
    // The queue holds the next batch too, so that the scorer can prefetch it.
    let mut queue: Vec<Node> = candidates.by_ref().take(2 * BATCH).collect();
    while !queue.is_empty() {
        let batch = Candidates::new(&queue, BATCH);
        let utilities = &mut utilities[..batch.nodes().len()];
        scorer.score(batch, best.floor().0, utilities);
        best.consider(cpu, batch.nodes(), utilities, &[me]);
        queue.drain(..batch.nodes().len());
        queue.extend(candidates.by_ref().take(BATCH));
    }
    best.nodes().iter().copied().zip(best.utilities.iter().copied()).collect()
}

impl FriendSearch<'_> {
    /// Finds every member's best peers by scoring all pairs. `None` if `watch` asked to stop.
    pub(crate) fn over_all_pairs<'s>(
        self,
        new_scorer: &(dyn Fn() -> Box<dyn Scorer + 's> + Sync),
    ) -> Option<BestFriends> {
        let Self { node_count, members, depth, .. } = self;
        let (mut rows, scorers) = (Rows::empty(node_count, depth), Pool::default());
        let work: Vec<usize> = (0..node_count)
            .step_by(STEP * BLOCK)
            .map(|first| (node_count - first).min(STEP * BLOCK))
            .collect();
        let steps = work.len();
        let mut journal = Journal::open(self, &mut rows, (STEP * BLOCK) as u64, work);
        for step in 0..steps {
            journal.step(|rows, tick| {
                rows.par_blocks(BLOCK).skip(step * STEP).take(STEP).try_for_each(|mut block| {
                    scorers.lend(new_scorer, |scorer| {
                        let nodes = block.nodes.clone().map(Node::at);
                        for me in nodes.filter(|node| members.binary_search(node).is_ok()) {
                            self.rank(scorer.as_mut(), me, block.row(me));
                        }
                    });
                    tick(block.nodes.len()).then_some(())
                })
            })?;
        }
        Some(BestFriends(rows))
    }

    /// Writes the best peers of `me` to `peers`.
    fn rank(self, scorer: &mut dyn Scorer, me: Node, peers: &mut [Node]) {
        let Self { cpu, members, depth, seed, .. } = self;
        scorer.focus(me);
        let listed = scorer.all_above_zero().map(<[Node]>::to_vec);
        let candidates = listed.as_deref().unwrap_or(members).iter().copied();
        let mut best = rank_all(cpu, scorer, me, candidates, depth, seed);
        best.retain(|&(_, utility)| utility > 0.0 || listed.is_none());
        best.resize(depth, (Node::NONE, 0.0));
        peers.iter_mut().zip(&best).for_each(|(slot, it)| *slot = it.0);
        if listed.is_some() {
            let utilities = &mut Vec::from_iter(best.iter().map(|it| it.1));
            let ranking = PeerRanking { me, tie_key: tie_key(seed, me), peers, utilities };
            cpu.run(
                #[inline(always)]
                |_| strangers::fill(ranking, members),
            );
        }
    }
}

impl Findings for Rows<Node> {
    fn state(&mut self, archive: &mut Archive) {
        Rows::state(self, archive, "rows");
    }

    fn forget(&mut self) {
        *self = Self::empty(self.count(), self.width());
    }
}
