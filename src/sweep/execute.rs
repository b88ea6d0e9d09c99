//! Simulating the runs of one overlay, and committing them.

use super::group::{Run, scenarios_of};
use super::inputs::Loaded;
use crate::results::{Provenance, ResultsFolder, RunRecord, WriteError};
use crate::simulation::{Detail, Outcome, Watcher, estimate_memory_bytes, simulate};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Why a run is not in the results.
#[derive(Debug, thiserror::Error)]
pub enum RunError {
    #[error("the run was interrupted")]
    Interrupted,
    /// The run's row survives, so that hours of work are not lost with the disk.
    #[error("{error}")]
    NotWritten { error: WriteError, row: Box<serde_json::Value> },
    #[error("{0}")]
    Failed(String),
}

/// Carries out runs and writes them to one folder.
#[derive(Clone, Copy)]
pub struct Executor<'a> {
    pub folder: &'a ResultsFolder,
    pub detail: Detail,
    /// The name of the kernel path.
    pub cpu: &'static str,
    pub threads: usize,
    /// How many executors work side by side in this process.
    pub overlays_at_once: usize,
}

/// Hears of each run as soon as it ends, with its row of `runs` if it was committed.
pub type OnResult<'a> = &'a mut (dyn FnMut(&Run, Result<serde_json::Value, RunError>) + Send);

impl Executor<'_> {
    /// The runs must belong to one group. A shorter one is committed while the longer ones go on.
    pub fn execute(&self, runs: &[Run], loaded: &Loaded, watcher: Watcher, on_result: OnResult) {
        let Self { detail, threads, cpu, overlays_at_once, .. } = *self;
        let (scenarios, Loaded { inputs, digests }) = (scenarios_of(runs), loaded);
        let memory_estimate_bytes = estimate_memory_bytes(&scenarios, inputs, detail, threads);
        let runs_on_overlay = runs.len();
        let provenance =
            Provenance { threads, cpu, memory_estimate_bytes, runs_on_overlay, overlays_at_once };
        let mut has_ended = vec![false; runs.len()];
        let mut commit = |place: usize, outcome: Outcome| {
            let (run @ Run { id, settings }, outcome) = (&runs[place], &outcome);
            let record = RunRecord { id: *id, settings, inputs, digests, outcome, provenance };
            let not_written = |error| RunError::NotWritten { error, row: Box::new(record.row()) };
            on_result(run, self.folder.commit(&record).map_err(not_written));
            has_ended[place] = true;
        };
        let ending = self.in_pool(|| simulate(&scenarios, inputs, detail, watcher, &mut commit));
        for (run, _) in runs.iter().zip(has_ended).filter(|(_, has_ended)| !has_ended) {
            let error = ending.clone().map_or_else(RunError::Failed, |_| RunError::Interrupted);
            on_result(run, Err(error));
        }
    }

    /// Turns a panic into an error, so that a bug in one run does not end a sweep.
    fn in_pool<R: Send>(&self, work: impl FnOnce() -> R + Send) -> Result<R, String> {
        let threads = self.threads;
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .map_err(|error| format!("cannot start {threads} threads: {error}; lower --threads"))?;
        catch_unwind(AssertUnwindSafe(|| pool.install(work))).map_err(|_| {
            "the simulation hit a bug; please report it with the command and the message above"
                .into()
        })
    }
}
