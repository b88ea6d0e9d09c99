//! OPT's choice on bitsets. The greedy part recomputes a peer's gain only when it leads.

use super::{KnownPeers, OptCoverage};
use crate::engine::random::permute32;
use crate::engine::{Node, set_bits};
use crate::kernels::{Cpu, Matcher, Matches, SharedWord, Subscriptions, rate_of};
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

/// A *bid* packs, from the top: a peer's gain, its place in the random order, and its index in
/// `Matches::peers`. The greatest bid is thus the best peer.
const GAIN_SHIFT: u32 = 32 + Node::BITS;

/// Chooses tables for one node at a time. Each thread has its own.
pub(crate) struct OptChooser<'a> {
    cpu: Cpu,
    rule: OptCoverage,
    subscriptions: &'a Subscriptions,
    matcher: Box<dyn Matcher + 'a>,
    matches: Matches,
    needs: Needs,
    bids: BinaryHeap<u128>,
    /// Whether each of `Matches::peers` has a link yet.
    is_linked: Vec<bool>,
    in_order: Vec<u64>,
}

/// The links that each topic still lacks, as `depth` bitsets for each word of 64 topics. Bitset `k`
/// has the topics with at most `k` links, so a topic is in as many bitsets as it lacks links.
#[derive(Default)]
struct Needs {
    depth: usize,
    levels: Vec<u64>,
}

impl Needs {
    #[inline(always)]
    fn restart(&mut self, mine: &[u64], depth: usize) {
        self.depth = depth;
        self.levels.clear();
        mine.iter().for_each(|&word| self.levels.extend(std::iter::repeat_n(word, depth)));
    }

    /// Records a link to a peer that shares `pieces`. Returns whether any topic lacked one.
    #[inline(always)]
    fn link(&mut self, pieces: &[SharedWord]) -> bool {
        let mut served = 0;
        for &SharedWord { word, bits } in pieces {
            let mut lower = 0;
            for level in &mut self.levels[word * self.depth..][..self.depth] {
                (lower, *level) = (*level, *level & !bits | lower & bits);
            }
            served |= lower & bits;
        }
        served != 0
    }

    /// What a link to a peer that shares `pieces` is worth: each topic counts by its rate, once for
    /// each link that it lacks.
    #[inline(always)]
    fn gain(&self, pieces: &[SharedWord], rates: &[u64]) -> u128 {
        let mut gain = 0;
        for &SharedWord { word, bits } in pieces {
            for level in &self.levels[word * self.depth..][..self.depth] {
                gain += u128::from(rate_of(word, level & bits, rates));
            }
        }
        gain
    }
}

impl<'a> OptChooser<'a> {
    pub(crate) fn new(cpu: Cpu, subscriptions: &'a Subscriptions, rule: OptCoverage) -> Self {
        let (matches, needs, bids, is_linked, in_order) = Default::default();
        let matcher = subscriptions.matcher(cpu);
        Self { cpu, rule, subscriptions, matcher, matches, needs, bids, is_linked, in_order }
    }

    /// Replaces the content of `table` by the peers that `me` chooses.
    pub(crate) fn choose(&mut self, me: Node, known: KnownPeers<'_>, table: &mut Vec<Node>) {
        self.matcher.find(me, known.peers, &mut self.matches);
        if self.matches.weigh(me, self.subscriptions) {
            self.drop_idle_topics();
        }
        self.is_linked.clear();
        self.is_linked.extend(self.matches.peers.iter().map(|&(at, _)| at < known.linked));
        table.clear();
        self.cpu.run(
            #[inline(always)]
            |_| {
                self.choose_greedily(known, table);
                self.choose_at_random(known, table);
            },
        );
    }

    /// Leaves out the topics on which nothing is published, and the peers that share only those.
    fn drop_idle_topics(&mut self) {
        let (Matches { mine, pieces, peers, rates, .. }, mut has_idle) = (&mut self.matches, false);
        for (word, bits) in mine.iter_mut().enumerate() {
            for bit in set_bits(*bits).filter(|bit| rates[64 * word + bit] == 0) {
                *bits &= !(1 << bit);
                has_idle = true;
            }
        }
        if has_idle {
            let is_live = |piece: &SharedWord| piece.bits & mine[piece.word] != 0;
            peers.retain(|(_, span)| pieces[span.clone()].iter().any(is_live));
        }
    }

    #[inline(always)]
    fn choose_greedily(&mut self, known: KnownPeers<'_>, table: &mut Vec<Node>) {
        let Self { matches: Matches { mine, pieces, peers, rates, .. }, needs, bids, .. } = self;
        needs.restart(mine, self.rule.greedy);
        let mut first_bids = std::mem::take(bids).into_vec();
        first_bids.clear();
        for (entry, (at, span)) in peers.iter().enumerate() {
            if *at < known.linked {
                needs.link(&pieces[span.clone()]);
                continue;
            }
            let gain = needs.gain(&pieces[span.clone()], rates);
            let place = permute32(known.order_key, known.peers[*at].0);
            first_bids.push(gain << GAIN_SHIFT | u128::from(place) << Node::BITS | entry as u128);
            first_bids.truncate(first_bids.len() - usize::from(gain == 0));
        }
        *bids = first_bids.into();
        // Gains only fall, so a leading bid whose gain is still up to date beats all others.
        while Some(table.len()) != self.rule.slots
            && let Some(mut best) = bids.peek_mut()
        {
            let entry = (*best as u32 & Node::MASK) as usize;
            let (at, span) = peers[entry].clone();
            let gain = needs.gain(&pieces[span.clone()], rates);
            if gain == *best >> GAIN_SHIFT {
                needs.link(&pieces[span]);
                table.push(known.peers[at]);
                self.is_linked[entry] = true;
            } else if gain > 0 {
                *best = gain << GAIN_SHIFT | *best & ((1 << GAIN_SHIFT) - 1);
                continue;
            }
            PeekMut::pop(best);
        }
    }

    #[inline(always)]
    fn choose_at_random(&mut self, known: KnownPeers<'_>, table: &mut Vec<Node>) {
        let Self {
            matches: Matches { mine, pieces, peers, .. }, needs, in_order, is_linked, ..
        } = self;
        let slots = self.rule.slots;
        if Some(table.len()) == slots {
            return;
        }
        in_order.clear();
        in_order.extend(peers.iter().enumerate().map(|(entry, &(at, _))| {
            u64::from(permute32(known.order_key, known.peers[at].0)) << 32 | entry as u64
        }));
        in_order.sort_unstable();
        needs.restart(mine, self.rule.random);
        for takes_any in [false, true].into_iter().take(1 + usize::from(slots.is_some())) {
            for entry in in_order.iter().map(|&key| key as u32 as usize) {
                if Some(table.len()) == slots {
                    return;
                }
                let (at, span) = peers[entry].clone();
                if (takes_any || needs.link(&pieces[span])) && !is_linked[entry] {
                    is_linked[entry] = true;
                    table.push(known.peers[at]);
                }
            }
        }
    }
}
