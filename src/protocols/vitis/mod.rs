//! Vitis: events flood the clusters that friends form, and elected gateways join the clusters.

mod friend_rule;

pub use friend_rule::FriendRule;

use super::{CycleRecord, Gossip, PubSub, gossip};
use crate::delivery::{Forwarding, Gateways, Measurement, Observation};
use crate::engine::random::mix64;
use crate::engine::{Node, Topic};
use crate::kernels::Election;
use crate::overlay::{FriendsGauge, Overlay};
use crate::workload::{Interests, Now, Presence};

/// A variant is a value of `d`.
pub struct Vitis<'a> {
    pub gossip: Gossip<'a>,
    pub election: Election<'a>,
    rule: FriendRule,
    gauge: FriendsGauge,
}

struct Elected<'a> {
    election: &'a Election<'a>,
    variant: usize,
}

impl<'a> Vitis<'a> {
    pub fn new(
        gossip: Gossip<'a>,
        mut election: Election<'a>,
        rule: FriendRule,
        now: Now<'_>,
    ) -> Self {
        withdraw(&mut election, now.interests);
        Self { gossip, election, rule, gauge: FriendsGauge::new(now.wire.node_count(), now.seed) }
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
        let Self { gossip: Gossip { overlay, ring, .. }, election, rule, .. } = self;
        record.messages_probes += rule.as_nodes(now, |new_scorer| {
            gossip::keep_up((overlay, ring), now, new_scorer, record, |links| {
                election.round(links);
                withdraw(election, now.interests);
            });
        });
    }

    fn measure(&self, variant: usize, observation: &Observation<'_>) -> Option<Measurement> {
        self.gossip.measure(observation, &self.gateways(variant))
    }

    fn overlay(&self) -> Option<&Overlay> {
        Some(&self.gossip.overlay)
    }

    fn overlay_mut(&mut self) -> Option<&mut Overlay> {
        Some(&mut self.gossip.overlay)
    }

    fn friends_correct(&mut self, now: Now<'_>, presence: &Presence<'_>) -> Option<f64> {
        let Self { gossip: Gossip { overlay, ring, .. }, rule, gauge, .. } = self;
        rule.as_observer(now, |new_scorer| gauge.read((overlay, ring), (now, presence), new_scorer))
    }

    fn election_hash(&self, variant: usize) -> Option<u64> {
        Some(self.election.sum(variant, |topic, node, proposal| {
            let who = mix64(topic.key_with(node.0));
            let way = proposal.hops << Node::BITS | proposal.parent.0;
            mix64(who ^ (u64::from(proposal.gateway.0) << 32 | u64::from(way)))
        }))
    }

    fn hashes(&self, variant: usize) -> Vec<u64> {
        self.gossip.overlay.hashes().into_iter().chain(self.election_hash(variant)).collect()
    }
}

impl Gateways for Elected<'_> {
    fn forwarding(&self) -> Forwarding {
        Forwarding::ClustersAndRelays
    }

    fn find(&self, topic: Topic, subscribers: &mut Vec<Node>, gateways: &mut Vec<Node>) {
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
