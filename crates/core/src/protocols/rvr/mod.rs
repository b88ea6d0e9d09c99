//! RVR, rendezvous routing: every subscriber joins its topic's tree, and events follow the tree.

use super::common::ring::{self, RingOverlay};
use super::common::{degree, readings};
use crate::delivery::{Measurement, Observation, PathStarts, RelayRules};
use crate::engine::Archive;
use crate::metrics::CycleRecord;
use crate::overlay::Overlay;
use crate::scenario::{Definition, EventCost, Feature, Setup, System};
use crate::workload::Now;

pub const DEFINITION: Definition = Definition {
    features: &[
        Feature::Topics,
        Feature::Ring,
        Feature::TopicPlaces,
        Feature::RelayPaths,
        Feature::TopicByTopic,
        Feature::SettledStart,
        Feature::Checkpoints,
    ],
    parameters: || [degree::DegreeBound::declare(), readings::PaperReadings::declare()].concat(),
    check: |settings, _| degree::check(settings),
    event_cost: EventCost { per_subscriber: 0.6, per_node: 0.0 },
    ..Definition::new("rvr", "RVR", ring::memory, |setup| Ok(Box::new(build(setup))))
};

pub fn build(setup: &Setup<'_>) -> Rvr {
    let variants = setup.variants.iter().map(readings::relay_rules).collect();
    Rvr { ring: RingOverlay::new(setup), variants }
}

/// Trees follow from the tables, so there is no other state to keep.
pub struct Rvr {
    ring: RingOverlay,
    variants: Vec<RelayRules>,
}

impl System for Rvr {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        self.ring.step_without_friends(now, record);
    }

    fn measure(&self, observations: &[Observation<'_>]) -> Option<Vec<Measurement>> {
        self.ring.measure(observations, |variant| (PathStarts::All, self.variants[variant]))
    }

    fn overlay(&self) -> Option<&Overlay> {
        Some(&self.ring.overlay)
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        self.ring.overlay.hashes().into_iter().chain([0]).collect()
    }

    fn state(&mut self, archive: &mut Archive) {
        self.ring.overlay.state(archive);
    }
}
