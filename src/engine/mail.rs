//! Groups calls by callee, with a counting sort in two steps that both stay in the cache.
//!
//! Nodes form blocks. Each block first sorts the calls that it makes by the callee's block; then
//! each block collects its calls from all the others and sorts them by callee.

use super::{Column, Node, par_map, prefetch_lines};
use std::ops::Range;

/// The calls of one phase. Costs 4 bytes for each call that a node may make.
pub struct Mail {
    nodes: usize,
    block_bits: u32,
    /// The room that each block has in `letters`.
    room: usize,
    /// The callee's place in its block, above the caller's place in its block.
    letters: Column<u32>,
    /// For each calling block, where its letters to each block start, and last where they end.
    starts: Vec<u32>,
}

/// The callers of each node of one block.
#[derive(Default)]
pub struct Inbox {
    first: usize,
    starts: Vec<u32>,
    callers: Vec<Node>,
}

impl Mail {
    pub fn new(nodes: usize, calls_max: usize) -> Self {
        // A few hundred blocks keep many cores busy and the table of starts small.
        let block_bits = nodes.ilog2().saturating_sub(7).clamp(7, 16);
        let blocks = nodes.div_ceil(1 << block_bits);
        let room = calls_max << block_bits;
        let (letters, starts) = (Column::zeroed(blocks * room), vec![0; blocks * (blocks + 1)]);
        Self { nodes, block_bits, room, letters, starts }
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

    /// Replaces all calls, and returns how many there are.
    pub fn post<'a>(&mut self, callees_of: impl Fn(Node) -> &'a [Node] + Sync) -> u64 {
        let (nodes, bits, blocks) = (self.nodes, self.block_bits, self.block_count());
        let outboxes = self.letters.chunks_mut(self.room);
        let post_block = |(block, (letters, starts)): (usize, (&mut [u32], &mut [u32]))| {
            let callers = block << bits..nodes.min((block + 1) << bits);
            starts.fill(0);
            let cursors = &mut starts[1..];
            for caller in callers.clone().map(Node::at) {
                callees_of(caller).iter().for_each(|callee| cursors[callee.index() >> bits] += 1);
            }
            let posted = counts_to_starts(cursors);
            for (place, caller) in callers.map(Node::at).enumerate() {
                for callee in callees_of(caller) {
                    let cursor = &mut cursors[callee.index() >> bits];
                    letters[*cursor as usize] = (callee.0 & ((1 << bits) - 1)) << 16 | place as u32;
                    *cursor += 1;
                }
            }
            u64::from(posted)
        };
        par_map(outboxes.zip(self.starts.chunks_mut(blocks + 1)).enumerate(), post_block)
            .iter()
            .sum()
    }

    /// The letters to `block`, from each calling block in turn.
    fn bundles(&self, block: usize) -> impl Iterator<Item = &[u32]> {
        let outboxes =
            self.letters.chunks(self.room).zip(self.starts.chunks(self.block_count() + 1));
        outboxes.map(move |(letters, starts)| {
            &letters[starts[block] as usize..starts[block + 1] as usize]
        })
    }

    pub fn calls_to(&self, block: usize) -> usize {
        self.bundles(block).map(<[u32]>::len).sum()
    }

    /// Fills `inbox` with the callers of the nodes of `block`.
    pub fn open(&self, block: usize, inbox: &mut Inbox) {
        let nodes = self.block(block);
        inbox.first = nodes.start;
        inbox.starts.clear();
        inbox.starts.resize(nodes.len() + 1, 0);
        let cursors = &mut inbox.starts[1..];
        self.bundles(block).for_each(|letters| prefetch_lines(letters, 0, 2));
        for letters in self.bundles(block) {
            letters.iter().for_each(|letter| cursors[(letter >> 16) as usize] += 1);
        }
        inbox.callers.resize(counts_to_starts(cursors) as usize, Node::NONE);
        let callers = &mut inbox.callers[..];
        for (from, letters) in self.bundles(block).enumerate() {
            let first = (from << self.block_bits) as u32;
            for letter in letters {
                let cursor = &mut cursors[(letter >> 16) as usize];
                callers[*cursor as usize] = Node(first + (letter & 0xffff));
                *cursor += 1;
            }
        }
    }
}

impl Inbox {
    /// Ascending.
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
            let (mut mail, mut inbox) = (Mail::new(nodes, 3), Inbox::default());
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
