//! The messages that each node has sent, counted only where the `nodes` table will show them.

use crate::engine::Node;
use crate::overlay::cyclon::{Call, Fate};
use crate::protocols::NodeLoad;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[derive(Clone, Copy)]
pub enum Layer {
    General,
    Topics,
}

#[derive(Default)]
pub struct Load(Vec<[AtomicU64; 2]>);

impl Load {
    pub fn counting(nodes: usize) -> Self {
        Self((0..nodes).map(|_| Default::default()).collect())
    }

    /// The inverse of `by_node`.
    pub fn from_nodes(loads: &[NodeLoad]) -> Self {
        let counts_of = |load: &NodeLoad| {
            [load.messages_general, load.messages_topics].map(|it| it.unwrap_or(0).into())
        };
        Self(loads.iter().map(counts_of).collect())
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
        let load_of = |counts: &[AtomicU64; 2]| NodeLoad {
            messages_general: Some(counts[Layer::General as usize].load(Relaxed)),
            messages_topics: Some(counts[Layer::Topics as usize].load(Relaxed)),
        };
        self.0.iter().map(load_of).collect()
    }
}
