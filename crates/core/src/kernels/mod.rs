//! The inner loops. Each tuned kernel has a *plain twin*, which does the same job in the simplest
//! way, and a test shows that they agree. A *path* is an instruction set: portable, AVX2 or
//! AVX-512.
#![allow(unsafe_code)]

#[cfg(test)]
mod cases;
mod covering_friends;
mod cpu;
mod formula;
mod freshest;
#[cfg(x86_paths)]
mod freshest_avx2;
#[cfg(x86_paths)]
mod freshest_avx512;
mod friends;
mod gateway;
mod node_set;
mod opt_links;
mod ranges;
mod rates;
mod roster;
pub(crate) mod scan;
#[cfg(x86_paths)]
mod scan_x86;
mod shortlist;
#[cfg(x86_paths)]
mod shortlist_avx2;
#[cfg(x86_paths)]
mod shortlist_avx512;
mod utility;

pub use covering_friends::CoveringRule;
pub(crate) use covering_friends::{CoveringChooser, FriendChooser, FriendOffer, plain_covering};
pub use cpu::Cpu;
pub use formula::Formula;
pub(crate) use formula::{FormulaRows, FormulaScorer, NotFinite};
pub(crate) use freshest::{Descriptor, keep_freshest};
pub use friends::{BestFriends, Occasion, Shelf};
pub(crate) use friends::{FriendSearch, NoShelf, rank_all, tie_key};
pub use gateway::*;
pub(crate) use node_set::NodeSet;
pub(crate) use opt_links::{COVERAGE_MAX, KnownPeers, OptChooser, OptCoverage};
pub use ranges::{ATTRIBUTES_MAX, ValueRange};
pub(crate) use ranges::{OverlapScorer, Ranges, plain_overlap};
pub use rates::Rates;
pub(crate) use roster::{Adjacency, Roster};
pub(crate) use shortlist::Shortlist;
pub use utility::*;
