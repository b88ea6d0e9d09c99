//! The relay paths of one topic, built when they are needed.

use super::{Aim, Ring};
use crate::engine::{FastMap, Links, Lookups, Node};
use crate::kernels::{Cpu, Roster};
use rayon::prelude::*;

/// With more paths than this, threads share each step.
const GRAIN: usize = 1 << 14;

/// What decides the next hop of a lookup, whatever its topic.
#[derive(Clone, Copy)]
pub(crate) struct GreedyRouter<'a> {
    pub cpu: Cpu,
    pub ring: &'a Ring,
    pub links: Links<'a>,
    pub lookups: Lookups,
}

/// The relay paths of one topic. Its *participants* are its subscribers, in ascending order, and
/// then the relay nodes. Methods name a participant by its index.
#[derive(Default)]
pub(crate) struct RelayPaths {
    pub participants: Vec<Node>,
    /// For each participant, the next on its path, or `END`.
    next_hops: Vec<u32>,
    relays: FastMap<Node, u32>,
    /// Working space: the nodes that the unfinished paths have reached, and the next hop of each.
    walkers: Vec<Node>,
    steps: Vec<Node>,
}

impl RelayPaths {
    const END: u32 = u32::MAX;

    /// Routes greedily from each of `gateways` towards the topic. A path ends at the rendezvous
    /// node, at a node that already relays, or at a subscriber, so the order of the paths does not
    /// matter, and all advance together.
    pub(crate) fn build(
        &mut self,
        GreedyRouter { cpu, ring, links, lookups }: GreedyRouter<'_>,
        aim: Aim,
        subscribers: &[Node],
        roster: &Roster,
        gateways: &[Node],
    ) {
        self.participants.clear();
        self.participants.extend(subscribers);
        self.next_hops.clear();
        self.next_hops.resize(subscribers.len(), Self::END);
        // Clearing a map costs its capacity, which one huge topic would leave to all the small ones.
        let used = self.relays.len();
        self.relays.clear();
        self.relays.shrink_to(4 * used + 256);
        self.walkers.clear();
        self.walkers.extend(gateways);
        let mut first_relay = None;
        while !self.walkers.is_empty() {
            self.steps.resize(self.walkers.len(), Node::NONE);
            let step_all = |(walkers, steps): (&[Node], &mut [Node])| {
                cpu.run(
                    #[inline(always)]
                    |cpu| {
                        links.prefetch_start(walkers);
                        for (at, (&here, step)) in walkers.iter().zip(steps).enumerate() {
                            links.prefetch_ahead(walkers, at);
                            *step = ring.route(cpu, aim, lookups, here, links.of(here));
                        }
                    },
                );
            };
            self.walkers.par_chunks(GRAIN).zip(self.steps.par_chunks_mut(GRAIN)).for_each(step_all);
            let known = self.participants.len();
            for (at, (&here, &step)) in self
                .walkers
                .iter()
                .zip(&self.steps)
                .enumerate()
                .filter(|(_, (here, step))| here != step)
            {
                let next = roster.rank(step).unwrap_or_else(|| {
                    *self.relays.entry(step).or_insert_with(|| {
                        self.participants.push(step);
                        self.next_hops.push(Self::END);
                        self.participants.len() as u32 - 1
                    })
                });
                let walker = first_relay.map_or_else(
                    || roster.rank(here).expect("gateways subscribe") as usize,
                    |first: usize| first + at,
                );
                self.next_hops[walker] = next;
            }
            self.walkers.clear();
            self.walkers.extend(&self.participants[known..]);
            first_relay = Some(known);
        }
    }

    /// The place of a relay node among the participants.
    pub(crate) fn relay(&self, node: Node) -> Option<u32> {
        self.relays.get(&node).copied()
    }

    /// Each relay link once, as a child and its parent, which is nearer the rendezvous node.
    pub(crate) fn links(&self) -> impl Iterator<Item = (u32, u32)> {
        (0..).zip(self.next_hops.iter().copied()).filter(|&(_, next)| next != Self::END)
    }

    /// Whether the path of `child` goes on to `parent`.
    #[inline(always)]
    pub(crate) fn leads(&self, child: u32, parent: u32) -> bool {
        self.next_hops[child as usize] == parent
    }

    /// The child and the parent of each link to a relay node that has no other child. `subscribers`
    /// is the count of participants that subscribe.
    pub(crate) fn lone_children(&self, subscribers: u32) -> impl Iterator<Item = (u32, u32)> {
        let mut children = vec![0u8; self.participants.len()];
        for (_, parent) in self.links() {
            children[parent as usize] = children[parent as usize].saturating_add(1);
        }
        self.links()
            .filter(move |&(_, parent)| parent >= subscribers && children[parent as usize] == 1)
    }

    /// The next on the path of `child`, if that goes on.
    pub(crate) fn parent_of(&self, child: u32) -> Option<u32> {
        Some(self.next_hops[child as usize]).filter(|&next| next != Self::END)
    }
}
