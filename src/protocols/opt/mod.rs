//! OPT, an overlay per topic after SpiderCast: links join subscribers, and only they carry events.

mod exchange;
mod neighbours;
mod profiles;
mod routing;

use super::{CycleRecord, PubSub, timed};
use crate::delivery::{self, Measurement, Observation};
use crate::engine::{Mail, Node};
use crate::kernels::CoverRule;
use crate::overlay::{LinkKind, Sampler, SamplerSettings};
use crate::workload::Now;
use exchange::Exchange;
use neighbours::Neighbours;
use profiles::Profiles;

#[derive(Clone, Copy, Debug)]
pub struct OptSettings {
    pub rule: CoverRule,
    pub sampler: SamplerSettings,
    /// An entry is dropped once it has missed more heartbeats in a row than this.
    pub age_threshold: u32,
}

pub struct Opt<'a> {
    sampler: Sampler,
    profiles: Profiles<'a>,
    exchange: Exchange,
    neighbours: Neighbours,
    mail: Mail,
}

impl<'a> Opt<'a> {
    /// Founders start with random views and empty tables. `owned_topics` has the topic that each
    /// node publishes on, where owners publish.
    pub fn new(now: Now<'_>, settings: OptSettings, owned_topics: Option<&'a [u32]>) -> Self {
        let nodes = now.wire.node_count();
        let mail = Mail::new(nodes, exchange::CALLS);
        Self {
            sampler: Sampler::new(settings.sampler, now.wire),
            profiles: Profiles::new(now.interests, owned_topics),
            exchange: Exchange::new(&mail, nodes, settings.rule),
            neighbours: Neighbours::new(now, settings.age_threshold),
            mail,
        }
    }

    /// The state of `nodes` with tables of `links` entries on average.
    pub fn bytes_for(nodes: usize, sampler: SamplerSettings, links: f64) -> f64 {
        // Two tables, the listers and the mail hold each link; the rest is calls and row starts.
        let each = 4.0 * 4.0 * links + 4.0 * (2 * exchange::CALLS + 5) as f64;
        Sampler::bytes_for(nodes, sampler) as f64 + nodes as f64 * each
    }
}

impl PubSub for Opt<'_> {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        let Self { sampler, profiles, exchange, neighbours, mail } = self;
        timed(&mut record.seconds_churn, || profiles.follow(now.interests));
        record.messages_sampling +=
            timed(&mut record.seconds_sampling, || sampler.exchange(now, mail));
        record.messages_tables += timed(&mut record.seconds_tables, || {
            exchange.run(now, (sampler, profiles), neighbours, mail)
        });
        record.messages_profiles +=
            timed(&mut record.seconds_links, || neighbours.exchange_profiles(now));
    }

    fn measure(&self, _: usize, observation: &Observation<'_>) -> Option<Measurement> {
        delivery::measure(observation, self)
    }

    fn list_links(&self, node: Node, links: &mut Vec<(Node, LinkKind)>) {
        links.extend(self.neighbours.tables.of(node).iter().map(|&peer| (peer, LinkKind::Cover)));
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        vec![self.sampler.hash(), self.neighbours.tables.hash()]
    }
}
