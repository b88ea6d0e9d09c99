//! Scores ranked rows. Their *cards*, summaries of one cache line, rule most candidates out. For
//! each of the others, the shorter row is looked up in the longer.

use super::card::{Card, FilterMark, OwnCard};
use super::{RankedRow, RankedRows};
use crate::engine::{Node, prefetch, set_bits};
use crate::kernels::utility::dense::rate_in_both;
use crate::kernels::utility::sorted::rate_among;
use crate::kernels::utility::{BELOW_FLOOR, share_needed};
use crate::kernels::{Candidates, Cpu, Scorer, Sharing};
use std::hint::select_unpredictable;

/// The cards of so many upcoming candidates are prefetched, a few with each row that is read.
const CARDS_AHEAD: usize = 160;
/// Long rows are prefetched this many rows ahead.
const ROWS_AHEAD: usize = 3;
const SEEN_SLOTS: usize = 1024;
/// Looking up one of my topics in their row costs as much as looking up so many of theirs in mine.
const PROBE_COST: usize = 4;

pub(super) struct RankedScorer<'a> {
    cpu: Cpu,
    mine: OwnRow<'a>,
    /// Candidates already scored, each stamped with `focuses`, so that a new focus forgets them.
    seen: [u64; SEEN_SLOTS],
    focuses: u64,
    /// For each 64 candidates, the bits of the rows to read: short, long and far longer.
    reads: Vec<[u64; 3]>,
    searches: Vec<TailSearch<'a>>,
}

/// The row of the node in focus, in the forms that its scoring needs.
struct OwnRow<'a> {
    rows: &'a RankedRows,
    node: Node,
    card: OwnCard,
    row: RankedRow<'a>,
    len: usize,
    /// My topics as a bitset by rank. It is at least as long as the bitset at the head of any row.
    bits: Vec<u64>,
    /// Where each of my topics shows in a Bloom filter. Empty until a far longer row needs them.
    marks: Vec<FilterMark>,
    /// In place of each utility, the scorer writes the bits of the shared rate, also for repeats.
    gives_shared: bool,
}

/// A binary search for one of my topics in the sorted `tail` of the candidate at `place`, whose
/// Bloom filter did not rule it out.
struct TailSearch<'a> {
    place: u32,
    rank: u32,
    tail: &'a [u32],
    /// In a candidate's first search, the rate that we share in its head.
    sure: u64,
}

impl<'a> RankedScorer<'a> {
    pub(super) fn new(cpu: Cpu, rows: &'a RankedRows) -> Self {
        let bits = vec![0; rows.topics.len().div_ceil(64).next_power_of_two().max(4)];
        let (card, row) =
            (OwnCard::blank(rows.weights.is_some()), RankedRow { head: &[], tail: &[] });
        let (node, marks) = (Node::NONE, Vec::new());
        let mine = OwnRow { rows, node, card, row, len: 0, bits, marks, gives_shared: false };
        Self {
            cpu,
            mine,
            seen: [0; SEEN_SLOTS],
            focuses: 0,
            searches: Vec::new(),
            reads: Vec::new(),
        }
    }

    #[inline(always)]
    fn score_on(
        &mut self,
        cpu: Cpu,
        candidates: Candidates<'_>,
        floor: f64,
        utilities: &mut [f64],
    ) {
        let (nodes, share, cards) =
            (candidates.nodes(), share_needed(floor), &self.mine.rows.cards[..]);
        utilities.fill(if floor > 0.0 { BELOW_FLOOR } else { 0.0 });
        self.reads.clear();
        for (nodes, utilities) in nodes.chunks(64).zip(utilities.chunks_mut(64)) {
            let passed = self.mine.card.sift(cpu, cards, nodes, share);
            let reads = self.sort_out(nodes, passed, share, utilities);
            self.reads.push(reads);
        }
        // A call with few candidates scores only the node's table. Its other candidates come next,
        // and were prefetched before.
        let mut upcoming = if nodes.len() > 16 { candidates.upcoming(CARDS_AHEAD) } else { &[] };
        let mut prefetch_cards = |count: usize| {
            let due = upcoming.split_off(..count.min(upcoming.len())).unwrap_or_default();
            due.iter().for_each(|node| prefetch(cards, node.index()));
        };
        let Self { mine, reads, searches, .. } = self;
        searches.clear();
        for (chunk, &[short, long, far_longer]) in reads.iter().enumerate() {
            let with_card = |at: usize| (64 * chunk + at, &cards[nodes[64 * chunk + at].index()]);
            let mut rows_ahead = set_bits(long).map(with_card);
            for _ in 0..ROWS_AHEAD {
                rows_ahead.next().inspect(|(_, card)| mine.rows.prefetch(card));
            }
            for (at, card) in set_bits(short).map(with_card) {
                prefetch_cards(4);
                let shared = rate_among(
                    cpu,
                    mine.rows.row(card).tail,
                    bytemuck::cast_slice(&mine.bits),
                    mine.rows.weights.as_deref(),
                );
                utilities[at] = mine.result(shared, card);
            }
            for (at, card) in set_bits(long).map(with_card) {
                rows_ahead.next().inspect(|(_, card)| mine.rows.prefetch(card));
                utilities[at] = mine.result(mine.shared_with(cpu, card), card);
            }
            for (at, card) in set_bits(far_longer).map(with_card) {
                let before = searches.len();
                let (sure, at_most) = mine.probe(card, at as u32, searches);
                if !mine.card.may_reach(at_most, card, share) {
                    searches.truncate(before);
                } else if searches.len() == before {
                    utilities[at] = mine.result(sure, card);
                } else {
                    searches[before].sure = sure;
                }
            }
        }
        search_all(searches);
        prefetch_cards(CARDS_AHEAD);
        for searches in searches.chunk_by(|a, b| a.place == b.place) {
            let found = |it: &TailSearch<'_>| mine.rate(it.rank) * u64::from(it.tail[0] == it.rank);
            let (at, shared) =
                (searches[0].place as usize, searches.iter().map(found).sum::<u64>());
            utilities[at] = mine.result(searches[0].sure + shared, &cards[nodes[at].index()]);
        }
    }

    /// Of the `nodes` that have `passed`, returns the bits of those whose rows must be read: the
    /// short, the long, and those far longer than mine. Each kind gets a loop of its own, so that
    /// few branches are hard to predict. It prefetches for the first kind and the last.
    #[inline(always)]
    fn sort_out(
        &mut self,
        nodes: &[Node],
        passed: u64,
        share: f64,
        utilities: &mut [f64],
    ) -> [u64; 3] {
        let Self { mine, seen, focuses, .. } = self;
        let (rows, mut read, mut long, mut far) = (mine.rows, 0, 0, 0);
        let card_at = |at: usize| &rows.cards[nodes[at].index()];
        for at in set_bits(passed) {
            let (card, layout) = (card_at(at), card_at(at).layout());
            // Friends of friends come up many times, and are scored only the first time.
            let stamp = *focuses << Node::BITS | u64::from(nodes[at].0);
            let is_new =
                std::mem::replace(&mut seen[nodes[at].index() % SEEN_SLOTS], stamp) != stamp;
            let is_new = is_new | mine.gives_shared;
            utilities[at] = select_unpredictable(is_new, utilities[at], BELOW_FLOOR);
            read |=
                u64::from(is_new & mine.card.may_reach(mine.card.bound(card), card, share)) << at;
            long |= u64::from(layout.is_long()) << at;
            far |= u64::from(layout.has_filter() & (PROBE_COST * mine.len < layout.cost())) << at;
        }
        let kinds = [read & !long, read & long & !far, read & long & far];
        for card in set_bits(kinds[0]).map(card_at) {
            let last = card.layout().tail_len.saturating_sub(1) / 2;
            [0, last / 2, last]
                .into_iter()
                .for_each(|word| prefetch(&rows.words, card.start() + word));
        }
        if kinds[2] != 0 && mine.marks.is_empty() {
            mine.row.each(|rank| mine.marks.push(FilterMark::of(rank)));
        }
        for card in set_bits(kinds[2]).map(card_at) {
            mine.probes(card).for_each(|(_, word, _)| prefetch(&rows.words, word));
        }
        kinds
    }
}

/// Narrows each tail to the one place where its rank can be. The searches go in step, so their
/// cache misses overlap.
#[inline(always)]
fn search_all(searches: &mut [TailSearch<'_>]) {
    let longest = searches.iter().map(|search| search.tail.len()).max().unwrap_or(1);
    for _ in 0..longest.next_power_of_two().ilog2() {
        for TailSearch { rank, tail, .. } in &mut *searches {
            let half = tail.len() / 2;
            *tail =
                &tail[select_unpredictable(tail[half] <= *rank, half, 0)..][..tail.len() - half];
            prefetch(tail, tail.len() / 2);
        }
    }
}

impl<'a> OwnRow<'a> {
    #[inline(always)]
    fn focus(&mut self, me: Node) {
        self.bits[..self.row.head.len()].fill(0);
        self.row.tail.iter().for_each(|&rank| self.bits[rank as usize / 64] = 0);
        self.marks.clear();
        let card = self.rows.cards[me.index()];
        self.row = self.rows.row(&card);
        self.len = self.row.len();
        self.bits[..self.row.head.len()].copy_from_slice(self.row.head);
        self.row.tail.iter().for_each(|&rank| self.bits[rank as usize / 64] |= 1 << (rank % 64));
        self.card.set(card, self.row, self.rows.weights.as_deref());
        self.node = me;
    }

    #[inline(always)]
    fn result(&self, shared: u64, card: &Card) -> f64 {
        if self.gives_shared { f64::from_bits(shared) } else { self.card.utility(shared, card) }
    }

    #[inline(always)]
    fn rate(&self, rank: u32) -> u64 {
        self.rows.weights.as_ref().map_or(1, |weights| weights[rank as usize])
    }

    /// The rate that I share with the owner of `card`, found by looking up all of its row in mine.
    #[inline(always)]
    fn shared_with(&self, cpu: Cpu, card: &Card) -> u64 {
        let (RankedRow { head, tail }, weights) =
            (self.rows.row(card), self.rows.weights.as_deref());
        let in_tail = rate_among(cpu, tail, bytemuck::cast_slice(&self.bits), weights);
        in_tail + rate_in_both(head, &self.bits, weights)
    }

    /// For each of my ranks, the word of their long row and the bits in it that are set if they
    /// have that rank.
    #[inline(always)]
    fn probes(&self, card: &Card) -> impl Iterator<Item = (u32, usize, u64)> {
        let (start, layout) = (card.start(), card.layout());
        let (head_words, filter_words) = (layout.head_words, layout.filter_words());
        self.marks.iter().map(move |mark| {
            let in_head = (mark.rank as usize / 64, 1 << (mark.rank % 64));
            let in_filter = (layout.filter_start() + mark.word(filter_words), mark.bits);
            let is_in_head = in_head.0 < head_words;
            let word = select_unpredictable(is_in_head, in_head.0, in_filter.0);
            (mark.rank, start + word, select_unpredictable(is_in_head, in_head.1, in_filter.1))
        })
    }

    /// Looks up all of my row in theirs. Returns the rate that we share in its head, and the most
    /// that we can share in all. Appends a search for each rank that passes its filter.
    #[inline(always)]
    fn probe(&self, card: &Card, place: u32, searches: &mut Vec<TailSearch<'a>>) -> (u64, u64) {
        let (RankedRow { head, tail }, words) = (self.rows.row(card), &self.rows.words[..]);
        let (mut sure, mut at_most) = (0, 0);
        for (rank, word, bits) in self.probes(card) {
            let (is_hit, is_in_head) =
                (words[word] & bits == bits, rank as usize / 64 < head.len());
            let rate = self.rate(rank) * u64::from(is_hit);
            (sure, at_most) = (sure + rate * u64::from(is_in_head), at_most + rate);
            if is_hit & !is_in_head {
                searches.push(TailSearch { place, rank, tail, sure: 0 });
            }
        }
        (sure, at_most)
    }
}

impl Sharing for RankedScorer<'_> {
    fn focus_on(&mut self, me: Node) {
        self.mine.gives_shared = true;
        self.focus(me);
    }

    fn find(&mut self, candidates: Candidates<'_>, shared: &mut [u64]) {
        self.score(candidates, 0.0, bytemuck::cast_slice_mut(shared));
    }

    fn has_bounds(&self) -> bool {
        true
    }

    fn bound(&mut self, candidates: Candidates<'_>, shared: &mut [u64]) {
        let (nodes, cards) = (candidates.nodes(), &self.mine.rows.cards[..]);
        self.cpu.run(
            #[inline(always)]
            |_| {
                let ahead = candidates.ahead(CARDS_AHEAD);
                for ((node, ahead), shared) in nodes.iter().zip(ahead).zip(shared) {
                    prefetch(cards, ahead.index());
                    *shared = self.mine.card.bound(&cards[node.index()]);
                }
            },
        );
    }
}

impl Scorer for RankedScorer<'_> {
    fn focus(&mut self, me: Node) {
        self.focuses += 1;
        if me != self.mine.node {
            self.cpu.run(
                #[inline(always)]
                |_| self.mine.focus(me),
            );
        }
    }

    fn score(&mut self, candidates: Candidates<'_>, floor: f64, utilities: &mut [f64]) {
        self.cpu.run(
            #[inline(always)]
            |cpu| self.score_on(cpu, candidates, floor, utilities),
        );
    }
}
