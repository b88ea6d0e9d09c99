//! The settled overlay, in which each node has the table that Algorithm 4 would choose if all live
//! nodes were its candidates. Gossip ends there, since no exchange can improve such a table.
//!
//! This takes global knowledge, so no protocol step uses it. It serves to start a run there, and to
//! tell how far away a run is.

mod gauge;

pub(crate) use gauge::FriendsGauge;

use super::{Aim, Overlay, Ring};
use crate::engine::Node;
use crate::kernels::BestFriends;
use crate::workload::Presence;
use rayon::prelude::*;

pub struct Settling<'a> {
    pub ring: &'a Ring,
    pub presence: &'a Presence,
    /// Each node's best peers, enough to fill a table. `None` where tables have no friends.
    pub friends: Option<&'a BestFriends>,
    /// Nothing in the run can change a table, so cycles may count the messages of the table
    /// exchange without working out its result again.
    pub is_final: bool,
}

impl Overlay {
    /// Gives each node that is up its settled table. Call it before the first cycle.
    pub fn settle(&mut self, settling: Settling<'_>) {
        let Settling { ring, presence, friends, is_final } = settling;
        let (tables, targets) = (&mut self.tman.tables, &self.tman.targets);
        tables.par_blocks(256).for_each_init(Vec::new, |structural, mut block| {
            for me in block.nodes.clone().map(Node::at).filter(|&me| presence.is_up(me)) {
                structural_links(ring, presence, me, targets.row(me), structural);
                // A peer that has a structural slot leaves its place as a friend to the next best.
                let best = friends.map_or(&[][..], |friends| friends.of(me));
                let friends =
                    best.iter().filter(|&&it| !structural.contains(&it) && presence.is_up(it));
                let entries = structural.iter().chain(friends);
                block.row(me).iter_mut().zip(entries).for_each(|(slot, &peer)| *slot = peer);
            }
        });
        self.tman.offer_answered(None);
        self.is_final = is_final;
    }
}

/// Replaces `links` by the successor and the predecessor of `me`, which must be up, and the node
/// nearest each of `targets` that no earlier slot holds.
fn structural_links(
    ring: &Ring,
    presence: &Presence,
    me: Node,
    targets: &[Aim],
    links: &mut Vec<Node>,
) {
    let live = presence.live_count();
    // The first free nodes at or after `row`, and before it.
    let flanks = |row: u32, links: &[Node]| {
        let rank = presence.rank_of(Node(row));
        let is_free = |peer: &Node| *peer != me && !links.contains(peer);
        let after = (rank..live).chain(0..rank).map(|rank| presence.live(rank)).find(is_free)?;
        let before =
            (rank..live).chain(0..rank).rev().map(|rank| presence.live(rank)).find(is_free)?;
        Some((after, before))
    };
    links.clear();
    let Some((successor, predecessor)) = flanks(me.0, links) else { return };
    links.push(successor);
    links.extend((predecessor != successor).then_some(predecessor));
    for &target in targets {
        let nearest =
            flanks(target.pivot, links).map(|(after, before)| ring.nearer(target, after, before));
        links.extend(nearest);
    }
}
