//! The way of an event in a custom protocol.

use super::event::EventView;
use super::system::CustomNodes;
use super::{Arrival, CustomProtocol, Peer};
use crate::delivery::{
    Act, Flight, Gateways, Moment, Observation, PathSummary, Receipt, RelayPlan, Rendezvous,
    Routing, Station, Step, Subscribers, UpkeepVisitor,
};
use crate::engine::random::{Purpose, mix64};
use crate::engine::{Node, Topic};
use crate::kernels::Audience;
use crate::scenario::users_code;
use crate::workload::{Now, TICKS_PER_MS};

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

    fn react(&mut self, moment: &mut Moment<'_>) {
        let nodes = self.router.nodes.states.len();
        let control = match moment.step {
            Step::Ready if moment.forwards => None,
            Step::Signal { from, word } => Some((from, word, moment.serial)),
            _ => return,
        };
        users_code(|| assert!(!moment.is_endless, "the control messages of an event do not end"));
        let view = EventView {
            arrival: moment.arrival.filter(|_| moment.is_ready).map(arrival_of),
            time_ms: Some(moment.ticks as f64 / TICKS_PER_MS),
            note: moment.note,
            signals: P::IN_TIME.then(Vec::new),
        };
        let mut recipients = Vec::new();
        let view = self.act(moment.me, view, control, &mut recipients);
        moment.note = view.note;
        moment.acts.extend(recipients.into_iter().filter_map(|to| {
            match (view.arrival?, control) {
                (arrival, None) => (to != arrival.sender).then_some(Act::Forward(to)),
                (_, Some(_)) => Some(Act::Send { to, hops_before: 0 }),
            }
        }));
        let signals = view.signals.into_iter().flatten();
        moment.acts.extend(signals.filter_map(|(to, word, delay)| match delay {
            Some(after_ticks) => Some(Act::Remind { after_ticks, word }),
            None => (to.index() < nodes).then_some(Act::Signal { to, word }),
        }));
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
        let mut random = flight.random(Purpose::Flights);
        if flight.is_timed() {
            return flight.leave_to_reactions(random, Vec::new());
        }
        let mut actor = Actor::new(self, topic, plan, random.bits());
        flight.spread(|receipt, recipients| {
            let view = EventView { arrival: Some(arrival_of(receipt)), ..EventView::default() };
            actor.act(receipt.node, view, None, recipients);
        });
    }

    fn react(&self, topic: Subscribers<'_>, plan: &RelayPlan, moment: &mut Moment<'_>) {
        let key = self.now.streams(Purpose::Flights).of(moment.key).bits();
        Actor::new(self, topic, plan, key).react(moment);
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
