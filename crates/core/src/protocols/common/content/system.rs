//! The `System` of Vinifera and Ferry. They differ only in their `ContentScheme`.

use super::measure::{EventRules, TRIPS_PER_THREAD, measure};
use super::{ContentNetwork, Delivery, Installation, Paths, RingMap};
use crate::delivery::{Measurement, Observation};
use crate::engine::random::mix64;
use crate::engine::{Archive, Column, RingId, par_sum};
use crate::kernels::{OverlapScorer, Ranges, Scorer};
use crate::metrics::CycleRecord;
use crate::overlay::{Friends, Overlay};
use crate::protocols::common::ring::{self, RingOverlay};
use crate::scenario::{Memory, Scenario, Setup, Sizes, System, content_of};
use crate::workload::{Now, Presence, RangeWorkload};

use std::sync::Arc;

/// The state that every content-based system has.
pub struct ContentNodes {
    pub ring: RingOverlay,
    pub content: Arc<RangeWorkload>,
    pub ranges: Ranges,
    /// The attribute along which each node installs its subscription.
    pub primaries: Column<u8>,
}

/// What sets one content-based system apart.
pub trait ContentScheme: Send + Sync {
    /// One cycle, which includes `ContentNodes::gossip`.
    fn step(&mut self, peers: &mut ContentNodes, now: Now<'_>, record: &mut CycleRecord);

    /// The ids of the nodes, if they can move.
    fn moved_ids(&self) -> Option<&[RingId]> {
        None
    }

    fn paths<'s>(&'s self, installation: Installation<'s>, ranges: &Ranges) -> Box<dyn Paths + 's>;

    /// A hash of the scheme's own state, for the run's digest.
    fn hash(&self) -> u64;

    fn state(&mut self, archive: &mut Archive);
}

pub struct ContentSystem {
    peers: ContentNodes,
    scheme: Box<dyn ContentScheme>,
    variants: Vec<EventRules>,
}

/// `scheme_bytes` gets the numbers of attributes and of events. It returns the bytes of the
/// scheme's state, the bytes of paths for each node, and those of requests under way for each node.
pub(crate) fn memory(
    scenario: &Scenario,
    sizes: &Sizes<'_>,
    scheme_bytes: impl FnOnce(f64, f64) -> [f64; 3],
) -> Memory {
    let (Sizes { nodes, threads, .. }, content) = (*sizes, content_of(scenario, sizes.inputs));
    let (attributes, events) = (content.attribute_count() as f64, content.event_count() as f64);
    let [own, paths, spreading] = scheme_bytes(attributes, events);
    let kept = ring::overlay_bytes(scenario, sizes) + own + nodes * (1.0 + 8.0 * attributes);
    // An event passes about three nodes for each subscriber. Those of a file may all match.
    let is_listed = sizes.inputs.node_count().is_some();
    let reach = if is_listed { 1.0 } else { (3.0 * scenario.content.range_width).min(1.0) };
    let trips = if scenario.capacity.is_some() { TRIPS_PER_THREAD as f64 } else { 1.0 };
    let delivering = 16.0 + threads * (8.0 + reach * (20.0 + 60.0 * trips));
    let spreading = spreading * (0.6 + 0.6 * reach);
    let measuring = if events > 0.0 { nodes * (paths + spreading.max(delivering)) } else { 0.0 };
    Memory::of(kept, f64::from(scenario.table_size).min(nodes)).with_passing(measuring)
}

impl ContentNodes {
    pub fn gossip(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        let (ranges, primaries) = (&self.ranges, &self.primaries[..]);
        let new_scorer =
            || Box::new(OverlapScorer::new(now.cpu, ranges, primaries)) as Box<dyn Scorer>;
        self.ring.step(now, Friends::Ranked(&new_scorer), record);
    }
}

impl ContentSystem {
    pub fn new<S: ContentScheme + 'static>(
        setup: &Setup<'_>,
        delivery_in: fn(&Scenario) -> Delivery,
        scheme_for: impl FnOnce(&mut ContentNodes) -> S,
    ) -> Self {
        let (content, numbers) = (setup.world().content(), setup.world().ring.numbers());
        let (ranges, primaries) = (content.ranges(numbers), Column::zeroed(numbers.len()));
        let mut peers = ContentNodes {
            ring: RingOverlay::new(setup),
            content: content.clone(),
            ranges,
            primaries,
        };
        let scheme = Box::new(scheme_for(&mut peers));
        Self {
            peers,
            scheme,
            variants: setup.variants.iter().map(|it| EventRules::of(it, delivery_in(it))).collect(),
        }
    }

    /// Installs the subscriptions over the links of the last cycle, so their paths still lead
    /// through nodes that have just failed.
    pub fn with_network<R>(
        &self,
        presence: &Presence,
        work: impl FnOnce(&ContentNetwork<'_>) -> R,
    ) -> R {
        let ContentNodes { ring: RingOverlay { overlay, ring }, ranges, primaries, .. } =
            &self.peers;
        let ids = self.scheme.moved_ids().unwrap_or(ring.ids());
        let map = RingMap { links: overlay.links(), ids };
        let was_up = |node| presence.was_up(node);
        let installation = Installation { map, primaries, was_up: &was_up };
        let paths = self.scheme.paths(installation, ranges);
        work(&ContentNetwork { ranges, installation, paths: paths.as_ref() })
    }
}

impl System for ContentSystem {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        self.scheme.step(&mut self.peers, now, record);
    }

    fn measure(&self, observations: &[Observation<'_>]) -> Option<Vec<Measurement>> {
        let measure_one = |observation: &Observation<'_>| {
            let (content, rules) = (&self.peers.content, self.variants[observation.variant]);
            self.with_network(observation.presence, |it| measure(observation, it, content, rules))
        };
        observations.iter().map(measure_one).collect()
    }

    fn overlay(&self) -> Option<&Overlay> {
        Some(&self.peers.ring.overlay)
    }

    fn state(&mut self, archive: &mut Archive) {
        self.peers.ring.overlay.state(archive);
        archive.items("primaries", &mut self.peers.primaries);
        self.scheme.state(archive);
    }

    fn moved_ids(&self) -> Option<&[RingId]> {
        self.scheme.moved_ids()
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        let primaries = &self.peers.primaries;
        let hash_primary = |node: usize| mix64((node as u64) << 8 | u64::from(primaries[node]));
        let own = [par_sum(primaries.len(), hash_primary), self.scheme.hash()];
        [self.peers.ring.overlay.hashes(), own].concat()
    }
}
