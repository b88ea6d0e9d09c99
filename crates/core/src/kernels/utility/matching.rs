//! Finds which topics a node shares with each of its peers. OPT and covering friends need that,
//! whereas the utility needs only their rate.

use super::{PlainRows, Subscriptions, TopicRows, WORD_TOPICS, short, words};
use crate::engine::{Node, Rows, prefetch_all, set_bits};
use crate::kernels::cpu::{Cpu, try_vectors};
use std::ops::Range;

/// Rows are prefetched this many peers ahead.
const AHEAD: usize = 16;
/// A peer's sorted row is taken in pieces of this length, each of which first passes a filter of
/// `FILTER_WORDS` words that drops most topics that are not shared.
pub(super) const PIECE: usize = 256;
pub(super) const FILTER_WORDS: usize = 64;

/// The topics that a peer shares within one word of [`Matches::mine`].
#[derive(Clone, Copy, Default)]
pub(crate) struct SharedWord {
    pub word: usize,
    pub bits: u64,
}

/// The topics that one node shares with each of some peers.
#[derive(Default)]
pub(crate) struct Matches {
    /// A bit for each of the node's topics, in ascending order. There may be gaps between them.
    pub mine: Vec<u64>,
    pub pieces: Vec<SharedWord>,
    /// For each peer that shares a topic: its position among the peers, and its part of `pieces`.
    pub peers: Vec<(usize, Range<usize>)>,
    /// The rate of the topic behind each bit of `mine`. Empty when all rates are equal.
    pub rates: Vec<u64>,
    /// Working space of `weigh`.
    topics: Vec<u32>,
}

impl Matches {
    /// Fills `rates` after the matches of `me` were found. Returns `false` if all rates are equal.
    pub(crate) fn weigh(&mut self, me: Node, subscriptions: &Subscriptions) -> bool {
        let Some(weights) = subscriptions.rates().weights() else { return false };
        subscriptions.topics_of(me, &mut self.topics);
        let (mut rates, by_bit) =
            (self.topics.iter().map(|&it| weights[it as usize]), &mut self.rates);
        by_bit.resize(by_bit.len().max(64 * self.mine.len()), 0);
        for (word, &bits) in self.mine.iter().enumerate() {
            set_bits(bits).zip(&mut rates).for_each(|(bit, rate)| by_bit[64 * word + bit] = rate);
        }
        true
    }

    /// Replaces `pieces` and `peers`. `add` appends the non-empty shared words of one peer.
    #[inline(always)]
    fn fill<P: Copy>(
        &mut self,
        peers: &[P],
        prefetch: impl Fn(P),
        mut add: impl FnMut(P, &mut Vec<SharedWord>),
    ) {
        self.pieces.clear();
        self.peers.clear();
        peers.iter().take(AHEAD).for_each(|&peer| prefetch(peer));
        for (at, &peer) in peers.iter().enumerate() {
            if let Some(&upcoming) = peers.get(at + AHEAD) {
                prefetch(upcoming);
            }
            let start = self.pieces.len();
            add(peer, &mut self.pieces);
            push_if(self.pieces.len() > start, &mut self.peers, (at, start..self.pieces.len()));
        }
    }
}

/// The rate of the topics that are `bits` of `word`, where `rates` is [`Matches::rates`].
#[inline(always)]
pub(crate) fn rate_of(word: usize, bits: u64, rates: &[u64]) -> u64 {
    match rates {
        [] => bits.count_ones().into(),
        _ => set_bits(bits).map(|bit| rates[64 * word + bit]).sum(),
    }
}

/// Pushes `item` if it is wanted, without a branch, which would be mispredicted.
#[inline(always)]
fn push_if<T>(is_wanted: bool, list: &mut Vec<T>, item: T) {
    list.push(item);
    list.truncate(list.len() - usize::from(!is_wanted));
}

/// Finds matches in one form of storage. Each thread has its own.
pub(crate) trait Matcher: Send {
    fn find(&mut self, me: Node, peers: &[Node], matches: &mut Matches);
}

pub(super) struct DenseMatcher<'a>(pub &'a Rows<u64>);

impl Matcher for DenseMatcher<'_> {
    fn find(&mut self, me: Node, peers: &[Node], matches: &mut Matches) {
        let (rows, mine) = (self.0, self.0.row(me));
        mine.clone_into(&mut matches.mine);
        let prefetch = |peer| prefetch_all(&rows.row(peer)[..mine.len().min(128)]);
        matches.fill(peers, prefetch, |peer, pieces| {
            for (word, (mine, theirs)) in mine.iter().zip(rows.row(peer)).enumerate() {
                push_if(mine & theirs != 0, pieces, SharedWord { word, bits: mine & theirs });
            }
        });
    }
}

pub(super) struct WordsMatcher<'a> {
    rows: &'a Rows<u64>,
    /// For each bucket of 50 topics, the node's own word of it. All are empty between two searches.
    mine: Vec<SharedWord>,
}

impl<'a> WordsMatcher<'a> {
    pub(super) fn new(rows: &'a Rows<u64>, topics: usize) -> Self {
        Self { rows, mine: vec![SharedWord::default(); topics / WORD_TOPICS as usize + 1] }
    }
}

impl Matcher for WordsMatcher<'_> {
    fn find(&mut self, me: Node, peers: &[Node], matches: &mut Matches) {
        let (rows, number) = (self.rows, words::number);
        let my_words = rows.row(me).iter().filter(|&&word| word != 0);
        matches.mine.clear();
        for (word, &packed) in my_words.clone().enumerate() {
            self.mine[number(packed)] = SharedWord { word, bits: packed & words::BITS };
            matches.mine.push(packed & words::BITS);
        }
        let add = |peer, pieces: &mut Vec<SharedWord>| {
            for &theirs in rows.row(peer) {
                let SharedWord { word, bits } = self.mine[number(theirs)];
                push_if(bits & theirs != 0, pieces, SharedWord { word, bits: bits & theirs });
            }
        };
        matches.fill(peers, |peer| rows.prefetch(peer), add);
        my_words.for_each(|&packed| self.mine[number(packed)] = SharedWord::default());
    }
}

/// The bit of each place in a word, counted from 1. A table is faster than a shift with a test for 0.
const BIT_OF_PLACE: [u64; 256] = {
    let (mut bits, mut place) = ([0; 256], 1);
    while place <= 64 {
        bits[place] = 1 << (place - 1);
        place += 1;
    }
    bits
};

/// Numbers a node's own topics for storages whose rows are lists: its nth topic has the nth bit.
struct OwnTopicBits {
    mine: Vec<u32>,
    /// For each topic: 1 more than its bit's place in its word, or 0 if the node does not have it.
    places: Vec<u8>,
    /// For each topic that the node has, the word that its bit is in.
    words: Vec<u32>,
    shared: Vec<u32>,
}

impl OwnTopicBits {
    fn new(topics: usize) -> Self {
        let (places, words) = (vec![0; topics], vec![0; topics]);
        Self { mine: Vec::new(), places, words, shared: Vec::new() }
    }

    #[inline(always)]
    fn focus(&mut self, topics: impl Iterator<Item = u32>, matches: &mut Matches) {
        self.mine.drain(..).for_each(|topic| self.places[topic as usize] = 0);
        self.mine.extend(topics);
        self.shared.resize(self.shared.len().max(self.mine.len() + 1), 0);
        matches.mine.clear();
        for (word, topics) in (0..).zip(self.mine.chunks(64)) {
            matches.mine.push(u64::MAX >> (64 - topics.len()));
            for (place, &topic) in (1..=64).zip(topics) {
                (self.places[topic as usize], self.words[topic as usize]) = (place, word);
            }
        }
    }

    /// Appends the words of the topics in the ascending `theirs` that the node has too.
    #[inline(always)]
    fn add<T: Copy + Into<u32>>(&mut self, theirs: &[T], pieces: &mut Vec<SharedWord>) {
        let (places, theirs) = (&self.places[..], theirs.iter().map(|&topic| topic.into()));
        let bit = |topic: u32| BIT_OF_PLACE[usize::from(places[topic as usize])];
        if self.mine.len() <= 64 {
            let bits = theirs.fold(0, |bits, topic| bits | bit(topic));
            return push_if(bits != 0, pieces, SharedWord { word: 0, bits });
        }
        let (shared, mut count) = (&mut self.shared[..], 0);
        for topic in theirs {
            shared[count] = topic;
            count += usize::from(places[topic as usize] != 0);
        }
        let mut piece = SharedWord::default();
        for &topic in &shared[..count] {
            let word = self.words[topic as usize] as usize;
            push_if((word != piece.word) & (piece.bits != 0), pieces, piece);
            let earlier = if word == piece.word { piece.bits } else { 0 };
            piece = SharedWord { word, bits: earlier | bit(topic) };
        }
        push_if(piece.bits != 0, pieces, piece);
    }
}

pub(super) struct ShortMatcher<'a>(&'a Rows<u16>, OwnTopicBits);

impl<'a> ShortMatcher<'a> {
    pub(super) fn new(rows: &'a Rows<u16>) -> Self {
        // The padding of a row is looked up like any topic.
        Self(rows, OwnTopicBits::new(short::TOPICS_MAX + 1))
    }
}

impl Matcher for ShortMatcher<'_> {
    fn find(&mut self, me: Node, peers: &[Node], matches: &mut Matches) {
        let Self(rows, ranks) = self;
        ranks.focus(short::decode(rows.row(me)), matches);
        matches.fill(
            peers,
            |peer| rows.prefetch(peer),
            |peer, pieces| ranks.add(rows.row(peer), pieces),
        );
    }
}

pub(super) struct SortedMatcher<'a> {
    cpu: Cpu,
    rows: &'a PlainRows,
    ranks: OwnTopicBits,
    lists: Vec<&'a [u32]>,
    found: Vec<u32>,
}

impl<'a> SortedMatcher<'a> {
    pub(super) fn new(cpu: Cpu, rows: &'a PlainRows) -> Self {
        let ranks = OwnTopicBits::new(rows.shape().topics);
        Self { cpu, rows, ranks, lists: Vec::new(), found: Vec::new() }
    }
}

impl Matcher for SortedMatcher<'_> {
    fn find(&mut self, me: Node, peers: &[Node], matches: &mut Matches) {
        let Self { cpu, rows, ranks, lists, found } = self;
        let (mine, mut kept) = (rows.of(me), [0; PIECE + 16]);
        ranks.focus(mine.iter().copied(), matches);
        let filter = filter_of(mine);
        // All rows are located first, so that those cache misses overlap.
        lists.clear();
        lists.extend(peers.iter().map(|&peer| rows.of(peer)));
        let prefetch = |list: &[u32]| prefetch_all(&list[..list.len().min(128)]);
        matches.fill(lists, prefetch, |theirs, pieces| {
            if theirs.len() > PIECE + 64 * mine.len() {
                found.clear();
                found.extend(mine.iter().filter(|topic| theirs.binary_search(topic).is_ok()));
                return ranks.add(found, pieces);
            }
            for part in theirs.chunks(PIECE) {
                ranks.add(sift(*cpu, &filter, part, &mut kept), pieces);
            }
        });
    }
}

/// A bitset of `topics`, folded to fit vector registers, so that many topics share each bit.
#[inline(always)]
fn filter_of(topics: &[u32]) -> [u32; FILTER_WORDS] {
    let mut filter = [0; FILTER_WORDS];
    topics
        .iter()
        .for_each(|&topic| filter[topic as usize / 32 % FILTER_WORDS] |= 1 << (topic % 32));
    filter
}

/// `topics`, perhaps without some of those that `filter` rules out.
#[inline(always)]
fn sift<'a>(
    cpu: Cpu,
    filter: &[u32; FILTER_WORDS],
    topics: &'a [u32],
    kept: &'a mut [u32; PIECE + 16],
) -> &'a [u32] {
    try_vectors!(cpu, Avx512 if topics.len() > 16 => super::sorted_x86::sift_avx512(filter, topics, kept));
    let _ = (filter, kept);
    topics
}
