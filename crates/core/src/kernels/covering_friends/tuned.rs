//! Covering friends on bitsets. A peer's gain only falls as friends are chosen, so one whose last
//! gain was too low need not be weighed again.

use super::{CoveringRule, FIRST_FRIEND, FriendChooser, FriendOffer};
use crate::engine::Node;
use crate::engine::random::permute32;
use crate::kernels::utility::utility;
use crate::kernels::{Cpu, Matcher, Matches, SharedWord, Subscriptions, rate_of, tie_key};
use std::cmp::Reverse;

/// A candidate that shares at least one topic whose rate is above 0.
#[derive(Clone, Copy)]
struct Bid {
    /// What it would add as a friend, with its bonus, when that was last worked out.
    gain: f64,
    /// The rate of the shared topics.
    shared: u64,
    /// Its index in `Matches::peers`.
    entry: usize,
}

/// Chooses covering friends for one node at a time. Each thread has its own.
pub(crate) struct CoveringChooser<'a> {
    cpu: Cpu,
    rule: CoveringRule,
    seed: u64,
    subscriptions: &'a Subscriptions,
    matcher: Box<dyn Matcher + 'a>,
    matches: Matches,
    /// For each word of the node's topics: the bits of those with no friend, and with one.
    needs: Vec<[u64; 2]>,
    bids: Vec<Bid>,
    ranked: Vec<(u64, u32, Node)>,
}

impl<'a> CoveringChooser<'a> {
    pub(crate) fn new(
        cpu: Cpu,
        subscriptions: &'a Subscriptions,
        rule: CoveringRule,
        seed: u64,
    ) -> Self {
        let (matches, needs, bids, ranked) = Default::default();
        let matcher = subscriptions.matcher(cpu);
        Self { cpu, rule, seed, subscriptions, matcher, matches, needs, bids, ranked }
    }

    #[inline(always)]
    fn choose_among_matches(&mut self, me: Node, offer: FriendOffer<'_>, friends: &mut Vec<Node>) {
        let Self { rule, subscriptions, matches, needs, bids, ranked, .. } = self;
        let rates = &matches.rates;
        let (key, my_total) = (tie_key(self.seed, me), subscriptions.total_rate(me));
        let pieces_of = |bid: &Bid| &matches.pieces[matches.peers[bid.entry].1.clone()];
        let peer_of = |bid: &Bid| offer.peers[matches.peers[bid.entry].0];
        let bonus_of = |bid: &Bid| rule.bonus(matches.peers[bid.entry].0 < offer.held);
        let likeness = |bid: &Bid| {
            let theirs = subscriptions.total_rate(peer_of(bid));
            let utility = utility(bid.shared, my_total, theirs) * bonus_of(bid);
            (utility.to_bits(), permute32(key, peer_of(bid).0))
        };
        bids.clear();
        for entry in 0..matches.peers.len() {
            let mut bid = Bid { gain: 0.0, shared: 0, entry };
            pieces_of(&bid).iter().for_each(|it| bid.shared += rate_of(it.word, it.bits, rates));
            bid.gain = (FIRST_FRIEND * bid.shared) as f64 * bonus_of(&bid);
            bids.extend((bid.shared > 0).then_some(bid));
        }
        needs.clear();
        needs.extend(matches.mine.iter().map(|&word| [word, 0]));

        while friends.len() < offer.slots {
            let (mut best, mut to_reach): (Option<usize>, _) = (None, f64::MIN_POSITIVE);
            for at in 0..bids.len() {
                if bids[at].gain < to_reach {
                    continue;
                }
                let mut gain = 0;
                for &SharedWord { word, bits } in pieces_of(&bids[at]) {
                    let [none, one] = needs[word];
                    gain += FIRST_FRIEND * rate_of(word, none & bits, rates)
                        + rate_of(word, one & bits, rates);
                }
                let gain = gain as f64 * bonus_of(&bids[at]);
                bids[at].gain = gain;
                let wins_tie = |best: usize| likeness(&bids[at]) > likeness(&bids[best]);
                if gain > to_reach || gain == to_reach && best.is_none_or(wins_tie) {
                    (best, to_reach) = (Some(at), gain);
                }
            }
            // `remove` keeps the order, so present friends stay in front and raise the bar early.
            let Some(bid) = best.map(|at| bids.remove(at)) else { break };
            friends.push(peer_of(&bid));
            for &SharedWord { word, bits } in pieces_of(&bid) {
                let [none, one] = needs[word];
                needs[word] = [none & !bits, one & !bits | none & bits];
            }
        }

        for _ in 0..rule.diverse_links.min(offer.slots - friends.len()) {
            let first = (0..bids.len()).min_by_key(|&at| permute32(key, peer_of(&bids[at]).0));
            friends.extend(first.map(|at| peer_of(&bids.swap_remove(at))));
        }
        let left = offer.slots - friends.len();
        if left == 0 {
            return;
        }
        ranked.clear();
        ranked.extend(bids.iter().map(|bid| (likeness(bid).0, likeness(bid).1, peer_of(bid))));
        if bids.len() < left {
            let is_free = |peer: &&Node| {
                !friends.contains(peer) && bids.iter().all(|it| peer_of(it) != **peer)
            };
            ranked.extend(
                offer.peers.iter().filter(is_free).map(|&it| (0, permute32(key, it.0), it)),
            );
        }
        ranked.select_nth_unstable_by_key(left - 1, |&merit| Reverse(merit));
        ranked[..left].sort_unstable_by_key(|&merit| Reverse(merit));
        friends.extend(ranked[..left].iter().map(|merit| merit.2));
    }
}

impl FriendChooser for CoveringChooser<'_> {
    fn choose(&mut self, me: Node, offer: FriendOffer<'_>, friends: &mut Vec<Node>) {
        self.matcher.find(me, offer.peers, &mut self.matches);
        self.matches.weigh(me, self.subscriptions);
        self.cpu.run(
            #[inline(always)]
            |_| self.choose_among_matches(me, offer, friends),
        );
    }
}
