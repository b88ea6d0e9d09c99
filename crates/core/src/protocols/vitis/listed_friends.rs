//! Friends from `--friends-file`. Each node knows its own list from the start, and chooses no others.

use crate::engine::{Node, Rows};
use crate::kernels::{BestFriends, FriendChooser, FriendOffer};
use crate::overlay::{Overlay, Probes, Ring};
use crate::workload::{GivenFriends, Presence};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The lists in ring order.
pub(super) fn lists(given: &GivenFriends, ring: &Ring) -> BestFriends {
    let list = |(): &mut (), me: Node, row: &mut [Node]| {
        let mut friends = given.of(ring.numbers()[me.index()]).map(|it| ring.node_numbered(it));
        row.fill_with(|| friends.next().unwrap_or(Node::NONE));
    };
    BestFriends(Rows::build(ring.ids().len(), given.most.0.max(1), || (), list))
}

/// Of the listed friendships between live nodes, the share that tables hold. `None` without any.
pub(super) fn share_held(lists: &BestFriends, overlay: &Overlay, up: &Presence) -> Option<f64> {
    let (mut held, mut listed) = (0u64, 0u64);
    for me in (0..up.node_count()).map(Node::at).filter(|&me| up.is_up(me)) {
        for friend in lists.of(me).iter().filter(|&&friend| up.is_up(friend)) {
            held += u64::from(overlay.table(me).contains(friend));
            listed += 1;
        }
    }
    (listed > 0).then(|| held as f64 / listed as f64)
}

/// Keeps a node's listed friends until they expire. It probes those that its table lacks in every
/// cycle, and takes them once they answer.
pub(super) struct ListedChooser<'a> {
    pub lists: &'a BestFriends,
    pub probes: Probes<'a>,
    pub messages: &'a AtomicU64,
}

impl FriendChooser for ListedChooser<'_> {
    fn review(&mut self, me: Node, taken: [&[Node]; 2], newcomers: &mut Vec<Node>) {
        let is_missing = |friend: &&Node| !taken.iter().any(|peers| peers.contains(friend));
        newcomers.clear();
        newcomers.extend(self.lists.of(me).iter().filter(is_missing));
        if !newcomers.is_empty() {
            self.messages.fetch_add(self.probes.keep_answering(me, newcomers, |it| *it), Relaxed);
        }
    }

    fn choose(&mut self, me: Node, offer: FriendOffer<'_>, friends: &mut Vec<Node>) {
        let offered = self.lists.of(me).iter().filter(|friend| offer.peers.contains(friend));
        friends.extend(offered.take(offer.slots));
    }
}
