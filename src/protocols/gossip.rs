//! The cycle of the systems that keep a ring.

use super::{CycleRecord, timed};
use crate::delivery::{self, Gateways, Measurement, Network, Observation, Rendezvous};
use crate::engine::{Links, RingId};
use crate::overlay::{Friends, NewScorer, Overlay, Ring};
use crate::workload::Now;

/// An overlay on its ring, with the ids of the topics.
pub struct Gossip<'a> {
    pub overlay: Overlay,
    pub ring: &'a Ring,
    pub topic_ids: &'a [RingId],
}

/// Each phase sees what the one before it wrote. `on_profiles` is the system's own phase, and gets
/// the neighbours whose profile arrived.
pub fn keep_up(
    (overlay, ring): (&mut Overlay, &Ring),
    now: Now<'_>,
    new_scorer: NewScorer<'_, '_>,
    record: &mut CycleRecord,
    on_profiles: impl FnOnce(&Links),
) {
    record.messages_sampling += timed(&mut record.seconds_sampling, || overlay.sample_peers(now));
    record.messages_lookups +=
        timed(&mut record.seconds_lookups, || overlay.repair_ring(now, ring));
    record.messages_tables += timed(&mut record.seconds_tables, || {
        overlay.exchange_tables(now, ring, Friends::Ranked(new_scorer))
    });
    record.messages_profiles += timed(&mut record.seconds_links, || overlay.exchange_profiles(now));
    timed(&mut record.seconds_election, || on_profiles(overlay.links()));
    timed(&mut record.seconds_links, || overlay.trust_silent_links());
}

impl Gossip<'_> {
    /// One cycle of a system that has no phase of its own.
    pub fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        let new_scorer = || now.interests.current().scorer(now.cpu);
        keep_up((&mut self.overlay, self.ring), now, &new_scorer, record, |_| ());
    }

    pub fn measure(
        &self,
        observation: &Observation<'_>,
        gateways: &dyn Gateways,
    ) -> Option<Measurement> {
        let Self { ring, topic_ids, .. } = *self;
        let network =
            Network { cpu: observation.now.cpu, ring, links: self.overlay.links(), topic_ids };
        delivery::measure(observation, &Rendezvous::new(network, gateways))
    }
}
