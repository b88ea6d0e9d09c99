//! One member against any window, with a counter of what it shares for each candidate.

use super::bits::{Bits, LINE_BYTES, TILE};
use super::planes::{BITSETS_MAX, Planes};
use super::ranking::Seeker;
use super::window::Window;
use crate::engine::{Column, prefetch, set_bits};
use bytemuck::Pod;
use std::ops::AddAssign;

/// A counter for every number that a list can hold, which spares the test of an index.
const COUNTERS: usize = 1 << 16;
/// Counters are scanned so many at a time. In most runs none is high enough.
const RUN: usize = 4 * TILE;
/// The index is prefetched this many topics ahead, and so are the lists.
const AHEAD: usize = 16;

// Rough costs, in the time of one step along a list. They choose a method, and change no result.
/// Adding a hub's line to the planes.
const COST_OF_LINE: usize = 2;
/// Moving one plane of a tile to the counters.
const COST_OF_PLANE: usize = 8;
/// Searching and clearing 32 bytes of counters.
const COST_OF_SCAN: usize = 1;

/// The narrowest type that holds the sum keeps most counters in the cache and in a vector.
trait Counter: Pod + Ord + AddAssign + From<u8> + Into<u64> + TryFrom<u64> {}
impl Counter for u8 {}
impl Counter for u16 {}
impl Counter for u64 {}

/// One thread's working space.
pub struct Counters {
    /// Room for a seeker's topics, twice.
    hubs: Vec<u32>,
    walked: Vec<u32>,
    /// All 0 between two searches.
    counters: Column<u64>,
}

/// The topics of a seeker that have subscribers in the window.
#[derive(Clone, Copy)]
struct Present<'a> {
    /// Those whose bitsets are added.
    hubs: &'a [u32],
    /// Those whose lists are walked, and the length of the lists together.
    walked: &'a [u32],
    steps: usize,
}

impl Default for Counters {
    fn default() -> Self {
        Self { hubs: Vec::new(), walked: Vec::new(), counters: Column::zeroed(COUNTERS) }
    }
}

impl Counters {
    /// Offers the seeker every candidate of the window that may reach its floor.
    #[inline(always)]
    pub fn search<B: Bits>(&mut self, window: &Window, seeker: &mut Seeker<'_>) {
        let row = seeker.lineup.row(seeker.place);
        if self.hubs.len() < row.len() {
            self.hubs.resize(row.len(), 0);
            self.walked.resize(row.len(), 0);
        }
        let present = look_up(window, row, &mut self.hubs, &mut self.walked);
        let shared_max = match &seeker.lineup.weights {
            None => (present.hubs.len() + present.walked.len()) as u64,
            Some(weights) => present.walked.iter().map(|&topic| weights[topic as usize]).sum(),
        };
        if shared_max < seeker.shared_needed(window.places.start) {
            return;
        }
        match shared_max {
            0..=0xff => count::<B, u8>(window, present, &mut self.counters, seeker),
            0x100..=0xffff => count::<B, u16>(window, present, &mut self.counters, seeker),
            _ => count::<B, u64>(window, present, &mut self.counters, seeker),
        }
    }
}

#[inline(always)]
fn look_up<'a>(
    window: &Window,
    row: &[u32],
    hubs: &'a mut [u32],
    walked: &'a mut [u32],
) -> Present<'a> {
    let (mut hub_count, mut walked_count, mut hub_steps, mut steps) = (0, 0, 0, 0);
    let hub_len_min = window.hub_len_min();
    for (at, &topic) in row.iter().enumerate() {
        window.prefetch(*row.get(at + AHEAD).unwrap_or(&0));
        let len = window.list(topic).len();
        let is_hub = ((topic as usize) < window.hub_count) & (len >= hub_len_min);
        // Written to both and kept in at most one, since a branch would be mispredicted.
        (hubs[hub_count], walked[walked_count]) = (topic, topic);
        hub_count += usize::from(is_hub);
        walked_count += usize::from(!is_hub & (len > 0));
        hub_steps += len * usize::from(is_hub);
        steps += len;
    }
    let planes = if hub_count < 16 { 4 } else { 8 * hub_count.div_ceil(BITSETS_MAX) };
    if window.tile_count() * (hub_count * COST_OF_LINE + planes * COST_OF_PLANE) < hub_steps {
        let (hubs, walked) = (&hubs[..hub_count], &walked[..walked_count]);
        return Present { hubs, walked, steps: steps - hub_steps };
    }
    walked[walked_count..][..hub_count].copy_from_slice(&hubs[..hub_count]);
    Present { hubs: &[], walked: &walked[..walked_count + hub_count], steps }
}

#[inline(always)]
fn count<B: Bits, C: Counter>(
    window: &Window,
    Present { hubs, walked, steps }: Present<'_>,
    counters: &mut [u64],
    seeker: &mut Seeker<'_>,
) {
    let counters: &mut [C; COUNTERS] =
        bytemuck::cast_slice_mut(counters).first_chunk_mut().expect("no counter is wider");
    walked.iter().take(AHEAD).for_each(|&topic| prefetch(window.list(topic), 0));
    for (at, &topic) in walked.iter().enumerate() {
        prefetch(window.list(*walked.get(at + AHEAD).unwrap_or(&topic)), 0);
        let weight = seeker.lineup.weights.as_ref().map_or(1, |weights| weights[topic as usize]);
        let weight = C::try_from(weight).ok().expect("the counters hold the sum of all");
        let (fours, rest) = window.list(topic).as_chunks::<4>();
        for &[a, b, c, d] in fours {
            counters[usize::from(a)] += weight;
            counters[usize::from(b)] += weight;
            counters[usize::from(c)] += weight;
            counters[usize::from(d)] += weight;
        }
        rest.iter().for_each(|&candidate| counters[usize::from(candidate)] += weight);
    }
    let first = window.places.start;
    if hubs.is_empty() && 2 * steps < window.places.len() * size_of::<C>() / 32 * COST_OF_SCAN {
        // So few counters are set that the lists lead to them sooner than a scan would.
        let mut needed = seeker.shared_needed(first);
        for &topic in walked {
            for &candidate in window.list(topic) {
                let shared = std::mem::replace(&mut counters[usize::from(candidate)], C::zeroed());
                if shared.into() >= needed {
                    seeker.meet(first + usize::from(candidate), shared.into());
                    needed = seeker.shared_needed(first);
                }
            }
        }
        return;
    }
    let runs = &mut counters.as_chunks_mut::<RUN>().0[..window.places.len().div_ceil(RUN)];
    for (run, counters) in runs.iter_mut().enumerate() {
        let tiles = run * RUN / TILE..if hubs.is_empty() { 0 } else { window.tile_count() };
        for (tile, counters) in tiles.zip(counters.as_chunks_mut().0) {
            if hubs.len() < 16 {
                add_bitsets::<B, C, 4>(window, hubs, tile, counters);
                continue;
            }
            for hubs in hubs.chunks(BITSETS_MAX) {
                add_bitsets::<B, C, 8>(window, hubs, tile, counters);
            }
        }
        scan::<B, C>(counters, first + run * RUN, seeker);
    }
}

#[inline(always)]
fn add_bitsets<B: Bits, C: Counter, const PLANES: usize>(
    window: &Window,
    hubs: &[u32],
    tile: usize,
    counters: &mut [C; TILE],
) {
    let lines = window.tile(tile);
    let planes = Planes::<B, PLANES>::sum(
        hubs,
        #[inline(always)]
        |hub| {
            // The hub's line of the next tile.
            prefetch(lines, lines.len() + hub as usize);
            bytemuck::cast(lines[hub as usize])
        },
    );
    for (eighth, counters) in counters.as_chunks_mut::<LINE_BYTES>().0.iter_mut().enumerate() {
        for (counter, count) in counters.iter_mut().zip(&planes.bytes(eighth)) {
            *counter += C::from(*count);
        }
    }
}

/// Offers the candidates that share enough, and clears the counters.
#[inline(always)]
fn scan<B: Bits, C: Counter>(counters: &mut [C; RUN], start: usize, seeker: &mut Seeker<'_>) {
    if let Ok(mut needed) = C::try_from(seeker.shared_needed(start))
        && greatest(counters) >= needed
    {
        for (first, counters) in (start..).step_by(LINE_BYTES).zip(counters.as_chunks().0) {
            let enough = reaching::<B, C>(counters, needed);
            if enough != 0 {
                for at in set_bits(enough.into()) {
                    seeker.meet(first + at, counters[at].into());
                }
                needed = C::try_from(seeker.shared_needed(start)).unwrap_or(needed);
            }
        }
    }
    counters.fill(C::zeroed());
}

#[inline(always)]
fn greatest<C: Counter>(counters: &[C; RUN]) -> C {
    let mut greatest = C::zeroed();
    for &counter in counters {
        greatest = greatest.max(counter);
    }
    greatest
}

/// A bit for each counter that is `needed` or more.
#[inline(always)]
fn reaching<B: Bits, C: Counter>(counters: &[C; LINE_BYTES], needed: C) -> u32 {
    let mut flags = [0; LINE_BYTES];
    for (flag, &shared) in flags.iter_mut().zip(counters) {
        *flag = if shared >= needed { u8::MAX } else { 0 };
    }
    bytemuck::cast::<_, B>(flags).top_bits_of_bytes()
}
