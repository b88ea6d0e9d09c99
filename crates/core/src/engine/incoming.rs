//! The incoming links of each node. Their memory doubles as working space for a cycle's phases.

use super::{
    Archive, Column, Inbox, LINE_BYTES, LinkChanges, Node, Pool, Rows, Sorting, par_map,
    par_update, prefetch, prefetch_lines,
};
use bytemuck::{cast_slice, cast_slice_mut};

/// Spare entries after each block of rows, since vector code writes 8 entries at a time.
const MARGIN: usize = 8;
/// With more entries than this, patching would cost too much memory, so rows are rebuilt.
const KEPT_MAX: usize = 1 << 28;

/// How the routing tables differ from those of the cycle before.
pub struct Rewiring {
    /// Each two nodes between which an entry came or went, listed both ways round and ascending. A
    /// node is paired with itself if the entries that stay have changed their order.
    pub pairs: Vec<(Node, Node)>,
}

/// For each node, the nodes that list it and that it does not list, ascending.
///
/// While many tables change, all rows are rebuilt late in each cycle, so earlier phases can borrow
/// their memory. Once few change, the rows are *kept* and patched, and those phases borrow the
/// memory after them.
pub struct Incoming {
    /// First a *span* for each node, with the start and length of its row. Then the rows.
    memory: Column<u64>,
    nodes: usize,
    /// How many entries all rows together have room for.
    rows_len: usize,
    sorting: Sorting,
    inboxes: Pool<Inbox>,
    is_kept: bool,
    /// What the last `patch` changed. `None` after a `rebuild`.
    changes: Option<LinkChanges>,
}

impl Incoming {
    /// `spare_len` is the most 32-bit words that any phase borrows through `spare`.
    pub fn new(nodes: usize, table_size: usize, spare_len: usize) -> Self {
        let sorting = Sorting::new(nodes);
        let rows_len =
            (nodes * table_size + MARGIN * sorting.block_count()).next_multiple_of(LINE_BYTES / 4);
        Self {
            memory: Column::zeroed(rows_start(nodes) + (rows_len + spare_len).div_ceil(2)),
            nodes,
            rows_len,
            sorting,
            inboxes: Pool::default(),
            is_kept: false,
            changes: None,
        }
    }

    pub fn bytes_for(nodes: usize, table_size: usize, spare_len: usize, may_be_kept: bool) -> u64 {
        let rows_len = nodes * table_size;
        let (may_be_kept, own_len) = (may_be_kept && rows_len <= KEPT_MAX, 2 * nodes + rows_len);
        4 * if may_be_kept { own_len + spare_len } else { own_len.max(spare_len) } as u64
    }

    /// Lends working space to one phase. Unless the rows are kept, this overwrites them.
    pub fn spare(&mut self) -> &mut [u32] {
        let start = if self.is_kept { rows_start(self.nodes) + self.rows_len / 2 } else { 0 };
        cast_slice_mut(&mut self.memory[start..])
    }

    /// Says whether the rows must survive the next cycle's phases, so that they can be patched.
    pub fn keep(&mut self, is_kept: bool) {
        self.is_kept = is_kept && self.rows_len <= KEPT_MAX;
    }

    #[inline(always)]
    pub fn of(&self, node: Node) -> &[Node] {
        row_at(cast_slice(&self.memory[rows_start(self.nodes)..]), self.memory[node.index()], 0)
    }

    #[inline(always)]
    pub(super) fn prefetch_span(&self, node: Node) {
        prefetch(&self.memory, node.index());
    }

    #[inline(always)]
    pub(super) fn prefetch_row(&self, node: Node) {
        let start = rows_start(self.nodes) + start_of(self.memory[node.index()]) / 2;
        prefetch_lines(&self.memory, start, 2);
    }

    /// How the links differ from those of the cycle before, if that is known.
    pub fn changes(&self) -> Option<&LinkChanges> {
        self.changes.as_ref()
    }

    /// Replaces all rows. `sift` gets a node and all nodes that list it, writes those that belong
    /// in its row, and returns their count. It may write up to `MARGIN` entries too many.
    pub fn rebuild(
        &mut self,
        tables: &Rows<Node>,
        sift: impl Fn(Node, &[Node], &mut [Node]) -> usize + Sync,
    ) {
        let listed = |node| tables.filled(node);
        self.changes = None;
        let Self { memory, nodes, sorting, inboxes, .. } = self;
        let (spans, rows) = split(memory, *nodes);
        sorting.count(&listed, MARGIN);
        sorting.place(&listed, rows);
        par_map(blocks(sorting, spans, rows), |(block, spans, room)| {
            inboxes.lend(Inbox::default, |inbox| {
                sorting.open(block, cast_slice(room), inbox);
                let mut used = 0;
                for (node, span) in sorting.block(block).map(Node::at).zip(spans) {
                    let len = sift(node, inbox.callers(node), &mut room[used..]);
                    *span = span_of(sorting.room(block).start + used, len);
                    used += len;
                }
            });
        });
    }

    /// Brings the rows up to date with `tables`. If it returns `false`, they must be rebuilt: they
    /// were not kept, or the rows of some block of nodes have outgrown their room.
    pub fn patch(&mut self, tables: &Rows<Node>, Rewiring { pairs }: &Rewiring) -> bool {
        if !self.is_kept {
            return false;
        }
        let (sorting, (spans, rows)) = (&self.sorting, split(&mut self.memory, self.nodes));
        let patch_block = |(block, spans, room): IncomingBlock<'_>| {
            let (nodes, base) = (sorting.block(block), sorting.room(block).start);
            let place_of = |node| pairs.partition_point(|pair| pair.0.index() < node);
            let pairs = &pairs[place_of(nodes.start)..place_of(nodes.end)];
            pairs.iter().for_each(|&(_, peer)| tables.prefetch(peer));
            let (mut rows, mut done) = (Vec::with_capacity(room.len()), 0);
            // Rows lie end to end, so those between two that change move as one.
            let move_rows = |spans: &mut [u64], rows: &mut Vec<Node>| {
                let (Some(&first), Some(&last)) = (spans.first(), spans.last()) else { return };
                let (start, shift) = (start_of(first) - base, span_of(base + rows.len(), 0));
                let end = start_of(last) - base + row_at(room, last, base).len();
                rows.extend(&room[start..end]);
                spans.iter_mut().for_each(|span| *span = *span - span_of(base + start, 0) + shift);
            };
            for pairs in pairs.chunk_by(|a, b| a.0 == b.0) {
                let (me, at) = (pairs[0].0, pairs[0].0.index() - nodes.start);
                move_rows(&mut spans[std::mem::replace(&mut done, at + 1)..at], &mut rows);
                let (start, before) = (rows.len(), row_at(room, spans[at], base));
                let is_lister =
                    |peer| tables.row(peer).contains(&me) && !tables.row(me).contains(&peer);
                merge(before, pairs.iter().map(|&(_, peer)| (peer, is_lister(peer))), &mut rows);
                spans[at] = span_of(base + start, rows.len() - start);
            }
            if done > 0 {
                move_rows(&mut spans[done..], &mut rows);
            }
            room.get_mut(..rows.len()).map(|room| room.copy_from_slice(&rows)).is_some()
        };
        let fits = par_map(blocks(sorting, spans, rows), patch_block).into_iter().all(|fits| fits);
        self.changes = Some(LinkChanges::new(self.nodes, pairs));
        fits
    }

    /// Saves or restores the rows. Reading format version 1 needs the routing `tables` and their
    /// `answered` entries, so restore those first.
    pub fn state(&mut self, archive: &mut Archive, answered: &Rows<Node>, tables: &Rows<Node>) {
        let (spans, rows) = split(&mut self.memory, self.nodes);
        if archive.version() > 1 {
            archive.items("incoming_spans", spans);
            return archive.items("incoming", &mut rows[..self.rows_len]);
        }
        // Version 1 has all neighbours of a node in one row.
        let mut whole = Column::<Node>::zeroed(2 * tables.count() * tables.width());
        archive.items("link_spans", spans);
        archive.items("links", &mut whole);
        if !archive.is_restoring() {
            return par_update(spans, |_, span| *span = 0);
        }
        let mut used = 0;
        for (node, span) in (0..).map(Node).zip(spans) {
            let row = row_at(&whole, *span, 0);
            let listers =
                &row[answered.filled(node).len()..][..row.len() - tables.filled(node).len()];
            rows[used..][..listers.len()].copy_from_slice(cast_slice(listers));
            *span = span_of(used, listers.len());
            used += listers.len();
        }
    }
}

/// The word at which the rows start: the first cache line after the spans.
#[inline(always)]
fn rows_start(nodes: usize) -> usize {
    nodes.next_multiple_of(LINE_BYTES / size_of::<u64>())
}

/// Splits the memory into the spans and the rows.
fn split(memory: &mut [u64], nodes: usize) -> (&mut [u64], &mut [u32]) {
    let (spans, rows) = memory.split_at_mut(rows_start(nodes));
    (&mut spans[..nodes], cast_slice_mut(rows))
}

/// The number of a block of nodes, their spans, and the memory for their rows.
type IncomingBlock<'a> = (usize, &'a mut [u64], &'a mut [Node]);

fn blocks<'a>(
    sorting: &'a Sorting,
    spans: &'a mut [u64],
    rows: &'a mut [u32],
) -> impl Iterator<Item = IncomingBlock<'a>> {
    let mut rest: &mut [Node] = cast_slice_mut(rows);
    spans.chunks_mut(sorting.block_len()).enumerate().map(move |(block, spans)| {
        let room = rest.split_off_mut(..sorting.room(block).len()).expect("the rooms were counted");
        (block, spans, room)
    })
}

#[inline(always)]
fn span_of(start: usize, len: usize) -> u64 {
    (start as u64) << Node::BITS | len as u64
}

#[inline(always)]
fn start_of(span: u64) -> usize {
    (span >> Node::BITS) as usize
}

/// The row that `span` points to, where `rows` is the memory from entry `base` on.
#[inline(always)]
fn row_at(rows: &[Node], span: u64, base: usize) -> &[Node] {
    &rows[start_of(span) - base..][..(span as u32 & Node::MASK) as usize]
}

/// Appends the ascending `row` to `merged`, adding each of the ascending `peers` that is marked
/// `true` and removing each that is marked `false`.
fn merge(mut row: &[Node], peers: impl Iterator<Item = (Node, bool)>, merged: &mut Vec<Node>) {
    for (peer, is_in) in peers {
        let (before, rest) = row.split_at(row.partition_point(|&other| other < peer));
        merged.extend(before);
        merged.extend(is_in.then_some(peer));
        row = rest.strip_prefix(&[peer]).unwrap_or(rest);
    }
    merged.extend(row);
}
