//! The best few candidates by utility.

use super::cpu::{Cpu, try_vectors};
use super::scan;
use crate::engine::Node;
use crate::engine::random::permute32;

/// The lists have this much room beyond their slots, for candidates that wait to be ranked.
pub(super) const SPARE: usize = 96;

/// The best candidates so far, best first. Many tie on utility, and ordering those by node number
/// would make hubs. So each has a *tie*, from a permutation of the nodes that the key chooses, and
/// the higher tie wins.
#[derive(Default)]
pub(crate) struct Shortlist {
    pub(super) slots: usize,
    pub(super) len: usize,
    pub(super) tie_key: u64,
    pub(super) utilities: Vec<f64>,
    pub(super) ties: Vec<u32>,
    pub(super) nodes: Vec<Node>,
    #[cfg(x86_paths)]
    pub(super) contenders: super::shortlist_avx2::Contenders,
}

impl Shortlist {
    #[inline(always)]
    pub(crate) fn restart(&mut self, slots: usize, tie_key: u64) {
        (self.slots, self.len, self.tie_key) = (slots, 0, tie_key);
        if self.nodes.len() < slots + SPARE {
            self.utilities.resize(slots + SPARE, 0.0);
            self.ties.resize(slots + SPARE, 0);
            self.nodes.resize(slots + SPARE, Node::NONE);
        }
    }

    #[inline(always)]
    pub(crate) fn nodes(&self) -> &[Node] {
        &self.nodes[..self.len]
    }

    /// Writes the list to `nodes`, padded with `Node::NONE`, and as many utilities as fit.
    #[inline(always)]
    pub(crate) fn copy_to(&self, nodes: &mut [Node], utilities: &mut [f64]) {
        nodes[..self.len].copy_from_slice(self.nodes());
        nodes[self.len..].iter_mut().for_each(|slot| *slot = Node::NONE);
        utilities.iter_mut().zip(&self.utilities).for_each(|(slot, &utility)| *slot = utility);
    }

    /// Lists `nodes`, which are best first and as many as the slots.
    #[inline(always)]
    pub(crate) fn fill(&mut self, nodes: &[Node], utilities: &[f64]) {
        self.len = self.slots;
        let slots = self.nodes.iter_mut().zip(&mut self.utilities).zip(&mut self.ties);
        for (((slot, merit), tie), (&node, &utility)) in slots.zip(nodes.iter().zip(utilities)) {
            (*slot, *merit, *tie) = (node, utility, permute32(self.tie_key, node.0));
        }
    }

    /// The utility and the tie of `node`. The greater pair is the better.
    #[inline(always)]
    pub(crate) fn merit(&self, node: Node, utility: f64) -> (f64, u32) {
        (utility, permute32(self.tie_key, node.0))
    }

    /// The utility and the tie that a candidate must reach to be listed.
    #[inline(always)]
    pub(crate) fn floor(&self) -> (f64, u32) {
        if self.len < self.slots {
            (0.0, 0)
        } else {
            (self.utilities[self.len - 1], self.ties[self.len - 1])
        }
    }

    /// Considers each of `candidates` that is not `barred`. Repeats are listed once.
    #[inline(always)]
    pub(crate) fn consider(
        &mut self,
        cpu: Cpu,
        candidates: &[Node],
        utilities: &[f64],
        barred: &[Node],
    ) {
        try_vectors!(cpu, Avx512 if self.slots <= super::shortlist_avx512::SLOTS_MAX =>
            super::shortlist_avx512::consider(self, candidates, utilities, barred));
        for (candidates, utilities) in candidates.chunks(64).zip(utilities.chunks(64)) {
            let passed = scan::at_least(cpu, utilities, self.floor().0);
            #[cfg(x86_paths)]
            if cpu.level() != super::cpu::Level::Portable && passed.count_ones() >= 8 {
                // SAFETY: both vector paths have AVX2.
                unsafe { super::shortlist_avx2::consider(self, candidates, utilities, barred) };
                continue;
            }
            for at in crate::engine::set_bits(passed) {
                let node = candidates[at];
                if let Some(merit) = self.merit_if_enough(node, utilities[at])
                    && !(scan::contains(cpu, barred, node)
                        | scan::contains(cpu, self.nodes(), node))
                {
                    self.insert(node, merit);
                }
            }
        }
    }

    /// The utility and the tie of `node`, if they reach the floor.
    #[inline(always)]
    pub(super) fn merit_if_enough(&self, node: Node, utility: f64) -> Option<(f64, u32)> {
        let merit = self.merit(node, utility);
        is_no_worse(merit, self.floor()).then_some(merit)
    }

    /// Lists `node` in its place, unless it is listed already.
    #[inline(always)]
    pub(super) fn insert(&mut self, node: Node, merit: (f64, u32)) {
        let room = ..self.len + 1;
        let (utilities, ties, nodes) =
            (&mut self.utilities[room], &mut self.ties[room], &mut self.nodes[room]);
        let beaten =
            (0..self.len).rev().take_while(|&at| is_no_worse(merit, (utilities[at], ties[at])));
        let place = self.len - beaten.count();
        if place < self.len && nodes[place] == node {
            return;
        }
        // Swaps, because a shift would become three calls of `memmove`.
        let mut carried = (merit.0, merit.1, node);
        for at in place..self.len + 1 {
            std::mem::swap(&mut carried.0, &mut utilities[at]);
            std::mem::swap(&mut carried.1, &mut ties[at]);
            std::mem::swap(&mut carried.2, &mut nodes[at]);
        }
        self.len = self.slots.min(self.len + 1);
    }
}

#[inline(always)]
fn is_no_worse(merit: (f64, u32), other: (f64, u32)) -> bool {
    (merit.0 > other.0) | (merit.0 == other.0) & (merit.1 >= other.1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::{Purpose, Streams};

    #[test]
    fn every_path_agrees_with_sorting() {
        for case in 0..1_500 {
            let streams = Streams::new(case, Purpose::UtilityTies, 0);
            let (mut random, key) = (streams.of(1 << 40), streams.key(1 << 41));
            let (slots, nodes, levels) =
                (1 + random.index(45), 1 + random.index(400), 1 + random.index(30));
            let utility_of = |node: Node| streams.index(node.0.into(), levels) as f64 / 29.0;
            let mut draw = |most| {
                (0..random.index(most)).map(|_| Node::at(random.index(nodes))).collect::<Vec<_>>()
            };
            let (barred, batches) = (draw(6), [draw(40), draw(300)]);
            let mut expected = batches.concat();
            expected.retain(|node| !barred.contains(node));
            expected.sort_by_key(|&node| {
                std::cmp::Reverse((utility_of(node).to_bits(), permute32(key, node.0)))
            });
            expected.dedup();
            expected.truncate(slots);
            for cpu in Cpu::available() {
                let mut list = Shortlist::default();
                list.restart(slots, key);
                for batch in &batches {
                    list.consider(
                        cpu,
                        batch,
                        &batch.iter().map(|&node| utility_of(node)).collect::<Vec<_>>(),
                        &barred,
                    );
                }
                assert_eq!(list.nodes(), expected, "case {case} on {}", cpu.name());
            }
        }
    }
}
