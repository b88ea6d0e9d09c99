//! What each node hears in its exchanges, and the table that it makes of that. A *sender* is a
//! partner or caller whose *buffer* arrives: the sender itself, its table and its sample.

use super::TMan;
use super::calls::{RepeatedCalls, TableCalls};
use super::news::TableNews;
use crate::engine::{Inbox, Node, Pool, RowBlock, par_map, set_bits};
use crate::kernels::{Candidates, Cpu, scan};
use crate::overlay::TableContext;
use crate::overlay::ranking::{Incumbents, TableChoice};
use crate::overlay::select::Selector;
use crate::workload::Channel;
use std::ops::Range;

/// The rows of senders are prefetched this many senders ahead.
const AHEAD: usize = 12;
/// The queue drops the candidates already scored once they are this many, to stay in the cache.
const QUEUE_LEN: usize = 1024;
/// A node with more senders than this is a hub, and threads share its work.
const SENDERS_MAX: usize = if cfg!(test) { 8 } else { 256 };

/// All that the exchanges of one cycle may read.
pub(super) struct Exchanges<'a, 's> {
    pub context: TableContext<'a>,
    pub tman: &'a TMan,
    pub reply: Channel<'a>,
    pub calls: &'a [TableCalls],
    pub repeats: RepeatedCalls,
    /// Scoring sends no message, so a hub's candidates may be scored twice or on any thread.
    pub is_steady: bool,
    /// Each table's friends are sorted by their present utilities.
    pub is_ranked: bool,
    /// The entries of each table that the last exchange brought in. It is `None` unless a candidate
    /// that lost in the last cycle is sure to lose again, so that only new ones need weighing.
    pub news: Option<&'a [TableNews]>,
    pub selectors: Pool<Selector<'s>>,
    pub new_selector: &'a (dyn Fn() -> Selector<'s> + Sync),
}

/// A peer whose buffer a node receives.
#[derive(Clone, Copy)]
struct Sender {
    node: Node,
    /// The entries of its table that the receiver has not weighed yet.
    unweighed: TableNews,
    /// A bit for each slot of its sample that the receiver weighed in the last cycle.
    repeats: u16,
}

impl Exchanges<'_, '_> {
    /// Writes the `next` row of each node whose table changes, and returns those nodes.
    pub(super) fn choose_all(
        &self,
        inbox: &Inbox,
        mut next: RowBlock<'_, Node>,
        mut utilities: RowBlock<'_, f64>,
    ) -> Vec<Node> {
        let (tables, nodes) = (&self.tman.tables, next.nodes.clone());
        let (mut queue, mut table) =
            (Vec::with_capacity(2 * QUEUE_LEN), vec![Node::NONE; tables.width()]);
        let (mut changed, (senders, ends)) = (Vec::new(), self.list_senders(inbox, nodes.clone()));
        self.selectors.lend(self.new_selector, |selector| {
            self.context.now.cpu.run(
                #[inline(always)]
                |cpu| {
                    let (mut start, mut gathered) = (0, Incumbents::default());
                    // Candidates are gathered a node early, so the scorer can prefetch rows.
                    for (at, upcoming) in (nodes.start..=nodes.end).enumerate() {
                        if start > QUEUE_LEN {
                            queue.drain(..std::mem::take(&mut start));
                        }
                        let (end, incumbents) = (queue.len(), gathered);
                        if upcoming < nodes.end {
                            let (senders, count) = (&senders[ends[at]..], ends[at + 1] - ends[at]);
                            gathered =
                                self.gather(cpu, Node::at(upcoming), senders, count, &mut queue);
                        }
                        if at == 0 {
                            continue;
                        }
                        let me = Node::at(upcoming - 1);
                        if let Some(admission) = self.context.admission {
                            selector.shunned = admission.shunned(me).collect();
                        }
                        let (targets, merits) = (self.tman.targets.row(me), utilities.row(me));
                        let candidates = Candidates::new(&queue[start..], end - start)
                            .before_idle(gathered.idle(!merits.is_empty()));
                        let choice = TableChoice { me, candidates, incumbents };
                        if selector.select(cpu, choice, targets, &mut table, merits)
                            && table != tables.row(me)
                        {
                            next.row(me).copy_from_slice(&table);
                            changed.push(me);
                        }
                        start = end;
                    }
                },
            );
        });
        changed
    }

    /// The senders of all `nodes` end to end, and where those of each start.
    fn list_senders(&self, inbox: &Inbox, nodes: Range<usize>) -> (Vec<Sender>, Vec<usize>) {
        let (mut senders, mut starts) =
            (Vec::with_capacity(5 * nodes.len()), Vec::with_capacity(nodes.len() + 1));
        let is_perfect = self.context.now.wire.is_perfect();
        for me in nodes.map(Node::at) {
            starts.push(senders.len());
            let calls = &self.calls[me.index()];
            let has_replied = |peer: Node| is_perfect || self.reply.arrives(peer, me);
            for &peer in calls.partners().iter().filter(|&&peer| has_replied(peer)) {
                senders.push(self.sender(me, peer, self.repeats.has(me, peer)));
            }
            for &peer in inbox.callers(me) {
                if !(calls.has(peer) && has_replied(peer)) {
                    senders.push(self.sender(me, peer, self.repeats.has(peer, me)));
                }
            }
        }
        starts.push(senders.len());
        (senders, starts)
    }

    /// Works out what of the buffer of `peer` is new to `me`.
    #[inline(always)]
    fn sender(&self, me: Node, peer: Node, is_repeat: bool) -> Sender {
        let unknown = Sender { node: peer, unweighed: TableNews::ALL, repeats: 0 };
        let Some(news) = self.news else { return unknown };
        // A node calls its successor in every cycle, and on a correct ring that is the next row.
        if peer.0.abs_diff(me.0) == 1 {
            let (caller, callee) = (me.min(peer), me.max(peer));
            if (self.tman.tables.row(caller)[0] == callee) & !news[caller.index()].has_successor() {
                let repeats = self.context.sampler.repeats(peer);
                return Sender { unweighed: news[peer.index()], repeats, ..unknown };
            }
        }
        Sender { unweighed: if is_repeat { TableNews::NONE } else { TableNews::ALL }, ..unknown }
    }

    /// Appends the candidates of `me`, its present table first. The first `count` of `senders` are
    /// its own, and the rest are only prefetched.
    #[inline(always)]
    fn gather(
        &self,
        cpu: Cpu,
        me: Node,
        senders: &[Sender],
        count: usize,
        nodes: &mut Vec<Node>,
    ) -> Incumbents {
        if !self.context.now.wire.is_up(me) {
            return Incumbents::default();
        }
        let (start, table) = (nodes.len(), self.tman.tables.filled(me));
        scan::append(cpu, nodes, table, u32::MAX);
        self.add_sample(cpu, me, self.news.map_or(0, |_| self.context.sampler.repeats(me)), nodes);
        let found = self.tman.found[me.index()].candidate;
        if (found != Node::NONE) & !scan::contains(cpu, table, found) {
            nodes.push(found);
        }
        if self.is_steady && count > SENDERS_MAX {
            nodes.extend(self.best_from(me, &senders[..count]));
        } else {
            self.add_buffers(cpu, table, senders, count, nodes);
        }
        let has_expired = self.strike_expired(me, &mut nodes[start..]);
        Incumbents {
            len: table.len(),
            are_ranked: self.is_ranked && !has_expired,
            are_quiet: self.tman.news[me.index()] == TableNews::NONE,
        }
    }

    /// Appends the buffers of the first `count` of `senders`, except for what the node has in its
    /// `table` or has weighed before.
    #[inline(always)]
    fn add_buffers(
        &self,
        cpu: Cpu,
        table: &[Node],
        senders: &[Sender],
        count: usize,
        nodes: &mut Vec<Node>,
    ) {
        let (offers, sampler) = (self.tman.offers(), self.context.sampler);
        for (at, &Sender { node: peer, unweighed, repeats }) in senders[..count].iter().enumerate()
        {
            let upcoming = senders[(at + AHEAD).min(senders.len() - 1)];
            sampler.prefetch_sample(upcoming.node);
            let is_skipped = upcoming.unweighed == TableNews::NONE;
            offers.prefetch(if is_skipped { peer } else { upcoming.node });
            self.add_sample(cpu, peer, repeats, nodes);
            if unweighed == TableNews::ALL {
                if !scan::contains(cpu, table, peer) {
                    nodes.push(peer);
                }
                scan::append_without(cpu, nodes, offers.filled(peer), table);
            } else if unweighed != TableNews::NONE {
                unweighed.entries(offers.filled(peer)).for_each(|entry| nodes.push(entry));
            }
        }
    }

    /// Appends the sample of `owner`, without the slots whose bit is set in `repeats`.
    #[inline(always)]
    fn add_sample(&self, cpu: Cpu, owner: Node, repeats: u16, nodes: &mut Vec<Node>) {
        let (start, sample) = (nodes.len(), self.context.sampler.sample(owner));
        scan::append(cpu, nodes, sample, Node::MASK);
        // From the last slot down, so that each gap is filled by an entry that stays.
        for slot in set_bits(repeats.reverse_bits().into()) {
            nodes.swap_remove(start + 15 - slot);
        }
    }

    /// Strikes out the peers that `me` has dropped for their silence, and returns whether it has
    /// any. They are overwritten with `me`, since a node never chooses itself.
    #[inline(always)]
    fn strike_expired(&self, me: Node, nodes: &mut [Node]) -> bool {
        let Some(heartbeats) = self.context.heartbeats else { return false };
        heartbeats.expired(me).fold(false, |_, expired| {
            nodes.iter_mut().for_each(|node| *node = if *node == expired { me } else { *node });
            true
        })
    }

    /// Thins out a hub's candidates in parallel: it returns the tables that the hub would choose
    /// from each part of its senders. A candidate that loses within its part also loses among all.
    #[cold]
    fn best_from(&self, me: Node, senders: &[Sender]) -> Vec<Node> {
        let (cpu, tables) = (self.context.now.cpu, &self.tman.tables);
        let choose = |senders: &[Sender]| {
            // Its own table goes first, and sets a floor.
            let (table, mut best) = (tables.filled(me), vec![Node::NONE; tables.width()]);
            let mut nodes = table.to_vec();
            self.add_buffers(cpu, table, senders, senders.len(), &mut nodes);
            self.strike_expired(me, &mut nodes);
            let incumbents = Incumbents { len: table.len(), ..Incumbents::default() };
            let candidates = Candidates::new(&nodes, nodes.len());
            let choice = TableChoice { me, candidates, incumbents };
            self.selectors.lend(self.new_selector, |selector| {
                selector.select(cpu, choice, self.tman.targets.row(me), &mut best, &mut [])
            });
            best
        };
        let mut best = par_map(senders.chunks(SENDERS_MAX / 2), choose).concat();
        best.retain(|&node| node != Node::NONE);
        best
    }
}
