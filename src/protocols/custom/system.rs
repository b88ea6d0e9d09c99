//! Running a custom protocol on the engine.

use super::peer::Letter;
use super::{CustomProtocol, Outbox, Peer};
use crate::delivery::{self, Flight, Measurement, Observation, Routing, Subscribers};
use crate::engine::random::{Purpose, Random, mix64};
use crate::engine::{Mail, Node};
use crate::kernels::TopicRows;
use crate::overlay::{LinkKind, Sampler, SamplerSettings};
use crate::protocols::{CycleRecord, PubSub, timed};
use crate::workload::Now;
use rayon::prelude::*;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

/// Nodes that one task takes.
const BLOCK: usize = 512;

type Letters<P> = Vec<Letter<<P as CustomProtocol>::Message>>;

pub struct System<P: CustomProtocol> {
    protocol: Arc<P>,
    shared: Shared,
    mail: Mail,
    states: Vec<P::State>,
    /// Sent in the last round of a cycle. The lock only spares messages from being `Sync`.
    waiting: Mutex<Letters<P>>,
}

struct Shared {
    sampler: Sampler,
    table_size: usize,
}

impl Shared {
    fn peer<'a>(
        &'a self,
        now: &'a Now<'_>,
        node: Node,
        random: Random,
        topics: &'a mut Vec<u32>,
    ) -> Peer<'a> {
        let rows = now.interests.current();
        rows.topics_of(node, topics);
        Peer {
            node,
            cycle: now.cycle,
            node_count: now.wire.node_count(),
            table_size: self.table_size,
            topics,
            sample: self.sampler.sampled_peers(node),
            rates: rows.rates(),
            random,
        }
    }
}

impl<P: CustomProtocol> System<P> {
    pub fn new(
        protocol: Arc<P>,
        now: Now<'_>,
        sampler: SamplerSettings,
        table_size: usize,
    ) -> Self {
        let nodes = now.wire.node_count();
        Self {
            protocol,
            shared: Shared { sampler: Sampler::new(sampler, now.wire), table_size },
            mail: Mail::new(nodes, 1),
            states: (0..nodes).map(|_| P::State::default()).collect(),
            waiting: Mutex::default(),
        }
    }

    /// Delivers `letters`, lets the nodes tick in round 0, and returns the letters that they send.
    fn round(&mut self, now: Now<'_>, round: u32, letters: Letters<P>) -> Letters<P> {
        let Self { protocol, shared, states, .. } = self;
        let channel = now.wire.channel(Purpose::Custom, round.into());
        let mut inboxes: Vec<Letters<P>> = states.chunks(BLOCK).map(|_| Vec::new()).collect();
        for (serial, letter) in (0..).zip(letters) {
            let is_address = letter.to.index() < states.len();
            if is_address && channel.nth(serial).arrives(letter.from, letter.to) {
                inboxes[letter.to.index() / BLOCK].push(letter);
            }
        }
        let (streams, blocks) =
            (now.streams(Purpose::Custom), states.par_chunks_mut(BLOCK).zip(inboxes));
        let sent = blocks.enumerate().flat_map_iter(|(block, (states, mut inbox))| {
            inbox.sort_by_key(|letter| letter.to);
            let (mut inbox, mut topics) = (inbox.into_iter().peekable(), Vec::new());
            let mut outbox = Outbox { from: Node::NONE, letters: Vec::new() };
            for (node, state) in (block * BLOCK..).map(Node::at).zip(states) {
                if !now.wire.is_up(node) {
                    *state = P::State::default();
                } else if round == 0 || inbox.peek().is_some_and(|letter| letter.to == node) {
                    let random = streams.of(u64::from(round) << 32 | u64::from(node.0));
                    let me = &mut shared.peer(&now, node, random, &mut topics);
                    outbox.from = node;
                    while let Some(letter) = inbox.next_if(|letter| letter.to == node) {
                        protocol.receive(me, state, letter.from, letter.message, &mut outbox);
                    }
                    if round == 0 {
                        protocol.tick(me, state, &mut outbox);
                    }
                }
            }
            outbox.letters
        });
        sent.collect()
    }

    fn waiting(&mut self) -> &mut Letters<P> {
        self.waiting.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<P: CustomProtocol> PubSub for System<P> {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        record.messages_sampling += timed(&mut record.seconds_sampling, || {
            self.shared.sampler.exchange(now, &mut self.mail)
        });
        let mut letters = std::mem::take(self.waiting());
        for round in 0..=P::ROUNDS {
            letters = timed(&mut record.seconds_tables, || self.round(now, round, letters));
            record.messages_tables += letters.len() as u64;
        }
        *self.waiting() = letters;
    }

    fn measure(&self, _: usize, observation: &Observation<'_>) -> Option<Measurement> {
        delivery::measure(observation, &Router { system: self, now: observation.now })
    }

    fn list_links(&self, node: Node, links: &mut Vec<(Node, LinkKind)>) {
        let mut peers = Vec::new();
        self.protocol.links(&self.states[node.index()], &mut peers);
        peers.retain(|&peer| peer != node && peer.index() < self.states.len());
        links.extend(peers.into_iter().map(|peer| (peer, LinkKind::Custom)));
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        let hash_state = |(node, state): (usize, &P::State)| {
            let mut hasher = Mixer(node as u64);
            state.hash(&mut hasher);
            hasher.finish()
        };
        let states = self.states.par_iter().enumerate().map(hash_state);
        vec![self.shared.sampler.hash(), states.reduce(|| 0, u64::wrapping_add)]
    }
}

/// The standard library's hasher may change with the compiler.
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| mix64(hash ^ u64::from(byte)));
    }

    fn finish(&self) -> u64 {
        mix64(self.0)
    }
}

struct Router<'a, P: CustomProtocol> {
    system: &'a System<P>,
    now: Now<'a>,
}

impl<P: CustomProtocol> Router<'_, P> {
    fn forward(
        &self,
        topic: u32,
        node: Node,
        key: u64,
        topics: &mut Vec<u32>,
        recipients: &mut Vec<Node>,
    ) {
        let System { protocol, shared, states, .. } = self.system;
        let random = self.now.streams(Purpose::Custom).of(mix64(key) ^ u64::from(node.0));
        protocol.forward(
            &mut shared.peer(&self.now, node, random, topics),
            &states[node.index()],
            topic,
            recipients,
        );
        recipients.retain(|&peer| peer != node && peer.index() < states.len());
    }
}

impl<P: CustomProtocol> Routing for Router<'_, P> {
    type Desk = ();

    fn carry(&self, topic: Subscribers<'_>, (): &(), flight: &mut Flight<'_>) {
        let (key, mut topics) = (flight.random(Purpose::Flights).bits(), Vec::new());
        flight.spread(|node, recipients| {
            self.forward(topic.id.0, node, key, &mut topics, recipients)
        });
    }

    fn list_peers(&self, topic: Subscribers<'_>, (): &(), subscriber: Node, peers: &mut Vec<Node>) {
        self.forward(topic.id.0, subscriber, 0, &mut Vec::new(), peers);
    }
}
