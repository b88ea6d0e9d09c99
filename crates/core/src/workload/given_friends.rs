//! The friends that a user has chosen for each node.

use crate::engine::short_digest;
use std::collections::BTreeSet;

/// Nodes and their friends, by their numbers. No node is its own friend, or has one twice.
#[derive(Debug)]
pub struct GivenFriends {
    /// Sorted by the node. The friends of one keep their order, which is that of its table.
    pairs: Vec<[u32; 2]>,
    /// The most friends of any node, and the user's name for such a node.
    pub(crate) most: (usize, String),
}

impl GivenFriends {
    /// Leaves out the pairs of a node with itself, and repeats.
    pub fn new(mut pairs: Vec<[u32; 2]>, label_of: &dyn Fn(u32) -> String) -> Self {
        pairs.sort_by_key(|[node, _]| *node);
        let (mut last, mut listed) = (None, BTreeSet::new());
        pairs.retain(|&[node, friend]| {
            if last.replace(node) != Some(node) {
                listed.clear();
            }
            friend != node && listed.insert(friend)
        });
        let longest = pairs.chunk_by(|a, b| a[0] == b[0]).rev().max_by_key(|list| list.len());
        let most = longest.map(|list| (list.len(), label_of(list[0][0]))).unwrap_or_default();
        Self { pairs, most }
    }

    /// A node and one of its friends in each.
    pub fn pairs(&self) -> &[[u32; 2]] {
        &self.pairs
    }

    /// How many nodes have a friend.
    pub fn node_count(&self) -> usize {
        self.pairs.chunk_by(|a, b| a[0] == b[0]).count()
    }

    pub(crate) fn of(&self, node: u32) -> impl Iterator<Item = u32> {
        let from_first = &self.pairs[self.pairs.partition_point(|pair| pair[0] < node)..];
        from_first.iter().take_while(move |pair| pair[0] == node).map(|pair| pair[1])
    }

    pub fn digest(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        for numbers in self.pairs.as_flattened().chunks(4096) {
            hasher.update(&Vec::from_iter(numbers.iter().flat_map(|it| it.to_le_bytes())));
        }
        short_digest(&hasher)
    }

    pub fn memory_bytes(&self) -> u64 {
        size_of_val(&self.pairs[..]) as u64
    }
}
