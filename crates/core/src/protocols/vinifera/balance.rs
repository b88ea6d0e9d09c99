//! Load balancing: a node moves its id towards a busier successor, and takes over part of its arc.
//!
//! Nodes keep their order and their links, so the gossip goes on working with their first ids.

use crate::engine::random::{Purpose, mix64};
use crate::engine::{Archive, Column, Node, RingId, par_sum};
use crate::overlay::Ring;
use crate::workload::Now;
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::sync::Arc;

/// A load of one event a cycle. Integers keep loads the same on every processor.
const UNIT: u64 = 1 << 16;
/// A load is a moving average, in which the latest cycle weighs one over this.
const SMOOTHING: u64 = 4;
/// A node moves only towards a successor that it has had for so many cycles, which include a ring
/// repair. A false successor would draw it past the true one.
const CYCLES_TO_TRUST: u32 = 5;

/// Whether Vinifera's nodes move their ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LoadBalancing {
    On,
    Off,
}

/// Costs 52 bytes a node.
pub(super) struct Balancer {
    /// The ids at which the nodes began.
    ring: Arc<Ring>,
    ids: Column<RingId>,
    states: Column<NodeBalance>,
    next_states: Column<NodeBalance>,
    threshold: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct NodeBalance {
    /// How far the node has moved from its first id. Unlike an id, this does not wrap.
    shift: u64,
    /// Events a cycle that it receives as their rendezvous node, and has no interest in.
    load: u64,
    successor: Node,
    cycles_with_successor: u32,
}

/// What the messages between ring neighbours tell in one cycle.
struct BalanceRound<'a, F> {
    first_ids: &'a [RingId],
    states: &'a [NodeBalance],
    threshold: u64,
    now: Now<'a>,
    ring_links: F,
}

impl Balancer {
    pub(super) const BYTES_PER_NODE: usize = size_of::<RingId>() + 2 * size_of::<NodeBalance>();

    /// `beta` is in events a cycle.
    pub(super) fn new(ring: &Arc<Ring>, beta: f64) -> Self {
        let first_ids = ring.ids();
        let nodes = first_ids.len();
        Self {
            ring: ring.clone(),
            ids: Column::from_fn(nodes, |node| first_ids[node]),
            states: Column::zeroed(nodes),
            next_states: Column::zeroed(nodes),
            threshold: (beta * UNIT as f64) as u64,
        }
    }

    pub(super) fn ids(&self) -> &[RingId] {
        &self.ids
    }

    /// Updates the loads. `receivers` names a rendezvous node once for each event that it did not
    /// want.
    pub(super) fn count(&mut self, receivers: &[Node]) {
        let states = self.states.par_iter_mut().with_min_len(4096);
        states.for_each(|state| state.load -= state.load.div_ceil(SMOOTHING));
        receivers.iter().for_each(|node| self.states[node.index()].load += UNIT / SMOOTHING);
    }

    /// Moves ids. `ring_links` gives a node's successor and predecessor, if it knows any node.
    pub(super) fn step(
        &mut self,
        now: Now<'_>,
        ring_links: impl Fn(Node) -> Option<[Node; 2]> + Sync,
    ) {
        let Self { ring, ids, states, next_states, threshold } = self;
        let first_ids = ring.ids();
        let round =
            BalanceRound { first_ids, states: &states[..], threshold: *threshold, now, ring_links };
        let nodes = next_states.par_iter_mut().zip(&mut ids[..]).enumerate().with_min_len(4096);
        nodes.for_each(|(node, (state, id))| {
            *state = round.next_state(Node::at(node));
            *id = RingId(first_ids[node].0.wrapping_add(state.shift as u32));
        });
        std::mem::swap(states, next_states);
    }

    pub(super) fn state(&mut self, archive: &mut Archive) {
        archive.items("moved_ids", &mut self.ids);
        archive.items("balance", &mut self.states);
    }

    pub(super) fn hash(&self) -> u64 {
        par_sum(self.states.len(), |node| {
            let NodeBalance { shift, load, .. } = self.states[node];
            mix64(mix64(mix64(node as u64) ^ shift) ^ load)
        })
    }
}

impl<F: Fn(Node) -> Option<[Node; 2]>> BalanceRound<'_, F> {
    fn next_state(&self, me: Node) -> NodeBalance {
        let mut state = self.states[me.index()];
        let links = (self.ring_links)(me).filter(|_| self.now.wire.is_up(me));
        // A node that is down remembers its id, and nothing else.
        let Some([successor, predecessor]) = links else {
            return NodeBalance { shift: state.shift, ..NodeBalance::zeroed() };
        };
        let kept = if successor == state.successor { state.cycles_with_successor } else { 0 };
        (state.successor, state.cycles_with_successor) = (successor, kept + 1);
        if let Some((distance, load)) = self.move_of(me, successor) {
            state.shift += distance;
            state.load += load;
        }
        if self.hears(me, predecessor) {
            let is_successor = (self.ring_links)(predecessor).is_some_and(|[its, _]| its == me);
            if is_successor && let Some((_, load)) = self.move_of(predecessor, me) {
                state.load -= load;
            }
            // Its predecessor may have moved past it while it was down.
            let lag = 1 - self.arc(predecessor, me);
            state.shift = state.shift.max(self.states[me.index()].shift + lag.max(0) as u64);
        }
        state
    }

    /// How far `me` moves towards its successor, and the load that it takes over: the share of the
    /// arc that would leave both with their mean load. An idle node so halves its successor's.
    fn move_of(&self, me: Node, successor: Node) -> Option<(u64, u64)> {
        let (mine, theirs) = (self.states[me.index()], self.states[successor.index()]);
        let is_trusted = mine.successor == successor
            && mine.cycles_with_successor >= CYCLES_TO_TRUST
            && self.hears(me, successor)
            && (self.ring_links)(successor).is_some_and(|[_, its]| its == me);
        if !is_trusted || theirs.load <= mine.load + self.threshold {
            return None;
        }
        let load = (theirs.load - mine.load) / 2;
        let arc = self.arc(me, successor).max(0) as u128;
        let distance = (arc * u128::from(load) / u128::from(theirs.load)) as u64;
        (distance > 0).then_some((distance, load))
    }

    /// Loads and ids ride on the gossip between ring neighbours.
    fn hears(&self, me: Node, peer: Node) -> bool {
        let wire = self.now.wire;
        wire.is_up(peer) && wire.channel(Purpose::LoadReports, 0).arrives(peer, me)
    }

    /// The ids from `from` up to `to`; negative if they have changed places.
    fn arc(&self, from: Node, to: Node) -> i64 {
        let first = self.first_ids[to.index()].0.wrapping_sub(self.first_ids[from.index()].0);
        let shift = |node: Node| self.states[node.index()].shift as i64;
        i64::from(first) + shift(to) - shift(from)
    }
}
