//! T-Man (Algorithms 2 and 3): nodes swap their tables and samples, and choose anew.

mod exchanges;
mod news;
pub mod plain;

use super::repair::Found;
use super::select::Selector;
use super::{Aim, Heartbeats, Maintenance, Shared};
use crate::engine::random::Purpose;
use crate::engine::{Column, Inbox, Mail, Node, Pool, Rewiring, Rows, SpareRows};
use crate::kernels::Scorer;
use exchanges::Exchanges;
use news::News;
use rayon::prelude::*;

/// A random neighbour, the successor, and the node that a repair found.
const CALLS_MAX: usize = 3;
/// Beside the table and its targets: what lookups found, news, and the mail.
pub const BYTES_PER_NODE: usize = size_of::<Found>() + size_of::<News>() + 4 * CALLS_MAX;

/// Makes a scorer for a thread that has none yet in this cycle.
pub type NewScorer<'f, 's> = &'f (dyn Fn() -> Box<dyn Scorer + 's> + Sync);

/// Each node's table: successor, predecessor, small-world links, then friends, best first.
pub struct TMan {
    pub tables: Rows<Node>,
    /// Where entries can fall silent: the part of each table that answered the last heartbeat.
    answered: Option<Rows<Node>>,
    pub targets: Rows<Aim>,
    pub found: Column<Found>,
    /// The version of the utilities by which the last exchange chose, if they were steady.
    version: Option<u64>,
    /// Of the last exchange.
    news: Column<News>,
    /// What the last exchange changed, if that is little and no entry can fall silent.
    pub rewiring: Option<Rewiring>,
    inboxes: Pool<Inbox>,
}

impl TMan {
    /// Every node starts with an empty table.
    pub fn new(width: usize, targets: Rows<Aim>, has_heartbeats: bool) -> Self {
        let nodes = targets.count();
        Self {
            tables: Rows::empty(nodes, width),
            answered: has_heartbeats.then(|| Rows::empty(nodes, width)),
            targets,
            found: Column::from_fn(nodes, |_| Found::NOTHING),
            version: None,
            news: Column::zeroed(nodes),
            rewiring: None,
            inboxes: Pool::default(),
        }
    }

    /// The words of spare memory for the calls and the next tables.
    pub fn spare_len(nodes: usize, width: usize) -> usize {
        Rows::<Node>::spare_len(nodes, CALLS_MAX) + Rows::<Node>::spare_len(nodes, width)
    }

    /// The part of each table that its node passes on.
    pub fn offers(&self) -> &Rows<Node> {
        self.answered.as_ref().unwrap_or(&self.tables)
    }

    /// Leaves the silent entries out of the offers. Before the first heartbeat there are none.
    pub fn offer_answered(&mut self, heartbeats: Option<&Heartbeats>) {
        let (tables, Some(answered)) = (&self.tables, &mut self.answered) else { return };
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

    /// `version` is that of `Friends::Steady`. Returns the messages sent.
    pub fn exchange(
        &mut self,
        shared: Shared<'_>,
        (new_scorer, version): (NewScorer<'_, '_>, Option<u64>),
        mail: &mut Mail,
        mut spare: &mut [u32],
    ) -> u64 {
        let Shared { now, ring, maintenance, .. } = shared;
        let (nodes, width) = (self.tables.count(), self.tables.width());
        let mut calls = Rows::take_from(&mut spare, nodes, CALLS_MAX);
        let mut next = Rows::take_from(&mut spare, nodes, width);
        let requests = self.call_partners(shared, &mut calls);
        let replies = mail.post(|node| calls.filled(node));
        let is_ranked =
            std::mem::replace(&mut self.version, version) == version && version.is_some();
        // A candidate that lost once can win later only if a link is dropped or a target moves.
        let losers_stay_out =
            is_ranked && now.wire.is_perfect() && maintenance == Maintenance::Repaired;
        let exchanges = Exchanges {
            shared,
            tman: self,
            reply: now.wire.channel(Purpose::TablePartner, 1),
            calls: &calls,
            is_steady: version.is_some(),
            is_ranked,
            news: losers_stay_out.then_some(&self.news),
            selectors: Pool::default(),
            new_selector: &|| Selector::new(ring, now.seed, new_scorer()),
        };
        let blocks = next.par_blocks(mail.block_len()).enumerate().with_max_len(1);
        let changed: Vec<Vec<Node>> = blocks
            .map(|(at, mut block)| {
                self.inboxes.lend(Inbox::default, |inbox| {
                    mail.open(at, inbox);
                    exchanges.choose_all(inbox, block.nodes.clone(), |me, table| {
                        block.row(me).copy_from_slice(table)
                    })
                })
            })
            .collect();
        drop(exchanges);
        self.adopt(now.cpu, &next, &changed, mail.block_len());
        requests + replies
    }

    /// The messages of an exchange in which none is lost, for tables that it would not change.
    pub fn count_exchanges(&self, shared: Shared<'_>, mut spare: &mut [u32]) -> u64 {
        let mut calls = Rows::take_from(&mut spare, self.tables.count(), CALLS_MAX);
        2 * self.call_partners(shared, &mut calls)
    }

    /// Writes the partners that each node's requests reach, and returns the requests sent.
    fn call_partners(
        &self,
        Shared { now, maintenance, .. }: Shared<'_>,
        calls: &mut SpareRows<'_, Node>,
    ) -> u64 {
        let (tables, draws) = (&self.tables, now.streams(Purpose::TablePartner));
        let request = now.wire.channel(Purpose::TablePartner, 0);
        let requests = calls.par_blocks(1024).map(|mut block| {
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
