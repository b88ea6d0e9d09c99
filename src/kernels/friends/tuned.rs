//! The order of the tuned search: one window at a time, with all members against it in parallel.

use super::bits::{Bits, Line};
use super::counters::Counters;
use super::lineup::Lineup;
use super::planes::BITSETS_MAX;
use super::ranking::{Ranking, Seeker, shared_needed};
use super::window::{WINDOW_LEN, Window, has_only_hubs};
use super::{BestFriends, FriendSearch, bitsets, strangers, tie_key};
use crate::engine::{Column, Node, Pool, Rows};
use crate::kernels::{Rates, Shape, TopicRows};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The members of one task. They are few, because those with long rows stand together.
const BLOCK: usize = 64;
/// Where all topics are hubs, a task has up to so many, which all read a tile while it is cached.
const BLOCK_OF_BITSETS: usize = 2048;
/// The watch hears of progress after so many members.
const WATCH_EVERY: u64 = 1024;

/// The ranking of each place, end to end.
struct Rankings {
    peers: Column<Node>,
    utilities: Column<f64>,
}

impl FriendSearch<'_> {
    /// The peak memory of `by_index`, with its result.
    pub fn bytes_by_index(shape: Shape, depth: usize) -> u64 {
        let Shape { nodes, topics, subscriptions, .. } = shape;
        let lineup = nodes as u64 * Lineup::BYTES_PER_NODE + 4 * subscriptions + 8 * topics as u64;
        lineup + Window::bytes_for(shape) + (12 * nodes * depth) as u64
    }

    /// The search for the utility of Equation 1. `None` if the watch asked to stop.
    pub fn by_index(self, rows: &dyn TopicRows, rates: &Rates) -> Option<BestFriends> {
        self.in_windows_of(WINDOW_LEN, rows, rates)
    }

    pub(super) fn in_windows_of(
        self,
        window_len: usize,
        rows: &dyn TopicRows,
        rates: &Rates,
    ) -> Option<BestFriends> {
        let (lineup, count) = (Lineup::new(rows, rates, self.members), self.members.len());
        let mut rankings = Rankings {
            peers: Column::from_fn(count * self.depth, |_| Node::NONE),
            utilities: Column::zeroed(count * self.depth),
        };
        let steps = self.search_windows(&lineup, window_len, &mut rankings)?;
        self.for_each_ranking(&lineup, &mut rankings, 0..count, |block| {
            self.cpu.run(
                #[inline(always)]
                |_| {
                    for seeker in block {
                        strangers::fill(seeker.ranking, self.members);
                    }
                },
            );
            (self.watch)(steps, steps)
        })?;

        drop(rankings.utilities);
        let mut places = vec![None; self.node_count];
        (0u32..).zip(&lineup.nodes).for_each(|(place, node)| places[node.index()] = Some(place));
        let copy = |(): &mut (), node: Node, row: &mut [Node]| match places[node.index()] {
            Some(place) => {
                row.copy_from_slice(&rankings.peers[place as usize * row.len()..][..row.len()])
            }
            None => row.fill(Node::NONE),
        };
        Some(BestFriends(Rows::build(self.node_count, self.depth, || (), copy)))
    }

    /// Members meet their own window first. It has the rows most like theirs, so it sets a high
    /// floor for the others. Returns the steps that the watch was told of.
    fn search_windows(self, lineup: &Lineup, len: usize, rankings: &mut Rankings) -> Option<u64> {
        let (count, windows) = (lineup.nodes.len(), Window::cut(lineup, len));
        let (mut window, counters) = (Window::new(lineup), Pool::default());
        let (done, total) = (AtomicU64::new(0), (count * windows.len()) as u64);
        let own = windows.iter().map(|places| (places, [places.clone(), 0..0]));
        let others = windows.iter().map(|places| (places, [0..places.start, places.end..count]));
        for (places, seekers) in own.chain(others.filter(|_| windows.len() > 1)) {
            window.move_to(lineup, places.clone());
            let search = |block: Seekers<'_>| {
                let len = block.places.len() as u64;
                counters.lend(Counters::default, |counters| self.search(counters, &window, block));
                let before = done.fetch_add(len, Relaxed);
                before / WATCH_EVERY == (before + len) / WATCH_EVERY
                    || (self.watch)(before + len, total)
            };
            for seekers in seekers {
                self.for_each_ranking(lineup, rankings, seekers, search)?;
            }
        }
        Some(total)
    }

    fn search(self, counters: &mut Counters, window: &Window, block: Seekers<'_>) {
        self.cpu.run(
            #[inline(always)]
            |_cpu| {
                #[cfg(x86_paths)]
                if _cpu.level() != crate::kernels::cpu::Level::Portable {
                    return search_with::<super::bits::Avx2Line>(counters, window, block);
                }
                search_with::<Line>(counters, window, block)
            },
        );
    }

    /// Hands the members at `places` to `work` in blocks, until it returns `false`.
    fn for_each_ranking(
        self,
        lineup: &Lineup,
        Rankings { peers, utilities }: &mut Rankings,
        places: Range<usize>,
        work: impl Fn(Seekers<'_>) -> bool + Sync,
    ) -> Option<()> {
        let Self { depth, seed, .. } = self;
        let fair_share = places.len() / (4 * rayon::current_num_threads());
        let len =
            if has_only_hubs(lineup) { fair_share.clamp(BLOCK, BLOCK_OF_BITSETS) } else { BLOCK };
        let slots = places.start * depth..places.end * depth;
        let blocks = peers[slots.clone()].par_chunks_mut(len * depth);
        let blocks = blocks.zip(utilities[slots].par_chunks_mut(len * depth)).enumerate();
        blocks.with_max_len(BLOCK_OF_BITSETS / len).try_for_each(|(block, (peers, utilities))| {
            let first = places.start + block * len;
            let places = first..first + peers.len() / depth;
            work(Seekers { lineup, places, depth, seed, peers, utilities }).then_some(())
        })
    }
}

#[inline(always)]
fn search_with<B: Bits>(counters: &mut Counters, window: &Window, block: Seekers<'_>) {
    let (lineup, mut waiting) = (block.lineup, Vec::new());
    let (least, most) = (lineup.totals[window.places.start], lineup.totals[window.places.end - 1]);
    for mut seeker in block {
        // The lengths of the rows alone rule out most windows of a real graph.
        let mine = lineup.totals[seeker.place];
        if shared_needed(seeker.ranking.floor(), mine, least) > mine.min(most) {
            continue;
        }
        if has_only_hubs(lineup) && mine <= BITSETS_MAX as u64 {
            waiting.extend(bitsets::admit::<B>(window, seeker));
        } else {
            counters.search::<B>(window, &mut seeker);
        }
    }
    bitsets::search::<B>(window, &mut waiting);
}

/// Consecutive members, with their rankings.
struct Seekers<'a> {
    lineup: &'a Lineup,
    places: Range<usize>,
    depth: usize,
    seed: u64,
    peers: &'a mut [Node],
    utilities: &'a mut [f64],
}

impl<'a> Iterator for Seekers<'a> {
    type Item = Seeker<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Seeker<'a>> {
        let place = self.places.next()?;
        let me = self.lineup.nodes[place];
        let ranking = Ranking {
            me,
            tie_key: tie_key(self.seed, me),
            peers: self.peers.split_off_mut(..self.depth)?,
            utilities: self.utilities.split_off_mut(..self.depth)?,
        };
        Some(Seeker { lineup: self.lineup, place, ranking })
    }
}
