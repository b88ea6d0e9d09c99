//! The cycle loop. One overlay serves all runs that differ only in what its links do not depend on:
//! their length, and parameters such as `d`.

use super::endings::{Ending, Summary};
use super::track::{Track, add_loads};
use super::{LinkRecord, Outcome, records};
use crate::delivery::Measurement;
use crate::protocols::{CycleRecord, Part, Setup, System, timed};
use crate::scenario::{
    Conditions, Detail, Inputs, Interrupted, Progress, Settings, Tuning, Watcher, Workload, World,
};
use crate::workload::{Events, Usage};
use std::time::Instant;

/// What to simulate.
#[derive(Clone)]
pub struct Request {
    /// Resolved, distinct, and the same in all that links depend on. Never empty.
    pub runs: Vec<Settings>,
    pub inputs: Inputs,
    pub detail: Detail,
    pub tuning: Tuning,
}

impl Request {
    /// Whether a run is known to be measured after that cycle.
    pub(super) fn measures_after(&self, cycle: u32) -> bool {
        self.runs.iter().any(|Settings { scenario, .. }| {
            scenario.cycles_max() == cycle
                || scenario.measure_every.is_some_and(|every| cycle.is_multiple_of(every))
        })
    }
}

/// All that stays as it is, and that the network borrows.
pub(super) struct Stage {
    request: Request,
    world: World,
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
    pub(super) tracks: Vec<Track>,
    pub(super) cycle: u32,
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
        Self::build(request, false, watcher)
    }

    pub(super) fn build(
        request: Request,
        will_be_restored: bool,
        watcher: Watcher<'_>,
    ) -> Result<Self, Interrupted> {
        let (started, tracks) = (Instant::now(), Track::all_of(&request.runs));
        let world = World::new(&request.runs[0].scenario, &request.inputs, request.tuning);
        let network =
            StagedNetwork::try_new(Stage { request, world }, |Stage { request, world }| {
                let Request { runs, inputs, detail, .. } = request;
                let conditions = Conditions::new(world, &runs[0].scenario, inputs);
                let variants: Vec<_> =
                    tracks.iter().map(|it| &runs[it.waiting[0]].scenario).collect();
                let setup = Setup {
                    variants: &variants,
                    counts_loads: detail.nodes,
                    will_be_restored,
                    watcher,
                    ..Setup::plain(&conditions, inputs)
                };
                let system = (runs[0].scenario.definition().build)(&setup)?;
                Ok(Network { conditions, system })
            })?;
        Ok(Self { network, tracks, cycle: 0, upkeep: None, started, seconds_before: 0.0 })
    }

    pub fn request(&self) -> &Request {
        &self.network.borrow_owner().request
    }

    pub fn cycle(&self) -> u32 {
        self.cycle
    }

    pub(super) fn seconds(&self) -> f64 {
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
    pub(super) fn is_finished(&self) -> bool {
        let runs = &self.request().runs;
        let is_done = |track: &Track| {
            track.waiting.iter().all(|&run| track.end_of(&runs[run].scenario).is_some())
        };
        self.tracks.iter().all(is_done)
    }

    /// Whether its one run ends with the present cycle, and with no earlier one.
    pub fn is_at_the_very_end(&self) -> bool {
        let scenario = &self.request().runs[0].scenario;
        self.tracks[0].end_of(scenario) == Some(self.cycle)
    }

    /// One cycle, without its measurement. Its bytes are counted if a measurement is due after it,
    /// or `may_be_measured`.
    pub(super) fn step(&mut self, may_be_measured: bool) {
        // No run knows beforehand when its election will settle. But where tables never change, any
        // cycle costs as much as another, and the first stands for all.
        let is_metered = match self.request().runs[0].has_final_tables() {
            true => self.upkeep.is_none(),
            false => {
                self.upkeep = None;
                may_be_measured || self.request().measures_after(self.cycle + 1)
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
                if conditions.scenario.until_settled {
                    history.elections.extend(system.election_hash(variant));
                }
            }
        });
        self.cycle += 1;
    }

    /// Takes the measurements that the present cycle still lacks, and returns the runs that end with it.
    fn measure_due(&mut self, watcher: Watcher<'_>) -> Result<Vec<Ending>, Interrupted> {
        let mut endings = Vec::new();
        for variant in 0..self.tracks.len() {
            let Some(&run) = self.tracks[variant].waiting.last() else { continue };
            if self.tracks[variant].end_of(&self.request().runs[run].scenario).is_some() {
                endings.push(self.ending(run, variant, watcher)?);
            } else {
                self.measure_regularly(variant, watcher)?;
            }
        }
        Ok(endings)
    }

    fn lacks_regular_measurement(&self, variant: usize) -> bool {
        let every = self.request().runs[0].scenario.measure_every;
        let is_due = self.cycle > 0 && every.is_some_and(|every| self.cycle.is_multiple_of(every));
        is_due && !self.tracks[variant].history.is_last_measured
    }

    /// Takes the measurement that `measure_every` asks for, if the present cycle lacks it.
    pub(super) fn measure_regularly(
        &mut self,
        variant: usize,
        watcher: Watcher<'_>,
    ) -> Result<(), Interrupted> {
        if self.lacks_regular_measurement(variant) {
            let (record, measurement) = self.measure(variant, Detail::default(), watcher)?;
            self.keep_as_regular(variant, record, measurement.as_ref());
        }
        Ok(())
    }

    fn keep_as_regular(
        &mut self,
        variant: usize,
        record: CycleRecord,
        measurement: Option<&Measurement>,
    ) {
        let Track { history, event_loads, .. } = &mut self.tracks[variant];
        add_loads(event_loads, measurement.map_or(&[], |it| &it.loads));
        history.cycles.pop();
        history.cycles.push(record);
        history.is_last_measured = true;
    }

    /// The run at place `run`, if it ends with the present cycle. Longer runs are not affected.
    pub(super) fn ending(
        &mut self,
        run: usize,
        variant: usize,
        watcher: Watcher<'_>,
    ) -> Result<Ending, Interrupted> {
        let (record, measurement) = self.measure(variant, self.request().detail, watcher)?;
        if self.lacks_regular_measurement(variant) {
            self.keep_as_regular(variant, record.clone(), measurement.as_ref());
        }
        let Track { history, event_loads, .. } = &self.tracks[variant];
        let mut loads = self.network.with_dependent(|_, network| network.system.loads());
        add_loads(&mut loads, event_loads);
        let extra = measurement.as_ref().filter(|_| !history.is_last_measured);
        add_loads(&mut loads, extra.map_or(&[], |it| &it.loads));
        let cycles = [&history.cycles[..history.cycles.len() - 1], &[record]].concat();
        let has_load = |upkeep: &&Usage| self.request().detail.load && !upkeep.by_node.is_empty();
        let mut upkeep = self.upkeep.as_ref().filter(has_load).cloned();
        upkeep.iter_mut().zip(&measurement).for_each(|(upkeep, it)| upkeep.add(&it.paths));
        let has_traffic = self.request().runs[run].has_traffic();
        Ok(Ending { run, variant, cycles, measurement, loads, upkeep, has_traffic })
    }

    /// The present cycle's record, with what only measured cycles have. It changes no result.
    pub(super) fn measure(
        &mut self,
        variant: usize,
        detail: Detail,
        watcher: Watcher<'_>,
    ) -> Result<(CycleRecord, Option<Measurement>), Interrupted> {
        let mut record =
            self.tracks[variant].history.cycles.last().expect("a cycle has run").clone();
        let (variants, mut seconds) = (self.tracks.len() as u64, record.seconds_measurement);
        let measure = |stage: &Stage, Network { conditions, system }: &mut Network<'_>| {
            let has_events = conditions.scenario.events != Events::Sampled(0);
            let steps = match &stage.world.workload {
                Workload::Topics(topics) => topics.schedule.topics.len(),
                Workload::Content(content) => content.event_count(),
            };
            let watch = |done| {
                let (before, total) = (variant as u64 * steps as u64, variants * steps as u64);
                watcher(Progress::Measuring { done: before + done, total })
            };
            let run = &stage.request.runs[self.tracks[variant].example];
            let observation = conditions.observation((run, detail), &watch);
            let measurement =
                has_events.then(|| system.measure(variant, &observation).ok_or(Interrupted));
            let measurement = measurement.transpose()?;
            record.delivery = measurement.as_ref().map(|it| it.metrics.clone());
            // Only a measurement builds paths, and so knows their upkeep.
            let has_paths = run.scenario.has(Part::RelayPaths) || run.scenario.has(Part::Content);
            let path_bytes =
                measurement.as_ref().map(|it| it.path_bytes).or((!has_paths).then_some(0));
            record.upkeep_bytes =
                self.upkeep.as_ref().zip(path_bytes).map(|(it, more)| it.bytes + more);
            system.inspect(variant, &observation, &mut record);
            Ok(measurement)
        };
        let measurement = timed(&mut seconds, || self.network.with_dependent_mut(measure))?;
        Ok((CycleRecord { seconds_measurement: seconds, ..record }, measurement))
    }

    pub(super) fn summary(&self, endings: Vec<Ending>) -> Summary {
        self.network.with_dependent(|stage, Network { conditions, system }| {
            Summary::of((conditions, system.as_ref()), endings, stage.request.detail)
        })
    }

    pub(super) fn links(&self) -> Vec<LinkRecord> {
        self.network.with_dependent(|_, it| records::links(&it.conditions, it.system.as_ref()))
    }
}
