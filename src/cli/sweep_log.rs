//! What a sweep says before and while it runs.

use super::console::{Console, print_line};
use super::failure::Failure;
use indicatif::ProgressBar;
use std::sync::OnceLock;
use vitis_sim::Progress;
use vitis_sim::report::{brief_of, counted};
use vitis_sim::sweep::{Event, Group, Plan, Run, RunError, Tally, show_bytes};

/// Gives the plan's warnings, and names its impossible corners: all of them only if `in_full`.
pub(super) fn warn_of(plan: &Plan, console: Console, in_full: bool) {
    plan.warnings().iter().for_each(|warning| console.warn(warning));
    let mut impossible = plan.impossible();
    for (name, reason) in impossible.by_ref().take(if in_full { usize::MAX } else { 20 }) {
        console.warn(&format!("skipping {name}: {reason}"));
    }
    if impossible.len() > 0 {
        let more = counted(impossible.len(), "more impossible corner");
        console.warn(&format!("skipping {more}; --dry-run names them all"));
    }
}

pub(super) fn print_dry_run(plan: &Plan, as_json: bool) -> Result<(), Failure> {
    let groups = plan.groups();
    if as_json {
        return groups.iter().try_for_each(|group| {
            let line = serde_json::json!({
                "run_ids": group.runs().iter().map(Run::id).collect::<Vec<_>>(),
                "places": group.runs().iter().map(|run| plan.places(run)).collect::<Vec<_>>(),
                "finished": group.runs().iter().all(|run| plan.is_finished(run)),
                "memory_bytes": group.memory_bytes(),
                "arguments": plan.arguments(group),
            });
            print_line(&line.to_string())
        });
    }
    let (mut runs, mut finished) = (0, 0);
    for group in groups {
        for run in group.runs() {
            let is_finished = plan.is_finished(run);
            let state = match group.refusal() {
                _ if is_finished => "finished",
                Some(_) => "too large",
                None => "to do",
            };
            let memory = show_bytes(group.memory_bytes());
            print_line(&format!("{}  {memory:>9}  {state:<9}  {}", run.id(), run.name()))?;
            runs += 1;
            finished += usize::from(is_finished);
        }
    }
    print_line(&format!(
        "{} on {}, {finished} already finished; the largest needs about {}; for Slurm, --mem={}M",
        counted(runs, "run"),
        counted(groups.len(), "overlay"),
        show_bytes(groups.iter().map(Group::memory_bytes).max().unwrap_or_default()),
        plan.job_memory_bytes().div_ceil(1 << 20)
    ))
}

/// One bar for the whole sweep, and a line for each run that ends.
pub(super) struct SweepLog {
    console: Console,
    json: bool,
    bar: ProgressBar,
    /// The first failure to print, which waits until the runs are safe.
    failure: OnceLock<Failure>,
}

impl SweepLog {
    pub(super) fn new(console: Console, json: bool) -> Self {
        let bar = console.progress_bar(0, "{msg} [{wide_bar}] {percent}% {left}");
        Self { console, json, bar, failure: OnceLock::new() }
    }

    pub(super) fn record(&self, event: Event<'_>, tally: Tally) {
        let Self { console, bar, .. } = self;
        let mut activity = String::new();
        match event {
            Event::Started { runs, overlays, node_cycles, .. } => {
                let (runs, overlays) = (counted(runs, "run"), counted(overlays, "overlay"));
                let finished = tally.found_finished;
                bar.suspend(|| {
                    console
                        .note(&format!("{runs} to do on {overlays}; {finished} already finished"))
                });
                bar.set_length(node_cycles);
            }
            Event::Advanced(node_cycles) => bar.inc(node_cycles),
            Event::Progress(Progress::FindingFriends { done, total }) => {
                activity = format!(", finding friends {}%", 100 * done / total.max(1));
            }
            Event::Note(text) => bar.suspend(|| console.note(&text)),
            Event::Warning(text) => bar.suspend(|| console.warn(&text)),
            Event::Ended(run, result) => bar.suspend(|| self.tell_of(run, result)),
            Event::FoundFinished => {}
            _ => return,
        }
        bar.set_message(format!("{}/{} runs{activity}", tally.ended(), tally.total));
    }

    fn tell_of(&self, run: &Run, result: Result<serde_json::Value, RunError>) {
        let name = format!("{}  {}", run.id(), run.name());
        match result {
            Ok(row) => {
                let line =
                    if self.json { row.to_string() } else { format!("{name}  {}", brief_of(&row)) };
                print_line(&line).unwrap_or_else(|failure| _ = self.failure.set(failure));
            }
            Err(RunError::Interrupted(None)) => {}
            Err(RunError::Interrupted(Some(0))) => {
                self.console.note(&format!("{name}  saved its search for friends"))
            }
            Err(RunError::Interrupted(Some(cycle))) => {
                self.console.note(&format!("{name}  saved at cycle {cycle}"))
            }
            Err(RunError::NotWritten(cause, row)) => self.console.say(&format!(
                "failed: {name}: {cause}\nThe run ended, but is not saved. Its row:\n{row}"
            )),
            Err(error) => self.console.say(&format!("failed: {name}: {error}")),
        }
    }

    pub(super) fn finish(self) -> Result<(), Failure> {
        self.failure.into_inner().map_or(Ok(()), Err)
    }
}
