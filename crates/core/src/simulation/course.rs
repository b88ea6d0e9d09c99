//! The cycle loop. One overlay serves all runs that differ only in what its links do not depend on:
//! their length, and parameters such as `d`.

use super::endings::Endings;
use super::timetable::{DueMeasurement, Timetable};
use super::variant::Variant;
use super::{LinkRecord, Outcome, drift, records};
use crate::kernels::{NoShelf, Shelf};
use crate::metrics::CycleRecord;
use crate::scenario::{
    Conditions, Detail, InputData, Interrupted, Length, Progress, Settings, Setup, System, Tuning,
    Watcher, World,
};
use crate::workload::Usage;
use std::time::Instant;

/// What to simulate.
#[derive(Clone)]
pub struct Request {
    /// Distinct runs with the same overlay, each from `Settings::resolve`. Never empty.
    pub runs: Vec<Settings>,
    pub inputs: InputData,
    pub detail: Detail,
    pub tuning: Tuning,
    /// Tells apart the builds of an extension, so that none goes on from the checkpoint of another.
    pub code_digest: Option<String>,
}

impl Request {
    pub fn new(runs: Vec<Settings>, inputs: &InputData, detail: Detail) -> Self {
        Self { runs, inputs: inputs.clone(), detail, tuning: Tuning::best(), code_digest: None }
    }

    /// Whether any run may end with `cycle`, or was asked to measure it.
    pub(super) fn measures_after(&self, cycle: u32) -> bool {
        self.runs.iter().any(|run @ Settings { scenario, .. }| {
            run.cycles_max() == cycle
                || run.length() == Length::UntilSteady && scenario.tests_drift_at(cycle)
                || scenario.measure_every.is_some_and(|every| cycle.is_multiple_of(every))
        })
    }
}

/// One simulated network, with all the runs that share it. It works in the current rayon pool.
pub struct Course {
    pub(super) request: Request,
    pub(super) conditions: Conditions,
    pub(super) system: Box<dyn System>,
    pub(super) variants: Vec<Variant>,
    pub(super) cycle: u32,
    /// The present cycle has run, but an interruption or a checkpoint came before its measurements.
    pub(super) lacks_measurements: bool,
    /// No run ends by itself: the caller steps on at will, and asks for the outcome.
    pub(super) is_open_ended: bool,
    /// Which events each cycle publishes for the means over time. `None` if no run needs those.
    pub(super) timetable: Option<Timetable>,
    /// The messages and bytes of the present cycle, if they were counted.
    pub(super) upkeep: Option<Usage>,
    /// So many acts of the request's interventions have taken effect.
    pub(super) acts_done: usize,
    /// One of the others needs a network that is laid out anew.
    pub(super) lacks_room: bool,
    started: Instant,
    /// The wall time that was spent before the checkpoint that it resumed from.
    pub(super) seconds_before: f64,
}

/// A moment at which a course can be saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// A cycle has run, and its measurement comes next.
    AfterCycle,
    /// The last cycle has run, and its measurement comes next.
    AfterLastCycle,
    Interrupted,
}

/// Hears of each moment at which the course can be saved.
type OnPause<'a> = &'a mut dyn FnMut(&mut Course, Pause);

impl Course {
    /// Builds the network, and lets it form if churn would otherwise strike too early.
    pub fn start(request: Request, watcher: Watcher<'_>) -> Result<Self, Interrupted> {
        Self::start_with(request, watcher, &NoShelf)
    }

    /// As `start`, where a long search for the best friends saves its progress on `shelf`.
    pub fn start_with(
        request: Request,
        watcher: Watcher<'_>,
        shelf: &dyn Shelf,
    ) -> Result<Self, Interrupted> {
        let mut course = Self::build(request, false, watcher, shelf)?;
        let total = course.conditions.lead_in.into();
        for done in 0..total {
            watcher(Progress::Forming { done, total }).then_some(()).ok_or(Interrupted)?;
            course.conditions.step(course.system.as_mut());
        }
        Ok(course)
    }

    pub(super) fn build(
        request: Request,
        will_be_restored: bool,
        watcher: Watcher<'_>,
        shelf: &dyn Shelf,
    ) -> Result<Self, Interrupted> {
        let Request { runs, inputs, detail, tuning, .. } = &request;
        let (started, variants, scenario) =
            (Instant::now(), Variant::all_of(runs), &runs[0].scenario);
        let new_world = || World::new(scenario, inputs, *tuning);
        let shared =
            inputs.shared_world.as_ref().and_then(|it| it.get_or_make(|| Some(new_world())));
        let conditions = Conditions::new(&shared.unwrap_or_else(new_world), scenario, inputs);
        let system = (scenario.definition().build)(&Setup {
            conditions: &conditions,
            variants: &Vec::from_iter(variants.iter().map(|it| runs[it.example].scenario.clone())),
            inputs,
            counts_loads: detail.nodes,
            will_be_restored,
            watcher,
            shelf,
        })?;
        Ok(Self {
            timetable: Timetable::of(runs, conditions.world.turns_in_round(scenario)),
            request,
            conditions,
            system,
            variants,
            cycle: 0,
            lacks_measurements: false,
            is_open_ended: false,
            upkeep: None,
            acts_done: 0,
            lacks_room: false,
            started,
            seconds_before: 0.0,
        })
    }

    /// Leaves the end of its one run to the caller, who may ask for the outcome after any cycle. So
    /// every cycle from now on is measured for the means.
    pub fn open_ended(mut self) -> Self {
        if let Some(timetable) = &mut self.timetable {
            timetable.first = timetable.first.min(self.cycle + 1);
        }
        Self { is_open_ended: true, ..self }
    }

    /// The one way forward: runs a cycle and takes its measurements, or takes those that the present
    /// cycle still lacks. Returns the runs that end with it, and whether the watcher wants more.
    ///
    /// The bytes of upkeep are counted if a measurement is due, or the cycle `may_be_measured`.
    pub fn advance(
        &mut self,
        may_be_measured: bool,
        watcher: Watcher<'_>,
        on_pause: OnPause<'_>,
    ) -> Result<(Endings, bool), Interrupted> {
        if !self.lacks_measurements {
            self.step(may_be_measured);
        }
        let is_last = self.is_finished();
        on_pause(self, if is_last { Pause::AfterLastCycle } else { Pause::AfterCycle });
        let drafts = self.measure_due(watcher)?;
        let goes_on = watcher(Progress::Cycle { cycle: self.cycle, is_last });
        Ok((self.endings_of(drafts), goes_on))
    }

    /// Advances until the last run has ended. `on_end` gets each run's index and outcome as soon as
    /// it ends. Apart from wall times, the outcome is what the run would have had alone.
    pub fn run(
        mut self,
        watcher: Watcher<'_>,
        on_pause: OnPause<'_>,
        on_end: &mut dyn FnMut(usize, Outcome),
    ) -> Result<(), Interrupted> {
        let mut goes_on = watcher(Progress::SetUp { cycles_done: self.cycle });
        while goes_on && let Ok((endings, is_wanted)) = self.advance(false, watcher, on_pause) {
            if self.is_finished() {
                // Frees the network first, so that the records of nodes add nothing to the peak.
                drop(self);
                endings.into_outcomes().for_each(|(run, outcome)| on_end(run, outcome));
                return Ok(());
            }
            endings.into_outcomes().for_each(|(run, outcome)| on_end(run, outcome));
            goes_on = is_wanted;
        }
        on_pause(&mut self, Pause::Interrupted);
        Err(Interrupted)
    }

    pub fn request(&self) -> &Request {
        &self.request
    }

    /// The cycles that have run.
    pub fn cycle(&self) -> u32 {
        self.cycle
    }

    /// The records of its first variant.
    pub fn records(&self) -> &[CycleRecord] {
        &self.variants[0].history.cycles
    }

    /// The links that live nodes hold now.
    pub fn links(&self) -> Vec<LinkRecord> {
        records::links(&self.conditions, self.system.as_ref())
    }

    pub(super) fn seconds(&self) -> f64 {
        self.seconds_before + self.started.elapsed().as_secs_f64()
    }

    /// Whether all runs end with the present cycle, or have ended.
    pub fn is_finished(&self) -> bool {
        let is_done = |variant: &Variant| {
            variant.waiting.iter().all(|&run| variant.end_of(&self.request.runs[run]).is_some())
        };
        self.variants.iter().all(is_done)
    }

    /// The settings of the run at index `run`, cut short to end with the present cycle if need be.
    pub fn ended_now(&self, run: usize, variant: usize) -> Settings {
        let run = &self.request.runs[run];
        let is_at_its_end = self.variants[variant].end_of(run) == Some(self.cycle);
        if is_at_its_end { run.clone() } else { run.cut_at(self.cycle) }
    }

    pub(super) fn due_in(&self, cycle: u32) -> Option<DueMeasurement> {
        self.timetable.as_ref()?.due_in(cycle)
    }

    /// One cycle, without its measurements.
    fn step(&mut self, may_be_measured: bool) {
        let (cycle, first_run) = (self.cycle + 1, &self.request.runs[0]);
        // Where tables never change, every cycle sends the same bytes, so only the first is
        // counted. That also serves a run which cannot know its last cycle beforehand.
        let is_metered = if first_run.has_final_tables() {
            self.upkeep.is_none()
        } else {
            self.upkeep = None;
            may_be_measured
                || self.request.measures_after(cycle)
                || self.due_in(cycle).is_some_and(|due| due.counts_upkeep)
        };
        let metering = is_metered.then_some(self.request.detail);
        let (record, upkeep) = self.conditions.step_metered(self.system.as_mut(), metering);
        self.upkeep = upkeep.or(self.upkeep.take());
        let under_way =
            self.variants.iter_mut().enumerate().filter(|(_, it)| !it.waiting.is_empty());
        for (variant, Variant { history, .. }) in under_way {
            history.cycles.push(record.clone());
            history.is_last_measured = false;
            // A run that chooses its length shares its overlay only with runs that do too.
            match first_run.length() {
                Length::UntilElected => {
                    history.elections.extend(self.system.election_hash(variant))
                }
                Length::UntilSteady if history.verdict.is_none() => {
                    let is_steady = drift::verdict(&first_run.scenario, &history.cycles);
                    history.verdict = is_steady.map(|it| (record.cycle, it));
                }
                _ => {}
            }
        }
        (self.cycle, self.lacks_measurements) = (cycle, true);
    }
}
