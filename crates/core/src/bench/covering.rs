//! The lab of the covering kernel.

use super::network::Network;
use super::{Mismatch, UtilityLab};
use crate::engine::Node;
use crate::engine::random::{Purpose, Streams};
use crate::kernels::{
    CoveringChooser, CoveringRule, Cpu, FriendChooser, FriendOffer, Storage, Subscriptions,
    TopicRows, plain_covering, tie_key,
};
use crate::scenario::{InputData, InvalidScenario, Scenario};

/// A scenario's subscriptions, among which nodes choose covering friends from random candidates.
pub struct CoveringLab {
    network: Network,
    subscriptions: Subscriptions,
    slots: usize,
    seed: u64,
}

impl CoveringLab {
    const RULE: CoveringRule = CoveringRule { margin: 0.25, diverse_links: 2 };

    /// Uses the scenario's nodes, topics, subscriptions, pattern, rates, table size, `k` and seed.
    pub fn new(scenario: &Scenario) -> Result<Self, InvalidScenario> {
        let network = Network::new(scenario, &InputData::default(), false)?;
        let storage = Storage::for_listing(network.rows.shape());
        let subscriptions = Subscriptions::new(&network.rows, network.rates().clone(), storage);
        let slots = scenario.table_size.saturating_sub(scenario.k).max(1) as usize;
        Ok(Self { network, subscriptions, slots, seed: scenario.seed })
    }

    /// The node that chooses in `turn`, and its candidates.
    fn offer(&self, turn: usize) -> (Node, Vec<Node>) {
        let (nodes, mut others) = (self.network.node_count(), Vec::new());
        let mut random = Streams::new(self.seed, Purpose::Benchmark, 0).of(turn as u64);
        random.distinct(UtilityLab::BATCH_LEN.min(nodes - 1), nodes - 1, &mut others);
        let me = (turn % nodes) as u32;
        (Node(me), others.iter().map(|&other| Node(other + u32::from(other >= me))).collect())
    }

    /// The simulator's own kernel, as a function from a turn to the friends chosen in it.
    pub fn tuned(&self, cpu: Cpu) -> impl FnMut(usize) -> Vec<Node> {
        let mut kernel = CoveringChooser::new(cpu, &self.subscriptions, Self::RULE, self.seed);
        move |turn| {
            let ((me, peers), mut friends) = (self.offer(turn), Vec::new());
            let slots = self.slots.min(peers.len());
            kernel.choose(me, FriendOffer { peers: &peers, held: slots, slots }, &mut friends);
            friends
        }
    }

    /// The friends that the plain twin chooses in `turn`.
    pub fn plain(&self, turn: usize) -> Vec<Node> {
        let ((me, peers), rows) = (self.offer(turn), &self.network.rows);
        let free = peers.iter().enumerate().map(|(at, &it)| (it, rows.of(it), at < self.slots));
        let (mine, key) = (rows.of(me), tie_key(self.seed, me));
        plain_covering(Self::RULE, mine, key, free.collect(), self.network.rates(), self.slots)
    }

    /// Compares a kernel with the plain twin, in so many turns.
    pub fn check(
        &self,
        kernel: &mut impl FnMut(usize) -> Vec<Node>,
        turns: usize,
    ) -> Result<(), Mismatch> {
        (0..turns).try_for_each(|turn| match (kernel(turn), self.plain(turn)) {
            (found, expected) if found == expected => Ok(()),
            (found, expected) => Err(Mismatch(format!("it chooses {found:?}, not {expected:?}"))),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_passes_the_tuned_kernel_and_catches_one_on_other_topics() {
        let [lab, other] =
            [1, 2].map(|seed| CoveringLab::new(&Scenario { seed, ..Scenario::default() }).unwrap());
        lab.check(&mut lab.tuned(Cpu::fastest()), 5).unwrap();
        assert!(lab.check(&mut |turn| other.plain(turn), 5).is_err());
    }
}
