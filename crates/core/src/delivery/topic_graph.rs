//! Whom each *participant* of a topic, a subscriber or a relay node, forwards its events to.

use super::linked_subscribers::LinkedSubscribers;
use super::stems::Stem;
use super::{Forwarding, RelayNetwork, RelayRules, Station, StemAnswer, Subscribers};
use crate::engine::{Node, counts_to_starts};
use crate::overlay::{Aim, GreedyRouter, RelayPaths};
use crate::workload::{SHORT_BYTES, TOPIC_BYTES};

/// The part of the overlay that a topic's events can travel, renumbered to fit the cache.
#[derive(Default)]
pub(super) struct TopicGraph {
    aim: Aim,
    rules: RelayRules,
    pub paths: RelayPaths,
    stem: Stem,
    /// The number of subscribers. They come first among the participants.
    pub subscribers: u32,
    pub linked_subscribers: LinkedSubscribers,
    /// Indexes `relay_ends`, which lists for each participant the relay nodes that it notifies.
    relay_starts: Vec<u32>,
    relay_ends: Vec<u32>,
    /// Working space: those links as pairs of a sender and a receiver.
    directed: Vec<(u32, u32)>,
}

/// How an event gets from its publisher to a topic's participants.
#[derive(Default)]
pub(super) struct Approach {
    /// The participants that get it from outside, each with its hops.
    pub entries: Vec<(u32, u32)>,
    /// The other nodes that receive it on the way.
    pub carriers: Vec<Node>,
    pub notifications: u64,
}

impl TopicGraph {
    /// Lays the paths from `gateways`. `stem_answers` is `None` where the paths never change.
    pub(super) fn build(
        &mut self,
        network: &RelayNetwork<'_>,
        topic: Subscribers<'_>,
        gateways: &[Node],
        stem_answers: Option<&[StemAnswer]>,
    ) {
        let RelayNetwork { cpu, ring, links, topic_ids, rules } = *network;
        (self.aim, self.rules) = (ring.aim(topic_ids[topic.id.index()]), rules);
        let router = GreedyRouter { cpu, ring, links, lookups: rules.lookups };
        self.paths.build(router, self.aim, topic.nodes, topic.roster(), gateways);
        self.subscribers = topic.nodes.len() as u32;
        self.stem.clear();
        if rules.prunes {
            self.stem.learn(&self.paths, topic, stem_answers);
        }
        self.list_relay_links();
        if rules.forwarding == Forwarding::Linked {
            self.add_announced_relays(network, topic);
        }
        if rules.floods_clusters {
            self.linked_subscribers.list_subscribers(network, topic);
            self.linked_subscribers.list_relays(
                network,
                topic,
                &self.paths.participants[topic.nodes.len()..],
            );
        }
    }

    /// The place of `node` among the participants.
    #[inline(always)]
    pub(super) fn participant(&self, topic: Subscribers<'_>, node: Node) -> Option<u32> {
        topic.rank(node).or_else(|| self.paths.relay(node))
    }

    /// The first participant that flooding does not reach. In RVR, which floods nothing, it is 0.
    fn first_relay(&self) -> u32 {
        if self.rules.floods_clusters { self.subscribers } else { 0 }
    }

    /// Whether a participant tells its neighbours that it relays the topic.
    fn announces(&self, participant: u32) -> bool {
        self.rules.forwarding == Forwarding::Linked
            && participant >= self.first_relay()
            && !self.stem.has(participant)
    }

    fn list_relay_links(&mut self) {
        let (first_relay, mut directed) = (self.first_relay(), std::mem::take(&mut self.directed));
        for (child, parent) in self.paths.links() {
            let is_wanted = parent >= first_relay && !self.stem.spares_parent_of(child);
            directed.extend(is_wanted.then_some((child, parent)));
            directed.extend((child >= first_relay).then_some((parent, child)));
        }
        self.relay_starts.clear();
        self.relay_starts.resize(self.paths.participants.len() + 1, 0);
        let cursors = &mut self.relay_starts[1..];
        directed.iter().for_each(|&(from, _)| cursors[from as usize] += 1);
        self.relay_ends.resize(counts_to_starts(cursors) as usize, 0);
        for (from, to) in directed.drain(..) {
            self.relay_ends[cursors[from as usize] as usize] = to;
            cursors[from as usize] += 1;
        }
        self.directed = directed;
    }

    /// Each participant also notifies the neighbours whose profile said that they relay the topic.
    fn add_announced_relays(&mut self, network: &RelayNetwork<'_>, topic: Subscribers<'_>) {
        let (mut starts, mut ends, mut row) = (vec![0], Vec::new(), Vec::new());
        for (from, &node) in (0..).zip(&self.paths.participants) {
            let heard = network.links.of(node).heard();
            let linked = heard.filter_map(|peer| self.participant(topic, peer));
            row.extend(linked.filter(|&to| self.announces(to)));
            row.extend(self.recipients_on_paths(from));
            row.sort_unstable();
            row.dedup();
            ends.append(&mut row);
            starts.push(ends.len() as u32);
        }
        (self.relay_starts, self.relay_ends) = (starts, ends);
    }

    /// The nodes on the paths from the ascending `gateways`.
    pub(super) fn stations(&self, network: &RelayNetwork<'_>, gateways: &[Node]) -> Vec<Station> {
        let nodes = &self.paths.participants;
        let mut is_on_path = vec![false; nodes.len()];
        for (child, parent) in self.paths.links() {
            (is_on_path[child as usize], is_on_path[parent as usize]) = (true, true);
        }
        let station = |(participant, &node): (u32, &Node)| {
            let is_gateway = gateways.binary_search(&node).is_ok();
            let next = self.paths.parent_of(participant).map(|it| nodes[it as usize]);
            let (neighbours, lookups) = (network.links.of(node), self.rules.lookups);
            let is_nearest = neighbours.iter().next().is_some()
                && network.ring.route(network.cpu, self.aim, lookups, node, neighbours) == node;
            (is_gateway || is_on_path[participant as usize]).then_some(Station {
                node,
                next,
                is_gateway,
                is_nearest,
            })
        };
        (0..).zip(nodes).filter_map(station).collect()
    }

    /// Shows `visit` what keeps the paths up in one cycle: the two ends, messages, and bytes.
    pub(super) fn visit_upkeep(
        &self,
        network: &RelayNetwork<'_>,
        mut visit: impl FnMut(Node, Node, u64, u64),
    ) {
        let nodes = &self.paths.participants;
        for (child, parent) in self.paths.links() {
            let (below, above) = (nodes[child as usize], nodes[parent as usize]);
            visit(below, above, 1, SHORT_BYTES);
            if self.stem.has(parent) {
                // The answer says that nobody subscribes beyond this link.
                visit(above, below, 1, SHORT_BYTES);
            }
        }
        if self.rules.forwarding == Forwarding::Linked {
            // The topic rides on the profile or heartbeat that each neighbour gets anyway.
            for (_, &node) in (0..).zip(nodes).filter(|&(place, _)| self.announces(place)) {
                network.links.of(node).iter().for_each(|peer| visit(node, peer, 0, TOPIC_BYTES));
            }
        }
    }

    /// Everyone that `participant` would notify, in two lists that share nobody.
    #[inline(always)]
    pub(super) fn recipients(&self, participant: u32) -> [&[u32]; 2] {
        [
            if self.rules.floods_clusters { self.linked_subscribers.of(participant) } else { &[] },
            self.recipients_on_paths(participant),
        ]
    }

    #[inline(always)]
    fn recipients_on_paths(&self, participant: u32) -> &[u32] {
        let starts = &self.relay_starts[participant as usize..][..2];
        &self.relay_ends[starts[0] as usize..starts[1] as usize]
    }

    /// Whether `participant` would notify `sender`, had the event not come from there.
    #[inline(always)]
    pub(super) fn would_answer(&self, participant: u32, sender: u32) -> bool {
        sender < self.subscribers
            || self.announces(sender)
            || self.paths.leads(sender, participant)
            || self.paths.leads(participant, sender) && !self.stem.spares_parent_of(participant)
    }

    /// From outside the topic, an event heads for the rendezvous node until it meets a participant.
    /// Each node on the way also notifies the participants that it knows among its neighbours.
    pub(super) fn approach(
        &self,
        network: &RelayNetwork<'_>,
        topic: Subscribers<'_>,
        publisher: Node,
    ) -> Approach {
        let mut approach = Approach::default();
        if let Some(participant) = self.participant(topic, publisher) {
            approach.entries.push((participant, 0));
            return approach;
        }
        let (mut carrier, mut recipients, mut hops) = (Some(publisher), Vec::new(), 0);
        while let Some(here) = carrier.take() {
            self.list_recipients(network, topic, here, &mut recipients);
            approach.notifications += recipients.len() as u64;
            hops += 1;
            for peer in recipients.drain(..) {
                match self.participant(topic, peer) {
                    Some(participant) => approach.entries.push((participant, hops)),
                    None => carrier = Some(peer),
                }
            }
            approach.carriers.extend(carrier);
        }
        approach
    }

    /// Whom any node notifies on first receipt.
    pub(super) fn list_recipients(
        &self,
        network: &RelayNetwork<'_>,
        topic: Subscribers<'_>,
        node: Node,
        recipients: &mut Vec<Node>,
    ) {
        if let Some(participant) = self.participant(topic, node) {
            let listed = self.recipients(participant).into_iter().flatten();
            return recipients.extend(listed.map(|&other| self.paths.participants[other as usize]));
        }
        let neighbours = network.links.of(node);
        let next = network.ring.route(network.cpu, self.aim, self.rules.lookups, node, neighbours);
        let is_flooded = |peer: Node| topic.rank(peer).is_some_and(|it| it < self.first_relay());
        let is_notified = |&peer: &Node| peer == next || is_flooded(peer);
        match self.rules.forwarding {
            Forwarding::Path => neighbours.select(topic.nodes, Some(next), is_notified, recipients),
            Forwarding::Linked => {
                let announces =
                    |peer| self.participant(topic, peer).is_some_and(|it| self.announces(it));
                recipients.extend(
                    neighbours.heard().filter(|peer| is_notified(peer) || announces(*peer)),
                );
                recipients.extend(neighbours.silent().filter(is_notified));
            }
        }
    }
}
