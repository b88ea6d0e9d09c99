//! A system in its world, one cycle at a time.

use super::world::{Conditions, World};
use super::{CycleRecord, Detail, Events, Inputs, Interrupted, Progress, Scenario, Watcher};
use super::{start, systems};
use crate::delivery::Measurement;
use crate::overlay::Settling;
use crate::protocols::{PubSub, timed};
use crate::workload::Content;

pub(super) struct Simulation<'a, System: ?Sized = dyn PubSub + 'a> {
    pub conditions: Conditions<'a>,
    pub variants: usize,
    pub system: Box<System>,
}

impl<'a> Simulation<'a> {
    /// Before its first cycle, with a variant for each of `variants`, which differ only in `d`.
    pub fn new(
        world: &'a World,
        variants: &'a [Scenario],
        inputs: &'a Inputs,
        watcher: Watcher<'_>,
    ) -> Result<Self, Interrupted> {
        let scenario = &variants[0];
        let conditions = Conditions::new(world, scenario, inputs);
        // First, so that the search and the system do not need their memory at the same time.
        let friends = start::best_friends(scenario, inputs, &conditions, watcher)?;
        let (now, presence) = (conditions.now(), &conditions.presence);
        let mut system = systems::build(world, variants, now);
        if scenario.starts_settled() {
            // With locality, the probes that a cycle sends depend on the candidates that it weighs.
            let is_final = world.tuning.skips_final_tables
                && scenario.stays_settled()
                && presence.is_steady()
                && scenario.ranks_by_equation_1();
            let settling =
                Settling { ring: &world.ring, presence, friends: friends.as_deref(), is_final };
            system.overlay_mut().expect("Vitis and RVR have an overlay").settle(now, settling);
        }
        Ok(Self { conditions, variants: variants.len(), system })
    }

    /// Frees the system.
    pub fn into_conditions(self) -> Conditions<'a> {
        self.conditions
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

    /// Adds to the record of the present cycle what only measured cycles have.
    pub fn observe(
        &mut self,
        (variant, record): (usize, &mut CycleRecord),
        detail: Detail,
        watcher: Watcher<'_>,
    ) -> Result<Option<Measurement>, Interrupted> {
        let Self { conditions, system, .. } = self;
        record.friends_correct = timed(&mut record.seconds_measurement, || {
            system.friends_correct(conditions.now(), &conditions.presence)
        });
        if self.conditions.scenario.events == Events::Sampled(0) {
            return Ok(None);
        }
        let measurement =
            timed(&mut record.seconds_measurement, || self.measure(variant, detail, watcher))?;
        record.delivery = Some(measurement.metrics.clone());
        Ok(Some(measurement))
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
