//! Tells which of a node's neighbours belong to a set, without leaving the cache.

use super::cpu::{Cpu, try_vectors};
use crate::engine::{Links, Node, is_far_longer};
use rayon::prelude::*;
use std::ops::Range;

/// More members than this are entered by several threads.
const GRAIN: usize = if cfg!(test) { 256 } else { 1 << 17 };

/// A set of nodes that knows each member's *rank*, its position in ascending order. Costs 2 bits
/// for each node of the network.
pub(crate) struct Roster {
    /// For each 32 nodes: the rank of their first member, and in the lower half a bit for each.
    words: Vec<u64>,
}

impl Roster {
    pub(crate) fn new(nodes: usize) -> Self {
        Self { words: vec![0; nodes.div_ceil(32)] }
    }

    /// Makes the ascending `members` the set while `task` runs.
    pub(crate) fn with<R>(&mut self, members: &[Node], task: impl FnOnce(&Self) -> R) -> R {
        self.edit(members, |word, rank, member| {
            *word = (rank as u64) << 32 | u64::from(*word as u32 | 1 << (member.0 % 32));
        });
        let result = task(self);
        self.edit(members, |word, _, _| *word = 0);
        result
    }

    /// Shows `change` each member with its word and its rank. It goes backwards, so that a word
    /// ends with the rank of its first member.
    fn edit(&mut self, members: &[Node], change: impl Fn(&mut u64, usize, Node) + Sync) {
        let edit_part = |first_word: usize, words: &mut [u64], ranks: Range<usize>| {
            for (rank, &member) in ranks.clone().zip(&members[ranks]).rev() {
                change(&mut words[member.index() / 32 - first_word], rank, member);
            }
        };
        if members.len() <= GRAIN {
            return edit_part(0, &mut self.words, 0..members.len());
        }
        let rank_at = |word: usize| members.partition_point(|member| member.index() / 32 < word);
        let parts = self
            .words
            .par_chunks_mut(GRAIN / 32)
            .enumerate()
            .map(|(part, words)| (part * GRAIN / 32, words));
        parts.for_each(|(first, words)| {
            edit_part(first, words, rank_at(first)..rank_at(first + GRAIN / 32))
        });
    }

    #[inline(always)]
    pub(crate) fn has(&self, node: Node) -> bool {
        self.words[node.index() / 32] >> (node.0 % 32) & 1 == 1
    }

    #[inline(always)]
    pub(crate) fn rank(&self, node: Node) -> Option<u32> {
        let word = self.words[node.index() / 32];
        let below = word as u32 & !(u32::MAX << (node.0 % 32));
        (word >> (node.0 % 32) & 1 == 1).then(|| (word >> 32) as u32 + below.count_ones())
    }

    /// Writes the members among `nodes` to the front of `members`, which needs room for 8 more
    /// than all, and returns their count.
    #[inline(always)]
    fn members_among(&self, cpu: Cpu, nodes: &[Node], members: &mut [u32]) -> usize {
        let words = &self.words[..];
        try_vectors!(cpu, Avx512 => members_avx512(words, nodes, members),
            Avx2 => members_avx2(words, nodes, members));
        // Whether a neighbour is a member is hard to predict, so nothing branches on it.
        nodes.iter().fold(0, |found, node| {
            members[found] = node.0;
            found + (words[node.index() / 32] as u32 >> (node.0 % 32) & 1) as usize
        })
    }

    /// Replaces each node in `members`, all of which must be in the set, by its rank.
    #[inline(always)]
    fn rank_all(&self, members: &mut [u32]) {
        for rank in members {
            let word = self.words[*rank as usize / 32];
            *rank = (word >> 32) as u32 + (word as u32 & !(u32::MAX << (*rank % 32))).count_ones();
        }
    }
}

#[cfg(x86_paths)]
#[inline]
#[target_feature(enable = "avx512f,bmi2,popcnt")]
fn members_avx512(words: &[u64], nodes: &[Node], members: &mut [u32]) -> usize {
    use super::scan_x86::{load16, probe16, store_chosen};
    let (mut at, mut found) = (0, 0);
    while at < nodes.len() {
        let (lanes, present) = load16(nodes, at, bytemuck::Zeroable::zeroed());
        found += store_chosen(&mut members[found..], probe16::<_, 8>(words, lanes, present), lanes);
        at += 16;
    }
    found
}

#[cfg(x86_paths)]
#[inline]
#[target_feature(enable = "avx2,bmi2,popcnt")]
fn members_avx2(words: &[u64], nodes: &[Node], members: &mut [u32]) -> usize {
    use super::scan_x86::{chosen_first, load8, probe8, store8};
    use std::arch::x86_64::{_bzhi_u32, _mm256_permutevar8x32_epi32};
    let (mut at, mut found) = (0, 0);
    while at < nodes.len() {
        let lanes = load8(nodes, at);
        let chosen =
            _bzhi_u32(probe8::<_, 8>(words, lanes), (nodes.len() - at).min(8) as u32) as u8;
        store8(members, found, _mm256_permutevar8x32_epi32(lanes, chosen_first(chosen)));
        found += chosen.count_ones() as usize;
        at += 8;
    }
    found
}

/// For a run of nodes, the ranks of their neighbours that are on a roster.
#[derive(Default)]
pub(crate) struct Adjacency {
    starts: Vec<usize>,
    ranks: Vec<u32>,
    /// Working space: those of the nodes that list a hub that are on the roster.
    listers: Vec<Node>,
}

impl Adjacency {
    /// Replaces all rows by those of `nodes[run]`, and prefetches for the nodes after the run.
    /// `roster` is the set of `members`.
    #[inline(always)]
    pub(crate) fn fill(
        &mut self,
        cpu: Cpu,
        nodes: &[Node],
        run: Range<usize>,
        links: Links<'_>,
        roster: &Roster,
        members: &[Node],
    ) {
        self.starts.clear();
        self.starts.push(0);
        if run.start == 0 {
            links.prefetch_start(nodes);
        }
        let mut end = 0;
        for at in run {
            links.prefetch_ahead(nodes, at);
            let mut neighbours = links.of(nodes[at]);
            if is_far_longer(neighbours.listers.len(), members.len()) {
                let listers = neighbours.listers;
                self.listers.clear();
                self.listers.extend(members.iter().filter(|it| listers.binary_search(it).is_ok()));
                neighbours.listers = &self.listers;
            }
            if self.ranks.len() < end + neighbours.len() + 8 {
                self.ranks.resize((end + neighbours.len() + 8) * 5 / 4, 0);
            }
            end += roster.members_among(cpu, neighbours.answered, &mut self.ranks[end..]);
            end += roster.members_among(cpu, neighbours.listers, &mut self.ranks[end..]);
            for peer in neighbours.silent() {
                end += roster.members_among(cpu, &[peer], &mut self.ranks[end..]);
            }
            self.starts.push(end);
        }
        roster.rank_all(&mut self.ranks[..end]);
    }

    #[inline(always)]
    pub(crate) fn row_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The ranks linked to the node at position `at` of the run, in the order of its links.
    #[inline(always)]
    pub(crate) fn row(&self, at: usize) -> &[u32] {
        &self.ranks[self.starts[at]..self.starts[at + 1]]
    }
}
