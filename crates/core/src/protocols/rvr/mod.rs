//! RVR, rendezvous routing: every subscriber joins its topic's tree, and events follow the tree.

use super::common::ring::{self, RingOverlay};
use super::common::{degree, readings};
use crate::delivery::{Measurement, Observation, PathStarts, RelayRules};
use crate::engine::{Archive, Link, Links, Node};
use crate::metrics::CycleRecord;
use crate::overlay::Overlay;
use crate::scenario::{Definition, EventCost, Part, Setup, System};
use crate::workload::Now;

pub const DEFINITION: Definition = Definition {
    name: "rvr",
    title: "RVR",
    parts: &[
        Part::Topics,
        Part::Table,
        Part::Heartbeats,
        Part::Sampler,
        Part::Repairs,
        Part::TopicPlaces,
        Part::RelayPaths,
        Part::TopicByTopic,
        Part::SettledStart,
        Part::Checkpoints,
    ],
    optional_parts: &[],
    parameters: || [degree::DegreeBound::declare(), readings::PaperReadings::declare()].concat(),
    defaults: |_| (),
    metrics: &[],
    probes: &[],
    check: |settings, _| degree::check(settings),
    memory: ring::memory,
    event_cost: EventCost { per_subscriber: 0.6, per_node: 0.0 },
    build: |setup| Ok(Box::new(build(setup))),
};

pub fn build(setup: &Setup<'_>) -> Rvr {
    let variants = setup.variants.iter().map(|variant| readings::relay_rules(variant)).collect();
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

    fn measure(&self, variant: usize, observation: &Observation<'_>) -> Option<Measurement> {
        self.measure_together(&[(variant, *observation)])?.pop()
    }

    fn measure_together(&self, variants: &[(usize, Observation<'_>)]) -> Option<Vec<Measurement>> {
        self.ring.measure(variants, |variant| (PathStarts::All, self.variants[variant]))
    }

    fn list_links(&self, node: Node, links: &mut Vec<(Node, &'static Link)>) {
        links.extend(self.ring.overlay.entries(node));
    }

    fn overlay(&self) -> Option<&Overlay> {
        Some(&self.ring.overlay)
    }

    fn links(&self) -> Option<Links<'_>> {
        Some(self.ring.overlay.links())
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        self.ring.overlay.hashes().into_iter().chain([0]).collect()
    }

    fn state(&mut self, archive: &mut Archive) {
        self.ring.overlay.state(archive);
    }
}
