//! What each node knows of the ring, sorted, and how it splits a range by that (Algorithm 2).

use crate::engine::{Column, Node, par_ragged, prefetch, prefetch_lines, starts_of};
use crate::kernels::ValueRange;
use crate::protocols::common::content::{Hop, RingMap};
use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct KnownPeer {
    id: u32,
    node: Node,
}

/// For each node, itself and its neighbours by id. Costs 16 bytes a node, and 8 for each neighbour.
pub(super) struct Directory {
    starts: Vec<usize>,
    known: Column<KnownPeer>,
}

impl Directory {
    pub(super) fn new(RingMap { links, ids }: RingMap<'_>) -> Self {
        let starts = starts_of(ids.len(), |node| 1 + links.of(Node::at(node)).len());
        let mut known = Column::<KnownPeer>::zeroed(starts[ids.len()]);
        par_ragged(0..ids.len(), &|node| starts[node], &mut known, 1 << 14, &|nodes, mut rest| {
            for me in nodes.map(Node::at) {
                let row = rest.split_off_mut(..=links.of(me).len()).expect("rows were counted");
                for (slot, node) in row.iter_mut().zip([me].into_iter().chain(links.of(me).iter()))
                {
                    *slot = KnownPeer { id: ids[node.index()].0, node };
                }
                row.sort_unstable();
            }
        });
        Self { starts, known }
    }

    /// Prefetches for a walk over `nodes` that has reached `at`: first a start, later its row.
    #[inline(always)]
    pub(super) fn prefetch_ahead(&self, nodes: &[Node], at: usize) {
        if let Some(node) = nodes.get(at + 16) {
            prefetch(&self.starts, node.index());
        }
        if let Some(node) = nodes.get(at + 8) {
            prefetch_lines(&self.known, self.starts[node.index()], 4);
        }
    }

    /// The first piece of `range` that `me` sends to one node, and the hop to that node.
    ///
    /// A known node within the range gets the values up to its id. What lies beyond the last such
    /// node goes to the closest that is not higher, or to the successor if that is `me`.
    #[inline(always)]
    pub(super) fn first_piece(&self, me: Node, range: ValueRange) -> (ValueRange, Hop) {
        let known = &self.known[self.starts[me.index()]..self.starts[me.index() + 1]];
        let at = known.partition_point(|peer| peer.id < range.low);
        let above = *known.get(at).unwrap_or(&known[0]);
        let below = known[at.checked_sub(1).unwrap_or(known.len() - 1)];
        let is_within = at < known.len() && above.id <= range.high;
        let hop = if above.node == me {
            Hop::Nowhere
        } else if is_within {
            Hop::Via(above.node)
        } else if below.node == me {
            Hop::Last(above.node)
        } else {
            Hop::Via(below.node)
        };
        (ValueRange { low: range.low, high: if is_within { above.id } else { range.high } }, hop)
    }

    /// Shows `piece` every piece of `ranges`, with the hop that it takes.
    pub(super) fn split(
        &self,
        me: Node,
        ranges: &[ValueRange],
        mut piece: impl FnMut(ValueRange, Hop),
    ) {
        for &(mut rest) in ranges {
            loop {
                let (first, hop) = self.first_piece(me, rest);
                piece(first, hop);
                if first.high == rest.high {
                    break;
                }
                rest.low = first.high + 1;
            }
        }
    }
}
