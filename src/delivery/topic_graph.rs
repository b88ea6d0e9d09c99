//! Whom each participant of a topic forwards to.

use super::{Forwarding, Network, Subscribers};
use crate::engine::{Node, RingId, counts_to_starts};
use crate::kernels::{Adjacency, Roster};
use crate::overlay::RelayPaths;
use rayon::prelude::*;

/// Participants share an `Adjacency` in runs of this length, which threads fill side by side.
const RUN: usize = 1 << 15;

/// The part of the overlay that a topic's events can travel, renumbered to fit the cache.
#[derive(Default)]
pub struct TopicGraph {
    id: RingId,
    pub paths: RelayPaths,
    /// The participants below this subscribe.
    pub subscribers: u32,
    pub relay_links: u64,
    floods_clusters: bool,
    linked_subscribers: Vec<Adjacency>,
    relay_starts: Vec<u32>,
    relay_ends: Vec<u32>,
}

/// How an event gets from its publisher to a topic's participants.
#[derive(Default)]
pub struct Approach {
    /// The participants that get it from outside, each with its hops.
    pub entries: Vec<(u32, u32)>,
    /// The other nodes that receive it on the way.
    pub carriers: Vec<Node>,
    pub notifications: u64,
}

impl TopicGraph {
    pub fn build(
        &mut self,
        network: &Network<'_>,
        Subscribers { id: topic, nodes: subscribers, roster }: Subscribers<'_>,
        gateways: &[Node],
        forwarding: Forwarding,
    ) {
        self.id = network.topic_ids[topic.index()];
        let aim = network.ring.aim(self.id);
        self.paths.build(
            network.cpu,
            (network.ring, network.links),
            aim,
            (subscribers, roster),
            gateways,
        );
        self.subscribers = subscribers.len() as u32;
        self.floods_clusters = forwarding == Forwarding::ClustersAndRelays;
        self.list_relay_links();
        if self.floods_clusters {
            self.find_linked_subscribers(network, (roster, subscribers));
        }
    }

    /// Lists each relay link at both its ends, unless flooding already sends over it.
    fn list_relay_links(&mut self) {
        let first_needed = if self.floods_clusters { self.subscribers } else { 0 };
        let directed = || {
            self.paths
                .links()
                .flat_map(|(a, b)| [(a, b), (b, a)])
                .filter(|&(_, to)| to >= first_needed)
        };
        self.relay_starts.clear();
        self.relay_starts.resize(self.paths.participants.len() + 1, 0);
        let cursors = &mut self.relay_starts[1..];
        directed().for_each(|(from, _)| cursors[from as usize] += 1);
        self.relay_ends.resize(counts_to_starts(cursors) as usize, 0);
        directed().for_each(|(from, to)| {
            self.relay_ends[cursors[from as usize] as usize] = to;
            cursors[from as usize] += 1;
        });
        self.relay_links = self.paths.links().count() as u64;
    }

    fn find_linked_subscribers(&mut self, network: &Network<'_>, topic: (&Roster, &[Node])) {
        let nodes = &self.paths.participants;
        let runs = nodes.len().div_ceil(RUN);
        self.linked_subscribers
            .resize_with(runs.max(self.linked_subscribers.len()), Adjacency::default);
        self.linked_subscribers[..runs].par_iter_mut().zip(nodes.par_chunks(RUN)).for_each(
            |(adjacency, nodes)| {
                network.cpu.run(
                    #[inline(always)]
                    |cpu| adjacency.fill(cpu, (nodes, 0..nodes.len()), network.links, topic),
                );
            },
        );
    }

    #[inline(always)]
    fn linked_subscribers(&self, participant: u32) -> &[u32] {
        self.linked_subscribers[participant as usize / RUN].row(participant as usize % RUN)
    }

    /// Everyone that `participant` would notify, in two lists that share nobody.
    #[inline(always)]
    pub fn recipients(&self, participant: u32) -> [&[u32]; 2] {
        let span = self.relay_starts[participant as usize] as usize
            ..self.relay_starts[participant as usize + 1] as usize;
        [
            if self.floods_clusters { self.linked_subscribers(participant) } else { &[] },
            &self.relay_ends[span],
        ]
    }

    /// Whether `sender`, which notified `participant`, is among its recipients.
    #[inline(always)]
    pub fn would_answer(&self, participant: u32, sender: u32) -> bool {
        !self.floods_clusters
            || sender < self.subscribers
            || self.paths.are_linked(participant, sender)
    }

    /// From outside the topic, an event heads for the rendezvous node until it meets a participant.
    /// Where clusters are flooded, each node on the way also notifies its linked subscribers.
    pub fn approach(
        &self,
        network: &Network<'_>,
        topic: Subscribers<'_>,
        publisher: Node,
    ) -> Approach {
        let mut linked = Vec::new();
        let (mut approach, mut here, mut hops) = (Approach::default(), publisher, 0);
        loop {
            if let Some(participant) = topic.rank(here).or_else(|| self.paths.relay(here)) {
                if !(hops > 0 && self.floods_clusters && participant < self.subscribers) {
                    approach.entries.push((participant, hops));
                }
                break;
            }
            approach.carriers.extend((hops > 0).then_some(here));
            let neighbours = network.links.of(here);
            hops += 1;
            if self.floods_clusters {
                neighbours.select((topic.nodes, None), |&peer| topic.has(peer), &mut linked);
                let ranks = linked.drain(..).filter_map(|peer| topic.rank(peer));
                approach.entries.extend(ranks.map(|rank| (rank, hops)));
            }
            match network.ring.follow(network.cpu, network.ring.aim(self.id), here, neighbours) {
                next if next == here => break,
                next => here = next,
            }
        }
        let sent_to_participants = approach.entries.iter().filter(|&&(_, hops)| hops > 0).count();
        Approach {
            notifications: (sent_to_participants + approach.carriers.len()) as u64,
            ..approach
        }
    }

    /// The plain twin of `recipients` and `approach`: whom any node notifies on first receipt.
    pub fn list_recipients(
        &self,
        network: &Network<'_>,
        topic: Subscribers<'_>,
        node: Node,
        recipients: &mut Vec<Node>,
    ) {
        if let Some(participant) = topic.rank(node).or_else(|| self.paths.relay(node)) {
            let listed = self.recipients(participant).into_iter().flatten();
            return recipients.extend(listed.map(|&other| self.paths.participants[other as usize]));
        }
        let Network { cpu, ring, links, .. } = *network;
        let next = ring.follow(cpu, ring.aim(self.id), node, links.of(node));
        let is_notified = |&peer: &Node| peer == next || self.floods_clusters && topic.has(peer);
        links.of(node).select((topic.nodes, Some(next)), is_notified, recipients);
    }
}
