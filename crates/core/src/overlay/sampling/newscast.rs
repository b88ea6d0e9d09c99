//! Newscast: two nodes swap their views, and each keeps the freshest entries.

use crate::engine::random::Purpose;
use crate::engine::{Column, Inbox, Mail, Node, Pool, Rows, par_map};
use crate::kernels::{Cpu, Descriptor, keep_freshest, scan};
use crate::overlay::cyclon::filled;
use crate::workload::Now;
use rayon::prelude::*;

/// Partners' views are prefetched this many nodes ahead.
const AHEAD: usize = 8;
/// An older entry is dropped even if no fresher one takes its place, as when few nodes are up.
pub(super) const ENTRY_AGE_MAX: u32 = 10;

pub(super) struct Newscast {
    /// The node that each node's request reached, or `Node::NONE`.
    partners: Column<Node>,
    /// For each node, a bit for each of the first 16 slots of its sample whose node was in the last
    /// cycle's sample too. Empty until `note_repeats` is called.
    pub repeats: Column<u16>,
    sample_size: usize,
    scratch: Pool<(Inbox, Vec<Descriptor>)>,
}

impl Newscast {
    pub(super) fn new(nodes: usize) -> Self {
        let (partners, repeats) = (Column::zeroed(nodes), Column::zeroed(0));
        Self { partners, repeats, sample_size: 0, scratch: Pool::default() }
    }

    pub(super) fn note_repeats(&mut self, sample_size: usize) {
        (self.repeats, self.sample_size) = (Column::zeroed(self.partners.len()), sample_size);
    }

    /// Each node swaps views with a random entry of its own. Returns the messages sent.
    pub(super) fn exchange(
        &mut self,
        views: &mut Rows<Descriptor>,
        now: Now<'_>,
        mail: &mut Mail,
        mut spare: &mut [u32],
    ) -> u64 {
        let (mut next, wire) =
            (Rows::take_from(&mut spare, views.count(), views.width()), now.wire);
        let requests = self.call_partners(views, now);
        let (partners, ties) = (&self.partners[..], now.streams(Purpose::ViewTies));
        let replies = mail.post(|node| partner_of(partners, node));
        let (reply, is_perfect) = (wire.channel(Purpose::ViewPartner, 1), wire.is_perfect());
        next.par_blocks(mail.block_len()).enumerate().for_each(|(at, mut block)| {
            self.scratch.lend(Default::default, |(inbox, heard)| {
                mail.open(at, inbox);
                now.cpu.run(
                    #[inline(always)]
                    |cpu| {
                        for me in block.nodes.clone().map(Node::at) {
                            let upcoming = Node::at((me.index() + AHEAD).min(block.nodes.end - 1));
                            for peers in [partner_of(partners, upcoming), inbox.callers(upcoming)] {
                                peers.iter().for_each(|&peer| views.prefetch(peer));
                            }
                            let view = block.row(me);
                            if !wire.is_up(me) {
                                view.fill(Descriptor::vacant(me));
                                continue;
                            }
                            heard.clear();
                            hear(cpu, views, me, heard);
                            for &partner in partner_of(partners, me) {
                                if reply.arrives(partner, me) {
                                    hear(cpu, views, partner, heard);
                                }
                            }
                            for &caller in inbox.callers(me) {
                                hear(cpu, views, caller, heard);
                            }
                            keep_freshest(cpu, me, ties.key(me.0.into()) as u32, heard, view);
                            if !is_perfect {
                                let stale = view.iter_mut().rev();
                                stale
                                    .take_while(|entry| entry.age() > ENTRY_AGE_MAX)
                                    .for_each(|entry| *entry = Descriptor::vacant(me));
                            }
                        }
                    },
                );
            });
        });
        let len = self.sample_size;
        par_map(self.repeats.chunks_mut(1024).enumerate(), |(run, repeats)| {
            now.cpu.run(
                #[inline(always)]
                |_| {
                    for (me, repeats) in (1024 * run..).map(Node::at).zip(repeats) {
                        *repeats = repeats_in(&next.row(me)[..len], &views.row(me)[..len]);
                    }
                },
            );
        });
        views.copy_from(&next);
        requests + replies
    }

    /// Picks each node's partner. One that draws an empty slot calls its bootstrap node. Returns
    /// the requests sent.
    fn call_partners(&mut self, views: &Rows<Descriptor>, now: Now<'_>) -> u64 {
        let (wire, draws) = (now.wire, now.streams(Purpose::ViewPartner));
        let [request, reply] = [0, 1].map(|nth| wire.channel(Purpose::ViewPartner, nth));
        let call = |(me, partner): (usize, &mut Node)| {
            let me = Node::at(me);
            let callee = match views.row(me)[draws.index(me.0.into(), views.width())].node() {
                _ if !wire.is_up(me) => None,
                drawn if drawn == me => wire.bootstrap(me),
                drawn => Some(drawn),
            };
            *partner = callee.filter(|&callee| request.arrives(me, callee)).unwrap_or(Node::NONE);
            if let (Some(meter), Some(callee)) = (wire.meter(), callee) {
                let bytes_of =
                    |node| meter.sizes.of_sample(1 + filled(views.row(node), node).len());
                meter.call([me, callee], bytes_of, request.fates(reply, [me, callee]));
            }
            u64::from(callee.is_some())
        };
        self.partners.par_iter_mut().with_min_len(1024).enumerate().map(call).sum()
    }
}

/// A bit for each of the first 16 entries of `sample` whose node is in `before`.
#[inline(always)]
fn repeats_in(sample: &[Descriptor], before: &[Descriptor]) -> u16 {
    let nodes: [Node; 16] =
        std::array::from_fn(|at| sample.get(at).map_or(Node::NONE, |it| it.node()));
    let mut bits = [0; 16];
    for old in before {
        for at in 0..16 {
            bits[at] |= u32::from(nodes[at] == old.node()).wrapping_neg() & 1 << at;
        }
    }
    bits.into_iter().fold(0, |all, bit| all | bit) as u16
}

#[inline(always)]
fn partner_of(partners: &[Node], node: Node) -> &[Node] {
    &partners[node.index()..][..usize::from(partners[node.index()] != Node::NONE)]
}

/// Appends what `peer` sends to `heard`: its view, and an entry for itself.
#[inline(always)]
fn hear(cpu: Cpu, views: &Rows<Descriptor>, peer: Node, heard: &mut Vec<Descriptor>) {
    scan::append(cpu, heard, views.row(peer), u32::MAX);
    heard.push(Descriptor::of_sender(peer));
}
