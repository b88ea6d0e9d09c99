//! What changes around a protocol during a run: who is up, and who holds which subscription.

use super::{Detail, Inputs, Scenario, World};
use crate::delivery::Observation;
use crate::engine::Archive;
use crate::protocols::{CycleRecord, System, timed};
use crate::workload::{Interests, Now, Presence, Timeline, Wire};

pub struct Conditions<'a> {
    pub world: &'a World,
    pub scenario: &'a Scenario,
    pub presence: Presence<'a>,
    /// `None` in a world without topics.
    pub interests: Option<Interests<'a>>,
    pub cycle: u32,
}

impl<'a> Conditions<'a> {
    /// As they are before the first cycle.
    pub fn new(world: &'a World, scenario: &'a Scenario, inputs: &Inputs) -> Self {
        let Scenario { subscription_changes, seed, .. } = *scenario;
        let numbers = world.ring.numbers();
        let timeline = Timeline::new(&scenario.churn, inputs.trace.as_ref(), numbers.len(), seed);
        let presence = Presence::new(numbers, timeline);
        let interests = world.topics_if_any().map(|topics| {
            Interests::new(&topics.subscriptions, subscription_changes, topics.storage, seed)
        });
        Self { world, scenario, presence, interests, cycle: 0 }
    }

    /// One cycle of the model. Each phase sees what the one before it wrote.
    pub fn step(&mut self, system: &mut dyn System) -> CycleRecord {
        self.cycle += 1;
        let cycle = self.cycle;
        let mut record = CycleRecord { cycle, ..CycleRecord::default() };
        if let Some(interests) = &mut self.interests {
            record.subscription_changes =
                timed(&mut record.seconds_churn, || interests.advance(cycle));
        }
        system.step(self.now(), &mut record);
        // Last, so that events meet a failure before any repair does.
        let turnover = timed(&mut record.seconds_churn, || self.presence.advance(cycle));
        (record.joins, record.failures) = (turnover.joins, turnover.failures);
        record.live_nodes = self.presence.live_count() as u64;
        let ring_correct = || system.overlay()?.ring_correct(&self.presence);
        record.ring_correct =
            timed(&mut record.seconds_measurement, ring_correct).unwrap_or(f64::NAN);
        record
    }

    pub fn now(&self) -> Now<'_> {
        let (seed, loss, cycle) = (self.scenario.seed, self.scenario.loss, self.cycle);
        let wire = Wire::new(&self.presence, self.world.latency.as_ref(), loss, (seed, cycle));
        Now { cpu: self.world.tuning.cpu, wire, interests: self.interests.as_ref(), seed, cycle }
    }

    pub fn observation<'o>(
        &'o self,
        detail: Detail,
        watch: &'o (dyn Fn(u64) -> bool + Sync),
    ) -> Observation<'o> {
        Observation {
            now: self.now(),
            presence: &self.presence,
            ring: &self.world.ring,
            topics: self.world.topics_if_any(),
            publisher: self.scenario.publisher,
            grace_cycles: self.scenario.grace_cycles,
            keep_receipts: detail.nodes,
            keep_topics: detail.topics,
            watch,
        }
    }

    pub fn state(&mut self, archive: &mut Archive) {
        archive.items("cycle", std::slice::from_mut(&mut self.cycle));
        self.presence.state(archive);
        self.interests.iter_mut().for_each(|interests| interests.state(archive));
    }
}
