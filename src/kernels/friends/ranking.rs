//! The best peers that one member has met so far.

use super::lineup::Lineup;
use crate::engine::Node;
use crate::engine::random::permute32;
use crate::kernels::utility::{share_needed, utility};

/// Best first. An empty slot has utility 0, so only peers above 0 are listed.
pub struct Ranking<'a> {
    pub me: Node,
    pub tie_key: u64,
    pub peers: &'a mut [Node],
    pub utilities: &'a mut [f64],
}

impl Ranking<'_> {
    /// The utility of the worst peer, once all slots are filled.
    #[inline(always)]
    pub fn floor(&self) -> f64 {
        self.utilities[self.utilities.len() - 1]
    }

    /// Lists `peer` if it is good enough. No peer may be offered twice.
    #[inline(always)]
    pub fn offer(&mut self, peer: Node, utility: f64) {
        if utility < self.floor() || peer == self.me {
            return;
        }
        let Self { tie_key, peers, utilities, .. } = self;
        let (tie, mut slot) = (permute32(*tie_key, peer.0), peers.len());
        while slot > 0 {
            let (other, other_utility) = (peers[slot - 1], utilities[slot - 1]);
            if utility < other_utility
                || utility == other_utility && tie < permute32(*tie_key, other.0)
            {
                break;
            }
            if slot < peers.len() {
                (peers[slot], utilities[slot]) = (other, other_utility);
            }
            slot -= 1;
        }
        if slot < peers.len() {
            (peers[slot], utilities[slot]) = (peer, utility);
        }
    }
}

/// A member in search of friends.
pub struct Seeker<'a> {
    pub lineup: &'a Lineup,
    pub place: usize,
    pub ranking: Ranking<'a>,
}

impl Seeker<'_> {
    /// No candidate at `place` or later reaches the floor by sharing less than this.
    #[inline(always)]
    pub fn shared_needed(&self, place: usize) -> u64 {
        shared_needed(
            self.ranking.floor(),
            self.lineup.totals[self.place],
            self.lineup.totals[place],
        )
    }

    /// Offers the candidate at `place`, with which it shares so much.
    #[inline(always)]
    pub fn meet(&mut self, place: usize, shared: u64) {
        let Lineup { nodes, totals, .. } = self.lineup;
        self.ranking.offer(nodes[place], utility(shared, totals[self.place], totals[place]));
    }
}

/// What a member with a total of `mine` must share with one of `theirs` or more to reach `floor`.
#[inline(always)]
pub fn shared_needed(floor: f64, mine: u64, theirs: u64) -> u64 {
    let mine = mine as i64 as f64;
    // A row shorter than floor × mine cannot reach the floor even if I have all its topics.
    let theirs = (theirs as i64 as f64).max(floor * mine);
    // `share_needed` stays a little below the true bound, so the next whole number is not above it.
    (share_needed(floor) * (mine + theirs)) as i64 as u64 + 1
}
