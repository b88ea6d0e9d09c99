//! Probes of a sorted row against a bitset, in vectors.

use super::matching::{FILTER_WORDS, PIECE};
use crate::engine::set_bits;
use crate::kernels::scan_x86::{load8, load16, probe8, probe16};
use std::arch::x86_64::*;

/// Keeps those of `topics` whose bit is set in `filter`, which is small enough for four registers.
/// Gathers, which cost far more, are then needed only for the few that are kept.
#[inline]
#[target_feature(enable = "avx512f,bmi2,popcnt")]
pub(super) fn sift_avx512<'a>(
    filter: &[u32; FILTER_WORDS],
    topics: &[u32],
    kept: &'a mut [u32; PIECE + 16],
) -> &'a [u32] {
    let [first, second, third, fourth]: [__m512i; 4] = bytemuck::cast(*filter);
    let mut count = 0;
    let mut sift = |(lanes, present): (__m512i, u16)| {
        let places = _mm512_srli_epi32::<5>(lanes);
        let words = _mm512_mask_blend_epi32(
            _mm512_test_epi32_mask(places, _mm512_set1_epi32(32)),
            _mm512_permutex2var_epi32(first, places, second),
            _mm512_permutex2var_epi32(third, places, fourth),
        );
        let hits = _mm512_mask_test_epi32_mask(
            present,
            _mm512_rorv_epi32(words, lanes),
            _mm512_set1_epi32(1),
        );
        kept[count..count + 16].copy_from_slice(&bytemuck::cast::<_, [u32; 16]>(
            _mm512_maskz_compress_epi32(hits, lanes),
        ));
        count += hits.count_ones() as usize;
    };
    let (whole, rest) = topics.as_chunks::<16>();
    for &chunk in whole {
        sift((bytemuck::cast(chunk), u16::MAX));
    }
    sift(load16(rest, 0, _mm512_setzero_si512()));
    &kept[..count]
}

/// The rate of those of `topics` whose bit is set.
#[inline]
#[target_feature(enable = "avx512f,bmi1,bmi2,popcnt")]
pub(super) fn shared_avx512(bits: &[u32], topics: &[u32], weights: Option<&[u64]>) -> u64 {
    let (mut at, mut shared) = (0, 0);
    while at < topics.len() {
        let (lanes, present) = load16(topics, at, _mm512_setzero_si512());
        let hits = probe16::<_, 4>(bits, lanes, present);
        shared += match weights {
            None => u64::from(hits.count_ones()),
            Some(weights) => {
                set_bits(hits.into()).map(|lane| weights[topics[at + lane] as usize]).sum()
            }
        };
        at += 16;
    }
    shared
}

/// The rate of those of `topics` whose bit is set, in AVX2.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn shared_avx2(bits: &[u32], topics: &[u32], weights: Option<&[u64]>) -> u64 {
    let hits = |lanes| probe8::<_, 4>(bits, lanes);
    let rate = |hits: u32, topics: &[u32]| match weights {
        None => u64::from(hits.count_ones()),
        Some(weights) => set_bits(hits.into()).map(|lane| weights[topics[lane] as usize]).sum(),
    };
    let (whole, rest) = topics.as_chunks::<8>();
    let mut shared = 0;
    for chunk in whole {
        shared += rate(hits(bytemuck::cast(*chunk)), chunk);
    }
    shared + rate(_bzhi_u32(hits(load8(rest, 0)), rest.len() as u32), rest)
}
