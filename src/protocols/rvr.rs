//! RVR, rendezvous routing: every subscriber joins its topic's tree, and events follow the tree.

use super::{CycleRecord, Gossip, PubSub};
use crate::delivery::{Forwarding, Gateways, Measurement, Observation};
use crate::engine::{Node, Topic};
use crate::kernels::Audience;
use crate::overlay::Overlay;
use crate::workload::Now;

/// Trees follow from the tables, so there is no other state to keep.
pub struct Rvr<'a> {
    pub gossip: Gossip<'a>,
    pub audience: &'a Audience,
}

impl PubSub for Rvr<'_> {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        self.gossip.step(now, record);
    }

    fn measure(&self, _: usize, observation: &Observation<'_>) -> Option<Measurement> {
        self.gossip.measure(observation, self)
    }

    fn overlay(&self) -> Option<&Overlay> {
        Some(&self.gossip.overlay)
    }

    fn overlay_mut(&mut self) -> Option<&mut Overlay> {
        Some(&mut self.gossip.overlay)
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        self.gossip.overlay.hashes().into_iter().chain([0]).collect()
    }
}

impl Gateways for Rvr<'_> {
    fn forwarding(&self) -> Forwarding {
        Forwarding::Relays
    }

    fn find(&self, topic: Topic, subscribers: &mut Vec<Node>, gateways: &mut Vec<Node>) {
        self.audience.subscribers(topic, subscribers);
        gateways.clone_from(subscribers);
    }
}
