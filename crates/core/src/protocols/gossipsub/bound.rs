//! `--degree-max`: a dial is a request, which the peer may refuse.
//!
//! The greetings that open a connection serve as request and answer. If an acceptance is lost, the
//! callee keeps its end, which takes up room, until missing keep-alives close it.

use super::connections::Connections;
use super::discovery::greet;
use crate::engine::random::Purpose;
use crate::engine::{Archive, Mail, Node, Topic};
use crate::overlay::Refusals;
use crate::workload::Now;
use fxhash::FxHashSet;
use rayon::prelude::*;

/// A dial that a node would like to make.
#[derive(Clone, Copy)]
pub(super) struct DialRequest {
    pub ends: [Node; 2],
    pub topic: Topic,
    /// The caller's peers in the topic without this one. Requests with the fewest are sent first.
    pub peers: u16,
    /// Whether the callee still subscribes. The caller does not know this.
    pub is_topic_held: bool,
}

/// The result of one batch of requests.
#[derive(Default)]
pub(super) struct Admitted {
    /// A node, and a peer that it now lists.
    pub ends: Vec<(Node, Node)>,
    pub greetings: u64,
}

pub(super) struct DialLimit {
    degree_max: usize,
    refusals: Refusals,
    /// The callers that were refused in this cycle, with their callees. Ascending.
    refused: Vec<[Node; 2]>,
    /// How many requests each node may send in this cycle, and how many it has sent.
    quotas: Vec<[usize; 2]>,
}

impl DialLimit {
    pub(super) const BYTES_PER_NODE: f64 = 28.0 + Refusals::BYTES_PER_NODE_MAX;

    pub(super) fn new(nodes: usize, degree_max: u32) -> Self {
        let (refusals, quotas) = (Refusals::new(&Mail::new(nodes)), vec![[0; 2]; nodes]);
        Self { degree_max: degree_max as usize, refusals, refused: Vec::new(), quotas }
    }

    pub(super) fn room_of(&self, me: Node, connections: &Connections) -> usize {
        self.degree_max.saturating_sub(connections.of(me).len())
    }

    /// Whether `peer` has refused `me` too lately to be asked.
    pub(super) fn is_paused(&self, me: Node, peer: Node) -> bool {
        self.paused_for(me).any(|it| it == peer) || self.refused.binary_search(&[me, peer]).is_ok()
    }

    /// The peers that refused `me` in earlier cycles, once for each time.
    pub(super) fn paused_for(&self, me: Node) -> impl Iterator<Item = Node> {
        self.refusals.of(me)
    }

    /// In each cycle a node may ask for half of its free room, rounded up or down at random.
    pub(super) fn start_cycle(&mut self, now: Now<'_>, connections: &Connections) {
        let coins = now.streams(Purpose::Admission);
        for me in (0..self.quotas.len()).map(Node::at) {
            let half = (self.room_of(me, connections) + coins.index(me.0.into(), 2)) / 2;
            self.quotas[me.index()] = [half, 0];
        }
    }

    /// Sends one of the cycle's `turns` batches of requests, one by one. After it, a node may have
    /// used `turns_done` ÷ `turns` of its quota.
    pub(super) fn admit(
        &mut self,
        now: Now<'_>,
        connections: &Connections,
        mut requests: Vec<DialRequest>,
        turns_done: usize,
        turns: usize,
    ) -> Admitted {
        let order = now.streams(Purpose::Admission);
        let key_of =
            |[me, peer]: [Node; 2]| order.key(!(u64::from(me.0) << 32 | u64::from(peer.0)));
        // One request serves all topics.
        requests.par_sort_unstable_by_key(|it| (it.ends, it.peers, it.topic));
        requests.dedup_by_key(|it| it.ends);
        requests.par_sort_unstable_by_key(|it| (it.peers, key_of(it.ends), it.ends));
        let mut agreed_to = FxHashSet::default();
        let room_of = |me| self.room_of(Node::at(me), connections);
        let (mut rooms, mut admitted) =
            (Vec::from_iter((0..self.quotas.len()).map(room_of)), Admitted::default());
        for DialRequest { ends: ends @ [me, peer], topic, is_topic_held, .. } in requests {
            let [quota, sent] = &mut self.quotas[me.index()];
            let is_spent = *sent >= (*quota * turns_done).div_ceil(turns);
            if rooms[me.index()] == 0 || is_spent || agreed_to.contains(&ends) {
                continue;
            }
            *sent += 1;
            let [is_asked, is_answered] = greet(now, topic, ends, &mut admitted.greetings);
            let needs_room = !connections.has(peer, me);
            let has_room = !needs_room || rooms[peer.index()] > 0;
            if is_asked && is_topic_held && has_room {
                rooms[peer.index()] -= usize::from(needs_room);
                rooms[me.index()] -= usize::from(is_answered);
                agreed_to.insert([peer, me]);
                admitted.ends.push((peer, me));
                admitted.ends.extend(is_answered.then_some((me, peer)));
            }
            // A peer that does not answer has probably failed, and is as little use.
            if !(is_answered && has_room) {
                self.refused.push(ends);
            }
        }
        self.refused.par_sort_unstable();
        admitted
    }

    pub(super) fn end_cycle(&mut self, now: Now<'_>) {
        let refused = &std::mem::take(&mut self.refused);
        self.refusals.note(now, |me| {
            let rest = &refused[refused.partition_point(|it| it[0] < me)..];
            rest.iter().take_while(move |it| it[0] == me).map(|it| it[1])
        });
    }

    pub(super) fn state(&mut self, archive: &mut Archive) {
        archive.within("bound", |archive| self.refusals.state(archive));
    }
}
