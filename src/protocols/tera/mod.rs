//! TERA: an overlay for each topic, found through access points that random walks look up.

mod access_points;
mod advertising;
mod load;
mod overlays;
mod routing;
mod search;
mod settings;
mod upkeep;

pub use settings::TeraSettings;

use super::{CycleRecord, PubSub, timed};
use crate::delivery::{self, Measurement, Observation};
use crate::engine::{Node, Topic};
use crate::kernels::TopicRows;
use crate::overlay::cyclon::Cyclon;
use crate::overlay::{LinkKind, Maintenance};
use crate::workload::Now;
use access_points::AccessPoints;
use advertising::Advertising;
use load::{Layer, Load};
use overlays::Overlays;
use search::Search;
use upkeep::Upkeep;

pub struct Tera {
    settings: TeraSettings,
    pub maintenance: Maintenance,
    general: Cyclon,
    access_points: AccessPoints,
    advertising: Advertising,
    overlays: Overlays,
    load: Load,
}

impl Tera {
    /// Founders start with a random view of the general overlay, and nothing else.
    pub fn new(
        now: Now<'_>,
        settings: TeraSettings,
        view_size: usize,
        maintenance: Maintenance,
    ) -> Self {
        let rows = now.interests.all();
        let overlays = Overlays::new(rows, view_size);
        Self {
            settings,
            maintenance,
            general: Cyclon::new(view_size, now.wire),
            access_points: AccessPoints::new(rows.shape(), settings.apt_size),
            advertising: Advertising::new(rows, overlays.members(), settings),
            overlays,
            load: Load::default(),
        }
    }

    /// The state of a run, where a view of a topic has `view_len` entries on average.
    pub fn bytes_for(shape: crate::kernels::Shape, settings: TeraSettings, view_len: f64) -> f64 {
        let each = Overlays::BYTES_PER_MEMBER + Advertising::BYTES_PER_SUBSCRIPTION;
        AccessPoints::bytes_for(shape, settings.apt_size) as f64
            + shape.subscriptions as f64 * (each as f64 + 4.0 * view_len)
            + shape.nodes as f64 * (24.0 + 8.0 * f64::from(settings.advertise_to))
            + shape.topics as f64 * 16.0
    }

    fn search(&self) -> Search<'_> {
        Search { general: &self.general, tables: &self.access_points, settings: self.settings }
    }

    /// For observers: in how many access point tables each topic stands.
    pub fn count_access_points(&self) -> Vec<u32> {
        self.access_points.count_by_topic(self.overlays.members().topic_count())
    }

    /// For the paper's Section 4.2.3: a member leaves the overlay of `topic`, and founds its own as
    /// if its lookup had failed.
    pub fn cut_off(&mut self, topic: Topic, rank: usize, cycle: u32) {
        self.overlays.cut_off(topic, Node::at(rank), cycle);
    }

    pub fn is_alone(&self, topic: Topic, rank: usize) -> bool {
        self.overlays.peers(topic, Node::at(rank)).next().is_none()
    }
}

impl PubSub for Tera {
    fn count_load(&mut self) {
        self.load = Load::counting(self.general.views.count());
    }

    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        let Self { settings, maintenance, general, access_points, advertising, overlays, load } =
            self;
        record.messages_sampling += timed(&mut record.seconds_sampling, || general.exchange(now));
        load.add_calls(Layer::General, general.calls(), |node| node);
        let (mismatches, advertisements) = timed(&mut record.seconds_tables, || {
            advertising.run(now, (general, overlays), access_points, load)
        });
        record.messages_tables += advertisements;
        let upkeep = Upkeep {
            now,
            search: Search { general, tables: access_points, settings: *settings },
            founders_retry: *maintenance == Maintenance::Repaired,
            mismatches: &mismatches,
            load,
        };
        let [lookups, exchanges] = timed(&mut record.seconds_topics, || upkeep.run(overlays));
        record.messages_lookups += lookups;
        record.messages_topics += exchanges;
    }

    fn measure(&self, _: usize, observation: &Observation<'_>) -> Option<Measurement> {
        let mut measurement = delivery::measure(observation, self)?;
        measurement.metrics.lookup_success = self.lookup_success(observation);
        Some(measurement)
    }

    fn list_links(&self, node: Node, links: &mut Vec<(Node, LinkKind)>) {
        links.extend(self.general.peers(node).map(|peer| (peer, LinkKind::View)));
        for (topic, rank) in self.advertising.places_of(node) {
            links.extend(self.overlays.peers(topic, rank).map(|peer| (peer, LinkKind::TopicView)));
        }
    }

    fn restore_loads(&mut self, loads: &[super::NodeLoad]) {
        self.load = Load::from_nodes(loads);
    }

    fn loads(&self) -> Vec<super::NodeLoad> {
        self.load.by_node()
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        vec![self.general.views.hash(), self.access_points.rows.hash(), self.overlays.hash()]
    }
}
