//! The gateway kernel: one round of Algorithm 5 of Vitis, for every node and topic.
//!
//! The tuned kernel works on one *group* at a time: a topic, or a bucket of 50. The group's
//! subscribers are its *members*, and a member's *rank* is its position among them. A *ballot* is a
//! proposal packed into one word, and an *offer* is a ballot as a neighbour hears it.

mod at_rest;
mod audience;
mod ballot;
mod election;
mod plain;
mod roll_call;
#[cfg(test)]
mod tests;
mod word;
#[cfg(x86_paths)]
mod word_avx2;
#[cfg(x86_paths)]
mod word_avx512;

pub(crate) use at_rest::{ROUNDS_MAX, TopicElection};
pub(crate) use audience::{Audience, Grouping};
pub(crate) use election::Election;
pub(crate) use plain::PlainElection;
pub use plain::{PlainRule, Proposal, Round, plain_rule};

/// The greatest `d`: a ballot has 6 bits for hops.
pub(crate) const D_MAX: u32 = 63;

use crate::engine::Lookups;

/// What decides an election, besides the links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Terms {
    /// A gateway serves nodes fewer than this many hops away.
    pub d: u32,
    /// Gateways are ranked by the distance that their lookups still have to go. By any other
    /// distance, a relay path could end in a cluster whose own path leads back.
    pub lookups: Lookups,
}

impl Terms {
    pub(crate) fn two_way(d: u32) -> Self {
        Self { d, lookups: Lookups::TwoWay }
    }
}
