//! What all threads note about the events of one measurement, and the measurement that it makes.

use super::flight::Rules;
use super::tails::Tails;
use super::totals::Groups;
use super::{DelayRecord, Metrics, Observation, Receipts, Tally, TopicRecord, TraceRecord};
use crate::engine::Pool;
use crate::workload::{Descriptions, Meter, Usage};
use std::sync::OnceLock;

/// The messages that one node has sent: in the general overlay, and in those of topics.
pub type NodeLoad = [u64; 2];

pub struct Measurement {
    pub metrics: Metrics,
    /// The figures of the protocol's own metrics, each with its column.
    pub readings: Vec<(&'static str, Option<f64>)>,
    pub receipts: Option<Receipts>,
    pub topics: Vec<TopicRecord>,
    pub delays: Vec<DelayRecord>,
    pub trace: Vec<TraceRecord>,
    /// What these events add to `System::loads`.
    pub loads: Vec<NodeLoad>,
    /// The messages of the events. Empty unless the observation keeps volumes.
    pub events: Usage,
    /// The same for the upkeep of paths, which only a measurement builds.
    pub paths: Usage,
    /// The bytes of that upkeep in one cycle, which are always known.
    pub path_bytes: u64,
}

pub struct Instruments<'a> {
    observation: &'a Observation<'a>,
    pub(super) tails: Pool<Tails>,
    pub(super) trace: OnceLock<Vec<TraceRecord>>,
    groups: Pool<Groups>,
    events: Option<Meter>,
    pub paths: Option<Meter>,
}

impl<'a> Instruments<'a> {
    pub fn new(observation: &'a Observation<'a>) -> Self {
        let new_meter = || Meter::new(observation.presence.node_count(), Descriptions::default());
        let [events, paths] = [(); 2].map(|()| observation.keep_volumes.then(new_meter));
        let (tails, trace, groups) = Default::default();
        Self { observation, tails, trace, groups, events, paths }
    }

    /// Notes an event that is one of a sample, for the margins.
    pub fn note_sampled(&self, key: u64, event: Tally) {
        self.groups.lend(Groups::default, |groups| groups.add(key, event));
    }

    /// For an event that is pushed, and that has no list of subscribers.
    pub fn rules(&self) -> Rules<'_> {
        let Observation { now, transport, .. } = *self.observation;
        Rules { now, transport, meter: self.events.as_ref(), subscribers: &[], has_pulls: false }
    }

    pub fn finish(self, metrics: Metrics, path_bytes: u64) -> Measurement {
        let tails =
            self.tails.take_all().into_iter().reduce(Tails::merged_with).unwrap_or_default();
        let [events, paths] =
            [self.events, self.paths].map(|it| it.map(Meter::finish).unwrap_or_default());
        let groups = self.groups.take_all().into_iter().reduce(Groups::merged_with);
        let groups = groups.map(|it| it.totals(self.observation.turn_count())).unwrap_or_default();
        Measurement {
            metrics: Metrics { groups, ..tails.describe(metrics) },
            readings: Vec::new(),
            receipts: None,
            topics: Vec::new(),
            delays: if self.observation.keep_delays { tails.records() } else { Vec::new() },
            trace: self.trace.into_inner().unwrap_or_default(),
            loads: Vec::new(),
            events,
            paths,
            path_bytes,
        }
    }
}
