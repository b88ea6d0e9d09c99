//! T-Man (Algorithms 2 and 3): nodes swap their tables and samples, and choose anew.

pub mod plain;

use super::repair::Found;
use super::select::Selector;
use super::{Aim, Heartbeats, Maintenance, Sampler, Shared};
use crate::engine::random::Purpose;
use crate::engine::{Column, DoubleBuffer, Inbox, Mail, Node, Pool, Rows};
use crate::kernels::{Candidates, Cpu, Scorer, scan};
use crate::workload::{Channel, Wire};
use rayon::prelude::*;

/// A random neighbour, the successor, and the node that a repair found.
pub const CALLS_MAX: usize = 3;
/// Partners' rows are prefetched this many nodes ahead.
const AHEAD: usize = 3;
/// Candidates that are done with are dropped once there are this many, to stay in the cache.
const QUEUE_LEN: usize = 1024;

/// Makes a scorer for a thread that has none yet in this cycle.
pub type NewScorer<'f, 's> = &'f (dyn Fn() -> Box<dyn Scorer + 's> + Sync);

/// Each node's table: successor, predecessor, small-world links, then friends, best first.
/// Tables of 15 cost 148 bytes a node, and 8 more for each small-world slot.
pub struct TMan {
    pub tables: DoubleBuffer<Node>,
    /// Where entries can fall silent: the part of each table that answered the last heartbeat.
    answered: Option<Rows<Node>>,
    pub targets: Rows<Aim>,
    pub found: Column<Found>,
    /// The partners that each node's requests reached.
    calls: Rows<Node>,
    /// An inbox, and the candidates of a few nodes end to end.
    scratch: Pool<(Inbox, Vec<Node>)>,
}

/// All that the exchanges of one block may read.
struct Exchanges<'a> {
    sampler: &'a Sampler,
    tables: &'a Rows<Node>,
    /// The part of each table that its node passes on.
    offers: &'a Rows<Node>,
    heartbeats: Option<&'a Heartbeats>,
    wire: Wire<'a>,
    reply: Channel<'a>,
    calls: &'a Rows<Node>,
    found: &'a [Found],
    inbox: &'a Inbox,
}

impl TMan {
    /// Every node starts with an empty table.
    pub fn new(width: usize, targets: Rows<Aim>, has_heartbeats: bool) -> Self {
        let nodes = targets.count();
        Self {
            tables: DoubleBuffer::new(Rows::empty(nodes, width)),
            answered: has_heartbeats.then(|| Rows::empty(nodes, width)),
            targets,
            found: Column::from_fn(nodes, |_| Found::NOTHING),
            calls: Rows::zeroed(nodes, CALLS_MAX),
            scratch: Pool::default(),
        }
    }

    /// The part of each table that its node passes on.
    pub fn offers(&self) -> &Rows<Node> {
        self.answered.as_ref().unwrap_or(&self.tables.current)
    }

    /// Leaves the silent entries out of the offers. Before the first heartbeat there are none.
    pub fn offer_answered(&mut self, heartbeats: Option<&Heartbeats>) {
        let (tables, Some(answered)) = (&self.tables.current, &mut self.answered) else { return };
        answered.par_blocks(1024).for_each(|mut block| {
            for me in block.nodes.clone().map(Node::at) {
                match heartbeats.filter(|heartbeats| heartbeats.silent(me).len() > 0) {
                    None => block.row(me).copy_from_slice(tables.row(me)),
                    Some(heartbeats) => {
                        let mut answered = heartbeats.answered(me, tables.filled(me));
                        block.row(me).fill_with(|| answered.next().unwrap_or(Node::NONE));
                    }
                }
            }
        });
    }

    /// Returns the messages sent.
    pub fn exchange(
        &mut self,
        shared: Shared<'_>,
        new_scorer: NewScorer<'_, '_>,
        mail: &mut Mail,
    ) -> u64 {
        let Shared { now, ring, sampler, heartbeats, .. } = shared;
        let requests = self.call_partners(shared);
        let (tables, calls, found) = (&self.tables.current, &self.calls, &self.found[..]);
        let replies = mail.post(|node| calls.filled(node));
        let offers = self.answered.as_ref().unwrap_or(tables);
        let (wire, reply) = (now.wire, now.wire.channel(Purpose::TablePartner, 1));
        let (selectors, new_selector) =
            (Pool::default(), || Selector::new(ring, now.seed, new_scorer()));
        self.tables.next.par_blocks(mail.block_len()).enumerate().for_each(|(at, mut block)| {
            let mut select_all =
                |selector: &mut Selector<'_>, (inbox, queue): &mut (Inbox, Vec<Node>)| {
                    mail.open(at, inbox);
                    let exchanges = Exchanges {
                        sampler,
                        tables,
                        offers,
                        heartbeats,
                        wire,
                        reply,
                        calls,
                        found,
                        inbox,
                    };
                    now.cpu.run(
                        #[inline(always)]
                        |cpu| {
                            let last = block.nodes.end - 1;
                            queue.clear();
                            let mut incumbents =
                                exchanges.gather(cpu, Node::at(block.nodes.start), queue);
                            let mut start = 0;
                            for me in block.nodes.clone().map(Node::at) {
                                if start > QUEUE_LEN {
                                    queue.drain(..std::mem::take(&mut start));
                                }
                                // Gathered a node early, so that the kernel can prefetch their rows.
                                let (end, mine) = (queue.len(), incumbents);
                                exchanges.prefetch(Node::at(last.min(me.index() + AHEAD)));
                                if me.index() < last {
                                    incumbents = exchanges.gather(cpu, Node(me.0 + 1), queue);
                                }
                                let candidates =
                                    (Candidates::new(&queue[start..], end - start), mine);
                                selector.select(
                                    cpu,
                                    me,
                                    candidates,
                                    self.targets.row(me),
                                    block.row(me),
                                );
                                start = end;
                            }
                        },
                    );
                };
            selectors.lend(new_selector, |selector| {
                self.scratch.lend(Default::default, |scratch| select_all(selector, scratch))
            });
        });
        self.tables.swap();
        requests + replies
    }

    /// The messages of an exchange in which none is lost, for tables that it would not change.
    pub fn count_exchanges(&mut self, shared: Shared<'_>) -> u64 {
        2 * self.call_partners(shared)
    }

    /// Returns the requests sent.
    fn call_partners(&mut self, Shared { now, maintenance, .. }: Shared<'_>) -> u64 {
        let (tables, draws) = (&self.tables.current, now.streams(Purpose::TablePartner));
        let request = now.wire.channel(Purpose::TablePartner, 0);
        let requests = self.calls.par_blocks(1024).map(|mut block| {
            let mut requests = 0;
            for me in block.nodes.clone().map(Node::at) {
                let table = tables.filled(me);
                let neighbour =
                    *table.get(draws.index(me.0.into(), table.len())).unwrap_or(&Node::NONE);
                let successor = if maintenance == Maintenance::Repaired {
                    tables.row(me)[0]
                } else {
                    Node::NONE
                };
                let (mut calls, mut count) = ([Node::NONE; CALLS_MAX], 0);
                // A peer that is picked twice is called once.
                for partner in [neighbour, successor, self.found[me.index()].partner] {
                    let is_new =
                        (partner != Node::NONE) & (partner != calls[0]) & (partner != calls[1]);
                    calls[count] = if is_new { partner } else { Node::NONE };
                    count += usize::from(is_new);
                }
                if !now.wire.is_perfect() {
                    count *= usize::from(now.wire.is_up(me));
                    let sent = calls.into_iter().take(count);
                    let mut arrived = sent.filter(|&partner| request.arrives(me, partner));
                    calls = std::array::from_fn(|_| arrived.next().unwrap_or(Node::NONE));
                }
                requests += count as u64;
                block.row(me).copy_from_slice(&calls);
            }
            requests
        });
        requests.sum()
    }
}

impl Exchanges<'_> {
    #[inline(always)]
    fn prefetch(&self, me: Node) {
        for peers in [self.calls.filled(me), self.inbox.callers(me)] {
            for &peer in peers {
                self.offers.prefetch(peer);
                self.sampler.prefetch_sample(peer);
            }
        }
    }

    /// Appends the candidates of `me`, and returns how many of the first are its present table.
    #[inline(always)]
    fn gather(&self, cpu: Cpu, me: Node, nodes: &mut Vec<Node>) -> usize {
        if !self.wire.is_up(me) {
            return 0;
        }
        let (start, table) = (nodes.len(), self.tables.filled(me));
        self.add_buffer(cpu, me, table, nodes);
        let (calls, found) = (self.calls.filled(me), self.found[me.index()].candidate);
        if found != Node::NONE {
            nodes.push(found);
        }
        for &partner in calls {
            if self.reply.arrives(partner, me) {
                nodes.push(partner);
                self.add_buffer(cpu, partner, self.offers.filled(partner), nodes);
            }
        }
        for &caller in self.inbox.callers(me) {
            if !(calls.contains(&caller) && self.reply.arrives(caller, me)) {
                nodes.push(caller);
                self.add_buffer(cpu, caller, self.offers.filled(caller), nodes);
            }
        }
        if let Some(heartbeats) = self.heartbeats {
            for expired in heartbeats.expired(me) {
                // A node passes over itself, so this strikes the entry out wherever it was heard.
                for node in &mut nodes[start..] {
                    *node = if *node == expired { me } else { *node };
                }
            }
        }
        table.len()
    }

    /// What `peer` brings to an exchange: `entries` of its table, and its sample.
    #[inline(always)]
    fn add_buffer(&self, cpu: Cpu, peer: Node, entries: &[Node], nodes: &mut Vec<Node>) {
        scan::append(cpu, nodes, entries, u32::MAX);
        scan::append(cpu, nodes, self.sampler.sample(peer), Node::MASK);
    }
}
