//! Rows that keep only the non-empty words of a bitset. A word covers one of the papers' buckets
//! of 50 topics and holds its own number in the 14 bits left over, so the high pattern takes
//! 16 bytes a node.

use super::UtilityKernel;
use super::overlap::{Overlap, RateTotals, TopicScorer};
use crate::engine::{Column, Node, Rows, prefetch, prefetch_all, set_bits};
#[cfg(x86_paths)]
use crate::kernels::cpu::try_vectors;
use crate::kernels::{Cpu, Rates};

/// The topics that one word covers.
pub(crate) const WORD_TOPICS: u32 = 50;
pub(super) const TOPICS_MAX: usize = (WORD_TOPICS as usize) << (64 - WORD_TOPICS);
pub(super) const BITS: u64 = (1 << WORD_TOPICS) - 1;
const WORDS: usize = 1 << (64 - WORD_TOPICS);

const TAGGED_WIDTH_MAX: usize = 5;

pub(super) fn encode(topics: &[u32], row: &mut [u64]) {
    for (word, bucket) in
        row.iter_mut().zip(topics.chunk_by(|a, b| a / WORD_TOPICS == b / WORD_TOPICS))
    {
        let number = u64::from(bucket[0] / WORD_TOPICS) << WORD_TOPICS;
        *word = bucket.iter().fold(number, |word, topic| word | 1 << (topic % WORD_TOPICS));
    }
}

pub(super) fn decode(row: &[u64]) -> impl Iterator<Item = u32> {
    row.iter().flat_map(|&word| {
        set_bits(word & BITS).map(move |bit| number(word) as u32 * WORD_TOPICS + bit as u32)
    })
}

#[inline(always)]
pub(super) fn number(word: u64) -> usize {
    (word >> WORD_TOPICS) as usize
}

/// Makes a *tag* for each word of each row: the low byte of its bucket's number. Most candidates
/// have no bucket in common with a node, and tags show that from an array an eighth the size of the
/// rows. Wide rows get none.
pub(super) fn tags(rows: &Rows<u64>) -> Column<u8> {
    let (flat, stride) = rows.flat();
    let len = if stride <= TAGGED_WIDTH_MAX { flat.len() + 2 } else { 0 };
    Column::from_fn(len, |at| flat.get(at).map_or(0, |&word| number(word) as u8))
}

pub(super) fn scorer<'a>(
    cpu: Cpu,
    rows: &'a Rows<u64>,
    tags: &'a [u8],
    rates: &'a Rates,
    totals: &'a RateTotals,
) -> Box<dyn UtilityKernel + 'a> {
    let new = match (rows.width(), rates.weights()) {
        (2, None) => WordsOverlap::<2, false>::scorer,
        (5, None) => WordsOverlap::<5, false>::scorer,
        (_, None) => WordsOverlap::<0, false>::scorer,
        (2, Some(_)) => WordsOverlap::<2, true>::scorer,
        (_, Some(_)) => WordsOverlap::<0, true>::scorer,
    };
    new(cpu, rows, tags, rates.weights().unwrap_or_default(), totals)
}

/// `WIDTH` unrolls the loop for the papers' patterns; 0 stands for any width.
struct WordsOverlap<'a, const WIDTH: usize, const WEIGHTED: bool> {
    flat: &'a [u64],
    stride: usize,
    tags: &'a [u8],
    weights: &'a [u64],
    me: Node,
    /// My whole bitset, by word number.
    mine: Box<[u64; WORDS]>,
    my_tags: [bool; 256],
}

impl<'a, const WIDTH: usize, const WEIGHTED: bool> WordsOverlap<'a, WIDTH, WEIGHTED> {
    fn scorer(
        cpu: Cpu,
        rows: &'a Rows<u64>,
        tags: &'a [u8],
        weights: &'a [u64],
        totals: &'a RateTotals,
    ) -> Box<dyn UtilityKernel + 'a> {
        let ((flat, stride), mine) = (rows.flat(), bytemuck::zeroed_box());
        let words = Self { flat, stride, tags, my_tags: [false; 256], weights, me: Node(0), mine };
        TopicScorer::boxed(cpu, words, totals)
    }

    #[inline(always)]
    fn row(&self, node: Node) -> &'a [u64] {
        let stride = if WIDTH == 0 { self.stride } else { WIDTH };
        &self.flat[node.index() * stride..node.index() * stride + stride]
    }
}

impl<const WIDTH: usize, const WEIGHTED: bool> Overlap for WordsOverlap<'_, WIDTH, WEIGHTED> {
    #[inline(always)]
    fn lookahead(&self) -> usize {
        64
    }

    #[inline(always)]
    fn focus(&mut self, me: Node) {
        for &word in self.row(self.me) {
            (self.mine[number(word)], self.my_tags[number(word) % 256]) = (0, false);
        }
        for &word in self.row(me) {
            self.mine[number(word)] |= word & BITS;
            self.my_tags[number(word) % 256] = true;
        }
        self.me = me;
    }

    #[inline(always)]
    fn can_sift(&self) -> bool {
        !self.tags.is_empty()
    }

    #[inline(always)]
    fn sift(&self, cpu: Cpu, nodes: &[Node]) -> u64 {
        let width = if WIDTH == 0 { self.stride } else { WIDTH };
        let tags_of = |node: Node| &self.tags[node.index() * width..node.index() * width + width];
        #[cfg(x86_paths)]
        if WIDTH == 2 {
            use super::words_x86::{sift_pairs_avx2, sift_pairs_avx512};
            let (tags, mine) = (self.tags, [tags_of(self.me)[0], tags_of(self.me)[1]]);
            try_vectors!(cpu, Avx512 => sift_pairs_avx512(tags, mine, nodes),
                Avx2 if nodes.len() >= 8 => sift_pairs_avx2(tags, mine, nodes));
        }
        let _ = cpu;
        let passes = |&node: &Node| {
            tags_of(node).iter().fold(false, |any, &tag| any | self.my_tags[usize::from(tag)])
        };
        nodes.iter().rev().fold(0, |passed, node| passed << 1 | u64::from(passes(node)))
    }

    #[inline(always)]
    fn prefetch(&self, candidate: Node) {
        if WIDTH == 2 {
            prefetch(self.flat, candidate.index() * 2)
        } else {
            prefetch_all(self.row(candidate))
        }
    }

    #[inline(always)]
    fn shared(&self, _: Cpu, candidate: Node) -> u64 {
        let mut shared = 0;
        for &word in self.row(candidate) {
            let both = word & self.mine[number(word)];
            shared += if WEIGHTED {
                set_bits(both)
                    .map(|bit| self.weights[number(word) * WORD_TOPICS as usize + bit])
                    .sum()
            } else {
                u64::from(both.count_ones())
            };
        }
        shared
    }

    #[cfg(x86_paths)]
    #[inline(always)]
    fn score_regular(
        &self,
        cpu: Cpu,
        nodes: &[Node],
        ahead: &[Node],
        total: u64,
        utilities: &mut [f64],
    ) -> usize {
        use super::words_x86::score_pairs;
        try_vectors!(cpu, Avx512 if WIDTH == 2 && total > 0 =>
            score_pairs(self.flat.as_chunks().0, self.me, nodes, ahead, total, utilities));
        0
    }
}
