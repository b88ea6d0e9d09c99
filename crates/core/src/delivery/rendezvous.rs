//! Delivery over relay paths that meet at a rendezvous node.

use super::flight::MessageCounts;
use super::routing::DirectEvent;
use super::spread::Spread;
use super::tails::Tails;
use super::tally::{EventCounts, Tally};
use super::topic_graph::TopicGraph;
use super::{
    Flight, Observation, PathSummary, RelayRules, Routing, Station, StemAnswer, Subscribers,
    UpkeepVisitor,
};
use crate::engine::{Links, Node, Pool, RingId, Topic, par_runs};
use crate::kernels::{Audience, Cpu, Terms, TopicElection};
use crate::overlay::Ring;

/// The receipts of more participants than this are counted by several threads.
const RUN: usize = 1 << 16;

/// The overlay that events travel.
#[derive(Clone, Copy)]
pub struct RelayNetwork<'a> {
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

/// How a protocol tells which subscribers are its gateways.
pub trait Gateways: Sync {
    /// Replaces the content of `subscribers` by all who may hold `topic`, ascending, and that of
    /// `gateways` by those among them that start a relay path.
    fn find(&self, topic: Topic, subscribers: &mut Vec<Node>, gateways: &mut Vec<Node>);

    /// Under `--relay-pruning`: this cycle's answers that nobody subscribes further up a path.
    fn stem_answers(&self, _: Topic) -> &[StemAnswer] {
        &[]
    }
}

/// The routing of Vitis and RVR. Paths follow the links of the last cycle, so they still lead
/// through nodes that have just failed.
pub struct Rendezvous<'a> {
    network: RelayNetwork<'a>,
    starts: PathStarts<'a>,
    spreads: Pool<Spread>,
}

/// The gateways of the topic that is being measured, and the relay paths from them.
#[derive(Default)]
pub struct RelayPlan {
    gateways: Vec<Node>,
    gateways_failed: u32,
    graph: TopicGraph,
    election: TopicElection,
    /// The terms of this topic's last election, and whether it came to rest. Variants reuse it.
    elected: Option<(Terms, bool)>,
}

impl<'a> Rendezvous<'a> {
    pub fn new(network: RelayNetwork<'a>, starts: PathStarts<'a>) -> Self {
        Self { network, starts, spreads: Pool::default() }
    }

    /// Holds the topic's whole election, puts the gateways in `plan`, and says if it came to rest.
    fn elect(&self, topic: Subscribers<'_>, d: u32, plan: &mut RelayPlan) -> bool {
        let (RelayNetwork { cpu, ring, topic_ids, rules, .. }, linked) =
            (&self.network, &mut plan.graph.linked_subscribers);
        let terms @ Terms { lookups, .. } = Terms { d, lookups: rules.lookups };
        if linked.list_subscribers(&self.network, topic)
            || plan.elected.is_none_or(|(last, _)| last.lookups != lookups)
        {
            plan.election.seat(topic.nodes, ring.ids(), topic_ids[topic.id.index()], lookups);
            plan.elected = None;
        }
        let (linked, known) = (&*linked, plan.elected.filter(|&(last, _)| last == terms));
        let hold = || (terms, plan.election.hold(*cpu, d, |rank| linked.of_subscriber(rank)));
        let &mut (_, is_at_rest) = plan.elected.insert(known.unwrap_or_else(hold));
        plan.gateways.clear();
        plan.gateways.extend(plan.election.gateways().map(|rank| topic.nodes[rank]));
        is_at_rest
    }
}

impl Routing for Rendezvous<'_> {
    type TopicPlan = RelayPlan;

    const PULLS: bool = true;

    fn list_subscribers(
        &self,
        observation: &Observation<'_>,
        topic: Topic,
        audience: &Audience,
        RelayPlan { gateways, gateways_failed, .. }: &mut RelayPlan,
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

    fn prepare(&self, topic: Subscribers<'_>, plan: &mut RelayPlan) -> PathSummary {
        let is_election_at_rest = match self.starts {
            PathStarts::ElectedAtRest(d) => Some(self.elect(topic, d, plan)),
            _ => None,
        };
        let RelayPlan { gateways, gateways_failed, graph, .. } = plan;
        let stem_answers = match self.starts {
            PathStarts::Gateways(kept) => Some(kept.stem_answers(topic.id)),
            _ => None,
        };
        graph.build(&self.network, topic, gateways, stem_answers);
        let (mut upkeep_messages, mut upkeep_bytes) = (0, 0);
        graph.visit_upkeep(&self.network, |_, _, messages, bytes| {
            upkeep_messages += messages;
            upkeep_bytes += bytes;
        });
        PathSummary {
            gateways: Some(gateways.len() as u32),
            gateways_failed: *gateways_failed,
            relays: graph.paths.participants.len() as u32 - graph.subscribers,
            is_election_at_rest,
            upkeep_messages,
            upkeep_bytes,
        }
    }

    fn visit_upkeep(&self, plan: &RelayPlan, visit: UpkeepVisitor<'_>) {
        plan.graph.visit_upkeep(&self.network, visit);
    }

    fn carry(
        &self,
        topic: Subscribers<'_>,
        RelayPlan { graph, .. }: &RelayPlan,
        flight: &mut Flight<'_>,
    ) {
        // Ties break as in `tally_directly`, so that both count the same notifications.
        let place_of = |node| graph.participant(topic, node).unwrap_or(u32::MAX);
        flight.spread_in_order(place_of, |receipt, recipients| {
            graph.list_recipients(&self.network, topic, receipt.node, recipients)
        });
    }

    fn tally_directly(
        &self,
        topic: Subscribers<'_>,
        plan: &RelayPlan,
        event: DirectEvent<'_>,
    ) -> Option<Tally> {
        Some(
            self.spreads
                .lend(Spread::default, |spread| self.tally(topic, &plan.graph, event, spread)),
        )
    }

    fn list_peers(
        &self,
        topic: Subscribers<'_>,
        _: &RelayPlan,
        subscriber: Node,
        peers: &mut Vec<Node>,
    ) {
        let neighbours = self.network.links.of(subscriber);
        neighbours.select(topic.nodes, None, |&peer| topic.has(peer), peers);
    }

    fn list_intended(
        &self,
        topic: Subscribers<'_>,
        plan: &RelayPlan,
        node: Node,
        peers: &mut Vec<Node>,
    ) {
        plan.graph.list_recipients(&self.network, topic, node, peers);
    }

    fn stations(&self, plan: &RelayPlan) -> Vec<Station> {
        plan.graph.stations(&self.network, &plan.gateways)
    }
}

impl Rendezvous<'_> {
    fn tally(
        &self,
        topic: Subscribers<'_>,
        graph: &TopicGraph,
        DirectEvent { publisher, weight, counters, instruments }: DirectEvent<'_>,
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
        let messages = MessageCounts {
            notifications,
            duplicates,
            pulls: receipts,
            replies: receipts,
            controls: 0,
        };
        let counts = EventCounts {
            due: u64::from(graph.subscribers) - u64::from(topic.has(publisher)),
            reached,
            subscribed: reached,
            relayed: receipts - reached,
            hops: hops_total,
            ticks: [0; 2],
            messages,
            bytes: messages.bytes(instruments.observation.transport.copy_bytes, Self::PULLS),
        };
        Tally::of_event(counts, weight)
    }
}
