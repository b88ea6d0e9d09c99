//! Ferry's installation paths: one tree for each attribute, rooted at the attribute's key.

use crate::engine::{Node, RingId};
use crate::protocols::common::content::{Hop, Installation, Paths};
use rayon::prelude::*;

/// Costs 8 bytes for each node and attribute.
pub struct KeyPaths<'a> {
    keys: &'a [RingId],
    /// By attribute, then by node.
    hops: Vec<Vec<Hop>>,
    request_count: u64,
}

impl<'a> KeyPaths<'a> {
    pub fn new(installation: Installation<'_>, keys: &'a [RingId]) -> Self {
        let nodes = installation.primaries.len();
        let (mut hops, mut request_count) = (Vec::new(), 0);
        for (attribute, &key) in keys.iter().enumerate() {
            let step = |node| {
                let hop = installation.map.step(node, key);
                (installation.unless_lost(hop), hop != Hop::Nowhere)
            };
            let all = (0..nodes).into_par_iter().with_min_len(1024).map(Node::at);
            let (tree, mut has_to_send): (Vec<Hop>, Vec<bool>) = all.map(step).unzip();
            for mut here in (0..nodes).filter(|&at| installation.asks_on(attribute, Node::at(at))) {
                while std::mem::take(&mut has_to_send[here]) {
                    request_count += 1;
                    let Hop::Via(next) = tree[here] else { break };
                    here = next.index();
                }
            }
            hops.push(tree);
        }
        Self { keys, hops, request_count }
    }
}

impl Paths for KeyPaths<'_> {
    fn rendezvous_id(&self, attribute: usize, _: RingId) -> RingId {
        self.keys[attribute]
    }

    fn next_hops(&self, attribute: usize, _: RingId, nodes: &[Node], hops: &mut Vec<Hop>) {
        hops.extend(nodes.iter().map(|node| self.hops[attribute][node.index()]));
    }

    fn request_count(&self) -> u64 {
        self.request_count
    }
}
