//! From the state in which some runs end to their outcomes.

use super::degrees::Topology;
use super::records::{self, NodeFacts};
use super::run::Simulation;
use super::world::Conditions;
use super::{CycleRecord, DeliveryMeans, Detail, Outcome};
use crate::delivery::{Measurement, Receipts};
use crate::kernels::TopicRows;
use crate::protocols::NodeLoad;

/// A run that ends with the present cycle.
pub struct Ending {
    /// Its place among the scenarios.
    pub run: usize,
    pub variant: usize,
    pub cycles: Vec<CycleRecord>,
    pub measurement: Option<Measurement>,
    pub loads: Vec<NodeLoad>,
}

/// All that the outcomes of one cycle need from the system, which may then be dropped.
pub struct Summary {
    drafts: Vec<Draft>,
    facts: Option<NodeFacts>,
}

/// An outcome that still lacks its records of nodes.
struct Draft {
    run: usize,
    outcome: Outcome,
    receipts: Option<Receipts>,
    loads: Vec<NodeLoad>,
}

impl Summary {
    pub fn of(simulation: &Simulation<'_>, endings: Vec<Ending>, detail: Detail) -> Self {
        let Simulation { conditions, system, .. } = simulation;
        let Conditions { world, scenario, presence, interests, .. } = conditions;
        let shape = world.subscriptions.shape();
        let links = system.links().filter(|_| conditions.now().wire.is_perfect());
        let topology = Topology { system: system.as_ref(), presence, links };
        let facts = detail.nodes.then(|| NodeFacts::of(&topology));
        let (connections_per_node, in_degree_max) =
            topology.summary(facts.as_ref().map(|facts| &facts.degrees[..]));
        let draft = |Ending { run, variant, cycles, measurement, loads }| {
            let (receipts, topics) =
                measurement.map_or((None, Vec::new()), |last| (last.receipts, last.topics));
            let outcome = Outcome {
                nodes: shape.nodes as u64,
                topics: if world.content.is_some() { 0 } else { shape.topics as u64 },
                subscriptions_total: match world.content {
                    Some(_) => shape.nodes as u64,
                    None => interests.current().shape().subscriptions,
                },
                digest: records::digest(system.hashes(variant), &cycles[cycles.len() - 1]),
                means: scenario.means_from().and_then(|first| DeliveryMeans::of(&cycles, first)),
                connections_per_node,
                in_degree_max,
                seconds_cycles: cycles.iter().map(CycleRecord::seconds_upkeep).sum(),
                seconds_total: 0.0,
                cycles,
                node_records: None,
                topic_records: detail.topics.then_some(topics),
                link_records: detail.links.then(|| records::links(&world.ring, &topology)),
            };
            Draft { run, outcome, receipts, loads }
        };
        Self { drafts: endings.into_iter().map(draft).collect(), facts }
    }

    /// Each with its run's place among the scenarios.
    pub fn into_outcomes(self, conditions: &Conditions<'_>) -> Vec<(usize, Outcome)> {
        let complete = |Draft { run, outcome, receipts, loads }| {
            let records = |facts| records::nodes(conditions, facts, receipts.as_ref(), &loads);
            (run, Outcome { node_records: self.facts.as_ref().map(records), ..outcome })
        };
        self.drafts.into_iter().map(complete).collect()
    }
}
