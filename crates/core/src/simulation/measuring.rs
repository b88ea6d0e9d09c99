//! The measurements of a course: those that the user asks for, those for means, and a run's last.

use super::course::{Course, Network, Stage};
use super::endings::Ending;
use super::timetable::Due;
use super::track::{Track, add_loads};
use crate::delivery::{Measurement, Observation};
use crate::protocols::{CycleRecord, Part, timed};
use crate::scenario::{Detail, Interrupted, Length, Progress, Watcher, Workload};
use crate::workload::{Events, Usage};

/// In a run of one cycle, so many variants share one pass over the topics.
pub(super) const VARIANTS_AT_ONCE: usize = 16;

/// A cycle's record with what only measured cycles have, and the measurement if it has events.
type Measured = (CycleRecord, Option<Measurement>);

impl Course {
    /// Takes the measurements that the present cycle still lacks, and returns the runs that end with it.
    pub(super) fn measure_due(&mut self, watcher: Watcher<'_>) -> Result<Vec<Ending>, Interrupted> {
        let (runs, mut endings) = (&self.request().runs, Vec::new());
        let ending_of = |(variant, track): (usize, &Track)| {
            let run = *track.waiting.last()?;
            track.end_of(&runs[run]).map(|_| (run, variant))
        };
        let ending: Vec<_> = self.tracks.iter().enumerate().filter_map(ending_of).collect();
        let at_once = if runs[0].length() == Length::OneCycle { VARIANTS_AT_ONCE } else { 1 };
        for ending in ending.chunks(at_once) {
            endings.extend(self.endings(ending, watcher)?);
        }
        for variant in 0..self.tracks.len() {
            let ends = ending.binary_search_by_key(&variant, |it| it.1).is_ok();
            if self.tracks[variant].waiting.len() > usize::from(ends) {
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

    /// Takes the measurement that `measure_every` or else the timetable asks for, if the present
    /// cycle lacks it.
    pub fn measure_regularly(
        &mut self,
        variant: usize,
        watcher: Watcher<'_>,
    ) -> Result<(), Interrupted> {
        if self.lacks_regular_measurement(variant) {
            let (record, measurement) = self.measure(variant, Detail::default(), watcher)?;
            self.keep_as_regular(variant, record, measurement.as_ref());
        }
        let last = self.tracks[variant].history.cycles.last();
        let is_unmeasured = last.is_some_and(|record| record.delivery.is_none());
        if let Some(due) = self.due_in(self.cycle).filter(|_| is_unmeasured) {
            let (record, _) =
                self.measure_as(&[variant], Detail::default(), Some(due), watcher)?.remove(0);
            self.tracks[variant].history.cycles[self.cycle as usize - 1] = record;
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

    /// Some runs, each by its place and its variant, if they end with the present cycle. Longer runs
    /// are not affected.
    pub fn endings(
        &mut self,
        runs: &[(usize, usize)],
        watcher: Watcher<'_>,
    ) -> Result<Vec<Ending>, Interrupted> {
        let variants = Vec::from_iter(runs.iter().map(|&(_, variant)| variant));
        let measured = self.measure_as(&variants, self.request().detail, None, watcher)?;
        Ok(runs
            .iter()
            .zip(measured)
            .map(|(&(run, variant), it)| self.ending(run, variant, it))
            .collect())
    }

    fn ending(&mut self, run: usize, variant: usize, (record, measurement): Measured) -> Ending {
        if self.lacks_regular_measurement(variant) {
            self.keep_as_regular(variant, record.clone(), measurement.as_ref());
        }
        let Track { history, event_loads, .. } = &self.tracks[variant];
        let mut loads = self.network.with_dependent(|_, network| network.system.loads());
        add_loads(&mut loads, event_loads);
        let extra = measurement.as_ref().filter(|_| !history.is_last_measured);
        add_loads(&mut loads, extra.map_or(&[], |it| &it.loads));
        let is_restless =
            record.delivery.as_ref().is_some_and(|it| it.elections_restless > Some(0));
        let cycles = [&history.cycles[..history.cycles.len() - 1], &[record]].concat();
        let has_load = |upkeep: &&Usage| self.request().detail.load && !upkeep.by_node.is_empty();
        let mut upkeep = self.upkeep.as_ref().filter(has_load).cloned();
        upkeep.iter_mut().zip(&measurement).for_each(|(upkeep, it)| upkeep.add(&it.paths));
        let settings = self.ended_now(run, variant);
        let is_long_run = self.tracks[variant].is_long_run(&settings).map(|it| it && !is_restless);
        Ending { run, variant, cycles, measurement, loads, upkeep, settings, is_long_run }
    }

    /// The present cycle's record, with what only measured cycles have. It changes no result.
    pub fn measure(
        &mut self,
        variant: usize,
        detail: Detail,
        watcher: Watcher<'_>,
    ) -> Result<Measured, Interrupted> {
        Ok(self.measure_as(&[variant], detail, None, watcher)?.remove(0))
    }

    /// Each of the `variants` is charged the time of all, as it is for the cycles that they share.
    fn measure_as(
        &mut self,
        variants: &[usize],
        detail: Detail,
        due: Option<Due>,
        watcher: Watcher<'_>,
    ) -> Result<Vec<Measured>, Interrupted> {
        let (tracks, upkeep, mut seconds) = (&self.tracks, self.upkeep.as_ref(), 0.0);
        let measure = |stage: &Stage, Network { conditions, system }: &mut Network<'_>| {
            let steps = match &stage.world.workload {
                Workload::Topics(topics) => topics.schedule.topics.len(),
                Workload::Content(content) => content.event_count(),
            } as u64;
            let watch = |done| {
                let done = variants[0] as u64 * steps + variants.len() as u64 * done;
                // A turn is over sooner than a cycle, and is not worth a progress bar.
                due.is_some_and(|due| due.turn.of > 1)
                    || watcher(Progress::Measuring { done, total: tracks.len() as u64 * steps })
            };
            let observe = |&variant: &usize| {
                let run = &stage.request.runs[tracks[variant].example];
                let observation = conditions.observation((run, detail), &watch);
                (variant, Observation { turn: due.map(|due| due.turn), ..observation })
            };
            let observations = Vec::from_iter(variants.iter().map(observe));
            let mut measurements = match conditions.scenario.events {
                Events::Sampled(0) => Vec::new(),
                _ => system.measure_together(&observations).ok_or(Interrupted)?,
            }
            .into_iter();
            // Only a measurement builds paths, and so knows their upkeep.
            let has_paths =
                [Part::RelayPaths, Part::Content].into_iter().any(|it| conditions.scenario.has(it));
            let complete = |(variant, observation): &(usize, Observation<'_>)| {
                let mut record =
                    tracks[*variant].history.cycles.last().expect("a cycle has run").clone();
                let measurement = measurements.next();
                record.is_measured_for_means = due.is_some();
                record.delivery = measurement.as_ref().map(|it| it.metrics.clone());
                if due.is_none_or(|due| due.counts_upkeep) {
                    let path_bytes =
                        measurement.as_ref().map(|it| it.path_bytes).or((!has_paths).then_some(0));
                    record.upkeep_bytes = upkeep.zip(path_bytes).map(|(it, more)| it.bytes + more);
                    system.inspect(*variant, observation, &mut record);
                }
                (record, measurement)
            };
            Ok(Vec::from_iter(observations.iter().map(complete)))
        };
        let mut measured = timed(&mut seconds, || self.network.with_dependent_mut(measure))?;
        measured.iter_mut().for_each(|(record, _)| record.seconds_measurement += seconds);
        Ok(measured)
    }
}
