//! Scores ranked rows. Cards rule most candidates out. For each of the others, the shorter row is
//! looked up in the longer.

use super::card::{Card, Mark, OwnCard};
use super::{RankedRows, Row};
use crate::engine::{Node, prefetch, prefetch_all, set_bits};
use crate::kernels::utility::sorted::rate_among;
use crate::kernels::utility::{BELOW_FLOOR, share_needed, utility};
use crate::kernels::{Candidates, Cpu, Scorer};
use std::hint::select_unpredictable;

/// Cards are prefetched this many candidates ahead.
const CARDS_AHEAD: usize = 32;
const SEEN_SLOTS: usize = 1024;
/// Looking up one of my topics in their row costs as much as looking up so many of theirs in mine.
const PROBE_COST: usize = 4;

pub struct RankedScorer<'a> {
    cpu: Cpu,
    mine: Mine<'a>,
    /// Candidates already scored, each with the count of `focuses` at the time.
    seen: [u64; SEEN_SLOTS],
    focuses: u64,
    /// Places among the candidates: of all that are new, and then of those whose rows must be read.
    fresh: Vec<u32>,
    short: Vec<u32>,
    long: Vec<u32>,
    far_longer: Vec<u32>,
    searches: Vec<Search<'a>>,
}

/// The row of the node in focus, in the forms that its scoring needs.
struct Mine<'a> {
    rows: &'a RankedRows,
    node: Node,
    card: OwnCard,
    ranks: Vec<u32>,
    /// A bit for each rank, and as long as any head.
    bits: Vec<u64>,
    /// Beside `ranks`. Empty until needed.
    marks: Vec<Mark>,
}

/// A rank of mine that has passed the filter of the candidate at `place`, and may be in `tail`.
struct Search<'a> {
    place: u32,
    rank: u32,
    tail: &'a [u32],
}

impl<'a> RankedScorer<'a> {
    pub fn new(cpu: Cpu, rows: &'a RankedRows) -> Self {
        let bits = vec![0; rows.topics.len().div_ceil(64).next_power_of_two().max(4)];
        let (card, ranks, marks) = (OwnCard::blank(), Vec::new(), Vec::new());
        let (fresh, short, long, far_longer, searches) = Default::default();
        let mine = Mine { rows, node: Node::NONE, card, ranks, bits, marks };
        Self {
            cpu,
            mine,
            seen: [0; SEEN_SLOTS],
            focuses: 0,
            fresh,
            short,
            long,
            far_longer,
            searches,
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
        let Self { mine, seen, fresh, short, long, far_longer, searches, .. } = self;
        let (nodes, rows, my_total) = (candidates.nodes(), mine.rows, mine.card.card.total);
        let (cards, mut count) = (&rows.cards[..], 0);
        for list in [&mut *fresh, short, long, far_longer] {
            list.resize(nodes.len().max(list.len()), 0);
        }
        // Friends of friends come up many times.
        for (at, (&node, ahead)) in (0..).zip(nodes.iter().zip(candidates.ahead(CARDS_AHEAD))) {
            prefetch(cards, ahead.index());
            let stamp = self.focuses << Node::BITS | u64::from(node.0);
            fresh[count] = at;
            count += usize::from(
                std::mem::replace(&mut seen[node.index() % SEEN_SLOTS], stamp) != stamp,
            );
        }
        let (card_at, share) = (|at: u32| &cards[nodes[at as usize].index()], share_needed(floor));
        let may_reach = |shared: u64, card: &Card| {
            shared as i64 as f64 >= share * (my_total + card.total) as i64 as f64
        };
        utilities.fill(BELOW_FLOOR);
        let (mut read, mut counts) = (0, [0; 3]);
        for done in 0..count {
            let (at, card) = (fresh[done], card_at(fresh[done]));
            let bound = mine.card.bound(card);
            utilities[at as usize] = select_unpredictable(bound == 0, 0.0, BELOW_FLOOR);
            fresh[read] = at;
            read += usize::from((bound > 0) & may_reach(bound, card));
        }
        // Each kind has a loop of its own, so that few branches are hard to predict.
        for &at in &fresh[..read] {
            let (card, layout) = (card_at(at), card_at(at).layout());
            prefetch(&rows.words, card.start());
            let is_far = PROBE_COST * mine.ranks.len() < layout.head_words / 2 + layout.tail_len;
            (short[counts[0]], long[counts[1]], far_longer[counts[2]]) = (at, at, at);
            counts[0] += usize::from(!layout.is_long());
            counts[1] += usize::from(layout.is_long() & !is_far);
            counts[2] += usize::from(layout.is_long() & is_far);
        }
        let (short, long, far_longer) =
            (&short[..counts[0]], &long[..counts[1]], &far_longer[..counts[2]]);
        for card in short.iter().map(|&at| card_at(at)) {
            let half = card.layout().tail_len / 4;
            prefetch(&rows.words, card.start() + half);
            prefetch(&rows.words, card.start() + 2 * half);
        }
        if !far_longer.is_empty() && mine.marks.is_empty() {
            mine.marks.extend(mine.ranks.iter().map(|&rank| Mark::of(rank)));
        }
        for card in far_longer.iter().map(|&at| card_at(at)) {
            mine.probes(card).for_each(|(_, word, _)| prefetch(&rows.words, word));
        }
        for &at in long {
            // The processor follows a longer row by itself.
            let Row { head, tail } = rows.row(card_at(at));
            prefetch_all(&head[..head.len().min(64)]);
            prefetch_all(&tail[..tail.len().min(128)]);
        }
        for list in [short, long] {
            for &at in list {
                let card = card_at(at);
                utilities[at as usize] = utility(mine.shared_with(cpu, card), my_total, card.total);
            }
        }
        if far_longer.is_empty() {
            return;
        }
        // Until the searches have ended, a utility's bits hold the rate that is surely shared.
        searches.clear();
        for &at in far_longer {
            let (card, before) = (card_at(at), searches.len());
            let (sure, at_most) = mine.probe(card, at, searches);
            utilities[at as usize] = f64::from_bits(sure);
            if !may_reach(at_most, card) {
                searches.truncate(before);
                utilities[at as usize] = BELOW_FLOOR;
            }
        }
        search_all(searches);
        for Search { place, rank, .. } in searches.iter().filter(|it| it.tail[0] == it.rank) {
            let sure = &mut utilities[*place as usize];
            *sure = f64::from_bits(sure.to_bits() + mine.rate(*rank));
        }
        for &at in far_longer {
            let slot = &mut utilities[at as usize];
            if slot.is_sign_positive() {
                *slot = utility(slot.to_bits(), my_total, card_at(at).total);
            }
        }
    }
}

/// Narrows each tail to the one place where its rank can be. The searches go in step, so their
/// cache misses overlap.
#[inline(always)]
fn search_all(searches: &mut [Search<'_>]) {
    let longest = searches.iter().map(|search| search.tail.len()).max().unwrap_or(1);
    for _ in 0..longest.next_power_of_two().ilog2() {
        for Search { rank, tail, .. } in &mut *searches {
            let half = tail.len() / 2;
            *tail =
                &tail[select_unpredictable(tail[half] <= *rank, half, 0)..][..tail.len() - half];
            prefetch(tail, tail.len() / 2);
        }
    }
}

impl<'a> Mine<'a> {
    #[inline(always)]
    fn focus(&mut self, me: Node) {
        self.ranks.drain(..).for_each(|rank| self.bits[rank as usize / 64] = 0);
        self.marks.clear();
        let card = self.rows.cards[me.index()];
        let row = self.rows.row(&card);
        row.list(&mut self.ranks);
        self.bits[..row.head.len()].copy_from_slice(row.head);
        row.tail.iter().for_each(|&rank| self.bits[rank as usize / 64] |= 1 << (rank % 64));
        self.card.set(card, &self.ranks, self.rows.weights.as_deref());
        self.node = me;
    }

    #[inline(always)]
    fn rate(&self, rank: u32) -> u64 {
        self.rows.weights.as_ref().map_or(1, |weights| weights[rank as usize])
    }

    /// Looks up all of their row in mine.
    #[inline(always)]
    fn shared_with(&self, cpu: Cpu, card: &Card) -> u64 {
        let (Row { head, tail }, weights) = (self.rows.row(card), self.rows.weights.as_deref());
        let mut shared = rate_among(cpu, tail, bytemuck::cast_slice(&self.bits), weights);
        let words = head.iter().zip(&self.bits);
        if let Some(weights) = weights {
            for ((theirs, mine), weights) in words.zip(weights.chunks(64)) {
                shared += set_bits(theirs & mine).map(|bit| weights[bit]).sum::<u64>();
            }
        } else {
            for (theirs, mine) in words {
                shared += u64::from((theirs & mine).count_ones());
            }
        }
        shared
    }

    /// For each of my ranks, the word of their long row and the bits in it that are set if they
    /// have that rank.
    #[inline(always)]
    fn probes(&self, card: &Card) -> impl Iterator<Item = (u32, usize, u64)> {
        let (start, layout) = (card.start(), card.layout());
        let (head_words, filter_words) = (layout.head_words, layout.filter_words());
        self.marks.iter().map(move |mark| {
            let in_head = (mark.rank as usize / 64, 1 << (mark.rank % 64));
            let in_filter = (head_words + mark.word(filter_words), mark.bits);
            let is_in_head = in_head.0 < head_words;
            let word = select_unpredictable(is_in_head, in_head.0, in_filter.0);
            (mark.rank, start + word, select_unpredictable(is_in_head, in_head.1, in_filter.1))
        })
    }

    /// Looks up all of my row in theirs. Returns the rate that we share in its head, and the most
    /// that we can share in all. Appends a search for each rank that passes its filter.
    #[inline(always)]
    fn probe(&self, card: &Card, place: u32, searches: &mut Vec<Search<'a>>) -> (u64, u64) {
        let (Row { head, tail }, words) = (self.rows.row(card), &self.rows.words[..]);
        let (mut sure, mut at_most) = (0, 0);
        for (rank, word, bits) in self.probes(card) {
            let (is_hit, is_in_head) =
                (words[word] & bits == bits, rank as usize / 64 < head.len());
            let rate = self.rate(rank) * u64::from(is_hit);
            (sure, at_most) = (sure + rate * u64::from(is_in_head), at_most + rate);
            if is_hit & !is_in_head {
                searches.push(Search { place, rank, tail });
            }
        }
        (sure, at_most)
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
