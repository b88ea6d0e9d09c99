//! Algorithm 4 of Vitis: a node's next table, from its candidates.

use super::ranking::{FriendRanker, TableChoice};
use super::{Aim, Ring};
use crate::engine::Node;
use crate::kernels::scan::{self, Flanks};
use crate::kernels::{BestFriends, Candidates, Cpu, FriendChooser, FriendOffer, NodeSet, Scorer};
use std::sync::Arc;

/// What fills the slots that ring and small-world links leave.
enum FriendPicker<'a> {
    Ranked(FriendRanker<'a>),
    Chosen {
        chooser: Box<dyn FriendChooser + 'a>,
        seen: NodeSet,
        peers: Vec<Node>,
        chosen: Vec<Node>,
    },
}

/// Chooses the table of one node at a time. Each thread has its own.
pub(super) struct Selector<'a> {
    ring: &'a Ring,
    /// The nodes that cannot become friends: the node itself, its ring and small-world links so
    /// far, and last those in `shunned`.
    barred: Vec<Node>,
    /// Peers that have refused the node. They can still be its ring neighbours.
    pub shunned: Vec<Node>,
    friends: FriendPicker<'a>,
}

impl<'a> Selector<'a> {
    /// A selector whose friends are the candidates that `scorer` rates highest.
    pub(super) fn new(
        ring: &'a Ring,
        seed: u64,
        scorer: Box<dyn Scorer + 'a>,
        favourites: Option<Arc<BestFriends>>,
    ) -> Self {
        Self::with(ring, FriendPicker::Ranked(FriendRanker::new(seed, scorer, favourites)))
    }

    /// A selector whose friends `chooser` picks as a set.
    pub(super) fn of_sets(ring: &'a Ring, chooser: Box<dyn FriendChooser + 'a>) -> Self {
        let (seen, peers, chosen) = Default::default();
        Self::with(ring, FriendPicker::Chosen { chooser, seen, peers, chosen })
    }

    fn with(ring: &'a Ring, friends: FriendPicker<'a>) -> Self {
        Self { ring, barred: Vec::new(), shunned: Vec::new(), friends }
    }

    /// Fills `table` with the successor, the predecessor, a node for each of `targets`, and then
    /// friends, as far as the candidates go. They may repeat, and may include `me`.
    ///
    /// `merits` is empty, or keeps the utilities of the friends from one cycle to the next. It may
    /// return `false` and leave `table` unfinished if the present table stays as it is.
    #[inline(always)]
    pub(super) fn select(
        &mut self,
        cpu: Cpu,
        choice @ TableChoice { me, candidates, incumbents }: TableChoice<'_>,
        targets: &[Aim],
        table: &mut [Node],
        merits: &mut [f64],
    ) -> bool {
        let around_me = Flanks { up: me.0 + 1, down: me.0, skip: me, also: me };
        let (successor, predecessor) = scan::flanks(cpu, candidates.nodes(), around_me);
        if successor == me {
            table.fill(Node::NONE);
            return true;
        }
        self.barred.clear();
        self.barred.extend([me, successor]);
        if predecessor != successor {
            self.barred.push(predecessor);
            for &target in targets {
                self.barred.extend(self.nearest_free(cpu, candidates.nodes(), target));
            }
        }
        let (structural, rest) = table.split_at_mut(self.barred.len() - 1);
        structural.iter_mut().zip(&self.barred[1..]).for_each(|(slot, &peer)| *slot = peer);
        if rest.is_empty() {
            return true;
        }
        if !self.shunned.is_empty() {
            self.barred.extend(&self.shunned);
        }
        match &mut self.friends {
            FriendPicker::Ranked(ranking) => {
                ranking.fill(cpu, choice, &self.barred, structural, rest, merits)
            }
            FriendPicker::Chosen { .. } => {
                self.choose_set(me, candidates.split_at(incumbents.len), rest);
                true
            }
        }
    }

    #[inline(never)]
    fn choose_set(&mut self, me: Node, [present, others]: [Candidates<'_>; 2], rest: &mut [Node]) {
        let FriendPicker::Chosen { chooser, seen, peers, chosen } = &mut self.friends else {
            return;
        };
        seen.restart(self.barred.iter().copied());
        present.nodes().clone_into(peers);
        seen.retain_new(peers, |&peer| peer);
        let held = peers.len();
        if held >= rest.len() && chooser.rests(me) {
            // The friends are the last of these. Any before them are ring or small-world links that
            // lost their slots.
            return rest.copy_from_slice(&peers[held - rest.len()..]);
        }
        others.nodes().clone_into(chosen);
        chooser.review(me, [&self.barred, peers], chosen);
        seen.retain_new(chosen, |&peer| peer);
        peers.append(chosen);
        let slots = rest.len().min(peers.len());
        if slots > 0 {
            chooser.choose(me, FriendOffer { peers, held, slots }, chosen);
        }
        fill_row(rest, chosen.drain(..));
    }

    /// The candidate nearest `target` that is neither barred nor shunned.
    #[inline(always)]
    fn nearest_free(&self, cpu: Cpu, candidates: &[Node], target: Aim) -> Option<Node> {
        let mut search = target.flanks(self.barred[0], self.barred[1]);
        // Each pass finds a free node, or narrows the search past one that is not.
        for _ in 0..self.barred.len() + self.shunned.len() {
            let (after, before) = scan::flanks(cpu, candidates, search);
            let nearest = self.ring.nearer(target, after, before);
            if !self.barred.contains(&nearest) && !self.shunned.contains(&nearest) {
                return Some(nearest);
            }
            if nearest == after { search.up = after.0 + 1 } else { search.down = before.0 }
        }
        None
    }
}

/// Writes `peers` to the front of `row`, and marks the other slots as unused.
#[inline(always)]
pub(super) fn fill_row(row: &mut [Node], mut peers: impl Iterator<Item = Node>) {
    row.fill_with(|| peers.next().unwrap_or(Node::NONE));
}
