//! What changes around a protocol during a run: who is up, and who holds which subscription.

use super::{Detail, InputData, Part, Scenario, Settings, System, World};
use crate::delivery::Observation;
use crate::engine::{Archive, Topic};
use crate::kernels::TopicRows;
use crate::metrics::{CycleRecord, timed};
use crate::workload::{
    Descriptions, Interests, Meter, Now, Presence, RANGE_BYTES, TOPIC_BYTES, Timeline, Transport,
    Usage, Wire,
};
use std::sync::Arc;

pub struct Conditions {
    pub world: Arc<World>,
    pub scenario: Scenario,
    pub presence: Presence,
    /// `None` in a world without topics.
    pub interests: Option<Interests>,
    /// With those of the lead-in, which records do not count.
    pub cycle: u32,
    pub lead_in: u32,
}

impl Conditions {
    /// As they are before the first cycle.
    pub fn new(world: &Arc<World>, scenario: &Scenario, inputs: &InputData) -> Self {
        let Scenario { subscription_changes, seed, .. } = *scenario;
        let numbers = world.ring.shared_numbers();
        let (trace, lead_in) = (inputs.trace.as_ref(), scenario.lead_in(inputs.trace.is_some()));
        let timeline = Timeline::new(&scenario.churn, trace, numbers.len(), seed)
            .map(|timeline| timeline.after(lead_in));
        let presence = Presence::new(numbers, timeline);
        let interests = world.topics_if_any().map(|topics| {
            Interests::new(topics.subscriptions.clone(), subscription_changes, topics.storage, seed)
        });
        Self {
            world: world.clone(),
            scenario: scenario.clone(),
            presence,
            interests,
            cycle: 0,
            lead_in,
        }
    }

    /// A cycle whose bytes are not counted.
    pub fn step(&mut self, system: &mut dyn System) -> CycleRecord {
        self.step_metered(system, None).0
    }

    /// One cycle of the model. Each phase sees what the one before it wrote. Given a `Detail`, it
    /// also counts the cycle's bytes, and those of each node if that asks for them.
    pub fn step_metered(
        &mut self,
        system: &mut dyn System,
        metering: Option<Detail>,
    ) -> (CycleRecord, Option<Usage>) {
        self.cycle += 1;
        let cycle = self.cycle;
        let mut record =
            CycleRecord { cycle: cycle.saturating_sub(self.lead_in), ..CycleRecord::default() };
        if let Some(interests) = &mut self.interests {
            record.subscription_changes =
                timed(&mut record.seconds_churn, || interests.advance(cycle));
        }
        let counted = |detail: Detail| if detail.load { self.presence.node_count() } else { 0 };
        let meter = metering.map(|detail| Meter::new(counted(detail), self.descriptions()));
        let now = self.now();
        system.step(Now { wire: now.wire.metered_by(meter.as_ref()), ..now }, &mut record);
        // Last, so that events meet a failure before any repair does.
        let turnover = timed(&mut record.seconds_churn, || self.presence.advance(cycle));
        (record.joins, record.failures) = (turnover.joins, turnover.failures);
        record.live_nodes = self.presence.live_count() as u64;
        let ring_correct = || system.overlay()?.ring_correct(&self.presence);
        record.ring_correct =
            timed(&mut record.seconds_measurement, ring_correct).unwrap_or(f64::NAN);
        (record, meter.map(Meter::finish))
    }

    fn descriptions(&self) -> Descriptions {
        if !self.scenario.has(Part::Profiles) {
            return Descriptions::default();
        }
        let bytes_of = |node| match &self.interests {
            Some(interests) => TOPIC_BYTES * interests.current().len_of(node) as u64,
            None => RANGE_BYTES * self.world.content().attribute_count() as u64,
        };
        Descriptions::new(self.presence.node_count(), bytes_of, self.scenario.has(Part::Elections))
    }

    pub fn now(&self) -> Now<'_> {
        let (seed, loss, cycle) = (self.scenario.seed, self.scenario.loss, self.cycle);
        let wire = Wire::new(&self.presence, self.world.latency.as_ref(), loss, (seed, cycle));
        Now { cpu: self.world.tuning.cpu, wire, interests: self.interests.as_ref(), seed, cycle }
    }

    /// `run` may differ from its own scenario in what links do not depend on.
    pub fn observation<'o>(
        &'o self,
        run: &'o Settings,
        detail: Detail,
        watch: &'o (dyn Fn(u64) -> bool + Sync),
    ) -> Observation<'o> {
        Observation {
            now: self.now(),
            presence: &self.presence,
            ring: &self.world.ring,
            topics: self.world.topics_if_any().map(Arc::as_ref),
            publisher: self.scenario.publisher,
            grace_cycles: self.scenario.grace_cycles,
            transport: Transport::new(&run.scenario.traffic, run.is_timed(), self.scenario.seed),
            keep_receipts: detail.nodes,
            keep_topics: detail.topics,
            keep_delays: detail.delays,
            keep_volumes: detail.load,
            turn: None,
            traced: detail.trace_topic.map(Topic),
            watch,
        }
    }

    pub fn state(&mut self, archive: &mut Archive) {
        archive.items("cycle", std::slice::from_mut(&mut self.cycle));
        self.presence.state(archive);
        self.interests.iter_mut().for_each(|interests| interests.state(archive));
    }
}
