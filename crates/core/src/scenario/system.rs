//! A protocol while it runs.

use crate::delivery::{Measurement, NodeLoad, Observation};
use crate::engine::{Archive, Link, Links, Node, RingId};
use crate::metrics::CycleRecord;
use crate::overlay::Overlay;
use crate::workload::Now;

/// The state of all nodes of a publish/subscribe system. It may have several variants, which differ
/// in parameters that its links do not depend on.
pub trait System: Send + Sync {
    /// One cycle of upkeep, as phases of `record`.
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord);

    /// Publishes the events, and changes no state. `None` if the observation asked to stop.
    fn measure(&self, variant: usize, observation: &Observation<'_>) -> Option<Measurement>;

    /// The same for several variants, where they can share work.
    fn measure_together(&self, variants: &[(usize, Observation<'_>)]) -> Option<Vec<Measurement>> {
        variants.iter().map(|(variant, observation)| self.measure(*variant, observation)).collect()
    }

    /// Appends the outgoing links of `node`. A peer may appear once for each kind.
    fn list_links(&self, node: Node, links: &mut Vec<(Node, &'static Link)>);

    /// Its ring overlay, if it has one.
    fn overlay(&self) -> Option<&Overlay>;

    /// Hashes of its state, whatever the layout. They go into the run's digest.
    fn hashes(&self, variant: usize) -> Vec<u64>;

    /// Saves or restores all that a later cycle or measurement reads, and all variants share.
    fn state(&mut self, archive: &mut Archive);

    /// The same for what one variant has to itself.
    fn variant_state(&mut self, _variant: usize, _: &mut Archive) {}

    /// Takes the readings of its own metrics, in a measured cycle and after the events.
    fn inspect(&mut self, _variant: usize, _: &Observation<'_>, _: &mut CycleRecord) {}

    /// Exactly the links that it lists, in both directions. It spares work, where it has them at hand.
    fn links(&self) -> Option<Links<'_>> {
        None
    }

    /// The ids of the nodes, if they can move.
    fn moved_ids(&self) -> Option<&[RingId]> {
        None
    }

    /// With `Part::Elections`, a hash of all proposals, and of what nodes have learnt from them.
    fn election_hash(&self, _variant: usize) -> Option<u64> {
        None
    }

    /// With `Part::NodeLoads`, the upkeep of every node so far, if the setup asked for it.
    fn loads(&self) -> Vec<NodeLoad> {
        Vec::new()
    }
}
