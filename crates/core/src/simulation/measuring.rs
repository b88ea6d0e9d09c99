//! When a simulation measures: where the user asks, for the means over time, and at a run's end.

use super::Outcome;
use super::course::Course;
use super::endings::DraftOutcome;
use super::posting::Posting;
use super::timetable::{DueMeasurement, first_needed};
use super::variant::{Variant, add_loads};
use crate::delivery::{Measurement, Observation, PostPeriod};
use crate::metrics::CycleRecord;
use crate::scenario::{Detail, Feature, Interrupted, Length, Progress, Watcher, Workload};
use crate::workload::{Events, Turn};
use std::time::Instant;

/// In a run of one cycle, so many variants share one pass over the topics.
pub(super) const VARIANTS_AT_ONCE: usize = 16;

/// A cycle's record with its figures filled in, and the measurement unless `--events` is 0.
type Measured = (CycleRecord, Option<Measurement>);

impl Course {
    /// Takes the measurements that the present cycle still lacks, and returns the runs that end with it.
    pub(super) fn measure_due(
        &mut self,
        watcher: Watcher<'_>,
    ) -> Result<Vec<DraftOutcome>, Interrupted> {
        let (runs, mut drafts) = (&self.request.runs, Vec::new());
        let ends_now = |&variant: &usize| {
            let variant = &self.variants[variant];
            !self.is_open_ended
                && variant.waiting.last().is_some_and(|&run| variant.end_of(&runs[run]).is_some())
        };
        let ending = Vec::from_iter((0..self.variants.len()).filter(ends_now));
        let at_once = if runs[0].length() == Length::OneCycle { VARIANTS_AT_ONCE } else { 1 };
        for variants in ending.chunks(at_once) {
            drafts.extend(self.measure_last(variants, watcher)?);
        }
        for variant in 0..self.variants.len() {
            let ends = ending.binary_search(&variant).is_ok();
            if self.variants[variant].waiting.len() > usize::from(ends) {
                self.measure_regularly(variant, watcher)?;
            }
        }
        ending.into_iter().for_each(|variant| _ = self.variants[variant].waiting.pop());
        self.lacks_measurements = false;
        Ok(drafts)
    }

    /// The record of the present cycle of its first variant, with delivery measured now. It changes no result.
    pub fn measure_now(&mut self, watcher: Watcher<'_>) -> Result<CycleRecord, Interrupted> {
        Ok(self.measure(&[0], Detail::default(), None, watcher)?.remove(0).0)
    }

    /// Whether the first run could end now: all cycles that its means would cover were measured.
    pub fn can_end_now(&self) -> bool {
        let measured_from = self.timetable.as_ref().map_or(0, |timetable| timetable.first);
        first_needed(&self.ended_now(0, 0)).is_none_or(|first| first >= measured_from)
    }

    /// The outcome of its first run, if that ended now. It changes no later result.
    pub fn outcome_now(&mut self, watcher: Watcher<'_>) -> Result<Outcome, Interrupted> {
        let drafts = self.measure_last(&[0], watcher)?;
        Ok(self.endings_of(drafts).into_outcomes().next().expect("a variant has a run").1)
    }

    fn lacks_regular_measurement(&self, variant: usize) -> bool {
        let every = self.request.runs[0].scenario.measure_every;
        let is_due = self.cycle > 0 && every.is_some_and(|every| self.cycle.is_multiple_of(every));
        is_due && !self.variants[variant].history.is_last_measured
    }

    /// Takes the measurement that `measure_every` or else the timetable asks for, if the present
    /// cycle lacks it.
    fn measure_regularly(
        &mut self,
        variant: usize,
        watcher: Watcher<'_>,
    ) -> Result<(), Interrupted> {
        if self.lacks_regular_measurement(variant) {
            let (record, measurement) =
                self.measure(&[variant], Detail::default(), None, watcher)?.remove(0);
            self.keep_as_regular(variant, record, measurement.as_ref());
        }
        let last = self.variants[variant].history.cycles.last();
        let is_unmeasured = last.is_some_and(|record| record.delivery.is_none());
        if let Some(due) = self.due_in(self.cycle).filter(|_| is_unmeasured) {
            let (record, _) =
                self.measure(&[variant], Detail::default(), Some(due), watcher)?.remove(0);
            self.variants[variant].history.cycles[self.cycle as usize - 1] = record;
        }
        Ok(())
    }

    fn keep_as_regular(
        &mut self,
        variant: usize,
        record: CycleRecord,
        measurement: Option<&Measurement>,
    ) {
        let Variant { history, event_loads, .. } = &mut self.variants[variant];
        add_loads(event_loads, measurement.map_or(&[], |it| &it.loads));
        history.cycles.pop();
        history.cycles.push(record);
        history.is_last_measured = true;
    }

    /// The last measurement of the shortest waiting run of each variant. Longer runs are not affected.
    fn measure_last(
        &mut self,
        variants: &[usize],
        watcher: Watcher<'_>,
    ) -> Result<Vec<DraftOutcome>, Interrupted> {
        let mut measured = self.measure(variants, self.request.detail, None, watcher)?;
        if self.request.detail.topics && self.request.inputs.posts.is_some() {
            for (&variant, (_, measurement)) in variants.iter().zip(&mut measured) {
                let Some(measurement) = measurement else { continue };
                measurement.topics = self.topics_of_posts(variant, watcher)?;
            }
        }
        let draft = |(&variant, (record, measurement)): (&usize, Measured)| {
            if self.lacks_regular_measurement(variant) {
                self.keep_as_regular(variant, record.clone(), measurement.as_ref());
            }
            self.draft(variant, record, measurement)
        };
        Ok(variants.iter().zip(measured).map(draft).collect())
    }

    /// Publishes the part of the events that `due` names, or else all. Each of the `variants` is
    /// charged the wall time of all, as it is for the cycles that they share.
    fn measure(
        &mut self,
        variants: &[usize],
        detail: Detail,
        due: Option<DueMeasurement>,
        watcher: Watcher<'_>,
    ) -> Result<Vec<Measured>, Interrupted> {
        let Self { request, conditions, system, variants: all, upkeep, cycle, .. } = self;
        let started = Instant::now();
        let posting = Posting::of_cycle(&request.inputs, conditions, *cycle);
        let posts = posting.as_ref().map(|it| &it.posts[..]);
        let detail = match posts {
            Some([_, ..]) => Detail { nodes: true, delays: true, ..detail },
            _ => detail,
        };
        let steps = match &conditions.world.workload {
            Workload::Topics(topics) => topics.schedule.topics.len(),
            Workload::Content(content) => content.event_count(),
        } as u64;
        let total = all.len() as u64 * steps;
        let watch = |done| {
            let done = variants[0] as u64 * steps + variants.len() as u64 * done;
            // A part of the events takes less time than a cycle, and needs no progress bar.
            due.is_some_and(|due| due.turn.of > 1) || watcher(Progress::Measuring { done, total })
        };
        let observe = |&variant: &usize| {
            let run = &request.runs[all[variant].example];
            // A part of a stream would be too short for its queues to build up.
            let turn = due.map(|due| if run.has_stream() { Turn::ALL } else { due.turn });
            // With a turn, posts draw the same random numbers however often their cycle is measured.
            let turn = turn.or(posts.map(|_| Turn::ALL));
            let post_period = posting.as_ref().map(|posting| {
                let ticks = 2 * request.inputs.post_clock(&conditions.scenario).cycle_us;
                let [start_ticks, end_ticks] = [*cycle - 1, *cycle].map(|it| u64::from(it) * ticks);
                PostPeriod {
                    start_ticks,
                    end_ticks,
                    busy: all[variant].posts.busy_pipes_before(posting.first),
                }
            });
            Observation {
                variant,
                turn,
                posts,
                post_period,
                ..conditions.observation(run, detail, &watch)
            }
        };
        let observations = Vec::from_iter(variants.iter().map(observe));
        let mut measurements = match conditions.scenario.events {
            Events::Sampled(0) => Vec::new(),
            _ => system.measure(&observations).ok_or(Interrupted)?,
        }
        .into_iter();
        // Relay and installation paths are built only to be measured, so only then is their upkeep
        // known.
        let has_paths = conditions.scenario.has(Feature::RelayPaths)
            || conditions.scenario.has(Feature::Content);
        let complete = |observation: &Observation<'_>| {
            let mut record =
                all[observation.variant].history.cycles.last().expect("a cycle has run").clone();
            let measurement = measurements.next();
            record.is_measured_for_means = due.is_some();
            record.delivery = measurement.as_ref().map(|it| it.metrics.clone());
            for &(column, value) in measurement.iter().flat_map(|it| &it.readings) {
                record.readings.set_column(column.into(), false, value);
            }
            if due.is_none_or(|due| due.counts_upkeep) {
                let path_bytes =
                    measurement.as_ref().map(|it| it.path_bytes).or((!has_paths).then_some(0));
                record.upkeep_bytes =
                    upkeep.as_ref().zip(path_bytes).map(|(it, more)| it.bytes + more);
                system.inspect(observation, &mut record);
            }
            (record, measurement)
        };
        let mut measured = Vec::from_iter(observations.iter().map(complete));
        for (&variant, (_, measurement)) in variants.iter().zip(&measured) {
            let book = &mut all[variant].posts;
            // A cycle may be measured again, and its posts count only the first time.
            if let (Some(posting), Some(measurement)) = (&posting, measurement)
                && book.fates.len() == posting.first
            {
                let fates = posting.fates(conditions, &measurement.posts);
                book.enter(fates, measurement, conditions.presence.node_count());
            }
        }
        let seconds = started.elapsed().as_secs_f64();
        measured.iter_mut().for_each(|(record, _)| record.seconds_measurement += seconds);
        Ok(measured)
    }
}
