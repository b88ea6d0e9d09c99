//! Rows for scoring on real graphs, whose lengths and whose topics' audiences differ a thousandfold.
//!
//! Topics go by their *rank*, which is 0 for the one with most subscribers. Each node has a *card*,
//! a summary of its row in one cache line. A short row is a sorted list of ranks. A long one has up
//! to three parts:
//!
//! - The *head* is a bitset of the lowest ranks, and reaches as far as they are dense in this row.
//! - The *tail* is a sorted list of the other ranks.
//! - The *filter* is a Bloom filter of the tail: it can tell that a rank is absent.

mod build;
mod card;
mod scorer;
#[cfg(x86_paths)]
mod sift_avx2;

use super::UtilityKernel;
use crate::engine::{Column, Node, prefetch, set_bits};
use crate::kernels::Cpu;
use card::Card;

pub(super) use card::SUBSCRIPTIONS_MAX;

pub(super) struct RankedRows {
    cards: Column<Card>,
    /// All rows, each in whole words.
    words: Column<u64>,
    /// The topic of each rank.
    topics: Vec<u32>,
    /// The rate of each rank, when rates differ.
    weights: Option<Vec<u64>>,
}

#[derive(Clone, Copy)]
pub(super) struct RankedRow<'a> {
    head: &'a [u64],
    tail: &'a [u32],
}

impl RankedRow<'_> {
    #[inline(always)]
    fn len(self) -> usize {
        self.head.iter().map(|word| word.count_ones() as usize).sum::<usize>() + self.tail.len()
    }

    /// Shows `visit` its ranks, ascending.
    #[inline(always)]
    fn each(self, mut visit: impl FnMut(u32)) {
        for (first, &word) in (0..).step_by(64).zip(self.head) {
            set_bits(word).for_each(|bit| visit(first + bit as u32));
        }
        self.tail.iter().for_each(|&rank| visit(rank));
    }
}

impl RankedRows {
    #[inline(always)]
    fn row(&self, card: &Card) -> RankedRow<'_> {
        let (layout, words) = (card.layout(), &self.words[card.start()..]);
        let tail = bytemuck::cast_slice(&words[layout.head_words..]);
        RankedRow { head: &words[..layout.head_words], tail: &tail[..layout.tail_len] }
    }

    #[inline(always)]
    fn prefetch(&self, card: &Card) {
        // The processor's own prefetcher takes over after the first 32 lines.
        let lines = (card.start() % 8 + card.layout().filter_start()).div_ceil(8).min(32);
        for first in (0..lines).step_by(4) {
            let line = |ahead: usize| card.start() + 8 * (first + ahead).min(lines - 1);
            (0..4).for_each(|ahead| prefetch(&self.words, line(ahead)));
        }
    }

    pub(super) fn len_of(&self, node: Node) -> usize {
        self.row(&self.cards[node.index()]).len()
    }

    #[inline(always)]
    pub(super) fn total_rate(&self, node: Node) -> u64 {
        self.cards[node.index()].total_rate(self.weights.is_some())
    }

    /// Appends the topics of `node`, the most popular first.
    pub(super) fn list(&self, node: Node, topics: &mut Vec<u32>) {
        self.row(&self.cards[node.index()]).each(|rank| topics.push(self.topics[rank as usize]));
    }

    pub(super) fn scorer(&self, cpu: Cpu) -> Box<dyn UtilityKernel + '_> {
        Box::new(scorer::RankedScorer::new(cpu, self))
    }
}
