//! The index of a window: for each topic, which of some consecutive members subscribe to it.
//!
//! Every topic has them as a list. The most popular topics, the hubs, also have them as a bitset.

use super::bits::{Line, TILE, position_of};
use super::lineup::Lineup;
use super::planes::BITSETS_MAX;
use crate::engine::{Column, prefetch};
use crate::kernels::Shape;
use rayon::prelude::*;
use std::ops::Range;

/// So many candidates have their counters in the first-level cache.
pub const WINDOW_LEN: usize = 64 * TILE;
/// Ends a window early, so that the starts of its lists fit in 32 bits.
const SUBSCRIPTIONS_MAX: usize = 1 << 26;
const HUBS_MAX: usize = 1 << 14;
/// Adding a bitset beats walking a list once one candidate in so many subscribes.
const HUB_RARITY: usize = 64;

pub struct Window {
    pub places: Range<usize>,
    /// The topics below this number are the hubs.
    pub hub_count: usize,
    /// Where each topic's list starts, and last where they end.
    starts: Column<u32>,
    /// Subscribers by topic, each as its distance from the window's first place.
    lists: Vec<u16>,
    /// For each tile, a line for each hub.
    lines: Column<Line>,
    /// Where all topics are hubs: a bit for each tile in which the topic has a subscriber.
    pub tiles_of_topics: Vec<u64>,
}

/// Whether all topics are hubs. Bitsets cannot add up unequal rates.
pub fn has_only_hubs(lineup: &Lineup) -> bool {
    lineup.weights.is_none() && lineup.topic_count <= HUBS_MAX
}

impl Window {
    /// Cuts the lineup into windows of at most `len` members.
    pub fn cut(lineup: &Lineup, len: usize) -> Vec<Range<usize>> {
        let (mut windows, mut start) = (Vec::new(), 0);
        for end in 1..=lineup.nodes.len() {
            let is_full = end - start == len || lineup.rows(start..end).len() >= SUBSCRIPTIONS_MAX;
            if is_full || end == lineup.nodes.len() {
                windows.push(std::mem::replace(&mut start, end)..end);
            }
        }
        windows
    }

    /// With room for any window of the lineup.
    pub fn new(lineup: &Lineup) -> Self {
        Self {
            places: 0..0,
            hub_count: 0,
            starts: Column::zeroed(lineup.topic_count + 1),
            lists: Vec::new(),
            lines: Column::zeroed(Self::lines_max(lineup.nodes.len(), lineup.topic_count)),
            tiles_of_topics: Vec::new(),
        }
    }

    fn lines_max(nodes: usize, topics: usize) -> usize {
        nodes.min(WINDOW_LEN).div_ceil(TILE) * topics.min(HUBS_MAX)
    }

    pub fn bytes_for(Shape { nodes, topics, subscriptions, row_max, .. }: Shape) -> u64 {
        let listed = subscriptions.min((WINDOW_LEN * row_max).min(SUBSCRIPTIONS_MAX) as u64);
        (Self::lines_max(nodes, topics) * size_of::<Line>() + 4 * topics) as u64 + 2 * listed
    }

    /// Indexes the members at `places`, in place of the last ones.
    pub fn move_to(&mut self, lineup: &Lineup, places: Range<usize>) {
        self.places = places;
        let longest_row = lineup.totals[lineup.totals.len() - 1];
        if !has_only_hubs(lineup) || longest_row > BITSETS_MAX as u64 {
            self.fill_lists(lineup);
        }
        let popular = 0..lineup.topic_count.min(HUBS_MAX) as u32;
        self.hub_count = match lineup.weights {
            Some(_) => 0,
            None if has_only_hubs(lineup) => lineup.topic_count,
            None => popular.filter(|&topic| self.list(topic).len() >= self.hub_len_min()).count(),
        };
        if self.hub_count > 0 {
            self.fill_bitsets(lineup);
        }
        if has_only_hubs(lineup) {
            let tiles_of = |topic: usize| {
                let has = |&tile: &usize| self.tile(tile)[topic] != Line::default();
                (0..self.tile_count()).filter(has).fold(0, |tiles, tile| tiles | 1 << tile)
            };
            self.tiles_of_topics = (0..self.hub_count).into_par_iter().map(tiles_of).collect();
        }
    }

    /// A counting sort.
    fn fill_lists(&mut self, lineup: &Lineup) {
        let (starts, places) = (&mut self.starts[..], self.places.clone());
        starts.fill(0);
        lineup.rows(places.clone()).iter().for_each(|&topic| starts[topic as usize] += 1);
        let mut end = 0;
        for start in starts.iter_mut() {
            end += *start;
            *start = end;
        }
        self.lists.resize(end as usize, 0);
        // Backwards, so that each start moves from the end of its list to the beginning.
        for (candidate, place) in places.enumerate().rev() {
            for &topic in lineup.row(place) {
                starts[topic as usize] -= 1;
                self.lists[starts[topic as usize] as usize] = candidate as u16;
            }
        }
    }

    fn fill_bitsets(&mut self, lineup: &Lineup) {
        let (places, tiles) = (&self.places, self.tile_count());
        self.lines.par_chunks_mut(self.hub_count).take(tiles).enumerate().for_each(
            |(tile, lines)| {
                lines.fill(Line::default());
                for (candidate, place) in places.clone().skip(tile * TILE).take(TILE).enumerate() {
                    let (word, bit) = position_of(candidate);
                    for &topic in lineup.row(place) {
                        if let Some(line) = lines.get_mut(topic as usize) {
                            line[word] |= 1 << bit;
                        }
                    }
                }
            },
        );
    }

    /// A hub with a shorter list than this is better walked.
    #[inline(always)]
    pub fn hub_len_min(&self) -> usize {
        self.places.len().div_ceil(HUB_RARITY)
    }

    #[inline(always)]
    pub fn tile_count(&self) -> usize {
        self.places.len().div_ceil(TILE)
    }

    /// The line of each hub.
    #[inline(always)]
    pub fn tile(&self, tile: usize) -> &[Line] {
        &self.lines[tile * self.hub_count..][..self.hub_count]
    }

    #[inline(always)]
    pub fn list(&self, topic: u32) -> &[u16] {
        let topic = topic as usize;
        &self.lists[self.starts[topic] as usize..self.starts[topic + 1] as usize]
    }

    /// Prepares for a call of `list`.
    #[inline(always)]
    pub fn prefetch(&self, topic: u32) {
        prefetch(&self.starts, topic as usize);
    }
}
