//! Rows of two words, as the high pattern has, in vector registers.

use super::words::BITS;
use crate::engine::{Node, prefetch};
use crate::kernels::scan_x86::load16;
use bytemuck::cast;
use std::arch::x86_64::*;

/// A bit for each of up to 64 nodes that has one of `mine` among its two tags. A *tag* is the low
/// byte of the number of a bucket in which the node has topics.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,bmi2,popcnt")]
pub(super) fn sift_pairs_avx512(tags: &[u8], mine: [u8; 2], nodes: &[Node]) -> u64 {
    // A gather reads 4 bytes, which is why the tags end with spare ones.
    let readable = _mm512_set1_epi32((tags.len() / 2).saturating_sub(1) as i32);
    let crossed = _mm512_set1_epi32(i32::from_le_bytes([mine[0], mine[1], mine[1], mine[0]]));
    let twice =
        _mm512_broadcast_i32x4(_mm_setr_epi8(0, 1, 0, 1, 4, 5, 4, 5, 8, 9, 8, 9, 12, 13, 12, 13));
    let (mut at, mut passed) = (0, 0);
    while at < nodes.len() {
        let (lanes, present) = load16(nodes, at, _mm512_setzero_si512());
        let inside = _mm512_mask_cmplt_epu32_mask(present, lanes, readable);
        // SAFETY: the mask selects only lanes whose 4 bytes lie inside `tags`.
        let theirs = unsafe {
            _mm512_mask_i32gather_epi32::<2>(
                _mm512_setzero_si512(),
                inside,
                lanes,
                tags.as_ptr().cast(),
            )
        };
        let equal =
            _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(_mm512_shuffle_epi8(theirs, twice), crossed));
        passed |= u64::from(_mm512_mask_test_epi32_mask(present, equal, equal)) << at;
        at += 16;
    }
    passed
}

/// As `sift_pairs_avx512`, for at least 8 nodes.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn sift_pairs_avx2(tags: &[u8], mine: [u8; 2], nodes: &[Node]) -> u64 {
    let (pairs, mine) = (tags.as_chunks::<2>().0, mine.map(|tag| _mm_set1_epi8(tag as i8)));
    let (mut next, mut passed) = (0, 0);
    while next < nodes.len() {
        // The last 8 overlap those before them.
        let at = next.min(nodes.len() - 8);
        let eight: &[Node; 8] = nodes[at..].first_chunk().expect("8 nodes are left");
        // Many processors without AVX-512 gather more slowly than this.
        let tag = |lane: usize| i16::from_le_bytes(pairs[eight[lane].index()]);
        let theirs = _mm_setr_epi16(tag(0), tag(1), tag(2), tag(3), tag(4), tag(5), tag(6), tag(7));
        let equal = _mm_or_si128(_mm_cmpeq_epi8(theirs, mine[0]), _mm_cmpeq_epi8(theirs, mine[1]));
        let none = _mm_cmpeq_epi16(equal, _mm_setzero_si128());
        passed |= u64::from(!_mm_movemask_epi8(_mm_packs_epi16(none, none)) as u8) << at;
        next += 8;
    }
    passed
}

/// Scores rows of two words, eight at a time, where every node has `total` topics of one rate.
/// Returns how many it scored: all, or none if there are fewer than 8.
#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512vpopcntdq")]
pub(super) fn score_pairs(
    rows: &[[u64; 2]],
    me: Node,
    nodes: &[Node],
    ahead: &[Node],
    total: u64,
    utilities: &mut [f64],
) -> usize {
    let Some(last) = nodes.len().checked_sub(8) else { return 0 };
    let (ahead, utilities) = (&ahead[..nodes.len()], &mut utilities[..nodes.len()]);
    let splat = |word: u64| _mm512_set1_epi64(word as i64);
    let mine = rows[me.index()].map(|word| (splat(word), splat(word & BITS)));
    let mut at = 0;
    loop {
        ahead[at..at + 8].iter().for_each(|node| prefetch(rows, node.index()));
        let eight = &nodes[at..at + 8];
        let row = |at: usize| rows[eight[at].index()];
        let (even, odd) =
            (cast([row(0), row(2), row(4), row(6)]), cast([row(1), row(3), row(5), row(7)]));
        let mut shared = _mm512_setzero_si512();
        for theirs in [_mm512_unpacklo_epi64(even, odd), _mm512_unpackhi_epi64(even, odd)] {
            let mut both = _mm512_setzero_si512();
            // An unused word is 0, like an empty first bucket. Going backwards lets the real one win.
            for &(word, bits) in mine.iter().rev() {
                let same_bucket =
                    _mm512_testn_epi64_mask(_mm512_xor_si512(theirs, word), splat(!BITS));
                both = _mm512_mask_and_epi64(both, same_bucket, theirs, bits);
            }
            shared = _mm512_add_epi64(shared, _mm512_popcnt_epi64(both));
        }
        let shared = _mm512_cvtepi64_pd(shared);
        let scored: [f64; 8] =
            cast(_mm512_div_pd(shared, _mm512_sub_pd(_mm512_set1_pd(2.0 * total as f64), shared)));
        utilities[at..at + 8].copy_from_slice(&scored);
        if at == last {
            return nodes.len();
        }
        at = last.min(at + 8);
    }
}
