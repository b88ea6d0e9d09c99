//! The heartbeat: GRAFT and PRUNE keep each mesh within its bounds.

use super::CycleView;
use super::backoff::Deadlines;
use super::topics::{Meshes, MeshesMut};
use crate::engine::Node;
use crate::engine::random::{Purpose, Random};
use crate::kernels::Roster;

/// A reliable message is given up after so many sendings.
const SENDINGS_MAX: u64 = 100;

/// The heartbeats of one topic's subscribers in one cycle.
pub(super) struct Beats<'a, 'b> {
    pub context: &'a CycleView<'a>,
    pub topic: MeshesMut<'b>,
    /// `None` in a run without back-off.
    pub backoffs: Option<&'b mut Deadlines>,
    /// GRAFTs and PRUNEs sent so far.
    pub messages: u64,
}

impl Beats<'_, '_> {
    /// Deployed nodes do not beat in step, and meshes would overshoot if all grafted at once. So
    /// they take turns, in the order of their ids, and each sees the messages of those before it.
    /// A turn changes the meshes of its peers too, which is why a topic stays on one thread.
    pub(super) fn run(
        mut self,
        roster: &mut Roster,
        ranks: &mut Vec<u32>,
        after_beat: impl Fn(&Meshes<'_>, usize),
    ) -> u64 {
        let (members, connections) = (self.topic.members, self.context.connections);
        if !self.context.is_calm {
            self.topic.retain_in_meshes(
                |me| connections.has_lost_a_peer(me),
                |_, me, peer| connections.has_lasted(me, peer),
            );
        }
        let CycleView { now, standings, .. } = self.context;
        if let Some(backoffs) = &mut self.backoffs {
            let is_up = |me: Node| standings[me.index()].last_down < now.cycle;
            backoffs.retain(|&(me, _), last| *last >= now.cycle && is_up(me));
        }
        let first = (0..members.len()).find(|&rank| self.has_work(rank)).unwrap_or(members.len());
        (0..first).for_each(|rank| after_beat(&self.topic.view(), rank));
        if first < members.len() {
            roster.with(members, |roster| {
                for rank in first..members.len() {
                    self.beat(rank, roster, ranks);
                    after_beat(&self.topic.view(), rank);
                }
            });
        }
        self.messages
    }

    fn has_work(&self, rank: usize) -> bool {
        let (subscription, settings) = (self.topic.subscriptions[rank], self.context.settings);
        let len = u32::from(subscription.mesh_len);
        // A mesh that holds all other members would find nobody to graft.
        let can_grow = len as usize + 1 < self.topic.members.len();
        subscription.joined == 1
            && (subscription.introduced > 0
                || settings.prunes_at(len)
                || len < settings.mesh_degree_low && can_grow)
    }

    fn beat(&mut self, rank: usize, roster: &Roster, ranks: &mut Vec<u32>) {
        if !self.has_work(rank) {
            return;
        }
        let (CycleView { settings, connections, .. }, me) =
            (self.context, self.topic.members[rank]);
        let who = self.topic.id.key_with(me.0);
        let mut random = self.context.now.streams(Purpose::MeshChoices).of(who);
        let was_short = self.len(rank) < settings.mesh_degree_low;
        let introduced = std::mem::take(&mut self.topic.subscriptions[rank].introduced);
        if let Some(provider) = introduced.checked_sub(1) {
            self.graft(rank, provider as usize);
        }
        if was_short {
            self.topic.view().peers(me, connections, roster, ranks);
            while self.len(rank) < settings.mesh_degree && !ranks.is_empty() {
                self.graft(rank, ranks.swap_remove(random.index(ranks.len())) as usize);
            }
        }
        if settings.prunes_at(self.len(rank)) {
            self.prune(rank, roster, &mut random);
        }
    }

    fn len(&self, rank: usize) -> u32 {
        self.topic.subscriptions[rank].mesh_len.into()
    }

    fn is_backing_off(&self, me: Node, peer: Node) -> bool {
        self.backoffs.as_ref().is_some_and(|backoffs| backoffs.contains_key(&(me, peer)))
    }

    /// Unless control is reliable, a lost GRAFT leaves a link that carries events one way only.
    fn graft(&mut self, rank: usize, other: usize) {
        let (me, peer) = (self.topic.members[rank], self.topic.members[other]);
        let CycleView { settings, .. } = self.context;
        if self.topic.view().mesh(rank).contains(&peer)
            || self.is_backing_off(me, peer)
            || !self.topic.add_to_mesh(rank, peer)
            || !self.send(Purpose::GraftLoss, me, peer)
        {
            return;
        }
        let is_full = settings.refuse_grafts
            && self.len(other) >= settings.mesh_degree_high
            && !self.topic.view().mesh(other).contains(&me);
        let is_accepted = self.topic.subscriptions[other].joined == 1
            && !is_full
            && !self.is_backing_off(peer, me)
            && self.topic.add_to_mesh(other, me);
        if !is_accepted && self.send_prune(peer, me) {
            self.topic.remove_from_mesh(rank, peer);
        }
    }

    fn prune(&mut self, rank: usize, roster: &Roster, random: &mut Random) {
        let me = self.topic.members[rank];
        while self.len(rank) > self.context.settings.mesh_degree {
            let peer = self.topic.view().mesh(rank)[random.index(self.len(rank) as usize)];
            self.topic.remove_from_mesh(rank, peer);
            if self.send_prune(me, peer) {
                let other = roster.rank(peer).expect("a mesh holds members only");
                self.topic.remove_from_mesh(other as usize, me);
            }
        }
    }

    /// Sends a PRUNE, and returns whether it arrives. Each end that knows of it starts to back off.
    fn send_prune(&mut self, from: Node, to: Node) -> bool {
        let arrives = self.send(Purpose::PruneLoss, from, to);
        if let Some(backoffs) = &mut self.backoffs {
            let last = self.context.now.cycle + self.context.settings.backoff_cycles;
            backoffs.insert((from, to), last);
            backoffs.extend(arrives.then_some(((to, from), last)));
        }
        arrives
    }

    /// Returns whether the message arrives, over a connection that the recipient still has.
    fn send(&mut self, purpose: Purpose, from: Node, to: Node) -> bool {
        let CycleView { now, is_calm, connections, settings, .. } = self.context;
        let channel = now.wire.channel(purpose, self.topic.id.0.into());
        let is_open = *is_calm || connections.has(to, from);
        // A stream to a peer that has gone breaks, and is not worth sending on again.
        let is_repeated = settings.reliable_control && is_open && now.wire.is_up(to);
        (0..if is_repeated { SENDINGS_MAX } else { 1 }).any(|nth| {
            let arrives = if nth == 0 { channel } else { channel.nth(nth) }.arrives(from, to);
            self.messages += 1;
            now.wire.meter().inspect(|meter| meter.send_short(from, to, arrives));
            arrives && is_open
        })
    }
}
