//! Ring repair: lookups that let a node find where it belongs, however its neighbourhood looks.

use super::{Aim, Ring, TableContext};
use crate::engine::random::Purpose;
use crate::engine::{Node, Rows, set_bits};
use crate::kernels::{Cpu, scan};
use crate::workload::{Channel, Wire};
use rayon::prelude::*;

/// A node repairs once in this many cycles.
const PERIOD: u32 = 4;
/// This many lookups advance in turn, so that their cache misses overlap.
const WINDOW: usize = 32;

/// What a node's lookups found in this cycle, or `Node::NONE`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct RepairFinds {
    /// The other node nearest its own id, with which it exchanges tables.
    pub partner: Node,
    /// The node nearest one of its small-world targets.
    pub candidate: Node,
}

impl RepairFinds {
    pub(super) const NOTHING: Self = Self { partner: Node::NONE, candidate: Node::NONE };
}

#[derive(Clone, Copy)]
struct RepairLookup {
    asker: Node,
    aim: Aim,
    here: Node,
    for_own_id: bool,
}

impl RepairLookup {
    /// Sends one message, and returns whether it arrives. A lookup that loses one finds nothing.
    #[inline(always)]
    fn gets(&self, wire: Wire<'_>, channel: Channel<'_>, from: Node, to: Node) -> bool {
        let key = u64::from(self.asker.0) << 1 | u64::from(self.for_own_id);
        let arrives = channel.nth(key).arrives(from, to);
        wire.meter().filter(|_| from != to).inspect(|meter| meter.send_short(from, to, arrives));
        arrives
    }
}

/// Runs this cycle's lookups over the last cycle's tables, and fills `found`. A node that is due
/// looks up its own id, starting at a random peer, and one of its small-world targets. Returns the
/// messages sent.
pub(super) fn look_up(
    context: TableContext<'_>,
    tables: &Rows<Node>,
    targets: &Rows<Aim>,
    found: &mut [RepairFinds],
) -> u64 {
    let TableContext { now, ring, sampler, .. } = context;
    let (wire, draws) = (now.wire, now.streams(Purpose::Repair));
    let channel = wire.channel(Purpose::Repair, 0);
    let run = (found.len() / 256).clamp(256, 8192);
    let repair_run = |(at, found): (usize, &mut [RepairFinds])| {
        found.fill(RepairFinds::NOTHING);
        let (mut waiting, mut messages) = (Vec::with_capacity(found.len()), 0);
        for asker in (at * run..at * run + found.len()).map(Node::at) {
            let turn = now.cycle + ring.ids()[asker.index()].0 % PERIOD;
            let is_joining =
                || (now.cycle == 1 || !now.wire.is_perfect()) && tables.row(asker)[0] == Node::NONE;
            if !(turn.is_multiple_of(PERIOD) || is_joining()) || !now.wire.is_up(asker) {
                continue;
            }
            let sample = sampler.sampled_peers(asker);
            if let Some(peer) = sample.get(draws.index(asker.0.into(), sample.len())) {
                let lookup = RepairLookup {
                    asker,
                    aim: ring.aim_at(asker),
                    here: peer.node(),
                    for_own_id: true,
                };
                messages += 1;
                waiting.extend(lookup.gets(wire, channel, asker, lookup.here).then_some(lookup));
            }
            if targets.width() > 0 {
                let aim = targets.row(asker)[(turn / PERIOD) as usize % targets.width()];
                waiting.push(RepairLookup { asker, aim, here: asker, for_own_id: false });
            }
        }
        let finish = |lookup: RepairLookup| {
            let RepairLookup { asker, here, for_own_id, .. } = lookup;
            messages += u64::from(here != asker);
            if lookup.gets(wire, channel, here, asker) {
                let found = &mut found[asker.index() - at * run];
                *if for_own_id { &mut found.partner } else { &mut found.candidate } = here;
            }
        };
        let hops = now.cpu.run(
            #[inline(always)]
            |cpu| route(cpu, ring, tables, wire, channel, &waiting, finish),
        );
        messages + hops
    };
    found.par_chunks_mut(run).enumerate().map(repair_run).sum()
}

/// Takes each lookup greedily as far as it goes, and returns the hops of all.
#[inline(always)]
fn route(
    cpu: Cpu,
    ring: &Ring,
    tables: &Rows<Node>,
    wire: Wire<'_>,
    channel: Channel<'_>,
    lookups: &[RepairLookup],
    mut finish: impl FnMut(RepairLookup),
) -> u64 {
    let is_unwatched = wire.is_perfect() && wire.meter().is_none();
    let mut waiting = lookups.iter().copied().inspect(|lookup| tables.prefetch(lookup.here));
    let mut active: Vec<RepairLookup> = waiting.by_ref().take(WINDOW).collect();
    let (mut hops, mut shortlists) = (0, [[Node::NONE; 2]; WINDOW]);
    while !active.is_empty() {
        // Two passes, each of which prefetches for the other: first ids, then tables.
        for (&RepairLookup { asker, aim, here, .. }, shortlist) in
            active.iter().zip(&mut shortlists)
        {
            let (after, before) = scan::flanks(cpu, tables.filled(here), aim.flanks(asker, here));
            *shortlist = ring.shortlist(aim, after, before);
            ring.prefetch_decision(*shortlist);
        }
        let (mut ended, mut found) = (0, 0u64);
        for (at, (lookup, &shortlist)) in active.iter_mut().zip(&shortlists).enumerate() {
            let next = ring.decide(lookup.aim, shortlist);
            tables.prefetch(next);
            let is_lost = !is_unwatched && !lookup.gets(wire, channel, lookup.here, next);
            found |= u64::from(next == lookup.here) << at;
            ended |= u64::from(is_lost) << at;
            lookup.here = next;
        }
        hops += active.len() as u64 - u64::from(found.count_ones());
        // From the last down, so that a gap is filled by a lookup that goes on.
        for at in set_bits((ended | found).reverse_bits()).map(|bit| 63 - bit) {
            if found >> at & 1 == 1 {
                finish(active[at]);
            }
            match waiting.next() {
                Some(fresh) => active[at] = fresh,
                None => drop(active.swap_remove(at)),
            }
        }
    }
    hops
}
