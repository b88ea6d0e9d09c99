//! Cyclon (Voulgaris, Gavidia and van Steen, 2005): two nodes trade entries instead of copying
//! them, so every node is listed about equally often.

mod calls;
mod swap;
#[cfg(test)]
mod tests;
mod view;

pub(crate) use calls::{CyclonCall, CyclonCalls, Fate};
pub(crate) use swap::Views;
pub(crate) use view::filled;

use super::sampling::random_views;
use crate::engine::random::Purpose;
use crate::engine::{Link, Node, Rows, par_sum};
use crate::kernels::Descriptor;
use crate::workload::{Now, Wire};
use view::View;

/// An entry of a view of the whole network.
pub(crate) const VIEW_LINK: &Link = &Link { name: "view" };

/// Cyclon over the whole network. Views of 20 cost 124 bytes a node.
pub(crate) struct Cyclon {
    pub views: Rows<Descriptor>,
    view_size: usize,
    calls: CyclonCalls,
}

impl Cyclon {
    /// Every node that is up at the start gets a random view.
    pub(crate) fn new(view_size: usize, wire: Wire<'_>) -> Self {
        Self { views: random_views(view_size, wire), view_size, calls: CyclonCalls::default() }
    }

    pub(crate) fn bytes_for(nodes: usize, view_size: usize) -> u64 {
        Rows::<Descriptor>::bytes_for(nodes, Views::width_for(nodes, view_size))
            + (CyclonCalls::BYTES_PER_MEMBER * nodes) as u64
    }

    /// One exchange for each node. Returns the messages sent.
    pub(crate) fn exchange(&mut self, now: Now<'_>) -> u64 {
        if !now.wire.is_perfect() {
            self.come_and_go(now);
        }
        let channel = now.wire.channel(Purpose::Swaps, 0);
        let messages = Views::of_rows(&mut self.views, self.view_size).swap(
            now.cpu,
            now.streams(Purpose::Swaps).key(0),
            |caller, callee| Fate::over(channel, caller, callee),
            &mut self.calls,
        );
        now.wire.meter().inspect(|meter| self.calls.meter(meter, |node| node));
        messages
    }

    /// What each node did in the last exchange.
    pub(crate) fn calls(&self) -> &[CyclonCall] {
        self.calls.last()
    }

    /// The view of `node`, without its empty slots.
    #[inline(always)]
    pub(crate) fn view(&self, node: Node) -> &[Descriptor] {
        filled(self.views.row(node), node)
    }

    pub(crate) fn are_views_full(&self) -> bool {
        let is_short = |node| self.view(Node::at(node)).len() < self.views.width();
        par_sum(self.views.count(), |node| is_short(node).into()) == 0
    }

    #[inline(always)]
    pub(crate) fn peers(&self, node: Node) -> impl Iterator<Item = Node> {
        self.view(node).iter().map(|entry| entry.node())
    }

    /// Empties the view of each node that is down. As in Newscast, a node that draws an empty slot
    /// turns to its bootstrap node, so that neither a newcomer nor a few nodes that were cut off
    /// stay alone.
    fn come_and_go(&mut self, now: Now<'_>) {
        let draws = now.streams(Purpose::ViewPartner);
        self.views.par_update(|me, slots| {
            if !now.wire.is_up(me) {
                slots.fill(Descriptor::vacant(me));
            } else if slots[draws.index(me.0.into(), slots.len())].node() == me
                && let Some(peer) = now.wire.bootstrap(me)
            {
                View::new(slots, me).introduce(peer);
            }
        });
    }
}
