//! Fills the slots that the search leaves empty with *strangers*: peers of utility 0. They are
//! ordered by their *tie*, the seeker's own random permutation of all nodes, the highest first.

use super::ranking::PeerRanking;
use crate::engine::Node;
use crate::engine::random::{permute32, unpermute32};

/// Values that are tested at a time, in vectors.
const LANES: usize = 64;

/// Fills the empty slots of `ranking`, which must already hold all members of a utility above 0.
#[inline(always)]
pub(super) fn fill(ranking: PeerRanking<'_>, members: &[Node]) {
    let PeerRanking { me, tie_key, peers, utilities } = ranking;
    let known = utilities.iter().take_while(|&&utility| utility > 0.0).count();
    let (known, empty) = peers.split_at_mut(known);
    if empty.is_empty() {
        return;
    }
    // Ties are spread over 2^32 values. In a large network, the next member down from the highest
    // value is so near that stepping there beats working out the tie of every member.
    let steps = ((empty.len() as u64) << 32) / members.len() as u64;
    if steps < members.len() as u64 {
        return by_descending_ties(me, tie_key, known, members, empty);
    }
    let utilities = &mut utilities[known.len()..];
    by_all_members(PeerRanking { me, tie_key, peers: empty, utilities }, known, members);
}

/// Works out the tie of every member, and keeps the best that are not `known`.
#[inline(always)]
fn by_all_members(mut strangers: PeerRanking<'_>, known: &[Node], members: &[Node]) {
    // Any one utility above that of an empty slot leaves the order to the ties.
    const EQUAL: f64 = 1.0;
    let key = strangers.tie_key;
    for members in members.chunks(LANES) {
        let worst = strangers.peers[strangers.peers.len() - 1];
        let least = if strangers.floor() == EQUAL { permute32(key, worst.0) } else { 0 };
        let mut highest = 0;
        for peer in members {
            highest = highest.max(permute32(key, peer.0));
        }
        if highest >= least {
            for &peer in members {
                if permute32(key, peer.0) >= least && !known.contains(&peer) {
                    strangers.offer(peer, EQUAL);
                }
            }
        }
    }
}

/// Steps down from the highest tie, and takes each that belongs to a member who is not `known`.
#[inline(always)]
fn by_descending_ties(me: Node, key: u64, known: &[Node], members: &[Node], empty: &mut [Node]) {
    let (last, mut filled) = (members[members.len() - 1], 0);
    for highest in (0..=u32::MAX).rev().step_by(LANES) {
        let mut lowest_peer = u32::MAX;
        for step in 0..LANES as u32 {
            lowest_peer = lowest_peer.min(unpermute32(key, highest - step));
        }
        if lowest_peer > last.0 {
            continue;
        }
        for peer in (0..LANES as u32).map(|step| Node(unpermute32(key, highest - step))) {
            let is_member = peer <= last && members.binary_search(&peer).is_ok();
            if is_member && peer != me && !known.contains(&peer) {
                empty[filled] = peer;
                filled += 1;
                if filled == empty.len() {
                    return;
                }
            }
        }
    }
}
