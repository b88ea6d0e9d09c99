//! Ferry's installation paths: one tree for each attribute, rooted at the attribute's key.

use crate::engine::{Node, RingId};
use crate::protocols::common::content::{Hop, Installation, Paths};
use crate::workload::{RANGE_BYTES, SHORT_BYTES};
use rayon::prelude::*;

const REQUEST_BYTES: u64 = SHORT_BYTES + RANGE_BYTES;

/// Costs 8 bytes for each node and attribute.
pub(super) struct KeyPaths<'a> {
    installation: Installation<'a>,
    keys: &'a [RingId],
    /// By attribute, then by node.
    hops: Vec<Vec<Hop>>,
    request_count: u64,
}

impl<'a> KeyPaths<'a> {
    pub(super) fn new(installation: Installation<'a>, keys: &'a [RingId]) -> Self {
        let mut paths = Self { installation, keys, hops: Vec::new(), request_count: 0 };
        for attribute in 0..keys.len() {
            let mut count = 0;
            paths.hops.push(paths.grow_tree(attribute, |_| count += 1));
            paths.request_count += count;
        }
        paths
    }

    /// Returns each node's hop, and shows `on_request` each node that has a request to send.
    fn grow_tree(&self, attribute: usize, mut on_request: impl FnMut(Node)) -> Vec<Hop> {
        let (installation, nodes) = (self.installation, self.installation.primaries.len());
        let step = |node| {
            let hop = installation.map.step(node, self.keys[attribute]);
            (installation.unless_lost(hop), hop != Hop::Nowhere)
        };
        let all = (0..nodes).into_par_iter().with_min_len(1024).map(Node::at);
        let (tree, mut has_to_send): (Vec<Hop>, Vec<bool>) = all.map(step).unzip();
        for mut here in (0..nodes).map(Node::at).filter(|&it| installation.asks_on(attribute, it)) {
            while std::mem::take(&mut has_to_send[here.index()]) {
                on_request(here);
                let Hop::Via(next) = tree[here.index()] else { break };
                here = next;
            }
        }
        tree
    }
}

impl Paths for KeyPaths<'_> {
    fn rendezvous_id(&self, attribute: usize, _: RingId) -> RingId {
        self.keys[attribute]
    }

    fn next_hops(&self, attribute: usize, _: RingId, nodes: &[Node], hops: &mut Vec<Hop>) {
        hops.extend(nodes.iter().map(|node| self.hops[attribute][node.index()]));
    }

    fn requests(&self) -> (u64, u64) {
        (self.request_count, self.request_count * REQUEST_BYTES)
    }

    fn visit_requests(&self, visit: &(dyn Fn(Node, Node, u64) + Sync)) {
        for (attribute, &key) in self.keys.iter().enumerate() {
            self.grow_tree(attribute, |from| {
                if let Hop::Via(to) | Hop::Last(to) = self.installation.map.step(from, key) {
                    visit(from, to, REQUEST_BYTES);
                }
            });
        }
    }
}
