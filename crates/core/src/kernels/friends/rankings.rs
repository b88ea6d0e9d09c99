//! The rankings of all members, and how threads share them.

use super::journal::Findings;
use super::lineup::{Lineup, NO_PLACE, inverse};
use super::ranking::{PeerRanking, Seeker};
use super::tie_key;
use crate::engine::{Archive, Column, Node, Rows, par_map};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// One task takes at most this many members, and about `BLOCK_SUBSCRIPTIONS` subscriptions.
const BLOCK_MAX: usize = 2048;
const BLOCK_SUBSCRIPTIONS: usize = 1 << 17;

/// The `depth` best peers so far of each member, in the order of the lineup.
pub(super) struct Rankings {
    depth: usize,
    seed: u64,
    peers: Column<Node>,
    utilities: Column<f64>,
}

impl Rankings {
    pub(super) fn bytes_for(members: usize, depth: usize) -> u64 {
        (members * depth * (size_of::<Node>() + size_of::<f64>())) as u64
    }

    pub(super) fn new(members: usize, depth: usize, seed: u64) -> Self {
        let peers = Column::from_fn(members * depth, |_| Node::NONE);
        Self { depth, seed, peers, utilities: Column::zeroed(members * depth) }
    }

    fn seekers<'a>(&'a mut self, lineup: &'a Lineup, places: Range<usize>) -> Seekers<'a> {
        let Self { depth, seed, peers, utilities } = self;
        let slots = places.start * *depth..places.end * *depth;
        let (peers, utilities) = (&mut peers[slots.clone()], &mut utilities[slots]);
        Seekers { lineup, places, depth: *depth, seed: *seed, peers, utilities }
    }

    /// Hands the members at `places` to `work` in blocks and in parallel, until it returns `false`.
    /// The longest rows go first and the blocks shrink, so that all threads end together.
    pub(super) fn in_blocks(
        &mut self,
        lineup: &Lineup,
        places: Range<usize>,
        work: &(dyn Fn(Seekers<'_>) -> bool + Sync),
    ) -> Option<()> {
        let (rest, threads) =
            (Mutex::new(self.seekers(lineup, places)), rayon::current_num_threads());
        let next_block = || {
            let mut rest = rest.lock().unwrap_or_else(PoisonError::into_inner);
            let row_len = lineup.row(rest.places.clone().next_back()?).len().max(1);
            let fair_share = rest.places.len().div_ceil(8 * threads);
            Some(rest.split_off_last(
                fair_share.min(BLOCK_SUBSCRIPTIONS.div_ceil(row_len)).min(BLOCK_MAX),
            ))
        };
        let work_on = |_| {
            let goes_on = std::iter::from_fn(next_block).all(work);
            // Leaves the other threads nothing to take.
            rest.lock().unwrap_or_else(PoisonError::into_inner).places.end = 0;
            goes_on.then_some(())
        };
        par_map(0..threads, work_on).into_iter().collect()
    }

    /// Reorders the rankings by node. `nodes` has the node at each place of the lineup.
    pub(super) fn into_rows(self, nodes: Column<Node>, node_count: usize) -> Rows<Node> {
        let Self { depth, peers, utilities, .. } = self;
        drop(utilities);
        let places = inverse(bytemuck::cast_slice(&nodes), node_count, NO_PLACE);
        let copy = |(): &mut (), node: Node, row: &mut [Node]| match places[node.index()] {
            NO_PLACE => row.fill(Node::NONE),
            place => row.copy_from_slice(&peers[place as usize * depth..][..depth]),
        };
        Rows::build(node_count, depth, || (), copy)
    }
}

impl Findings for Rankings {
    fn state(&mut self, archive: &mut Archive) {
        archive.items("peers", &mut self.peers);
        archive.items("utilities", &mut self.utilities);
    }

    fn forget(&mut self) {
        self.peers.fill(Node::NONE);
        self.utilities.fill(0.0);
    }
}

/// Consecutive members, with their rankings.
pub(super) struct Seekers<'a> {
    lineup: &'a Lineup,
    pub places: Range<usize>,
    depth: usize,
    seed: u64,
    peers: &'a mut [Node],
    utilities: &'a mut [f64],
}

impl Seekers<'_> {
    /// Splits off the last `count` members. There must be that many.
    fn split_off_last(&mut self, count: usize) -> Self {
        self.places.end -= count;
        let (places, slots) =
            (self.places.end..self.places.end + count, self.places.len() * self.depth);
        let peers = self.peers.split_off_mut(slots..).unwrap_or_default();
        let utilities = self.utilities.split_off_mut(slots..).unwrap_or_default();
        Self { places, peers, utilities, ..*self }
    }
}

impl<'a> Iterator for Seekers<'a> {
    type Item = Seeker<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Seeker<'a>> {
        let place = self.places.next()?;
        let me = self.lineup.nodes[place];
        let ranking = PeerRanking {
            me,
            tie_key: tie_key(self.seed, me),
            peers: self.peers.split_off_mut(..self.depth)?,
            utilities: self.utilities.split_off_mut(..self.depth)?,
        };
        Some(Seeker::new(self.lineup, place, ranking))
    }
}
