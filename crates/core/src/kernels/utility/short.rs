//! Rows of 16-bit ids, probed against a table of my own topics. The random pattern takes
//! 100 bytes a node.

use super::overlap::Overlap;
use crate::engine::{Node, Rows};
use crate::kernels::cpu::try_vectors;
use crate::kernels::{Cpu, Rates};
use bytemuck::zeroed_box;

/// Pads a row. Nobody has this topic.
const UNUSED: u16 = (1 << 14) - 1;
pub(super) const TOPICS_MAX: usize = UNUSED as usize;
const TABLE: usize = TOPICS_MAX + 1;

pub(super) fn encode(topics: &[u32], row: &mut [u16]) {
    row.fill(UNUSED);
    row.iter_mut().zip(topics).for_each(|(slot, &topic)| *slot = topic as u16);
}

pub(super) fn decode(row: &[u16]) -> impl Iterator<Item = u32> {
    row.iter().take_while(|&&topic| topic != UNUSED).map(|&topic| topic.into())
}

pub(super) struct ShortOverlap<'a> {
    rows: &'a Rows<u16>,
    rates: &'a Rates,
    /// How many pages of `bits` the workload's topics reach.
    #[cfg_attr(not(x86_paths), allow(dead_code))]
    pages: usize,
    me: Node,
    /// My topics in three forms: as bits for AVX-512, in pages of 1,024; as bytes for the other
    /// paths; and as rates, where those differ.
    bits: Box<[[u16; 64]; TABLE / 1024]>,
    flags: Box<[u8; TABLE]>,
    weights: Box<[u64; TABLE]>,
}

impl<'a> ShortOverlap<'a> {
    pub(super) fn new(rows: &'a Rows<u16>, topics: usize, rates: &'a Rates) -> Self {
        let (bits, flags, weights) = (zeroed_box(), zeroed_box(), zeroed_box());
        Self { rows, rates, pages: topics.div_ceil(1024), me: Node(0), bits, flags, weights }
    }
}

impl Overlap for ShortOverlap<'_> {
    #[inline(always)]
    fn lookahead(&self) -> usize {
        (2048 / self.rows.width().max(1)).clamp(1, 32)
    }

    #[inline(always)]
    fn focus(&mut self, me: Node) {
        let (bits, weights) = (self.bits.as_flattened_mut(), self.rates.weights());
        for (node, mine) in [(self.me, false), (me, true)] {
            for topic in decode(self.rows.row(node)).map(|topic| topic as usize) {
                bits[topic / 16] = if mine { bits[topic / 16] | 1 << (topic % 16) } else { 0 };
                self.flags[topic] = mine.into();
                if let Some(weights) = weights {
                    self.weights[topic] = if mine { weights[topic] } else { 0 };
                }
            }
        }
        self.me = me;
    }

    #[inline(always)]
    fn prefetch(&self, candidate: Node) {
        self.rows.prefetch(candidate);
    }

    #[inline(always)]
    fn shared(&self, cpu: Cpu, candidate: Node) -> u64 {
        let row = self.rows.row(candidate);
        if self.rates.weights().is_some() {
            return row.iter().map(|&topic| self.weights[usize::from(topic) % TABLE]).sum();
        }
        try_vectors!(cpu, Avx512 => count_in_registers(&self.bits[..self.pages], row));
        row.iter().map(|&topic| u64::from(self.flags[usize::from(topic) % TABLE])).sum()
    }
}

/// Probes 32 topics at a time: one permutation looks them all up in a page of the bitset.
#[cfg(x86_paths)]
#[inline]
#[target_feature(enable = "avx512f,avx512bw,popcnt")]
fn count_in_registers(pages: &[[u16; 64]], row: &[u16]) -> u64 {
    use std::arch::x86_64::*;
    let mut shared = 0;
    for chunk in row.chunks(32) {
        let present = u32::MAX >> (32 - chunk.len());
        // SAFETY: the mask selects only lanes that lie inside `chunk`.
        let topics = unsafe { _mm512_maskz_loadu_epi16(present, chunk.as_ptr().cast()) };
        let (mut page_of, word_of) =
            (_mm512_srli_epi16::<10>(topics), _mm512_srli_epi16::<4>(topics));
        let mut words = _mm512_setzero_si512();
        for &page in pages {
            let [low, high]: [__m512i; 2] = bytemuck::cast(page);
            let here = _mm512_testn_epi16_mask(page_of, page_of);
            words =
                _mm512_mask_mov_epi16(words, here, _mm512_permutex2var_epi16(low, word_of, high));
            page_of = _mm512_sub_epi16(page_of, _mm512_set1_epi16(1));
        }
        let bits = _mm512_srlv_epi16(words, _mm512_and_si512(topics, _mm512_set1_epi16(15)));
        shared += _mm512_mask_test_epi16_mask(present, bits, _mm512_set1_epi16(1)).count_ones();
    }
    shared.into()
}
