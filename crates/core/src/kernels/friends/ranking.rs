//! The best peers that one member has met so far.

use super::lineup::Lineup;
use crate::engine::Node;
use crate::engine::random::permute32;
use crate::kernels::utility::{share_needed, utility};
use std::ops::Range;

/// The best peers that `me` has met, best first. A utility of 0 marks an empty slot.
pub(super) struct PeerRanking<'a> {
    pub me: Node,
    pub tie_key: u64,
    pub peers: &'a mut [Node],
    pub utilities: &'a mut [f64],
}

impl PeerRanking<'_> {
    /// The utility that a candidate must reach: that of the worst peer, or 0 while a slot is empty.
    #[inline(always)]
    pub(super) fn floor(&self) -> f64 {
        self.utilities[self.utilities.len() - 1]
    }

    /// Lists `peer` if it is good enough and not listed yet, and returns whether it did.
    #[inline(always)]
    pub(super) fn offer(&mut self, peer: Node, utility: f64) -> bool {
        let Self { me, tie_key, peers, utilities } = self;
        let (tie, mut slot) = (permute32(*tie_key, peer.0), peers.len());
        while slot > 0
            && (utility > utilities[slot - 1]
                || utility == utilities[slot - 1] && tie > permute32(*tie_key, peers[slot - 1].0))
        {
            slot -= 1;
        }
        if slot == peers.len() || peer == *me || slot > 0 && peers[slot - 1] == peer {
            return false;
        }
        let mut moving = (peer, utility);
        for (peer, utility) in peers[slot..].iter_mut().zip(&mut utilities[slot..]) {
            moving = (std::mem::replace(peer, moving.0), std::mem::replace(utility, moving.1));
        }
        true
    }
}

/// A member in search of friends.
pub(super) struct Seeker<'a> {
    pub lineup: &'a Lineup,
    pub place: usize,
    pub ranking: PeerRanking<'a>,
    /// The rate of all its topics.
    pub total: u64,
    /// A candidate must share this part of the sum of both totals to reach the floor.
    share: f64,
}

impl<'a> Seeker<'a> {
    #[inline(always)]
    pub(super) fn new(lineup: &'a Lineup, place: usize, ranking: PeerRanking<'a>) -> Self {
        let share = share_needed(ranking.floor());
        Self { lineup, place, ranking, total: lineup.totals[place], share }
    }

    #[inline(always)]
    pub(super) fn row(&self) -> &'a [u32] {
        self.lineup.row(self.place)
    }

    /// No candidate at `place` or later reaches the floor by sharing less than this.
    #[inline(always)]
    pub(super) fn shared_needed(&self, place: usize) -> u64 {
        self.shared_needed_from(self.lineup.totals[place])
    }

    /// No candidate with a total of `theirs` or more reaches the floor by sharing less than this.
    #[inline(always)]
    pub(super) fn shared_needed_from(&self, theirs: u64) -> u64 {
        let mine = self.total as i64 as f64;
        // A row shorter than floor × mine cannot reach the floor even if I have all its topics.
        let theirs = (theirs as i64 as f64).max(self.ranking.floor() * mine);
        // `share` stays a little below the true bound, so the next whole number is not above it.
        (self.share * (mine + theirs)) as i64 as u64 + 1
    }

    /// `false` if the totals alone rule out all candidates at `places`.
    #[inline(always)]
    pub(super) fn may_gain_from(&self, places: &Range<usize>) -> bool {
        self.shared_needed(places.start) <= self.total.min(self.lineup.totals[places.end - 1])
    }

    /// Offers the ranking the candidate at `place`. The rate that they share must be above 0.
    #[inline(always)]
    pub(super) fn meet(&mut self, place: usize, shared: u64) {
        let Lineup { nodes, totals, .. } = self.lineup;
        let utility = utility(shared, self.total, totals[place]);
        if utility >= self.ranking.floor() && self.ranking.offer(nodes[place], utility) {
            self.share = share_needed(self.ranking.floor());
        }
    }
}
