//! The *hubs* of a band: topics so popular that adding a bitset beats walking their list.

use super::band::{TopicList, candidate_of};
use crate::engine::{Column, par_map, prefetch};
use crate::kernels::Cpu;
use crate::kernels::friends::bits::{Bits, with_bits};
use crate::kernels::friends::index::TopicIndex;
use crate::kernels::friends::lineup::Lineup;
use crate::kernels::friends::planes::Planes;
use std::ops::Range;

/// The bits in a cache line, one for each candidate.
pub(super) const LINE: usize = 512;
pub(super) type CacheLine = [u64; LINE / 64];
/// The most bitsets that one seeker adds, since the sums have 12 bits.
pub(super) const ADDED_MAX: usize = (1 << 12) - 1;
/// A topic is a hub if one in this many candidates subscribes, and `SUBSCRIBERS_MIN` at least.
const RARITY_MAX: usize = 128;
const SUBSCRIBERS_MIN: usize = 16;
/// Adding a cache line of a bitset takes as long as reading this many postings of a list.
const COST_OF_LINE: u32 = 4;
const NO_BITSET: u32 = u32::MAX;

pub(super) struct Hubs {
    /// The cache lines of each bitset. It is odd, so that bitsets fall into different cache sets.
    stride: usize,
    /// For each topic up to the last hub, the line at which its bitset starts, or `NO_BITSET`.
    starts: Vec<u32>,
    lines: Column<CacheLine>,
    /// Adding a bitset takes about as long as reading this many postings of a list.
    pub cost: u32,
}

impl Hubs {
    /// The bitsets may take twice the memory of so many postings.
    pub(super) fn new(postings: usize) -> Self {
        let lines = Column::zeroed(postings.max(1 << 20) * 8 / size_of::<CacheLine>());
        Self { stride: 0, starts: Vec::new(), lines, cost: 0 }
    }

    /// Makes the bitsets of the band in `index`, unless rates differ: a bit cannot carry a rate.
    pub(super) fn fill(&mut self, lineup: &Lineup, index: &TopicIndex, candidates: usize) {
        self.stride = candidates.div_ceil(LINE) | 1;
        self.cost = self.stride as u32 * COST_OF_LINE;
        let len_min = (candidates / RARITY_MAX).max(SUBSCRIBERS_MIN);
        let popular = match lineup.weights {
            None => lineup.subscribers.partition_point(|&count| count as usize >= len_min),
            Some(_) => 0,
        };
        let hubs = (0..popular as u32).filter(|&topic| index.list(topic).len() >= len_min);
        let hubs: Vec<u32> = hubs.take(self.lines.len() / self.stride).collect();
        self.starts.clear();
        for (nth, &topic) in hubs.iter().enumerate() {
            self.starts.resize(topic as usize, NO_BITSET);
            self.starts.push((nth * self.stride) as u32);
        }
        const RUN: usize = 16;
        par_map(hubs.chunks(RUN).zip(self.lines.chunks_mut(RUN * self.stride)), |(hubs, lines)| {
            for (&topic, lines) in hubs.iter().zip(lines.chunks_mut(self.stride)) {
                let words = lines.as_flattened_mut();
                words.fill(0);
                for candidate in index.list(topic).iter().map(|&posting| candidate_of(posting)) {
                    words[candidate / 64] |= 1 << (candidate % 64);
                }
            }
        });
    }

    /// No topic from this one on is a hub.
    #[inline(always)]
    pub(super) fn end(&self) -> u32 {
        self.starts.len() as u32
    }

    /// The first line of the topic's bitset, if it has one that costs less than its list.
    #[inline(always)]
    pub(super) fn bitset_of(&self, list: TopicList) -> Option<u32> {
        let start = self.starts.get(list.topic as usize).filter(|_| list.len > self.cost);
        start.copied().filter(|&start| start != NO_BITSET)
    }

    /// Adds up some `lines` of the `bitsets`. Appends the candidates that are in `least` of them or
    /// more, or are `noted`, each with its sum. It clears those lines of `noted`.
    pub(super) fn add(
        &self,
        cpu: Cpu,
        bitsets: &[u32],
        lines: Range<usize>,
        least: u64,
        noted: &mut [CacheLine],
        found: &mut Vec<(u32, u64)>,
    ) {
        let sum = HubSum { all: &self.lines, bitsets, lines, least };
        with_bits!(cpu, widest, |B| match bitsets.len() {
            0..32 => sum.find::<B, 5>(noted, found),
            32..256 => sum.find::<B, 8>(noted, found),
            _ => sum.find::<B, 12>(noted, found),
        });
    }
}

/// The sum of some lines of some bitsets, in which a candidate must reach `least`.
struct HubSum<'a> {
    all: &'a [CacheLine],
    bitsets: &'a [u32],
    lines: Range<usize>,
    least: u64,
}

impl HubSum<'_> {
    #[inline(always)]
    fn find<B: Bits, const PLANES: usize>(
        self,
        noted: &mut [CacheLine],
        found: &mut Vec<(u32, u64)>,
    ) {
        let (all, noted): (&[B], &mut [B]) =
            (bytemuck::cast_slice(self.all), bytemuck::cast_slice_mut(noted));
        let per_line = size_of::<CacheLine>() / size_of::<B>();
        // This keeps about as many prefetches in flight, whatever the count of bitsets.
        let ahead = per_line * (1 + 96 / self.bitsets.len());
        for at in self.lines.start * per_line..self.lines.end * per_line {
            let all = &all[at..];
            let sums = Planes::<B, PLANES>::sum(
                self.bitsets,
                #[inline(always)]
                |start| {
                    prefetch(all, start as usize * per_line + ahead);
                    all[start as usize * per_line]
                },
            );
            let chosen = sums.at_least(self.least).or(noted[at]);
            if chosen.any() {
                noted[at] = B::zeroed();
                chosen.each_set(
                    #[inline(always)]
                    |word, bit| {
                        let candidate = at * 8 * size_of::<B>() + 64 * word + bit;
                        found.push((candidate as u32, sums.count_at(word, bit)));
                    },
                );
            }
        }
    }
}
