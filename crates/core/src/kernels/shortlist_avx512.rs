//! The shortlist in AVX-512: candidates that reach the floor queue up behind the list, and each
//! entry then finds its place by counting those that beat it. Nothing branches on a utility.

use super::Shortlist;
use super::scan_x86::{absent_from, load16, store_chosen};
use crate::engine::{Node, set_bits};
use bytemuck::cast;
use std::arch::x86_64::*;

/// The most entries of the list and its queue together, so that one word has a bit for each.
const RANKED_MAX: usize = 64;
pub(super) const SLOTS_MAX: usize = RANKED_MAX - 24;

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,popcnt")]
pub(super) fn consider(
    list: &mut Shortlist,
    candidates: &[Node],
    utilities: &[f64],
    barred: &[Node],
) {
    assert_eq!(candidates.len(), utilities.len());
    let mut at = 0;
    while at < candidates.len() {
        let (floor, floor_tie) = list.floor();
        let (floor, floor_tie) = (_mm512_set1_pd(floor), _mm512_set1_epi32(floor_tie as i32));
        let mut end = list.len;
        while at < candidates.len() && end + 16 <= RANKED_MAX {
            let (nodes, present) = load16(candidates, at, _mm512_setzero_si512());
            let halves = load_halves(&utilities[at..], present);
            let above = join(halves.map(|half| _mm512_cmp_pd_mask::<_CMP_GT_OQ>(half, floor)));
            let level = join(halves.map(|half| _mm512_cmp_pd_mask::<_CMP_EQ_OQ>(half, floor)));
            let passed = present
                & (above
                    | _mm512_mask_cmpge_epu32_mask(
                        level,
                        permute32(list.tie_key, nodes),
                        floor_tie,
                    ));
            end = enqueue(list, end, passed, nodes, halves);
            at += 16;
        }
        end = strike_out(list, end, barred);
        if end > list.len {
            rank(list, end);
        }
    }
}

#[inline(always)]
fn join([low, high]: [u8; 2]) -> u16 {
    u16::from(low) | u16::from(high) << 8
}

/// The first 16 of `utilities`, as far as `present` says that there are any.
#[inline]
#[target_feature(enable = "avx512f")]
fn load_halves(utilities: &[f64], present: u16) -> [__m512d; 2] {
    let present = present & ((1u32 << utilities.len().min(16)) - 1) as u16;
    // SAFETY: the masks leave out every lane beyond `utilities`.
    unsafe {
        let high = _mm512_maskz_loadu_pd((present >> 8) as u8, utilities.as_ptr().wrapping_add(8));
        [_mm512_maskz_loadu_pd(present as u8, utilities.as_ptr()), high]
    }
}

/// `engine::random::permute32` in every lane.
#[inline]
#[target_feature(enable = "avx512f")]
fn permute32(key: u64, lanes: __m512i) -> __m512i {
    let splat = |word: u32| _mm512_set1_epi32(word as i32);
    let lanes = _mm512_xor_si512(lanes, splat(key as u32));
    let lanes = _mm512_mullo_epi32(
        _mm512_xor_si512(lanes, _mm512_srli_epi32::<16>(lanes)),
        splat(0x85eb_ca6b),
    );
    let lanes = _mm512_add_epi32(lanes, splat((key >> 32) as u32));
    let lanes = _mm512_mullo_epi32(
        _mm512_xor_si512(lanes, _mm512_srli_epi32::<13>(lanes)),
        splat(0xc2b2_ae35),
    );
    _mm512_xor_si512(lanes, _mm512_srli_epi32::<16>(lanes))
}

/// Appends the `chosen` lanes to the queue that ends at `end`, and returns its new end.
#[inline]
#[target_feature(enable = "avx512f,bmi2,popcnt")]
fn enqueue(
    list: &mut Shortlist,
    end: usize,
    chosen: u16,
    nodes: __m512i,
    halves: [__m512d; 2],
) -> usize {
    let mut at = end;
    for (half, chosen) in halves.into_iter().zip(chosen.to_le_bytes()) {
        let (slots, front) =
            (&mut list.utilities[at..][..8], _bzhi_u32(0xff, chosen.count_ones()) as u8);
        // SAFETY: `slots` holds a whole vector.
        unsafe {
            _mm512_mask_storeu_pd(slots.as_mut_ptr(), front, _mm512_maskz_compress_pd(chosen, half))
        };
        at += chosen.count_ones() as usize;
    }
    end + store_chosen(&mut list.nodes[end..], chosen, nodes)
}

/// Drops from the queue what is barred or already listed, and returns its new end.
#[inline]
#[target_feature(enable = "avx512f,bmi2,popcnt")]
fn strike_out(list: &mut Shortlist, end: usize, barred: &[Node]) -> usize {
    let (mut at, mut kept) = (list.len, list.len);
    while at < end {
        let (nodes, present) = load16(&list.nodes[..end], at, _mm512_setzero_si512());
        let halves = load_halves(&list.utilities[at..end], present);
        let chosen =
            absent_from(barred, nodes, present) & absent_from(list.nodes(), nodes, present);
        kept = enqueue(list, kept, chosen, nodes, halves);
        at += 16;
    }
    kept
}

/// Sorts the first `end` entries, drops repeats, and keeps as many as there are slots.
#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512vl,bmi1,bmi2,popcnt")]
fn rank(list: &mut Shortlist, end: usize) {
    let utilities: [u64; RANKED_MAX] =
        cast(*list.utilities.first_chunk::<RANKED_MAX>().expect("room to spare"));
    let nodes: [Node; RANKED_MAX] = *list.nodes.first_chunk().expect("room to spare");
    let mut ties = [[0u32; 16]; RANKED_MAX / 16];
    for (ties, &nodes) in ties.iter_mut().zip(nodes.as_chunks::<16>().0).take(end.div_ceil(16)) {
        *ties = cast(permute32(list.tie_key, cast(nodes)));
    }
    let (ties, one) = (ties.as_flattened(), _mm512_set1_epi64(1));
    // Repeats have the same rank, so they overwrite each other, and leave a gap behind them.
    let (mut entry_of_rank, mut ranks_used) = ([0u8; RANKED_MAX], 0u64);
    for first in (0..end).step_by(8) {
        let my_utilities: __m512i = cast(utilities.as_chunks::<8>().0[first / 8]);
        let my_ties: __m256i = cast(ties.as_chunks::<8>().0[first / 8]);
        let mut ranks = _mm256_setzero_si256();
        for (&utility, &tie) in utilities[..end].iter().zip(ties) {
            // Utilities are not negative, so their bits order as they do, and a won tie can add 1.
            let (utility, wins_tie) = (
                _mm512_set1_epi64(utility as i64),
                _mm256_cmpgt_epu32_mask(_mm256_set1_epi32(tie as i32), my_ties),
            );
            let beats = _mm512_cmpgt_epi64_mask(
                _mm512_mask_add_epi64(utility, wins_tie, utility, one),
                my_utilities,
            );
            ranks = _mm256_mask_add_epi32(ranks, beats, ranks, _mm256_set1_epi32(1));
        }
        for (entry, rank) in (first..end).zip(cast::<_, [u32; 8]>(ranks)) {
            entry_of_rank[rank as usize % RANKED_MAX] = entry as u8;
            ranks_used |= 1 << rank;
        }
    }
    list.len = list.slots.min(ranks_used.count_ones() as usize);
    let slots =
        list.utilities[..list.len].iter_mut().zip(&mut list.ties[..]).zip(&mut list.nodes[..]);
    for (((utility, tie), node), rank) in slots.zip(set_bits(ranks_used)) {
        let entry = usize::from(entry_of_rank[rank]) % RANKED_MAX;
        (*utility, *tie, *node) = (f64::from_bits(utilities[entry]), ties[entry], nodes[entry]);
    }
}
