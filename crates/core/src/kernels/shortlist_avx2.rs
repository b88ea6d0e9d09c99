//! The shortlist in AVX2: vectors pass over what is below the floor, barred or listed, and the few
//! that are left are inserted one by one.

use super::Shortlist;
use super::scan_x86::{chosen_first, low_halves, store8};
use crate::engine::Node;
use crate::engine::random::permute32;
use bytemuck::cast;
use std::arch::x86_64::*;

/// Candidates that may yet be listed, and their places among all.
#[derive(Default)]
pub(super) struct Contenders {
    nodes: Vec<Node>,
    places: Vec<u32>,
}

/// `Shortlist::consider` for 8 candidates or more.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn consider(
    list: &mut Shortlist,
    candidates: &[Node],
    utilities: &[f64],
    barred: &[Node],
) {
    if list.contenders.nodes.len() < candidates.len() + 16 {
        list.contenders.nodes.resize(candidates.len() + 16, Node::NONE);
        list.contenders.places.resize(candidates.len() + 16, 0);
    }
    let count = reach_floor(list, candidates, utilities);
    for contender in 0..strike_out(list, count, barred) {
        let at = list.contenders.places[contender] as usize;
        if let Some(merit) = list.merit_if_enough(candidates[at], utilities[at]) {
            list.insert(candidates[at], merit);
        }
    }
}

/// Makes contenders of the candidates that reach the floor, and returns their count.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn reach_floor(list: &mut Shortlist, candidates: &[Node], utilities: &[f64]) -> usize {
    let ((floor, floor_tie), key) = (list.floor(), list.tie_key);
    let (floor, floor_tie) = (_mm256_set1_pd(floor), _mm256_set1_epi32(floor_tie as i32));
    let (nodes, places) = (&mut list.contenders.nodes[..], &mut list.contenders.places[..]);
    let (mut next, mut count) = (0, 0);
    while next < candidates.len() {
        // The last 8 overlap those before them.
        let at = next.min(candidates.len() - 8);
        let eight: __m256i = cast(*candidates[at..].first_chunk::<8>().expect("8 are left"));
        let halves = cast(*utilities[at..].first_chunk::<8>().expect("one each"));
        let (above, level) =
            (compare::<_CMP_GT_OQ>(halves, floor), compare::<_CMP_EQ_OQ>(halves, floor));
        let ties = permute_lanes(key, eight);
        let wins_tie = _mm256_cmpeq_epi32(_mm256_max_epu32(ties, floor_tie), ties);
        let reaches = _mm256_or_si256(above, _mm256_and_si256(level, wins_tie));
        let chosen = _mm256_movemask_ps(cast(reaches)) as u8 & 0xff << (next - at);
        let order = chosen_first(chosen);
        store8(nodes, count, _mm256_permutevar8x32_epi32(eight, order));
        store8(places, count, _mm256_add_epi32(order, _mm256_set1_epi32(at as i32)));
        count += chosen.count_ones() as usize;
        next += 8;
    }
    count
}

/// Compares 8 utilities with `floor`, in lanes of 32 bits.
#[inline]
#[target_feature(enable = "avx2")]
fn compare<const HOW: i32>([low, high]: [__m256d; 2], floor: __m256d) -> __m256i {
    let (low, high) = (_mm256_cmp_pd::<HOW>(low, floor), _mm256_cmp_pd::<HOW>(high, floor));
    low_halves(cast(low), cast(high))
}

/// Keeps the places of the contenders that are neither barred nor listed, and returns their count.
#[inline]
#[target_feature(enable = "avx2,bmi2,popcnt")]
fn strike_out(list: &mut Shortlist, count: usize, barred: &[Node]) -> usize {
    let (Contenders { nodes, places }, listed) = (&mut list.contenders, &list.nodes[..list.len]);
    let mut kept = 0;
    for at in (0..count).step_by(16) {
        let lanes: [__m256i; 2] = cast(*nodes[at..].first_chunk::<16>().expect("room to spare"));
        let old: [__m256i; 2] = cast(*places[at..].first_chunk::<16>().expect("room to spare"));
        let mut found = [_mm256_setzero_si256(); 2];
        for others in [barred, listed] {
            for other in others {
                for (found, lanes) in found.iter_mut().zip(lanes) {
                    let equal = _mm256_cmpeq_epi32(lanes, _mm256_set1_epi32(other.0 as i32));
                    *found = _mm256_or_si256(*found, equal);
                }
            }
        }
        let found = _mm256_movemask_ps(cast(found[0])) | _mm256_movemask_ps(cast(found[1])) << 8;
        let chosen = _bzhi_u32(!found as u32, (count - at).min(16) as u32) as u16;
        for (old, chosen) in old.into_iter().zip(chosen.to_le_bytes()) {
            store8(places, kept, _mm256_permutevar8x32_epi32(old, chosen_first(chosen)));
            kept += chosen.count_ones() as usize;
        }
    }
    kept
}

/// `permute32` in every lane.
#[inline]
#[target_feature(enable = "avx2")]
fn permute_lanes(key: u64, lanes: __m256i) -> __m256i {
    let mut nodes: [u32; 8] = cast(lanes);
    for node in &mut nodes {
        *node = permute32(key, *node);
    }
    cast(nodes)
}
