//! The cycle loop. One overlay serves all runs that differ only in what its links do not depend on:
//! their length, and parameters such as `d`.

use super::endings::{Ending, Summary};
use super::timetable::{Due, Timetable};
use super::track::Track;
use super::{LinkRecord, Outcome, drift, records};
use crate::kernels::{NoShelf, Shelf};
use crate::protocols::{Setup, System};
use crate::scenario::{
    Conditions, Detail, InputData, Interrupted, Length, Progress, Settings, Tuning, Watcher, World,
};
use crate::workload::Usage;
use std::sync::Arc;
use std::time::Instant;

/// What to simulate.
#[derive(Clone)]
pub struct Request {
    /// Resolved, distinct, and the same in all that links depend on. Never empty.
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

    /// Whether a run may end with that cycle, or was asked to measure it.
    pub(super) fn measures_after(&self, cycle: u32) -> bool {
        self.runs.iter().any(|run @ Settings { scenario, .. }| {
            run.cycles_max() == cycle
                || run.length() == Length::UntilSteady && scenario.tests_drift_at(cycle)
                || scenario.measure_every.is_some_and(|every| cycle.is_multiple_of(every))
        })
    }
}

/// All that stays as it is, and that the network borrows.
pub(super) struct Stage {
    pub request: Request,
    pub world: Arc<World>,
}

/// All that changes.
pub(super) struct Network<'a> {
    pub conditions: Conditions<'a>,
    pub system: Box<dyn System + 'a>,
}

self_cell::self_cell!(
    pub(super) struct StagedNetwork {
        owner: Stage,
        #[not_covariant]
        dependent: Network,
    }
);

/// A network with its world, and the runs that follow it. It works in the current rayon pool.
pub struct Course {
    pub(super) network: StagedNetwork,
    /// One for each variant of the system.
    pub tracks: Vec<Track>,
    pub cycle: u32,
    /// `None` if its runs take no turns.
    pub timetable: Option<Timetable>,
    /// The messages and bytes of the present cycle, if they were counted.
    pub(super) upkeep: Option<Usage>,
    pub(super) started: Instant,
    /// Spent before the checkpoint that it went on from.
    pub(super) seconds_before: f64,
}

/// A moment at which a course can be saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// A cycle has run, and its measurement comes next.
    AfterCycle,
    /// The same, where no other cycle follows.
    AfterLastCycle,
    Interrupted,
}

impl Course {
    /// Before its first cycle.
    pub fn start(request: Request, watcher: Watcher<'_>) -> Result<Self, Interrupted> {
        Self::start_with(request, watcher, &NoShelf)
    }

    /// The same, where a search for the best friends can be saved on `shelf`.
    pub fn start_with(
        request: Request,
        watcher: Watcher<'_>,
        shelf: &dyn Shelf,
    ) -> Result<Self, Interrupted> {
        Self::build(request, false, (watcher, shelf))
    }

    pub(super) fn build(
        request: Request,
        will_be_restored: bool,
        (watcher, shelf): (Watcher<'_>, &dyn Shelf),
    ) -> Result<Self, Interrupted> {
        let (started, tracks) = (Instant::now(), Track::all_of(&request.runs));
        let new_world =
            || Arc::new(World::new(&request.runs[0].scenario, &request.inputs, request.tuning));
        let shared = request.inputs.shared_world.as_ref();
        let world =
            shared.and_then(|it| it.get_or_make(|| Some(new_world()))).unwrap_or_else(new_world);
        let timetable =
            Timetable::of(&request.runs, world.turns_in_round(&request.runs[0].scenario));
        let network =
            StagedNetwork::try_new(Stage { request, world }, |Stage { request, world }| {
                let Request { runs, inputs, detail, .. } = request;
                let mut conditions = Conditions::new(world, &runs[0].scenario, inputs);
                let variants: Vec<_> =
                    tracks.iter().map(|it| &runs[it.waiting[0]].scenario).collect();
                let setup = Setup {
                    variants: &variants,
                    counts_loads: detail.nodes,
                    will_be_restored,
                    watcher,
                    shelf,
                    ..Setup::plain(&conditions, inputs)
                };
                let mut system = (runs[0].scenario.definition().build)(&setup)?;
                let lead_in = if will_be_restored { 0 } else { conditions.lead_in.into() };
                for done in 0..lead_in {
                    let progress = Progress::Forming { done, total: lead_in };
                    watcher(progress).then_some(()).ok_or(Interrupted)?;
                    conditions.step(system.as_mut());
                }
                Ok(Network { conditions, system })
            })?;
        Ok(Self {
            network,
            tracks,
            cycle: 0,
            timetable,
            upkeep: None,
            started,
            seconds_before: 0.0,
        })
    }

    pub fn request(&self) -> &Request {
        &self.network.borrow_owner().request
    }

    pub fn cycle(&self) -> u32 {
        self.cycle
    }

    pub fn seconds(&self) -> f64 {
        self.seconds_before + self.started.elapsed().as_secs_f64()
    }

    /// Runs until the last run has ended. `on_end` gets each outcome as soon as its run ends, with
    /// the run's place. It is that of the run alone, but for its times.
    pub fn run(
        mut self,
        watcher: Watcher<'_>,
        on_pause: &mut dyn FnMut(&mut Self, Pause),
        on_end: &mut dyn FnMut(usize, Outcome),
    ) -> Result<(), Interrupted> {
        let mut goes_on = watcher(Progress::SetUp { cycles_done: self.cycle });
        // A restored course may still have to measure its last cycle.
        let mut must_step = self.cycle == 0;
        while goes_on {
            if std::mem::replace(&mut must_step, true) {
                self.step(false);
            }
            let is_last = self.is_finished();
            on_pause(&mut self, if is_last { Pause::AfterLastCycle } else { Pause::AfterCycle });
            let Ok(endings) = self.measure_due(watcher) else { break };
            goes_on = watcher(Progress::Cycle { cycle: self.cycle, is_last });
            if endings.is_empty() {
                continue;
            }
            endings.iter().for_each(|ending| _ = self.tracks[ending.variant].waiting.pop());
            let (summary, seconds) = (self.summary(endings), self.seconds());
            let hand_over =
                || summary.into_outcomes(seconds).into_iter().for_each(|it| on_end(it.0, it.1));
            if is_last {
                // The records of nodes take the network's place, and so add nothing to the peak memory.
                drop(self);
                hand_over();
                return Ok(());
            }
            hand_over();
        }
        on_pause(&mut self, Pause::Interrupted);
        Err(Interrupted)
    }

    /// Whether all runs end with the present cycle, or have ended.
    pub fn is_finished(&self) -> bool {
        let runs = &self.request().runs;
        let is_done =
            |track: &Track| track.waiting.iter().all(|&run| track.end_of(&runs[run]).is_some());
        self.tracks.iter().all(is_done)
    }

    /// The run at place `run`, as one that ends with the present cycle.
    pub fn ended_now(&self, run: usize, variant: usize) -> Settings {
        let run = &self.request().runs[run];
        let is_at_its_end = self.tracks[variant].end_of(run) == Some(self.cycle);
        if is_at_its_end { run.clone() } else { run.cut_at(self.cycle) }
    }

    pub(super) fn due_in(&self, cycle: u32) -> Option<Due> {
        self.timetable.as_ref()?.due_in(cycle)
    }

    /// One cycle, without its measurement. Its bytes are counted if a measurement is due after it,
    /// or `may_be_measured`.
    pub fn step(&mut self, may_be_measured: bool) {
        // No run knows beforehand when its election will settle. But where tables never change, any
        // cycle costs as much as another, and the first stands for all.
        let is_metered = match self.request().runs[0].has_final_tables() {
            true => self.upkeep.is_none(),
            false => {
                self.upkeep = None;
                may_be_measured
                    || self.request().measures_after(self.cycle + 1)
                    || self.due_in(self.cycle + 1).is_some_and(|due| due.counts_upkeep)
            }
        };
        self.network.with_dependent_mut(|stage, Network { conditions, system }| {
            let metering = is_metered.then_some(stage.request.detail);
            let (record, upkeep) = conditions.step_metered(system.as_mut(), metering);
            self.upkeep = upkeep.or(self.upkeep.take());
            let tracks = self.tracks.iter_mut().enumerate();
            for (variant, Track { history, .. }) in tracks.filter(|(_, it)| !it.waiting.is_empty())
            {
                history.cycles.push(record.clone());
                history.is_last_measured = false;
                // Runs that choose their length share an overlay only with their like.
                match stage.request.runs[0].length() {
                    Length::UntilElected => history.elections.extend(system.election_hash(variant)),
                    Length::UntilSteady if history.verdict.is_none() => {
                        let is_steady = drift::verdict(conditions.scenario, &history.cycles);
                        history.verdict = is_steady.map(|it| (record.cycle, it));
                    }
                    _ => {}
                }
            }
        });
        self.cycle += 1;
    }

    pub fn summary(&self, endings: Vec<Ending>) -> Summary {
        self.network.with_dependent(|stage, Network { conditions, system }| {
            let Request { detail, inputs, .. } = &stage.request;
            Summary::of((conditions, system.as_ref()), endings, *detail, inputs.trace.as_deref())
        })
    }

    pub fn links(&self) -> Vec<LinkRecord> {
        self.network.with_dependent(|_, it| records::links(&it.conditions, it.system.as_ref()))
    }
}
