//! One event: pushed over the meshes, then told of by IHAVE and fetched by IWANT.

use super::Context;
use super::discovery::Records;
use super::lookup::{Dht, Lookup};
use super::topics::Topics;
use crate::delivery::{Flight, Routing, Structure, Subscribers, Wait};
use crate::engine::random::{Purpose, Random};
use crate::engine::{Node, RingId};

/// The specification's interval between heartbeats. Only `delay_ms` depends on it.
const HEARTBEAT_MICROS: u64 = 1_000_000;

pub struct Router<'a> {
    pub context: Context<'a>,
    pub dht: Dht<'a>,
    pub topics: &'a Topics,
    pub topic_ids: &'a [RingId],
}

/// The peers of each subscriber of one topic: first its mesh, then the others.
#[derive(Default)]
pub struct Desk {
    peers: Vec<Node>,
    /// By rank, where the mesh starts, where the others start, and where they end.
    spans: Vec<[usize; 3]>,
}

impl Desk {
    /// The mesh of `node` and its other peers; none for a node outside the topic.
    fn peers_of(&self, topic: Subscribers<'_>, node: Node) -> (&[Node], &[Node]) {
        let [start, middle, end] =
            topic.rank(node).map_or([0; 3], |rank| self.spans[rank as usize]);
        (&self.peers[start..middle], &self.peers[middle..end])
    }
}

impl Routing for Router<'_> {
    type Desk = Desk;

    fn prepare(&self, topic: Subscribers<'_>, Desk { peers, spans }: &mut Desk) -> Structure {
        peers.clear();
        spans.clear();
        let (state, mut rank) = (self.topics.get(topic.id), 0);
        for &node in topic.nodes {
            rank += state.members[rank..].iter().take_while(|&&member| member < node).count();
            let (start, mesh) = (peers.len(), state.mesh(rank));
            peers.extend(mesh);
            let connected = self.context.connections.among(node, state.members);
            peers.extend(
                connected.filter(|&peer| self.has_announced(topic, peer) && !mesh.contains(&peer)),
            );
            spans.push([start, start + mesh.len(), peers.len()]);
        }
        Structure::default()
    }

    fn carry(&self, topic: Subscribers<'_>, desk: &Desk, flight: &mut Flight<'_>) {
        let (publisher, mut random) = (flight.publisher(), flight.random(Purpose::Gossip));
        let beyond_fan_out = if topic.has(publisher) {
            Vec::new()
        } else {
            self.fan_out(topic, flight, &mut random)
        };
        let (settings, mut picks) = (self.context.settings, Vec::new());
        let heartbeats = if settings.gossip_degree == 0 { 0 } else { settings.gossip_heartbeats };
        // Wave `w` is the receipts from `waves[w]` on: those that came after heartbeat `w`.
        let (mut waves, mut holders) = (vec![0], Vec::new());
        loop {
            flight.spread(|node, recipients| recipients.extend(desk.peers_of(topic, node).0));
            waves.push(flight.receipts().len());
            holders.clear();
            for (age, wave) in (0..heartbeats).zip(waves.windows(2).rev()) {
                let phase_of = |at: usize| self.heartbeat_phase(flight.receipts()[at].node);
                holders.extend((wave[0]..wave[1]).map(|at| (phase_of(at), at, age)));
            }
            if holders.is_empty() {
                return;
            }
            // A peer fetches the event from the first holder whose heartbeat comes.
            holders.sort_unstable();
            for &(phase, at, age) in &holders {
                let holder = flight.receipts()[at].node;
                let others = match desk.peers_of(topic, holder) {
                    _ if at == 0 && !beyond_fan_out.is_empty() => &beyond_fan_out,
                    (_, others) => others,
                };
                let count = others.len().min(settings.gossip_degree as usize);
                random.distinct(count, others.len(), &mut picks);
                let wait_micros = phase + u64::from(age) * HEARTBEAT_MICROS;
                picks
                    .iter()
                    .for_each(|&pick| gossip(flight, holder, others[pick as usize], wait_micros));
            }
        }
    }

    fn list_peers(
        &self,
        topic: Subscribers<'_>,
        desk: &Desk,
        subscriber: Node,
        peers: &mut Vec<Node>,
    ) {
        peers.extend(desk.peers_of(topic, subscriber).0);
    }
}

/// An IHAVE, and for a peer that lacks the event an IWANT and the event.
fn gossip(flight: &mut Flight<'_>, holder: Node, peer: Node, wait_micros: u64) {
    if flight.control(holder, peer) && !flight.has_received(peer) && flight.control(peer, holder) {
        let micros = wait_micros + 2 * flight.one_way_micros(holder, peer);
        flight.send_after(holder, peer, Wait { hops: 2, micros });
    }
}

impl Router<'_> {
    /// The microseconds from a node's receipt of an event to its next heartbeat.
    fn heartbeat_phase(&self, node: Node) -> u64 {
        let phases = self.context.now.streams(Purpose::Gossip);
        phases.index(!u64::from(node.0), HEARTBEAT_MICROS as usize) as u64
    }

    /// Whether the peers of `node` take it for a subscriber. It announces nothing while it is down.
    fn has_announced(&self, topic: Subscribers<'_>, node: Node) -> bool {
        if self.context.now.interests().are_steady() {
            return topic.has(node);
        }
        let state = self.topics.get(topic.id);
        state.rank(node).is_some_and(|rank| state.subscriptions[rank].announced == 1)
    }

    /// A publisher outside the topic sends to `D` of its peers in it, and finds more if it has too
    /// few. Returns the peers that are left for gossip.
    fn fan_out(
        &self,
        topic: Subscribers<'_>,
        flight: &mut Flight<'_>,
        random: &mut Random,
    ) -> Vec<Node> {
        let (me, Context { settings, connections, .. }) = (flight.publisher(), &self.context);
        let mut peers: Vec<Node> = connections
            .among(me, self.topics.get(topic.id).members)
            .filter(|&peer| self.has_announced(topic, peer))
            .collect();
        let (degree, mut known) = (settings.mesh_degree as usize, peers.len());
        for _ in 0..degree.min(known) {
            flight.send(me, peers.swap_remove(random.index(peers.len())));
        }
        if known >= degree {
            return peers;
        }
        let (keeper, wait) = self.find_keeper(topic, flight);
        let (state, mut records, mut reply) =
            (self.topics.get(topic.id), Records::default(), Vec::new());
        records.gather(&self.context, &state);
        records.reply(keeper, settings.topic_peers, random, &mut reply);
        for provider in reply.into_iter().map(|rank| state.members[rank as usize]) {
            let is_new = known < settings.topic_peers as usize
                && provider != me
                && !connections.has(me, provider);
            if !(is_new
                && flight.control(me, provider)
                && flight.control(provider, me)
                && topic.has(provider))
            {
                continue;
            }
            known += 1;
            if known > degree {
                peers.push(provider);
            } else {
                let micros = wait.micros + 2 * flight.one_way_micros(me, provider);
                flight.send_after(me, provider, Wait { hops: wait.hops + 2, micros });
            }
        }
        peers
    }

    /// An unanswered request costs the asker as long as an answered one.
    fn find_keeper(&self, topic: Subscribers<'_>, flight: &mut Flight<'_>) -> (Node, Wait) {
        let (me, aim) = (flight.publisher(), self.dht.ring.aim(self.topic_ids[topic.id.index()]));
        let (mut lookup, mut wait) = (Lookup::new(me), Wait::default());
        while lookup.advance(self.dht, aim, |node, _| {
            wait = Wait {
                hops: wait.hops + 2,
                micros: wait.micros + 2 * flight.one_way_micros(me, node),
            };
            flight.control(me, node) && flight.control(node, me)
        }) {}
        (lookup.here, wait)
    }
}
