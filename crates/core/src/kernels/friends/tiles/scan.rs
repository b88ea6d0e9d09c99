//! Scores seekers against one window of candidates, a tile of 256 at a time.

use super::window::TileWindow;
use super::{TILE, with_planes_for};
use crate::engine::set_bits;
use crate::kernels::friends::bits::Bits;
use crate::kernels::friends::planes::Planes;
use crate::kernels::friends::ranking::Seeker;
use bytemuck::cast;

/// A seeker, and the tiles in which it may still find a better friend.
struct WaitingSeeker<'a> {
    seeker: Seeker<'a>,
    row: &'a [u32],
    tiles: u64,
    /// What it must share with a candidate of this window.
    needed: u64,
}

/// Offers the seekers every candidate of the window that may reach their floors. Returns how many
/// tiles they had to read in all.
#[inline(always)]
pub(super) fn search<'a, B: Bits>(
    window: &TileWindow,
    seekers: impl Iterator<Item = Seeker<'a>>,
) -> u64 {
    let mut all = Vec::new();
    for seeker in seekers.filter(|seeker| seeker.may_gain_from(&window.places)) {
        let (row, needed) = (seeker.row(), seeker.shared_needed(window.places.start));
        let mut waiting = WaitingSeeker { seeker, row, tiles: u64::MAX, needed };
        with_planes_for!(row.len(), choose_tiles(window, &mut waiting));
        if waiting.tiles != 0 {
            all.push(waiting);
        }
    }
    // Tile by tile, because one tile's bitsets fit the second-level cache and all do not.
    for tile in set_bits(all.iter().fold(0, |tiles, waiting| tiles | waiting.tiles)) {
        for waiting in &mut all {
            if waiting.tiles >> tile & 1 == 1 {
                with_planes_for!(waiting.row.len(), search_tile(window, tile, waiting));
            }
        }
    }
    all.iter().map(|waiting| u64::from(waiting.tiles.count_ones())).sum()
}

/// Clears the bits in `waiting.tiles` of the tiles that cannot hold a better friend.
#[inline(always)]
fn choose_tiles<B: Bits, const PLANES: usize>(
    window: &TileWindow,
    waiting: &mut WaitingSeeker<'_>,
) {
    // My own tile is the likeliest to raise the floor, and so to rule out the others.
    if window.places.contains(&waiting.seeker.place) {
        let own = (waiting.seeker.place - window.places.start) / TILE;
        search_tile::<B, PLANES>(window, own, waiting);
        waiting.tiles ^= 1 << own;
    }
    // How many of my topics occur in a tile bounds what I share with any of its candidates.
    let tiles_of_topics = &window.tiles_of_topics[..];
    let occurring = Planes::<_, PLANES>::sum(
        waiting.row,
        #[inline(always)]
        |topic| [tiles_of_topics[topic as usize]],
    );
    waiting.tiles &= occurring.at_least(waiting.needed)[0];
}

#[inline(always)]
fn search_tile<B: Bits, const PLANES: usize>(
    window: &TileWindow,
    tile: usize,
    waiting: &mut WaitingSeeker<'_>,
) {
    let lines = window.tile(tile);
    let shared = Planes::<B, PLANES>::sum(
        waiting.row,
        #[inline(always)]
        |topic| cast(lines[topic as usize]),
    );
    if shared.at_least(waiting.needed).any() {
        meet_tile(&shared, window.places.start + tile * TILE, &mut waiting.seeker);
        waiting.needed = waiting.seeker.shared_needed(window.places.start);
    }
}

/// Offers the promising candidates of the tile at `start`. Where they are many, those that share
/// most go first, and the floor that they set rules out most of the rest.
#[inline(always)]
fn meet_tile<B: Bits, const PLANES: usize>(
    shared: &Planes<B, PLANES>,
    start: usize,
    seeker: &mut Seeker<'_>,
) {
    let (slots, needed) = (seeker.ranking.peers.len() as u32, seeker.shared_needed(start));
    let (mut best, mut least) = (shared.at_least(needed), needed);
    while count(best) > 2 * slots && count(shared.at_least(least + 1)) > slots {
        least += 1;
        best = shared.at_least(least);
    }
    meet_each(shared, best, start, seeker);
    let needed = seeker.shared_needed(start);
    if needed < least {
        meet_each(shared, shared.at_least(needed).xor(best), start, seeker);
    }
}

#[inline(always)]
fn count<B: Bits>(line: B) -> u32 {
    line.words().iter().map(|word| word.count_ones()).sum()
}

#[inline(always)]
fn meet_each<B: Bits, const PLANES: usize>(
    shared: &Planes<B, PLANES>,
    chosen: B,
    start: usize,
    seeker: &mut Seeker<'_>,
) {
    chosen.each_set(
        #[inline(always)]
        |word, bit| seeker.meet(start + 64 * word + bit, shared.count_at(word, bit)),
    );
}
