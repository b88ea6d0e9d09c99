//! Whom each node calls.

use super::TMan;
use crate::engine::random::Purpose;
use crate::engine::{Node, SpareRows, par_map};
use crate::overlay::{Maintenance, Shared};
use bytemuck::{Pod, Zeroable};

/// The partners that a node's requests reached: a random neighbour, the successor, and the node
/// that a repair found.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Calls {
    partners: [Node; 3],
    count: u16,
    /// 1 if the node and its first partner have weighed each other's tables as they are now.
    is_repeat: u16,
}

impl Calls {
    #[inline(always)]
    pub fn partners(&self) -> &[Node] {
        &self.partners[..self.count.into()]
    }

    #[inline(always)]
    pub fn has(&self, peer: Node) -> bool {
        let [first, second, third] = self.partners;
        (first == peer) | (second == peer) | (third == peer)
    }

    #[inline(always)]
    pub fn repeats_with(&self, peer: Node) -> bool {
        (self.is_repeat == 1) & (self.partners[0] == peer)
    }
}

impl TMan {
    /// Writes each node's calls, and returns the requests sent. Only if `losers_stay_out` is any call
    /// a repeat.
    pub(super) fn call_partners(
        &mut self,
        Shared { now, maintenance, .. }: Shared<'_>,
        calls: &mut SpareRows<'_, Calls>,
        losers_stay_out: bool,
    ) -> u64 {
        const RUN: usize = 1024;
        let (tables, found, draws) =
            (&self.tables, &self.found[..], now.streams(Purpose::TablePartner));
        let request = now.wire.channel(Purpose::TablePartner, 0);
        let runs = calls.flat_mut().0.chunks_mut(RUN).zip(self.called.chunks_mut(RUN));
        let call_run = |(run, (calls, called)): (usize, (&mut [Calls], &mut [u32]))| {
            let mut requests = 0;
            for ((me, calls), called) in (run * RUN..).map(Node::at).zip(calls).zip(called) {
                let table = tables.filled(me);
                let slot = draws.index(me.0.into(), table.len());
                let entry = |slot: usize| *table.get(slot).unwrap_or(&Node::NONE);
                // A peer that is picked twice is called once. An empty table has neither of these.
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
                *calls =
                    Calls { partners, count: count as u16, is_repeat: (*called & bit != 0).into() };
                *called = if losers_stay_out { *called | bit } else { 0 };
            }
            requests
        };
        par_map(runs.enumerate(), call_run).into_iter().sum()
    }
}
