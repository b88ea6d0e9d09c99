//! The messages that each node has sent, counted only where the `nodes` table will show them.

use crate::delivery::NodeLoad;
use crate::engine::{Archive, Node, prefetch};
use crate::overlay::cyclon::{Call, Fate};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Counters are prefetched this many senders ahead.
const AHEAD: usize = 24;

#[derive(Clone, Copy)]
pub enum Layer {
    General,
    Topics,
}

pub struct Load(Vec<[AtomicU64; 2]>);

impl Load {
    /// With no nodes, it counts nothing.
    pub fn new(nodes: usize) -> Self {
        Self((0..nodes).map(|_| Default::default()).collect())
    }

    pub fn state(&mut self, archive: &mut Archive) {
        if self.is_counting() {
            let mut loads = self.by_node();
            archive.items("loads", &mut loads);
            self.0 = loads.into_iter().map(|counts| counts.map(AtomicU64::new)).collect();
        }
    }

    pub fn is_counting(&self) -> bool {
        !self.0.is_empty()
    }

    #[inline(always)]
    pub fn add(&self, layer: Layer, sender: Node, messages: u64) {
        if let Some(counts) = self.0.get(sender.index()) {
            counts[layer as usize].fetch_add(messages, Relaxed);
        }
    }

    /// One message for each of `senders`.
    pub fn add_each(&self, layer: Layer, senders: &[Node]) {
        self.add_all(layer, senders, |_| 1);
    }

    fn add_all(&self, layer: Layer, senders: &[Node], messages_at: impl Fn(usize) -> u64) {
        for (at, &sender) in senders.iter().enumerate().take_while(|_| self.is_counting()) {
            // An atomic addition waits for its line, and holds up all that follows it.
            senders.get(at + AHEAD).inspect(|upcoming| prefetch(&self.0, upcoming.index()));
            self.add(layer, sender, messages_at(at));
        }
    }

    pub fn add_exchange(&self, layer: Layer, [caller, callee]: [Node; 2], fate: Fate) {
        self.add(layer, caller, 1);
        self.add(layer, callee, fate.messages() - 1);
    }

    /// One cycle of Cyclon, among members that `node_of` names.
    pub fn add_calls(&self, layer: Layer, calls: &[Call], node_of: impl Fn(Node) -> Node) {
        if !self.is_counting() {
            return;
        }
        let mut sent = vec![0u32; calls.len()];
        for (caller, call) in calls.iter().enumerate().filter(|(_, call)| call.was_made()) {
            sent[caller] += 1;
            sent[call.partner.index()] += call.fate.messages() as u32 - 1;
        }
        let members: Vec<Node> = (0..calls.len()).map(Node::at).map(node_of).collect();
        self.add_all(layer, &members, |rank| sent[rank].into());
    }

    pub fn by_node(&self) -> Vec<NodeLoad> {
        self.0.iter().map(|counts| counts.each_ref().map(|count| count.load(Relaxed))).collect()
    }
}
