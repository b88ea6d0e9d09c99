//! The ring overlay as a part of a protocol: its start, its cycle, its relay paths and its memory.

use super::degree;
use super::readings::PaperReadings;
use crate::delivery::{
    self, Measurement, Observation, PathStarts, RelayNetwork, RelayRules, Rendezvous,
};
use crate::kernels::{BestFriends, Storage};
use crate::metrics::{CycleRecord, Phase};
use crate::overlay::{Admission, Friends, Overlay, OverlaySettings, Ring, Settling};
use crate::scenario::{Feature, Memory, PARTICIPANTS_PER_SUBSCRIBER, Scenario, Setup, Sizes};
use crate::workload::Now;
use std::sync::Arc;

/// The nodes' tables, with the ring ids that they are built on.
pub struct RingOverlay {
    pub overlay: Overlay,
    pub ring: Arc<Ring>,
}

impl RingOverlay {
    /// For a protocol without friends, or one that never starts settled.
    pub fn new(setup: &Setup<'_>) -> Self {
        Self::with_friends(setup, None, true)
    }

    /// A settled start takes its friends from `best`. If nothing in the run can change a table
    /// after that, and `may_skip_choice`, cycles only count the messages of the table exchange.
    pub fn with_friends(
        setup: &Setup<'_>,
        best: Option<&BestFriends>,
        may_skip_choice: bool,
    ) -> Self {
        let (scenario, world, presence) =
            (setup.scenario(), setup.world(), &setup.conditions.presence);
        let ring = &world.ring;
        let storage = world.topics_if_any().map(|topics| topics.storage);
        let settings = settings_for(scenario, storage, ring.ids().len());
        let mut overlay = Overlay::new(setup.now(), ring, settings);
        if scenario.starts_settled() && !setup.will_be_restored {
            let is_final = may_skip_choice
                && world.tuning.skips_final_tables
                && scenario.stays_settled()
                && presence.is_steady();
            overlay.settle(Settling { ring, presence, friends: best, is_final });
        }
        Self { overlay, ring: ring.clone() }
    }

    /// One cycle, for a protocol that has no phase of its own between these.
    pub fn step(&mut self, now: Now<'_>, friends: Friends<'_, '_>, record: &mut CycleRecord) {
        let Self { overlay, ring } = self;
        record.phase(Phase::Sampling, || overlay.sample_peers(now));
        record.phase(Phase::Lookups, || overlay.repair_ring(now, ring));
        record.phase(Phase::Tables, || overlay.exchange_tables(now, ring, friends));
        record.phase(Phase::Links, || {
            let profiles = overlay.exchange_profiles(now);
            overlay.trust_silent_links();
            profiles
        });
    }

    /// As `step`, for a topic-based protocol whose tables have no friends.
    pub fn step_without_friends(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        let (rows, version) = (now.interests().current(), now.interests().version());
        self.step(now, Friends::Steady(&|| rows.scorer(now.cpu), version), record);
    }

    /// Relay paths from `starts` to each topic's place on the ring.
    pub fn relay_paths<'s>(
        &'s self,
        observation: &Observation<'s>,
        starts: PathStarts<'s>,
        rules: RelayRules,
    ) -> Rendezvous<'s> {
        let (cpu, topic_ids) = (observation.now.cpu, &observation.topics().ids[..]);
        Rendezvous::new(
            RelayNetwork { cpu, ring: &self.ring, links: self.overlay.links(), topic_ids, rules },
            starts,
        )
    }

    /// Sends the events of each variant over its paths, which `paths_of` describes.
    pub fn measure<'s>(
        &'s self,
        observations: &[Observation<'s>],
        paths_of: impl Fn(usize) -> (PathStarts<'s>, RelayRules),
    ) -> Option<Vec<Measurement>> {
        let routing_of = |observation: &Observation<'s>| {
            let (starts, rules) = paths_of(observation.variant);
            self.relay_paths(observation, starts, rules)
        };
        let routings = Vec::from_iter(observations.iter().map(routing_of));
        delivery::measure_together(&Vec::from_iter(observations.iter().zip(&routings)))
    }
}

/// Keeps utilities between cycles only for real graphs, whose long rows are costly to score, and
/// not for the largest, where memory counts more.
pub(crate) fn settings_for(
    scenario: &Scenario,
    storage: Option<Storage>,
    nodes: usize,
) -> OverlaySettings {
    const KEPT_UTILITIES_MAX: usize = 1 << 27;
    let is_scoring_costly = storage == Some(Storage::Ranked)
        && nodes * scenario.table_size as usize <= KEPT_UTILITIES_MAX;
    // `--degree-max` does not bound GossipSub's ring, which only stores records.
    let degree_max = degree::max_of(scenario).filter(|_| scenario.has(Feature::RelayPaths));
    let structural_slots =
        if scenario.has(Feature::Friends) { scenario.k } else { scenario.table_size };
    OverlaySettings {
        is_scoring_costly,
        table_size: scenario.table_size as usize,
        structural_slots: structural_slots as usize,
        sampler: scenario.sampler_settings(),
        maintenance: scenario.maintenance,
        distances_from: PaperReadings::of(scenario).distances_from,
        degree_max,
        age_threshold: scenario.age_threshold,
    }
}

pub(crate) fn overlay_bytes(scenario: &Scenario, sizes: &Sizes<'_>) -> f64 {
    let storage =
        scenario.has(Feature::Topics).then(|| scenario.storage_for(sizes.shape, sizes.inputs));
    let settings = settings_for(scenario, storage, sizes.shape.nodes);
    let admission =
        Admission::bytes_for(sizes.nodes, f64::from(scenario.table_size).min(sizes.nodes));
    Overlay::bytes_for(sizes.shape.nodes, settings, sizes.is_perfect) as f64
        + settings.degree_max.map_or(0.0, |_| admission)
}

/// The memory of the overlay, and of the events on its relay paths.
pub(crate) fn memory(scenario: &Scenario, sizes: &Sizes<'_>) -> Memory {
    let (nodes, table_size) = (sizes.nodes, f64::from(scenario.table_size));
    let participants_of = |subscribers: f64, topics: f64| {
        (PARTICIPANTS_PER_SUBSCRIBER * subscribers).min(topics * nodes)
    };
    let hands = sizes.threads.min(sizes.published).ceil();
    let participants = participants_of(sizes.topics_in_hand, hands);
    // The more of all nodes take part in a topic, the more of their links stay within it.
    let share = participants / (nodes * hands.max(1.0));
    let flooded = if scenario.has(Feature::Elections) { table_size * (1.0 + share) } else { 0.0 };
    let is_linked = sizes
        .runs
        .iter()
        .any(|run| PaperReadings::of(&run.scenario).forwarding == delivery::Forwarding::Linked);
    let copies = 2.0 + flooded.max(if is_linked { 2.0 * table_size * share } else { 0.0 });
    let elections =
        if sizes.lasts_one_cycle && flooded > 0.0 { 40.0 * sizes.topics_in_hand } else { 0.0 };
    let in_hand = participants * (64.0 + 5.0 * copies) + elections;
    let reach = participants_of(sizes.subscribers_in_flight, sizes.flights);
    // No copy goes back over the link that brought it.
    let sent = copies - 1.0;
    let flights =
        if sizes.has_flights { sizes.flight_bytes(reach, sent) + 16.0 * reach } else { 0.0 };
    let inbox = (nodes / 128.0).min(65_536.0) * 4.0 * table_size;
    let bytes = overlay_bytes(scenario, sizes) + in_hand + flights + sizes.threads * inbox;
    Memory::of(bytes, table_size.min(nodes))
}
