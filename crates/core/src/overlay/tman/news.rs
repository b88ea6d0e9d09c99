//! What an exchange has changed, so that later phases and the next exchange need not redo the rest.

use super::TMan;
use crate::engine::{Incoming, Node, Rewiring, SpareRows, par_map, par_update, set_bits};
use crate::kernels::{Cpu, scan};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::sync::atomic::Ordering::Relaxed;

/// Links are patched, and not rebuilt, if at most one table in so many has changed.
const TABLES_PER_CHANGE: usize = 4;

/// A bit for each slot of a table whose entry is new. The last bit serves all further slots too.
/// The successor counts as new also if it had another slot before.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct TableNews(u32);

impl TableNews {
    pub(super) const NONE: Self = Self(0);
    pub(super) const ALL: Self = Self(u32::MAX);
    const LAST: usize = 31;

    /// Whether the successor is new.
    #[inline(always)]
    pub(super) fn has_successor(self) -> bool {
        self.0 & 1 == 1
    }

    /// The new entries of `table`, and perhaps a few others.
    #[inline(always)]
    pub(super) fn entries(self, table: &[Node]) -> impl Iterator<Item = Node> {
        let rest = if self.0 >> Self::LAST == 1 { table.get(Self::LAST + 1..) } else { None };
        let marked = set_bits(self.0.into()).filter_map(|slot| table.get(slot));
        marked.chain(rest.unwrap_or_default()).copied()
    }
}

impl TMan {
    /// Forgets the earlier calls between two nodes if either's table has changed, so that their
    /// next call is weighed in full. `incoming` must be up to date.
    pub(crate) fn forget_calls(&mut self, incoming: &Incoming) {
        let Some(changed) = self.changed.take() else {
            return par_update(&mut self.called, |_, called| *called = 0);
        };
        let (tables, called) = (&self.tables, self.called.atomic_u32());
        par_map(changed.chunks(256), |changed| {
            for &me in changed {
                tables
                    .filled(me)
                    .iter()
                    .chain(incoming.of(me))
                    .for_each(|&peer| tables.prefetch(peer));
                called[me.index()].store(0, Relaxed);
                for &peer in tables.filled(me).iter().chain(incoming.of(me)) {
                    if let Some(slot) =
                        tables.row(peer).iter().take(32).position(|&entry| entry == me)
                    {
                        called[peer.index()].fetch_and(!(1 << slot), Relaxed);
                    }
                }
            }
        });
    }

    /// Copies the rows of `next` for the nodes that have `changed`, which has a list for each block
    /// of `block_len` nodes. It notes the new entries and, if few tables changed, the links that
    /// came or went.
    pub(super) fn adopt(
        &mut self,
        cpu: Cpu,
        next: &SpareRows<'_, Node>,
        changed: &[Vec<Node>],
        block_len: usize,
    ) {
        let few = self.tables.count() / TABLES_PER_CHANGE;
        let lists_pairs =
            self.answered.is_none() && changed.iter().map(Vec::len).sum::<usize>() <= few;
        let blocks = self.tables.par_blocks(block_len).zip(self.news.par_chunks_mut(block_len));
        let pairs = blocks.zip(changed).flat_map_iter(|((mut block, news), changed)| {
            let (mut pairs, first) = (Vec::new(), block.nodes.start);
            news.fill(TableNews::NONE);
            cpu.run(
                #[inline(always)]
                |cpu| {
                    for &me in changed {
                        let (before, after) = (block.row(me), next.row(me));
                        let mut slots = u32::from(before[0] != after[0]);
                        for (slot, &peer) in after.iter().enumerate() {
                            let is_new = !scan::contains(cpu, before, peer);
                            slots |= u32::from(is_new) << slot.min(TableNews::LAST);
                        }
                        news[me.index() - first] = TableNews(slots);
                        if lists_pairs {
                            let gone = before.iter().filter(|&&it| !scan::contains(cpu, after, it));
                            let peers = TableNews(slots).entries(after).chain(gone.copied());
                            for peer in peers.filter(|&peer| peer != Node::NONE) {
                                pairs.extend([(me, peer), (peer, me)]);
                            }
                            let stays =
                                |row: &[Node], peer: &&Node| scan::contains(cpu, row, **peer);
                            let stayed = before.iter().filter(|peer| stays(after, peer));
                            if !stayed.eq(after.iter().filter(|peer| stays(before, peer))) {
                                pairs.push((me, me));
                            }
                        }
                        before.copy_from_slice(after);
                    }
                },
            );
            pairs.into_iter().map(|(node, peer)| u64::from(node.0) << 32 | u64::from(peer.0))
        });
        let mut pairs: Vec<u64> = pairs.collect();
        pairs.par_sort_unstable();
        pairs.dedup();
        let pairs = pairs.into_iter().map(|pair| (Node((pair >> 32) as u32), Node(pair as u32)));
        self.changed = lists_pairs.then(|| changed.concat());
        self.rewiring = lists_pairs.then(|| Rewiring { pairs: pairs.collect() });
    }
}
