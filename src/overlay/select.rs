//! Algorithm 4: a node's next table, from its candidates.

use super::{Aim, Ring};
use crate::engine::{Node, set_bits};
use crate::kernels::scan::{self, Flanks};
use crate::kernels::{Candidates, Cpu, Scorer, Shortlist, tie_key};

/// The first of a node's candidates, which are its present table.
#[derive(Clone, Copy, Default)]
pub struct Incumbents {
    pub len: usize,
    /// Its friends are in the order that the scorer gives them.
    pub are_ranked: bool,
}

/// One thread's means of choosing neighbours.
pub struct Selector<'a> {
    scorer: Box<dyn Scorer + 'a>,
    ring: &'a Ring,
    seed: u64,
    utilities: Vec<f64>,
    barred: Vec<Node>,
    friends: Shortlist,
}

impl<'a> Selector<'a> {
    pub fn new(ring: &'a Ring, seed: u64, scorer: Box<dyn Scorer + 'a>) -> Self {
        Self {
            scorer,
            ring,
            seed,
            utilities: Vec::new(),
            barred: Vec::new(),
            friends: Shortlist::default(),
        }
    }

    /// Fills `table` with the successor, the predecessor, a node for each of `targets`, and then
    /// friends, as far as the candidates go. They may repeat, and may include `me`.
    ///
    /// `merits` is empty, or keeps the utilities of the friends from one cycle to the next.
    /// Where it sees that the present table stays, it may return `false` and leave `table` unfinished.
    #[inline(always)]
    pub fn select(
        &mut self,
        cpu: Cpu,
        me: Node,
        (candidates, incumbents): (Candidates<'_>, Incumbents),
        targets: &[Aim],
        (table, merits): (&mut [Node], &mut [f64]),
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
        self.friends.restart(rest.len(), tie_key(self.seed, me));
        self.scorer.focus(me);
        self.utilities.resize(candidates.nodes().len().max(self.utilities.len()), 0.0);
        let [present, others] = candidates.split_at(incumbents.len);
        if incumbents.are_ranked && incumbents.len == structural.len() + rest.len() {
            let [links, friends] = present.split_at(structural.len());
            let has_moved = links.nodes().iter().zip(&*structural).any(|(old, new)| old != new);
            if !(has_moved && structural.iter().any(|it| scan::contains(cpu, friends.nodes(), *it)))
            {
                // A link that has lost its slot may become a friend.
                let batches = [others, if has_moved { links } else { links.split_at(0)[0] }];
                if self.challenge(cpu, me, (friends, merits), batches) {
                    self.friends.copy_to(rest, merits);
                } else if has_moved {
                    rest.copy_from_slice(friends.nodes());
                } else {
                    return false;
                }
                return true;
            }
        }
        // The present table goes first: the worst friend in it sets a floor that few others reach.
        for batch in [present, others] {
            let utilities = &mut self.utilities[..batch.nodes().len()];
            self.scorer.score(batch, self.friends.floor().0, utilities);
            self.friends.consider(cpu, batch.nodes(), utilities, &self.barred);
        }
        self.friends.copy_to(rest, merits);
        true
    }

    /// Looks only at the last of the ranked `friends`, unless a candidate beats it. Then it fills the
    /// shortlist, and returns `true`. Their utilities are `kept`, or else scored as they are needed.
    #[inline(always)]
    fn challenge(
        &mut self,
        cpu: Cpu,
        me: Node,
        (friends, kept): (Candidates<'_>, &[f64]),
        [others, links]: [Candidates<'_>; 2],
    ) -> bool {
        let Self { scorer, utilities, barred, friends: list, .. } = self;
        let (of_others, rest) = utilities.split_at_mut(others.nodes().len());
        let (of_links, rest) = rest.split_at_mut(links.nodes().len());
        let [better, worst] = friends.split_at(friends.nodes().len() - 1);
        let (of_better, of_worst) =
            rest[..friends.nodes().len()].split_at_mut(better.nodes().len());
        match kept.last() {
            Some(&utility) => of_worst[0] = utility,
            None => scorer.score(worst, 0.0, of_worst),
        }
        let to_beat @ (floor, _) = list.merit(worst.nodes()[0], of_worst[0]);
        scorer.score(others, floor, of_others);
        if !of_links.is_empty() {
            scorer.score(links, floor, of_links);
        }
        let batches = [(others.nodes(), &*of_others), (links.nodes(), &*of_links)];
        let mut is_challenged = false;
        'search: for (nodes, utilities) in batches {
            for (nodes, utilities) in nodes.chunks(64).zip(utilities.chunks(64)) {
                for at in set_bits(scan::at_least(cpu, utilities, floor)) {
                    is_challenged = list.merit(nodes[at], utilities[at]) > to_beat
                        && !scan::contains(cpu, friends.nodes(), nodes[at])
                        && !barred.contains(&nodes[at]);
                    if is_challenged {
                        break 'search;
                    }
                }
            }
        }
        if !is_challenged {
            return false;
        }
        if kept.is_empty() {
            // Anew, since a scorer may pass over a friend that it has met among the candidates.
            scorer.focus(me);
            scorer.score(better, floor, of_better);
        }
        list.fill(friends.nodes(), if kept.is_empty() { rest } else { kept });
        for (nodes, utilities) in batches {
            list.consider(cpu, nodes, utilities, barred);
        }
        true
    }

    /// The candidate nearest `target` that is not barred.
    #[inline(always)]
    fn nearest_free(&self, cpu: Cpu, candidates: &[Node], target: Aim) -> Option<Node> {
        let mut search = Flanks {
            up: target.pivot,
            down: target.pivot,
            skip: self.barred[0],
            also: self.barred[1],
        };
        // Each pass steps over one barred node.
        for _ in 0..self.barred.len() {
            let (after, before) = scan::flanks(cpu, candidates, search);
            let nearest = self.ring.nearer(target, after, before);
            if !self.barred.contains(&nearest) {
                return Some(nearest);
            }
            if nearest == after { search.up = after.0 + 1 } else { search.down = before.0 }
        }
        None
    }
}
