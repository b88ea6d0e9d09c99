//! The parameters of TERA.

use crate::scenario::CYCLES_MAX;
use crate::schema::{Parameter, always, parameters, whole};

/// The parameters of TERA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TeraSettings {
    /// Entries in a node's access point table.
    pub apt_size: u32,
    /// The random walks of one lookup.
    pub walks: u32,
    /// The most nodes that a walk visits.
    pub walk_length: u32,
    /// The cycles between two advertisements of a node's subscriptions.
    pub advertise_every: u32,
    /// The peers that get each advertisement, as far as a view has them.
    pub advertise_to: u32,
}

impl Default for TeraSettings {
    fn default() -> Self {
        Self { apt_size: 100, walks: 4, walk_length: 32, advertise_every: 5, advertise_to: 5 }
    }
}

pub fn declare() -> Vec<Parameter> {
    parameters! {
        "TERA" {
            scenario.tera.apt_size as "apt_size": whole(1, 1_000_000), always,
                "Entries in a node's access point table", titled("Access point table size");
            scenario.tera.walks as "walks": whole(1, 64), always,
                "The random walks of one lookup", titled("Walks of a lookup");
            scenario.tera.walk_length as "walk_length": whole(1, 10_000), always,
                "The most nodes that a walk visits", titled("Walk length");
            scenario.tera.advertise_every as "advertise_every": whole(1, CYCLES_MAX), always,
                "A node advertises its subscriptions every N cycles",
                titled("Cycles between advertisements");
            scenario.tera.advertise_to as "advertise_to": whole(1, 64), always,
                "The peers that get each advertisement, as far as its view has them",
                titled("Peers that get an advertisement");
        }
    }
}
