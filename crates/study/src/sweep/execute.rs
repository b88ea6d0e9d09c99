//! Simulating the runs of one overlay, and committing them.

use super::group::{Run, settings_of};
use super::{Event, RunError};
use crate::inputs::Inputs;
use crate::results::{
    CheckpointPolicy, Checkpoints, Provenance, Remark, ResultsFolder, RunRecord, SearchCheckpoint,
};
use std::panic::{AssertUnwindSafe, catch_unwind};
use vitis_core::engine::OUT_OF_MEMORY;
use vitis_core::scenario::{Detail, InputData, Interrupted, InvalidScenario, USERS_PANIC, Watcher};
use vitis_core::simulation::{Course, Outcome, Request};

const EMPTY_TRACE: &str = "the trace is empty: in the last cycle its topic had no publisher, or \
    fewer than two subscribers that were due; choose another --trace-topic";

/// Carries out runs and writes them to one folder.
#[derive(Clone, Copy)]
pub(super) struct Executor<'a> {
    pub folder: &'a ResultsFolder,
    pub detail: Detail,
    pub checkpoints: CheckpointPolicy,
    /// Whether runs that the folder holds stay as they are.
    pub skips_finished: bool,
    pub threads: usize,
    /// How many executors work side by side in this process.
    pub overlays_at_once: usize,
    pub report: &'a (dyn Fn(Event) + Sync),
}

impl Executor<'_> {
    /// Whether the folder has the run, with all the tables that are asked for.
    pub(super) fn holds(&self, run: &Run) -> bool {
        ResultsFolder::holds_run_of(self.folder.root(), run.id, run.scenario(), self.detail)
    }

    /// Reports that none of these runs will be in the results.
    pub(super) fn give_up<'r>(&self, runs: impl IntoIterator<Item = &'r Run>, error: RunError) {
        runs.into_iter().for_each(|run| (self.report)(Event::Ended(run, Err(error.clone()))));
    }

    fn request(&self, runs: &[Run], inputs: &InputData) -> Request {
        let code_digest = crate::results::code_digest(runs[0].scenario());
        Request { code_digest, ..Request::new(settings_of(runs), inputs, self.detail) }
    }

    /// The runs must belong to one group. A shorter one is committed while the longer ones go on.
    pub(super) fn execute(&self, runs: &[Run], inputs: &Inputs, watcher: Watcher) {
        let Self { folder, threads, overlays_at_once, report, .. } = *self;
        let request = self.request(runs, &inputs.data);
        let tell = |remark| match remark {
            Remark::Note(text) => report(Event::Note(text)),
            Remark::Warning(text) => report(Event::Warning(text)),
        };
        let mut checkpoints = Checkpoints::new(folder, &request, self.checkpoints, &tell);
        let first = &runs[0].settings;
        let table_size = inputs.data.table_size_to_search(&first.scenario);
        let path = SearchCheckpoint::path(folder.root(), first, &inputs.data.digests, table_size);
        let search = SearchCheckpoint::new(folder, path, self.checkpoints.every, &tell);
        let provenance = Provenance { overlays_at_once, ..Provenance::of(&request, threads) };
        // For each run that has ended, whether it was written.
        let mut written = vec![None; runs.len()];
        let mut commit = |place: usize, mut outcome: Outcome| {
            outcome.post_rows.take_if(|_| !self.detail.posts);
            let (run @ Run { id, settings, .. }, own) = (&runs[place], folder.own_columns());
            let record =
                RunRecord { id: *id, settings, inputs, outcome: &outcome, provenance, own };
            if outcome.trace_records.as_ref().is_some_and(Vec::is_empty) {
                report(Event::Warning(EMPTY_TRACE.into()));
            }
            let result =
                if self.skips_finished { folder.complete(&record) } else { folder.commit(&record) };
            written[place] = Some(result.is_ok());
            let not_written =
                |error| RunError::NotWritten(format!("{error}"), Box::new(record.row()));
            report(Event::Ended(run, result.map_err(not_written)));
        };
        let ending = in_pool(threads, || -> Result<(), Interrupted> {
            let start = || Course::start_with(request.clone(), watcher, &search);
            let course = checkpoints.resume().map_or_else(start, Ok)?;
            course.run(watcher, &mut |course, pause| checkpoints.at(course, pause), &mut commit)
        });
        if written.iter().all(|&it| it == Some(true)) {
            checkpoints.remove_outdated();
        }
        let saved_cycle = checkpoints.saved_cycle().or(search.exists().then_some(0));
        let error = ending.map_or_else(RunError::Failed, |_| RunError::Interrupted(saved_cycle));
        let unended = runs.iter().zip(written).filter(|(_, written)| written.is_none());
        self.give_up(unended.map(|(run, _)| run), error);
    }

    /// Removes the checkpoints of finished runs, which a kill just after their commit leaves behind.
    pub(super) fn tidy(&self, runs: &[Run], inputs: &InputData) {
        Checkpoints::new(self.folder, &self.request(runs, inputs), self.checkpoints, &|_| ())
            .remove_outdated();
    }
}

/// Turns a panic into an error, so that a bug in one run does not end a sweep.
pub(super) fn in_pool<R: Send>(
    threads: usize,
    work: impl FnOnce() -> R + Send,
) -> Result<R, String> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| format!("cannot start {threads} threads: {error}; lower --threads"))?;
    let work = || InvalidScenario::caught_in(|| pool.install(work));
    let ending =
        catch_unwind(AssertUnwindSafe(work)).map_err(|cause| match cause.downcast::<String>() {
            Ok(text) if text.starts_with(USERS_PANIC) => {
                format!("{text}; mend it at the place that the message above names")
            }
            Ok(text) if text.starts_with(OUT_OF_MEMORY) => {
                format!("{text}; give it more, or lower --nodes")
            }
            _ => {
                "the simulation hit a bug; please report it with the command and the message above"
                    .into()
            }
        });
    ending?.map_err(|refusal| refusal.to_string())
}
