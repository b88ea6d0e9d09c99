//! Gateway elections, by the paper's rule or a user's. `variant` picks one of several, as for each
//! `d`.

use crate::delivery::{Gateways, StemAnswer, StemAnswers};
use crate::engine::random::mix64;
use crate::engine::{Archive, Links, Node, Topic};
use crate::kernels::Election;
use crate::workload::Interests;

pub(super) trait Elections: Send + Sync {
    /// Each subscriber makes its next proposals from those that came over `links`.
    fn round(&mut self, links: Links<'_>);

    /// Until the next round, a node proposes nothing for a topic that it does not hold.
    fn withdraw(&mut self, interests: &Interests);

    /// Appends all who may hold `topic`, ascending, and those of them that are gateways.
    fn list(
        &self,
        variant: usize,
        topic: Topic,
        subscribers: &mut Vec<Node>,
        gateways: &mut Vec<Node>,
    );

    fn hash(&self, variant: usize) -> u64;

    fn state(&mut self, variant: usize, archive: &mut Archive);
}

impl Elections for Election {
    fn round(&mut self, links: Links<'_>) {
        Election::round(self, links);
    }

    fn withdraw(&mut self, interests: &Interests) {
        Election::withdraw(self, |node, topic| interests.holds(node, topic));
    }

    fn list(
        &self,
        variant: usize,
        topic: Topic,
        subscribers: &mut Vec<Node>,
        gateways: &mut Vec<Node>,
    ) {
        self.visit(variant, topic, |node, proposal| {
            subscribers.push(node);
            if proposal.hops == 0 {
                gateways.push(node);
            }
        });
    }

    fn hash(&self, variant: usize) -> u64 {
        self.sum(variant, |topic, node, proposal| {
            let way = proposal.hops << Node::BITS | proposal.parent.0;
            let said = u64::from(proposal.gateway.0) << 32 | u64::from(way);
            mix64(mix64(topic.key_with(node.0)) ^ said)
        })
    }

    fn state(&mut self, variant: usize, archive: &mut Archive) {
        Election::state(self, variant, archive);
    }
}

/// The gateways of one variant.
pub(super) struct Elected<'a> {
    pub elections: &'a dyn Elections,
    pub variant: usize,
    pub stems: Option<&'a StemAnswers>,
}

impl Gateways for Elected<'_> {
    fn find(&self, topic: Topic, subscribers: &mut Vec<Node>, gateways: &mut Vec<Node>) {
        subscribers.clear();
        gateways.clear();
        self.elections.list(self.variant, topic, subscribers, gateways);
    }

    fn stem_answers(&self, topic: Topic) -> &[StemAnswer] {
        self.stems.map_or(&[], |stems| stems.of(topic))
    }
}
