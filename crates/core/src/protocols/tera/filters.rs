//! A Bloom filter of each access point table, so that a walk seldom needs to read the table itself.
//!
//! The filters of a block of nodes are stored bit by bit: first bit 0 of all, then bit 1, and so on.
//! All questions about one topic then read 2 bits for each node, which stay in the cache.

use crate::engine::{Column, Node, Sorting, Topic};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// With these, a full table's filter lets about 3% of other topics through.
const BITS_PER_ENTRY: usize = 10;

pub(super) struct BloomFilters {
    nodes: usize,
    /// A block has 2 to this power nodes, as a block of the `Mail` has.
    block_bits: u32,
    /// The length of one filter.
    bits: u32,
    words: Column<u64>,
    /// For each topic, whether any table has ever had it.
    were_added: Vec<AtomicBool>,
}

/// The filters of one block, for one thread to change.
pub(super) struct FilterBlock<'a> {
    pub nodes: Range<usize>,
    bits: u32,
    words: &'a mut [u64],
    were_added: &'a [AtomicBool],
}

/// The filter of one node.
pub(super) struct BloomFilter<'a> {
    bits: u32,
    /// Its bit 0 is in the first of these, and each further bit is `stride` words on.
    words: &'a mut [u64],
    stride: usize,
    mask: u64,
    were_added: &'a [AtomicBool],
}

/// The two bits of a filter that stand for `topic`.
#[inline(always)]
fn places(topic: Topic, bits: u32) -> [u32; 2] {
    let place = |odd: u32| ((u64::from(topic.0.wrapping_mul(odd)) * u64::from(bits)) >> 32) as u32;
    [place(0x9e37_79b1), place(0x85eb_ca6b)]
}

impl BloomFilters {
    pub(super) fn new(nodes: usize, topics: usize, table_size: usize) -> Self {
        let (block_len, bits) = (Sorting::block_len_for(nodes), BITS_PER_ENTRY * table_size);
        let words = Column::zeroed(nodes.next_multiple_of(block_len) / 64 * bits);
        let were_added = (0..topics).map(|_| AtomicBool::new(false)).collect();
        Self { nodes, block_bits: block_len.ilog2(), bits: bits as u32, words, were_added }
    }

    pub(super) fn bytes_for(nodes: usize, table_size: usize) -> u64 {
        (nodes * BITS_PER_ENTRY * table_size / 8) as u64
    }

    pub(super) fn blocks(&mut self) -> impl Iterator<Item = FilterBlock<'_>> {
        let (len, nodes, bits) = (1 << self.block_bits, self.nodes, self.bits);
        let were_added = &self.were_added[..];
        let blocks = self.words.chunks_mut(len / 64 * bits as usize).enumerate();
        blocks.map(move |(at, words)| FilterBlock {
            nodes: at * len..nodes.min((at + 1) * len),
            bits,
            words,
            were_added,
        })
    }

    /// Returns a function that tells whether a node's table may have `topic`.
    #[inline(always)]
    pub(super) fn question(&self, topic: Topic) -> impl Fn(Node) -> bool {
        let (words, block_bits, stride) =
            (&self.words[..], self.block_bits, 1 << (self.block_bits - 6));
        let [first, second] = places(topic, self.bits).map(|place| place as usize * stride);
        let block_words = stride * self.bits as usize;
        let was_added = self.were_added[topic.index()].load(Relaxed);
        move |node| {
            let at =
                (node.index() >> block_bits) * block_words + ((node.index() / 64) & (stride - 1));
            was_added && (words[at + first] & words[at + second]) >> (node.0 % 64) & 1 == 1
        }
    }
}

impl FilterBlock<'_> {
    #[inline(always)]
    pub(super) fn of(&mut self, node: Node) -> BloomFilter<'_> {
        let (place, stride) =
            (node.index() - self.nodes.start, self.words.len() / self.bits as usize);
        BloomFilter {
            bits: self.bits,
            words: &mut self.words[place / 64..],
            stride,
            mask: 1 << (place % 64),
            were_added: self.were_added,
        }
    }
}

impl BloomFilter<'_> {
    pub(super) fn add(&mut self, topic: Topic) {
        // A needless store would take the cache line away from all other cores.
        if !self.were_added[topic.index()].load(Relaxed) {
            self.were_added[topic.index()].store(true, Relaxed);
        }
        for place in places(topic, self.bits) {
            self.words[place as usize * self.stride] |= self.mask;
        }
    }

    /// Clears those bits of `topic` that none of the `others` needs.
    pub(super) fn remove(&mut self, topic: Topic, others: impl Iterator<Item = Topic>) {
        let mine = places(topic, self.bits);
        let are_needed = others.fold([false; 2], |needed, other| {
            let [first, second] = places(other, self.bits);
            [0, 1].map(|at| needed[at] | (mine[at] == first) | (mine[at] == second))
        });
        for (place, _) in mine.into_iter().zip(are_needed).filter(|(_, is_needed)| !is_needed) {
            self.words[place as usize * self.stride] &= !self.mask;
        }
    }
}
