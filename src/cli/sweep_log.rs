//! What a sweep says before and while it runs.

use super::console::{Console, print_line};
use super::failure::Failure;
use super::flags::CommonFlags;
use super::summary::brief_of;
use crate::report::Caution;
use crate::report::number::counted;
use crate::results::ResultsFolder;
use crate::simulation::{Detail, InvalidScenario, PARAMETERS, Parameter, Settings};
use crate::sweep::{Axes, Event, Group, Run, RunError, show_bytes};
use indicatif::ProgressBar;
use std::sync::{Mutex, PoisonError};

/// Names a corner by the parameters that the sweep varies.
pub struct CornerNames(Vec<&'static Parameter>);

impl CornerNames {
    pub fn of(axes: &Axes) -> Self {
        let given_at_least = |count| -> Vec<_> {
            PARAMETERS.iter().filter(|parameter| axes.values_of(parameter).len() >= count).collect()
        };
        let varied = given_at_least(2);
        Self(if varied.is_empty() { given_at_least(1) } else { varied })
    }

    fn name(&self, settings: &Settings) -> String {
        let pairs = self.0.iter().filter_map(|parameter| {
            Some(format!("{}={}", parameter.name, parameter.value_if_used(settings)?.label()))
        });
        pairs.collect::<Vec<_>>().join(" ")
    }

    fn id_and_name(&self, run: &Run) -> String {
        format!("{}  {}", run.id, self.name(&run.settings))
    }
}

pub fn warn_of_skipped(
    skipped: &[(Settings, InvalidScenario)],
    names: &CornerNames,
    console: Console,
    in_full: bool,
) {
    let shown = if in_full { skipped.len() } else { skipped.len().min(20) };
    for (settings, reason) in &skipped[..shown] {
        console.warn(&format!("skipping {}: {reason}", names.name(settings)));
    }
    if shown < skipped.len() {
        let more = counted(skipped.len() - shown, "more impossible corner");
        console.warn(&format!("skipping {more}; --dry-run names them all"));
    }
}

pub fn print_dry_run(
    groups: &[Group],
    names: &CornerNames,
    common: &CommonFlags,
    detail: Detail,
) -> Result<(), Failure> {
    let is_finished = |run: &Run| ResultsFolder::holds(&common.out, run.id, detail);
    if common.json {
        return groups.iter().try_for_each(|group| {
            let line = serde_json::json!({
                "run_ids": group.runs.iter().map(|run| run.id.to_string()).collect::<Vec<_>>(),
                "finished": group.runs.iter().all(is_finished),
                "memory_bytes": group.memory_bytes,
                "arguments": group.arguments(detail),
            });
            print_line(&line.to_string())
        });
    }
    let (mut runs, mut finished) = (0, 0);
    for group in groups {
        for run in &group.runs {
            let is_finished = is_finished(run);
            let state = match group.refusal {
                _ if is_finished => "finished",
                Some(_) => "too large",
                None => "to do",
            };
            let (memory, name) = (show_bytes(group.memory_bytes), names.name(&run.settings));
            print_line(&format!("{}  {memory:>9}  {state:<9}  {name}", run.id))?;
            runs += 1;
            finished += usize::from(is_finished);
        }
    }
    print_line(&format!(
        "{} on {}, {finished} already finished; the largest needs about {}",
        counted(runs, "run"),
        counted(groups.len(), "overlay"),
        show_bytes(groups.iter().map(|group| group.memory_bytes).max().unwrap_or_default())
    ))
}

/// Counts of runs.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub total: usize,
    pub committed: usize,
    pub found_finished: usize,
    pub failed: usize,
    /// The committed runs to which each of `Caution::ALL` applies.
    pub cautions: [usize; Caution::ALL.len()],
}

impl Tally {
    pub fn ended(self) -> usize {
        self.committed + self.found_finished + self.failed
    }
}

/// One bar for the whole sweep, and a line for each run that ends.
pub struct SweepLog<'a> {
    names: &'a CornerNames,
    console: Console,
    json: bool,
    bar: ProgressBar,
    /// With the first failure to print, which waits until the runs are safe.
    state: Mutex<(Tally, Result<(), Failure>)>,
}

impl<'a> SweepLog<'a> {
    pub fn start(
        groups: &[Group],
        too_large: &[Group],
        tally: Tally,
        names: &'a CornerNames,
        common: &CommonFlags,
    ) -> Self {
        let console = Console { quiet: common.quiet };
        console.note(&format!(
            "{} to do on {}; {} already finished",
            counted(groups.iter().map(|group| group.runs.len()).sum(), "run"),
            counted(groups.len(), "overlay"),
            tally.found_finished
        ));
        let node_cycles = groups.iter().map(Group::node_cycles).sum();
        let bar = console.progress_bar(node_cycles, "{msg} [{wide_bar}] {percent}% {left}");
        let log =
            Self { names, console, json: common.json, bar, state: Mutex::new((tally, Ok(()))) };
        log.show(tally);
        for group in too_large {
            let cause = format!("it {}", group.refusal.as_deref().unwrap_or_default());
            for run in &group.runs {
                log.record(Event::Ended(run, Err(RunError::Failed(cause.clone()))));
            }
        }
        log
    }

    pub fn record(&self, event: Event) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let (tally, printing) = &mut *state;
        match event {
            Event::Advanced(node_cycles) => self.bar.inc(node_cycles),
            Event::FindingFriends(percent) => {
                let runs = format!("{}/{} runs", tally.ended(), tally.total);
                return self.bar.set_message(format!("{runs}, finding friends {percent}%"));
            }
            Event::Ended(_, Err(RunError::Interrupted)) => {}
            Event::FoundFinished => tally.found_finished += 1,
            Event::Ended(run, Ok(row)) => {
                tally.committed += 1;
                for (caution, runs) in Caution::ALL.into_iter().zip(&mut tally.cautions) {
                    *runs += usize::from(caution.applies_to(&row));
                }
                let line = match self.json {
                    true => row.to_string(),
                    false => format!("{}  {}", self.names.id_and_name(run), brief_of(&row)),
                };
                if printing.is_ok() {
                    *printing = self.bar.suspend(|| print_line(&line));
                }
            }
            Event::Ended(run, Err(error)) => {
                tally.failed += 1;
                let mut line = format!("failed: {}: {error}", self.names.id_and_name(run));
                if let RunError::NotWritten { row, .. } = error {
                    line += &format!("\nThe run ended, but is not saved. Its row:\n{row}");
                }
                self.bar.suspend(|| self.console.say(&line));
            }
        }
        self.show(*tally);
    }

    fn show(&self, tally: Tally) {
        self.bar.set_message(format!("{}/{} runs", tally.ended(), tally.total));
    }

    pub fn finish(self) -> Result<Tally, Failure> {
        let (tally, printing) = self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        printing.map(|()| tally)
    }
}
