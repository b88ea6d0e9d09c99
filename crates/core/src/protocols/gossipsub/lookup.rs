//! An iterative lookup, as in Kademlia: the asker itself calls each node on the way.

use crate::engine::{Links, Node};
use crate::kernels::Cpu;
use crate::overlay::{Aim, Ring};

/// A node that has not answered so many requests is passed over.
const TRIES: u32 = 3;

/// The ring, as lookups see it.
#[derive(Clone, Copy)]
pub(super) struct Dht<'a> {
    pub cpu: Cpu,
    pub ring: &'a Ring,
    pub links: Links<'a>,
}

/// A lookup under way.
pub(super) struct ProviderLookup {
    /// The node nearest the topic's id that has answered so far.
    pub here: Node,
    silent: Vec<Node>,
}

impl ProviderLookup {
    pub(super) fn new(asker: Node) -> Self {
        Self { here: asker, silent: Vec::new() }
    }

    /// Calls the best node that `here` named, and returns `false` if it named none better than
    /// itself. `call(node, attempt)` returns whether request and reply both arrived.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        dht: Dht<'_>,
        aim: Aim,
        mut call: impl FnMut(Node, u32) -> bool,
    ) -> bool {
        let named = dht.links.of(self.here);
        let next = if self.silent.is_empty() {
            dht.ring.follow(dht.cpu, aim, self.here, named)
        } else {
            let untried: Vec<Node> =
                named.iter().filter(|node| !self.silent.contains(node)).collect();
            dht.ring.step(dht.cpu, aim, self.here, &untried)
        };
        if next == self.here {
            return false;
        }
        if (0..TRIES).any(|attempt| call(next, attempt)) {
            self.here = next;
        } else {
            self.silent.push(next);
        }
        true
    }
}
