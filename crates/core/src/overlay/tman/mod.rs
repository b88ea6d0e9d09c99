//! T-Man (Algorithms 2 and 3 of Vitis): nodes swap their tables and samples, and choose anew.

mod calls;
mod exchanges;
mod news;
#[cfg(test)]
pub(super) mod plain;

use super::repair::RepairFinds;
use super::select::{Selector, fill_row};
use super::{Aim, Heartbeats, Maintenance, TableContext};
use crate::engine::random::Purpose;
use crate::engine::{Column, Inbox, Mail, Node, Pool, Rewiring, Rows};
use crate::kernels::{FriendChooser, Scorer};
use calls::TableCalls;
use exchanges::Exchanges;
use news::TableNews;
use rayon::prelude::*;

/// The memory of a node beyond its table and targets: `found`, `news`, `called`, and 4 bytes for
/// each of up to three calls.
pub(super) const BYTES_PER_NODE: usize = size_of::<RepairFinds>() + size_of::<TableNews>() + 4 + 12;

/// Makes a scorer for a thread that has none yet in this cycle.
pub(crate) type NewScorer<'f, 's> = &'f (dyn Fn() -> Box<dyn Scorer + 's> + Sync);

/// Makes a chooser of sets of friends for a thread that has none yet in this cycle.
pub(crate) type NewChooser<'f, 's> = &'f (dyn Fn() -> Box<dyn FriendChooser + 's> + Sync);

/// Each node's table: successor, predecessor, small-world links, then friends, best first.
pub(super) struct TMan {
    pub tables: Rows<Node>,
    /// The entries of each table that answered the last heartbeat. `None` without churn or loss.
    answered: Option<Rows<Node>>,
    /// The ids that each node's small-world links aim at.
    pub targets: Rows<Aim>,
    /// What each node's repair lookups found in this cycle.
    pub found: Column<RepairFinds>,
    /// The version of the utilities by which the last exchange chose. `None` if they had no
    /// version, and so may differ from cycle to cycle.
    version: Option<u64>,
    /// The slots of each table that the last exchange gave a new entry.
    news: Column<TableNews>,
    /// A bit for each slot whose peer the node has called since either of their tables changed.
    called: Column<u32>,
    /// The utilities of each node's friends. The rows are empty until `keep_utilities`.
    utilities: Rows<f64>,
    /// The links that the last exchange changed. `None` if many did, or entries can fall silent.
    pub rewiring: Option<Rewiring>,
    /// The nodes whose tables the last exchange changed. It is recorded whenever `rewiring` is.
    changed: Option<Vec<Node>>,
    inboxes: Pool<Inbox>,
}

impl TMan {
    /// Every node starts with an empty table.
    pub(super) fn new(width: usize, targets: Rows<Aim>, has_heartbeats: bool) -> Self {
        let nodes = targets.count();
        Self {
            tables: Rows::empty(nodes, width),
            answered: has_heartbeats.then(|| Rows::empty(nodes, width)),
            targets,
            found: Column::from_fn(nodes, |_| RepairFinds::NOTHING),
            version: None,
            news: Column::zeroed(nodes),
            called: Column::zeroed(nodes),
            utilities: Rows::zeroed(nodes, 0),
            rewiring: None,
            changed: None,
            inboxes: Pool::default(),
        }
    }

    /// How many 32-bit words of working space an exchange needs, for the calls and the next tables.
    pub(super) fn spare_len(nodes: usize, width: usize) -> usize {
        Rows::<TableCalls>::spare_len(nodes, 1) + Rows::<Node>::spare_len(nodes, width)
    }

    /// Keeps the utility of each friend from now on, so that it is scored only once.
    pub(super) fn keep_utilities(&mut self) {
        let friends = self.tables.width().saturating_sub(2 + self.targets.width());
        self.utilities = Rows::zeroed(self.tables.count(), friends);
    }

    /// The part of each table that its node passes on.
    pub(super) fn offers(&self) -> &Rows<Node> {
        self.answered.as_ref().unwrap_or(&self.tables)
    }

    /// Updates `offers` to leave out the entries that missed the last heartbeat. Without
    /// `heartbeats`, as before the first, it offers whole tables.
    pub(super) fn offer_answered(&mut self, heartbeats: Option<&Heartbeats>) {
        let (tables, Some(answered)) = (&self.tables, &mut self.answered) else { return };
        answered.par_update(|me, row| match heartbeats.filter(|it| it.silent(me).len() > 0) {
            None => row.copy_from_slice(tables.row(me)),
            Some(heartbeats) => fill_row(row, heartbeats.answered(me, tables.filled(me))),
        });
    }

    /// One exchange for every node. `version` names the utilities if they stay the same from cycle
    /// to cycle, which lets an exchange skip what the last one weighed. Returns the messages sent.
    pub(super) fn exchange<'s>(
        &mut self,
        context: TableContext<'_>,
        new_selector: &(dyn Fn() -> Selector<'s> + Sync),
        version: Option<u64>,
        mail: &mut Mail,
        mut spare: &mut [u32],
    ) -> u64 {
        let TableContext { now, maintenance, .. } = context;
        let (nodes, width) = (self.tables.count(), self.tables.width());
        let mut calls = Rows::take_from(&mut spare, nodes, 1);
        let mut next = Rows::take_from(&mut spare, nodes, width);
        let is_ranked =
            std::mem::replace(&mut self.version, version) == version && version.is_some();
        // A candidate that lost once can win later only if a link is dropped or a target moves.
        let losers_stay_out =
            is_ranked && now.wire.is_perfect() && maintenance == Maintenance::Repaired;
        let (requests, repeats) = self.call_partners(context, &mut calls, losers_stay_out);
        let calls = calls.flat().0;
        let replies = mail.post(|node| calls[node.index()].partners());
        let mut utilities = std::mem::replace(&mut self.utilities, Rows::zeroed(0, 0));
        let exchanges = Exchanges {
            context,
            tman: self,
            reply: now.wire.channel(Purpose::TablePartner, 1),
            calls,
            repeats,
            is_steady: version.is_some(),
            is_ranked,
            news: losers_stay_out.then_some(&self.news),
            selectors: Pool::default(),
            new_selector,
        };
        let blocks = next.par_blocks(mail.block_len()).zip(utilities.par_blocks(mail.block_len()));
        let choose_all = |(at, (next, utilities))| {
            self.inboxes.lend(Inbox::default, |inbox| {
                mail.open(at, inbox);
                exchanges.choose_all(inbox, next, utilities)
            })
        };
        let changed: Vec<Vec<Node>> = blocks.enumerate().with_max_len(1).map(choose_all).collect();
        drop(exchanges);
        self.utilities = utilities;
        self.adopt(now.cpu, &next, &changed, mail.block_len());
        requests + replies
    }

    /// Replaces each table by the peers that `table_of` gives, and forgets what the exchange noted
    /// about its own choice.
    pub(super) fn overrule<I: Iterator<Item = Node>>(
        &mut self,
        table_of: impl Fn(Node) -> I + Sync,
    ) {
        self.tables.par_update(|me, row| fill_row(row, table_of(me)));
        (self.version, self.rewiring, self.changed) = (None, None, None);
    }

    /// Counts the messages of an exchange without choosing anew, for tables that cannot change and
    /// a network that loses nothing.
    pub(super) fn count_exchanges(
        &mut self,
        context: TableContext<'_>,
        mut spare: &mut [u32],
    ) -> u64 {
        let mut calls = Rows::take_from(&mut spare, self.tables.count(), 1);
        2 * self.call_partners(context, &mut calls, false).0
    }
}
