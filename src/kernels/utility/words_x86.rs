//! Rows of two words, as the high pattern has, in vector registers.

use super::overlap::Sifted;
use super::words::BITS;
use crate::engine::{Node, prefetch};
use crate::kernels::scan_x86::{chosen_first, load16, store_chosen, store8};
use bytemuck::cast;
use std::arch::x86_64::*;

/// Keeps the nodes that have one of `mine` among their two tags, and returns their count.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,bmi2,popcnt")]
pub fn sift_pairs_avx512(tags: &[u8], mine: [u8; 2], nodes: &[Node], sifted: &mut Sifted) -> usize {
    // A gather reads 4 bytes, which is why the tags end with spare ones.
    let readable = _mm512_set1_epi32((tags.len() / 2).saturating_sub(1) as i32);
    let crossed = _mm512_set1_epi32(i32::from_le_bytes([mine[0], mine[1], mine[1], mine[0]]));
    let twice =
        _mm512_broadcast_i32x4(_mm_setr_epi8(0, 1, 0, 1, 4, 5, 4, 5, 8, 9, 8, 9, 12, 13, 12, 13));
    let mut places = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    let (mut at, mut kept) = (0, 0);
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
        let chosen = _mm512_mask_test_epi32_mask(present, equal, equal);
        store_chosen(&mut sifted.places[kept..], chosen, places);
        kept += store_chosen(&mut sifted.nodes[kept..], chosen, lanes);
        places = _mm512_add_epi32(places, _mm512_set1_epi32(16));
        at += 16;
    }
    kept
}

/// The same, for at least 8 nodes. `sifted` needs room for 8 more than all.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub fn sift_pairs_avx2(tags: &[u8], mine: [u8; 2], nodes: &[Node], sifted: &mut Sifted) -> usize {
    let (pairs, mine) = (tags.as_chunks::<2>().0, mine.map(|tag| _mm_set1_epi8(tag as i8)));
    let (kept_nodes, places) = (&mut sifted.nodes[..], &mut sifted.places[..]);
    let (mut next, mut kept) = (0, 0);
    while next < nodes.len() {
        // The last 8 overlap those before them.
        let at = next.min(nodes.len() - 8);
        let eight: &[Node; 8] = nodes[at..].first_chunk().expect("8 nodes are left");
        // Many processors without AVX-512 gather more slowly than this.
        let tag = |lane: usize| i16::from_le_bytes(pairs[eight[lane].index()]);
        let theirs = _mm_setr_epi16(tag(0), tag(1), tag(2), tag(3), tag(4), tag(5), tag(6), tag(7));
        let equal = _mm_or_si128(_mm_cmpeq_epi8(theirs, mine[0]), _mm_cmpeq_epi8(theirs, mine[1]));
        let none = _mm_cmpeq_epi16(equal, _mm_setzero_si128());
        let chosen = !_mm_movemask_epi8(_mm_packs_epi16(none, none)) as u8 & 0xff << (next - at);
        let order = chosen_first(chosen);
        store8(kept_nodes, kept, _mm256_permutevar8x32_epi32(cast(*eight), order));
        store8(places, kept, _mm256_add_epi32(order, _mm256_set1_epi32(at as i32)));
        kept += chosen.count_ones() as usize;
        next += 8;
    }
    kept
}

/// Scores rows of two words, eight at a time. Returns how many it scored: all or none.
#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512vpopcntdq")]
pub fn score_pairs(
    rows: &[[u64; 2]],
    me: Node,
    (nodes, ahead): (&[Node], &[Node]),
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
