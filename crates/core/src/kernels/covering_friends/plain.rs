//! The plain twin, which is the specification.

use super::{CoveringRule, FIRST_FRIEND};
use crate::engine::Node;
use crate::engine::random::permute32;
use crate::kernels::{Rates, plain_utility};

/// A candidate, with its ascending topics and whether it is in the table now.
pub(super) type OfferedPeer<'a> = (Node, &'a [u32], bool);

/// Up to `slots` friends for a node with the topics `mine`. `order_key` chooses its random order of
/// peers, which also breaks ties.
pub(crate) fn plain_covering(
    rule: CoveringRule,
    mine: &[u32],
    order_key: u64,
    mut free: Vec<OfferedPeer<'_>>,
    rates: &Rates,
    slots: usize,
) -> Vec<Node> {
    let has = |peer: &OfferedPeer<'_>, topic: u32| peer.1.binary_search(&topic).is_ok();
    let place = |peer: &OfferedPeer<'_>| permute32(order_key, peer.0.0);
    let utility = |peer: &OfferedPeer<'_>| plain_utility(mine, peer.1, rates) * rule.bonus(peer.2);
    let mut friends: Vec<OfferedPeer<'_>> = Vec::new();

    while friends.len() < slots {
        let worth = |topic| match friends.iter().filter(|friend| has(friend, topic)).count() {
            0 => FIRST_FRIEND * rates.of(topic),
            1 => rates.of(topic),
            _ => 0,
        };
        let gain = |peer: &OfferedPeer<'_>| {
            let shared = mine.iter().copied().filter(|&topic| has(peer, topic));
            shared.map(worth).sum::<u64>() as f64 * rule.bonus(peer.2)
        };
        // Numbers of 0 or more have the order of their bits.
        let merit =
            |peer: &OfferedPeer<'_>| (gain(peer).to_bits(), utility(peer).to_bits(), place(peer));
        match (0..free.len()).max_by_key(|&at| merit(&free[at])) {
            Some(best) if gain(&free[best]) > 0.0 => friends.push(free.remove(best)),
            _ => break,
        }
    }

    free.sort_by_key(place);
    let mut wanted = rule.diverse_links.min(slots - friends.len());
    friends.extend(free.extract_if(.., |peer| {
        let is_taken = wanted > 0 && utility(peer) > 0.0;
        wanted -= usize::from(is_taken);
        is_taken
    }));

    free.sort_by_key(|peer| std::cmp::Reverse((utility(peer).to_bits(), place(peer))));
    friends.iter().chain(&free).take(slots).map(|peer| peer.0).collect()
}
