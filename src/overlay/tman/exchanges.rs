//! What each node hears in its exchanges, and the table that it makes of that.

use super::TMan;
use super::news::News;
use crate::engine::{Inbox, Node, Pool, SpareRows, par_map};
use crate::kernels::{Candidates, Cpu, scan};
use crate::overlay::Shared;
use crate::overlay::select::{Incumbents, Selector};
use crate::workload::Channel;
use std::ops::Range;

/// Partners' rows are prefetched this many nodes ahead.
const AHEAD: usize = 3;
/// Candidates that are done with are dropped once there are this many, to stay in the cache.
const QUEUE_LEN: usize = 1024;
/// More callers than this make a hub, and threads share them.
const CALLERS_MAX: usize = if cfg!(test) { 6 } else { 256 };

/// All that the exchanges of one cycle may read.
pub struct Exchanges<'a, 's> {
    pub shared: Shared<'a>,
    pub tman: &'a TMan,
    pub reply: Channel<'a>,
    pub calls: &'a SpareRows<'a, Node>,
    /// Scoring has no effect but its result.
    pub is_steady: bool,
    /// Friends are in the order that the present utilities give them.
    pub is_ranked: bool,
    /// Set if no candidate that lost in the last cycle can win in this one.
    pub news: Option<&'a [News]>,
    pub selectors: Pool<Selector<'s>>,
    pub new_selector: &'a (dyn Fn() -> Selector<'s> + Sync),
}

impl Exchanges<'_, '_> {
    /// Shows `keep` each of `nodes` whose table changes, with its next one, and returns those nodes.
    pub fn choose_all(
        &self,
        inbox: &Inbox,
        nodes: Range<usize>,
        mut keep: impl FnMut(Node, &[Node]),
    ) -> Vec<Node> {
        let (tables, last) = (&self.tman.tables, nodes.end - 1);
        let (mut queue, mut table) =
            (Vec::with_capacity(2 * QUEUE_LEN), vec![Node::NONE; tables.width()]);
        let mut changed = Vec::new();
        self.selectors.lend(self.new_selector, |selector| {
            self.shared.now.cpu.run(
                #[inline(always)]
                |cpu| {
                    let (mut start, mut gathered) = (0, Incumbents::default());
                    // Gathered a node early, so that the kernel can prefetch their rows.
                    for upcoming in nodes.start..=nodes.end {
                        if start > QUEUE_LEN {
                            queue.drain(..std::mem::take(&mut start));
                        }
                        let (end, incumbents) = (queue.len(), gathered);
                        if upcoming <= last {
                            self.prefetch(inbox, Node::at(last.min(upcoming + AHEAD)));
                            gathered = self.gather(cpu, inbox, Node::at(upcoming), &mut queue);
                        }
                        if upcoming == nodes.start {
                            continue;
                        }
                        let me = Node::at(upcoming - 1);
                        let candidates =
                            (Candidates::new(&queue[start..], end - start), incumbents);
                        selector.select(cpu, me, candidates, self.tman.targets.row(me), &mut table);
                        if table != tables.row(me) {
                            keep(me, &table);
                            changed.push(me);
                        }
                        start = end;
                    }
                },
            );
        });
        changed
    }

    #[inline(always)]
    fn prefetch(&self, inbox: &Inbox, me: Node) {
        for peers in [self.calls.filled(me), inbox.callers(me)] {
            // The rows of neighbours on the ring lie next to mine.
            for &peer in peers.iter().take(8).filter(|peer| peer.0.abs_diff(me.0) > 1) {
                self.tman.offers().prefetch(peer);
                self.shared.sampler.prefetch_sample(peer);
            }
        }
    }

    /// Appends the candidates of `me`, the present table first.
    #[inline(always)]
    fn gather(&self, cpu: Cpu, inbox: &Inbox, me: Node, nodes: &mut Vec<Node>) -> Incumbents {
        if !self.shared.now.wire.is_up(me) {
            return Incumbents::default();
        }
        let (start, table) = (nodes.len(), self.tman.tables.filled(me));
        scan::append(cpu, nodes, table, u32::MAX);
        scan::append(cpu, nodes, self.shared.sampler.sample(me), Node::MASK);
        let (calls, found) = (self.calls.filled(me), self.tman.found[me.index()].candidate);
        if found != Node::NONE {
            nodes.push(found);
        }
        let mut callers = inbox.callers(me);
        if self.is_steady && callers.len() > CALLERS_MAX {
            nodes.extend(self.best_from(me, std::mem::take(&mut callers)));
        }
        for at in 0..calls.len() + callers.len() {
            let peer = calls.get(at).copied().unwrap_or_else(|| callers[at - calls.len()]);
            let has_replied = calls.contains(&peer) && self.reply.arrives(peer, me);
            if has_replied == (at < calls.len()) {
                self.add_buffer(cpu, (me, table), peer, nodes);
            }
        }
        let has_expired = self.strike_expired(me, &mut nodes[start..]);
        Incumbents { len: table.len(), are_ranked: self.is_ranked && !has_expired }
    }

    /// What `peer` brings to an exchange, but for what `me` has in its `table` or has weighed before.
    #[inline(always)]
    fn add_buffer(
        &self,
        cpu: Cpu,
        (me, table): (Node, &[Node]),
        peer: Node,
        nodes: &mut Vec<Node>,
    ) {
        let offers = self.tman.offers().filled(peer);
        scan::append(cpu, nodes, self.shared.sampler.sample(peer), Node::MASK);
        if let Some(news) = self.news {
            // A node calls its successor in every cycle.
            let called_before = |caller: Node, table: &[Node], callee| {
                table.first() == Some(&callee) && !news[caller.index()].has_successor()
            };
            if called_before(me, table, peer) || called_before(peer, offers, me) {
                return news[peer.index()].entries(offers).for_each(|entry| nodes.push(entry));
            }
        }
        if !scan::contains(cpu, table, peer) {
            nodes.push(peer);
        }
        scan::append_without(cpu, nodes, offers, table);
    }

    /// A node passes over itself, so this strikes each expired entry out wherever it was heard.
    #[inline(always)]
    fn strike_expired(&self, me: Node, nodes: &mut [Node]) -> bool {
        let Some(heartbeats) = self.shared.heartbeats else { return false };
        heartbeats.expired(me).fold(false, |_, expired| {
            nodes.iter_mut().for_each(|node| *node = if *node == expired { me } else { *node });
            true
        })
    }

    /// The tables that a hub would choose from each part of its callers. A candidate that loses
    /// within its part also loses among all.
    #[cold]
    fn best_from(&self, me: Node, callers: &[Node]) -> Vec<Node> {
        let (cpu, tables) = (self.shared.now.cpu, &self.tman.tables);
        let choose = |callers: &[Node]| {
            // Its own table goes first, and sets a floor.
            let (table, mut best) = (tables.filled(me), vec![Node::NONE; tables.width()]);
            let mut nodes = table.to_vec();
            callers.iter().for_each(|&peer| self.add_buffer(cpu, (me, table), peer, &mut nodes));
            self.strike_expired(me, &mut nodes);
            let incumbents = Incumbents { len: table.len(), are_ranked: false };
            let candidates = (Candidates::new(&nodes, nodes.len()), incumbents);
            self.selectors.lend(self.new_selector, |selector| {
                selector.select(cpu, me, candidates, self.tman.targets.row(me), &mut best)
            });
            best
        };
        let mut best = par_map(callers.chunks(CALLERS_MAX / 2), choose).concat();
        best.retain(|&node| node != Node::NONE);
        best
    }
}
