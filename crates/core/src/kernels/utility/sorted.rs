//! Sorted rows of any length over any number of topics, for protocols that seldom score them.

use super::overlap::Overlap;
use super::{PlainRows, TopicRows};
use crate::engine::{Node, prefetch_all};
use crate::kernels::cpu::try_vectors;
use crate::kernels::{Cpu, Rates};

pub(super) struct SortedOverlap<'a> {
    rows: &'a PlainRows,
    weights: Option<&'a [u64]>,
    mine: &'a [u32],
    bits: Vec<u32>,
}

impl<'a> SortedOverlap<'a> {
    pub(super) fn new(rows: &'a PlainRows, rates: &'a Rates) -> Self {
        let bits = vec![0; rows.shape().topics.div_ceil(32)];
        Self { rows, weights: rates.weights(), mine: &[], bits }
    }
}

impl Overlap for SortedOverlap<'_> {
    #[inline(always)]
    fn lookahead(&self) -> usize {
        8
    }

    #[inline(always)]
    fn focus(&mut self, me: Node) {
        self.mine.iter().for_each(|&topic| self.bits[topic as usize / 32] = 0);
        self.mine = self.rows.of(me);
        self.mine.iter().for_each(|&topic| self.bits[topic as usize / 32] |= 1 << (topic % 32));
    }

    #[inline(always)]
    fn prefetch(&self, candidate: Node) {
        let row = self.rows.of(candidate);
        prefetch_all(&row[..row.len().min(128)]);
    }

    #[inline(always)]
    fn shared(&self, cpu: Cpu, candidate: Node) -> u64 {
        rate_among(cpu, self.rows.of(candidate), &self.bits, self.weights)
    }
}

/// The rate of those of `topics` whose bit is set.
#[inline(always)]
pub(super) fn rate_among(cpu: Cpu, topics: &[u32], bits: &[u32], weights: Option<&[u64]>) -> u64 {
    try_vectors!(cpu, Avx512 => super::sorted_x86::shared_avx512(bits, topics, weights),
        Avx2 => super::sorted_x86::shared_avx2(bits, topics, weights));
    let bit = |topic: u32| bits[topic as usize / 32] >> (topic % 32) & 1;
    match weights {
        None => topics.iter().map(|&topic| bit(topic)).sum::<u32>().into(),
        Some(weights) => {
            topics.iter().filter(|&&it| bit(it) == 1).map(|&it| weights[it as usize]).sum()
        }
    }
}
