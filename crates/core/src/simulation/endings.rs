//! From the state in which some runs end to their outcomes.

use super::degrees::Topology;
use super::records::{self, NodeFacts};
use super::timetable::first_needed;
use super::{Load, Outcome, figures};
use crate::delivery::{Measurement, NodeLoad, Receipts};
use crate::engine::Node;
use crate::kernels::TopicRows;
use crate::protocols::{CycleRecord, System};
use crate::scenario::{Conditions, Detail, Scenario, Settings};
use crate::workload::Trace;
use crate::workload::Usage;

/// A run that ends with the present cycle.
pub struct Ending {
    /// Its place among the runs.
    pub run: usize,
    pub variant: usize,
    pub cycles: Vec<CycleRecord>,
    pub measurement: Option<Measurement>,
    pub loads: Vec<NodeLoad>,
    /// That of its last cycle, if it was counted node by node.
    pub upkeep: Option<Usage>,
    pub settings: Settings,
    pub is_long_run: Option<bool>,
}

/// A run shows the measurements that feed its means only if it needs them, so that its table is the
/// same whichever runs shared its overlay. Nor do they fill the gaps of `--measure-every`.
fn hide_other_measurements(run: &Settings, cycles: &mut [CycleRecord]) {
    let first = first_needed(run).filter(|_| run.scenario.measure_every.is_none());
    let is_hidden = |it: &&mut CycleRecord| {
        it.is_measured_for_means && first.is_none_or(|first| it.cycle < first)
    };
    cycles.iter_mut().filter(is_hidden).for_each(CycleRecord::forget_measurement);
}

/// All that the outcomes of one cycle need from the simulation, which may then be dropped.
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
    pub fn of(
        (conditions, system): (&Conditions<'_>, &dyn System),
        endings: Vec<Ending>,
        detail: Detail,
        trace: Option<&Trace>,
    ) -> Self {
        let nodes = conditions.presence.node_count() as u64;
        let shape = conditions.interests.as_ref().map(|interests| interests.current().shape());
        let facts = detail.nodes.then(|| NodeFacts::of(conditions, system));
        let (connections_per_node, in_degree_max) = Topology::of(conditions, system)
            .summary(facts.as_ref().map(|facts| &facts.degrees[..]));
        let draft = |ending: Ending| {
            let Ending { run, variant, mut cycles, measurement, loads, upkeep, settings, .. } =
                ending;
            let figures = figures::of(&settings, &cycles, trace);
            hide_other_measurements(&settings, &mut cycles);
            let (receipts, topics, delays, trace, events) = measurement
                .map(|last| (last.receipts, last.topics, last.delays, last.trace, last.events))
                .unwrap_or_default();
            let is_up = |at| conditions.presence.is_up(Node::at(at));
            let (load, node_volumes) = upkeep.map(|it| Load::of(&events, &it, is_up)).unzip();
            let outcome = Outcome {
                nodes,
                topics: shape.map_or(0, |shape| shape.topics as u64),
                subscriptions_total: shape.map_or(nodes, |shape| shape.subscriptions),
                digest: records::digest(
                    system.hashes(variant),
                    &cycles[cycles.len() - 1],
                    settings.has_traffic(),
                ),
                until_settled: settings.scenario.cycles == Scenario::LONG_RUN,
                is_long_run: ending.is_long_run,
                figures,
                connections_per_node,
                in_degree_max,
                seconds_cycles: cycles.iter().map(CycleRecord::seconds_upkeep).sum(),
                seconds_total: 0.0,
                cycles,
                node_records: None,
                topic_records: detail.topics.then_some(topics),
                link_records: detail.links.then(|| records::links(conditions, system)),
                delay_records: detail.delays.then_some(delays),
                trace_records: detail.trace_topic.map(|_| trace),
                subscription_records: detail
                    .subscriptions
                    .then(|| records::subscriptions(conditions)),
                load,
                node_volumes,
            };
            Draft { run, outcome, receipts, loads }
        };
        Self { drafts: endings.into_iter().map(draft).collect(), facts }
    }

    /// Each with its run's place among the runs.
    pub fn into_outcomes(self, seconds_total: f64) -> Vec<(usize, Outcome)> {
        let complete = |Draft { run, outcome, receipts, loads }| {
            let node_records = self.facts.as_ref().map(|it| it.records(receipts.as_ref(), &loads));
            (run, Outcome { node_records, seconds_total, ..outcome })
        };
        self.drafts.into_iter().map(complete).collect()
    }
}
