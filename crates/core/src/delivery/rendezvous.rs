//! Delivery over relay paths that meet at a rendezvous node.

use super::flight::Messages;
use super::routing::Event;
use super::spread::Spread;
use super::tails::Tails;
use super::tally::{Counts, Tally};
use super::topic_graph::TopicGraph;
use super::{
    Flight, Observation, RelayRules, Routing, Station, StemAnswer, Structure, Subscribers,
    UpkeepVisitor,
};
use crate::engine::{Links, Node, Pool, RingId, Topic, par_runs};
use crate::kernels::{Audience, Cpu, Terms, TopicElection};
use crate::overlay::Ring;

/// The receipts of more participants than this are counted by several threads.
const RUN: usize = 1 << 16;

/// The overlay that events travel.
#[derive(Clone, Copy)]
pub struct Network<'a> {
    pub cpu: Cpu,
    pub ring: &'a Ring,
    pub links: Links<'a>,
    pub topic_ids: &'a [RingId],
    pub rules: RelayRules,
}

/// Which subscribers start a relay path.
#[derive(Clone, Copy)]
pub enum PathStarts<'a> {
    All,
    Gateways(&'a dyn Gateways),
    /// Those that an election with this `d` ends with, on links that never change.
    ElectedAtRest(u32),
}

/// The gateways that a protocol keeps.
pub trait Gateways: Sync {
    /// Replaces the content of `subscribers` by all who may hold `topic`, ascending, and that of
    /// `gateways` by those among them that start a relay path.
    fn find(&self, topic: Topic, subscribers: &mut Vec<Node>, gateways: &mut Vec<Node>);

    /// Where trees are pruned: what the nodes on the topic's stems said in this cycle.
    fn stem_answers(&self, _: Topic) -> &[StemAnswer] {
        &[]
    }
}

/// Paths follow the links of the last cycle, so they still lead through nodes that have just failed.
pub struct Rendezvous<'a> {
    network: Network<'a>,
    starts: PathStarts<'a>,
    spreads: Pool<Spread>,
}

/// The gateways of the topic in hand, and the paths from them.
#[derive(Default)]
pub struct RelayDesk {
    gateways: Vec<Node>,
    gateways_failed: u32,
    graph: TopicGraph,
    election: TopicElection,
    /// The terms on which that election was last held for this topic, and whether it came to rest.
    elected: Option<(Terms, bool)>,
}

impl<'a> Rendezvous<'a> {
    pub fn new(network: Network<'a>, starts: PathStarts<'a>) -> Self {
        Self { network, starts, spreads: Pool::default() }
    }

    /// Fills the desk's gateways, and returns whether their election came to rest.
    fn elect(&self, topic: Subscribers<'_>, d: u32, desk: &mut RelayDesk) -> bool {
        let (Network { cpu, ring, topic_ids, rules, .. }, linked) =
            (&self.network, &mut desk.graph.linked_subscribers);
        let terms @ Terms { lookups, .. } = Terms { d, lookups: rules.lookups };
        if linked.list_subscribers(&self.network, topic)
            || desk.elected.is_none_or(|(last, _)| last.lookups != lookups)
        {
            desk.election.seat(topic.nodes, ring.ids(), topic_ids[topic.id.index()], lookups);
            desk.elected = None;
        }
        let (linked, known) = (&*linked, desk.elected.filter(|&(last, _)| last == terms));
        let hold = || (terms, desk.election.hold(*cpu, d, |rank| linked.of_subscriber(rank)));
        let &mut (_, is_at_rest) = desk.elected.insert(known.unwrap_or_else(hold));
        desk.gateways.clear();
        desk.gateways.extend(desk.election.gateways().map(|rank| topic.nodes[rank]));
        is_at_rest
    }

    /// Appends whom `node` notifies when it first gets an event.
    pub fn list_recipients(
        &self,
        (topic, desk): (Subscribers<'_>, &RelayDesk),
        node: Node,
        recipients: &mut Vec<Node>,
    ) {
        desk.graph.list_recipients(&self.network, topic, node, recipients);
    }
}

impl Routing for Rendezvous<'_> {
    type Desk = RelayDesk;

    const PULLS: bool = true;

    fn list_subscribers(
        &self,
        observation: &Observation<'_>,
        (topic, audience): (Topic, &Audience),
        RelayDesk { gateways, gateways_failed, .. }: &mut RelayDesk,
        subscribers: &mut Vec<Node>,
    ) {
        match self.starts {
            PathStarts::Gateways(kept) => kept.find(topic, subscribers, gateways),
            PathStarts::All => {
                audience.subscribers(topic, subscribers);
                gateways.clone_from(subscribers);
            }
            PathStarts::ElectedAtRest(_) => return audience.subscribers(topic, subscribers),
        }
        if !observation.is_steady() {
            let Observation { presence, now, .. } = observation;
            gateways.retain(|&node| presence.was_up(node) && now.interests().holds(node, topic));
            *gateways_failed =
                gateways.iter().filter(|&&node| !presence.is_up(node)).count() as u32;
        }
    }

    fn prepare(&self, topic: Subscribers<'_>, desk: &mut RelayDesk) -> Structure {
        let is_election_at_rest = match self.starts {
            PathStarts::ElectedAtRest(d) => Some(self.elect(topic, d, desk)),
            _ => None,
        };
        let RelayDesk { gateways, gateways_failed, graph, .. } = desk;
        let stem_answers = match self.starts {
            PathStarts::Gateways(kept) => Some(kept.stem_answers(topic.id)),
            _ => None,
        };
        graph.build(&self.network, topic, gateways, stem_answers);
        let (mut upkeep_messages, mut upkeep_bytes) = (0, 0);
        graph.visit_upkeep(&self.network, |_, messages, bytes| {
            upkeep_messages += messages;
            upkeep_bytes += bytes;
        });
        Structure {
            gateways: Some(gateways.len() as u32),
            gateways_failed: *gateways_failed,
            relays: graph.paths.participants.len() as u32 - graph.subscribers,
            is_election_at_rest,
            upkeep_messages,
            upkeep_bytes,
        }
    }

    fn visit_upkeep(&self, desk: &RelayDesk, visit: UpkeepVisitor<'_>) {
        desk.graph.visit_upkeep(&self.network, visit);
    }

    fn carry(
        &self,
        topic: Subscribers<'_>,
        RelayDesk { graph, .. }: &RelayDesk,
        flight: &mut Flight<'_>,
    ) {
        // The order of `Spread`, so that both count the same notifications.
        let place_of = |node| graph.participant(topic, node).unwrap_or(u32::MAX);
        flight.spread_in_order(place_of, |receipt, recipients| {
            graph.list_recipients(&self.network, topic, receipt.node, recipients)
        });
    }

    fn tally_directly(
        &self,
        topic: Subscribers<'_>,
        desk: &RelayDesk,
        event: Event<'_>,
    ) -> Option<Tally> {
        Some(
            self.spreads
                .lend(Spread::default, |spread| self.tally(topic, &desk.graph, event, spread)),
        )
    }

    fn list_peers(
        &self,
        topic: Subscribers<'_>,
        _: &RelayDesk,
        subscriber: Node,
        peers: &mut Vec<Node>,
    ) {
        let neighbours = self.network.links.of(subscriber);
        neighbours.select((topic.nodes, None), |&peer| topic.has(peer), peers);
    }

    fn list_intended(
        &self,
        topic: Subscribers<'_>,
        desk: &RelayDesk,
        node: Node,
        peers: &mut Vec<Node>,
    ) {
        self.list_recipients((topic, desk), node, peers);
    }

    fn stations(&self, desk: &RelayDesk) -> Vec<Station> {
        desk.graph.stations(&self.network, &desk.gateways)
    }
}

impl Rendezvous<'_> {
    fn tally(
        &self,
        topic: Subscribers<'_>,
        graph: &TopicGraph,
        Event { publisher, weight, counters, instruments }: Event<'_>,
        spread: &mut Spread,
    ) -> Tally {
        let approach = graph.approach(&self.network, topic, publisher);
        let notifications = approach.notifications + spread.run(graph, &approach.entries);
        if let Some(counters) = counters {
            approach.carriers.iter().for_each(|&node| counters.add(node, true, weight));
            let participants = &graph.paths.participants;
            par_runs(participants.len(), RUN, |run| {
                for participant in spread.receipts(run) {
                    participants.get(participant + 16).inspect(|&&it| counters.prefetch(it));
                    let is_relayed = participant >= graph.subscribers as usize;
                    counters.add(participants[participant], is_relayed, weight);
                }
            });
        }
        let (mut reached, mut hops_total) = (0, 0);
        instruments.tails.lend(Tails::default, |tails| {
            for (hops, &count) in (0..).zip(&spread.subscribers_by_hops).skip(1) {
                tails.add_hops(hops, u128::from(count) * u128::from(weight));
                reached += u64::from(count);
                hops_total += u64::from(count) * u64::from(hops);
            }
        });
        let is_publisher_in = approach.entries.first().is_some_and(|&(_, hops)| hops == 0);
        let receipts =
            (spread.reached() - usize::from(is_publisher_in) + approach.carriers.len()) as u64;
        let duplicates = notifications - receipts;
        let messages =
            Messages { notifications, duplicates, pulls: receipts, replies: receipts, controls: 0 };
        let counts = Counts {
            due: u64::from(graph.subscribers) - u64::from(topic.has(publisher)),
            reached,
            subscribed: reached,
            relayed: receipts - reached,
            hops: hops_total,
            ticks: [0; 2],
            messages,
            bytes: messages.bytes(instruments.rules().transport.copy_bytes, Self::PULLS),
        };
        Tally::of_event(counts, weight)
    }
}
