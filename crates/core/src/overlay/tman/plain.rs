//! The plain twin of T-Man: Algorithms 2, 3 and 4 of the Vitis paper, message by message.

use super::TMan;
use crate::engine::random::Purpose;
use crate::engine::{Node, RingId};
use crate::overlay::{Aim, Maintenance, Ring, TableContext};
use rayon::prelude::*;

/// Given a node, its free candidates in ascending order, and its free slots, returns its friends.
pub(crate) type PlainFriendRule<'a> = &'a (dyn Fn(Node, &[Node], usize) -> Vec<Node> + Sync);

impl TMan {
    /// One exchange for every node. Returns the messages sent.
    pub(crate) fn exchange_plainly(
        &mut self,
        context: TableContext<'_>,
        choose_friends: PlainFriendRule<'_>,
    ) -> u64 {
        let TableContext { now, ring, sampler, heartbeats, .. } = context;
        let [request, reply] = [0, 1].map(|nth| now.wire.channel(Purpose::TablePartner, nth));
        let nodes = now.wire.node_count();

        // For each node, the peers whose buffer it receives in this cycle.
        let mut senders = vec![Vec::new(); nodes];
        let mut messages = 0;
        for me in (0..nodes).map(Node::at).filter(|&me| now.wire.is_up(me)) {
            for partner in self.partners_of(me, context) {
                // Algorithm 2, the active thread: send my buffer to the partner.
                messages += 1;
                if !request.arrives(me, partner) {
                    continue;
                }
                senders[partner.index()].push(me);
                // Algorithm 3, the passive thread: answer with my own buffer.
                messages += 1;
                if reply.arrives(partner, me) {
                    senders[me.index()].push(partner);
                }
            }
        }

        let sample_of = |node| sampler.sampled_peers(node).iter().map(|entry| entry.node());
        let next_table = |me: Node| {
            if !now.wire.is_up(me) {
                return Vec::new();
            }
            // Both algorithms end alike: merge the buffers with what I know, and select.
            let mut candidates = self.tables.filled(me).to_vec();
            candidates.extend(sample_of(me).chain([self.found[me.index()].candidate]));
            for &sender in &senders[me.index()] {
                candidates.push(sender);
                candidates.extend(self.offers().filled(sender));
                candidates.extend(sample_of(sender));
            }
            let expired: Vec<Node> = heartbeats.iter().flat_map(|it| it.expired(me)).collect();
            candidates.retain(|peer| *peer != Node::NONE && !expired.contains(peer));
            let (targets, width) = (self.targets.row(me), self.tables.width());
            select_neighbors(ring, me, candidates, targets, width, choose_friends)
        };
        let tables: Vec<_> = (0..nodes).into_par_iter().map(Node::at).map(next_table).collect();

        let (rows, stride) = self.tables.flat_mut();
        for (row, table) in rows.chunks_mut(stride).zip(tables) {
            row.fill(Node::NONE);
            row[..table.len()].copy_from_slice(&table);
        }
        messages
    }

    /// The paper's random neighbour, and with our repairs the successor and what a lookup found.
    fn partners_of(
        &self,
        me: Node,
        TableContext { now, maintenance, .. }: TableContext<'_>,
    ) -> Vec<Node> {
        let table = self.tables.filled(me);
        let drawn = now.streams(Purpose::TablePartner).index(me.0.into(), table.len());
        let mut partners = Vec::from_iter(table.get(drawn).copied());
        if maintenance == Maintenance::Repaired {
            partners.extend(table.first().into_iter().chain([&self.found[me.index()].partner]));
        }
        partners.retain(|&partner| partner != Node::NONE);
        partners.sort_unstable();
        partners.dedup();
        partners
    }
}

/// Algorithm 4, on the ids themselves: the successor, the predecessor, the node nearest each of
/// `targets`, and then friends up to `table_size`.
pub(crate) fn select_neighbors(
    ring: &Ring,
    me: Node,
    mut free: Vec<Node>,
    targets: &[Aim],
    table_size: usize,
    choose_friends: PlainFriendRule<'_>,
) -> Vec<Node> {
    let (id_of, mut table) = (|node: Node| ring.ids()[node.index()], Vec::new());
    free.retain(|&candidate| candidate != me);
    free.sort_unstable();
    free.dedup();
    let mut take_nearest = |distance: &dyn Fn(RingId) -> u32| {
        let nearest = (0..free.len()).min_by_key(|&at| distance(id_of(free[at])));
        table.extend(nearest.map(|at| free.remove(at)));
    };
    take_nearest(&|id| id.0.wrapping_sub(id_of(me).0));
    take_nearest(&|id| id_of(me).0.wrapping_sub(id.0));
    for target in targets {
        take_nearest(&|id| id.remoteness(target.id));
    }
    let slots = table_size.saturating_sub(table.len()).min(free.len());
    if slots > 0 {
        table.extend(choose_friends(me, &free, slots));
    }
    table
}
