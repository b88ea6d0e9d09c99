//! Bitsets that fit a register, for each kernel path.

use crate::engine::set_bits;
use bytemuck::Pod;
use std::array::from_fn;

pub(super) trait Bits: Pod {
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// A bitset with `word` in each of its words.
    fn repeat(word: u64) -> Self;
    /// Whether any bit is set.
    fn any(self) -> bool;

    #[inline(always)]
    fn words(&self) -> &[u64] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    /// Shows `visit` the word and the bit of each one that is set, ascending.
    #[inline(always)]
    fn each_set(self, mut visit: impl FnMut(usize, usize)) {
        let (words, mut filled) = (self.words(), 0);
        for (at, &word) in words.iter().enumerate() {
            filled |= u64::from(word != 0) << at;
        }
        for word in set_bits(filled) {
            for bit in set_bits(words[word]) {
                visit(word, bit);
            }
        }
    }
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
    fn any(self) -> bool {
        self.iter().fold(0, |any, word| any | word) != 0
    }
}

/// Evaluates `$work` on the kernel path `$cpu`, where the type `$B` is that path's bitset of 256
/// bits. With `widest`, AVX-512 uses 512 bits.
macro_rules! with_bits {
    ($cpu:expr, |$B:ident| $work:expr) => {
        with_bits!($cpu, Avx2Bits, |$B| $work)
    };
    ($cpu:expr, widest, |$B:ident| $work:expr) => {
        with_bits!($cpu, Avx512Bits, |$B| $work)
    };
    ($cpu:expr, $on_avx512:ident, |$B:ident| $work:expr) => {
        $cpu.run(
            #[inline(always)]
            |cpu| match cpu {
                #[cfg(x86_paths)]
                _ if cpu.level() == crate::kernels::cpu::Level::Avx512 => {
                    type $B = crate::kernels::friends::bits::x86::$on_avx512;
                    $work
                }
                #[cfg(x86_paths)]
                _ if cpu.level() == crate::kernels::cpu::Level::Avx2 => {
                    type $B = crate::kernels::friends::bits::x86::Avx2Bits;
                    $work
                }
                _ => {
                    type $B = [u64; 4];
                    $work
                }
            },
        )
    };
}

pub(super) use with_bits;

/// Bitsets as vector types. With plain arrays, the compiler moves words between kinds of register.
#[cfg(x86_paths)]
pub(super) mod x86 {
    use super::Bits;
    use std::arch::x86_64::*;

    macro_rules! register {
        ($name:ident($vector:ty), $repeat:ident, $any:expr, $($operation:ident => $instruction:ident),+) => {
            /// Only `with_bits` names it, on a path that has its instructions.
            #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
            #[repr(transparent)]
            pub(crate) struct $name($vector);

            impl Bits for $name {
                $(#[inline(always)]
                fn $operation(self, other: Self) -> Self {
                    // SAFETY: the type is used only where the processor has the instruction.
                    Self(unsafe { $instruction(self.0, other.0) })
                })+

                #[inline(always)]
                fn repeat(word: u64) -> Self {
                    // SAFETY: as above.
                    Self(unsafe { $repeat(word as i64) })
                }

                #[inline(always)]
                fn any(self) -> bool {
                    // SAFETY: as above.
                    unsafe { $any(self.0) }
                }
            }
        };
    }

    register!(Avx2Bits(__m256i), _mm256_set1_epi64x, any_of_256,
        and => _mm256_and_si256, or => _mm256_or_si256, xor => _mm256_xor_si256);
    register!(Avx512Bits(__m512i), _mm512_set1_epi64, any_of_512,
        and => _mm512_and_si512, or => _mm512_or_si512, xor => _mm512_xor_si512);

    #[inline]
    #[target_feature(enable = "avx2")]
    fn any_of_256(bits: __m256i) -> bool {
        _mm256_testz_si256(bits, bits) == 0
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    fn any_of_512(bits: __m512i) -> bool {
        _mm512_test_epi64_mask(bits, bits) != 0
    }
}
