//! The inner loops. Each tuned kernel has a plain twin, and a test shows that they agree.
#![allow(unsafe_code)]

#[cfg(test)]
mod cases;
mod cover;
mod covering;
mod cpu;
mod freshest;
#[cfg(x86_paths)]
mod freshest_avx2;
#[cfg(x86_paths)]
mod freshest_avx512;
mod friends;
mod gateway;
mod node_set;
mod ranges;
mod rates;
mod roster;
pub mod scan;
#[cfg(x86_paths)]
mod scan_x86;
mod shortlist;
#[cfg(x86_paths)]
mod shortlist_avx2;
#[cfg(x86_paths)]
mod shortlist_avx512;
mod utility;

pub use cover::{COVERAGE_MAX, Cover, CoverRule, Known};
pub use covering::{Chooser, Covering, CoveringRule, Offer, plain_covering};
pub use cpu::Cpu;
pub use freshest::{Descriptor, keep_freshest};
pub use friends::{BestFriends, FriendSearch, NoShelf, Occasion, Shelf, rank_all, tie_key};
pub use gateway::*;
pub use node_set::NodeSet;
pub use ranges::{ATTRIBUTES_MAX, OverlapScorer, Ranges, Span, plain_overlap};
pub use rates::Rates;
pub use roster::{Adjacency, Roster};
pub use shortlist::Shortlist;
pub use utility::*;
