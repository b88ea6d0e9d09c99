//! The way of an event in a custom protocol.

use super::event::EventView;
use super::system::CustomNodes;
use super::{Arrival, CustomProtocol, Peer};
use crate::delivery::{
    Flight, Gateways, Observation, PathSummary, Receipt, RelayPlan, Rendezvous, Routing, Station,
    Step, Subscribers, UpkeepVisitor,
};
use crate::engine::random::{Purpose, mix64};
use crate::engine::{FastMap, Node, Topic};
use crate::kernels::Audience;
use crate::scenario::users_code;
use crate::workload::{Now, TICKS_PER_MS};

/// Control messages that answer each other for ever would hang a run. An event may have so many for each node.
const SIGNALS_PER_NODE_MAX: u64 = 10_000;

/// The subscribers that the protocol says are gateways.
pub(super) struct OwnGateways<'a, P: CustomProtocol> {
    pub nodes: &'a CustomNodes<P>,
    pub observation: &'a Observation<'a>,
}

impl<P: CustomProtocol> Gateways for OwnGateways<'_, P> {
    fn find(&self, topic: Topic, subscribers: &mut Vec<Node>, gateways: &mut Vec<Node>) {
        let (CustomNodes { protocol, base, states, .. }, now) = (self.nodes, self.observation.now);
        self.observation.topics().audience().subscribers(topic, subscribers);
        let mut topics = Vec::new();
        gateways.clone_from(subscribers);
        gateways.retain(|&node| {
            let me = base.peer(now, node, now.streams(Purpose::Custom).of(0), &mut topics);
            users_code(|| protocol.is_gateway(&me, &states[node.index()], topic.0))
        });
    }
}

pub(super) struct CustomRouter<'a, P: CustomProtocol> {
    pub nodes: &'a CustomNodes<P>,
    pub now: Now<'a>,
    pub is_timed: bool,
    /// `None` without a ring.
    pub paths: Option<Rendezvous<'a>>,
}

/// Lets nodes act on one event.
struct Actor<'a, P: CustomProtocol> {
    router: &'a CustomRouter<'a, P>,
    topic: Subscribers<'a>,
    plan: &'a RelayPlan,
    /// Tells the event's random draws from those of others.
    key: u64,
    topics: Vec<u32>,
    relay_peers: Vec<Node>,
}

fn arrival_of(Receipt { sender, hops, .. }: Receipt) -> Arrival {
    Arrival { sender, hops }
}

impl<'a, P: CustomProtocol> Actor<'a, P> {
    fn new(
        router: &'a CustomRouter<'a, P>,
        topic: Subscribers<'a>,
        plan: &'a RelayPlan,
        key: u64,
    ) -> Self {
        Self { router, topic, plan, key, topics: Vec::new(), relay_peers: Vec::new() }
    }

    /// Calls the user's `forward`, or `receive_control` if `control` has a sender, a word and a
    /// serial.
    fn act(
        &mut self,
        node: Node,
        event: EventView,
        control: Option<(Node, u32, u64)>,
        recipients: &mut Vec<Node>,
    ) -> EventView {
        let Self {
            router: CustomRouter { nodes, now, paths, .. },
            topic,
            plan,
            key,
            topics,
            relay_peers,
        } = self;
        let CustomNodes { protocol, base, states, .. } = nodes;
        relay_peers.clear();
        paths.iter().for_each(|it| it.list_intended(*topic, plan, node, relay_peers));
        let serial = control.map_or(0, |(_, _, serial)| serial << Node::BITS);
        let random = now.streams(Purpose::Custom).of(mix64(*key) ^ u64::from(node.0) ^ serial);
        let mut me = Peer { relay_peers, event, ..base.peer(*now, node, random, topics) };
        let (state, topic) = (&states[node.index()], topic.id.0);
        users_code(|| match control {
            None => protocol.forward(&mut me, state, topic, recipients),
            Some((from, word, _)) => {
                protocol.receive_control(&mut me, state, topic, from, word, recipients)
            }
        });
        recipients.retain(|&peer| peer != node && peer.index() < states.len());
        me.event
    }

    fn carry_in_time(&mut self, flight: &mut Flight<'_>) {
        let nodes = self.router.nodes.states.len();
        let (mut notes, mut recipients, mut serial) = (FastMap::default(), Vec::new(), 0);
        while let Some(step) = flight.next_step() {
            let (node, control) = match step {
                Step::Ready(receipt) if !flight.forwards(receipt.node) => continue,
                Step::Ready(receipt) => (receipt.node, None),
                Step::Signal { from, to, word } => {
                    serial += 1;
                    let is_finite = serial <= SIGNALS_PER_NODE_MAX * nodes as u64;
                    users_code(|| {
                        assert!(is_finite, "the control messages of an event do not end")
                    });
                    (to, Some((from, word, serial)))
                }
            };
            let view = EventView {
                arrival: flight.holding_of(node).map(arrival_of),
                time_ms: Some(flight.now_ticks() as f64 / TICKS_PER_MS),
                note: notes.remove(&node).unwrap_or(0),
                signals: P::IN_TIME.then(Vec::new),
            };
            let view = self.act(node, view, control, &mut recipients);
            notes.extend((view.note != 0).then_some((node, view.note)));
            for to in recipients.drain(..) {
                match (view.arrival, control) {
                    (Some(arrival), None) if to != arrival.sender => flight.forward(node, to),
                    (Some(_), Some(_)) => _ = flight.send(node, to),
                    _ => {}
                }
            }
            for (to, word, delay) in view.signals.into_iter().flatten() {
                match delay {
                    Some(ticks) => flight.remind(node, ticks, word),
                    None if to.index() < nodes => flight.signal(node, to, word),
                    None => {}
                }
            }
        }
    }
}

impl<P: CustomProtocol> Routing for CustomRouter<'_, P> {
    type TopicPlan = RelayPlan;

    const IN_TIME: bool = P::IN_TIME;

    fn list_subscribers(
        &self,
        observation: &Observation<'_>,
        topic: Topic,
        audience: &Audience,
        plan: &mut RelayPlan,
        subscribers: &mut Vec<Node>,
    ) {
        match &self.paths {
            Some(paths) => paths.list_subscribers(observation, topic, audience, plan, subscribers),
            None => audience.subscribers(topic, subscribers),
        }
    }

    fn prepare(&self, topic: Subscribers<'_>, plan: &mut RelayPlan) -> PathSummary {
        let structure = self.paths.as_ref().map(|paths| paths.prepare(topic, plan));
        structure.filter(|structure| structure.gateways != Some(0)).unwrap_or_default()
    }

    fn visit_upkeep(&self, plan: &RelayPlan, visit: UpkeepVisitor<'_>) {
        self.paths.iter().for_each(|paths| paths.visit_upkeep(plan, visit));
    }

    fn stations(&self, plan: &RelayPlan) -> Vec<Station> {
        self.paths.iter().flat_map(|paths| paths.stations(plan)).collect()
    }

    fn carry(&self, topic: Subscribers<'_>, plan: &RelayPlan, flight: &mut Flight<'_>) {
        let mut actor = Actor::new(self, topic, plan, flight.random(Purpose::Flights).bits());
        if flight.is_timed() {
            return actor.carry_in_time(flight);
        }
        flight.spread(|receipt, recipients| {
            let view = EventView { arrival: Some(arrival_of(receipt)), ..EventView::default() };
            actor.act(receipt.node, view, None, recipients);
        });
    }

    fn list_peers(
        &self,
        topic: Subscribers<'_>,
        plan: &RelayPlan,
        node: Node,
        peers: &mut Vec<Node>,
    ) {
        // A node's peers are those that it would send an event of its own to.
        let view = EventView {
            arrival: Some(Arrival { sender: node, hops: 0 }),
            time_ms: self.is_timed.then_some(0.0),
            note: 0,
            signals: P::IN_TIME.then(Vec::new),
        };
        Actor::new(self, topic, plan, 0).act(node, view, None, peers);
    }
}
