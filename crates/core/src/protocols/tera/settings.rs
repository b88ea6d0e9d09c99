//! The parameters of TERA.

use crate::scenario::{CYCLES_MAX, Open, parameters, whole};

/// A lookup that meets a topic in so many tables on average fails once in a thousand times.
const FINDS_PER_LOOKUP: f64 = 7.0;
/// The entries of all tables that a run chooses by itself, which take 3.5 GB.
const ENTRIES_MAX: f64 = (1 << 28) as f64;
const WALKS_MAX: u32 = 64;
const WALK_LENGTH_MAX: u32 = 10_000;

/// The paper's sizes, which suit its thousand topics. A run chooses none below them.
const APT_SIZE: u32 = 100;
const WALKS: u32 = 4;
const WALK_LENGTH: u32 = 32;

parameters! {
    pub(super) struct TeraParameters under "TERA" {
        /// Entries in a node's access point table
        apt_size: u32 = APT_SIZE, whole(1, 1_000_000), titled("Access point table size"),
            left_open(Open { words: "100, or more for many topics", choose: Some(apt_size_for) });
        /// The random walks of one lookup
        walks: u32 = WALKS, whole(1, WALKS_MAX as u64), titled("Walks of a lookup"),
            left_open(Open { words: "4, or more for many topics", choose: Some(walks_for) });
        /// The most nodes that a walk visits
        walk_length: u32 = WALK_LENGTH, whole(1, WALK_LENGTH_MAX as u64), titled("Walk length"),
            left_open(Open { words: "32, or more for many topics", choose: Some(walk_length_for) });
        /// A node advertises its subscriptions every N cycles
        advertise_every: u32 = 5, whole(1, CYCLES_MAX), titled("Cycles between advertisements");
        /// The peers that get each advertisement, as far as its view has them
        advertise_to: u32 = 5, whole(1, 64), titled("Peers that get an advertisement");
    }
}

fn apt_size_for(nodes: usize, topics: usize) -> u32 {
    ((topics as f64).sqrt().min(ENTRIES_MAX / nodes as f64) as u32).max(APT_SIZE)
}

/// The tables that all walks of a lookup must visit to find nearly any topic.
fn visits_for(nodes: usize, topics: usize) -> f64 {
    FINDS_PER_LOOKUP * topics as f64 / f64::from(apt_size_for(nodes, topics))
}

fn walks_for(nodes: usize, topics: usize) -> u32 {
    ((visits_for(nodes, topics) / 8.0).sqrt() as u32).clamp(WALKS, WALKS_MAX)
}

fn walk_length_for(nodes: usize, topics: usize) -> u32 {
    let length = (visits_for(nodes, topics) / f64::from(walks_for(nodes, topics))).ceil() as u32;
    length.clamp(WALK_LENGTH, WALK_LENGTH_MAX)
}
