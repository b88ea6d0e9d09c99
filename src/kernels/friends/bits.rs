//! Bitsets that fit a register, in portable code and in AVX2.

use bytemuck::Pod;
use std::array::from_fn;

/// The candidates that are counted together. With twice as many, the bitsets of the papers' 5,000
/// topics would not stay in the second-level cache.
pub const TILE: usize = 256;
/// A bit for each candidate of a tile.
pub type Line = [u64; TILE / 64];
pub const LINE_BYTES: usize = TILE / 8;

const LOWEST_OF_EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// The word and the bit that stand for a tile's candidate. Bit `j` of byte `i` is candidate
/// `32 j + i`, so one shift of a line brings 32 consecutive candidates to the foot of its bytes.
#[inline(always)]
pub fn position_of(candidate: usize) -> (usize, usize) {
    (candidate % LINE_BYTES / 8, candidate % 8 * 8 + candidate / LINE_BYTES)
}

#[inline(always)]
pub fn candidate_at(word: usize, bit: usize) -> usize {
    bit % 8 * LINE_BYTES + word * 8 + bit / 8
}

pub trait Bits: Pod {
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// `word` in each of its words.
    fn repeat(word: u64) -> Self;
    /// Keeps bit `from` of each byte alone, and moves it to bit `to`.
    fn move_in_bytes(self, from: usize, to: usize) -> Self;
    /// The highest bit of each byte.
    fn top_bits_of_bytes(self) -> u32;
}

impl<const WORDS: usize> Bits for [u64; WORDS] {
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        from_fn(|at| self[at] & other[at])
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        from_fn(|at| self[at] | other[at])
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        from_fn(|at| self[at] ^ other[at])
    }

    #[inline(always)]
    fn repeat(word: u64) -> Self {
        [word; WORDS]
    }

    #[inline(always)]
    fn move_in_bytes(self, from: usize, to: usize) -> Self {
        from_fn(|at| (self[at] >> from & LOWEST_OF_EACH_BYTE) << to)
    }

    #[inline(always)]
    fn top_bits_of_bytes(self) -> u32 {
        let bytes = bytemuck::bytes_of(&self).iter().enumerate();
        bytes.fold(0, |bits, (at, byte)| bits | u32::from(byte >> 7) << at)
    }
}

#[cfg(x86_paths)]
pub use avx2::Avx2Line;

/// Left to itself, the compiler moves parts of a line between vector and plain registers.
#[cfg(x86_paths)]
mod avx2 {
    use super::{Bits, LOWEST_OF_EACH_BYTE};
    use std::arch::x86_64::*;

    /// A `Line` in a register. Only the paths that have AVX2 may use it.
    #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
    #[repr(transparent)]
    pub struct Avx2Line(__m256i);

    macro_rules! operations {
        ($($name:ident => $instruction:ident),+) => {$(
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                // SAFETY: the type is used only where the processor has AVX2.
                Self(unsafe { $instruction(self.0, other.0) })
            }
        )+};
    }

    impl Bits for Avx2Line {
        operations!(and => _mm256_and_si256, or => _mm256_or_si256, xor => _mm256_xor_si256);

        #[inline(always)]
        fn repeat(word: u64) -> Self {
            // SAFETY: the type is used only where the processor has AVX2.
            Self(unsafe { _mm256_set1_epi64x(word as i64) })
        }

        #[inline(always)]
        fn move_in_bytes(self, from: usize, to: usize) -> Self {
            let [from, to] = [Self::repeat(from as u64).0, Self::repeat(to as u64).0];
            // SAFETY: the type is used only where the processor has AVX2.
            unsafe {
                let low = Self(_mm256_srlv_epi64(self.0, from));
                Self(_mm256_sllv_epi64(low.and(Self::repeat(LOWEST_OF_EACH_BYTE)).0, to))
            }
        }

        #[inline(always)]
        fn top_bits_of_bytes(self) -> u32 {
            // SAFETY: the type is used only where the processor has AVX2.
            unsafe { _mm256_movemask_epi8(self.0) as u32 }
        }
    }
}
