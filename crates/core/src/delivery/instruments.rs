//! The counters that threads share while events are published, and the `Measurement` made of them.

use super::BusyPipe;
use super::flight::FlightRules;
use super::link_use::LinkUse;
use super::network::Queues;
use super::tails::Tails;
use super::totals::SampleGroups;
use super::{
    DelayRecord, Metrics, Observation, PostRecord, Receipts, Tally, TopicRecord, TraceRecord,
};
use crate::engine::Pool;
use crate::workload::{GossipSizes, Meter, Stream, Usage};
use std::sync::OnceLock;

/// The messages that one node of TERA has sent: in the general overlay, and in topic overlays.
pub type NodeLoad = [u64; 2];

/// The result of publishing events once. Lists are empty unless the `Detail` asks for them.
#[derive(Default)]
pub struct Measurement {
    pub metrics: Metrics,
    /// The figures of the protocol's own metrics, each with its column.
    pub readings: Vec<(&'static str, Option<f64>)>,
    pub receipts: Option<Receipts>,
    pub topics: Vec<TopicRecord>,
    pub delays: Vec<DelayRecord>,
    pub trace: Vec<TraceRecord>,
    /// One for each of the observation's posts, in their order.
    pub posts: Vec<PostRecord>,
    /// For the `PostPeriod` of the next cycle.
    pub busy_pipes: Vec<BusyPipe>,
    /// The messages that these events cost each node. Only TERA counts them.
    pub loads: Vec<NodeLoad>,
    /// The messages and bytes of the events, node by node.
    pub events: Usage,
    /// The same for keeping up relay or installation paths, which are built only to be measured.
    pub paths: Usage,
    /// The bytes of keeping up those paths for one cycle, whatever the `Detail`.
    pub path_bytes: u64,
}

pub struct Instruments<'a> {
    pub(super) observation: &'a Observation<'a>,
    pub(super) queues: OnceLock<Queues>,
    link_use: Option<LinkUse>,
    pub(super) tails: Pool<Tails>,
    pub(super) trace: OnceLock<Vec<TraceRecord>>,
    groups: Pool<SampleGroups>,
    events: Option<Meter>,
    pub paths: Option<Meter>,
}

impl<'a> Instruments<'a> {
    pub fn new(observation: &'a Observation<'a>) -> Self {
        let new_meter = || Meter::new(observation.presence.node_count(), GossipSizes::default());
        let [events, paths] = [(); 2].map(|()| observation.detail.load.then(new_meter));
        let Observation { topics, presence, transport, posts, .. } = observation;
        let weighed = topics.map(|it| &it.schedule).filter(|schedule| !schedule.is_sampled);
        // A part of the events would make some link look busier than it is.
        let has_all = observation.turn_count() == 1 && posts.is_none();
        let link_use = (has_all && transport.has_uplinks())
            .then(|| LinkUse::new(presence.node_count(), weighed.map_or(0, |it| it.rate_total)));
        let (queues, tails, trace, groups) = Default::default();
        Self { observation, queues, link_use, tails, trace, groups, events, paths }
    }

    /// Adds a sampled event to its random group. The groups' differences give the 95% margins.
    pub fn note_sampled(&self, key: u64, event: Tally) {
        self.groups.lend(SampleGroups::default, |groups| groups.add(key, event));
    }

    /// The rules for one more flight, without pulls. The caller adds the subscribers, if it has a list.
    pub fn rules(&self, key: u64, weight: u64) -> FlightRules<'_> {
        let Observation { now, transport, topics, posts, .. } = *self.observation;
        let events = posts.map(|it| it.len() as u64).or(topics.map(|it| it.schedule.events));
        FlightRules {
            now,
            transport,
            meter: self.events.as_ref(),
            link_charge: self.link_use.as_ref().map(|it| it.add_event(key, weight)),
            subscribers: &[],
            has_pulls: false,
            takes_all_threads: events.is_some_and(|it| it < rayon::current_num_threads() as u64),
        }
    }

    pub fn finish(self, metrics: Metrics, path_bytes: u64) -> Measurement {
        let tails =
            self.tails.take_all().into_iter().reduce(Tails::merged_with).unwrap_or_default();
        let [events, paths] =
            [self.events, self.paths].map(|it| it.map(Meter::finish).unwrap_or_default());
        let groups = self.groups.take_all().into_iter().reduce(SampleGroups::merged_with);
        let groups = groups.map(|it| it.totals(self.observation.turn_count())).unwrap_or_default();
        let (transport, queues) = (&self.observation.transport, self.queues.get());
        let busiest = self.link_use.and_then(|it| it.busiest(transport));
        let events_per_second_max = busiest.as_ref().map(|it| it.events_per_second);
        let queues_grow = match (transport.stream, queues) {
            (Some(Stream::Poisson { .. }), Some(Queues { does_any_grow: true, .. })) => Some(true),
            // Above the bound, a stream whose queues did not grow was only too short to tell.
            (Some(Stream::Poisson { per_second }), _) => {
                (Some(per_second) < events_per_second_max).then_some(false)
            }
            _ => None,
        };
        Measurement {
            metrics: Metrics {
                groups,
                events_per_second_max,
                busiest_link_steadiness: busiest.map(|it| it.steadiness),
                queue_ms_max: queues.map(|it| it.longest_ms),
                queues_grow,
                ..tails.describe(metrics)
            },
            delays: if self.observation.detail.delays { tails.records() } else { Vec::new() },
            trace: self.trace.into_inner().unwrap_or_default(),
            events,
            paths,
            path_bytes,
            busy_pipes: self.queues.into_inner().map(|it| it.busy_pipes).unwrap_or_default(),
            ..Measurement::default()
        }
    }
}
