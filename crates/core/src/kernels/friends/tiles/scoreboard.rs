//! The best peers that the join has found for each member. All threads write here, without a lock.
//!
//! An entry is one word, and a better peer has a greater one. From the top it holds the utility as
//! a binary fraction, the peer's tie-breaker, and the size of the two rows' union. The tie-breaker
//! is a permutation of the nodes, so it also names the peer.

use crate::engine::random::{permute32, unpermute32};
use crate::engine::{Node, prefetch_all};
use crate::kernels::friends::ranking::PeerRanking;
use crate::kernels::utility::utility;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The union of two rows has at most twice `ROW_MAX` topics.
const UNION_BITS: u32 = 9;
/// Enough to tell apart any two fractions over such unions.
const FRACTION_BITS: u32 = 21;
const FRACTION_SHIFT: u32 = UNION_BITS + u32::BITS;

/// What it takes to make a member's entries.
#[derive(Clone, Copy)]
pub(super) struct JoinMember {
    pub place: u32,
    pub node: Node,
    pub total: u32,
    pub tie_key: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Scoreboard<'a> {
    /// `depth` entries for each place in the lineup, the best first. An empty one is 0.
    pub entries: &'a [AtomicU64],
    pub depth: usize,
}

impl Scoreboard<'_> {
    #[inline(always)]
    fn row(&self, place: usize) -> &[AtomicU64] {
        &self.entries[place * self.depth..][..self.depth]
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, player: &JoinMember) {
        prefetch_all(self.row(player.place as usize));
    }

    /// Offers each of two members that share `shared` topics to the other.
    #[inline(always)]
    pub(super) fn offer(&self, [one, other]: [&JoinMember; 2], shared: u32) {
        let union = one.total + other.total - shared;
        let fraction = (shared << FRACTION_BITS) / union;
        let common = u64::from(fraction) << FRACTION_SHIFT | u64::from(union);
        for (me, peer) in [(one, other), (other, one)] {
            let entry = common | u64::from(permute32(me.tie_key, peer.node.0)) << UNION_BITS;
            insert(self.row(me.place as usize), entry);
        }
    }

    /// Offers the peers that were found for the member at `place` to its `ranking`.
    pub(super) fn hand_over(&self, place: usize, ranking: &mut PeerRanking<'_>) {
        let entries = self.row(place).iter().map(|it| it.load(Relaxed));
        for entry in entries.take_while(|&it| it > 0) {
            let (fraction, union) = (entry >> FRACTION_SHIFT, entry % (1 << UNION_BITS));
            let shared = (fraction * union).div_ceil(1 << FRACTION_BITS);
            let peer = Node(unpermute32(ranking.tie_key, (entry >> UNION_BITS) as u32));
            ranking.offer(peer, utility(shared, union, shared));
        }
    }
}

/// Inserts `entry` into a descending row. Each slot keeps the greater of what it has and what
/// comes, and passes on the other. Slots only grow, so in whatever order threads come, the row ends
/// with the greatest entries, each once.
#[inline(always)]
fn insert(row: &[AtomicU64], mut entry: u64) {
    if entry <= row[row.len() - 1].load(Relaxed) {
        return;
    }
    let mut slots = row.iter().skip_while(move |slot| slot.load(Relaxed) > entry);
    while entry > 0
        && let Some(slot) = slots.next()
    {
        let held = slot.fetch_max(entry, Relaxed);
        entry = if held == entry { 0 } else { held.min(entry) };
    }
}
