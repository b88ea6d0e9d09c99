//! GossipSub: a mesh for each topic, and gossip that repairs what the mesh loses.

mod backoff;
mod bound;
mod connections;
mod discovery;
mod in_time;
mod lookup;
mod membership;
mod mesh;
mod routing;
mod settings;
#[cfg(test)]
mod tests;
mod topics;

use settings::GossipSubParameters;

use super::common::degree;
use super::common::ring::{self, RingOverlay};
use crate::delivery::{self, Measurement, Observation};
use crate::engine::random::Purpose;
use crate::engine::{Archive, Link, Links, Node, Pool, RingId, Topic, par_collect};
use crate::kernels::{Roster, Subscriptions, TopicRows};
use crate::metrics::{CycleRecord, Phase};
use crate::overlay::Overlay;
use crate::scenario::{Definition, EventCost, Feature, Memory, Scenario, Setup, Sizes, System};
use crate::workload::{Now, Timing};
use backoff::Backoffs;
use bound::{Admitted, DialLimit};
use connections::Connections;
use discovery::{Dials, KeeperReply, ProviderRecords};
use lookup::Dht;
use membership::RingStanding;
use mesh::Beats;
use rayon::prelude::*;
use routing::MeshRouter;
use std::sync::Arc;
use topics::AllMeshes;

/// A cycle's dials happen in so many turns, so that a connection made for one topic can spare
/// dials for the next.
const DIAL_TURNS: usize = 4;

const MESH_LINK: &Link = &Link { name: "mesh" };
const GOSSIP_LINK: &Link = &Link { name: "gossip" };

pub const DEFINITION: Definition = Definition {
    features: &[Feature::Topics, Feature::Ring, Feature::TopicPlaces, Feature::Checkpoints],
    parameters: || [GossipSubParameters::declare(), degree::DegreeBound::declare()].concat(),
    check: settings::check,
    event_cost: EventCost { per_subscriber: 0.3, per_node: 0.0 },
    ..Definition::new("gossipsub", "GossipSub", memory, |setup| Ok(Box::new(build(setup))))
};

fn memory(scenario: &Scenario, sizes: &Sizes<'_>) -> Memory {
    let (subscriptions, nodes) = (sizes.shape.subscriptions as f64, sizes.nodes);
    let bound = degree::max_of(scenario).map_or(f64::INFINITY, f64::from);
    let links_per_node =
        connections_mean(scenario, sizes).min(bound) + f64::from(scenario.table_size);
    let links = nodes * links_per_node;
    let meshes =
        subscriptions * (24.0 + 4.0 * GossipSubParameters::of(scenario).mesh_room() as f64);
    // Each batch of dials is sorted by both ends, while the keepers' replies are still held.
    let dials = 3.0 * links + 40.0 * subscriptions;
    let per_node = 64.0 + if bound.is_finite() { DialLimit::BYTES_PER_NODE } else { 0.0 };
    let kept = ring::overlay_bytes(scenario, sizes) + meshes + per_node * nodes + 4.0 * links;
    let events = sizes.observer_bytes(
        sizes.subscribers_in_flight,
        GossipSubParameters::of(scenario).mesh_degree.into(),
        links,
    );
    Memory::of(kept, links_per_node).with_passing(dials.max(events))
}

/// Estimates a node's connections. In each batch it dials what its topics lack, and is dialled as
/// often.
fn connections_mean(scenario: &Scenario, sizes: &Sizes<'_>) -> f64 {
    let (topics, wanted) = (
        sizes.subscriptions_mean().max(1.0),
        f64::from(GossipSubParameters::of(scenario).topic_peers),
    );
    // A topic gains from the dials to it, and from those for other topics that the peer shares.
    let gain = (sizes.shared_topics_mean() - 0.5) / topics;
    let turn = |ends: f64, _| {
        ends + 2.0 * topics / DIAL_TURNS as f64 * ((wanted - gain * ends).max(0.0) + 1.0)
    };
    // Later lookups add about a fifth.
    sizes.distinct_peers((0..DIAL_TURNS).fold(0.0, turn) * 1.2)
}

struct GossipSub {
    /// The ring that stores provider records.
    dht: RingOverlay,
    topic_ids: Arc<[RingId]>,
    /// Every subscription that a node may hold.
    rows: Arc<Subscriptions>,
    topics: AllMeshes,
    backoffs: Backoffs,
    nodes: NodeStates,
    /// Runs that differ only in how events are passed on share their meshes.
    variants: Vec<GossipSubParameters>,
    scratch: Pool<TopicScratch>,
}

/// The state that nodes hold apart from any topic.
struct NodeStates {
    settings: GossipSubParameters,
    connections: Connections,
    /// `--degree-max`, which limits a node's connections apart from those of the ring.
    bound: Option<DialLimit>,
    standings: Vec<RingStanding>,
    /// The node that publishes on each topic. Empty without `--publisher owner`.
    owners: Vec<Node>,
}

/// What every phase of a cycle may read: the settings, and the state that is not per topic.
struct CycleView<'a> {
    now: Now<'a>,
    settings: GossipSubParameters,
    /// No message is ever lost and nobody ever leaves, so checks for either can be skipped.
    is_calm: bool,
    connections: &'a Connections,
    bound: Option<&'a DialLimit>,
    standings: &'a [RingStanding],
    owners: &'a [Node],
}

struct TopicScratch {
    roster: Roster,
    records: ProviderRecords,
    ranks: Vec<u32>,
}

impl TopicScratch {
    fn new(now: Now<'_>) -> Self {
        Self {
            roster: Roster::new(now.wire.node_count()),
            records: ProviderRecords::default(),
            ranks: Vec::new(),
        }
    }
}

impl NodeStates {
    fn context<'a>(&'a self, now: Now<'a>) -> CycleView<'a> {
        let Self { settings, connections, bound, standings, owners } = self;
        let (settings, bound) = (*settings, bound.as_ref());
        let is_calm = now.wire.is_perfect() && now.interests().are_steady();
        CycleView { now, settings, is_calm, connections, bound, standings, owners }
    }
}

impl CycleView<'_> {
    fn owner_of(&self, topic: Topic) -> Option<Node> {
        self.owners.get(topic.index()).copied()
    }

    /// Whether `keeper` still has a record that it stored in cycle `advertised`.
    fn is_stored(&self, keeper: Node, advertised: u32) -> bool {
        advertised > self.standings[keeper.index()].last_down
            && self.now.cycle - advertised <= 2 * self.settings.discovery_every
    }
}

impl<'a> Dht<'a> {
    fn of(dht: &'a RingOverlay, now: Now<'_>) -> Self {
        Self { cpu: now.cpu, ring: &dht.ring, links: dht.overlay.links() }
    }
}

fn build(setup: &Setup<'_>) -> GossipSub {
    let (settings, workload) = (GossipSubParameters::of(setup.scenario()), setup.world().topics());
    let (rows, count) = (&*workload.subscriptions, setup.now().wire.node_count());
    let (connections, standings) = (Connections::new(count), vec![RingStanding::FIRST; count]);
    let bound = degree::max_of(setup.scenario()).map(|max| DialLimit::new(count, max));
    let owners = setup.publishing_owners();
    GossipSub {
        dht: RingOverlay::new(setup),
        topic_ids: workload.ids.clone(),
        rows: workload.subscriptions.clone(),
        topics: AllMeshes::new(rows, settings.mesh_room()),
        backoffs: Backoffs::new(if settings.backoff_cycles > 0 { rows.shape().topics } else { 0 }),
        nodes: NodeStates { settings, connections, bound, standings, owners },
        variants: setup.variants.iter().map(GossipSubParameters::of).collect(),
        scratch: Pool::default(),
    }
}

impl GossipSub {
    /// All of a cycle that comes before the heartbeats.
    fn find_peers(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        let Self { dht, topics, nodes, .. } = self;
        let (mut leavers, mut answers) = (Vec::new(), Vec::new());
        dht.step_without_friends(now, record);
        record.phase(Phase::Topics, || {
            membership::note_standings(now, &dht.overlay, nodes);
            let changes = membership::join_and_leave(&nodes.context(now), topics);
            leavers = changes.leavers;
            changes.messages
        });
        record.phase(Phase::Links, || membership::keep_alive(now, &dht.ring, nodes, &leavers));
        record.phase(Phase::Lookups, || self.advertise(now, &mut answers));
        record.phase(Phase::Topics, || self.dial(now, &answers));
    }

    /// Runs the lookups that renew provider records, and returns the messages sent.
    fn advertise(&mut self, now: Now<'_>, answers: &mut Vec<KeeperReply>) -> u64 {
        let (context, dht, ids) =
            (self.nodes.context(now), Dht::of(&self.dht, now), &self.topic_ids);
        let results = self.topics.par_map(|topics| {
            let (mut answers, mut messages) = (Vec::new(), 0);
            for mut topic in topics {
                let id = ids[topic.id.index()];
                messages += discovery::advertise(&context, dht, &mut topic, id, &mut answers);
            }
            (answers, messages)
        });
        let messages = results.iter().map(|result| result.1).sum();
        answers.extend(results.into_iter().flat_map(|result| result.0));
        messages
    }

    /// Dials the providers that the keepers named, and returns the greetings sent.
    fn dial(&mut self, now: Now<'_>, answers: &[KeeperReply]) -> u64 {
        let (turns, mut greetings) = (now.streams(Purpose::DialTurns), 0);
        self.nodes.bound.iter_mut().for_each(|it| it.start_cycle(now, &self.nodes.connections));
        for turn in 0..DIAL_TURNS {
            let turn_of = |it: &KeeperReply| turns.index(it.topic.key_with(it.rank), DIAL_TURNS);
            let due: Vec<KeeperReply> =
                par_collect(answers.len(), |at| Some(answers[at]).filter(|it| turn_of(it) == turn));
            let context = self.nodes.context(now);
            let new_scratch = || TopicScratch::new(now);
            let dial_topic = |mut dials: Dials, answers: &[KeeperReply]| {
                let topic = self.topics.get(answers[0].topic);
                self.scratch.lend(new_scratch, |TopicScratch { roster, records, .. }| {
                    roster.with(topic.members, |roster| {
                        discovery::dial(&context, &topic, answers, roster, records, &mut dials);
                    });
                });
                dials
            };
            let by_topic = due.par_chunk_by(|a, b| a.topic == b.topic);
            let (mut opened, mut requests, mut introductions) =
                (Vec::new(), Vec::new(), Vec::new());
            for dials in by_topic.fold(Dials::default, dial_topic).collect::<Vec<_>>() {
                greetings += dials.greetings;
                opened.extend(dials.opened);
                requests.extend(dials.requests);
                introductions.extend(dials.introductions);
                for KeeperReply { topic, rank, .. } in dials.satisfied {
                    self.topics.subscription_mut(topic, rank).satisfied = 1;
                }
            }
            let NodeStates { connections, bound, .. } = &mut self.nodes;
            let admit =
                |it: &mut DialLimit| it.admit(now, connections, requests, turn + 1, DIAL_TURNS);
            let admitted = bound.as_mut().map_or_else(Admitted::default, admit);
            greetings += admitted.greetings;
            connections.open(&opened, &admitted.ends);
            // In reverse, so that of a node's providers the first with a connection wins.
            for (KeeperReply { topic, rank, .. }, provider) in introductions.into_iter().rev() {
                let members = self.topics.get(topic).members;
                let (me, peer) = (members[rank as usize], members[provider as usize]);
                if bound.is_none() || connections.has(me, peer) {
                    self.topics.subscription_mut(topic, rank).introduced = provider + 1;
                }
            }
        }
        self.nodes.bound.iter_mut().for_each(|it| it.end_cycle(now));
        greetings
    }

    /// Runs all heartbeats, and returns the messages sent. Tests see each mesh through
    /// `after_beat`.
    fn beat(
        &mut self,
        now: Now<'_>,
        after_beat: impl Fn(&topics::Meshes<'_>, usize) + Sync,
    ) -> u64 {
        let context = self.nodes.context(now);
        let new_scratch = || TopicScratch::new(now);
        let messages = self.topics.par_map(|topics| {
            self.scratch.lend(new_scratch, |TopicScratch { roster, ranks, .. }| {
                let beat = |topic: topics::MeshesMut<'_>| {
                    let mut backoffs = self.backoffs.of(topic.id);
                    let backoffs = backoffs.as_deref_mut();
                    let beats = Beats { context: &context, topic, backoffs, messages: 0 };
                    beats.run(roster, ranks, &after_beat)
                };
                topics.map(beat).sum::<u64>()
            })
        });
        messages.into_iter().sum()
    }
}

#[cfg(test)]
impl GossipSub {
    /// A cycle that shows `check` each member right after its heartbeat: its mesh, and its peers.
    fn step_and_check(&mut self, now: Now<'_>, check: impl Fn(usize, usize) + Sync) {
        self.find_peers(now, &mut CycleRecord::default());
        let peers: Vec<Vec<Node>> = (0..now.wire.node_count())
            .map(|node| self.nodes.connections.of(Node::at(node)).collect())
            .collect();
        self.beat(now, |topic, rank| {
            let known =
                peers[topic.members[rank].index()].iter().filter(|&&it| topic.rank(it).is_some());
            check(topic.mesh(rank).len(), known.count());
        });
    }
}

impl System for GossipSub {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        self.find_peers(now, record);
        record.phase(Phase::Topics, || self.beat(now, |_, _| ()));
    }

    fn measure(&self, observations: &[Observation<'_>]) -> Option<Vec<Measurement>> {
        let measure_one = |observation: &Observation<'_>| {
            let (now, Self { dht, topics, nodes, .. }) = (observation.now, self);
            let router = MeshRouter {
                context: nodes.context(now),
                dht: Dht::of(dht, now),
                topics,
                topic_ids: &self.topic_ids,
                rules: self.variants[observation.variant],
                phases: now.streams(Purpose::Gossip),
            };
            let mut observation = *observation;
            if router.rules.idontwant {
                observation.transport.timing = Timing::Network;
            }
            delivery::measure(&observation, &router)
        };
        observations.iter().map(measure_one).collect()
    }

    fn list_links(&self, node: Node, links: &mut Vec<(Node, &'static Link)>) {
        links.extend(self.dht.overlay.entries(node));
        let start = links.len();
        links.extend(self.nodes.connections.of(node).map(|peer| (peer, GOSSIP_LINK)));
        let (connected, mut topics) = (&mut links[start..], Vec::new());
        self.rows.topics_of(node, &mut topics);
        for topic in topics.into_iter().map(|topic| self.topics.get(Topic(topic))) {
            for peer in topic.rank(node).map_or(&[][..], |rank| topic.mesh(rank)) {
                if let Ok(at) = connected.binary_search_by_key(peer, |link| link.0) {
                    connected[at].1 = MESH_LINK;
                }
            }
        }
    }

    fn links(&self) -> Option<Links<'_>> {
        None
    }

    fn overlay(&self) -> Option<&Overlay> {
        Some(&self.dht.overlay)
    }

    fn state(&mut self, archive: &mut Archive) {
        self.dht.overlay.state(archive);
        self.topics.state.state(archive);
        self.backoffs.state(archive);
        self.nodes.connections.state(archive);
        self.nodes.bound.iter_mut().for_each(|it| it.state(archive));
        archive.items("standings", &mut self.nodes.standings);
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        let own = [self.nodes.connections.hash(), self.topics.hash()];
        self.dht.overlay.hashes().into_iter().chain(own).collect()
    }
}
