//! Counts messages with their bytes: in all and, if asked for, node by node.

use super::{Channel, GossipSizes, SHORT_BYTES};
use crate::engine::{Archive, Node};
use bytemuck::{Pod, Zeroable};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The messages that one node has sent and received.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Volume {
    /// Those that were lost count too.
    pub messages_sent: u64,
    pub bytes_sent: u64,
    /// Duplicates count too.
    pub messages_received: u64,
    pub bytes_received: u64,
}

/// What a meter has counted.
#[derive(Clone, Debug, Default)]
pub struct Usage {
    pub messages: u64,
    pub bytes: u64,
    /// The bytes that were lost, or sent to a node that was down. Complete only with `by_node`.
    pub bytes_lost: u64,
    /// Empty unless the meter counted node by node.
    pub by_node: Vec<Volume>,
}

impl Usage {
    pub fn state(&mut self, archive: &mut Archive) {
        let mut totals = [self.messages, self.bytes, self.bytes_lost];
        archive.items("totals", &mut totals);
        [self.messages, self.bytes, self.bytes_lost] = totals;
        archive.lists("by_node", &mut [&mut self.by_node]);
    }

    pub fn add(&mut self, other: &Self) {
        self.messages += other.messages;
        self.bytes += other.bytes;
        self.bytes_lost += other.bytes_lost;
        self.by_node.resize(self.by_node.len().max(other.by_node.len()), Volume::default());
        let sums = bytemuck::cast_slice_mut::<_, u64>(&mut self.by_node).iter_mut();
        let counts: &[u64] = bytemuck::cast_slice(&other.by_node);
        sums.zip(counts).for_each(|(sum, count)| *sum += count);
    }
}

/// Messages, bytes and lost bytes. Only one thread writes them, and no other's share their cache line.
#[derive(Default)]
#[repr(align(128))]
struct ThreadTotals([AtomicU64; 3]);

/// Counts messages from all threads. It must be used in the rayon pool that it was made in.
pub struct Meter {
    pub sizes: GossipSizes,
    /// For each thread of the pool, and last for the one that called the pool.
    totals: Vec<ThreadTotals>,
    by_node: Vec<[AtomicU64; 4]>,
}

impl Meter {
    pub const BYTES_PER_NODE: usize = size_of::<Volume>();

    /// With `nodes` at 0, it keeps only totals.
    pub fn new(nodes: usize, sizes: GossipSizes) -> Self {
        let totals = (0..=rayon::current_num_threads()).map(|_| ThreadTotals::default()).collect();
        Self { sizes, totals, by_node: (0..nodes).map(|_| Default::default()).collect() }
    }

    /// So many `messages` between two nodes, with `bytes` in all.
    // Inlined, it would swell the hot loops that call it in one cycle only.
    #[inline(never)]
    pub fn count(&self, from: Node, to: Node, messages: u64, bytes: u64, arrive: bool) {
        let thread = rayon::current_thread_index().unwrap_or(self.totals.len() - 1);
        let amounts = [messages, bytes, if arrive { 0 } else { bytes }];
        for (total, amount) in self.totals[thread].0.iter().zip(amounts) {
            total.store(total.load(Relaxed) + amount, Relaxed);
        }
        let Some(sender) = self.by_node.get(from.index()) else { return };
        sender[0].fetch_add(messages, Relaxed);
        sender[1].fetch_add(bytes, Relaxed);
        if arrive {
            self.by_node[to.index()][2].fetch_add(messages, Relaxed);
            self.by_node[to.index()][3].fetch_add(bytes, Relaxed);
        }
    }

    #[inline(always)]
    pub fn send(&self, from: Node, to: Node, bytes: u64, arrives: bool) {
        self.count(from, to, 1, bytes, arrives);
    }

    #[inline(always)]
    pub fn send_short(&self, from: Node, to: Node, arrives: bool) {
        self.send(from, to, SHORT_BYTES, arrives);
    }

    /// One message of `bytes` to each of `peers`.
    #[inline(always)]
    pub fn send_to_all(
        &self,
        from: Node,
        peers: impl Iterator<Item = Node>,
        bytes: u64,
        over: Channel<'_>,
    ) {
        if self.by_node.is_empty() {
            let count = peers.count() as u64;
            return self.count(from, from, count, count * bytes, true);
        }
        peers.for_each(|to| self.send(from, to, bytes, over.arrives(from, to)));
    }

    /// Counts a request, and the reply if the request arrives. `bytes_of` gives the size of what a
    /// node sends, and `arrive` says whether each of the two arrives.
    #[inline]
    pub fn call(&self, ends: [Node; 2], bytes_of: impl Fn(Node) -> u64, arrive: [bool; 2]) {
        let [caller, callee] = ends;
        self.send(caller, callee, bytes_of(caller), arrive[0]);
        if arrive[0] {
            self.send(callee, caller, bytes_of(callee), arrive[1]);
        }
    }

    pub fn finish(self) -> Usage {
        let total = |at: usize| self.totals.iter().map(|it| it.0[at].load(Relaxed)).sum();
        let (messages, bytes, bytes_lost) = (total(0), total(1), total(2));
        let volume = |counts: [AtomicU64; 4]| bytemuck::cast(counts.map(AtomicU64::into_inner));
        Usage {
            messages,
            bytes,
            bytes_lost,
            by_node: self.by_node.into_iter().map(volume).collect(),
        }
    }
}
