//! OPT, an overlay per topic after SpiderCast: links join subscribers, and only they carry events.

mod exchange;
mod long_tables;
mod neighbours;
mod profiles;
mod routing;
#[cfg(test)]
mod tests;

use super::common::degree;
use crate::delivery::{self, Measurement, Observation};
use crate::engine::{Archive, Column, Link, Mail, Node};
use crate::kernels::{COVERAGE_MAX, OptCoverage, Storage};
use crate::metrics::{CycleRecord, Phase};
use crate::overlay::{Admission, Sampler};
use crate::scenario::{
    Definition, EventCost, Feature, Kind, Memory, Scenario, Setup, Sizes, System, parameters, whole,
};
use crate::workload::{Now, Publisher};
use exchange::CoverExchange;
use neighbours::CoverLinks;
use profiles::Profiles;

const COVER_LINK: &Link = &Link { name: "cover" };

pub const DEFINITION: Definition = Definition {
    features: &[
        Feature::Topics,
        Feature::Table,
        Feature::Profiles,
        Feature::Heartbeats,
        Feature::Sampler,
        Feature::Checkpoints,
    ],
    optional_features: &[(Feature::UnboundedTable, |scenario| {
        OptParameters::of(scenario).unbounded
    })],
    parameters: || [OptParameters::declare(), degree::DegreeBound::declare()].concat(),
    event_cost: EventCost { per_subscriber: 0.08, per_node: 0.0 },
    ..Definition::new("opt", "OPT", memory, |setup| Ok(Box::new(build(setup))))
};

parameters! {
    struct OptParameters under "OPT" {
        /// A node keeps as many links as cover its topics, in place of --table-size
        unbounded: bool = false, Kind::Switch, titled("Unbounded tables"), before("table_size");
        /// Links that a node wants for each topic, to the peers that cover most
        coverage: u32 = 3, whole(1, COVERAGE_MAX as u64), titled("Greedy coverage"), before("table_size");
        /// Links that it wants for each topic to random subscribers, as far as slots are left
        random_coverage: u32 = 1, whole(0, COVERAGE_MAX as u64), titled("Random coverage"), before("table_size");
    }
}

fn memory(scenario: &Scenario, sizes: &Sizes<'_>) -> Memory {
    let (Sizes { shape, nodes, threads, .. }, topics) = (*sizes, sizes.shape.topics as f64);
    let own = OptParameters::of(scenario);
    // Without a bound, this is for peers that share one topic each, where a greedy link covers both
    // its ends. Correlated subscriptions need far fewer.
    let per_topic = f64::from(own.coverage) / 2.0 + f64::from(own.random_coverage);
    let unbounded = per_topic * sizes.subscriptions_mean();
    let links = if own.unbounded { unbounded } else { scenario.table_size.into() }.min(nodes);
    // Two tables, the listers and the mail hold each link; the rest is calls and row starts.
    let tables = nodes * (4.0 * 4.0 * links + 4.0 * (2 * exchange::CALLS + 5) as f64);
    let profiles = match scenario.publisher {
        Publisher::Owner => {
            Storage::for_listing(shape).bytes(shape) as f64 + 12.0 * nodes + 8.0 * topics
        }
        _ => 0.0,
    };
    let degrees = sizes.counting_bytes(nodes * links);
    // Each thread has an array over all topics for choosing tables, and an inbox.
    let working = threads * (5.0 * topics + nodes * links / 32.0)
        + sizes.flight_bytes(sizes.subscribers_in_flight, 2.0 * links);
    let views = Sampler::bytes_alone(shape.nodes, scenario.sampler_settings()) as f64;
    let admission = degree::max_of(scenario).map_or(0.0, |_| Admission::bytes_for(nodes, links));
    Memory::of(views + tables + admission + profiles + degrees + working, links)
}

struct Opt {
    sampler: Sampler,
    profiles: Profiles,
    exchange: CoverExchange,
    neighbours: CoverLinks,
    mail: Mail,
    /// Working space in which the sampler builds the next views.
    spare: Column<u32>,
}

/// Nodes start with random views and empty tables.
fn build(setup: &Setup<'_>) -> Opt {
    let (scenario, now) = (setup.scenario(), setup.now());
    let own = OptParameters::of(scenario);
    let rule = OptCoverage {
        greedy: own.coverage as usize,
        random: own.random_coverage as usize,
        slots: (!own.unbounded).then_some(scenario.table_size as usize),
    };
    let owned_topics =
        (scenario.publisher == Publisher::Owner).then(|| setup.world().ring.shared_numbers());
    let mail = Mail::new(now.wire.node_count());
    Opt {
        sampler: Sampler::new(scenario.sampler_settings(), now.wire),
        profiles: Profiles::new(now.interests(), owned_topics),
        exchange: CoverExchange::new(&mail, now.wire.node_count(), rule),
        neighbours: CoverLinks::new(now, scenario.age_threshold, degree::max_of(scenario)),
        mail,
        spare: Column::zeroed(Sampler::spare_len(
            now.wire.node_count(),
            scenario.sampler_settings(),
        )),
    }
}

impl System for Opt {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        let Self { sampler, profiles, exchange, neighbours, mail, spare } = self;
        record.local_phase(Phase::Churn, || profiles.follow(now.interests()));
        record.phase(Phase::Sampling, || sampler.exchange(now, mail, spare));
        record.phase(Phase::Tables, || {
            exchange.run(now, sampler, profiles, neighbours, mail) + neighbours.admit(now)
        });
        record.phase(Phase::Links, || neighbours.exchange_profiles(now));
    }

    fn measure(&self, observations: &[Observation<'_>]) -> Option<Vec<Measurement>> {
        observations.iter().map(|observation| delivery::measure(observation, self)).collect()
    }

    fn list_links(&self, node: Node, links: &mut Vec<(Node, &'static Link)>) {
        links.extend(self.neighbours.tables.of(node).iter().map(|&peer| (peer, COVER_LINK)));
    }

    fn state(&mut self, archive: &mut Archive) {
        let CoverLinks { tables, listers, heartbeats, admission, .. } = &mut self.neighbours;
        self.sampler.state(archive);
        tables.state(archive, "tables");
        listers.state(archive, "listers");
        heartbeats.iter_mut().for_each(|heartbeats| heartbeats.state(archive));
        admission.iter_mut().for_each(|admission| admission.state(archive));
        if archive.is_restoring() {
            self.neighbours.index_long_tables();
        }
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        vec![self.sampler.hash(), self.neighbours.tables.hash()]
    }
}
