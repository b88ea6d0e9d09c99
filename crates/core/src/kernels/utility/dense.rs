//! Rows that are whole bitsets. An intersection is AND and a count of bits, which vectorises.

use super::SubscriptionShape;
use super::overlap::Overlap;
use crate::engine::{Node, Rows, prefetch_all, set_bits};
use crate::kernels::{Cpu, Rates};
use bitvec::prelude::{BitSlice, Lsb0};

pub(super) fn width(shape: SubscriptionShape) -> usize {
    shape.topics.div_ceil(64)
}

pub(super) fn encode(topics: &[u32], row: &mut [u64]) {
    let bits = BitSlice::<u64, Lsb0>::from_slice_mut(row);
    topics.iter().for_each(|&topic| bits.set(topic as usize, true));
}

pub(super) fn decode(row: &[u64]) -> impl Iterator<Item = u32> {
    BitSlice::<u64, Lsb0>::from_slice(row).iter_ones().map(|topic| topic as u32)
}

pub(super) struct DenseOverlap<'a> {
    rows: &'a Rows<u64>,
    weights: Option<&'a [u64]>,
    mine: &'a [u64],
}

impl<'a> DenseOverlap<'a> {
    pub(super) fn new(rows: &'a Rows<u64>, rates: &'a Rates) -> Self {
        Self { rows, weights: rates.weights(), mine: &[] }
    }
}

impl Overlap for DenseOverlap<'_> {
    #[inline(always)]
    fn lookahead(&self) -> usize {
        (512 / self.rows.width()).clamp(1, 32)
    }

    #[inline(always)]
    fn focus(&mut self, me: Node) {
        self.mine = self.rows.row(me);
    }

    #[inline(always)]
    fn prefetch(&self, candidate: Node) {
        // The processor follows a long row by itself.
        let row = self.rows.row(candidate);
        prefetch_all(&row[..row.len().min(128)]);
    }

    #[inline(always)]
    fn shared(&self, _: Cpu, candidate: Node) -> u64 {
        rate_in_both(self.mine, self.rows.row(candidate), self.weights)
    }
}

/// The rate of the topics whose bit is set in both bitsets.
#[inline(always)]
pub(super) fn rate_in_both(mine: &[u64], theirs: &[u64], weights: Option<&[u64]>) -> u64 {
    let mut shared = 0;
    let words = mine.iter().zip(theirs);
    if let Some(weights) = weights {
        for ((mine, theirs), weights) in words.zip(weights.chunks(64)) {
            shared += set_bits(mine & theirs).map(|bit| weights[bit]).sum::<u64>();
        }
    } else {
        for (mine, theirs) in words {
            shared += u64::from((mine & theirs).count_ones());
        }
    }
    shared
}
