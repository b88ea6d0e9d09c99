//! The workload of a benchmark, and the overlay that gossip builds on it.

use super::heard::{Heard, Listener};
use crate::engine::Node;
use crate::kernels::{
    BestFriends, Cpu, FriendSearch, NoShelf, PlainRows, Rates, Scorer, TopicRows,
};
use crate::overlay::{Friends, Overlay, Settling};
use crate::protocols::common::ring;
use crate::scenario::{
    Conditions, InputData, Interrupted, InvalidScenario, Protocol, Scenario, Settings, Tuning,
    World,
};
use crate::workload::Events;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The cycles that build the overlay, unless the scenario gives others.
pub const CYCLES: u32 = 8;

/// Subscriptions, both as a run of Vitis keeps them and as the plain twins read them.
pub(super) struct Network {
    pub scenario: Scenario,
    pub world: Arc<World>,
    pub rows: PlainRows,
}

impl Network {
    /// The run of Vitis that stands behind a benchmark of `scenario`. It publishes nothing.
    pub(super) fn run_for(
        scenario: &Scenario,
        inputs: &InputData,
        has_elections: bool,
    ) -> Result<Settings, InvalidScenario> {
        let mut run = Scenario {
            protocol: Protocol::Vitis,
            events: Events::Sampled(0),
            cycles: if scenario.cycles == Scenario::LONG_RUN { CYCLES } else { scenario.cycles },
            until_settled: false,
            ..scenario.clone()
        };
        run.set("elect", if has_elections { "all" } else { "published" })?;
        Settings::of(&run, inputs).resolve(inputs)
    }

    pub(super) fn new(
        scenario: &Scenario,
        inputs: &InputData,
        has_elections: bool,
    ) -> Result<Self, InvalidScenario> {
        let scenario = Self::run_for(scenario, inputs, has_elections)?.scenario;
        let tuning = Tuning { skips_final_tables: false, ..Tuning::best() };
        let world = World::new(&scenario, inputs, tuning);
        Ok(Self { rows: PlainRows::new(&*world.topics().subscriptions), scenario, world })
    }

    pub(super) fn node_count(&self) -> usize {
        self.rows.shape().nodes
    }

    pub(super) fn rates(&self) -> &Rates {
        self.world.topics().subscriptions.rates()
    }

    /// The simulator's utility kernel.
    pub(super) fn scorer(&self, cpu: Cpu) -> Box<dyn Scorer + '_> {
        self.world.topics().subscriptions.scorer(cpu)
    }

    /// How many best peers a settled start seeks for each node.
    pub(super) fn depth(&self) -> usize {
        (self.scenario.table_size as usize).min(self.node_count() - 1)
    }

    /// The simulator's friends kernel, on all threads.
    pub(super) fn best_friends(
        &self,
        cpu: Cpu,
        stop: &AtomicBool,
    ) -> Result<BestFriends, Interrupted> {
        let search = FriendSearch {
            cpu,
            node_count: self.node_count(),
            members: &Vec::from_iter((0..self.node_count()).map(Node::at)),
            depth: self.depth(),
            seed: self.scenario.seed,
            watch: &|_, _| !stop.load(Relaxed),
            shelf: &NoShelf,
        };
        search.by_index(&self.rows, self.rates()).ok_or(Interrupted)
    }

    /// Runs the cycles, and tells `on_cycle` before each how many are done. Returns the overlay,
    /// and the candidates of the last cycle.
    pub(super) fn gossip(
        &self,
        stop: &AtomicBool,
        on_cycle: &dyn Fn(u32),
    ) -> Result<(Overlay, Heard), Interrupted> {
        let (Self { scenario, world, .. }, ring) = (self, &*self.world.ring);
        let mut conditions = Conditions::new(world, scenario, &InputData::default());
        let mut overlay =
            Overlay::new(conditions.now(), ring, ring::settings_for(scenario, None, 0));
        if scenario.starts_settled() {
            let (best, presence) =
                (self.best_friends(world.tuning.cpu, stop)?, &conditions.presence);
            overlay.settle(Settling { ring, presence, friends: Some(&best), is_final: false });
        }
        let listener = Listener::new(self.node_count());
        for cycle in 1..=scenario.cycles {
            if stop.load(Relaxed) {
                return Err(Interrupted);
            }
            on_cycle(cycle - 1);
            conditions.cycle = cycle;
            let now = conditions.now();
            let new_scorer = || match cycle == scenario.cycles {
                true => listener.on(self.scorer(now.cpu)),
                false => self.scorer(now.cpu),
            };
            overlay.sample_peers(now);
            overlay.repair_ring(now, ring);
            // `Ranked` scores every candidate, also those that have lost before.
            overlay.exchange_tables(now, ring, Friends::Ranked(&new_scorer));
        }
        // Links that were built only once carry no record of changes, so no round can skip a vote.
        overlay.exchange_profiles(conditions.now());
        Ok((overlay, listener.into_heard()))
    }
}
