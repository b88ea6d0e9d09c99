//! One member's vote on a bucket of 50 topics in AVX2, with a lane for each topic.
//!
//! An offer carries its sender's place among the neighbours, in the bits that its parent's rank
//! leaves free. One comparison thus keeps both the best offer and its sender.

use super::audience::Seat;
use super::ballot::{self, HOP, HOPS, PARENT};
use super::word::{Hearing, LANES};
use crate::engine::{Lookups, Node, set_bits};
use crate::kernels::WORD_TOPICS;
use crate::kernels::scan_x86::low_halves;
use bytemuck::cast;
use std::arch::x86_64::*;

const VECTORS: usize = WORD_TOPICS.div_ceil(4) as usize;
/// AVX2 compares only signed words, so offers are held with this bit flipped.
const SIGN: u64 = 1 << 63;

/// Writes the member's ballots. Returns `false`, and writes nothing, if the group is so large that
/// a sender's place finds no room.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn vote(hearing: &Hearing<'_>, ballots: &mut [u64]) -> bool {
    let rank_bits = hearing.seats.len().next_power_of_two().ilog2().min(Node::BITS);
    if hearing.neighbours.len() >> (Node::BITS - rank_bits) != 0 {
        return false;
    }
    let (best, mine) = (least_offers(hearing, rank_bits), hearing.my_topics());
    let doubtful = barred_by_line_7(hearing, &best, rank_bits);
    let best: &[u64] = bytemuck::cast_slice(&best);
    for (lane, next) in set_bits(mine).zip(&mut *ballots) {
        let place = ((best[lane] & PARENT) >> rank_bits) as usize;
        let from = hearing.neighbours.get(place.wrapping_sub(1)).unwrap_or(&hearing.me);
        *next = ballot::with_parent(best[lane] ^ SIGN, *from);
    }
    for lane in set_bits(mine & doubtful) {
        ballots[(mine & ((1 << lane) - 1)).count_ones() as usize] = hearing.vote_with_care(lane);
    }
    true
}

/// The best offer in each lane, whatever its parent. Places count from 1, and the first wins a tie.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn least_offers(hearing: &Hearing<'_>, rank_bits: u32) -> [__m256i; VECTORS] {
    let me = _mm256_set1_epi64x((SIGN | u64::from(hearing.me)) as i64);
    let mut best = [me; VECTORS];
    for (best, &ids) in best.iter_mut().zip(hearing.topic_ids.as_chunks::<4>().0) {
        let offset = _mm_sub_epi32(_mm_set1_epi32(hearing.id.0 as i32), cast(ids));
        let remoteness = match hearing.lookups {
            Lookups::TwoWay => {
                _mm_xor_si128(_mm_slli_epi32::<1>(offset), _mm_srai_epi32::<31>(offset))
            }
            Lookups::OneWay => _mm_xor_si128(offset, _mm_set1_epi32(-1)),
        };
        *best = _mm256_xor_si256(_mm256_slli_epi64::<32>(_mm256_cvtepu32_epi64(remoteness)), me);
    }
    let mut padded;
    for (place, &neighbour) in (1u64..).zip(hearing.neighbours) {
        let Seat { topics, offset, .. } = hearing.seats[neighbour as usize];
        // The neighbour's offers, with one word before them.
        let offers: &[u64; LANES] = match (offset as usize).checked_sub(1) {
            Some(before) => hearing.offers[before..].first_chunk().expect("offers are padded"),
            None => {
                padded = [0; LANES];
                padded[1..].copy_from_slice(&hearing.offers[..LANES - 1]);
                &padded
            }
        };
        // Two lanes load from the last offer at or before the first lane. Whichever of the two
        // topics the neighbour has then gets its own offer, and this is faster than a permutation.
        let pair_at = |lane: usize| -> __m128i {
            let last = (topics << (63 - lane)).count_ones() as usize;
            // SAFETY: `last` is at most 51, and `offers` has 56.
            unsafe { _mm_loadu_si128(offers.as_ptr().add(last).cast()) }
        };
        let mark = _mm256_set1_epi64x((SIGN | place << rank_bits) as i64);
        // The top bits tell which lanes of the last vector are present; each step shifts in the next.
        let to_top = cast([0, 1, 2, 3].map(|lane| (63 - 4 * (VECTORS - 1) - lane) as u64));
        let mut present = _mm256_sllv_epi64(_mm256_set1_epi64x(topics as i64), to_top);
        for (vector, best) in best.iter_mut().enumerate().rev() {
            let offer = _mm256_set_m128i(pair_at(4 * vector + 2), pair_at(4 * vector));
            let offer = _mm256_xor_si256(offer, mark);
            let better = _mm256_and_si256(_mm256_cmpgt_epi64(*best, offer), present);
            *best = cast(_mm256_blendv_pd(cast(*best), cast(offer), cast(better)));
            present = _mm256_slli_epi64::<4>(present);
        }
    }
    best
}

/// A bit for each lane whose offer came to its sender from me or from another of my neighbours.
#[inline]
#[target_feature(enable = "avx2")]
fn barred_by_line_7(hearing: &Hearing<'_>, best: &[__m256i; VECTORS], rank_bits: u32) -> u64 {
    let splat = |word: u32| _mm256_set1_epi32(word as i32);
    let mut parents = [splat(0); VECTORS.div_ceil(2)];
    let mut found = parents;
    for pair in 0..parents.len() {
        let lows = low_halves(best[2 * pair], best[(2 * pair + 1) % VECTORS]);
        let first_hand =
            _mm256_cmpeq_epi32(_mm256_and_si256(lows, splat((HOPS - HOP) as u32)), splat(0));
        parents[pair] =
            _mm256_or_si256(_mm256_and_si256(lows, splat((1 << rank_bits) - 1)), first_hand);
        found[pair] = _mm256_cmpeq_epi32(parents[pair], splat(hearing.me));
    }
    for &neighbour in hearing.neighbours {
        for (found, &parents) in found.iter_mut().zip(&parents) {
            *found = _mm256_or_si256(*found, _mm256_cmpeq_epi32(parents, splat(neighbour)));
        }
    }
    found.iter().rev().fold(0, |bits, &found| bits << 8 | _mm256_movemask_ps(cast(found)) as u64)
}
