//! TERA: an overlay for each topic, found through access points that random walks look up.

mod access_points;
mod advertising;
mod filters;
mod load;
mod overlays;
mod owners;
mod probes;
mod routing;
mod search;
mod settings;
#[cfg(test)]
mod tests;
mod trials;
mod upkeep;

use settings::TeraParameters;

use crate::delivery::{self, Measurement, NodeLoad, Observation};
use crate::engine::{Archive, Link, Node, Topic};
use crate::kernels::TopicRows;
use crate::metrics::{CycleRecord, CycleSpan, Metric, Phase, Unit};
use crate::overlay::cyclon::{Cyclon, CyclonCalls, VIEW_LINK};
use crate::overlay::{Maintenance, Ring};
use crate::scenario::{Definition, EventCost, Feature, Memory, Scenario, Setup, Sizes, System};
use crate::workload::Now;
use access_points::AccessPoints;
use advertising::Advertising;
use load::{Layer, SentMessages};
use overlays::Overlays;
use owners::{Owners, Surroundings};
use routing::TeraRouter;
use search::WalkSearch;
use std::sync::Arc;
use upkeep::Upkeep;

const TOPIC_VIEW_LINK: &Link = &Link { name: "topic_view" };
const ACCESS_POINT_LINK: &Link = &Link { name: "access_point" };

pub const LOOKUP_SUCCESS: Metric = Metric::of("lookup_success", Unit::Share, CycleSpan::Mean)
    .shown(90, 4, "of lookups find an access point")
    .titled("Successful lookups")
    .more_is_better()
    .defined("share", "Topic lookups that find an access point. Null but for TERA");

pub const DEFINITION: Definition = Definition {
    features: &[Feature::Topics, Feature::Repairs, Feature::NodeLoads, Feature::Checkpoints],
    parameters: TeraParameters::declare,
    metrics: &[LOOKUP_SUCCESS],
    probes: probes::ALL,
    event_cost: EventCost { per_subscriber: 0.1, per_node: 0.0 },
    ..Definition::new("tera", "TERA", memory, |setup| Ok(Box::new(build(setup))))
};

fn memory(scenario: &Scenario, sizes: &Sizes<'_>) -> Memory {
    let (Sizes { shape, nodes, .. }, view_size) = (*sizes, f64::from(scenario.view_size));
    let topic_view_len = view_size.min(sizes.subscribers_mean());
    let links = view_size + topic_view_len * sizes.subscriptions_mean();
    let each = Overlays::BYTES_PER_MEMBER + Advertising::BYTES_PER_SUBSCRIPTION;
    let bytes = Cyclon::bytes_for(shape.nodes, scenario.view_size as usize) as f64
        + AccessPoints::bytes_for(shape, TeraParameters::of(scenario).apt_size) as f64
        + shape.subscriptions as f64 * (each as f64 + 4.0 * topic_view_len)
        + nodes * (24.0 + 8.0 * f64::from(TeraParameters::of(scenario).advertise_to))
        + sizes.topics_in_hand * CyclonCalls::BYTES_PER_MEMBER as f64
        + shape.topics as f64 * 16.0;
    // One peer may stand in several views.
    let distinct = view_size + sizes.distinct_peers(links - view_size);
    Memory::of(bytes, links).with_passing(sizes.observer_bytes(
        sizes.subscribers_in_flight,
        view_size,
        nodes * distinct,
    ))
}

struct Tera {
    ring: Arc<Ring>,
    settings: TeraParameters,
    maintenance: Maintenance,
    general: Cyclon,
    access_points: AccessPoints,
    advertising: Advertising,
    overlays: Overlays,
    owners: Owners,
    load: SentMessages,
}

/// Nodes start with a random view of the general overlay, and nothing else.
fn build(setup: &Setup<'_>) -> Tera {
    let (&Scenario { maintenance, view_size, .. }, now) = (setup.scenario(), setup.now());
    let (settings, rows) = (TeraParameters::of(setup.scenario()), now.interests().all());
    let overlays = Overlays::new(rows, view_size as usize);
    Tera {
        ring: setup.world().ring.clone(),
        settings,
        maintenance,
        general: Cyclon::new(view_size as usize, now.wire),
        access_points: AccessPoints::new(rows.shape(), settings.apt_size),
        advertising: Advertising::new(rows, overlays.members(), settings),
        overlays,
        owners: Owners::new(setup.publishing_owners()),
        load: SentMessages::new(if setup.counts_loads { rows.shape().nodes } else { 0 }),
    }
}

impl Tera {
    fn search(&self) -> WalkSearch<'_> {
        WalkSearch {
            general: &self.general,
            tables: &self.access_points,
            settings: self.settings,
            are_views_full: false,
        }
    }
}

impl System for Tera {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        let Self {
            settings,
            maintenance,
            general,
            access_points,
            advertising,
            overlays,
            owners,
            load,
            ..
        } = self;
        record.phase(Phase::Sampling, || general.exchange(now));
        load.add_calls(Layer::General, general.calls(), |node| node);
        let (mut mismatches, mut lookups) = (Vec::new(), 0);
        record.phase(Phase::Tables, || {
            let sent;
            (mismatches, sent) = advertising.run(now, general, overlays, access_points, load);
            sent
        });
        let upkeep = Upkeep {
            now,
            search: WalkSearch {
                general,
                tables: access_points,
                settings: *settings,
                are_views_full: general.are_views_full(),
            },
            founders_retry: *maintenance == Maintenance::Repaired,
            mismatches: &mismatches,
            load,
        };
        record.phase(Phase::Topics, || {
            let exchanges;
            [lookups, exchanges] = upkeep.run(overlays);
            exchanges
        });
        // Subscribers' lookups ran in the phase above, which has their wall time.
        record.phase(Phase::Lookups, || {
            lookups + owners.keep_up(&Surroundings { now, search: upkeep.search, overlays, load })
        });
    }

    fn measure(&self, observations: &[Observation<'_>]) -> Option<Vec<Measurement>> {
        let measure_one = |observation: &Observation<'_>| {
            let counted =
                if self.load.is_counting() { observation.presence.node_count() } else { 0 };
            let router = TeraRouter { tera: self, load: SentMessages::new(counted) };
            let measurement = delivery::measure(observation, &router)?;
            let readings = vec![(LOOKUP_SUCCESS.column, self.lookup_success(observation))];
            Some(Measurement { readings, loads: router.load.by_node(), ..measurement })
        };
        observations.iter().map(measure_one).collect()
    }

    fn list_links(&self, node: Node, links: &mut Vec<(Node, &'static Link)>) {
        links.extend(self.general.peers(node).map(|peer| (peer, VIEW_LINK)));
        for (topic, rank) in self.advertising.places_of(node) {
            links.extend(self.overlays.peers(topic, rank).map(|peer| (peer, TOPIC_VIEW_LINK)));
        }
        let kept = self.owners.access_point(Topic(self.ring.numbers()[node.index()]), node);
        links.extend(kept.map(|peer| (peer, ACCESS_POINT_LINK)));
    }

    /// A node composes its advertisement in the cycle in which it sends it, so none is kept.
    fn state(&mut self, archive: &mut Archive) {
        self.general.views.state(archive, "views");
        self.access_points.state(archive);
        self.overlays.state(archive);
        self.owners.state(archive);
        self.load.state(archive);
    }

    fn loads(&self) -> Vec<NodeLoad> {
        self.load.by_node()
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        vec![self.general.views.hash(), self.access_points.rows.hash(), self.overlays.hash()]
    }
}
