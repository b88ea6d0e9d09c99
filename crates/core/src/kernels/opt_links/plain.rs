//! The plain twin, which is the specification.

use super::{KnownPeers, OptCoverage};
use crate::engine::Node;
use crate::engine::random::permute32;
use crate::kernels::Rates;

pub(super) fn plain_opt_links(
    rows: &[Vec<u32>],
    rates: &Rates,
    rule: OptCoverage,
    me: Node,
    known: KnownPeers<'_>,
) -> Vec<Node> {
    let has = |peer: Node, topic: u32| rows[peer.index()].binary_search(&topic).is_ok();
    // A topic on which nothing is published needs no link.
    let shared = |peer: Node| {
        let mine = rows[me.index()].iter().copied();
        mine.filter(move |&topic| rates.of(topic) > 0 && has(peer, topic))
    };
    let covering = |links: &[Node], topic| links.iter().filter(|&&peer| has(peer, topic)).count();
    let place = |peer: Node| permute32(known.order_key, peer.0);
    let links_max = rule.slots.map_or(usize::MAX, |slots| known.linked + slots);
    let mut links = known.peers[..known.linked].to_vec();

    while links.len() < links_max {
        let worth = |topic| {
            let lacking = rule.greedy.saturating_sub(covering(&links, topic));
            u128::from(rates.of(topic)) * lacking as u128
        };
        let free = known.peers.iter().filter(|peer| !links.contains(peer));
        match free.map(|&peer| (shared(peer).map(worth).sum::<u128>(), place(peer), peer)).max() {
            Some((gain, _, peer)) if gain > 0 => links.push(peer),
            _ => break,
        }
    }

    let mut in_order = known.peers.to_vec();
    in_order.sort_by_key(|&peer| place(peer));
    for (at, &peer) in in_order.iter().enumerate() {
        let is_among_first =
            shared(peer).any(|topic| covering(&in_order[..at], topic) < rule.random);
        if is_among_first && links.len() < links_max && !links.contains(&peer) {
            links.push(peer);
        }
    }
    for &peer in in_order.iter().filter(|_| rule.slots.is_some()) {
        if shared(peer).count() > 0 && links.len() < links_max && !links.contains(&peer) {
            links.push(peer);
        }
    }
    links.split_off(known.linked)
}
