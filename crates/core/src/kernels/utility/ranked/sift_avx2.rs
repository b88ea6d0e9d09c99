//! Rules out candidates by the cards of their rows, four at a time.

use crate::engine::Node;
use bytemuck::cast;
use std::arch::x86_64::*;

/// A card as it lies in memory: 6 words of signature, its total, and its span.
type CardWords = [u64; 8];

/// The count of set bits in each byte.
#[inline]
#[target_feature(enable = "avx2")]
fn count_bits(words: __m256i) -> __m256i {
    let of_nibble = _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    let (of_nibble, nibble) = (_mm256_broadcastsi128_si256(of_nibble), _mm256_set1_epi8(15));
    let count = |nibbles| _mm256_shuffle_epi8(of_nibble, _mm256_and_si256(nibbles, nibble));
    _mm256_add_epi8(count(words), count(_mm256_srli_epi16::<4>(words)))
}

/// `OwnCard::sift` for 4 nodes or more, where rates are equal. `share` is in units of 2^-32.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn sift(mine: CardWords, cards: &[CardWords], nodes: &[Node], share: u32) -> u64 {
    let [first, second, third, _] =
        cast::<_, [__m128i; 4]>(mine).map(|it| _mm256_broadcastsi128_si256(it));
    let (my_total, share) = (_mm256_set1_epi64x(mine[6] as i64), _mm256_set1_epi64x(share.into()));
    let (mut next, mut passed, zero) = (0, 0, _mm256_setzero_si256());
    while next < nodes.len() {
        // The last 4 overlap those before them.
        let at = next.min(nodes.len() - 4);
        let four: &[Node; 4] = nodes[at..].first_chunk().expect("4 nodes are left");
        // Each vector has the same quarter of two cards.
        let (mut counts, mut totals) = ([zero; 2], [zero; 2]);
        for pair in 0..2 {
            let low: [__m128i; 4] = cast(cards[four[pair].index()]);
            let high: [__m128i; 4] = cast(cards[four[pair + 2].index()]);
            for (quarter, mine) in [first, second, third].into_iter().enumerate() {
                let common = _mm256_and_si256(_mm256_set_m128i(high[quarter], low[quarter]), mine);
                counts[pair] = _mm256_add_epi8(counts[pair], count_bits(common));
            }
            totals[pair] = _mm256_set_m128i(high[3], low[3]);
        }
        let halves = [
            _mm256_unpacklo_epi64(counts[0], counts[1]),
            _mm256_unpackhi_epi64(counts[0], counts[1]),
        ];
        let common = _mm256_sad_epu8(_mm256_add_epi8(halves[0], halves[1]), zero);
        let totals = _mm256_unpacklo_epi64(totals[0], totals[1]);
        let hidden = _mm256_srli_epi64::<32>(_mm256_min_epu32(totals, my_total));
        let most = _mm256_slli_epi64::<32>(_mm256_add_epi64(common, hidden));
        let needed = _mm256_mul_epu32(_mm256_add_epi32(totals, my_total), share);
        let fails =
            _mm256_or_si256(_mm256_cmpgt_epi64(needed, most), _mm256_cmpeq_epi64(common, zero));
        passed |= u64::from(!_mm256_movemask_pd(cast(fails)) as u8 & 15) << at;
        next += 4;
    }
    passed
}
