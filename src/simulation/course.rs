//! The cycle loop: one overlay serves all runs that differ only in `d` and in their length.

use super::endings::{Ending, Summary};
use super::run::Simulation;
use super::world::{Tuning, World};
use super::{CycleRecord, Detail, Inputs, Interrupted, Outcome, Progress, Scenario, Watcher};
use std::cmp::Reverse;
use std::time::Instant;

/// Gets the outcome of each run as soon as it ends, with the run's place among the scenarios.
pub type OnEnd<'a> = &'a mut (dyn FnMut(usize, Outcome) + Send);

/// Runs valid, distinct scenarios that differ only in `d` and `cycles`, in the current rayon pool.
/// Each outcome is that of the scenario run alone, but for its times.
pub fn simulate(
    scenarios: &[Scenario],
    inputs: &Inputs,
    detail: Detail,
    watcher: Watcher<'_>,
    on_end: OnEnd<'_>,
) -> Result<(), Interrupted> {
    simulate_with(Tuning::best(), scenarios, inputs, detail, watcher, on_end)
}

pub(super) fn simulate_with(
    tuning: Tuning,
    scenarios: &[Scenario],
    inputs: &Inputs,
    detail: Detail,
    watcher: Watcher<'_>,
    on_end: OnEnd<'_>,
) -> Result<(), Interrupted> {
    let (started, variants) = (Instant::now(), variants_of(scenarios));
    let report = |progress| watcher(progress).then_some(()).ok_or(Interrupted);
    let mut hand_over = |outcomes: Vec<(usize, Outcome)>| {
        let seconds_total = started.elapsed().as_secs_f64();
        for (run, outcome) in outcomes {
            on_end(run, Outcome { seconds_total, ..outcome });
        }
    };
    let world = World::new(&variants[0], inputs, tuning);
    let mut simulation = Simulation::new(&world, &variants, inputs, watcher)?;
    if detail.nodes {
        simulation.system.count_load();
    }
    report(Progress::SetUp)?;

    let mut tracks: Vec<_> = variants
        .iter()
        .enumerate()
        .map(|(variant, it)| Track::new(variant, it.d, scenarios))
        .collect();
    let last_outcomes = loop {
        let record = simulation.step();
        let mut endings = Vec::new();
        for track in &mut tracks {
            endings.extend(track.follow(&mut simulation, &record, detail, watcher)?);
        }
        tracks.retain(|track| !track.waiting.is_empty());
        report(Progress::Cycle { cycle: record.cycle, is_last: tracks.is_empty() })?;
        if endings.is_empty() {
            continue;
        }
        let summary = Summary::of(&simulation, endings, detail);
        if tracks.is_empty() {
            // The records of nodes take the system's place, and so add nothing to the peak memory.
            break summary.into_outcomes(&simulation.into_conditions());
        }
        hand_over(summary.into_outcomes(&simulation.conditions));
    };
    drop(world);
    hand_over(last_outcomes);
    Ok(())
}

/// One of the scenarios for each value of `d`.
pub(super) fn variants_of(scenarios: &[Scenario]) -> Vec<Scenario> {
    let mut variants: Vec<Scenario> = Vec::new();
    for scenario in scenarios {
        if variants.iter().all(|variant| variant.d != scenario.d) {
            variants.push(scenario.clone());
        }
    }
    variants
}

/// The runs with one value of `d`.
struct Track<'a> {
    variant: usize,
    /// Those that have not ended, each with its place among all. The shortest is last.
    waiting: Vec<(usize, &'a Scenario)>,
    /// The cycles so far, as the runs that go on record them.
    history: Vec<CycleRecord>,
    /// A hash of the election after each cycle, while a run waits for it to settle.
    elections: Vec<u64>,
}

impl<'a> Track<'a> {
    fn new(variant: usize, d: u32, scenarios: &'a [Scenario]) -> Self {
        let mut waiting: Vec<_> = scenarios.iter().enumerate().filter(|it| it.1.d == d).collect();
        waiting.sort_by_key(|(_, scenario)| Reverse(scenario.cycles));
        Self { variant, waiting, history: Vec::new(), elections: Vec::new() }
    }

    /// Records the cycle that has just ended, measures it if that is due, and returns the run that
    /// ends with it.
    fn follow(
        &mut self,
        simulation: &mut Simulation<'_>,
        record: &CycleRecord,
        detail: Detail,
        watcher: Watcher<'_>,
    ) -> Result<Option<Ending>, Interrupted> {
        let (run, scenario) = self.waiting[self.waiting.len() - 1];
        let is_due = scenario.measure_every.is_some_and(|it| record.cycle.is_multiple_of(it));
        let ends = record.cycle == scenario.cycles_max()
            || scenario.until_settled && self.has_settled(simulation);
        let mut measured = record.clone();
        if !ends {
            if is_due {
                simulation.observe((self.variant, &mut measured), Detail::default(), watcher)?;
            }
            self.history.push(measured);
            return Ok(None);
        }

        self.waiting.pop();
        // The longer runs do not measure this cycle, so its events must not add to their loads.
        let loads_before = (!is_due && !self.waiting.is_empty()).then(|| simulation.system.loads());
        let measurement = simulation.observe((self.variant, &mut measured), detail, watcher)?;
        let loads = simulation.system.loads();
        loads_before.iter().for_each(|loads| simulation.system.restore_loads(loads));
        let mut cycles = self.history.clone();
        self.history.push(if is_due { &measured } else { record }.clone());
        cycles.push(measured);
        Ok(Some(Ending { run, variant: self.variant, cycles, measurement, loads }))
    }

    /// On steady links, each round of an election follows from the last alone. Once a state comes
    /// again, more rounds bring nothing new.
    fn has_settled(&mut self, simulation: &Simulation<'_>) -> bool {
        let Some(hash) = simulation.system.election_hash(self.variant) else { return true };
        let is_repeat = self.elections.contains(&hash);
        self.elections.push(hash);
        is_repeat
    }
}
