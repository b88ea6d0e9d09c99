//! Newscast's merge in AVX-512, by a bitonic sorting network.

use super::Descriptor;
use super::freshest::{AGE_MAX, SCRAMBLE, UNSCRAMBLE};
use super::scan_x86::{absent_from, load16, store_chosen};
use crate::engine::Node;
use bytemuck::cast;
use std::arch::x86_64::*;

/// Orders each pair of lanes `STRIDE` apart. The lanes of `upper` take the greater value.
#[inline]
#[target_feature(enable = "avx512f")]
fn exchange<const STRIDE: u32>(values: __m512i, upper: u16) -> __m512i {
    let partners = match STRIDE {
        1 => _mm512_shuffle_epi32::<0b10_11_00_01>(values),
        2 => _mm512_shuffle_epi32::<0b01_00_11_10>(values),
        4 => _mm512_shuffle_i32x4::<0b10_11_00_01>(values, values),
        _ => _mm512_shuffle_i32x4::<0b01_00_11_10>(values, values),
    };
    _mm512_mask_max_epu32(_mm512_min_epu32(values, partners), upper, values, partners)
}

/// Sorts values that rise and then fall: ascending if `flip` is 0, descending if it is all ones.
#[inline]
#[target_feature(enable = "avx512f")]
fn sort_bitonic(values: __m512i, flip: u16) -> __m512i {
    let values = exchange::<4>(exchange::<8>(values, 0xff00 ^ flip), 0xf0f0 ^ flip);
    exchange::<1>(exchange::<2>(values, 0xcccc ^ flip), 0xaaaa ^ flip)
}

#[inline]
#[target_feature(enable = "avx512f")]
fn sort(values: __m512i, flip: u16) -> __m512i {
    let twos = exchange::<1>(values, 0x6666);
    let fours = exchange::<1>(exchange::<2>(twos, 0x3c3c), 0x5a5a);
    let eights = exchange::<1>(exchange::<2>(exchange::<4>(fours, 0x0ff0), 0x33cc), 0x55aa);
    sort_bitonic(eights, flip)
}

/// The lower and the upper half of an ascending and a descending register, both ascending.
#[inline]
#[target_feature(enable = "avx512f")]
fn merge(rising: __m512i, falling: __m512i) -> (__m512i, __m512i) {
    let (low, high) = (_mm512_min_epu32(rising, falling), _mm512_max_epu32(rising, falling));
    (sort_bitonic(low, 0), sort_bitonic(high, 0))
}

/// Fills `view` from the 32 freshest entries, with one for each node. Returns `false` if those name
/// too few nodes, and the portable code must then do the job.
#[inline]
#[target_feature(enable = "avx512f,avx512cd,bmi2,popcnt")]
pub(super) fn keep_freshest(
    me: Node,
    salt: u32,
    heard: &[Descriptor],
    view: &mut [Descriptor],
) -> bool {
    if view.len() > 28 {
        return false;
    }
    let splat = |word: u32| _mm512_set1_epi32(word as i32);
    let (node_bits, gone) = (splat(Node::MASK), splat(u32::MAX));
    let with_age_of =
        |entries, nodes| _mm512_ternarylogic_epi32::<0b1100_1010>(node_bits, nodes, entries);
    let ranks_from = |at| {
        let entries = load16(heard, at, splat(me.0)).0;
        let ages =
            _mm512_cmpneq_epi32_mask(_mm512_srli_epi32::<{ Node::BITS }>(entries), splat(AGE_MAX));
        let older = _mm512_mask_add_epi32(entries, ages, entries, splat(1 << Node::BITS));
        let scrambled = _mm512_mullo_epi32(_mm512_xor_si512(entries, splat(salt)), splat(SCRAMBLE));
        let others = _mm512_test_epi32_mask(_mm512_xor_si512(entries, splat(me.0)), node_bits);
        _mm512_mask_mov_epi32(gone, others, with_age_of(older, scrambled))
    };
    let (mut low, mut high) = merge(sort(ranks_from(0), 0), sort(ranks_from(16), !0));
    let mut at = 32;
    while at < heard.len() {
        (low, high) =
            merge(low, sort_bitonic(_mm512_min_epu32(high, sort(ranks_from(at), !0)), !0));
        at += 16;
    }
    let (low_nodes, high_nodes) =
        (_mm512_and_si512(low, node_bits), _mm512_and_si512(high, node_bits));
    let first_of_node = |ranks, nodes| {
        let earlier = _mm512_conflict_epi32(nodes);
        _mm512_mask_testn_epi32_mask(_mm512_cmpneq_epi32_mask(ranks, gone), earlier, earlier)
    };
    let from_low = first_of_node(low, low_nodes);
    let from_high =
        absent_from(&cast::<_, [Node; 16]>(low_nodes), high_nodes, first_of_node(high, high_nodes));
    let chosen = u32::from(from_low) | u32::from(from_high) << 16;
    if (chosen.count_ones() as usize) < view.len() {
        return false;
    }
    let chosen = _pdep_u32((1 << view.len()) - 1, chosen);
    let entries = |ranks| {
        with_age_of(
            ranks,
            _mm512_xor_si512(_mm512_mullo_epi32(ranks, splat(UNSCRAMBLE)), splat(salt)),
        )
    };
    let taken = store_chosen(view, chosen as u16, entries(low));
    store_chosen(&mut view[taken..], (chosen >> 16) as u16, entries(high));
    true
}
