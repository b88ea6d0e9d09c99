//! Which subscribers must vote in a round of the gateway election.
//!
//! A vote depends only on a member's neighbours in its group of topics, and on their proposals. If
//! the changes of links are known, only members for whom one of the two has changed vote again.

use crate::engine::{LinkChanges, Node, set_bits};
use crate::kernels::Roster;
use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Who votes in one group.
#[derive(Clone, Copy)]
pub(super) struct RollCall<'a> {
    /// The number of this round. It wraps, which only costs a needless vote now and then.
    pub round: u8,
    /// For each member, the last round in which it was *summoned*: told to vote because a
    /// neighbour's proposal changed. Empty if this round keeps no such record.
    pub summons: &'a [AtomicU8],
    /// The links that have changed since the last round. `None` if all members must vote.
    pub changes: Option<&'a LinkChanges>,
}

impl RollCall<'_> {
    #[inline(always)]
    fn is_summoned(self, rank: usize) -> bool {
        // Another thread may have summoned it to the next round already.
        self.summons[rank].load(Relaxed).wrapping_sub(self.round) < 2
    }

    /// Calls the members of these ranks to vote in the next round.
    #[inline(always)]
    pub(super) fn summon(self, ranks: &[u32]) {
        for &rank in ranks {
            self.summons[rank as usize].store(self.round.wrapping_add(1), Relaxed);
        }
    }

    /// A quick test of the whole group. If it is `false`, no member votes.
    pub(super) fn may_concern(self, members: &[Node]) -> bool {
        self.changes.is_none_or(|changes| {
            (0..).zip(members).any(|(rank, &member)| changes.has(member) | self.is_summoned(rank))
        })
    }

    /// Replaces `voters` by those of `ranks` that must vote. `roster` is the set of `members`.
    pub(super) fn list_voters(
        self,
        members: &[Node],
        roster: &Roster,
        ranks: Range<usize>,
        voters: &mut Vec<u32>,
    ) {
        voters.clear();
        let Some(changes) = self.changes else {
            return voters.extend(ranks.map(|rank| rank as u32));
        };
        for first in ranks.clone().step_by(64) {
            let (mut summoned, mut changed) = (0, 0);
            for rank in (first..ranks.end.min(first + 64)).rev() {
                summoned = summoned << 1 | u64::from(self.is_summoned(rank));
                changed = changed << 1 | u64::from(changes.has(members[rank]));
            }
            let due = set_bits(changed & !summoned).fold(summoned, |due, at| {
                let peers = changes.peers_of(members[first + at]);
                due | u64::from(peers.iter().fold(false, |any, &peer| any | roster.has(peer))) << at
            });
            set_bits(due).for_each(|at| voters.push((first + at) as u32));
        }
    }
}
