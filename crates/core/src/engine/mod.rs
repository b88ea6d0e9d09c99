//! Id types, flat rows, links, inboxes, keyed randomness, and saving state.

mod archive;
mod changes;
mod column;
mod digest;
mod ids;
mod incoming;
mod links;
mod lists;
mod mail;
mod parallel;
mod pool;
mod ragged;
pub mod random;

mod rows;

pub use archive::{Archive, Medium};
pub use changes::LinkChanges;
pub use column::{
    Column, LINE_BYTES, OUT_OF_MEMORY, as_atomic, prefetch, prefetch_all, prefetch_lines,
};
pub use digest::short_digest;
pub use ids::{Lookups, Node, RingId, Topic, set_bits};
pub use incoming::{Incoming, Rewiring};
pub use links::{Link, Links, Neighbours, is_far_longer};
pub use lists::Lists;
pub use mail::{Inbox, Mail, Sorting, counts_to_starts};
pub use parallel::{par_collect, par_map, par_runs, par_sum, par_update};
pub use pool::Pool;
pub use ragged::{Transpose, par_ragged, starts_of};

pub use rows::{RowBlock, Rows, SpareRows};

/// The most nodes in a network. Views and proposals pack a node into 26 bits.
pub const NODES_MAX: usize = (1 << 26) - 1;
/// The most topics in a workload. The utility kernel packs a node's count of topics into 26 bits.
pub const TOPICS_MAX: usize = (1 << 26) - 1;

/// A hash map for look-ups only: it must never decide an id, a seed or an order.
pub type FastMap<K, V> = fxhash::FxHashMap<K, V>;
