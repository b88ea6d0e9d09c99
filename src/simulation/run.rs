//! The cycle loop.

use super::degrees::Topology;
use super::records::NodeFacts;
use super::world::{Conditions, Tuning, World};
use super::{
    CycleRecord, Detail, Events, Inputs, Interrupted, Outcome, Progress, Scenario, Watcher,
    records, systems,
};
use crate::delivery::Measurement;
use crate::kernels::TopicRows;
use crate::protocols::{PubSub, timed};
use crate::workload::Content;
use std::time::Instant;

/// Runs valid scenarios that differ only in `d` on one overlay, in the current rayon pool.
pub fn simulate(
    scenarios: &[Scenario],
    inputs: &Inputs,
    detail: Detail,
    watcher: Watcher<'_>,
) -> Result<Vec<Outcome>, Interrupted> {
    simulate_with(Tuning::best(), scenarios, inputs, detail, watcher)
}

pub(super) fn simulate_with(
    tuning: Tuning,
    scenarios: &[Scenario],
    inputs: &Inputs,
    detail: Detail,
    watcher: Watcher<'_>,
) -> Result<Vec<Outcome>, Interrupted> {
    let (started, scenario) = (Instant::now(), &scenarios[0]);
    let report = |progress| watcher(progress).then_some(()).ok_or(Interrupted);
    let world = World::new(scenario, inputs, tuning);
    let mut simulation = Simulation::new(&world, scenarios, inputs);
    if detail.nodes {
        simulation.system.count_load();
    }
    report(Progress::SetUp)?;

    let mut histories = vec![Vec::new(); scenarios.len()];
    let mut last_measurements = Vec::new();
    for cycle in 1..=scenario.cycles {
        let record = simulation.step();
        let is_last = cycle == scenario.cycles;
        let is_due = is_last
            || scenario.measure_every.is_some_and(|interval| cycle.is_multiple_of(interval));
        last_measurements.clear();
        for (variant, history) in histories.iter_mut().enumerate() {
            let mut record = record.clone();
            let mut measurement = None;
            if is_due && scenario.events != Events::Sampled(0) {
                let detail = if is_last { detail } else { Detail::default() };
                let measured = timed(&mut record.seconds_measurement, || {
                    simulation.measure(variant, detail, watcher)
                })?;
                record.delivery = Some(measured.metrics.clone());
                measurement = Some(measured);
            }
            last_measurements.push(measurement);
            history.push(record);
        }
        report(Progress::Cycle(cycle))?;
    }

    let mut outcomes = simulation.finish(histories, last_measurements, detail);
    outcomes.iter_mut().for_each(|outcome| outcome.seconds_total = started.elapsed().as_secs_f64());
    Ok(outcomes)
}

pub(super) struct Simulation<'a, System: ?Sized = dyn PubSub + 'a> {
    pub conditions: Conditions<'a>,
    pub variants: usize,
    pub system: Box<System>,
}

impl<'a> Simulation<'a> {
    pub fn new(world: &'a World, scenarios: &'a [Scenario], inputs: &'a Inputs) -> Self {
        let conditions = Conditions::new(world, &scenarios[0], inputs);
        let system = systems::build(world, scenarios, conditions.now());
        Self { conditions, variants: scenarios.len(), system }
    }

    /// An outcome for each variant, from its cycles and its last measurement.
    fn finish(
        self,
        histories: Vec<Vec<CycleRecord>>,
        measurements: Vec<Option<Measurement>>,
        detail: Detail,
    ) -> Vec<Outcome> {
        let Self { conditions, system, .. } = self;
        let Conditions { world, presence, interests, .. } = &conditions;
        let shape = world.subscriptions.shape();
        let links = system.links().filter(|_| conditions.now().wire.is_perfect());
        let topology = Topology { system: system.as_ref(), presence, links };
        let facts = detail.nodes.then(|| NodeFacts::of(&topology));
        let (connections_per_node, in_degree_max) =
            topology.summary(facts.as_ref().map(|facts| &facts.degrees[..]));
        let outcome = |(variant, cycles): (usize, Vec<CycleRecord>)| Outcome {
            nodes: shape.nodes as u64,
            topics: if world.content.is_some() { 0 } else { shape.topics as u64 },
            subscriptions_total: match world.content {
                Some(_) => shape.nodes as u64,
                None => interests.current().shape().subscriptions,
            },
            digest: records::digest(system.hashes(variant), &cycles[cycles.len() - 1]),
            connections_per_node,
            in_degree_max,
            seconds_cycles: cycles.iter().map(CycleRecord::seconds_upkeep).sum(),
            seconds_total: 0.0,
            cycles,
            node_records: None,
            topic_records: None,
            link_records: detail.links.then(|| records::links(&world.ring, &topology)),
        };
        let mut outcomes: Vec<Outcome> = histories.into_iter().enumerate().map(outcome).collect();

        // The records of nodes take the system's place, and so add nothing to the peak memory.
        drop(system);
        for (outcome, last) in outcomes.iter_mut().zip(measurements) {
            let (receipts, topics) =
                last.map_or((None, Vec::new()), |last| (last.receipts, last.topics));
            outcome.node_records =
                facts.as_ref().map(|facts| records::nodes(&conditions, facts, receipts.as_ref()));
            outcome.topic_records = detail.topics.then_some(topics);
        }
        outcomes
    }
}

impl<System: PubSub + ?Sized> Simulation<'_, System> {
    /// One cycle. Each phase sees what the one before it wrote.
    pub fn step(&mut self) -> CycleRecord {
        let Self { conditions, system, .. } = self;
        conditions.cycle += 1;
        let cycle = conditions.cycle;
        let mut record = CycleRecord { cycle, ..CycleRecord::default() };
        record.subscription_changes =
            timed(&mut record.seconds_churn, || conditions.interests.advance(cycle));
        system.step(conditions.now(), &mut record);
        // Last, so that events meet a failure before any repair does.
        let turnover = timed(&mut record.seconds_churn, || conditions.presence.advance(cycle));
        (record.joins, record.failures) = (turnover.joins, turnover.failures);
        record.live_nodes = conditions.presence.live_count() as u64;
        record.ring_correct =
            timed(&mut record.seconds_measurement, || system.ring_correct(&conditions.presence))
                .unwrap_or(f64::NAN);
        record
    }

    pub fn measure(
        &self,
        variant: usize,
        detail: Detail,
        watcher: Watcher<'_>,
    ) -> Result<Measurement, Interrupted> {
        let World { content, schedule, .. } = self.conditions.world;
        let topics = content.as_ref().map_or(schedule.topics.len(), Content::event_count) as u64;
        let watch = |done| {
            let total = self.variants as u64 * topics;
            watcher(Progress::Measuring { done: variant as u64 * topics + done, total })
        };
        let observation = self.conditions.observation(detail, &watch);
        self.system.measure(variant, &observation).ok_or(Interrupted)
    }
}
