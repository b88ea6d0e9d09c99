//! A *card* is one cache line that tells where a node's row lies, and bounds what it shares with
//! another. A row is a *head*, the bitset of its popular topics; a *tail*, the list of its others;
//! and perhaps a Bloom *filter* of the tail. Topics go by their *rank* in popularity.

use super::RankedRow;
use crate::engine::{Node, set_bits};
use crate::kernels::cpu::{Cpu, try_vectors};
use crate::kernels::utility::utility;
use bytemuck::{Pod, Zeroable};

const SIGNATURE_WORDS: usize = 6;
const SIGNATURE_BITS: usize = 64 * SIGNATURE_WORDS;
const TAIL_BITS: u32 = 26;
const CLASS_BITS: u32 = 4;
/// With more subscriptions, the start of a row would not fit its card.
pub(crate) const SUBSCRIPTIONS_MAX: u64 = 1 << (64 - TAIL_BITS - CLASS_BITS);
/// A row of up to this many topics has only a tail.
const SHORT: usize = 32;
/// A row whose `cost` is no more than this is always read whole, and has no filter.
const UNFILTERED: usize = 80;

type CardSignature = [u64; SIGNATURE_WORDS];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Card {
    /// Each topic sets one bit here, and many topics share a bit.
    signature: CardSignature,
    /// The rate of all its topics. Where rates are equal, the lower half has their count, and the
    /// upper half the count of *hidden* topics: those beyond the first of each bit of the
    /// signature.
    total: u64,
    /// From the top: the start of its row, the size class of its head, and the length of its tail.
    span: u64,
}

/// The sizes of a row's parts.
#[derive(Clone, Copy)]
pub(super) struct RowLayout {
    pub head_words: usize,
    pub tail_len: usize,
}

impl RowLayout {
    #[inline(always)]
    pub(super) fn is_long(self) -> bool {
        (self.head_words > 0) | (self.tail_len > SHORT)
    }

    /// The cost of reading the whole row, where one topic of a tail costs 1.
    #[inline(always)]
    pub(super) fn cost(self) -> usize {
        self.head_words / 2 + self.tail_len
    }

    #[inline(always)]
    pub(super) fn has_filter(self) -> bool {
        self.cost() > UNFILTERED
    }

    /// With 8 bits a topic, the filter lets about 4% of other topics through.
    #[inline(always)]
    pub(super) fn filter_words(self) -> usize {
        usize::from(self.has_filter()) * (self.tail_len / 8 + 1)
    }

    #[inline(always)]
    pub(super) fn filter_start(self) -> usize {
        self.head_words + self.tail_len.div_ceil(2)
    }

    pub(super) fn words(self) -> usize {
        self.filter_start() + self.filter_words()
    }
}

/// Class 0 has no head, and each further class has twice the words of the one before.
#[inline(always)]
fn head_words(class: u64) -> usize {
    (2 << class) & !2
}

impl Card {
    /// The card of a row with these `ranks`, in any order. `rate` is their sum if rates differ.
    /// `set_start` must follow.
    pub(super) fn new(ranks: &[u32], rate: Option<u64>) -> Self {
        let (mut signature, mut counts) = (CardSignature::default(), [0; 32]);
        for &rank in ranks {
            signature[signature_bit(rank) / 64] |= 1 << (signature_bit(rank) % 64);
            // The least class whose head reaches this rank.
            counts[((rank >> 7) | 1).ilog2() as usize + 1] += 1;
        }
        // A word of the head costs about as much to score as a rank of the tail.
        let (mut best, mut tail_len) = ((0, ranks.len()), ranks.len());
        for class in (1..1 << CLASS_BITS).take_while(|_| ranks.len() > SHORT) {
            tail_len -= counts[class as usize];
            if head_words(class) + tail_len < head_words(best.0) + best.1 {
                best = (class, tail_len);
            }
        }
        let count = ranks.len() as u64;
        let total = rate.unwrap_or((count - common_bits(&signature, &signature)) << 32 | count);
        Self { signature, total, span: best.0 << TAIL_BITS | best.1 as u64 }
    }

    #[inline(always)]
    pub(super) fn total_rate(&self, is_weighted: bool) -> u64 {
        if is_weighted { self.total } else { self.total & u64::from(u32::MAX) }
    }

    pub(super) fn set_start(&mut self, start: usize) {
        self.span |= (start as u64) << (TAIL_BITS + CLASS_BITS);
    }

    #[inline(always)]
    pub(super) fn start(&self) -> usize {
        (self.span >> (TAIL_BITS + CLASS_BITS)) as usize
    }

    #[inline(always)]
    pub(super) fn layout(&self) -> RowLayout {
        let class = self.span >> TAIL_BITS & ((1 << CLASS_BITS) - 1);
        RowLayout {
            head_words: head_words(class),
            tail_len: (self.span % (1 << TAIL_BITS)) as usize,
        }
    }
}

#[inline(always)]
fn signature_bit(rank: u32) -> usize {
    ((u64::from(rank.wrapping_mul(0x9e37_79b1)) * SIGNATURE_BITS as u64) >> 32) as usize
}

#[inline(always)]
fn common_bits(a: &CardSignature, b: &CardSignature) -> u64 {
    let mut count = 0;
    for word in 0..SIGNATURE_WORDS {
        count = in_register(count + u64::from((a[word] & b[word]).count_ones()));
    }
    count
}

/// Keeps the compiler from counting so few bits in vectors, which takes twice the instructions.
#[inline(always)]
fn in_register(#[allow(unused_mut)] mut value: u64) -> u64 {
    #[cfg(x86_paths)]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    value
}

/// The word and the three bits that a rank sets in a Bloom filter.
#[derive(Clone, Copy)]
pub(super) struct FilterMark {
    pub rank: u32,
    hash: u32,
    pub bits: u64,
}

impl FilterMark {
    #[inline(always)]
    pub(super) fn of(rank: u32) -> Self {
        let hash = (u64::from(rank) + 1).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let hash = (hash ^ hash >> 29).wrapping_mul(0x94d0_49bb_1331_11eb);
        let bit = |shift: u32| 1 << (hash >> shift & 63);
        Self { rank, hash: (hash >> 32) as u32, bits: bit(14) | bit(20) | bit(26) }
    }

    #[inline(always)]
    pub(super) fn word(self, filter_words: usize) -> usize {
        ((u64::from(self.hash) * filter_words as u64) >> 32) as usize
    }
}

/// The card of the node that scores, with what makes its bounds tighter.
pub(super) struct OwnCard {
    card: Card,
    /// The mask of the bits of `Card::total` that hold the rate.
    rate_bits: u64,
    /// The bits of my signature that stand for two topics or more.
    crowded: CardSignature,
    /// My hidden topics that `crowded` does not account for.
    overflow: u64,
    /// The rate of my topics behind each bit, when rates differ.
    bit_weights: Option<[u64; SIGNATURE_BITS]>,
}

impl OwnCard {
    pub(super) fn blank(is_weighted: bool) -> Self {
        let rate_bits = if is_weighted { u64::MAX } else { u32::MAX.into() };
        let crowded = CardSignature::default();
        Self { card: Card::zeroed(), rate_bits, crowded, overflow: 0, bit_weights: None }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, card: Card, row: RankedRow<'_>, weights: Option<&[u64]>) {
        self.card = card;
        if let Some(weights) = weights {
            let sums = self.bit_weights.insert([0; SIGNATURE_BITS]);
            return row.each(|rank| sums[signature_bit(rank)] += weights[rank as usize]);
        }
        // Only a short row gains from `crowded`, since a long one sets most bits anyway.
        let (mut once, mut twice) = (CardSignature::default(), CardSignature::default());
        if card.total >> 32 > 0 && ((card.total & self.rate_bits) as usize) < SIGNATURE_BITS / 3 {
            row.each(|rank| {
                let (word, bit) = (signature_bit(rank) / 64, 1 << (signature_bit(rank) % 64));
                twice[word] |= once[word] & bit;
                once[word] |= bit;
            });
        }
        (self.crowded, self.overflow) = (twice, (card.total >> 32) - common_bits(&twice, &twice));
    }

    /// My utility for the owner of `card`, if we share this rate.
    #[inline(always)]
    pub(super) fn utility(&self, shared: u64, card: &Card) -> f64 {
        utility(shared, self.card.total & self.rate_bits, card.total & self.rate_bits)
    }

    /// Whether the rate `shared` is above 0, and at least the part `share` of both nodes' rates.
    #[inline(always)]
    pub(super) fn may_reach(&self, shared: u64, card: &Card, share: f64) -> bool {
        let sum = (self.card.total & self.rate_bits) + (card.total & self.rate_bits);
        (shared > 0) & (shared as i64 as f64 >= share * sum as i64 as f64)
    }

    /// A quick test from the cards alone: a bit for each of up to 64 nodes that may share the part
    /// `share` of both rates. The loops store nothing, so the processor can overlap many turns.
    #[inline(always)]
    pub(super) fn sift(&self, cpu: Cpu, cards: &[Card], nodes: &[Node], share: f64) -> u64 {
        let (mine, mut passed) = (self.card, 0);
        let cards_backwards = nodes.iter().rev().map(|node| &cards[node.index()]);
        if self.bit_weights.is_some() {
            for card in cards_backwards {
                let has_common = common_bits(&mine.signature, &card.signature) > 0;
                let most = mine.total.min(card.total);
                passed = passed << 1 | u64::from(has_common & self.may_reach(most, card, share));
            }
            return passed;
        }
        let share = (share * (1u64 << 32) as f64) as u32;
        try_vectors!(cpu, Avx2 | Avx512 if nodes.len() >= 4 =>
            super::sift_avx2::sift(bytemuck::cast(mine), bytemuck::cast_slice(cards), nodes, share));
        for card in cards_backwards {
            let common = common_bits(&mine.signature, &card.signature);
            let most = common + (mine.total.min(card.total) >> 32);
            let sum = u64::from((mine.total + card.total) as u32);
            passed = passed << 1 | u64::from((common > 0) & (most << 32 >= u64::from(share) * sum));
        }
        passed
    }

    /// An upper bound on the rate that I share with the owner of `card`.
    #[inline(always)]
    pub(super) fn bound(&self, card: &Card) -> u64 {
        let common = common_bits(&self.card.signature, &card.signature);
        let Some(sums) = &self.bit_weights else {
            let my_hidden = common_bits(&self.crowded, &card.signature) + self.overflow;
            return common + my_hidden.min(card.total >> 32);
        };
        // Adding up more bits than this takes longer than reading the row.
        if common > 48 {
            return self.card.total.min(card.total);
        }
        let mut bound = 0;
        for (word, sums) in sums.as_chunks::<64>().0.iter().enumerate() {
            let bits = self.card.signature[word] & card.signature[word];
            bound += set_bits(bits).map(|bit| sums[bit]).sum::<u64>();
        }
        bound.min(card.total)
    }
}
