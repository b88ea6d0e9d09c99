//! The lab of the friends kernel.

use super::network::Network;
use super::timer::{Work, in_pieces};
use super::utility::Pairwise;
use super::{BenchError, Contender, Mismatch};
use crate::engine::{Node, par_map};
use crate::kernels::{BestFriends, Cpu, plain_utility, rank_all};
use std::hint::black_box;
use std::sync::atomic::AtomicBool;

const NODES_CHECKED: usize = 16;

/// A network in which every node looks for its best friends.
pub(super) struct FriendsLab<'a> {
    network: &'a Network,
    /// The plain twin's result for a sample of the nodes.
    expected: Vec<(Node, Vec<Node>)>,
}

impl<'a> FriendsLab<'a> {
    pub(super) fn new(network: &'a Network) -> Self {
        let nodes = network.node_count();
        let sample = (0..nodes).step_by(nodes.div_ceil(NODES_CHECKED)).map(Node::at);
        Self { network, expected: par_map(sample, |me| (me, plain_friends(network, me))) }
    }

    fn check(&self, found: &BestFriends) -> Result<(), Mismatch> {
        self.expected.iter().try_for_each(|(me, expected)| match found.of(*me) {
            found if found == expected => Ok(()),
            found => Err(Mismatch(format!("{me:?} has {found:?}, not {expected:?}"))),
        })
    }

    /// Checks a contender for this kernel, and gives its work. The search serves all nodes at once,
    /// and the plain twin as many as its time allows. Both count each node with every other.
    pub(super) fn work_of(
        &self,
        contender: Contender,
        stop: &'a AtomicBool,
    ) -> Result<Work<'a>, BenchError> {
        let (network, nodes) = (self.network, self.network.node_count());
        let others = nodes as u64 - 1;
        let Contender::Tuned(_, cpu) = contender else {
            return Ok(in_pieces(Box::new(move || {
                Box::new(move |piece| {
                    black_box(plain_friends(network, Node::at(piece % nodes)));
                    others
                })
            })));
        };
        self.check(&network.best_friends(cpu, stop)?)?;
        Ok(Box::new(move |span| {
            span.repeat(&mut || {
                network.best_friends(cpu, stop).map_or(0, |_| nodes as u64 * others)
            })
        }))
    }
}

/// The plain twin for one node, best first. It merges that node's topics with every other's.
fn plain_friends(network: &Network, me: Node) -> Vec<Node> {
    let (rows, rates, seed) = (&network.rows, network.rates(), network.scenario.seed);
    let mut scorer = Pairwise { rows, rates, mine: &[], utility: plain_utility };
    let all = (0..network.node_count()).map(Node::at);
    let best = rank_all(Cpu::fastest(), &mut scorer, me, all, network.depth(), seed);
    best.into_iter().map(|(peer, _)| peer).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::{InputData, Scenario};

    #[test]
    fn the_check_passes_the_search_and_catches_one_that_ignores_rates() {
        let [weighted, unweighted] = [1.0, 0.0].map(|rate_alpha| {
            let scenario = Scenario { nodes: 300, topics: 200, rate_alpha, ..Scenario::default() };
            Network::new(&scenario, &InputData::default(), false).unwrap()
        });
        let search = |it: &Network| it.best_friends(Cpu::fastest(), &false.into()).unwrap();
        let lab = FriendsLab::new(&weighted);
        lab.check(&search(&weighted)).unwrap();
        assert!(lab.check(&search(&unweighted)).is_err());
    }
}
