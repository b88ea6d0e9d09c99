//! The neighbours of each node when a link serves both its ends.

use super::{
    Archive, Column, Inbox, Mail, Node, Pool, Rows, par_map, par_update, prefetch, prefetch_lines,
    starts_of,
};

/// A node's row is its own table, then the other nodes that list it, ascending.
/// Costs 8 bytes a node and 8 for each table entry.
pub struct Links {
    /// The start of each row in `neighbours`, above its length.
    spans: Column<u64>,
    neighbours: Column<Node>,
    inboxes: Pool<Inbox>,
    /// The lengths of all rows together.
    pub ends: u64,
    /// The most tables that list one node.
    pub in_degree_max: u64,
}

impl Links {
    pub fn new(nodes: usize, table_size: usize) -> Self {
        let (spans, neighbours) = (Column::zeroed(nodes), Column::zeroed(2 * nodes * table_size));
        Self { spans, neighbours, inboxes: Pool::default(), ends: 0, in_degree_max: 0 }
    }

    pub fn bytes_for(nodes: usize, table_size: usize) -> u64 {
        (8 * nodes * (1 + table_size)) as u64
    }

    pub fn state(&mut self, archive: &mut Archive) {
        let mut totals = [self.ends, self.in_degree_max];
        archive.items("link_totals", &mut totals);
        [self.ends, self.in_degree_max] = totals;
        archive.items("link_spans", &mut self.spans);
        archive.items("links", &mut self.neighbours);
    }

    #[cfg(test)]
    pub fn node_count(&self) -> usize {
        self.spans.len()
    }

    #[inline(always)]
    pub fn of(&self, node: Node) -> &[Node] {
        let span = self.spans[node.index()];
        &self.neighbours[(span >> Node::BITS) as usize..][..(span as u32 & Node::MASK) as usize]
    }

    /// Prefetches for the first nodes of a walk, which `prefetch_ahead` comes too late for.
    #[inline(always)]
    pub fn prefetch_start(&self, nodes: &[Node]) {
        nodes.iter().take(16).for_each(|node| prefetch(&self.spans, node.index()));
        nodes.iter().take(8).for_each(|&node| self.prefetch_row(node));
    }

    #[inline(always)]
    fn prefetch_row(&self, node: Node) {
        prefetch_lines(&self.neighbours, (self.spans[node.index()] >> Node::BITS) as usize, 3);
    }

    /// Prefetches for a walk over `nodes` that has reached `at`: first a span, later its row.
    #[inline(always)]
    pub fn prefetch_ahead(&self, nodes: &[Node], at: usize) {
        if let Some(node) = nodes.get(at + 16) {
            prefetch(&self.spans, node.index());
        }
        if let Some(&node) = nodes.get(at + 8) {
            self.prefetch_row(node);
        }
    }

    /// Makes each row longer by entries that `join` wrote beyond its length.
    pub fn lengthen(&mut self, extra: impl Fn(Node) -> usize + Sync) {
        par_update(&mut self.spans, |node, span| *span += extra(Node::at(node)) as u64);
    }

    /// Replaces all rows. `join` writes a node's row from its table and the nodes that list it,
    /// and returns the row's length, then its length with the part that `lengthen` may add.
    pub fn rebuild(
        &mut self,
        tables: &Rows<Node>,
        mail: &mut Mail,
        join: impl Fn(Node, &[Node], &[Node], &mut [Node]) -> (usize, usize) + Sync,
    ) {
        mail.post(|node| tables.filled(node));
        let room = |block| mail.block(block).len() * tables.width() + mail.calls_to(block);
        let rooms = par_map(0..mail.block_count(), room);
        let starts = starts_of(rooms.len(), |block| rooms[block]);
        let mut rest = &mut self.neighbours[..];
        let parts: Vec<_> = rooms.iter().filter_map(|&room| rest.split_off_mut(..room)).collect();
        let fill_block = |(block, (spans, part)): (usize, (&mut [u64], &mut [Node]))| {
            self.inboxes.lend(Inbox::default, |inbox| {
                mail.open(block, inbox);
                let (mut used, mut in_degree_max) = (0, 0);
                for (node, span) in mail.block(block).map(Node::at).zip(spans) {
                    let (len, room) =
                        join(node, tables.filled(node), inbox.callers(node), &mut part[used..]);
                    *span = ((starts[block] + used) as u64) << Node::BITS | len as u64;
                    used += room;
                    in_degree_max = in_degree_max.max(inbox.callers(node).len());
                }
                (used as u64, in_degree_max as u64)
            })
        };
        let blocks = self.spans.chunks_mut(mail.block_len()).zip(parts).enumerate();
        (self.ends, self.in_degree_max) =
            par_map(blocks, fill_block).into_iter().fold((0, 0), |a, b| (a.0 + b.0, a.1.max(b.1)));
    }
}
