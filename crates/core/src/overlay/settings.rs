//! The choices that shape an overlay.

use super::{DistancesFrom, SamplerSettings};

/// How tables are kept up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Maintenance {
    /// With the successor exchange, ring repair and fixed small-world distances. In TERA, the
    /// founder of a topic's overlay repeats its lookup.
    Repaired,
    /// The papers' algorithms as printed, which do not scale.
    Printed,
}

#[derive(Clone, Copy, Debug)]
pub struct OverlaySettings {
    pub table_size: usize,
    /// The slots for ring and small-world links; friends take the rest.
    pub structural_slots: usize,
    pub sampler: SamplerSettings,
    pub maintenance: Maintenance,
    pub distances_from: DistancesFrom,
    /// A node with this many neighbours refuses more, except for ring links.
    pub degree_max: Option<u32>,
    /// An entry is dropped once it has missed more heartbeats in a row than this.
    pub age_threshold: u32,
    /// Spends memory on scoring less: it keeps the utility of each friend, and notes which entries
    /// of a sample were there in the cycle before. It changes no result.
    pub is_scoring_costly: bool,
}

impl OverlaySettings {
    /// The slots that a network of `nodes` can fill: in all, and for small-world links.
    pub fn slots(self, nodes: usize) -> (usize, usize) {
        let width = self.table_size.min(nodes - 1);
        (width, self.structural_slots.min(width).saturating_sub(2))
    }
}
