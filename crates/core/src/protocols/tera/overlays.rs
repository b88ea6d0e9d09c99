//! The state of the topic overlays. Within one, a `Node` is a *rank*: an index among its members.

use crate::engine::random::{mix_all, mix64};
use crate::engine::{Archive, Node, Topic};
use crate::kernels::{Descriptor, TopicRows};
use crate::overlay::cyclon::{Views, filled};
use crate::overlay::{PerTopic, TopicMembers, TopicSlice, TopicSliceMut};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

/// In a member's estimate of its overlay's size, older samples fade by this factor with each new
/// one.
const MEMORY: f32 = 0.9;

/// The cycle of an overlay's founding in the high half, and its founder's rank in the low half.
/// When two overlays merge, the lower id wins, which is the older.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct OverlayId(u64);

impl OverlayId {
    /// The id held by a node that is in no overlay of the topic.
    pub(super) const NONE: Self = Self(0);

    pub(super) fn founded(cycle: u32, founder: Node) -> Self {
        Self(u64::from(cycle) << 32 | u64::from(founder.0))
    }

    pub(super) fn founder(self) -> Node {
        Node(self.0 as u32)
    }
}

/// One node's part in one topic, besides its view.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Membership {
    pub overlay: OverlayId,
    /// Sampled entries that it already knew, and the pairs of sampled and known entries.
    collisions: f32,
    pairs: f32,
}

impl Membership {
    pub(super) fn is_in(&self) -> bool {
        self.overlay != OverlayId::NONE
    }

    /// Notes a reply with `sampled` entries, of which `known` named this member or one of its
    /// peers.
    #[inline(always)]
    pub(super) fn note_sample(&mut self, sampled: u8, known: u8, view_len: u8) {
        self.collisions = MEMORY * self.collisions + f32::from(known);
        self.pairs = MEMORY * self.pairs + f32::from(sampled) * f32::from(view_len);
    }

    /// Its estimate of one over the size of its overlay: a pair collides once in size − 1 times.
    /// A member of a large overlay often says 0, but the mean over members is right at any size.
    pub(super) fn inverse_size(&self, view_len: impl FnOnce() -> usize) -> f32 {
        if self.pairs == 0.0 {
            return 1.0 / (view_len() + 1) as f32;
        }
        self.collisions / (self.collisions + self.pairs)
    }
}

pub(super) struct Overlays {
    /// Each member's state and view. The views of a small topic have fewer slots.
    topics: PerTopic<Membership, Descriptor>,
    view_size: usize,
}

/// One topic, for one thread to change.
pub(super) struct TopicOverlay<'a> {
    pub topic: Topic,
    pub nodes: &'a [Node],
    pub states: &'a mut [Membership],
    pub views: Views<'a>,
}

impl<'a> TopicOverlay<'a> {
    fn of(share: TopicSliceMut<'a, Membership, Descriptor>, view_size: usize) -> Self {
        let TopicSlice { topic, members, states, entries } = share;
        Self { topic, nodes: members, states, views: Views::new(entries, members.len(), view_size) }
    }
}

impl Overlays {
    pub(super) const BYTES_PER_MEMBER: usize = 4 + size_of::<Membership>();

    /// No node is in any overlay yet.
    pub(super) fn new(rows: &dyn TopicRows, view_size: usize) -> Self {
        let topics = PerTopic::new(rows, |members| Views::width_for(members, view_size));
        let mut overlays = Self { topics, view_size };
        overlays.par_map(|batch| {
            for TopicOverlay { nodes, mut views, .. } in batch {
                (0..nodes.len()).for_each(|rank| views.clear(Node::at(rank)));
            }
        });
        overlays
    }

    /// Hands batches of topics to `work` in parallel, and returns its results in their order.
    pub(super) fn par_map<R: Send>(
        &mut self,
        work: impl Fn(&mut dyn Iterator<Item = TopicOverlay<'_>>) -> R + Sync,
    ) -> Vec<R> {
        let view_size = self.view_size;
        self.topics
            .par_map(|batch| work(&mut batch.map(|share| TopicOverlay::of(share, view_size))))
    }

    pub(super) fn members(&self) -> &TopicMembers {
        &self.topics.members
    }

    #[inline(always)]
    pub(super) fn states(&self, topic: Topic) -> &[Membership] {
        self.topics.get(topic).states
    }

    #[inline(always)]
    pub(super) fn view(&self, topic: Topic, rank: Node) -> &[Descriptor] {
        let TopicSlice { members, entries, .. } = self.topics.get(topic);
        let width = Views::width_for(members.len(), self.view_size);
        filled(&entries[rank.index() * width..][..width], rank)
    }

    /// The nodes in the view of a member.
    #[inline(always)]
    pub(super) fn peers(&self, topic: Topic, rank: Node) -> impl Iterator<Item = Node> {
        let nodes = self.members().of(topic);
        self.view(topic, rank).iter().map(|entry| nodes[entry.node().index()])
    }

    /// The rank of `node`, if it is in an overlay of `topic`.
    pub(super) fn rank_if_in(&self, topic: Topic, node: Node) -> Option<Node> {
        let rank = self.members().of(topic).binary_search(&node).ok()?;
        self.states(topic)[rank].is_in().then(|| Node::at(rank))
    }

    /// For the paper's Section 4.2.3: a member leaves the overlay of `topic`, and founds its own as
    /// if its lookup had failed.
    pub(super) fn cut_off(&mut self, topic: Topic, rank: Node, cycle: u32) {
        let TopicOverlay { states, mut views, .. } =
            TopicOverlay::of(self.topics.get_mut(topic), self.view_size);
        views.isolate(rank);
        let overlay = OverlayId::founded(cycle, rank);
        states[rank.index()] = Membership { overlay, ..Membership::default() };
    }

    pub(super) fn state(&mut self, archive: &mut Archive) {
        self.topics.state(archive);
    }

    pub(super) fn hash(&self) -> u64 {
        let hash_words = |words: &[u32]| {
            let hash_run =
                |(run, words): (usize, &[u32])| mix_all(run as u64, words.iter().copied());
            words.par_chunks(4096).enumerate().map(hash_run).reduce(|| 0, u64::wrapping_add)
        };
        mix64(hash_words(bytemuck::cast_slice(&self.topics.states)))
            ^ hash_words(bytemuck::cast_slice(&self.topics.entries))
    }
}
