//! A small set of nodes that is emptied often.

use crate::engine::Node;

/// Open addressing, where a slot counts only if it carries the present stamp, so that emptying the
/// set touches no memory.
pub(crate) struct NodeSet {
    slots: Vec<u64>,
    /// Rises with each `restart`. It lies in the bits of a slot above those of the node.
    stamp: u64,
    len: usize,
}

impl Default for NodeSet {
    fn default() -> Self {
        Self { slots: vec![0; 1024], stamp: 1 << Node::BITS, len: 0 }
    }
}

impl NodeSet {
    /// Leaves only `nodes` in the set.
    #[inline(always)]
    pub(crate) fn restart(&mut self, nodes: impl IntoIterator<Item = Node>) {
        self.stamp += 1 << Node::BITS;
        self.len = 0;
        for node in nodes {
            self.reserve(1);
            self.len += usize::from(insert(&mut self.slots, self.stamp, node));
        }
    }

    /// Keeps the items whose node is not in the set yet, in order, and adds those nodes.
    #[inline(always)]
    pub(crate) fn retain_new<T: Copy>(&mut self, items: &mut Vec<T>, node_of: impl Fn(&T) -> Node) {
        self.reserve(items.len());
        let (slots, stamp, list, mut kept) = (&mut self.slots[..], self.stamp, &mut items[..], 0);
        for at in 0..list.len() {
            let item = list[at];
            list[kept] = item;
            kept += usize::from(insert(slots, stamp, node_of(&item)));
        }
        items.truncate(kept);
        self.len += kept;
    }

    /// Keeps the table at most a quarter full, as each collision is a mispredicted branch.
    #[inline(always)]
    fn reserve(&mut self, more: usize) {
        if 4 * (self.len + more) > self.slots.len() {
            self.grow((4 * (self.len + more)).next_power_of_two());
        }
    }

    #[cold]
    fn grow(&mut self, size: usize) {
        for entry in std::mem::replace(&mut self.slots, vec![0; size]) {
            if entry >= self.stamp {
                insert(&mut self.slots, self.stamp, Node(entry as u32 & Node::MASK));
            }
        }
    }
}

/// Adds `node`, and returns whether it is new.
#[inline(always)]
fn insert(slots: &mut [u64], stamp: u64, node: Node) -> bool {
    let (entry, mask) = (stamp | u64::from(node.0), slots.len() - 1);
    let mut at = (u64::from(node.0).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
    // Probes on while the slot holds another node with this stamp. It is one comparison, since a
    // branch on a repeat would be hard to predict.
    while (slots[at] ^ entry).wrapping_sub(1) < u64::from(Node::MASK) {
        at = (at + 1) & mask;
    }
    std::mem::replace(&mut slots[at], entry) != entry
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::{Purpose, Streams};
    use std::collections::BTreeSet;

    #[test]
    fn agrees_with_a_tree_through_growing_and_restarting() {
        let (mut set, mut random) = (NodeSet::default(), Streams::new(1, Purpose::Repair, 0).of(0));
        for draws in [3, 0, 200, 5_000, 40, 5_000] {
            let mut draw = |count| -> Vec<Node> {
                (0..count).map(|_| Node::at(random.index(draws) * 13_000)).collect()
            };
            let mut tree = BTreeSet::from_iter(draw(draws / 10));
            set.restart(tree.iter().copied());
            for mut nodes in [draw(draws), draw(draws)] {
                let expected: Vec<_> =
                    nodes.iter().copied().filter(|&node| tree.insert(node)).collect();
                set.retain_new(&mut nodes, |&node| node);
                assert_eq!(nodes, expected);
            }
        }
    }
}
