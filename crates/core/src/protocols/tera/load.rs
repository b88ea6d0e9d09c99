//! The messages that each node has sent, counted only where the `nodes` table will show them.

use crate::delivery::NodeLoad;
use crate::engine::{Archive, Node, Pool, par_runs, prefetch};
use crate::overlay::cyclon::{CyclonCall, Fate};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Counters are prefetched this many senders ahead.
const AHEAD: usize = 24;

#[derive(Clone, Copy)]
pub(super) enum Layer {
    General,
    Topics,
}

pub(super) struct SentMessages {
    counts: Vec<[AtomicU64; 2]>,
    tallies: Pool<Vec<u8>>,
}

/// One thread's count of messages in the general overlay. With a byte a node it stays in the cache.
pub(super) struct ThreadCounts<'a> {
    load: &'a SentMessages,
    counts: &'a mut [u8],
}

impl ThreadCounts<'_> {
    #[inline(always)]
    pub(super) fn add(&mut self, sender: Node) {
        if let Some(count) = self.counts.get_mut(sender.index()) {
            *count = count.wrapping_add(1);
            if *count == 0 {
                self.load.add(Layer::General, sender, 256);
            }
        }
    }
}

impl SentMessages {
    /// With `nodes` at 0, it counts nothing.
    pub(super) fn new(nodes: usize) -> Self {
        Self { counts: (0..nodes).map(|_| Default::default()).collect(), tallies: Pool::default() }
    }

    pub(super) fn state(&mut self, archive: &mut Archive) {
        if self.is_counting() {
            let mut loads = self.by_node();
            archive.items("loads", &mut loads);
            self.counts = loads.into_iter().map(|counts| counts.map(AtomicU64::new)).collect();
        }
    }

    pub(super) fn is_counting(&self) -> bool {
        !self.counts.is_empty()
    }

    #[inline(always)]
    pub(super) fn add(&self, layer: Layer, sender: Node, messages: u64) {
        if let Some(counts) = self.counts.get(sender.index()) {
            counts[layer as usize].fetch_add(messages, Relaxed);
        }
    }

    /// Lends `work` a thread's own counters. They enter the totals in `settle_tallies`.
    #[inline(always)]
    pub(super) fn with_tally(&self, work: impl FnOnce(&mut ThreadCounts<'_>)) {
        let new_tally = || vec![0; self.counts.len()];
        self.tallies.lend(new_tally, |counts| work(&mut ThreadCounts { load: self, counts }));
    }

    pub(super) fn settle_tallies(&self) {
        let tallies = self.tallies.take_all();
        par_runs(self.counts.len(), 1 << 14, |nodes| {
            for node in nodes {
                self.add(
                    Layer::General,
                    Node::at(node),
                    tallies.iter().map(|it| u64::from(it[node])).sum(),
                );
            }
        });
    }

    pub(super) fn add_exchange(&self, layer: Layer, [caller, callee]: [Node; 2], fate: Fate) {
        self.add(layer, caller, 1);
        self.add(layer, callee, fate.messages() - 1);
    }

    /// Counts one cycle of Cyclon. `node_of` turns an index within that overlay into a node.
    pub(super) fn add_calls(
        &self,
        layer: Layer,
        calls: &[CyclonCall],
        node_of: impl Fn(Node) -> Node,
    ) {
        if !self.is_counting() {
            return;
        }
        let mut sent = vec![0u32; calls.len()];
        for (caller, call) in calls.iter().enumerate().filter(|(_, call)| call.was_made()) {
            sent[caller] += 1;
            sent[call.partner.index()] += call.fate.messages() as u32 - 1;
        }
        let members: Vec<Node> = (0..calls.len()).map(Node::at).map(node_of).collect();
        for (rank, (&member, sent)) in members.iter().zip(sent).enumerate() {
            // An atomic addition stalls until its cache line has come, so the line is prefetched.
            members.get(rank + AHEAD).inspect(|upcoming| prefetch(&self.counts, upcoming.index()));
            self.add(layer, member, sent.into());
        }
    }

    pub(super) fn by_node(&self) -> Vec<NodeLoad> {
        self.counts
            .iter()
            .map(|counts| counts.each_ref().map(|count| count.load(Relaxed)))
            .collect()
    }
}
