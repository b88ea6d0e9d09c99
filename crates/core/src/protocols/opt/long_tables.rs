//! Searching the tables of hubs, which are too long to go through for each caller and each topic.

use crate::engine::{FastMap, Lists, Node, Topic, is_far_longer, par_collect, par_map};
use crate::kernels::TopicRows;
use crate::overlay::TopicMembers;

/// A table of more entries than this has an index.
const LONG: usize = if cfg!(test) { 8 } else { 512 };

/// For each long table, its entries in ascending order, each with its slot.
#[derive(Default)]
pub(super) struct LongTables(FastMap<Node, Vec<(Node, u32)>>);

impl LongTables {
    pub(super) fn of(tables: &Lists<Node>, nodes: usize) -> Self {
        let is_long = |&node: &Node| tables.of(node).len() > LONG;
        let hubs = par_collect(nodes, |node| Some(Node::at(node)).filter(is_long));
        let index = |hub: Node| {
            let mut entries: Vec<_> = tables.of(hub).iter().copied().zip(0..).collect();
            entries.sort_unstable();
            (hub, entries)
        };
        Self(par_map(hubs, index).into_iter().collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The entries of `table`, which is that of `owner`, that are among `peers`, in the table's
    /// order. `None` if it is faster to go through the table.
    #[inline(always)]
    pub(super) fn among(&self, owner: Node, table: &[Node], peers: &[Node]) -> Option<Vec<Node>> {
        let index = self.index(owner, table, peers.len())?;
        let slot_of = |peer| index.binary_search_by_key(peer, |it| it.0).ok().map(|at| index[at].1);
        let mut slots: Vec<u32> = peers.iter().filter_map(slot_of).collect();
        slots.sort_unstable();
        Some(slots.into_iter().map(|slot| table[slot as usize]).collect())
    }

    /// The entries of the table of `owner` that share a topic with `me`, perhaps with repeats.
    /// Others are of no use to `me`. `None` if it is faster to take all.
    #[inline(always)]
    pub(super) fn sharing_with(
        &self,
        owner: Node,
        table: &[Node],
        me: Node,
        rows: &dyn TopicRows,
        members: &TopicMembers,
    ) -> Option<Vec<Node>> {
        self.index(owner, table, rows.len_of(me))?;
        let mut topics = Vec::new();
        rows.topics_of(me, &mut topics);
        let audiences = || topics.iter().map(|&topic| members.of(Topic(topic)));
        self.index(owner, table, audiences().map(<[Node]>::len).sum())?;
        self.among(owner, table, &audiences().flatten().copied().collect::<Vec<_>>())
    }

    #[inline(always)]
    fn index(&self, owner: Node, table: &[Node], questions: usize) -> Option<&[(Node, u32)]> {
        let pays = table.len() > LONG && (cfg!(test) || is_far_longer(table.len(), questions));
        pays.then(|| &self.0[&owner][..])
    }
}
