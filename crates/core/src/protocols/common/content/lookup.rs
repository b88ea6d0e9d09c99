//! Greedy lookups for one value. They end at the node with the closest id that is not lower.

use super::Hop;
use crate::engine::{Links, Neighbours, Node, RingId};

/// Each node's neighbours, and all ids. Load balancing moves ids, so the order of `Node`s says
/// nothing about them here, and only breaks ties.
#[derive(Clone, Copy)]
pub struct RingMap<'a> {
    pub links: Links<'a>,
    pub ids: &'a [RingId],
}

impl RingMap<'_> {
    /// Among `here` and its neighbours, the last node before `target` and the first at or after it.
    #[inline]
    pub fn flanks(self, here: Node, target: RingId) -> (Node, Node) {
        let place = |node: Node| {
            u64::from(self.ids[node.index()].0.wrapping_sub(target.0)) << 32 | u64::from(node.0)
        };
        let (mut first, mut last) = (place(here), place(here));
        let Neighbours { table, listers, .. } = self.links.of(here);
        for peers in [table, listers] {
            for &peer in peers {
                (first, last) = (first.min(place(peer)), last.max(place(peer)));
            }
        }
        (Node(last as u32), Node(first as u32))
    }

    /// One step to the known node nearest `target`, from either side.
    pub fn step(self, here: Node, target: RingId) -> Hop {
        let (below, above) = self.flanks(here, target);
        let remoteness = |node: Node| self.ids[node.index()].remoteness(target);
        // Ids can be equal for a moment after a node returns, and must not make a circle then.
        if above == here || remoteness(above) == remoteness(below) {
            Hop::Nowhere
        } else if remoteness(above) < remoteness(below) {
            Hop::Via(above)
        } else if below == here {
            Hop::Last(above)
        } else {
            Hop::Via(below)
        }
    }

    /// The nodes after `start` on an event's way to the rendezvous node of `target`. Once past the
    /// target it only comes back down, so that a broken ring cannot trap it.
    pub fn route(self, start: Node, target: RingId) -> impl Iterator<Item = Node> {
        let (mut here, mut is_past) = (start, false);
        std::iter::from_fn(move || {
            here = if is_past {
                Some(self.flanks(here, target).1).filter(|&above| above != here)?
            } else {
                match self.step(here, target) {
                    Hop::Via(next) => next,
                    Hop::Last(next) => {
                        is_past = true;
                        next
                    }
                    Hop::Nowhere => return None,
                }
            };
            Some(here)
        })
    }
}
