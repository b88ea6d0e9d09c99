//! Vitis: events flood the clusters that friends form, and elected gateways join the clusters.

use super::{CycleRecord, Gossip, PubSub, gossip};
use crate::delivery::{Forwarding, Gateways, Measurement, Observation};
use crate::engine::Node;
use crate::engine::random::mix64;
use crate::kernels::{Election, ScorerOf};
use crate::overlay::{Locality, Overlay};
use crate::workload::{Interests, Now};

/// A variant is a value of `d`.
pub struct Vitis<'a> {
    pub gossip: Gossip<'a>,
    pub election: Election<'a>,
    /// The exponent of the round trip in the utility.
    locality: f64,
    /// Replaces the paper's utility.
    pub own_utility: Option<ScorerOf>,
}

struct Elected<'a> {
    election: &'a Election<'a>,
    variant: usize,
}

impl<'a> Vitis<'a> {
    pub fn new(
        gossip: Gossip<'a>,
        mut election: Election<'a>,
        locality: f64,
        interests: &Interests<'_>,
    ) -> Self {
        withdraw(&mut election, interests);
        Self { gossip, election, locality, own_utility: None }
    }

    pub fn gateways(&self, variant: usize) -> impl Gateways {
        Elected { election: &self.election, variant }
    }
}

/// A profile has proposals only for the topics that its node holds.
fn withdraw(election: &mut Election<'_>, interests: &Interests<'_>) {
    if !interests.are_steady() {
        election.withdraw(|node, topic| interests.holds(node, topic));
    }
}

impl PubSub for Vitis<'_> {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        let Self { gossip: Gossip { overlay, ring, .. }, election, locality, own_utility } = self;
        let locality = Locality::new(now, *locality);
        let new_scorer = || {
            let rows = now.interests.current();
            let by_interest =
                own_utility.as_ref().map_or_else(|| rows.scorer(now.cpu), |own| own(rows));
            match &locality {
                Some(locality) => locality.scorer(by_interest),
                None => by_interest,
            }
        };
        gossip::keep_up((overlay, ring), now, &new_scorer, record, |links| {
            election.round(links);
            withdraw(election, now.interests);
        });
        record.messages_probes += locality.as_ref().map_or(0, Locality::messages);
    }

    fn measure(&self, variant: usize, observation: &Observation<'_>) -> Option<Measurement> {
        self.gossip.measure(observation, &self.gateways(variant))
    }

    fn overlay(&self) -> Option<&Overlay> {
        Some(&self.gossip.overlay)
    }

    fn hashes(&self, variant: usize) -> Vec<u64> {
        let proposals = self.election.sum(variant, |topic, node, proposal| {
            let who = mix64(u64::from(topic) << 32 | u64::from(node.0));
            let way = proposal.hops << Node::BITS | proposal.parent.0;
            mix64(who ^ (u64::from(proposal.gateway.0) << 32 | u64::from(way)))
        });
        self.gossip.overlay.hashes().into_iter().chain([proposals]).collect()
    }
}

impl Gateways for Elected<'_> {
    fn forwarding(&self) -> Forwarding {
        Forwarding::ClustersAndRelays
    }

    fn find(&self, topic: u32, subscribers: &mut Vec<Node>, gateways: &mut Vec<Node>) {
        subscribers.clear();
        gateways.clear();
        self.election.visit(self.variant, topic, |node, proposal| {
            subscribers.push(node);
            if proposal.hops == 0 {
                gateways.push(node);
            }
        });
    }
}
