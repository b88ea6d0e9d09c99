//! Who sends an event to whom, written down by a flight so that the network can time it.
//!
//! A *spot* is a holder of the event: a node, or in a routed script one stage of a route, as a route
//! may pass a node twice. The publisher is spot 0.

use super::Wait;
use crate::engine::{Node, counts_to_starts};
use std::ops::Range;

/// In place of a spot: the copy never arrives.
pub(super) const LOST: u32 = u32::MAX;
/// It arrives, and its receiver has no capacity left.
pub(super) const REFUSED: u32 = u32::MAX - 1;
/// It arrives, and the script has nothing more to say.
pub(super) const UNSCRIPTED: u32 = u32::MAX - 2;

/// One copy.
#[derive(Clone, Copy)]
pub(super) struct ScriptedCopy {
    from_spot: u32,
    pub to: Node,
    pub to_spot: u32,
    /// One more than an index into `waits`, or 0 for a part of a flood.
    wait: u32,
}

#[derive(Default)]
pub(super) struct Script {
    pub copies: Vec<ScriptedCopy>,
    /// Where each spot's copies start, once they are in order.
    starts: Vec<u32>,
    waits: Vec<Wait>,
    /// Whether every copy that arrives is passed on, and not only a node's first.
    pub is_routed: bool,
    /// Set if nodes go on by their reactions. It holds the `spare_peers` of their moments.
    pub reactions: Option<Vec<Node>>,
}

impl Script {
    pub(super) fn clear(&mut self) {
        self.copies.clear();
        self.waits.clear();
        (self.is_routed, self.reactions) = (false, None);
    }

    /// Without a `wait`, the copy is part of a flood, and so is not sent back to a node's sender.
    #[inline]
    pub(super) fn add(&mut self, from_spot: u32, to: Node, to_spot: u32, wait: Option<Wait>) {
        self.waits.extend(wait);
        let wait = wait.map_or(0, |_| self.waits.len() as u32);
        self.copies.push(ScriptedCopy { from_spot, to, to_spot, wait });
    }

    pub(super) fn put_in_order(&mut self) {
        self.copies.sort_by_key(|copy| copy.from_spot);
        self.starts.clear();
        self.starts.resize(self.copies.last().map_or(0, |it| it.from_spot as usize + 2), 0);
        self.copies.iter().for_each(|copy| self.starts[copy.from_spot as usize] += 1);
        counts_to_starts(&mut self.starts);
    }

    /// The indices of the copies that `spot` sends.
    pub(super) fn copies_of(&self, spot: u32) -> Range<u32> {
        self.starts.get(spot as usize..spot as usize + 2).map_or(0..0, |it| it[0]..it[1])
    }

    pub(super) fn wait_of(&self, copy: ScriptedCopy) -> Option<Wait> {
        copy.wait.checked_sub(1).map(|at| self.waits[at as usize])
    }
}
