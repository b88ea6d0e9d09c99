//! How a program that uses the library starts a simulation.

use super::{Detail, Inputs, InvalidScenario, Outcome, Scenario, simulate};

impl Scenario {
    /// Validates the scenario and runs it in the current rayon pool.
    ///
    /// The outcome's digest is that of `vitis-sim run` with the same parameters. Unlike the
    /// command, this does not check that the run fits in memory.
    ///
    /// ```
    /// let mut scenario = vitis_sim::Scenario::default();
    /// (scenario.nodes, scenario.topics, scenario.cycles) = (200, 100, 30);
    /// let outcome = scenario.simulate()?;
    /// let delivery = outcome.cycles.last().and_then(|cycle| cycle.delivery.as_ref());
    /// assert!(delivery.and_then(|metrics| metrics.hit_ratio) > Some(0.99));
    ///
    /// scenario.k = scenario.table_size + 1;
    /// assert!(scenario.simulate().is_err());
    /// # Ok::<(), vitis_sim::InvalidScenario>(())
    /// ```
    pub fn simulate(&self) -> Result<Outcome, InvalidScenario> {
        self.simulate_with(Detail::default())
    }

    /// As [`simulate`](Self::simulate), with the optional records that `detail` asks for.
    pub fn simulate_with(&self, detail: Detail) -> Result<Outcome, InvalidScenario> {
        self.validate()?;
        let (scenarios, mut ended) = (std::slice::from_ref(self), Outcome::default());
        simulate(scenarios, &Inputs::default(), detail, &|_| true, &mut |_, it| ended = it)
            .expect("this watcher never asks to stop");
        Ok(ended)
    }
}
