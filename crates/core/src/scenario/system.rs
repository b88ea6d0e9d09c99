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

    /// Publishes the events of each observation's variant, and changes no state. Several variants
    /// come at once, so that they can share work. `None` if an observation asked to stop.
    fn measure(&self, observations: &[Observation<'_>]) -> Option<Vec<Measurement>>;

    /// Its ring overlay, if it has one.
    fn overlay(&self) -> Option<&Overlay> {
        None
    }

    /// Appends the outgoing links of `node`. A peer may appear once for each kind of link.
    fn list_links(&self, node: Node, links: &mut Vec<(Node, &'static Link)>) {
        links.extend(self.overlay().into_iter().flat_map(|overlay| overlay.entries(node)));
    }

    /// Exactly the links of `list_links`, in both directions, which makes counting degrees quick.
    /// A protocol that has links besides those of its overlay must return `None`.
    fn links(&self) -> Option<Links<'_>> {
        self.overlay().map(Overlay::links)
    }

    /// Hashes of its state, whatever the layout. They go into the run's digest.
    fn hashes(&self, variant: usize) -> Vec<u64>;

    /// Saves or restores all that a later cycle or measurement reads, and all variants share.
    fn state(&mut self, archive: &mut Archive);

    /// Saves or restores the state that one variant has to itself, such as its election.
    fn variant_state(&mut self, _variant: usize, _: &mut Archive) {}

    /// Takes the readings of its own metrics, in a measured cycle and after the events.
    fn inspect(&mut self, _: &Observation<'_>, _: &mut CycleRecord) {}

    /// The ids of the nodes, if they can move.
    fn moved_ids(&self) -> Option<&[RingId]> {
        None
    }

    /// With `Feature::Elections`, a hash of all proposals, and of what nodes have learnt from them.
    fn election_hash(&self, _variant: usize) -> Option<u64> {
        None
    }

    /// With `Feature::NodeLoads`, each node's messages of upkeep so far, if `Setup::counts_loads`.
    fn loads(&self) -> Vec<NodeLoad> {
        Vec::new()
    }
}
