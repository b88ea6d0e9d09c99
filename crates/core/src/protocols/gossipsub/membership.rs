//! Nodes and subscriptions that come and go, and the keep-alives that tell of it.

use super::connections::Health;
use super::topics::{AllMeshes, MeshesMut};
use super::{CycleView, NodeStates};
use crate::engine::random::Purpose;
use crate::engine::{Node, Topic, par_runs, par_update};
use crate::kernels::TopicRows;
use crate::overlay::{Overlay, Ring};
use crate::workload::{Now, SHORT_BYTES};
use bytemuck::{Pod, Zeroable};

/// A node that starts the run trusts the ring once its two ring links have lasted so many cycles.
const CYCLES_TO_SETTLE: u16 = 3;

/// A node's place in the ring that stores provider records.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct RingStanding {
    /// The last cycle that it was down for, or 0.
    pub last_down: u32,
    ring_links: [Node; 2],
    cycles_unchanged: u16,
    /// 1 once it trusts the ring enough to advertise.
    pub settled: u16,
}

impl RingStanding {
    pub(super) const FIRST: Self =
        Self { last_down: 0, ring_links: [Node::NONE; 2], cycles_unchanged: 0, settled: 0 };
}

/// What changes of subscriptions did in one cycle.
#[derive(Default)]
pub(super) struct Announcements {
    /// Announcements, and the PRUNEs of those who left.
    pub messages: u64,
    /// Nodes that announced leaving a topic.
    pub leavers: Vec<Node>,
}

/// Notes which nodes trust the ring enough to advertise. Lookups in a forming ring end at many
/// nodes, each of which would start its own mesh, so the first nodes wait. Later ones need not.
pub(super) fn note_standings(now: Now<'_>, overlay: &Overlay, nodes: &mut NodeStates) {
    let is_overdue = now.cycle > 2 * now.wire.node_count().ilog2();
    par_update(&mut nodes.standings, |me, standing| {
        if !now.wire.is_up(Node::at(me)) {
            *standing = RingStanding { last_down: now.cycle, ..RingStanding::FIRST };
        } else if standing.settled == 0 {
            let table = overlay.table(Node::at(me));
            let ring_links = [0, 1].map(|slot| *table.get(slot).unwrap_or(&Node::NONE));
            let is_unchanged =
                std::mem::replace(&mut standing.ring_links, ring_links) == ring_links;
            standing.cycles_unchanged =
                if is_unchanged { standing.cycles_unchanged.saturating_add(1) } else { 0 };
            let has_waited = is_overdue || standing.cycles_unchanged >= CYCLES_TO_SETTLE;
            standing.settled =
                u16::from(!table.is_empty() && (has_waited || standing.last_down > 0));
        }
    });
    if !now.wire.is_perfect() {
        nodes.connections.wipe(|node| !now.wire.is_up(node));
    }
}

/// The specification's JOIN and LEAVE. A node that joins grafts at its heartbeat, in the same cycle.
pub(super) fn join_and_leave(context: &CycleView<'_>, topics: &mut AllMeshes) -> Announcements {
    let mut all = Announcements::default();
    if context.is_calm && context.now.cycle > 1 {
        return all;
    }
    let parts = topics.par_map(|topics| {
        let mut changes = Announcements::default();
        topics.for_each(|mut topic| update(context, &mut topic, &mut changes));
        changes
    });
    for part in parts {
        all.messages += part.messages;
        all.leavers.extend(part.leavers);
    }
    all
}

fn update(context: &CycleView<'_>, topic: &mut MeshesMut<'_>, changes: &mut Announcements) {
    let (wire, interests, leavers) =
        (context.now.wire, context.now.interests(), changes.leavers.len());
    for (rank, &me) in topic.members.iter().enumerate() {
        let mut it = topic.subscriptions[rank];
        it.joined = u8::from(wire.is_up(me) && interests.holds(me, topic.id));
        if wire.is_up(me) && std::mem::replace(&mut it.announced, it.joined) != it.joined {
            changes.messages += context.connections.of(me).len() as u64 + u64::from(it.mesh_len);
            // Announcements are never lost, and the PRUNEs to its mesh go over the same connections.
            if let Some(meter) = wire.meter() {
                let peers =
                    context.connections.of(me).chain(topic.view().mesh(rank).iter().copied());
                peers.for_each(|peer| meter.send_short(me, peer, wire.is_up(peer)));
            }
            changes.leavers.extend((it.joined == 0).then_some(me));
        }
        if it.joined == 0 {
            (it.mesh_len, it.started, it.introduced) = (0, 0, 0);
        }
        topic.subscriptions[rank] = it;
    }
    if changes.leavers.len() > leavers {
        topic.retain_in_meshes(
            |_| true,
            |topic, _, peer| {
                topic.rank(peer).is_some_and(|rank| topic.subscriptions[rank].announced == 1)
            },
        );
    }
}

/// Each end of a connection sends a keep-alive. Returns their count.
pub(super) fn keep_alive(
    now: Now<'_>,
    ring: &Ring,
    nodes: &mut NodeStates,
    leavers: &[Node],
) -> u64 {
    let (sent, channel) = (nodes.connections.ends(), now.wire.channel(Purpose::KeepAlives, 0));
    if let Some(meter) = now.wire.meter() {
        par_runs(nodes.standings.len(), 1 << 12, |run| {
            for me in run.map(Node::at) {
                meter.send_to_all(me, nodes.connections.of(me), SHORT_BYTES, channel);
            }
        });
    }
    if nodes.context(now).is_calm {
        return sent;
    }
    let mut has_left = vec![false; nodes.standings.len()];
    leavers.iter().for_each(|node| has_left[node.index()] = true);
    let follows = |me: Node, owner: Node| {
        !nodes.owners.is_empty() && now.interests().holds(me, Topic(ring.numbers()[owner.index()]))
    };
    nodes.connections.review(|connections, me, peer, topics: &mut Vec<u32>| {
        if (has_left[me.index()] || has_left[peer.index()])
            && !follows(me, peer)
            && !follows(peer, me)
        {
            let (interests, mut ends) = (now.interests(), [me, peer]);
            ends.sort_by_key(|&end| interests.current().len_of(end));
            interests.current().topics_of(ends[0], topics);
            if !topics.iter().any(|&topic| interests.holds(ends[1], Topic(topic))) {
                return Health::Useless;
            }
        }
        let is_heard =
            now.wire.is_perfect() || channel.arrives(peer, me) && connections.has(peer, me);
        if is_heard { Health::Heard } else { Health::Silent }
    });
    sent
}
