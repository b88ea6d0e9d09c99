//! One event: pushed over the meshes, then told of by IHAVE and fetched by IWANT.

use super::discovery::ProviderRecords;
use super::lookup::{Dht, ProviderLookup};
use super::topics::AllMeshes;
use super::{CycleView, GossipSubParameters};
use crate::delivery::{Flight, Moment, PathSummary, Routing, Subscribers, Wait};
use crate::engine::random::{Purpose, Random, Streams};
use crate::engine::{Node, RingId};

pub(super) struct MeshRouter<'a> {
    pub context: CycleView<'a>,
    pub dht: Dht<'a>,
    pub topics: &'a AllMeshes,
    pub topic_ids: &'a [RingId],
    pub rules: GossipSubParameters,
    /// Where in its period each node's heartbeat falls.
    pub phases: Streams,
}

/// The peers of each subscriber of one topic: first its mesh, then the others.
#[derive(Default)]
pub(super) struct MeshPlan {
    peers: Vec<Node>,
    /// For each subscriber: where in `peers` its mesh starts, its other peers start, and they end.
    spans: Vec<[usize; 3]>,
}

/// What the nodes know while one event spreads.
pub(super) struct Carrier<'a> {
    topic: Subscribers<'a>,
    plan: &'a MeshPlan,
    pub rules: &'a GossipSubParameters,
    pub publisher: Node,
    /// At how many heartbeats a node gossips about the event.
    pub heartbeats: u32,
    /// The peers that a publisher outside the topic has left for gossip.
    beyond_fan_out: &'a [Node],
    phases: Streams,
}

impl MeshPlan {
    /// The `MESH`, the `OTHERS` or `ALL` of the peers of `node`; none for a node outside the topic.
    #[inline]
    fn part_of(&self, topic: Subscribers<'_>, node: Node, [from, to]: [usize; 2]) -> &[Node] {
        let bounds = topic.rank(node).map_or([0; 3], |rank| self.spans[rank as usize]);
        &self.peers[bounds[from]..bounds[to]]
    }
}

const MESH: [usize; 2] = [0, 1];
const OTHERS: [usize; 2] = [1, 2];
const ALL: [usize; 2] = [0, 2];

impl<'a> Carrier<'a> {
    pub(super) fn mesh_of(&self, node: Node) -> &'a [Node] {
        self.plan.part_of(self.topic, node, MESH)
    }

    /// Whom `node` pushes the event to.
    pub(super) fn recipients_of(&self, node: Node) -> &'a [Node] {
        let floods = self.rules.flood_publish && node == self.publisher;
        self.plan.part_of(self.topic, node, if floods { ALL } else { MESH })
    }

    /// The microseconds until a node's next heartbeat, from its receipt of an event or from the
    /// start of a stream.
    pub(super) fn heartbeat_phase(&self, node: Node) -> u64 {
        self.phases.index(!u64::from(node.0), self.rules.heartbeat_micros() as usize) as u64
    }

    /// The peers that get an IHAVE at one heartbeat of `holder`.
    pub(super) fn pick_for_gossip(
        &self,
        holder: Node,
        random: &mut Random,
        picks: &mut Vec<u32>,
    ) -> impl Iterator<Item = Node> {
        let others = match holder == self.publisher && !self.beyond_fan_out.is_empty() {
            true => self.beyond_fan_out,
            false => self.plan.part_of(self.topic, holder, OTHERS),
        };
        let by_factor = (self.rules.gossip_factor * others.len() as f64) as usize;
        let count = others.len().min(by_factor.max(self.rules.gossip_degree as usize));
        random.distinct(count, others.len(), picks);
        picks.iter().map(|&pick| others[pick as usize])
    }

    /// Without times, the event first floods the meshes. Each heartbeat's gossip then starts a new
    /// wave.
    fn carry_by_hops(&self, flight: &mut Flight<'_>, random: &mut Random) {
        // Wave `w` is the receipts from `waves[w]` on: those that came after heartbeat `w`.
        let (mut waves, mut holders, mut picks) = (vec![0], Vec::new(), Vec::new());
        loop {
            flight
                .spread(|receipt, recipients| recipients.extend(self.recipients_of(receipt.node)));
            waves.push(flight.receipts().len());
            holders.clear();
            for (age, wave) in (0..self.heartbeats).zip(waves.windows(2).rev()) {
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
                let wait_micros = phase + u64::from(age) * self.rules.heartbeat_micros();
                if flight.forwards(holder) {
                    let told = self.pick_for_gossip(holder, random, &mut picks);
                    told.for_each(|peer| gossip(flight, holder, peer, wait_micros));
                }
            }
        }
    }
}

impl Routing for MeshRouter<'_> {
    type TopicPlan = MeshPlan;

    fn prepare(
        &self,
        topic: Subscribers<'_>,
        MeshPlan { peers, spans }: &mut MeshPlan,
    ) -> PathSummary {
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
        PathSummary::default()
    }

    fn carry(&self, topic: Subscribers<'_>, plan: &MeshPlan, flight: &mut Flight<'_>) {
        let (publisher, mut random) = (flight.publisher(), flight.random(Purpose::Gossip));
        let beyond_fan_out = if topic.has(publisher) {
            Vec::new()
        } else {
            self.fan_out(topic, flight, &mut random)
        };
        match flight.is_timed() {
            true => flight.leave_to_reactions(random, beyond_fan_out),
            false => self
                .carrier(topic, plan, publisher, &beyond_fan_out)
                .carry_by_hops(flight, &mut random),
        }
    }

    fn react(&self, topic: Subscribers<'_>, plan: &MeshPlan, moment: &mut Moment<'_>) {
        self.carrier(topic, plan, moment.publisher, moment.spare_peers).react(moment);
    }

    fn list_peers(
        &self,
        topic: Subscribers<'_>,
        plan: &MeshPlan,
        subscriber: Node,
        peers: &mut Vec<Node>,
    ) {
        peers.extend(plan.part_of(topic, subscriber, MESH));
    }
}

/// An IHAVE, and for a peer that lacks the event an IWANT and the event.
fn gossip(flight: &mut Flight<'_>, holder: Node, peer: Node, wait_micros: u64) {
    if flight.control(holder, peer) && !flight.has_received(peer) && flight.control(peer, holder) {
        let micros = wait_micros + 2 * flight.one_way_micros(holder, peer);
        flight.send_after(holder, peer, Wait { hops: 2, micros });
    }
}

impl MeshRouter<'_> {
    #[inline(always)]
    fn carrier<'a>(
        &'a self,
        topic: Subscribers<'a>,
        plan: &'a MeshPlan,
        publisher: Node,
        beyond_fan_out: &'a [Node],
    ) -> Carrier<'a> {
        let Self { rules, phases, .. } = self;
        let has_gossip = rules.gossip_degree > 0 || rules.gossip_factor > 0.0;
        let heartbeats = if has_gossip { rules.gossip_heartbeats } else { 0 };
        Carrier { topic, plan, rules, publisher, heartbeats, beyond_fan_out, phases: *phases }
    }

    /// Whether the peers of `node` take it for a subscriber. It announces nothing while it is down.
    fn has_announced(&self, topic: Subscribers<'_>, node: Node) -> bool {
        if self.context.now.interests().are_steady() {
            return topic.has(node);
        }
        let state = self.topics.get(topic.id);
        state.rank(node).is_some_and(|rank| state.subscriptions[rank].announced == 1)
    }

    /// A publisher outside the topic sends to `D` of its peers in it, or floods them all, and finds
    /// more if it has too few. An owner keeps its fan-out, and looks for peers between its events.
    /// Returns the peers that are left for gossip.
    fn fan_out(
        &self,
        topic: Subscribers<'_>,
        flight: &mut Flight<'_>,
        random: &mut Random,
    ) -> Vec<Node> {
        let (me, CycleView { settings, connections, .. }) = (flight.publisher(), &self.context);
        let mut peers: Vec<Node> = connections
            .among(me, self.topics.get(topic.id).members)
            .filter(|&peer| self.has_announced(topic, peer))
            .collect();
        let (degree, mut known) = (settings.mesh_degree as usize, peers.len());
        let fan_out = if self.rules.flood_publish { usize::MAX } else { degree };
        let is_owner = self.context.owner_of(topic.id) == Some(me);
        if is_owner {
            // An order that lasts, so that the fan-out changes only with the connections.
            let order = Streams::new(self.context.now.seed, Purpose::FanOut, 0);
            peers.sort_unstable_by_key(|peer| order.key(topic.id.key_with(peer.0)));
        }
        for _ in 0..fan_out.min(known) {
            let at = if is_owner { peers.len() - 1 } else { random.index(peers.len()) };
            flight.send(me, peers.swap_remove(at));
        }
        if known >= if is_owner { 1 } else { degree } {
            return peers;
        }
        let (keeper, wait) = self.find_keeper(topic, flight);
        let (state, mut records, mut reply) =
            (self.topics.get(topic.id), ProviderRecords::default(), Vec::new());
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
            if known > fan_out {
                peers.push(provider);
            } else {
                let micros = wait.micros + 2 * flight.one_way_micros(me, provider);
                flight.send_after(me, provider, Wait { hops: wait.hops + 2, micros });
            }
        }
        peers
    }

    /// Looks up the node that stores the topic's providers. A lost request takes a round trip too.
    fn find_keeper(&self, topic: Subscribers<'_>, flight: &mut Flight<'_>) -> (Node, Wait) {
        let (me, aim) = (flight.publisher(), self.dht.ring.aim(self.topic_ids[topic.id.index()]));
        let (mut lookup, mut wait) = (ProviderLookup::new(me), Wait::default());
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
