//! The scans in AVX-512 and AVX2, and loads of part of a vector.

use super::scan::Flanks;
use crate::engine::Node;
use bytemuck::{Pod, cast};
use std::arch::x86_64::*;

/// Up to 16 items of 32 bits from `items[at..]`, with a mask of the lanes that hold one.
/// The other lanes come from `filler`.
#[inline]
#[target_feature(enable = "avx512f,bmi2")]
pub(super) fn load16<T: Pod>(items: &[T], at: usize, filler: __m512i) -> (__m512i, u16) {
    const { assert!(size_of::<T>() == 4) };
    let present = _bzhi_u32(0xffff, items.len().saturating_sub(at).min(16) as u32) as u16;
    // SAFETY: the mask selects only lanes that lie inside `items`.
    (
        unsafe { _mm512_mask_loadu_epi32(filler, present, items.as_ptr().wrapping_add(at).cast()) },
        present,
    )
}

/// Writes the lanes that `chosen` selects to the front of `items`, and returns their count.
#[inline]
#[target_feature(enable = "avx512f,bmi2,popcnt")]
pub(super) fn store_chosen<T: Pod>(items: &mut [T], chosen: u16, lanes: __m512i) -> usize {
    const { assert!(size_of::<T>() == 4) };
    let count = chosen.count_ones();
    let (items, front) = (&mut items[..count as usize], _bzhi_u32(0xffff, count) as u16);
    // SAFETY: the mask selects as many lanes as `items` has.
    unsafe {
        _mm512_mask_storeu_epi32(
            items.as_mut_ptr().cast(),
            front,
            _mm512_maskz_compress_epi32(chosen, lanes),
        )
    };
    count as usize
}

/// Looks up 16 numbers in a bitset, and returns the mask of the `present` lanes whose bit is set.
/// Each of `words` takes `BYTES`, and starts with 32 bits of the bitset.
#[inline]
#[target_feature(enable = "avx512f")]
pub(super) fn probe16<T: Pod, const BYTES: i32>(words: &[T], lanes: __m512i, present: u16) -> u16 {
    const { assert!(size_of::<T>() == BYTES as usize && BYTES >= 4) };
    let places = _mm512_srli_epi32::<5>(lanes);
    let inside =
        _mm512_mask_cmplt_epu32_mask(present, places, _mm512_set1_epi32(words.len() as i32));
    // SAFETY: the mask selects only lanes whose word lies inside `words`.
    let found = unsafe {
        _mm512_mask_i32gather_epi32::<BYTES>(
            _mm512_setzero_si512(),
            inside,
            places,
            words.as_ptr().cast(),
        )
    };
    _mm512_test_epi32_mask(_mm512_rorv_epi32(found, lanes), _mm512_set1_epi32(1))
}

/// As `probe16`, for 8 numbers, which must all lie within the bitset.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn probe8<T: Pod, const BYTES: i32>(words: &[T], lanes: __m256i) -> u32 {
    const { assert!(size_of::<T>() == BYTES as usize && BYTES >= 4) };
    let last = _mm256_set1_epi32(words.len().checked_sub(1).expect("there is a word") as i32);
    let places = _mm256_min_epu32(_mm256_srli_epi32::<5>(lanes), last);
    // SAFETY: no place is past the last word.
    let found = unsafe { _mm256_i32gather_epi32::<BYTES>(words.as_ptr().cast(), places) };
    let to_the_top = _mm256_andnot_si256(lanes, _mm256_set1_epi32(31));
    _mm256_movemask_ps(cast(_mm256_sllv_epi32(found, to_the_top))) as u32
}

/// The mask of the `present` lanes that hold none of `nodes`.
#[inline]
#[target_feature(enable = "avx512f")]
pub(super) fn absent_from(nodes: &[Node], lanes: __m512i, present: u16) -> u16 {
    // Two chains of masks, so that neither waits long for the other.
    let (pairs, odd) = nodes.as_chunks::<2>();
    let differs = |mask, node: Node| {
        _mm512_mask_cmpneq_epi32_mask(mask, lanes, _mm512_set1_epi32(node.0 as i32))
    };
    let mut masks = [present, odd.first().map_or(present, |&node| differs(present, node))];
    for &[first, second] in pairs {
        masks = [differs(masks[0], first), differs(masks[1], second)];
    }
    masks[0] & masks[1]
}

#[inline]
#[target_feature(enable = "avx512f,bmi2")]
pub(super) fn contains_avx512(nodes: &[Node], wanted: Node) -> bool {
    let (wanted, mut found, mut at) = (_mm512_set1_epi32(wanted.0 as i32), 0, 0);
    loop {
        let (lanes, present) = load16(nodes, at, wanted);
        found |= _mm512_mask_cmpeq_epi32_mask(present, lanes, wanted);
        at += 16;
        if at >= nodes.len() {
            return found != 0;
        }
    }
}

#[inline]
#[target_feature(enable = "avx512f,avx2,bmi2")]
pub(super) fn flanks_avx512(nodes: &[Node], search: Flanks) -> (Node, Node) {
    let [up, below, skip, also] =
        [search.up, search.down.wrapping_sub(1), search.skip.0, search.also.0]
            .map(|word| _mm512_set1_epi32(word as i32));
    let (mut above_least, mut below_least) =
        (_mm512_sub_epi32(also, up), _mm512_sub_epi32(below, also));
    let mut visit = |lanes| {
        let counted = _mm512_cmpneq_epi32_mask(lanes, skip);
        above_least =
            _mm512_mask_min_epu32(above_least, counted, above_least, _mm512_sub_epi32(lanes, up));
        below_least = _mm512_mask_min_epu32(
            below_least,
            counted,
            below_least,
            _mm512_sub_epi32(below, lanes),
        );
    };
    let (whole, rest) = nodes.as_chunks::<16>();
    visit(load16(rest, 0, skip).0);
    for &chunk in whole {
        visit(cast(chunk));
    }
    let halve = |lanes| {
        _mm256_min_epu32(_mm512_castsi512_si256(lanes), _mm512_extracti64x4_epi64::<1>(lanes))
    };
    least_of_both(halve(above_least), halve(below_least), search)
}

/// The nodes nearest above `search.up` and below `search.down`, from lanes of distances.
#[inline]
#[target_feature(enable = "avx2")]
fn least_of_both(above: __m256i, below: __m256i, search: Flanks) -> (Node, Node) {
    let both =
        _mm256_min_epu32(_mm256_unpacklo_epi32(above, below), _mm256_unpackhi_epi32(above, below));
    let both = _mm_min_epu32(_mm256_castsi256_si128(both), _mm256_extracti128_si256::<1>(both));
    let both = _mm_cvtsi128_si64(_mm_min_epu32(both, _mm_unpackhi_epi64(both, both))) as u64;
    (
        Node(search.up.wrapping_add(both as u32)),
        Node(search.down.wrapping_sub(1).wrapping_sub((both >> 32) as u32)),
    )
}

#[inline]
#[target_feature(enable = "avx512f,bmi2,popcnt")]
pub(super) fn without_avx512(nodes: &[Node], others: &[Node], kept: &mut [Node]) -> usize {
    let (mut at, mut len) = (0, 0);
    while at < nodes.len() {
        let (lanes, present) = load16(nodes, at, _mm512_setzero_si512());
        len += store_chosen(&mut kept[len..], absent_from(others, lanes, present), lanes);
        at += 16;
    }
    len
}

#[inline]
#[target_feature(enable = "avx512f,bmi2")]
pub(super) fn append_avx512<U: Pod>(list: &mut Vec<U>, items: &[u32], mask: u32) {
    list.reserve(items.len() + 16);
    let (len, mut at) = (list.len(), 0);
    loop {
        let lanes = _mm512_and_si512(
            load16(items, at, _mm512_setzero_si512()).0,
            _mm512_set1_epi32(mask as i32),
        );
        // SAFETY: `U` has 32 bits, and there is room for 16 more than all the items.
        unsafe { _mm512_storeu_si512(list.as_mut_ptr().add(len + at).cast(), lanes) };
        at += 16;
        if at >= items.len() {
            // SAFETY: all the new items are written, and any bits are a valid `U`.
            return unsafe { list.set_len(len + items.len()) };
        }
    }
}

/// For each pattern of 8 bits, the places of its ones.
static ONES: [[u8; 8]; 256] = {
    let mut ones = [[0; 8]; 256];
    let mut at = 0;
    while at < 256 * 8 {
        let (pattern, bit) = (at / 8, at % 8);
        if pattern >> bit & 1 == 1 {
            ones[pattern][(pattern & ((1 << bit) - 1)).count_ones() as usize] = bit as u8;
        }
        at += 1;
    }
    ones
};

/// The indices with which `_mm256_permutevar8x32_epi32` moves the `chosen` lanes to the front.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn chosen_first(chosen: u8) -> __m256i {
    _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(ONES[usize::from(chosen)])))
}

/// The low 32 bits of each of 8 words.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn low_halves(first: __m256i, second: __m256i) -> __m256i {
    let lows = _mm256_shuffle_ps::<0b10_00_10_00>(cast(first), cast(second));
    _mm256_permute4x64_epi64::<0b11_01_10_00>(cast(lows))
}

/// Overwrites 8 items of 32 bits from `items[at..]`.
#[inline(always)]
pub(super) fn store8<T: Pod>(items: &mut [T], at: usize, lanes: __m256i) {
    items[at..at + 8].copy_from_slice(&cast::<_, [T; 8]>(lanes));
}

/// Shows `visit` all of 8 or more `items`, 8 at a time, each vector with its place. The last
/// overlaps the one before it.
#[inline]
#[target_feature(enable = "avx2")]
fn overlapping(items: &[u32], mut visit: impl FnMut(usize, __m256i)) {
    let last = items.len().checked_sub(8).expect("there are 8 items");
    // SAFETY: 8 items follow each place up to `last`.
    let mut visit =
        |at: usize| visit(at, unsafe { _mm256_loadu_si256(items.as_ptr().add(at).cast()) });
    visit(0);
    // Most lists are tables or samples, which need no loop.
    if last > 8 {
        (1..last.div_ceil(8)).for_each(|vector| visit(8 * vector));
    }
    visit(last);
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn contains_avx2(nodes: &[Node], wanted: Node) -> bool {
    let mut found = _mm256_setzero_si256();
    overlapping(bytemuck::cast_slice(nodes), |_, lanes| {
        found =
            _mm256_or_si256(found, _mm256_cmpeq_epi32(lanes, _mm256_set1_epi32(wanted.0 as i32)));
    });
    _mm256_movemask_epi8(found) != 0
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn flanks_avx2(nodes: &[Node], search: Flanks) -> (Node, Node) {
    let [up, below, skip, also] =
        [search.up, search.down.wrapping_sub(1), search.skip.0, search.also.0]
            .map(|word| _mm256_set1_epi32(word as i32));
    let (mut above_least, mut below_least) =
        (_mm256_sub_epi32(also, up), _mm256_sub_epi32(below, also));
    overlapping(bytemuck::cast_slice(nodes), |_, lanes| {
        let skipped = _mm256_cmpeq_epi32(lanes, skip);
        above_least =
            _mm256_min_epu32(above_least, _mm256_or_si256(_mm256_sub_epi32(lanes, up), skipped));
        below_least =
            _mm256_min_epu32(below_least, _mm256_or_si256(_mm256_sub_epi32(below, lanes), skipped));
    });
    least_of_both(above_least, below_least, search)
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn append_avx2<U: Pod>(list: &mut Vec<U>, items: &[u32], mask: u32) {
    list.reserve(items.len() + 8);
    let end = list.as_mut_ptr().wrapping_add(list.len());
    // SAFETY: `U` has 32 bits, and there is room for 8 more than all the items.
    overlapping(items, |at, lanes| unsafe {
        _mm256_storeu_si256(
            end.add(at).cast(),
            _mm256_and_si256(lanes, _mm256_set1_epi32(mask as i32)),
        );
    });
    // SAFETY: all the new items are written, and any bits are a valid `U`.
    unsafe { list.set_len(list.len() + items.len()) };
}

/// Up to 8 items of 32 bits from `items[at..]`. The other lanes are 0.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn load8<T: Pod>(items: &[T], at: usize) -> __m256i {
    const { assert!(size_of::<T>() == 4) };
    let left = _mm256_set1_epi32(items.len().saturating_sub(at).min(8) as i32);
    let present = _mm256_cmpgt_epi32(left, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    // SAFETY: the mask selects only lanes that lie inside `items`.
    unsafe { _mm256_maskload_epi32(items.as_ptr().wrapping_add(at).cast(), present) }
}

#[inline]
#[target_feature(enable = "avx2,bmi2,popcnt")]
pub(super) fn without_avx2(nodes: &[Node], others: &[Node], kept: &mut [Node]) -> usize {
    let (mut at, mut len) = (0, 0);
    while at < nodes.len() {
        let (low, high) = (load8(nodes, at), load8(nodes, at + 8));
        let (mut found_low, mut found_high) = (_mm256_setzero_si256(), _mm256_setzero_si256());
        for other in others {
            let other = _mm256_set1_epi32(other.0 as i32);
            found_low = _mm256_or_si256(found_low, _mm256_cmpeq_epi32(low, other));
            found_high = _mm256_or_si256(found_high, _mm256_cmpeq_epi32(high, other));
        }
        let found = _mm256_movemask_ps(cast(found_low)) | _mm256_movemask_ps(cast(found_high)) << 8;
        let chosen = _bzhi_u32(!found as u32, (nodes.len() - at).min(16) as u32) as u16;
        for (lanes, chosen) in [(low, chosen as u8), (high, (chosen >> 8) as u8)] {
            store8(kept, len, _mm256_permutevar8x32_epi32(lanes, chosen_first(chosen)));
            len += chosen.count_ones() as usize;
        }
        at += 16;
    }
    len
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn at_least_avx2(values: &[f64], floor: f64) -> u64 {
    let last = *values.last_chunk().expect("there are 8 values");
    let reach = |eight: [f64; 8]| {
        let [low, high]: [__m256d; 2] = cast(eight);
        let bits =
            |four| _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_GE_OQ>(four, _mm256_set1_pd(floor)));
        (bits(low) | bits(high) << 4) as u64
    };
    // The last 8 overlap those before them.
    let mut bits = reach(last) << (values.len() - 8);
    for (at, &eight) in values.as_chunks::<8>().0.iter().enumerate() {
        bits |= reach(eight) << (8 * at);
    }
    bits
}
