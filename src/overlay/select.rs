//! Algorithm 4: a node's next table, from its candidates.

use super::{Aim, Ring};
use crate::engine::Node;
use crate::kernels::scan::{self, Flanks};
use crate::kernels::{Candidates, Cpu, Scorer, Shortlist, tie_key};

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
    /// friends, as far as the candidates go. They may repeat, and may include `me`; the first
    /// `incumbents` of them are the present table.
    #[inline(always)]
    pub fn select(
        &mut self,
        cpu: Cpu,
        me: Node,
        (candidates, incumbents): (Candidates<'_>, usize),
        targets: &[Aim],
        table: &mut [Node],
    ) {
        let around_me = Flanks { up: me.0 + 1, down: me.0, skip: me, also: me };
        let (successor, predecessor) = scan::flanks(cpu, candidates.nodes(), around_me);
        if successor == me {
            return table.fill(Node::NONE);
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
        self.friends.restart(rest.len(), tie_key(self.seed, me));
        if !rest.is_empty() {
            self.scorer.focus(me);
            self.utilities.resize(candidates.nodes().len().max(self.utilities.len()), 0.0);
            // The present table goes first: the worst friend in it sets a floor that few others reach.
            for batch in candidates.split_at(incumbents) {
                let utilities = &mut self.utilities[..batch.nodes().len()];
                self.scorer.score(batch, self.friends.floor().0, utilities);
                self.friends.consider(cpu, batch.nodes(), utilities, &self.barred);
            }
        }
        scan::union_in_order(cpu, &self.barred[1..], &[], structural);
        let friends = scan::union_in_order(cpu, self.friends.nodes(), &[], rest);
        rest[friends..].fill(Node::NONE);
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
