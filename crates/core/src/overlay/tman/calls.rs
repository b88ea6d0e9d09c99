//! Picks the partners with which each node exchanges tables in a cycle.

use super::TMan;
use crate::engine::random::Purpose;
use crate::engine::{Node, Rows, SpareRows, par_map};
use crate::overlay::{Maintenance, TableContext};
use bytemuck::{Pod, Zeroable};

/// The partners that a node's requests reached: a random neighbour, the successor, and the node
/// that a repair found.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct TableCalls {
    partners: [Node; 3],
    count: u32,
}

impl TableCalls {
    #[inline(always)]
    pub(super) fn partners(&self) -> &[Node] {
        &self.partners[..self.count as usize]
    }

    #[inline(always)]
    pub(super) fn has(&self, peer: Node) -> bool {
        let [first, second, third] = self.partners;
        (first == peer) | (second == peer) | (third == peer)
    }
}

/// A bit for each node whose random partner in this cycle is one that it has called before, with
/// neither table changed since. That partner's table holds nothing new. The bit is set only if the
/// node's other calls go to the nodes numbered next to it, which `has` can tell apart.
pub(super) struct RepeatedCalls(Vec<u64>);

impl RepeatedCalls {
    /// Whether this call is such a repeat, so that neither end need weigh the other's table.
    #[inline(always)]
    pub(super) fn has(&self, caller: Node, callee: Node) -> bool {
        (self.0[caller.index() / 64] >> (caller.0 % 64) & 1 == 1)
            & (caller.0.abs_diff(callee.0) > 1)
    }
}

impl TMan {
    /// Writes each node's partners to `calls`. Returns the requests sent, and the calls that repeat
    /// an earlier one. `losers_stay_out` says that a candidate that lost once cannot win later.
    /// Without that, an unchanged table is still worth weighing, so no call counts as a repeat.
    pub(super) fn call_partners(
        &mut self,
        context @ TableContext { now, maintenance, .. }: TableContext<'_>,
        calls: &mut SpareRows<'_, TableCalls>,
        losers_stay_out: bool,
    ) -> (u64, RepeatedCalls) {
        const RUN: usize = 1024;
        let (tables, found, draws) =
            (&self.tables, &self.found[..], now.streams(Purpose::TablePartner));
        let request = now.wire.channel(Purpose::TablePartner, 0);
        let offers = self.answered.as_ref().unwrap_or(tables);
        let runs = calls.flat_mut().0.chunks_mut(RUN).zip(self.called.chunks_mut(RUN));
        let call_run = |(run, (calls, called)): (usize, (&mut [TableCalls], &mut [u32]))| {
            let (mut requests, mut repeats) = (0, [0; RUN / 64]);
            for ((me, calls), called) in (run * RUN..).map(Node::at).zip(calls).zip(called) {
                let table = tables.filled(me);
                let slot = draws.index(me.0.into(), table.len());
                let entry = |slot: usize| *table.get(slot).unwrap_or(&Node::NONE);
                // The random neighbour and the successor, if any. One peer is called only once.
                let (first, mut second) = (entry(slot), entry(0));
                if (slot == 0) | (maintenance != Maintenance::Repaired) {
                    second = Node::NONE;
                }
                let (mut partners, third) =
                    ([first, second, Node::NONE], found[me.index()].partner);
                let mut count =
                    usize::from(first != Node::NONE) + usize::from(second != Node::NONE);
                if (third != Node::NONE) & (third != first) & (third != second) {
                    partners[count] = third;
                    count += 1;
                }
                if now.wire.meter().is_some() && now.wire.is_up(me) {
                    partners[..count].iter().for_each(|&it| meter_call(context, offers, [me, it]));
                }
                if now.wire.is_perfect() {
                    requests += count as u64;
                } else {
                    let sent = partners.into_iter().take(count * usize::from(now.wire.is_up(me)));
                    requests += sent.len() as u64;
                    let mut arrived = sent.filter(|&partner| request.arrives(me, partner));
                    partners = std::array::from_fn(|_| arrived.next().unwrap_or(Node::NONE));
                    count = partners.iter().filter(|&&partner| partner != Node::NONE).count();
                }
                let bit = if losers_stay_out && !table.is_empty() {
                    1u32.unbounded_shl(slot as u32)
                } else {
                    0
                };
                *calls = TableCalls { partners, count: count as u32 };
                let is_near = |peer: Node| (peer == Node::NONE) | (peer.0.abs_diff(me.0) == 1);
                let is_repeat = (*called & bit != 0) & is_near(partners[1]) & is_near(partners[2]);
                repeats[me.index() % RUN / 64] |= u64::from(is_repeat) << (me.0 % 64);
                *called = if losers_stay_out { *called | bit } else { 0 };
            }
            (requests, repeats)
        };
        let (requests, repeats): (Vec<u64>, Vec<_>) =
            par_map(runs.enumerate(), call_run).into_iter().unzip();
        (requests.iter().sum(), RepeatedCalls(repeats.concat()))
    }
}

/// Counts the bytes of one call. Each end sends itself, the entries of its table that answered the
/// last heartbeat, and its sample.
#[cold]
fn meter_call(
    TableContext { now, sampler, .. }: TableContext<'_>,
    offers: &Rows<Node>,
    ends: [Node; 2],
) {
    let Some(meter) = now.wire.meter() else { return };
    let [request, reply] = [0, 1].map(|nth| now.wire.channel(Purpose::TablePartner, nth));
    let bytes_of = |node| {
        let table = offers.filled(node).iter().copied();
        meter.sizes.of_buffer(node, table, sampler.sampled_peers(node).len())
    };
    meter.call(ends, bytes_of, request.fates(reply, ends));
}
