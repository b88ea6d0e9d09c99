//! One scenario, from its start to its end.

use super::{Course, Outcome, Request};
use crate::scenario::{Detail, InputData, InvalidScenario, Scenario, Settings};

impl Scenario {
    /// Validates the scenario and runs it in the current rayon pool.
    ///
    /// The outcome's digest is that of `vitis-sim run` with the same parameters. Unlike the
    /// command, this does not check that the run fits in memory.
    ///
    /// ```
    /// # use vitis_core as vitis_sim;
    /// let mut scenario = vitis_sim::Scenario::default();
    /// (scenario.nodes, scenario.topics, scenario.cycles) = (200, 100, 30);
    /// let outcome = scenario.simulate()?;
    /// assert!(outcome.figure("hit_ratio") > Some(0.99));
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
        let (inputs, mut ended) = (InputData::default(), Outcome::default());
        let request =
            Request::new(vec![Settings::of(self, &inputs).resolve(&inputs)?], &inputs, detail);
        InvalidScenario::caught_in(|| {
            let course = Course::start(request, &|_| true)?;
            course.run(&|_| true, &mut |_, _| (), &mut |_, it| ended = it)
        })?
        .expect("this watcher never asks to stop");
        Ok(ended)
    }
}
