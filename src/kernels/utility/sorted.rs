//! Sorted rows of any length over any number of topics, as real graphs need.
//!
//! Each node has a card of one cache line, whose signature bounds what it can share with another.
//! Only candidates whose bound reaches the floor have their rows read and probed.

use super::{BELOW_FLOOR, Candidates, PlainRows, Scorer, TopicRows, share_needed, utility};
use crate::engine::{Column, Node, prefetch, prefetch_all, set_bits};
use crate::kernels::{Cpu, Rates};
use bitvec::prelude::{BitVec, Lsb0};
use bytemuck::{Pod, Zeroable};

const SIGNATURE_WORDS: usize = 6;
const SIGNATURE_BITS: usize = 64 * SIGNATURE_WORDS;
const LEN_BITS: u32 = 26;
/// Cards are prefetched this many candidates ahead, and rows this many topics.
const CARDS_AHEAD: usize = 32;
const TOPICS_AHEAD: usize = 1024;
/// Rows are probed in pieces of this length, between which the prefetches move on.
pub const PIECE: usize = 256;
pub const FILTER_WORDS: usize = 64;
const SEEN_SLOTS: usize = 1024;

type Signature = [u64; SIGNATURE_WORDS];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Card {
    /// One bit for each topic; many topics share a bit.
    signature: Signature,
    /// The rate of all its topics.
    total: u64,
    /// The start of its row, above the length.
    span: u64,
}

impl Card {
    #[inline(always)]
    fn start(&self) -> usize {
        (self.span >> LEN_BITS) as usize
    }

    #[inline(always)]
    fn len(&self) -> usize {
        (self.span & ((1 << LEN_BITS) - 1)) as usize
    }
}

#[inline(always)]
fn signature_bit(topic: u32) -> usize {
    ((u64::from(topic.wrapping_mul(0x9e37_79b1)) * SIGNATURE_BITS as u64) >> 32) as usize
}

#[inline(always)]
fn common_bits(a: &Signature, b: &Signature) -> u64 {
    let mut count = 0;
    for word in 0..SIGNATURE_WORDS {
        count += u64::from((a[word] & b[word]).count_ones());
    }
    count
}

pub struct SortedRows {
    pub plain: PlainRows,
    cards: Column<Card>,
}

impl SortedRows {
    pub fn new(source: &dyn TopicRows, rates: &Rates) -> Self {
        let plain = PlainRows::new(source);
        let cards = Column::from_fn(plain.shape().nodes, |node| {
            let (row, mut signature) = (plain.of(Node::at(node)), Signature::default());
            for bit in row.iter().map(|&topic| signature_bit(topic)) {
                signature[bit / 64] |= 1 << (bit % 64);
            }
            let span = (plain.span(Node::at(node)).start as u64) << LEN_BITS | row.len() as u64;
            Card { signature, total: rates.sum(row), span }
        });
        Self { plain, cards }
    }

    pub fn scorer<'a>(&'a self, cpu: Cpu, rates: &'a Rates) -> Box<dyn Scorer + 'a> {
        Box::new(SortedScorer {
            cpu,
            cards: &self.cards,
            topics: self.plain.flat(),
            weights: rates.weights(),
            card: Card::zeroed(),
            mine: &[],
            bits: BitVec::repeat(false, self.plain.shape().topics),
            filter: [0; FILTER_WORDS],
            crowded: Signature::default(),
            overflow: 0,
            bit_weights: [0; SIGNATURE_BITS],
            seen: [0; SEEN_SLOTS],
            focuses: 0,
            survivors: Vec::new(),
            pieces: Vec::new(),
        })
    }
}

struct SortedScorer<'a> {
    cpu: Cpu,
    cards: &'a [Card],
    topics: &'a [u32],
    weights: Option<&'a [u64]>,
    card: Card,
    mine: &'a [u32],
    bits: BitVec<u32, Lsb0>,
    /// `bits` folded onto itself.
    filter: [u32; FILTER_WORDS],
    /// The bits of my signature that stand for two topics or more, and my topics beyond two a bit.
    crowded: Signature,
    overflow: u64,
    /// The rate of my topics behind each bit, when rates differ.
    bit_weights: [u64; SIGNATURE_BITS],
    /// Candidates already scored, each with the count of `focuses` at the time.
    seen: [u64; SEEN_SLOTS],
    focuses: u64,
    /// Places among the candidates.
    survivors: Vec<usize>,
    /// The rows to probe, each piece with the place of its candidate.
    pieces: Vec<(usize, &'a [u32])>,
}

impl SortedScorer<'_> {
    /// No less than the rate that I share with the owner of `card`.
    #[inline(always)]
    fn bound(&self, card: &Card) -> u64 {
        if self.weights.is_some() {
            let mut bound = 0;
            for (word, weights) in self.bit_weights.as_chunks::<64>().0.iter().enumerate() {
                bound += set_bits(self.card.signature[word] & card.signature[word])
                    .map(|bit| weights[bit])
                    .sum::<u64>();
            }
            return bound.min(card.total);
        }
        let common = common_bits(&self.card.signature, &card.signature);
        let mine_crowded = common_bits(&self.crowded, &card.signature);
        let theirs_hidden = card.total - common_bits(&card.signature, &card.signature);
        let bound = common + (mine_crowded + self.overflow).min(theirs_hidden);
        if common == 0 { 0 } else { bound }
    }

    #[inline(always)]
    fn shared(&self, cpu: Cpu, theirs: &[u32], kept: &mut [u32; PIECE + 16]) -> u64 {
        let rate = |topic: u32| self.weights.map_or(1, |weights| weights[topic as usize]);
        let bits = self.bits.as_raw_slice();
        #[cfg(x86_paths)]
        {
            use super::sorted_x86::{count_avx2, shared_avx512, sift_avx512};
            use crate::kernels::cpu::Level;
            let is_worth_sifting = theirs.len() > 16 && self.mine.len() <= 16 * FILTER_WORDS;
            match (cpu.level(), self.weights) {
                (Level::Avx512, _) if is_worth_sifting => {
                    // SAFETY: the path is one that this processor has.
                    return unsafe {
                        shared_avx512(bits, sift_avx512(&self.filter, theirs, kept), self.weights)
                    };
                }
                // SAFETY: the path is one that this processor has.
                (Level::Avx512, _) => return unsafe { shared_avx512(bits, theirs, self.weights) },

                (Level::Avx2, None) if theirs.len() >= 8 => {
                    // SAFETY: as above.
                    return unsafe { count_avx2(bits, theirs) };
                }
                _ => {}
            }
        }
        let _ = (cpu, kept);
        let is_mine = |topic: u32| bits[topic as usize / 32] >> (topic % 32) & 1;

        match self.weights {
            None => theirs.iter().map(|&topic| is_mine(topic)).sum::<u32>().into(),
            Some(_) => {
                theirs.iter().filter(|&&topic| is_mine(topic) == 1).map(|&topic| rate(topic)).sum()
            }
        }
    }

    /// Finds my topics in a far longer row. The searches go in step, so their cache misses overlap.
    #[inline(always)]
    fn shared_by_search(&self, theirs: &[u32]) -> u64 {
        let mut shared = 0;
        for mine in self.mine.chunks(16) {
            let (mut places, mut len) = ([0; 16], theirs.len());
            while len > 1 {
                let half = len / 2;
                len -= half;
                for (place, &topic) in places.iter_mut().zip(mine) {
                    *place += half * usize::from(theirs[*place + half] <= topic);
                    prefetch(theirs, *place + len / 2);
                }
            }
            let found = places.iter().zip(mine).filter(|&(&place, &topic)| theirs[place] == topic);
            shared += found
                .map(|(_, &topic)| self.weights.map_or(1, |weights| weights[topic as usize]))
                .sum::<u64>();
        }
        shared
    }

    #[inline(always)]
    fn score_on(
        &mut self,
        cpu: Cpu,
        candidates: Candidates<'_>,
        floor: f64,
        utilities: &mut [f64],
    ) {
        let (nodes, mut survivors) = (candidates.nodes(), std::mem::take(&mut self.survivors));
        survivors.resize(nodes.len().max(survivors.len()), 0);
        let (needed, mut count) = (share_needed(floor), 0);
        // Friends of friends come up many times.
        for (at, (&node, ahead)) in nodes.iter().zip(candidates.ahead(CARDS_AHEAD)).enumerate() {
            prefetch(self.cards, ahead.index());
            let stamp = self.focuses << Node::BITS | u64::from(node.0);
            survivors[count] = at;
            count += usize::from(
                std::mem::replace(&mut self.seen[node.index() % SEEN_SLOTS], stamp) != stamp,
            );
        }
        for done in 0..std::mem::take(&mut count) {
            let at = survivors[done];
            let card = &self.cards[nodes[at].index()];
            survivors[count] = at;
            count += usize::from(
                self.bound(card) as i64 as f64
                    >= needed * (self.card.total + card.total) as i64 as f64,
            );
        }
        utilities.fill(BELOW_FLOOR);
        let mut pieces = std::mem::take(&mut self.pieces);
        pieces.clear();
        for &at in &survivors[..count] {
            let card = &self.cards[nodes[at].index()];
            let theirs = &self.topics[card.start()..][..card.len()];
            if common_bits(&self.card.signature, &card.signature) == 0 {
                utilities[at] = 0.0;
            } else if theirs.len() > 4 * PIECE + 64 * self.mine.len() {
                utilities[at] = utility(self.shared_by_search(theirs), self.card.total, card.total);
            } else {
                pieces.extend(theirs.chunks(PIECE).map(|piece| (at, piece)));
            }
        }
        let (mut waiting, mut in_flight, mut kept) = (pieces.iter(), 0, [0; PIECE + 16]);
        for row in pieces.chunk_by(|a, b| a.0 == b.0) {
            let mut shared = 0;
            for (_, piece) in row {
                while in_flight < TOPICS_AHEAD
                    && let Some((_, upcoming)) = waiting.next()
                {
                    prefetch_all(upcoming);
                    in_flight += upcoming.len() + 16;
                }
                shared += self.shared(cpu, piece, &mut kept);
                in_flight -= piece.len() + 16;
            }
            let at = row[0].0;
            utilities[at] = utility(shared, self.card.total, self.cards[nodes[at].index()].total);
        }
        (self.survivors, self.pieces) = (survivors, pieces);
    }
}

/// A bit for each topic, folded to fit vector registers.
#[inline(always)]
pub fn filter_of(topics: &[u32]) -> [u32; FILTER_WORDS] {
    let mut filter = [0; FILTER_WORDS];
    topics
        .iter()
        .for_each(|&topic| filter[topic as usize / 32 % FILTER_WORDS] |= 1 << (topic % 32));
    filter
}

impl Scorer for SortedScorer<'_> {
    fn focus(&mut self, me: Node) {
        let bits = self.bits.as_raw_mut_slice();
        self.mine.iter().for_each(|&topic| bits[topic as usize / 32] = 0);
        self.card = self.cards[me.index()];
        self.mine = &self.topics[self.card.start()..][..self.card.len()];
        self.mine.iter().for_each(|&topic| bits[topic as usize / 32] |= 1 << (topic % 32));
        self.filter = filter_of(self.mine);
        self.focuses += 1;
        if let Some(weights) = self.weights {
            self.bit_weights.fill(0);
            self.mine.iter().for_each(|&topic| {
                self.bit_weights[signature_bit(topic)] += weights[topic as usize]
            });
            return;
        }
        let mut once = Signature::default();
        self.crowded = once;
        for bit in self.mine.iter().map(|&topic| signature_bit(topic)) {
            self.crowded[bit / 64] |= once[bit / 64] & 1 << (bit % 64);
            once[bit / 64] |= 1 << (bit % 64);
        }
        self.overflow =
            self.card.total - common_bits(&once, &once) - common_bits(&self.crowded, &self.crowded);
    }

    fn score(&mut self, candidates: Candidates<'_>, floor: f64, utilities: &mut [f64]) {
        self.cpu.run(
            #[inline(always)]
            |cpu| self.score_on(cpu, candidates, floor, utilities),
        );
    }
}
