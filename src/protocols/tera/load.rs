//! The messages that each node has sent, counted only where the `nodes` table will show them.

use crate::delivery::NodeLoad;
use crate::engine::{Archive, Node};
use crate::overlay::cyclon::{Call, Fate};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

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

    pub fn add_exchange(&self, layer: Layer, [caller, callee]: [Node; 2], fate: Fate) {
        self.add(layer, caller, 1);
        self.add(layer, callee, fate.messages() - 1);
    }

    /// One cycle of Cyclon, among members that `node_of` names.
    pub fn add_calls(&self, layer: Layer, calls: &[Call], node_of: impl Fn(Node) -> Node) {
        let counted = if self.is_counting() { calls } else { &[] };
        for (caller, call) in (0..).map(Node).zip(counted).filter(|(_, call)| call.was_made()) {
            self.add_exchange(layer, [caller, call.partner].map(&node_of), call.fate);
        }
    }

    pub fn by_node(&self) -> Vec<NodeLoad> {
        self.0.iter().map(|counts| counts.each_ref().map(|count| count.load(Relaxed))).collect()
    }
}
