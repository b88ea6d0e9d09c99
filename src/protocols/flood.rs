//! Flooding, TERA's baseline: every event goes to every node, over one Cyclon overlay.

use super::{CycleRecord, PubSub, timed};
use crate::delivery::{self, Flight, Measurement, Observation, Routing, Subscribers};
use crate::engine::Node;
use crate::overlay::LinkKind;
use crate::overlay::cyclon::Cyclon;
use crate::workload::Now;

pub struct Flood(pub Cyclon);

impl PubSub for Flood {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        record.messages_sampling += timed(&mut record.seconds_sampling, || self.0.exchange(now));
    }

    fn measure(&self, _: usize, observation: &Observation<'_>) -> Option<Measurement> {
        delivery::measure(observation, self)
    }

    fn list_links(&self, node: Node, links: &mut Vec<(Node, LinkKind)>) {
        links.extend(self.0.peers(node).map(|peer| (peer, LinkKind::View)));
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        vec![self.0.views.hash()]
    }
}

impl Routing for Flood {
    type Desk = ();

    fn carry(&self, _: Subscribers<'_>, (): &(), flight: &mut Flight<'_>) {
        flight.spread(|node, recipients| recipients.extend(self.0.peers(node)));
    }

    fn list_peers(&self, _: Subscribers<'_>, (): &(), subscriber: Node, peers: &mut Vec<Node>) {
        peers.extend(self.0.peers(subscriber));
    }
}
