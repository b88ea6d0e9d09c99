//! The neighbours of each node: the peers that it lists, and those that list it.

use super::{Incoming, Node, Rows, par_runs, par_sum};
use std::ops::Range;

/// One kind of link, such as a friend or a mesh link. It says why a node lists a peer.
#[derive(Debug, PartialEq, Eq)]
pub struct Link {
    /// Its name in the `links` table of the results.
    pub name: &'static str,
}

/// Whether looking up each of `few` items in an ascending list of `many` beats going through it.
#[inline(always)]
pub fn is_far_longer(many: usize, few: usize) -> bool {
    many > 64 + 16 * few
}

/// The tables of all nodes, and the links that come in to each.
#[derive(Clone, Copy)]
pub struct Links<'a> {
    /// The table entries that answered the last heartbeat.
    pub answered: &'a Rows<Node>,
    /// The whole tables, if *silent* entries, which missed that heartbeat, count as neighbours too.
    pub trusted: Option<&'a Rows<Node>>,
    pub incoming: &'a Incoming,
}

/// The neighbours of one node. Their order is `answered`, `listers`, and then the silent entries.
#[derive(Clone, Copy)]
pub struct Neighbours<'a> {
    pub answered: &'a [Node],
    /// The nodes that list this one and are not in `answered`, ascending. A hub has many.
    pub listers: &'a [Node],
    /// The node's table: `answered`, and the entries that missed the last heartbeat if those count.
    pub table: &'a [Node],
}

impl<'a> Neighbours<'a> {
    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.table.len() + self.listers.len()
    }

    #[inline(always)]
    pub fn silent(self) -> impl Iterator<Item = Node> + Clone + 'a {
        let table = if self.table.len() > self.answered.len() { self.table } else { &[] };
        table.iter().copied().filter(move |peer| !self.answered.contains(peer))
    }

    /// The neighbours whose profile arrived in this cycle.
    #[inline(always)]
    pub fn heard(self) -> impl Iterator<Item = Node> + Clone + 'a {
        self.answered.iter().chain(self.listers).copied()
    }

    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = Node> + Clone + 'a {
        self.heard().chain(self.silent())
    }

    /// Appends the neighbours for which `is_wanted` holds, in their order. Each of those must be
    /// `also` or among the ascending `few`, so that a hub's many listers need not all be tested.
    pub fn select(
        self,
        few: &[Node],
        also: Option<Node>,
        is_wanted: impl Fn(&Node) -> bool,
        selected: &mut Vec<Node>,
    ) {
        if !is_far_longer(self.listers.len(), few.len()) {
            return selected.extend(self.iter().filter(is_wanted));
        }
        selected.extend(self.answered.iter().copied().filter(&is_wanted));
        let (start, also) = (selected.len(), also.filter(|it| few.binary_search(it).is_err()));
        let listed = |peer: &Node| self.listers.binary_search(peer).is_ok() && is_wanted(peer);
        selected.extend(few.iter().copied().chain(also).filter(listed));
        selected[start..].sort_unstable();
        selected.extend(self.silent().filter(is_wanted));
    }
}

impl<'a> Links<'a> {
    pub fn node_count(self) -> usize {
        self.answered.count()
    }

    #[inline(always)]
    pub fn of(self, node: Node) -> Neighbours<'a> {
        let answered = self.answered.filled(node);
        let table = self.trusted.map_or(answered, |tables| tables.filled(node));
        Neighbours { answered, listers: self.incoming.of(node), table }
    }

    /// Prefetches for the first nodes of a walk, which `prefetch_ahead` comes too late for.
    #[inline(always)]
    pub fn prefetch_start(self, nodes: &[Node]) {
        nodes.iter().take(16).for_each(|&node| self.prefetch_table(node));
        nodes.iter().take(8).for_each(|&node| self.incoming.prefetch_row(node));
    }

    #[inline(always)]
    fn prefetch_table(self, node: Node) {
        self.incoming.prefetch_span(node);
        self.answered.prefetch(node);
        self.trusted.inspect(|tables| tables.prefetch(node));
    }

    /// Prefetches for a walk over `nodes` that has reached `at`. It takes two steps, since the
    /// place of a node's incoming links must be loaded before the links can be.
    #[inline(always)]
    pub fn prefetch_ahead(self, nodes: &[Node], at: usize) {
        if let Some(&node) = nodes.get(at + 16) {
            self.prefetch_table(node);
        }
        if let Some(&node) = nodes.get(at + 8) {
            self.incoming.prefetch_row(node);
        }
    }

    /// Each node's neighbours as one list, for plain twins.
    pub fn lists(self) -> Vec<Vec<Node>> {
        (0..self.node_count()).map(|node| self.of(Node::at(node)).iter().collect()).collect()
    }

    /// The sum of all degrees, which counts each link at both its ends.
    pub fn ends(self) -> u64 {
        par_sum(self.node_count(), |node| self.of(Node::at(node)).len() as u64)
    }

    /// The highest count of tables that list one node. It assumes that no entry is silent.
    pub fn in_degree_max(self) -> u64 {
        let max_of = |nodes: Range<usize>| {
            nodes.map(Node::at).fold(0, |max, me| {
                let Neighbours { table, listers, .. } = self.of(me);
                let lists_me = |peer: &&Node| self.answered.row(**peer).contains(&me);
                match table.len() + listers.len() > max {
                    true => max.max(listers.len() + table.iter().filter(lists_me).count()),
                    false => max,
                }
            })
        };
        par_runs(self.node_count(), 1 << 16, max_of).into_iter().max().unwrap_or(0) as u64
    }
}
