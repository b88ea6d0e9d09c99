//! Consecutive members of the lineup as bitsets. Each *tile* of 256 has a *line* for each topic,
//! with a bit for each member that subscribes.

use super::{TILE, TileLine};
use crate::engine::{Column, par_map};
use crate::kernels::friends::lineup::Lineup;
use std::ops::Range;

/// The most members of a window, so that one word has a bit for each tile.
pub(super) const WINDOW_MAX: usize = 64 * TILE;

pub(super) struct TileWindow {
    pub places: Range<usize>,
    topic_count: usize,
    lines: Column<TileLine>,
    /// For each topic, a bit for each tile in which it has a subscriber.
    pub tiles_of_topics: Vec<u64>,
}

impl TileWindow {
    /// With room for any window of the lineup.
    pub(super) fn new(lineup: &Lineup) -> Self {
        let topic_count = lineup.topic_count();
        let lines = Column::zeroed(Self::lines_max(lineup.len(), topic_count));
        Self { places: 0..0, topic_count, lines, tiles_of_topics: vec![0; topic_count] }
    }

    pub(super) fn lines_max(nodes: usize, topics: usize) -> usize {
        nodes.min(WINDOW_MAX).div_ceil(TILE) * topics
    }

    /// Replaces the bitsets by those of the members at `places`.
    pub(super) fn move_to(&mut self, lineup: &Lineup, places: Range<usize>) {
        let (topic_count, tiles) = (self.topic_count, places.len().div_ceil(TILE));
        par_map(
            self.lines.chunks_mut(topic_count.max(1)).take(tiles).enumerate(),
            |(tile, lines)| {
                lines.fill(TileLine::default());
                for (candidate, place) in places.clone().skip(tile * TILE).take(TILE).enumerate() {
                    for &topic in lineup.row(place) {
                        lines[topic as usize][candidate / 64] |= 1 << (candidate % 64);
                    }
                }
            },
        );
        const RUN: usize = 64;
        par_map(self.tiles_of_topics.chunks_mut(RUN).enumerate(), |(run, words)| {
            words.fill(0);
            for tile in 0..tiles {
                let lines = &self.lines[tile * topic_count + run * RUN..];
                for (word, line) in words.iter_mut().zip(lines) {
                    *word |= u64::from(*line != TileLine::default()) << tile;
                }
            }
        });
        self.places = places;
    }

    /// The line of each topic in `tile`.
    #[inline(always)]
    pub(super) fn tile(&self, tile: usize) -> &[TileLine] {
        &self.lines[tile * self.topic_count..][..self.topic_count]
    }
}
