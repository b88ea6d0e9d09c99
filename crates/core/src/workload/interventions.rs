//! What a program has done to its simulation by hand.

use crate::engine::short_digest;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// Something done between two cycles. Nodes and topics go by their numbers in the workload.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Intervention {
    Fail { node: u32 },
    Hold { node: u32, topic: u32, is_held: bool },
    Publish { topic: u32, publisher: Option<u32>, bytes: Option<u32> },
}

/// The acts so far. It is an input like any other: it goes into the run's id, and the same acts
/// give the same run again.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Interventions {
    /// In order, each with the cycle after which it came.
    pub acts: Vec<(u32, Intervention)>,
    /// Each node and topic that an act brings together, although the workload does not.
    pub added: BTreeSet<[u32; 2]>,
    /// `None` without an act.
    pub digest: Option<String>,
}

impl Interventions {
    pub fn push(&mut self, cycle: u32, act: Intervention) {
        let optional = |it: Option<u32>| it.unwrap_or(u32::MAX);
        let words = match act {
            Intervention::Fail { node } => [cycle, 0, node, 0, 0],
            Intervention::Hold { node, topic, is_held } => [cycle, 1, node, topic, is_held.into()],
            Intervention::Publish { topic, publisher, bytes } => {
                [cycle, 2, topic, optional(publisher), optional(bytes)]
            }
        };
        let mut hasher = blake3::Hasher::new();
        hasher.update(self.digest.as_deref().unwrap_or_default().as_bytes());
        hasher.update(words.map(u32::to_le_bytes).as_flattened());
        self.digest = Some(short_digest(&hasher));
        self.acts.push((cycle, act));
    }
}
