//! Running a custom protocol on the engine.

use super::peer::Letter;
use super::routing::{CustomRouter, OwnGateways};
use super::{CUSTOM_LINK, CustomProtocol, Outbox, Peer, Readings};
use crate::delivery::{self, Measurement, Observation, PathStarts, RelayRules};
use crate::engine::random::{Purpose, Random, mix64};
use crate::engine::{Archive, Column, Link, Links, Mail, Node, RingId};
use crate::kernels::TopicRows;
use crate::metrics::{CycleRecord, Phase};
use crate::overlay::{Overlay, Sampler};
use crate::protocols::common::ring::RingOverlay;
use crate::scenario::{Setup, System, World, users_code};
use crate::workload::Timing;
use crate::workload::{Channel, Now, SHORT_BYTES};
use rayon::prelude::*;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

/// Nodes that one task takes.
const BLOCK: usize = 512;

type Letters<P> = Vec<Letter<<P as CustomProtocol>::Message>>;

pub(super) struct CustomNodes<P: CustomProtocol> {
    pub protocol: Arc<P>,
    pub base: Substrate,
    pub states: Vec<P::State>,
    /// Sent in the last round of a cycle. The lock only spares messages from being `Sync`.
    waiting: Mutex<Letters<P>>,
}

/// What the simulator runs beneath the protocol.
pub(super) struct Substrate {
    pub world: Arc<World>,
    pub table_size: usize,
    gossip: Gossip,
}

enum Gossip {
    Sampling(Box<(Sampler, Mail, Column<u32>)>),
    Ring(Box<RingOverlay>),
}

impl Substrate {
    pub(super) fn ring(&self) -> Option<&RingOverlay> {
        if let Gossip::Ring(ring) = &self.gossip { Some(ring) } else { None }
    }

    pub(super) fn sampler(&self) -> &Sampler {
        match &self.gossip {
            Gossip::Sampling(sampling) => &sampling.0,
            Gossip::Ring(ring) => ring.overlay.sampler(),
        }
    }

    pub(super) fn next_hop(&self, now: Now<'_>, here: Node, target: RingId) -> Option<Node> {
        let RingOverlay { overlay, ring } = self.ring()?;
        let next = ring.follow(now.cpu, ring.aim(target), here, overlay.links().of(here));
        (next != here).then_some(next)
    }

    /// Where a lookup ends, unless it is lost, and the messages that it takes.
    fn look_up(
        &self,
        now: Now<'_>,
        channel: Channel<'_>,
        asker: Node,
        target: RingId,
        bytes: u64,
    ) -> (Option<Node>, u64) {
        let (mut here, mut hops) = (asker, 0);
        while let Some(next) = self.next_hop(now, here, target) {
            hops += 1;
            let from = std::mem::replace(&mut here, next);
            let arrives = channel.arrives(from, next);
            now.wire.meter().inspect(|meter| meter.send(from, next, bytes, arrives));
            if !arrives {
                return (None, hops);
            }
        }
        (Some(here), hops)
    }

    /// The user's view of `node`. `topics` is a buffer for its subscriptions.
    pub(super) fn peer<'p>(
        &'p self,
        now: Now<'p>,
        node: Node,
        random: Random,
        topics: &'p mut Vec<u32>,
    ) -> Peer<'p> {
        now.interests().current().topics_of(node, topics);
        Peer {
            node,
            now,
            base: self,
            topics,
            random,
            relay_peers: &[],
            event: Default::default(),
            probes: None,
        }
    }
}

impl<P: CustomProtocol> CustomNodes<P> {
    pub(super) fn new(protocol: Arc<P>, setup: &Setup<'_>) -> Self {
        let (scenario, wire) = (setup.scenario(), setup.now().wire);
        let gossip = if P::RING {
            Gossip::Ring(Box::new(RingOverlay::new(setup)))
        } else {
            let sampler = Sampler::new(scenario.sampler_settings(), wire);
            let spare = Sampler::spare_len(wire.node_count(), scenario.sampler_settings());
            Gossip::Sampling(Box::new((
                sampler,
                Mail::new(wire.node_count()),
                Column::zeroed(spare),
            )))
        };
        Self {
            protocol,
            base: Substrate {
                world: setup.world().clone(),
                table_size: scenario.table_size as usize,
                gossip,
            },
            states: (0..wire.node_count()).map(|_| users_code(P::State::default)).collect(),
            waiting: Mutex::default(),
        }
    }

    /// Sorts the letters that arrive by the block of their recipients.
    fn inboxes(&self, now: Now<'_>, round: u32, letters: Letters<P>) -> Vec<Letters<P>> {
        let channel = now.wire.channel(Purpose::Custom, round.into());
        let mut inboxes: Vec<Letters<P>> = self.states.chunks(BLOCK).map(|_| Vec::new()).collect();
        for (serial, letter) in (0..).zip(letters) {
            let Letter { to, from, is_routed, .. } = letter;
            let arrives = to.index() < self.states.len()
                && if is_routed {
                    now.wire.is_up(to)
                } else {
                    channel.nth(serial).arrives(from, to)
                };
            // Bytes count on delivery, which for the last round's letters is in the next cycle.
            if let Some(meter) = now.wire.meter().filter(|_| !is_routed) {
                meter.send(from, to, bytes_of(&*self.protocol, &letter.message), arrives);
            }
            if arrives {
                inboxes[to.index() / BLOCK].push(letter);
            }
        }
        inboxes
    }

    /// Delivers `letters`, and lets the nodes tick in round 0. Returns the letters that they send,
    /// and the messages of their lookups and of their probes.
    fn round(&mut self, now: Now<'_>, round: u32, letters: Letters<P>) -> (Letters<P>, [u64; 2]) {
        let inboxes = self.inboxes(now, round, letters);
        let Self { protocol, base, states, .. } = self;
        let streams = now.streams(Purpose::Custom);
        let [lookups, probes] = [Purpose::CustomLookups, Purpose::CustomProbes]
            .map(|purpose| now.wire.channel(purpose, round.into()));
        let blocks = states.par_chunks_mut(BLOCK).zip(inboxes).enumerate();
        let sent = blocks.map(|(block, (states, mut inbox))| {
            inbox.sort_by_key(|letter| letter.to);
            let (mut inbox, mut topics) = (inbox.into_iter().peekable(), Vec::new());
            let mut outbox = Outbox { from: Node::NONE, letters: Vec::new(), lookups: Vec::new() };
            let [mut lookup_messages, mut probe_messages] = [0; 2];
            for (node, state) in (block * BLOCK..).map(Node::at).zip(states) {
                if !now.wire.is_up(node) {
                    *state = users_code(P::State::default);
                } else if round == 0 || inbox.peek().is_some_and(|letter| letter.to == node) {
                    let random = streams.of(u64::from(round) << 32 | u64::from(node.0));
                    let me = &mut base.peer(now, node, random, &mut topics);
                    (outbox.from, me.probes) = (node, Some((probes, 0)));
                    users_code(|| {
                        while let Some(letter) = inbox.next_if(|letter| letter.to == node) {
                            protocol.receive(me, state, letter.from, letter.message, &mut outbox);
                        }
                        if round == 0 {
                            protocol.tick(me, state, &mut outbox);
                        }
                    });
                    probe_messages += me.probes.map_or(0, |(_, messages)| messages);
                    for (nth, (target, message)) in (0..).zip(outbox.lookups.drain(..)) {
                        let channel = lookups.nth(u64::from(node.0) << 32 | nth);
                        let bytes = now.wire.meter().map_or(0, |_| bytes_of(&**protocol, &message));
                        let (end, hops) = base.look_up(now, channel, node, target, bytes);
                        lookup_messages += hops;
                        let letter = |to| Letter { to, from: node, message, is_routed: true };
                        outbox.letters.extend(end.map(letter));
                    }
                }
            }
            (outbox.letters, [lookup_messages, probe_messages])
        });
        let (letters, counts): (Vec<_>, Vec<_>) = sent.unzip();
        let total = |kind: usize| counts.iter().map(|counts: &[u64; 2]| counts[kind]).sum();
        (letters.into_iter().flatten().collect(), [0, 1].map(total))
    }

    fn waiting(&mut self) -> &mut Letters<P> {
        self.waiting.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<P: CustomProtocol> System for CustomNodes<P> {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        match &mut self.base.gossip {
            Gossip::Ring(ring) => ring.step_without_friends(now, record),
            Gossip::Sampling(sampling) => {
                let (sampler, mail, spare) = &mut **sampling;
                record.phase(Phase::Sampling, || sampler.exchange(now, mail, spare));
            }
        }
        let [mut lookups, mut probes] = [0; 2];
        record.phase(Phase::Tables, || {
            let (mut letters, mut sent) = (std::mem::take(self.waiting()), 0);
            for round in 0..=P::ROUNDS {
                let counts;
                (letters, counts) = self.round(now, round, letters);
                (lookups, probes) = (lookups + counts[0], probes + counts[1]);
                sent += letters.iter().filter(|letter| !letter.is_routed).count() as u64;
            }
            *self.waiting() = letters;
            sent
        });
        // Lookups run inside `tick` and `receive`, so their wall time is counted there.
        record.phase(Phase::Lookups, || lookups);
        record.messages_probes += probes;
    }

    fn measure(&self, observations: &[Observation<'_>]) -> Option<Vec<Measurement>> {
        let measure_one = |observation: &Observation<'_>| {
            let gateways = OwnGateways { nodes: self, observation };
            let (starts, rules) = (PathStarts::Gateways(&gateways), RelayRules::default());
            let paths = self.base.ring().map(|ring| ring.relay_paths(observation, starts, rules));
            let is_timed = P::IN_TIME || observation.transport.timing != Timing::ByHops;
            let router = CustomRouter { nodes: self, now: observation.now, is_timed, paths };
            delivery::measure(observation, &router)
        };
        observations.iter().map(measure_one).collect()
    }

    fn inspect(&mut self, observation: &Observation<'_>, record: &mut CycleRecord) {
        let (now, states) =
            (observation.now, if P::METRICS.is_empty() { &[][..] } else { &self.states });
        let read_block = |(block, states): (usize, &[P::State])| {
            let (mut readings, mut topics) = (Readings::new(P::METRICS), Vec::new());
            let nodes = (block * BLOCK..).map(Node::at).zip(states);
            for (node, state) in nodes.filter(|(node, _)| now.wire.is_up(*node)) {
                let me = self.base.peer(now, node, now.streams(Purpose::Custom).of(0), &mut topics);
                users_code(|| self.protocol.read(&me, state, &mut readings));
            }
            readings
        };
        // Added block by block in their order, so that the number of threads cannot move a sum.
        let blocks: Vec<Readings> = states.par_chunks(BLOCK).enumerate().map(read_block).collect();
        blocks.into_iter().fold(Readings::new(P::METRICS), Readings::merged_with).write_to(record);
    }

    fn list_links(&self, node: Node, links: &mut Vec<(Node, &'static Link)>) {
        links.extend(self.overlay().into_iter().flat_map(|overlay| overlay.entries(node)));
        let mut peers = Vec::new();
        users_code(|| self.protocol.links(&self.states[node.index()], &mut peers));
        peers.retain(|&peer| peer != node && peer.index() < self.states.len());
        links.extend(peers.into_iter().map(|peer| (peer, CUSTOM_LINK)));
    }

    fn links(&self) -> Option<Links<'_>> {
        None
    }

    fn overlay(&self) -> Option<&Overlay> {
        Some(&self.base.ring()?.overlay)
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        let hash_state = |(node, state): (usize, &P::State)| {
            let mut hasher = Mixer(node as u64);
            users_code(|| state.hash(&mut hasher));
            hasher.finish()
        };
        let states = self.states.par_iter().enumerate().map(hash_state);
        let beneath =
            self.overlay().map_or(vec![self.base.sampler().hash()], |it| it.hashes().into());
        [beneath, vec![states.reduce(|| 0, u64::wrapping_add)]].concat()
    }

    fn state(&mut self, _: &mut Archive) {
        unreachable!("a protocol without `Feature::Checkpoints` is never saved");
    }
}

fn bytes_of<P: CustomProtocol>(protocol: &P, message: &P::Message) -> u64 {
    SHORT_BYTES + users_code(|| protocol.message_bytes(message)) as u64
}

/// A hasher that gives the same digest with every compiler, which the standard one need not.
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| mix64(hash ^ u64::from(byte)));
    }

    fn finish(&self) -> u64 {
        mix64(self.0)
    }
}
