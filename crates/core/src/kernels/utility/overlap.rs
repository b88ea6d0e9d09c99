//! The scoring loop that all storages but the ranked one share.

use super::{
    BELOW_FLOOR, Candidates, Scorer, Sharing, TopicRows, UtilityKernel, share_needed, utility,
};
use crate::engine::{Column, Node, set_bits};
use crate::kernels::{Cpu, Rates};
use rayon::prelude::*;

/// The rate of each node's topics together.
pub(super) struct RateTotals {
    least: u64,
    /// Each node's total. `None` when all equal `least`, which spares each candidate a cache miss.
    each: Option<Column<u64>>,
    /// If all nodes have equally many topics of one rate: the utility of sharing each count.
    utilities: Option<Vec<f64>>,
}

impl RateTotals {
    pub(super) fn new(source: &dyn TopicRows, rates: &Rates) -> Self {
        let mut each = Column::zeroed(source.shape().nodes);
        each.par_iter_mut().enumerate().for_each_init(Vec::new, |topics, (node, total)| {
            *total = if rates.weights().is_none() {
                source.len_of(Node::at(node)) as u64
            } else {
                source.topics_of(Node::at(node), topics);
                rates.sum(topics)
            };
        });
        let least = each.par_iter().copied().min().unwrap_or(0);
        let each = each.par_iter().any(|&total| total != least).then_some(each);
        let is_regular = each.is_none() && rates.weights().is_none();
        Self {
            least,
            each,
            utilities: is_regular
                .then(|| (0..=least).map(|shared| utility(shared, least, least)).collect()),
        }
    }

    #[inline(always)]
    pub(super) fn of(&self, node: Node) -> u64 {
        self.each.as_ref().map_or(self.least, |each| each[node.index()])
    }
}

/// So few candidates are the node's own table, whose rows were prefetched and need no sift.
const FEW: usize = 16;

/// Intersects one node's topics with those of others.
pub(super) trait Overlap: Send {
    /// How many candidates ahead to prefetch: more when rows are short.
    fn lookahead(&self) -> usize;
    fn focus(&mut self, me: Node);
    fn prefetch(&self, candidate: Node);
    /// The rate of the shared topics.
    fn shared(&self, cpu: Cpu, candidate: Node) -> u64;

    #[inline(always)]
    fn can_sift(&self) -> bool {
        false
    }

    /// A quick test, if `can_sift`: a bit for each of up to 64 nodes that may share a topic with
    /// the node in focus.
    #[inline(always)]
    fn sift(&self, _: Cpu, _nodes: &[Node]) -> u64 {
        unreachable!("this storage cannot sift")
    }

    /// Scores a first part of `nodes` in vectors, given that every node has `total` topics at one
    /// rate, and prefetches as much of `ahead`. Returns the length of that part.
    #[inline(always)]
    fn score_regular(
        &self,
        _: Cpu,
        _nodes: &[Node],
        _ahead: &[Node],
        _total: u64,
        _utilities: &mut [f64],
    ) -> usize {
        0
    }
}

pub(super) struct TopicScorer<'a, O> {
    cpu: Cpu,
    overlap: O,
    totals: &'a RateTotals,
    mine: u64,
    /// What `sift` gave for each 64 candidates.
    sifted: Vec<u64>,
}

impl<'a, O: Overlap + 'a> TopicScorer<'a, O> {
    pub(super) fn boxed(
        cpu: Cpu,
        overlap: O,
        totals: &'a RateTotals,
    ) -> Box<dyn UtilityKernel + 'a> {
        Box::new(Self { cpu, overlap, totals, mine: 0, sifted: Vec::new() })
    }

    /// Fills `sifted`, and prefetches the rows that have passed.
    #[inline(always)]
    fn sift(&mut self, cpu: Cpu, candidates: Candidates<'_>) {
        let (nodes, Self { overlap, sifted, .. }) = (candidates.nodes(), self);
        sifted.clear();
        for nodes in nodes.chunks(64) {
            sifted.push(overlap.sift(cpu, nodes));
        }
        for (nodes, &passed) in nodes.chunks(64).zip(&*sifted) {
            set_bits(passed).for_each(|at| overlap.prefetch(nodes[at]));
        }
        // The queue goes on with the next node's table, which is scored without a sift.
        candidates.upcoming(FEW).iter().for_each(|&node| overlap.prefetch(node));
    }

    #[inline(always)]
    fn find_on(&mut self, cpu: Cpu, candidates: Candidates<'_>, shared: &mut [u64]) {
        let (nodes, can_sift) = (candidates.nodes(), self.overlap.can_sift());
        if !can_sift || nodes.len() <= FEW {
            let ahead = candidates.ahead(if can_sift { 0 } else { self.overlap.lookahead() });
            for ((&node, &ahead), shared) in nodes.iter().zip(ahead).zip(shared) {
                self.overlap.prefetch(ahead);
                *shared = self.overlap.shared(cpu, node);
            }
            return;
        }
        self.sift(cpu, candidates);
        shared.fill(0);
        for (first, &passed) in (0..).step_by(64).zip(&self.sifted) {
            for at in set_bits(passed) {
                shared[first + at] = self.overlap.shared(cpu, nodes[first + at]);
            }
        }
    }

    #[inline(always)]
    fn sift_and_score(
        &mut self,
        cpu: Cpu,
        candidates: Candidates<'_>,
        floor: f64,
        utilities: &mut [f64],
    ) {
        let nodes = candidates.nodes();
        if !self.overlap.can_sift() {
            return self.score_on(cpu, candidates, floor, utilities);
        }
        if nodes.len() <= FEW {
            return self.score_on(cpu, Candidates::new(nodes, FEW), floor, utilities);
        }
        self.sift(cpu, candidates);
        let Self { overlap, totals, sifted, mine, .. } = self;
        utilities.fill(0.0);
        for ((nodes, utilities), &passed) in
            nodes.chunks(64).zip(utilities.chunks_mut(64)).zip(&*sifted)
        {
            for at in set_bits(passed) {
                let shared = overlap.shared(cpu, nodes[at]);
                utilities[at] = match &totals.utilities {
                    Some(table) => table[shared as usize],
                    None => utility(shared, *mine, totals.of(nodes[at])),
                };
            }
        }
    }

    #[inline(always)]
    fn score_on(&self, cpu: Cpu, candidates: Candidates<'_>, floor: f64, utilities: &mut [f64]) {
        let (nodes, overlap) = (candidates.nodes(), &self.overlap);
        let ahead = candidates.ahead(overlap.lookahead());
        if let Some(table) = &self.totals.utilities {
            let done = overlap.score_regular(cpu, nodes, ahead, self.mine, utilities);
            for ((&node, &ahead), utility) in
                nodes[done..].iter().zip(&ahead[done..]).zip(&mut utilities[done..])
            {
                overlap.prefetch(ahead);
                *utility = table[overlap.shared(cpu, node) as usize];
            }
            return;
        }
        // Only candidates that share enough to reach the floor have their totals read.
        let needed = (share_needed(floor) * (self.mine + self.totals.least) as f64).ceil() as u64;
        let mut shared = [0; 64];
        for ((nodes, ahead), utilities) in
            nodes.chunks(64).zip(ahead.chunks(64)).zip(utilities.chunks_mut(64))
        {
            let mut passed = 0;
            for (at, ((&node, &ahead), shared)) in
                nodes.iter().zip(ahead).zip(&mut shared).enumerate()
            {
                overlap.prefetch(ahead);
                *shared = overlap.shared(cpu, node);
                passed |= u64::from(*shared >= needed) << at;
            }
            utilities.fill(BELOW_FLOOR);
            for at in set_bits(passed) {
                utilities[at] = utility(shared[at], self.mine, self.totals.of(nodes[at]));
            }
        }
    }
}

impl<'a, O: Overlap + 'a> Sharing for TopicScorer<'a, O> {
    fn focus_on(&mut self, me: Node) {
        self.focus(me);
    }

    fn find(&mut self, candidates: Candidates<'_>, shared: &mut [u64]) {
        self.cpu.run(
            #[inline(always)]
            |cpu| self.find_on(cpu, candidates, shared),
        );
    }
}

impl<'a, O: Overlap + 'a> Scorer for TopicScorer<'a, O> {
    fn focus(&mut self, me: Node) {
        self.mine = self.totals.of(me);
        self.cpu.run(
            #[inline(always)]
            |_| self.overlap.focus(me),
        );
    }

    fn score(&mut self, candidates: Candidates<'_>, floor: f64, utilities: &mut [f64]) {
        self.cpu.run(
            #[inline(always)]
            |cpu| self.sift_and_score(cpu, candidates, floor, utilities),
        );
    }
}
