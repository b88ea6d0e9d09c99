//! The way of an event in a custom protocol.

use super::system::Nodes;
use super::{CustomProtocol, Peer};
use crate::delivery::{
    Flight, Forwarding, Gateways, Observation, RelayDesk, Rendezvous, Routing, Structure,
    Subscribers,
};
use crate::engine::random::{Purpose, mix64};
use crate::engine::{Node, Topic};
use crate::protocols::extension::users_code;
use crate::workload::Now;

/// The subscribers that the protocol says are gateways.
pub struct OwnGateways<'a, P: CustomProtocol> {
    pub nodes: &'a Nodes<'a, P>,
    pub observation: &'a Observation<'a>,
}

impl<P: CustomProtocol> Gateways for OwnGateways<'_, P> {
    fn forwarding(&self) -> Forwarding {
        Forwarding::Relays
    }

    fn find(&self, topic: Topic, subscribers: &mut Vec<Node>, gateways: &mut Vec<Node>) {
        let (Nodes { protocol, base, states, .. }, now) = (self.nodes, self.observation.now);
        self.observation.topics().audience.subscribers(topic, subscribers);
        let mut topics = Vec::new();
        gateways.clone_from(subscribers);
        gateways.retain(|&node| {
            let me = base.peer(now, node, now.streams(Purpose::Custom).of(0), &mut topics);
            users_code(|| protocol.is_gateway(&me, &states[node.index()], topic.0))
        });
    }
}

pub struct Router<'a, P: CustomProtocol> {
    pub nodes: &'a Nodes<'a, P>,
    pub now: Now<'a>,
    /// `None` without a ring.
    pub paths: Option<Rendezvous<'a>>,
}

impl<P: CustomProtocol> Router<'_, P> {
    /// `key` tells the event's random draws from those of others.
    fn forwarder(
        &self,
        topic: Subscribers<'_>,
        desk: &RelayDesk,
        key: u64,
    ) -> impl FnMut(Node, &mut Vec<Node>) {
        let Nodes { protocol, base, states, .. } = self.nodes;
        let (mut topics, mut relay_peers) = (Vec::new(), Vec::new());
        move |node, recipients| {
            relay_peers.clear();
            self.paths
                .iter()
                .for_each(|it| it.list_recipients((topic, desk), node, &mut relay_peers));
            let random = self.now.streams(Purpose::Custom).of(mix64(key) ^ u64::from(node.0));
            let mut me = Peer {
                relay_peers: &relay_peers,
                ..base.peer(self.now, node, random, &mut topics)
            };
            users_code(|| protocol.forward(&mut me, &states[node.index()], topic.id.0, recipients));
            recipients.retain(|&peer| peer != node && peer.index() < states.len());
        }
    }
}

impl<P: CustomProtocol> Routing for Router<'_, P> {
    type Desk = RelayDesk;

    fn list_subscribers(
        &self,
        observation: &Observation<'_>,
        topic: Topic,
        desk: &mut RelayDesk,
        subscribers: &mut Vec<Node>,
    ) {
        match &self.paths {
            Some(paths) => paths.list_subscribers(observation, topic, desk, subscribers),
            None => observation.topics().audience.subscribers(topic, subscribers),
        }
    }

    fn prepare(&self, topic: Subscribers<'_>, desk: &mut RelayDesk) -> Structure {
        let structure = self.paths.as_ref().map(|paths| paths.prepare(topic, desk));
        structure.filter(|structure| structure.gateways != Some(0)).unwrap_or_default()
    }

    fn carry(&self, topic: Subscribers<'_>, desk: &RelayDesk, flight: &mut Flight<'_>) {
        let key = flight.random(Purpose::Flights).bits();
        flight.spread(self.forwarder(topic, desk, key));
    }

    fn list_peers(
        &self,
        topic: Subscribers<'_>,
        desk: &RelayDesk,
        node: Node,
        peers: &mut Vec<Node>,
    ) {
        self.forwarder(topic, desk, 0)(node, peers);
    }
}
