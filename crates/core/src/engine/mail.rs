//! Groups calls by callee, with a counting sort in two steps that both stay in the cache.
//!
//! Consecutive nodes form *blocks*, and each block has a *room* in one shared array. First every
//! block puts a *letter* for each of its calls into the room of the callee's block. Then every
//! block sorts the letters in its room by callee.

use super::{Column, Node, as_atomic, par_map, starts_of};
use std::ops::{Deref, Range};
use std::sync::atomic::Ordering::Relaxed;

/// The calls of one phase. Costs 4 bytes a call.
pub struct Mail {
    sorting: Sorting,
    letters: Column<u32>,
}

/// Where each letter lies. A letter has the callee's place within its block in the upper 16 bits,
/// and the caller's place within its block in the lower.
pub struct Sorting {
    nodes: usize,
    block_bits: u32,
    /// For each calling block, where its letters start in each room. A last row has the count of
    /// letters in each room.
    offsets: Vec<u32>,
    /// Where each block's room starts, and last where they end.
    rooms: Vec<usize>,
}

/// The callers of each node of one block.
#[derive(Default)]
pub struct Inbox {
    first: usize,
    starts: Vec<u32>,
    callers: Vec<Node>,
    /// For each letter, by how many blocks its caller is past that of the letter before.
    steps: Vec<u16>,
}

impl Mail {
    pub fn new(nodes: usize) -> Self {
        Self { sorting: Sorting::new(nodes), letters: Column::zeroed(0) }
    }

    /// Replaces all calls, and returns how many there are.
    pub fn post<'a>(&mut self, callees_of: impl Fn(Node) -> &'a [Node] + Sync) -> u64 {
        let count = self.sorting.count(&callees_of, 0);
        if self.letters.len() < count {
            // Pages that are never written cost nothing.
            self.letters = Column::zeroed(2 * count);
        }
        self.sorting.place(&callees_of, &mut self.letters);
        count as u64
    }

    /// Fills `inbox` with the callers of the nodes of `block`.
    pub fn open(&self, block: usize, inbox: &mut Inbox) {
        self.sorting.open(block, &self.letters[self.sorting.room(block)], inbox);
    }
}

impl Deref for Mail {
    type Target = Sorting;

    fn deref(&self) -> &Sorting {
        &self.sorting
    }
}

impl Sorting {
    pub fn new(nodes: usize) -> Self {
        let block_bits = Self::block_len_for(nodes).ilog2();
        let blocks = nodes.div_ceil(1 << block_bits);
        let (offsets, rooms) = (vec![0; (blocks + 1) * blocks], vec![0; blocks + 1]);
        Self { nodes, block_bits, offsets, rooms }
    }

    /// A few hundred blocks keep many cores busy and the table of offsets small.
    pub fn block_len_for(nodes: usize) -> usize {
        1 << nodes.ilog2().saturating_sub(7).clamp(7, 16)
    }

    pub fn block_len(&self) -> usize {
        1 << self.block_bits
    }

    pub fn block_count(&self) -> usize {
        self.nodes.div_ceil(self.block_len())
    }

    pub fn block(&self, block: usize) -> Range<usize> {
        block << self.block_bits..self.nodes.min((block + 1) << self.block_bits)
    }

    pub fn room(&self, block: usize) -> Range<usize> {
        self.rooms[block]..self.rooms[block + 1]
    }

    /// Gives each block room for its letters and `margin` more. Returns the length of all rooms.
    pub fn count<'a>(
        &mut self,
        callees_of: &(impl Fn(Node) -> &'a [Node] + Sync),
        margin: usize,
    ) -> usize {
        let (nodes, bits, blocks) = (self.nodes, self.block_bits, self.block_count());
        par_map(self.offsets[blocks..].chunks_mut(blocks).enumerate(), |(block, counts)| {
            counts.fill(0);
            for caller in (block << bits..nodes.min((block + 1) << bits)).map(Node::at) {
                callees_of(caller).iter().for_each(|callee| counts[callee.index() >> bits] += 1);
            }
        });
        for block in 1..blocks {
            let (before, counts) =
                self.offsets[block * blocks..][..2 * blocks].split_at_mut(blocks);
            counts.iter_mut().zip(before).for_each(|(count, before)| *count += *before);
        }
        let totals = &self.offsets[blocks * blocks..];
        self.rooms = starts_of(blocks, |block| totals[block] as usize + margin);
        self.rooms[blocks]
    }

    /// Writes the letters of the calls that were counted.
    pub fn place<'a>(&self, callees_of: &(impl Fn(Node) -> &'a [Node] + Sync), rooms: &mut [u32]) {
        let (bits, blocks, cells) = (self.block_bits, self.block_count(), as_atomic(rooms));
        par_map(self.offsets.chunks(blocks).take(blocks).enumerate(), |(block, offsets)| {
            let mut cursors: Vec<usize> =
                offsets.iter().zip(&self.rooms).map(|(&at, room)| room + at as usize).collect();
            for (place, caller) in (0..).zip(self.block(block).map(Node::at)) {
                for callee in callees_of(caller) {
                    let cursor = &mut cursors[callee.index() >> bits];
                    cells[*cursor].store((callee.0 & ((1 << bits) - 1)) << 16 | place, Relaxed);
                    *cursor += 1;
                }
            }
        });
    }

    /// Fills `inbox` with the callers of the nodes of `block`, from the letters in its `room`.
    pub fn open(&self, block: usize, room: &[u32], inbox: &mut Inbox) {
        let (nodes, blocks) = (self.block(block), self.block_count());
        let letters = &room[..self.offsets[blocks * blocks + block] as usize];
        inbox.first = nodes.start;
        inbox.starts.clear();
        inbox.starts.resize(nodes.len() + 1, 0);
        // Marks where the calling block changes, so that no loop has a length that is hard to predict.
        inbox.steps.clear();
        inbox.steps.resize(letters.len() + 1, 0);
        for from in 1..blocks {
            inbox.steps[self.offsets[from * blocks + block] as usize] += 1;
        }
        let cursors = &mut inbox.starts[1..];
        letters.iter().for_each(|letter| cursors[(letter >> 16) as usize] += 1);
        inbox.callers.resize(counts_to_starts(cursors) as usize, Node::NONE);
        let (callers, mut from) = (&mut inbox.callers[..], 0);
        for (letter, &step) in letters.iter().zip(&inbox.steps) {
            from += u32::from(step);
            let cursor = &mut cursors[(letter >> 16) as usize];
            callers[*cursor as usize] = Node((from << self.block_bits) + (letter & 0xffff));
            *cursor += 1;
        }
    }
}

impl Inbox {
    /// The nodes that call `node`, ascending.
    #[inline(always)]
    pub fn callers(&self, node: Node) -> &[Node] {
        let at = node.index() - self.first;
        &self.callers[self.starts[at] as usize..self.starts[at + 1] as usize]
    }
}

/// Replaces each count by the sum of those before it, and returns the sum of all.
pub fn counts_to_starts(counts: &mut [u32]) -> u32 {
    counts.iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::{Purpose, Streams};

    #[test]
    fn every_call_reaches_its_callee_in_the_order_of_callers() {
        for nodes in [2, 128, 129, 5_000] {
            let mut random = Streams::new(1, Purpose::Repair, 0).of(0);
            let mut draw = |count| (0..count).map(|_| Node::at(random.index(nodes))).collect();
            let calls: Vec<Vec<Node>> = (0..nodes).map(|node| draw(node % 4)).collect();
            let mut expected = vec![Vec::new(); nodes];
            for (caller, callees) in calls.iter().enumerate() {
                callees.iter().for_each(|callee| expected[callee.index()].push(Node::at(caller)));
            }
            let (mut mail, mut inbox) = (Mail::new(nodes), Inbox::default());
            let posted = mail.post(|node| &calls[node.index()]);
            assert_eq!(posted as usize, calls.iter().map(Vec::len).sum::<usize>());
            for block in 0..mail.block_count() {
                mail.open(block, &mut inbox);
                for node in mail.block(block) {
                    assert_eq!(inbox.callers(Node::at(node)), expected[node]);
                }
            }
        }
    }
}
