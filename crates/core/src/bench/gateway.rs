//! The fixture of the gateway kernel.

use super::Mismatch;
use crate::engine::{Node, Topic};
use crate::kernels::{
    Cpu, Election, PlainElection, PlainRows, PlainRule, Proposal, Terms, TopicRows, plain_rule,
};
use crate::overlay::{Friends, Overlay};
use crate::protocols::common::ring;
use crate::protocols::vitis::VitisParameters;
use crate::scenario::{
    Conditions, InputData, InvalidScenario, PAPERS_CYCLES, Protocol, Scenario, Tuning, World,
};
use crate::workload::{Events, TopicWorkload};
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::OnceLock;

/// The overlay that a scenario's cycles build, frozen, with an election on every topic.
pub struct GatewayLab {
    world: Arc<World>,
    overlay: Overlay,
    neighbours: Vec<Vec<Node>>,
    rows: PlainRows,
    d: u32,
    /// The plain twin's proposals, by topic.
    expected: OnceLock<Vec<Vec<(Node, Proposal)>>>,
}

/// An election in progress.
pub struct GatewayKernel<'a> {
    lab: &'a GatewayLab,
    election: TunedOrPlain<'a>,
}

enum TunedOrPlain<'a> {
    Tuned(Election),
    Plain(PlainElection<'a>, PlainRule),
}

impl GatewayLab {
    /// After so many rounds, proposals have travelled as far as the default `d` allows.
    const ROUNDS_CHECKED: usize = 5;

    /// Runs the gossip of Vitis for the scenario's cycles, or else for the paper's.
    pub fn new(scenario: &Scenario) -> Result<Self, InvalidScenario> {
        let mut scenario = Scenario {
            protocol: Protocol::Vitis,
            events: Events::Sampled(0),
            cycles: if scenario.cycles == Scenario::LONG_RUN {
                PAPERS_CYCLES
            } else {
                scenario.cycles
            },
            ..scenario.clone()
        };
        scenario.set("elect", "all")?;
        scenario.validate()?;
        let world = World::new(&scenario, &InputData::default(), Tuning::best());
        let inputs = InputData::default();
        let mut conditions = Conditions::new(&world, &scenario, &inputs);
        let mut overlay =
            Overlay::new(conditions.now(), &world.ring, ring::settings_for(&scenario, None, 0));
        for cycle in 1..=scenario.cycles {
            conditions.cycle = cycle;
            let now = conditions.now();
            overlay.sample_peers(now);
            overlay.repair_ring(now, &world.ring);
            overlay.exchange_tables(
                now,
                &world.ring,
                Friends::Ranked(&|| world.topics().subscriptions.scorer(now.cpu)),
            );
        }
        overlay.exchange_profiles(conditions.now());
        // Links that were built only once carry no record of changes, so no round can skip a vote.
        let (neighbours, rows) =
            (overlay.links().lists(), PlainRows::new(&*world.topics().subscriptions));
        Ok(Self {
            world,
            overlay,
            neighbours,
            rows,
            d: VitisParameters::of(&scenario).d,
            expected: OnceLock::new(),
        })
    }

    /// The simulator's own kernel.
    pub fn tuned(&self, cpu: Cpu) -> GatewayKernel<'_> {
        let (TopicWorkload { ids: topic_ids, .. }, ring) =
            (&**self.world.topics(), &self.world.ring);
        GatewayKernel {
            lab: self,
            election: TunedOrPlain::Tuned(Election::new(
                cpu,
                self.world.topics().audience(),
                ring.ids(),
                topic_ids,
                &[Terms::two_way(self.d)],
            )),
        }
    }

    /// A kernel that applies `rule`, such as [`plain_rule`], to each node.
    pub fn node_by_node(&self, rule: PlainRule) -> GatewayKernel<'_> {
        let election = PlainElection::new(
            &self.rows,
            self.world.ring.ids(),
            &self.world.topics().ids,
            Terms::two_way(self.d),
        );
        GatewayKernel { lab: self, election: TunedOrPlain::Plain(election, rule) }
    }

    /// Compares a kernel that has not run yet with the plain twin, after five rounds.
    pub fn check(&self, kernel: &mut GatewayKernel<'_>) -> Result<(), Mismatch> {
        let expected = self.expected.get_or_init(|| {
            let mut twin = self.node_by_node(plain_rule);
            (0..Self::ROUNDS_CHECKED).for_each(|_| twin.round());
            self.topics().map(|topic| twin.proposals(topic)).collect()
        });
        (0..Self::ROUNDS_CHECKED).for_each(|_| kernel.round());
        let differs = |topic: u32| {
            let mut pairs = kernel.proposals(topic).into_iter().zip(&expected[topic as usize]);
            let ((node, found), (_, expected)) =
                pairs.find(|(found, expected)| found != *expected)?;
            Some(Mismatch(format!("on topic {topic}, {node:?} has {found:?}, not {expected:?}")))
        };
        self.topics().find_map_first(differs).map_or(Ok(()), Err)
    }

    fn topics(&self) -> impl IndexedParallelIterator<Item = u32> {
        (0..self.rows.shape().topics as u32).into_par_iter()
    }
}

impl GatewayKernel<'_> {
    /// One round for every node and topic, in the current rayon pool.
    pub fn round(&mut self) {
        match &mut self.election {
            TunedOrPlain::Tuned(election) => election.round(self.lab.overlay.links()),
            TunedOrPlain::Plain(election, rule) => election.round(&self.lab.neighbours, *rule),
        }
    }

    fn proposals(&self, topic: u32) -> Vec<(Node, Proposal)> {
        let (mut subscribers, mut proposals) = (Vec::new(), Vec::new());
        match &self.election {
            TunedOrPlain::Tuned(election) => {
                election.visit(0, Topic(topic), |node, proposal| proposals.push((node, proposal)))
            }
            TunedOrPlain::Plain(election, _) => {
                self.lab.world.topics().audience().subscribers(Topic(topic), &mut subscribers);
                proposals.extend(
                    subscribers.into_iter().map(|node| (node, election.proposal(node, topic))),
                );
            }
        }
        proposals
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_passes_right_kernels_and_catches_one_that_ignores_d() {
        let lab = GatewayLab::new(
            &Scenario { nodes: 300, topics: 200, cycles: 5, ..Scenario::default() }.with("d", 2),
        )
        .unwrap();
        lab.check(&mut lab.tuned(Cpu::fastest())).unwrap();
        lab.check(&mut lab.node_by_node(plain_rule)).unwrap();
        let mut unbounded = lab.node_by_node(|round, me, next| {
            let mut round = *round;
            round.d = 63;
            plain_rule(&round, me, next);
        });
        assert!(lab.check(&mut unbounded).is_err());
    }
}
