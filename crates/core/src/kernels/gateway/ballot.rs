//! A *ballot* is a proposal in one word, ordered so that Algorithm 5 of Vitis becomes a minimum.
//!
//! From the top: the gateway's distance from the topic (32 bits), the hops to it (6), and the
//! parent's *rank*, its position among the subscribers (26). Lines 10 and 13 of the algorithm
//! together take the first neighbour with the least distance and then the fewest hops.

use crate::engine::{Lookups, Node, RingId};
use crate::kernels::{Cpu, scan};

pub(super) const PARENT: u64 = Node::MASK as u64;
pub(super) const HOP: u64 = 1 << Node::BITS;
pub(super) const HOPS: u64 = 63 * HOP;
/// Loses to every ballot.
pub(super) const NO_OFFER: u64 = u64::MAX;

/// Line 3: the member at `rank` proposes itself.
#[inline(always)]
pub(super) fn own(lookups: Lookups, id: RingId, topic_id: RingId, rank: u32) -> u64 {
    u64::from(lookups.remoteness(id, topic_id)) << 32 | u64::from(rank)
}

/// The ballot of a member that has dropped the topic. It has too many hops to be passed on.
pub(super) fn withdrawn(rank: u32) -> u64 {
    HOPS | u64::from(rank)
}

#[inline(always)]
pub(super) fn hops(ballot: u64) -> u32 {
    ((ballot & HOPS) / HOP) as u32
}

pub(super) fn gateway(lookups: Lookups, ballot: u64, topic_id: RingId) -> RingId {
    lookups.id_at((ballot >> 32) as u32, topic_id)
}

/// The ballot as a neighbour hears it: one hop longer, but still with its holder's parent. It is
/// `NO_OFFER` if the gateway would then be `d` hops away.
#[inline(always)]
pub(super) fn offer(ballot: u64, d: u32) -> u64 {
    if ballot & HOPS < u64::from(d - 1) * HOP { ballot + HOP } else { NO_OFFER }
}

/// Whether `offer` is better than `best`, and was not learnt from `me`.
#[inline(always)]
pub(super) fn beats(offer: u64, best: u64, me: u32) -> bool {
    (offer | PARENT < best) & (offer & PARENT != u64::from(me))
}

/// Whether the offer came to its holder from another of the voter's `neighbours`. Line 7 rules that
/// out, to prevent loops.
#[inline(always)]
pub(super) fn is_second_hand(cpu: Cpu, offer: u64, neighbours: &[u32]) -> bool {
    (hops(offer) > 1)
        & scan::contains(cpu, bytemuck::cast_slice(neighbours), Node((offer & PARENT) as u32))
}

#[inline(always)]
pub(super) fn with_parent(ballot: u64, parent: u32) -> u64 {
    ballot & !PARENT | u64::from(parent)
}

/// The next ballot of one member for one topic. `own` is the member's proposal of itself, and
/// `offer_of` gives the offer of each of its `neighbours`.
#[inline(always)]
pub(super) fn vote(cpu: Cpu, own: u64, neighbours: &[u32], offer_of: impl Fn(u32) -> u64) -> u64 {
    // Only the best offer is tested for being second-hand. It seldom is, since the neighbour that
    // it came from would then offer a shorter way.
    let me = (own & PARENT) as u32;
    let (mut best, mut from) = (own, me);
    for &neighbour in neighbours {
        let offer = offer_of(neighbour);
        let better = beats(offer, best, me);
        best = std::hint::select_unpredictable(better, offer, best);
        from = std::hint::select_unpredictable(better, neighbour, from);
    }
    if is_second_hand(cpu, best, neighbours) {
        vote_with_care(cpu, own, neighbours, offer_of)
    } else {
        with_parent(best, from)
    }
}

/// As `vote`, but slower: it tests every improvement for being second-hand.
#[inline(always)]
pub(super) fn vote_with_care(
    cpu: Cpu,
    own: u64,
    neighbours: &[u32],
    offer_of: impl Fn(u32) -> u64,
) -> u64 {
    let mut best = own;
    for &neighbour in neighbours {
        let offer = offer_of(neighbour);
        if beats(offer, best, (own & PARENT) as u32) && !is_second_hand(cpu, offer, neighbours) {
            best = with_parent(offer, neighbour);
        }
    }
    best
}
