//! The lab of the gateway kernel.

use super::network::Network;
use super::timer::{Work, in_pieces};
use super::{Contender, Mismatch};
use crate::engine::{Links, Node, Topic};
use crate::kernels::{
    Cpu, Election, PlainElection, PlainRows, PlainRule, Proposal, Round, SubscriptionShape, Terms,
    TopicRows, plain_rule,
};
use crate::protocols::vitis::VitisParameters;
use crate::scenario::{InvalidScenario, require};
use std::hint::black_box;

/// After so many rounds, proposals have travelled as far as the default `d` allows.
const ROUNDS_CHECKED: usize = 5;
/// Topics hold their elections independently, so in a large network a sample of them is checked.
/// It has about so many subscriptions.
pub(super) const SUBSCRIPTIONS_CHECKED: u64 = 1 << 19;
/// The nodes in one piece of a plain round.
const PIECE: usize = 64;

/// The links of an overlay, frozen, with an election on every topic.
pub(super) struct GatewayLab<'a> {
    network: &'a Network,
    links: Links<'a>,
    neighbours: Vec<Vec<Node>>,
    terms: Terms,
    /// The subscriptions to the topics that are checked.
    sample: PlainRows,
    /// The plain twin's proposals for those.
    expected: Vec<(Topic, Node, Proposal)>,
}

impl<'a> GatewayLab<'a> {
    pub(super) fn new(network: &'a Network, links: Links<'a>) -> Result<Self, InvalidScenario> {
        let subscriptions = network.rows.shape().subscriptions;
        require!(
            subscriptions > 0,
            "no node has a subscription, so the gateway kernel has no work; raise --subscriptions"
        );
        // A stride without a factor of 50 meets every lane of a bucket.
        let mut stride = subscriptions.div_ceil(SUBSCRIPTIONS_CHECKED) as u32 | 1;
        stride += if stride.is_multiple_of(5) { 2 } else { 0 };
        let mut lab = Self {
            network,
            links,
            neighbours: links.lists(),
            terms: Terms::two_way(VitisParameters::of(&network.scenario).d),
            sample: PlainRows::new(&EveryNthTopic { rows: &network.rows, stride }),
            expected: Vec::new(),
        };
        lab.expected = lab.elect_in_sample(plain_rule);
        Ok(lab)
    }

    /// The proposals that `rule` leads to, by topic and then by node.
    fn elect_in_sample(&self, rule: PlainRule) -> Vec<(Topic, Node, Proposal)> {
        let (world, sample) = (&self.network.world, &self.sample);
        let mut election =
            PlainElection::new(sample, world.ring.ids(), &world.topics().ids, self.terms);
        (0..ROUNDS_CHECKED).for_each(|_| election.round(&self.neighbours, rule));
        let mut proposals = Vec::new();
        for node in (0..self.network.node_count()).map(Node::at) {
            let entry = |&topic: &u32| (Topic(topic), node, election.proposal(node, topic));
            proposals.extend(sample.of(node).iter().map(entry));
        }
        proposals.sort_by_key(|(topic, ..)| topic.0);
        proposals
    }

    /// The simulator's own kernel, after the rounds that are checked.
    fn elect(&self, cpu: Cpu) -> Election {
        let (ids, topics) = (self.network.world.ring.ids(), self.network.world.topics());
        let mut election = Election::new(cpu, topics.audience(), ids, &topics.ids, &[self.terms]);
        (0..ROUNDS_CHECKED).for_each(|_| election.round(self.links));
        election
    }

    fn check(&self, found: &[(Topic, Node, Proposal)]) -> Result<(), Mismatch> {
        let mut pairs = found.iter().zip(&self.expected);
        match pairs.find(|(found, expected)| found != expected) {
            Some((found, expected)) => Err(Mismatch(format!("it has {found:?}, not {expected:?}"))),
            None if found.len() == self.expected.len() => Ok(()),
            None => Err(Mismatch("it has other subscribers".into())),
        }
    }

    /// Checks a contender for this kernel, and gives its work. The tuned kernel holds whole rounds,
    /// and a rule serves as many nodes as its time allows. Both go on from the checked rounds.
    pub(super) fn work_of(&self, contender: Contender) -> Result<Work<'_>, Mismatch> {
        let cpu = match contender {
            Contender::Tuned(_, cpu) => cpu,
            Contender::NodeByNode(_, rule) => {
                self.check(&self.elect_in_sample(rule))?;
                return Ok(self.node_by_node(rule));
            }
            _ => unreachable!("{contender:?} is no gateway kernel"),
        };
        let (mut election, mut found) = (self.elect(cpu), Vec::new());
        for topic in self.expected.chunk_by(|a, b| a.0 == b.0).map(|entries| entries[0].0) {
            election.visit(0, topic, |node, proposal| found.push((topic, node, proposal)));
        }
        self.check(&found)?;
        let subscriptions = self.network.rows.shape().subscriptions;
        Ok(Box::new(move |span| {
            span.repeat(&mut || {
                election.round(self.links);
                subscriptions
            })
        }))
    }

    fn node_by_node(&self, rule: PlainRule) -> Work<'_> {
        let Network { rows, world, .. } = self.network;
        let (nodes, proposals) = (rows.shape().nodes, std::sync::Arc::new(self.all_proposals()));
        in_pieces(Box::new(move || {
            let (proposals, mut next) = (proposals.clone(), Vec::new());
            Box::new(move |piece| {
                let round = Round {
                    node_ids: world.ring.ids(),
                    topic_ids: &world.topics().ids,
                    rows,
                    d: self.terms.d,
                    lookups: self.terms.lookups,
                    neighbours: &self.neighbours,
                    proposals: &proposals,
                };
                let vote = |at: usize| {
                    let me = Node::at(at % nodes);
                    next.resize(rows.len_of(me), Proposal::default());
                    rule(&round, me, black_box(&mut next));
                    next.len() as u64
                };
                (piece * PIECE..(piece + 1) * PIECE).map(vote).sum()
            })
        }))
    }

    /// Those of the tuned kernel, laid out for a rule, which might take minutes to reach them.
    fn all_proposals(&self) -> Vec<Proposal> {
        let (rows, election) = (&self.network.rows, self.elect(Cpu::fastest()));
        let mut proposals = vec![Proposal::default(); rows.flat().len()];
        let starts = (0..rows.shape().nodes).map(|node| rows.span(Node::at(node)).start);
        let mut places = Vec::from_iter(starts);
        for topic in (0..rows.shape().topics as u32).map(Topic) {
            election.visit(0, topic, |node, proposal| {
                proposals[places[node.index()]] = proposal;
                places[node.index()] += 1;
            });
        }
        proposals
    }
}

struct EveryNthTopic<'a> {
    rows: &'a PlainRows,
    stride: u32,
}

impl TopicRows for EveryNthTopic<'_> {
    /// Its counts of subscriptions are upper bounds.
    fn shape(&self) -> SubscriptionShape {
        self.rows.shape()
    }

    fn len_of(&self, node: Node) -> usize {
        self.rows.of(node).iter().filter(|topic| topic.is_multiple_of(self.stride)).count()
    }

    fn topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        self.rows.topics_of(node, topics);
        topics.retain(|topic| topic.is_multiple_of(self.stride));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::Kernel;
    use crate::scenario::{InputData, Scenario};

    #[test]
    fn the_check_passes_right_kernels_and_catches_one_that_ignores_d() {
        let scenario = Scenario { nodes: 300, topics: 200, cycles: 5, ..Scenario::default() };
        let network = Network::new(&scenario.with("d", 2), &InputData::default(), true).unwrap();
        let (overlay, _) = network.gossip(&false.into(), &|_| ()).unwrap();
        let lab = GatewayLab::new(&network, overlay.links()).unwrap();
        assert!(Kernel::Gateway.contenders().into_iter().all(|it| lab.work_of(it).is_ok()));
        let unbounded: PlainRule =
            |round, me, next| plain_rule(&Round { d: 63, ..*round }, me, next);
        assert!(lab.work_of(Contender::NodeByNode("unbounded", unbounded)).is_err());

        // All topics are in so small a sample, so the timed rule starts from the twin's proposals.
        let mut expected = lab.expected.clone();
        expected.sort_by_key(|(_, node, _)| *node);
        assert!(expected.iter().map(|it| it.2).eq(lab.all_proposals()));
    }
}
