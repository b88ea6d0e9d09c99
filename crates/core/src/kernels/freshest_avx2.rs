//! Newscast's merge in AVX2, by a bitonic sorting network.

use super::freshest::{GONE, LANES};
use super::scan_x86::{chosen_first, store8};
use crate::engine::Node;
use bytemuck::cast;
use std::arch::x86_64::*;

/// Orders each lane with its partner. The lanes of `UPPER` take the greater value.
#[inline]
#[target_feature(enable = "avx2")]
fn exchange<const UPPER: i32>(values: __m256i, partners: __m256i) -> __m256i {
    _mm256_blend_epi32::<UPPER>(
        _mm256_min_epu32(values, partners),
        _mm256_max_epu32(values, partners),
    )
}

#[inline]
#[target_feature(enable = "avx2")]
fn reverse(values: __m256i) -> __m256i {
    _mm256_permutevar8x32_epi32(values, _mm256_setr_epi32(7, 6, 5, 4, 3, 2, 1, 0))
}

#[inline]
#[target_feature(enable = "avx2")]
fn sort_twos(values: __m256i) -> __m256i {
    exchange::<0xaa>(values, _mm256_shuffle_epi32::<0b10_11_00_01>(values))
}

#[inline]
#[target_feature(enable = "avx2")]
fn sort_bitonic_fours(values: __m256i) -> __m256i {
    sort_twos(exchange::<0xcc>(values, _mm256_shuffle_epi32::<0b01_00_11_10>(values)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn sort_8(values: __m256i) -> __m256i {
    let twos = sort_twos(values);
    let fours = sort_twos(exchange::<0xcc>(twos, _mm256_shuffle_epi32::<0b00_01_10_11>(twos)));
    sort_bitonic_fours(exchange::<0xf0>(fours, reverse(fours)))
}

/// Sorts values that rise and then fall.
#[inline]
#[target_feature(enable = "avx2")]
fn sort_bitonic_16(first: __m256i, second: __m256i) -> [__m256i; 2] {
    let sort = |values| {
        sort_bitonic_fours(exchange::<0xf0>(values, _mm256_permute2x128_si256::<1>(values, values)))
    };
    [sort(_mm256_min_epu32(first, second)), sort(_mm256_max_epu32(first, second))]
}

#[inline]
#[target_feature(enable = "avx2")]
fn sort_16(values: [u32; LANES]) -> [__m256i; 2] {
    let [first, second] = cast(values);
    sort_bitonic_16(sort_8(first), reverse(sort_8(second)))
}

/// The 32 least of `ranks`, ascending.
#[inline]
#[target_feature(enable = "avx2")]
fn least_32(first: [u32; LANES], rest: &[[u32; LANES]]) -> [__m256i; 4] {
    let (mut low, mut high) = (sort_16(first), [_mm256_set1_epi32(GONE as i32); 2]);
    for &ranks in rest {
        let new = sort_16(ranks);
        let third = _mm256_min_epu32(high[0], reverse(new[1]));
        let fourth = _mm256_min_epu32(high[1], reverse(new[0]));
        high = sort_bitonic_16(_mm256_max_epu32(low[0], third), _mm256_max_epu32(low[1], fourth));
        low = sort_bitonic_16(_mm256_min_epu32(low[0], third), _mm256_min_epu32(low[1], fourth));
    }
    cast([low, high])
}

/// Fills `kept` from the 32 least ranks, with one for each node. Returns `false` if those name too
/// few nodes, and the portable code must then do the job.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn least_distinct(ranks: &[[u32; LANES]], kept: &mut [u32]) -> bool {
    let Some((&first, rest)) = ranks.split_first().filter(|_| kept.len() <= 28) else {
        return false;
    };
    let least = least_32(first, rest);
    // The nodes follow 8 words that equal none, so a vector can be compared with any earlier window.
    let (mut nodes, mut distinct, mut count) = ([GONE; 40], [GONE; 32], 0);
    for (at, &ranks) in least.iter().enumerate() {
        let mine = _mm256_and_si256(ranks, _mm256_set1_epi32(Node::MASK as i32));
        store8(&mut nodes, 8 + 8 * at, mine);
    }
    for (at, &ranks) in least.iter().enumerate() {
        let window = |start: usize| cast(*nodes[start..].first_chunk::<8>().expect("within 40"));
        let mut dropped = _mm256_cmpeq_epi32(ranks, _mm256_set1_epi32(GONE as i32));
        for start in 1..8 + 8 * at {
            dropped =
                _mm256_or_si256(dropped, _mm256_cmpeq_epi32(window(8 + 8 * at), window(start)));
        }
        let chosen = !_mm256_movemask_ps(cast(dropped)) as u8;
        store8(&mut distinct, count, _mm256_permutevar8x32_epi32(ranks, chosen_first(chosen)));
        count += chosen.count_ones() as usize;
    }
    kept.copy_from_slice(&distinct[..kept.len()]);
    count >= kept.len()
}
