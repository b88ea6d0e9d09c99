//! What a caller hears while a plan is carried out.

use super::Run;
use crate::grouping::Caution;
use crate::number::counted;
use vitis_core::scenario::Progress;

/// What happens in a sweep. Reported from any thread, one at a time.
#[non_exhaustive]
pub enum Event<'a> {
    /// The runs that are left to do are about to start.
    #[non_exhaustive]
    Started {
        /// Their number.
        runs: usize,
        /// The overlays that they share.
        overlays: usize,
        /// Their work, in the units of [`Event::Advanced`].
        node_cycles: u64,
    },
    /// How far one of the overlays has come.
    Progress(Progress),
    /// So many node-cycles are done, or no longer to do.
    Advanced(u64),
    /// With its row of `runs`, if it was committed.
    Ended(&'a Run, Result<serde_json::Value, RunError>),
    /// Another sweep has finished the run since this one started.
    FoundFinished,
    /// Something that the user may like to know, such as the checkpoint that a run goes on from.
    Note(String),
    /// Something that the user must know.
    Warning(String),
}

/// Why a run is not in the results.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// It was asked to stop. It has the cycle of the checkpoint that it can go on from, if any.
    /// That is 0 if it was still searching for friends.
    #[error("the run was interrupted")]
    Interrupted(Option<u32>),
    /// It ended, and could not be written. Its row survives, so that hours of work are not lost
    /// with the disk.
    #[error("{0}")]
    NotWritten(String, Box<serde_json::Value>),
    /// It could not start, or could not end.
    #[error("{0}")]
    Failed(String),
}

/// Counts of runs.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Tally {
    /// All runs of the plan.
    pub total: usize,
    /// Done now.
    pub committed: usize,
    /// Skipped, as they were in the folder already.
    pub found_finished: usize,
    /// Ended with an error other than an interruption.
    pub failed: usize,
    /// The committed runs to which each of `Caution::ALL` applies.
    cautions: [usize; Caution::ALL.len()],
}

impl Tally {
    /// Less than `total` after an interruption.
    pub fn ended(self) -> usize {
        self.committed + self.found_finished + self.failed
    }

    /// What a reader must know before trusting the figures of the committed runs.
    pub fn cautions(self) -> Vec<String> {
        let applying = Caution::ALL.into_iter().zip(self.cautions).filter(|&(_, runs)| runs > 0);
        applying.map(|(it, runs)| it.words(&format!(" in {}", counted(runs, "run")))).collect()
    }

    pub(super) fn count(&mut self, event: &Event<'_>) {
        match event {
            Event::FoundFinished => self.found_finished += 1,
            Event::Ended(_, Ok(row)) => {
                self.committed += 1;
                for (caution, runs) in Caution::ALL.into_iter().zip(&mut self.cautions) {
                    *runs += usize::from(caution.applies_to(row));
                }
            }
            Event::Ended(_, Err(RunError::Failed(_) | RunError::NotWritten(..))) => {
                self.failed += 1
            }
            _ => {}
        }
    }
}
