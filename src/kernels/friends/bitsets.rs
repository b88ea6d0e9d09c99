//! Members against a window in which all topics are hubs, as on the generated patterns. What they
//! share with each candidate then stays in planes, and needs no counters in memory.

use super::bits::{Bits, Line, TILE, candidate_at};
use super::planes::Planes;
use super::ranking::Seeker;
use super::window::Window;
use crate::engine::set_bits;
use bytemuck::cast;

/// Calls `$work::<B, PLANES>` with as few planes as can count the topics of `$row`.
macro_rules! with_planes_for {
    ($row:expr, $work:ident($($argument:expr),+)) => {
        match $row.len() {
            0..16 => $work::<B, 4>($($argument),+),
            16..64 => $work::<B, 6>($($argument),+),
            _ => $work::<B, 8>($($argument),+),
        }
    };
}

/// A member, and the tiles in which it may still find a better friend.
pub struct Waiting<'a> {
    seeker: Seeker<'a>,
    row: &'a [u32],
    tiles: u64,
    /// What it must share with a candidate of this window.
    needed: u64,
}

/// `None` if the window has nothing more for the seeker, whose row is at most `BITSETS_MAX` long.
#[inline(always)]
pub fn admit<'a, B: Bits>(window: &Window, seeker: Seeker<'a>) -> Option<Waiting<'a>> {
    let (row, needed) =
        (seeker.lineup.row(seeker.place), seeker.shared_needed(window.places.start));
    let mut waiting = Waiting { seeker, row, tiles: u64::MAX, needed };
    with_planes_for!(row, choose_tiles(window, &mut waiting));
    (waiting.tiles != 0).then_some(waiting)
}

#[inline(always)]
fn choose_tiles<B: Bits, const PLANES: usize>(window: &Window, waiting: &mut Waiting<'_>) {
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

/// Tile by tile, because the lines of one tile fit the second-level cache and those of all do not.
#[inline(always)]
pub fn search<B: Bits>(window: &Window, waiting: &mut [Waiting<'_>]) {
    for tile in set_bits(waiting.iter().fold(0, |tiles, waiting| tiles | waiting.tiles)) {
        for waiting in waiting.iter_mut() {
            if waiting.tiles >> tile & 1 == 1 {
                with_planes_for!(waiting.row, search_tile(window, tile, waiting));
            }
        }
    }
}

#[inline(always)]
fn search_tile<B: Bits, const PLANES: usize>(
    window: &Window,
    tile: usize,
    waiting: &mut Waiting<'_>,
) {
    let lines = window.tile(tile);
    let shared = Planes::<B, PLANES>::sum(
        waiting.row,
        #[inline(always)]
        |topic| cast(lines[topic as usize]),
    );
    if cast::<B, Line>(shared.at_least(waiting.needed)).iter().fold(0, |any, word| any | word) != 0
    {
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
    cast::<B, Line>(line).iter().map(|word| word.count_ones()).sum()
}

#[inline(always)]
fn meet_each<B: Bits, const PLANES: usize>(
    shared: &Planes<B, PLANES>,
    chosen: B,
    start: usize,
    seeker: &mut Seeker<'_>,
) {
    let words: Line = cast(chosen);
    let filled = (0..words.len()).fold(0, |filled, at| filled | u64::from(words[at] != 0) << at);
    for word in set_bits(filled) {
        for bit in set_bits(words[word]) {
            seeker.meet(start + candidate_at(word, bit), shared.count_at(word, bit));
        }
    }
}
