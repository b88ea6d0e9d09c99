//! One module for each publish/subscribe system. None knows another.

mod content;
pub mod custom;
mod cycle;
mod ferry;
mod flood;
mod gossip;
mod gossipsub;
mod opt;
mod rvr;
mod tera;
mod vinifera;
mod vitis;

pub use content::{ContentSystem, Peers, Scheme};
pub use cycle::{CycleRecord, timed};
pub use ferry::Ferry;
pub use flood::Flood;
pub use gossip::Gossip;
pub use gossipsub::{GossipSub, GossipSubSettings};
pub use opt::{Opt, OptSettings};
pub use rvr::Rvr;
pub use tera::{Tera, TeraSettings};
pub use vinifera::Vinifera;
pub use vitis::{FriendRule, Vitis};

use crate::delivery::{Measurement, Observation};
use crate::engine::{Links, Node, RingId};
use crate::overlay::{LinkKind, Overlay};
use crate::workload::{Now, Presence};

/// What one node had to do, where a system counts it.
#[derive(Clone, Copy, Debug, Default)]
pub struct NodeLoad {
    pub messages_general: Option<u64>,
    pub messages_topics: Option<u64>,
}

/// A publish/subscribe system. It may have several variants, which differ in parameters that its
/// links do not depend on.
pub trait PubSub: Sync {
    /// One cycle of upkeep. It adds its messages and seconds to `record`.
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord);

    /// Publishes the events. `None` if the observation asked to stop.
    fn measure(&self, variant: usize, observation: &Observation<'_>) -> Option<Measurement>;

    /// Appends the outgoing links of `node`. A peer may appear once for each kind.
    fn list_links(&self, node: Node, links: &mut Vec<(Node, LinkKind)>) {
        links.extend(self.overlay().into_iter().flat_map(|overlay| overlay.entries(node)));
    }

    /// Its ring overlay, if that holds all its links.
    fn overlay(&self) -> Option<&Overlay> {
        None
    }

    /// The same, if a run of it can start settled.
    fn overlay_mut(&mut self) -> Option<&mut Overlay> {
        None
    }

    /// Exactly those links, in both directions, if it has them at hand.
    fn links(&self) -> Option<&Links> {
        self.overlay().map(Overlay::links)
    }

    /// The ids of the nodes, if they can move.
    fn moved_ids(&self) -> Option<&[RingId]> {
        None
    }

    /// The share of live nodes with both ring links right, if it has a ring.
    fn ring_correct(&self, presence: &Presence<'_>) -> Option<f64> {
        self.overlay()?.ring_correct(presence)
    }

    /// The share of friends that are as good as settled ones, if it has friends of that kind.
    fn friends_correct(&mut self, _: Now<'_>, _: &Presence<'_>) -> Option<f64> {
        None
    }

    /// A hash of all proposals, if it elects gateways.
    fn election_hash(&self, _variant: usize) -> Option<u64> {
        None
    }

    /// Called before the first cycle if `loads` will be, since counting may cost time.
    fn count_load(&mut self) {}

    /// Of every node, or empty if it counts none.
    fn loads(&self) -> Vec<NodeLoad> {
        Vec::new()
    }

    /// Takes the counts back to what `loads` gave earlier.
    fn restore_loads(&mut self, _: &[NodeLoad]) {}

    /// Hashes of its state, whatever the layout.
    fn hashes(&self, variant: usize) -> Vec<u64>;
}
