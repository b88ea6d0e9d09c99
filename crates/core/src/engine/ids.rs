//! A place in an array is not a place on the ring, so each has its own type.

use bytemuck::{Pod, Zeroable};

/// A node's row in every array. Nodes are numbered in ring order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Node(pub u32);

impl Node {
    /// Fills the unused end of a row.
    pub(crate) const NONE: Self = Self(u32::MAX);
    /// The bits that a node takes in a packed word.
    pub(crate) const BITS: u32 = 26;
    pub(crate) const MASK: u32 = (1 << Self::BITS) - 1;

    /// The node in row `index`.
    #[inline(always)]
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    /// The node's row.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A topic's number in the graph, or in a generated workload. Packed rows of subscriptions, and the
/// public functions that show them, hold it as a bare `u32`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Topic(pub u32);

impl Topic {
    #[inline(always)]
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// A key for random draws that belong to this topic and to `who`: a node, a rank or an event.
    #[inline(always)]
    pub(crate) fn key_with(self, who: u32) -> u64 {
        u64::from(self.0) << 32 | u64::from(who)
    }
}

/// A place on the ring of 2^32 ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub struct RingId(pub u32);

impl RingId {
    /// Orders ids by their distance from `target`, either way round. No two ids tie: at equal
    /// distance, the one before the target is nearer.
    #[inline(always)]
    pub fn remoteness(self, target: Self) -> u32 {
        let offset = self.0.wrapping_sub(target.0) as i32;
        ((offset << 1) ^ (offset >> 31)) as u32
    }
}

/// Which way a lookup may go round the ring.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lookups {
    /// Either way, to the node nearest its aim.
    #[default]
    TwoWay,
    /// Only upwards, to the last node before its aim.
    OneWay,
}

impl Lookups {
    /// How far a lookup for `target` still has to go from `id`. No two ids tie.
    #[inline(always)]
    pub fn remoteness(self, id: RingId, target: RingId) -> u32 {
        match self {
            Self::TwoWay => id.remoteness(target),
            Self::OneWay => !id.0.wrapping_sub(target.0),
        }
    }

    /// The inverse of `remoteness`: the id that lies so far from `target`.
    pub fn id_at(self, remoteness: u32, target: RingId) -> RingId {
        RingId(target.0.wrapping_add(match self {
            Self::TwoWay => (remoteness >> 1) ^ (remoteness & 1).wrapping_neg(),
            Self::OneWay => !remoteness,
        }))
    }
}

/// The places of the set bits of `mask`, ascending.
#[inline(always)]
pub fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}
