//! The state of every subscription, laid out topic by topic.

use super::connections::Connections;
use crate::engine::random::{mix_all, mix64};
use crate::engine::{Node, Topic};
use crate::kernels::{Roster, TopicRows};
use crate::overlay::{PerTopic, TopicSlice};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

/// One node's part in one topic.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Subscription {
    /// The node that stores its provider record. This and `advertised` are that node's state, and
    /// outlive the subscriber.
    pub keeper: Node,
    /// The cycle in which the record was stored, or 0.
    pub advertised: u32,
    /// The cycle of the subscriber's first lookup, or 0.
    pub started: u32,
    /// One more than the rank of a provider to graft at the next heartbeat, or 0.
    pub introduced: u32,
    pub mesh_len: u8,
    /// 1 if the node is up and holds the subscription.
    pub joined: u8,
    /// 1 if the node held it when it last spoke, which is what its peers believe.
    pub announced: u8,
    /// 1 once there was nobody left to dial. Spares work while no node leaves.
    pub satisfied: u8,
}

/// The meshes of all topics. Costs 8 bytes a topic, 24 a subscription, and 4 a slot of a mesh.
pub(super) struct AllMeshes {
    pub state: PerTopic<Subscription, Node>,
    mesh_room: usize,
}

/// One topic. A member's rank is its place in `members`.
pub(super) struct Meshes<'a, S = &'a [Subscription], M = &'a [Node]> {
    pub id: Topic,
    /// Every node that may ever hold the topic, ascending. It indexes their state; no node reads
    /// it.
    pub members: &'a [Node],
    pub subscriptions: S,
    meshes: M,
    mesh_room: usize,
}

pub(super) type MeshesMut<'a> = Meshes<'a, &'a mut [Subscription], &'a mut [Node]>;

impl<'a, S, M> Meshes<'a, S, M> {
    fn of(
        TopicSlice { topic, members, states, entries }: TopicSlice<'a, S, M>,
        mesh_room: usize,
    ) -> Self {
        Self { id: topic, members, subscriptions: states, meshes: entries, mesh_room }
    }
}

impl AllMeshes {
    pub(super) fn new(rows: &dyn TopicRows, mesh_room: usize) -> Self {
        Self { state: PerTopic::new(rows, |_| mesh_room), mesh_room }
    }

    pub(super) fn get(&self, topic: Topic) -> Meshes<'_> {
        Meshes::of(self.state.get(topic), self.mesh_room)
    }

    pub(super) fn subscription_mut(&mut self, topic: Topic, rank: u32) -> &mut Subscription {
        &mut self.state.get_mut(topic).states[rank as usize]
    }

    /// Hands runs of topics to `work` in parallel, and returns its results in their order.
    pub(super) fn par_map<R: Send>(
        &mut self,
        work: impl Fn(&mut dyn Iterator<Item = MeshesMut<'_>>) -> R + Sync,
    ) -> Vec<R> {
        let mesh_room = self.mesh_room;
        self.state.par_map(|batch| work(&mut batch.map(|share| Meshes::of(share, mesh_room))))
    }

    pub(super) fn hash(&self) -> u64 {
        let hash_one = |(at, subscription): (usize, &Subscription)| {
            let record =
                u64::from(subscription.keeper.0) << 32 | u64::from(subscription.advertised);
            let mesh = &self.state.entries[at * self.mesh_room..][..subscription.mesh_len.into()];
            mix_all(mix64(at as u64) ^ record, mesh.iter().map(|peer| peer.0))
        };
        self.state.states.par_iter().enumerate().map(hash_one).reduce(|| 0, u64::wrapping_add)
    }
}

impl<'a> Meshes<'a> {
    pub(super) fn rank(&self, node: Node) -> Option<usize> {
        self.members.binary_search(&node).ok()
    }

    pub(super) fn mesh(&self, rank: usize) -> &'a [Node] {
        &self.meshes[rank * self.mesh_room..][..self.subscriptions[rank].mesh_len.into()]
    }

    /// Replaces the content of `ranks` by the specification's `peers[topic]` at `node`: those of
    /// its connections that have announced the topic, ascending. `roster` holds the members.
    pub(super) fn peers(
        &self,
        node: Node,
        connections: &Connections,
        roster: &Roster,
        ranks: &mut Vec<u32>,
    ) {
        ranks.clear();
        connections.among(node, self.members).for_each(|peer| ranks.extend(roster.rank(peer)));
        ranks.retain(|&rank| self.subscriptions[rank as usize].announced == 1);
    }
}

impl MeshesMut<'_> {
    pub(super) fn view(&self) -> Meshes<'_> {
        let Self { id, members, mesh_room, .. } = *self;
        Meshes { id, members, subscriptions: self.subscriptions, meshes: self.meshes, mesh_room }
    }

    /// Returns whether `peer` is in the mesh afterwards, which it is unless the mesh is full.
    pub(super) fn add_to_mesh(&mut self, rank: usize, peer: Node) -> bool {
        let len = usize::from(self.subscriptions[rank].mesh_len);
        let is_in = self.view().mesh(rank).contains(&peer);
        if !is_in && len < self.mesh_room {
            self.meshes[rank * self.mesh_room + len] = peer;
            self.subscriptions[rank].mesh_len += 1;
        }
        is_in || len < self.mesh_room
    }

    pub(super) fn remove_from_mesh(&mut self, rank: usize, peer: Node) {
        let len = &mut self.subscriptions[rank].mesh_len;
        let mesh = &mut self.meshes[rank * self.mesh_room..][..usize::from(*len)];
        if let Some(at) = mesh.iter().position(|&other| other == peer) {
            mesh[at] = mesh[mesh.len() - 1];
            *len -= 1;
        }
    }

    /// In the mesh of each member that is `chosen`, keeps the peers for which `keep(topic, member,
    /// peer)` holds.
    pub(super) fn retain_in_meshes(
        &mut self,
        chosen: impl Fn(Node) -> bool,
        keep: impl Fn(&Meshes<'_>, Node, Node) -> bool,
    ) {
        for (rank, &me) in self.members.iter().enumerate().filter(|(_, me)| chosen(**me)) {
            for at in (0..self.view().mesh(rank).len()).rev() {
                let peer = self.view().mesh(rank)[at];
                if !keep(&self.view(), me, peer) {
                    self.remove_from_mesh(rank, peer);
                }
            }
        }
    }
}
