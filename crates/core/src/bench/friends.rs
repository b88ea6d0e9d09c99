//! The fixture of the friends kernel.

use super::{Mismatch, UtilityLab};
use crate::engine::Node;
use crate::kernels::{BestFriends, Cpu, FriendSearch, NoShelf, TopicRows, plain_utility, rank_all};
use crate::scenario::{InvalidScenario, Scenario};

/// A scenario's subscriptions, among which every node looks for its best friends.
pub struct FriendsLab {
    lab: UtilityLab,
    members: Vec<Node>,
    depth: usize,
    seed: u64,
}

impl FriendsLab {
    /// Uses the scenario's nodes, topics, subscriptions, pattern, rates, table size and seed.
    pub fn new(scenario: &Scenario) -> Result<Self, InvalidScenario> {
        let lab = UtilityLab::new(scenario)?;
        let members = (0..lab.rows().shape().nodes).map(Node::at).collect();
        let depth = scenario.table_size_at(scenario.nodes.into()) as usize;
        Ok(Self { lab, members, depth, seed: scenario.seed })
    }

    /// The simulator's own search, for all nodes and on all threads.
    pub fn tuned(&self, cpu: Cpu) -> BestFriends {
        let Self { lab, members, depth, seed } = self;
        let (node_count, watch) = (members.len(), &|_, _| true);
        let search = FriendSearch {
            cpu,
            node_count,
            members,
            depth: *depth,
            seed: *seed,
            watch,
            shelf: &NoShelf,
        };
        search.by_index(lab.rows(), lab.rates()).expect("this watch never asks to stop")
    }

    /// The plain twin for one node, best first. It merges that node's topics with every other's.
    pub fn plain(&self, me: Node) -> Vec<Node> {
        let (mut scorer, cpu) = (self.lab.pairwise(plain_utility), Cpu::fastest());
        let best =
            rank_all(cpu, scorer.as_mut(), me, self.members.iter().copied(), self.depth, self.seed);
        best.into_iter().map(|(peer, _)| peer).collect()
    }

    /// Compares a result with the plain twin, on a sample of about `nodes` nodes.
    pub fn check(&self, found: &BestFriends, nodes: usize) -> Result<(), Mismatch> {
        for &me in self.members.iter().step_by(self.members.len().div_ceil(nodes.max(1))) {
            let (found, expected) = (found.of(me), self.plain(me));
            if found != expected {
                return Err(Mismatch(format!("{me:?} has {found:?}, not {expected:?}")));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_passes_the_search_and_catches_one_that_ignores_rates() {
        let lab_with = |rate_alpha| {
            FriendsLab::new(&Scenario {
                nodes: 300,
                topics: 200,
                rate_alpha,
                ..Scenario::default()
            })
        };
        let (weighted, unweighted) = (lab_with(1.0).unwrap(), lab_with(0.0).unwrap());
        weighted.check(&weighted.tuned(Cpu::fastest()), 5).unwrap();
        assert!(weighted.check(&unweighted.tuned(Cpu::fastest()), 5).is_err());
    }
}
