//! Adding up bitsets, with a counter for each bit position.
//!
//! The counters are stored sideways: plane 0 holds the lowest bit of every counter, plane 1 the
//! next, and so on. A few logical operations then add a whole bitset.

use super::bits::Bits;

/// Counters up to 2^PLANES - 1.
pub(super) struct Planes<B, const PLANES: usize>([B; PLANES]);

/// A full adder for each position: adds two bitsets to `plane`, and returns the carry.
#[inline(always)]
fn add_two<B: Bits>(plane: &mut B, first: B, second: B) -> B {
    let either = first.xor(second);
    let carry = first.and(second).or(either.and(*plane));
    *plane = plane.xor(either);
    carry
}

impl<B: Bits, const PLANES: usize> Planes<B, PLANES> {
    /// The sum of the bitsets of `topics`, of which there are fewer than 2^PLANES.
    #[inline(always)]
    pub(super) fn sum<T: Copy>(topics: &[T], mut bits_of: impl FnMut(T) -> B) -> Self {
        let mut planes = Self([B::zeroed(); PLANES]);
        let (eights, rest) = topics.as_chunks::<8>();
        // Carries are added in pairs too, so that only one in eight ripples through the upper planes.
        for &[a, b, c, d, e, f, g, h] in eights {
            let first = add_two(&mut planes.0[0], bits_of(a), bits_of(b));
            let second = add_two(&mut planes.0[0], bits_of(c), bits_of(d));
            let early = add_two(&mut planes.0[1], first, second);
            let first = add_two(&mut planes.0[0], bits_of(e), bits_of(f));
            let second = add_two(&mut planes.0[0], bits_of(g), bits_of(h));
            let late = add_two(&mut planes.0[1], first, second);
            let carry = add_two(&mut planes.0[2], early, late);
            planes.ripple(3, carry);
        }
        let (pairs, odd) = rest.as_chunks::<2>();
        for &[a, b] in pairs {
            let carry = add_two(&mut planes.0[0], bits_of(a), bits_of(b));
            planes.ripple(1, carry);
        }
        if let [last] = odd {
            planes.ripple(0, bits_of(*last));
        }
        planes
    }

    #[inline(always)]
    fn ripple(&mut self, from: usize, mut carry: B) {
        for plane in &mut self.0[from..] {
            carry = add_two(plane, carry, B::zeroed());
        }
    }

    /// The positions whose counter is `least` or more.
    #[inline(always)]
    pub(super) fn at_least(&self, least: u64) -> B {
        if least >> PLANES != 0 {
            return B::zeroed();
        }
        // From the lowest bit up. Where `least` has a 1, a counter needs one too; where it has a 0,
        // a 1 makes up for whatever the lower bits lack.
        let mut reached = B::repeat(u64::MAX);
        for (level, &plane) in self.0.iter().enumerate() {
            let has_zero = B::repeat((least >> level & 1).wrapping_sub(1));
            reached = reached.and(plane).or(reached.or(plane).and(has_zero));
        }
        reached
    }

    /// The counter at one position.
    #[inline(always)]
    pub(super) fn count_at(&self, word: usize, bit: usize) -> u64 {
        let mut count = 0;
        for (level, plane) in self.0.iter().enumerate() {
            count |= (plane.words()[word] >> bit & 1) << level;
        }
        count
    }
}
