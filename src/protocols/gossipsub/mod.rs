//! GossipSub v1.0: a mesh for each topic, and gossip that repairs what the mesh loses.

mod connections;
mod discovery;
mod lookup;
mod membership;
mod mesh;
mod routing;
mod settings;
mod topics;

pub use settings::GossipSubSettings;

use super::{CycleRecord, Gossip, PubSub, timed};
use crate::delivery::{self, Measurement, Observation};
use crate::engine::random::Purpose;
use crate::engine::{Node, Pool, Topic};
use crate::kernels::{Roster, TopicRows};
use crate::overlay::LinkKind;
use crate::workload::{Now, Presence};
use connections::Connections;
use discovery::{Answer, Dials, Records};
use lookup::Dht;
use membership::Standing;
use mesh::Beats;
use rayon::prelude::*;
use routing::Router;
use topics::Topics;

/// A cycle's dials happen in so many turns, so that a connection made for one topic can spare
/// dials for the next.
const DIAL_TURNS: usize = 4;

pub struct GossipSub<'a> {
    /// The ring that stores provider records.
    dht: Gossip<'a>,
    rows: &'a dyn TopicRows,
    topics: Topics,
    nodes: Nodes,
    scratch: Pool<Scratch>,
}

/// The state that nodes hold apart from any topic.
struct Nodes {
    settings: GossipSubSettings,
    connections: Connections,
    standings: Vec<Standing>,
}

/// What every phase may read.
struct Context<'a> {
    now: Now<'a>,
    settings: GossipSubSettings,
    /// No message is ever lost and nobody ever leaves, so checks for either can be skipped.
    is_calm: bool,
    connections: &'a Connections,
    standings: &'a [Standing],
}

struct Scratch {
    roster: Roster,
    records: Records,
    ranks: Vec<u32>,
}

impl Scratch {
    fn new(now: Now<'_>) -> Self {
        Self {
            roster: Roster::new(now.wire.node_count()),
            records: Records::default(),
            ranks: Vec::new(),
        }
    }
}

impl Nodes {
    fn context<'a>(&'a self, now: Now<'a>) -> Context<'a> {
        let Self { settings, connections, standings } = self;
        let is_calm = now.wire.is_perfect() && now.interests.are_steady();
        Context { now, settings: *settings, is_calm, connections, standings }
    }
}

impl Context<'_> {
    /// Whether `keeper` still has a record that it stored in cycle `advertised`.
    fn is_stored(&self, keeper: Node, advertised: u32) -> bool {
        advertised > self.standings[keeper.index()].last_down
            && self.now.cycle - advertised <= 2 * self.settings.discovery_every
    }
}

impl<'a> Dht<'a> {
    fn of(gossip: &'a Gossip<'_>, now: Now<'_>) -> Self {
        Self { cpu: now.cpu, ring: gossip.ring, links: gossip.overlay.links() }
    }
}

impl<'a> GossipSub<'a> {
    /// `rows` has every subscription that a node may hold.
    pub fn new(dht: Gossip<'a>, rows: &'a dyn TopicRows, settings: GossipSubSettings) -> Self {
        let count = rows.shape().nodes;
        let (connections, standings) = (Connections::new(count), vec![Standing::default(); count]);
        let nodes = Nodes { settings, connections, standings };
        let topics = Topics::new(rows, settings.mesh_room());
        Self { dht, rows, topics, nodes, scratch: Pool::default() }
    }

    /// All of a cycle that comes before the heartbeats.
    fn find_peers(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        self.dht.step(now, record);
        timed(&mut record.seconds_links, || {
            let Self { dht, topics, nodes, .. } = self;
            membership::note_standings(now, &dht.overlay, nodes);
            let changes = membership::join_and_leave(&nodes.context(now), topics);
            record.messages_topics += changes.messages;
            record.messages_profiles += membership::keep_alive(now, nodes, &changes.leavers);
        });
        let (answers, messages) = timed(&mut record.seconds_lookups, || self.advertise(now));
        record.messages_lookups += messages;
        record.messages_topics += timed(&mut record.seconds_topics, || self.dial(now, &answers));
    }

    fn advertise(&mut self, now: Now<'_>) -> (Vec<Answer>, u64) {
        let (context, dht, ids) =
            (self.nodes.context(now), Dht::of(&self.dht, now), self.dht.topic_ids);
        let results = self.topics.par_map(|topics| {
            let (mut answers, mut messages) = (Vec::new(), 0);
            for mut topic in topics {
                let id = ids[topic.id.index()];
                messages += discovery::advertise(&context, dht, (&mut topic, id), &mut answers);
            }
            (answers, messages)
        });
        let messages = results.iter().map(|result| result.1).sum();
        (results.into_iter().flat_map(|result| result.0).collect(), messages)
    }

    /// Returns the greetings sent.
    fn dial(&mut self, now: Now<'_>, answers: &[Answer]) -> u64 {
        let (turns, mut greetings) = (now.streams(Purpose::DialTurns), 0);
        for turn in 0..DIAL_TURNS {
            let turn_of = |it: &Answer| turns.index(it.topic.key_with(it.rank), DIAL_TURNS);
            let due: Vec<Answer> =
                answers.par_iter().copied().filter(|it| turn_of(it) == turn).collect();
            let context = self.nodes.context(now);
            let dial_topic = |mut dials: Dials, answers: &[Answer]| {
                let topic = self.topics.get(answers[0].topic);
                self.scratch.lend(
                    || Scratch::new(now),
                    |Scratch { roster, records, .. }| {
                        roster.with(topic.members, |roster| {
                            discovery::dial(
                                &context,
                                &topic,
                                answers,
                                (roster, records),
                                &mut dials,
                            );
                        });
                    },
                );
                dials
            };
            let by_topic = due.par_chunk_by(|a, b| a.topic == b.topic);
            let mut opened = Vec::new();
            for dials in by_topic.fold(Dials::default, dial_topic).collect::<Vec<_>>() {
                greetings += dials.greetings;
                opened.extend(dials.opened);
                for (Answer { topic, rank, .. }, provider) in dials.introductions {
                    self.topics.subscription_mut(topic, rank).introduced = provider + 1;
                }
                for Answer { topic, rank, .. } in dials.satisfied {
                    self.topics.subscription_mut(topic, rank).satisfied = 1;
                }
            }
            self.nodes.connections.open(&opened);
        }
        greetings
    }

    /// Returns the messages sent. `after_beat` sees each mesh right after its node's heartbeat.
    fn beat(
        &mut self,
        now: Now<'_>,
        after_beat: impl Fn(&topics::Meshes<'_>, usize) + Sync,
    ) -> u64 {
        let context = self.nodes.context(now);
        let messages = self.topics.par_map(|topics| {
            self.scratch.lend(
                || Scratch::new(now),
                |Scratch { roster, ranks, .. }| {
                    topics
                        .map(|topic| Beats::new(&context, topic).run(roster, ranks, &after_beat))
                        .sum::<u64>()
                },
            )
        });
        messages.into_iter().sum()
    }
}

#[cfg(test)]
impl GossipSub<'_> {
    /// A cycle that shows `check` each member right after its heartbeat: its mesh, and its peers.
    pub fn step_and_check(&mut self, now: Now<'_>, check: impl Fn(usize, usize) + Sync) {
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

impl PubSub for GossipSub<'_> {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        self.find_peers(now, record);
        record.messages_topics += timed(&mut record.seconds_topics, || self.beat(now, |_, _| ()));
    }

    fn measure(&self, _: usize, observation: &Observation<'_>) -> Option<Measurement> {
        let (now, Self { dht, topics, nodes, .. }) = (observation.now, self);
        let router = Router {
            context: nodes.context(now),
            dht: Dht::of(dht, now),
            topics,
            topic_ids: dht.topic_ids,
        };
        delivery::measure(observation, &router)
    }

    fn list_links(&self, node: Node, links: &mut Vec<(Node, LinkKind)>) {
        links.extend(self.dht.overlay.entries(node));
        let start = links.len();
        links.extend(self.nodes.connections.of(node).map(|peer| (peer, LinkKind::Gossip)));
        let (connected, mut topics) = (&mut links[start..], Vec::new());
        self.rows.topics_of(node, &mut topics);
        for topic in topics.into_iter().map(|topic| self.topics.get(Topic(topic))) {
            for peer in topic.rank(node).map_or(&[][..], |rank| topic.mesh(rank)) {
                if let Ok(at) = connected.binary_search_by_key(peer, |link| link.0) {
                    connected[at].1 = LinkKind::Mesh;
                }
            }
        }
    }

    fn ring_correct(&self, presence: &Presence<'_>) -> Option<f64> {
        self.dht.overlay.ring_correct(presence)
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        let own = [self.nodes.connections.hash(), self.topics.hash()];
        self.dht.overlay.hashes().into_iter().chain(own).collect()
    }
}
