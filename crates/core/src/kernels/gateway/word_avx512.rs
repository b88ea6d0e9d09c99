//! One member's vote on a bucket of 50 topics in AVX-512. Each topic has a lane, into which a
//! neighbour's packed offers are spread.

use super::ballot::{HOP, HOPS, PARENT};
use super::word::{Hearing, LANES};
use crate::engine::{Lookups, set_bits};
use bytemuck::cast;
use std::arch::x86_64::*;

const VECTORS: usize = LANES / 8;

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,popcnt")]
pub(super) fn vote(hearing: &Hearing<'_>, ballots: &mut [u64]) {
    let (me, parent) = (_mm512_set1_epi64(hearing.me.into()), _mm512_set1_epi64(PARENT as i64));
    let mut best = [me; VECTORS];
    let mut from = [me; VECTORS];
    for (best, &ids) in best.iter_mut().zip(hearing.topic_ids.as_chunks::<8>().0) {
        let offset = _mm256_sub_epi32(_mm256_set1_epi32(hearing.id.0 as i32), cast(ids));
        let remoteness = match hearing.lookups {
            Lookups::TwoWay => {
                _mm256_xor_si256(_mm256_slli_epi32::<1>(offset), _mm256_srai_epi32::<31>(offset))
            }
            Lookups::OneWay => _mm256_xor_si256(offset, _mm256_set1_epi32(-1)),
        };
        *best = _mm512_or_si512(_mm512_slli_epi64::<32>(_mm512_cvtepu32_epi64(remoteness)), me);
    }
    let (mine, none) = (hearing.my_topics(), _mm512_set1_epi64(-1));
    for &neighbour in hearing.neighbours {
        let (topics, offers) = hearing.offers_of(neighbour);
        let sender = _mm512_set1_epi64(neighbour.into());
        for vector in 0..VECTORS {
            let (present, before) = split_mask(topics, vector);
            // SAFETY: at most 48 offers come before these 8, and `offers` has 56.
            let packed = unsafe { _mm512_loadu_si512(offers.as_ptr().add(before).cast()) };
            let offer = _mm512_mask_expand_epi64(none, present, packed);
            let admitted = _mm512_test_epi64_mask(_mm512_xor_si512(offer, me), parent);
            let better = _mm512_mask_cmplt_epu64_mask(
                admitted,
                _mm512_or_si512(offer, parent),
                best[vector],
            );
            best[vector] = _mm512_mask_mov_epi64(best[vector], better, offer);
            from[vector] = _mm512_mask_mov_epi64(from[vector], better, sender);
        }
    }
    assert_eq!(ballots.len(), mine.count_ones() as usize);
    for vector in 0..VECTORS {
        let (present, before) = split_mask(mine, vector);
        let next = _mm512_or_si512(_mm512_andnot_si512(parent, best[vector]), from[vector]);
        let stored = ((1u32 << present.count_ones()) - 1) as u8;
        // SAFETY: `ballots` has a word for each bit of `mine`, and the mask selects those of this vector.
        unsafe {
            let place = ballots.as_mut_ptr().add(before).cast();
            _mm512_mask_storeu_epi64(place, stored, _mm512_maskz_compress_epi64(present, next));
        }
    }
    for lane in set_bits(mine & second_hand(&best, hearing.neighbours)) {
        ballots[(mine & ((1 << lane) - 1)).count_ones() as usize] = hearing.vote_with_care(lane);
    }
}

/// The 8 bits of `topics` that belong to `vector`, and the count of the bits before them.
#[inline(always)]
fn split_mask(topics: u64, vector: usize) -> (u8, usize) {
    ((topics >> (8 * vector)) as u8, (topics & ((1 << (8 * vector)) - 1)).count_ones() as usize)
}

/// A bit for each lane whose offer came to its sender from another of the `neighbours`, which line
/// 7 of Algorithm 5 rules out.
#[inline]
#[target_feature(enable = "avx512f")]
fn second_hand(best: &[__m512i; VECTORS], neighbours: &[u32]) -> u64 {
    let low_halves = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
    let mut parents = [_mm512_setzero_si512(); VECTORS.div_ceil(2)];
    let mut relayed = [0; VECTORS.div_ceil(2)];
    for pair in 0..parents.len() {
        let lows =
            _mm512_permutex2var_epi32(best[2 * pair], low_halves, best[(2 * pair + 1) % VECTORS]);
        parents[pair] = _mm512_and_si512(lows, _mm512_set1_epi32(PARENT as i32));
        relayed[pair] = _mm512_test_epi32_mask(lows, _mm512_set1_epi32((HOPS - HOP) as i32));
    }
    let mut cleared = relayed;
    for &neighbour in neighbours {
        for (cleared, &parents) in cleared.iter_mut().zip(&parents) {
            *cleared = _mm512_mask_cmpneq_epi32_mask(
                *cleared,
                parents,
                _mm512_set1_epi32(neighbour as i32),
            );
        }
    }
    cast::<_, u64>(relayed) ^ cast::<_, u64>(cleared)
}
