//! The parameters of TERA.

use crate::scenario::CYCLES_MAX;
use crate::schema::{Open, Parameter, always, parameters, whole};

/// Leaves a size to the run.
const BY_TOPICS: u32 = 0;
/// A lookup that meets a topic in so many tables on average fails once in a thousand times.
const FINDS_PER_LOOKUP: f64 = 7.0;
/// The entries of all tables that a run chooses by itself, which take 3.5 GB.
const ENTRIES_MAX: f64 = (1 << 28) as f64;
const WALKS_MAX: u32 = 64;
const WALK_LENGTH_MAX: u32 = 10_000;

/// The parameters of TERA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TeraSettings {
    /// Entries in a node's access point table. The default, 0, sizes it from the count of topics.
    pub apt_size: u32,
    /// The random walks of one lookup. 0 as above.
    pub walks: u32,
    /// The most nodes that a walk visits. 0 as above.
    pub walk_length: u32,
    /// The cycles between two advertisements of a node's subscriptions.
    pub advertise_every: u32,
    /// The peers that get each advertisement, as far as a view has them.
    pub advertise_to: u32,
}

impl Default for TeraSettings {
    fn default() -> Self {
        Self { apt_size: BY_TOPICS, walks: BY_TOPICS, walk_length: BY_TOPICS, ..Self::PAPERS }
    }
}

impl TeraSettings {
    /// They suit the paper's thousand topics.
    pub(crate) const PAPERS: Self =
        Self { apt_size: 100, walks: 4, walk_length: 32, advertise_every: 5, advertise_to: 5 };

    /// Tables and walks with which a lookup finds nearly any topic. None is below the paper's.
    pub fn sized_for(nodes: usize, topics: usize) -> Self {
        let (least, topics) = (Self::PAPERS, topics as f64);
        let apt_size = (topics.sqrt().min(ENTRIES_MAX / nodes as f64) as u32).max(least.apt_size);
        let visits = FINDS_PER_LOOKUP * topics / f64::from(apt_size);
        let walks = ((visits / 8.0).sqrt() as u32).clamp(least.walks, WALKS_MAX);
        let walk_length = (visits / f64::from(walks)).ceil() as u32;
        let walk_length = walk_length.clamp(least.walk_length, WALK_LENGTH_MAX);
        Self { apt_size, walks, walk_length, ..least }
    }

    /// Takes the sizes that were left to the run.
    pub(crate) fn fill_from(&mut self, sizes: Self) {
        for (size, chosen) in [
            (&mut self.apt_size, sizes.apt_size),
            (&mut self.walks, sizes.walks),
            (&mut self.walk_length, sizes.walk_length),
        ] {
            *size = if *size == BY_TOPICS { chosen } else { *size };
        }
    }
}

pub fn declare() -> Vec<Parameter> {
    let by_topics = |words| Open::at(BY_TOPICS, words);
    parameters! {
        "TERA" {
            scenario.tera.apt_size as "apt_size": whole(1, 1_000_000), always,
                "Entries in a node's access point table", titled("Access point table size"),
                left_open(by_topics("100, or more for many topics"));
            scenario.tera.walks as "walks": whole(1, WALKS_MAX as u64), always,
                "The random walks of one lookup", titled("Walks of a lookup"),
                left_open(by_topics("4, or more for many topics"));
            scenario.tera.walk_length as "walk_length": whole(1, WALK_LENGTH_MAX as u64), always,
                "The most nodes that a walk visits", titled("Walk length"),
                left_open(by_topics("32, or more for many topics"));
            scenario.tera.advertise_every as "advertise_every": whole(1, CYCLES_MAX), always,
                "A node advertises its subscriptions every N cycles",
                titled("Cycles between advertisements");
            scenario.tera.advertise_to as "advertise_to": whole(1, 64), always,
                "The peers that get each advertisement, as far as its view has them",
                titled("Peers that get an advertisement");
        }
    }
}
