//! Who subscribes to what, as read from a file.

use crate::readers::labels::{Label, Labels};
use bytemuck::cast_slice;
use bytes::Bytes;
use rayon::prelude::*;
use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use vitis_core::workload::{Array, FollowTimes, Follows};
use vitis_tables::mapping::Mapping;

const _: () = assert!(cfg!(target_endian = "little"), "digests and files are little-endian");

/// Sections are hashed in pieces of this size, in parallel. Part of the converted format.
const DIGEST_PIECE_BYTES: usize = 1 << 22;

/// These bytes of a file, as an array of a graph.
pub(super) fn mapped<T>(mapping: &Mapping, bytes: Range<usize>) -> Array<T> {
    let (bytes, mapping) = (Bytes::from_owner(mapping.clone()).slice(bytes), mapping.clone());
    let release = move |part: &[u8]| {
        if mapping.as_ptr_range().contains(&part.as_ptr()) {
            let start = part.as_ptr().addr() - mapping.as_ptr().addr();
            mapping.release(start..start + part.len());
        }
    };
    Array::Mapped(bytes, Arc::new(release))
}

/// Who subscribes to what.
///
/// Nodes and topics are numbered from 0 in the order of their labels, so the order of a file's
/// lines cannot change a result. Costs 4 bytes a subscription and 16 a node, plus any names.
pub struct Graph {
    pub(crate) follows: Arc<Follows>,
    /// With `--follow-times`. They are no part of its digest, and are not written.
    pub(crate) follow_times: Option<Arc<FollowTimes>>,
    nodes: Labels,
    /// `None` when the topics are the nodes.
    topics: Option<Labels>,
    is_synthetic: bool,
    digest: OnceLock<[u8; 32]>,
}

impl Graph {
    pub(super) fn new(
        starts: Array<u64>,
        subscriptions: Array<u32>,
        nodes: Labels,
        topics: Option<Labels>,
    ) -> Self {
        let follows = Follows::new(starts, subscriptions, topics.as_ref().map(Labels::len)).into();
        Self {
            follows,
            follow_times: None,
            nodes,
            topics,
            is_synthetic: false,
            digest: OnceLock::new(),
        }
    }

    pub(super) fn marked_synthetic(self, is_synthetic: bool) -> Self {
        Self { is_synthetic, ..self }
    }

    /// Adds users to a bipartite graph, who follow nothing.
    pub(super) fn with_nodes(self, added: &[String]) -> Self {
        if added.is_empty() {
            return self;
        }
        let present = (0..self.node_count()).map(|node| self.nodes.get(node));
        let all = std::collections::BTreeSet::from_iter(
            present.chain(added.iter().map(|it| Label::new(it))),
        );
        let mut starts = vec![0];
        for &label in &all {
            let len = self.nodes.position(label).map_or(0, |node| self.topics_of(node).len());
            starts.push(starts[starts.len() - 1] + len as u64);
        }
        Self::new(
            starts.into(),
            self.follows.subscriptions.to_vec().into(),
            all.into_iter().collect(),
            self.topics.clone(),
        )
    }

    /// Node `n` subscribes to `rows[n]`, in any order. Labels are the indices.
    #[cfg(test)]
    pub(crate) fn from_rows(rows: &[Vec<u32>], topic_count: usize, bipartite: bool) -> Self {
        let Follows { starts, subscriptions, .. } = Follows::from_rows(rows, Some(topic_count));
        let topics = bipartite.then(|| Labels::counting(topic_count));
        Self::new(starts, subscriptions, Labels::counting(rows.len()), topics)
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The number of topics.
    pub fn topic_count(&self) -> usize {
        self.topic_labels().len()
    }

    /// Of all nodes together.
    pub fn subscription_count(&self) -> u64 {
        self.follows.subscriptions.len() as u64
    }

    /// Ascending, without repeats.
    pub fn topics_of(&self, node: usize) -> &[u32] {
        self.follows.topics_of(node)
    }

    /// False when topic `i` is the user that is node `i`.
    pub fn is_bipartite(&self) -> bool {
        self.topics.is_some()
    }

    /// True when the graph was generated, or its file says so.
    pub fn is_synthetic(&self) -> bool {
        self.is_synthetic
    }

    /// The node's id in its file.
    pub fn node_label(&self, node: usize) -> Cow<'_, str> {
        self.nodes.get(node).text()
    }

    /// The topic's id in its file.
    pub fn topic_label(&self, topic: usize) -> Cow<'_, str> {
        self.topic_labels().get(topic).text()
    }

    pub(crate) fn node_labelled(&self, label: &str) -> Option<usize> {
        self.nodes.position(Label::new(label))
    }

    pub(crate) fn topic_labelled(&self, label: &str) -> Option<usize> {
        self.topic_labels().position(Label::new(label))
    }

    pub(crate) fn label_bytes(&self) -> u64 {
        self.nodes.memory_bytes() + self.topics.as_ref().map_or(0, Labels::memory_bytes)
    }

    /// A hash of the labels and subscriptions, in hex: the same from every form of one graph.
    pub fn digest(&self) -> String {
        blake3::Hash::from_bytes(self.digest_bytes()).to_hex().to_string()
    }

    pub(super) fn digest_bytes(&self) -> [u8; 32] {
        *self.digest.get().unwrap_or_else(|| {
            // Hashed outside the cell: a rayon worker must not wait on a cell that it is filling.
            let digest = self.hash_sections();
            self.digest.get_or_init(|| digest)
        })
    }

    fn hash_sections(&self) -> [u8; 32] {
        let mut hasher = blake3::Hasher::new();
        for section in self.sections() {
            hasher.update(&(section.len() as u64).to_le_bytes());
            let hash_piece = |piece: &[u8]| {
                let hash = *blake3::hash(piece).as_bytes();
                self.follows.release(piece);
                hash
            };
            let hashes: Vec<_> = section.par_chunks(DIGEST_PIECE_BYTES).map(hash_piece).collect();
            hasher.update(hashes.as_flattened());
        }
        hasher.finalize().into()
    }

    /// The whole content, in the order of the converted format.
    pub(super) fn sections(&self) -> [&[u8]; 8] {
        let topics = self.topics.as_ref();
        [
            cast_slice(&self.follows.starts),
            cast_slice(&self.follows.subscriptions),
            cast_slice(&self.nodes.numbers),
            cast_slice(&self.nodes.name_ends),
            self.nodes.names.as_bytes(),
            topics.map_or(&[], |labels| cast_slice(&labels.numbers)),
            topics.map_or(&[], |labels| cast_slice(&labels.name_ends)),
            topics.map_or(&[], |labels| labels.names.as_bytes()),
        ]
    }

    pub(super) fn node_labels(&self) -> &Labels {
        &self.nodes
    }

    pub(super) fn topic_labels(&self) -> &Labels {
        self.topics.as_ref().unwrap_or(&self.nodes)
    }

    /// The topics of each node in turn. Those of a mapped graph do not stay in memory.
    pub(super) fn rows(&self) -> impl Iterator<Item = &[u32]> {
        self.follows.row_runs(1 << 22).into_iter().flat_map(move |nodes| {
            self.follows.release_rows(0..nodes.start);
            nodes.map(|node| self.topics_of(node))
        })
    }
}
