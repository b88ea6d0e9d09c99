//! What a protocol is built from.

use super::{Conditions, InputData, Scenario, Watcher, World};
use crate::engine::{Node, par_collect};
use crate::kernels::{NoShelf, Shelf};
use crate::workload::{Now, Publisher};
use std::sync::Arc;

/// What a protocol is built from, before the first cycle.
pub struct Setup<'s> {
    pub conditions: &'s Conditions,
    /// The scenarios that share the overlay, and differ only in how events travel. Never empty.
    pub variants: &'s [Scenario],
    pub inputs: &'s InputData,
    /// Whether to count each node's messages, for the `nodes` table.
    pub counts_loads: bool,
    /// A checkpoint is about to replace its state, so a costly start would be wasted.
    pub will_be_restored: bool,
    pub watcher: Watcher<'s>,
    /// Where a long search for the best friends saves its progress.
    pub shelf: &'s dyn Shelf,
}

impl<'s> Setup<'s> {
    /// For one scenario, with nothing to watch, count or restore.
    pub fn plain(conditions: &'s Conditions, inputs: &'s InputData) -> Self {
        let (variants, watcher) = (std::slice::from_ref(&conditions.scenario), &|_| true);
        let (counts_loads, will_be_restored) = (false, false);
        Self {
            conditions,
            variants,
            inputs,
            counts_loads,
            will_be_restored,
            watcher,
            shelf: &NoShelf,
        }
    }

    pub fn world(&self) -> &'s Arc<World> {
        &self.conditions.world
    }

    pub fn scenario(&self) -> &'s Scenario {
        &self.conditions.scenario
    }

    pub fn lasts_one_cycle(&self) -> bool {
        self.scenario().lasts_one_cycle(self.inputs.trace.is_some())
    }

    /// By topic, the user that publishes on it. Empty unless owners publish.
    pub fn publishing_owners(&self) -> Vec<Node> {
        let ring = &self.world().ring;
        let count =
            if self.scenario().publisher == Publisher::Owner { ring.ids().len() } else { 0 };
        par_collect(count, |topic| Some(ring.node_numbered(topic as u32)))
    }

    /// Cycle 0, in which only the nodes that start the run are up.
    pub fn now(&self) -> Now<'s> {
        self.conditions.now()
    }
}
