//! `vitis-sim sweep`.

use super::console::{Console, print_line, stop_on_ctrl_c};
use super::failure::Failure;
use super::flags::{CommonFlags, ParameterFlags};
use super::sweep_log::{CornerNames, SweepLog, Tally, print_dry_run, warn_of_skipped};
use super::upgrade::open_for_runs;
use crate::report::Caution;
use crate::report::number::counted;
use crate::results::ResultsFolder;
use crate::simulation::{Detail, Extension};
use crate::sweep::{Executor, Grid, Group, InputCache, Plan, Shard, run_groups};
use anyhow::anyhow;
use std::path::{Path, PathBuf};

pub const EXAMPLES: &str = "Every parameter takes a list (15,25,35). Whole numbers also take a \
range with both ends included (1..5), which may have a step (10..50:10).
The same command again skips the runs that are finished.

Examples:
  vitis-sim sweep --table-size 15,25,35 --k 3,6 --d 2,5 --seed 1..5
  vitis-sim sweep --protocol vitis,rvr --nodes 1e4,1e5,1e6 --events 200 --dry-run
  vitis-sim sweep sweep.toml --shard 2/3 --out study";

#[derive(clap::Args)]
pub struct SweepArguments {
    /// A file of `key = value` or `key = [values]` lines, named as the flags are; flags override it
    #[arg(value_name = "SWEEP.toml")]
    sweep: Option<PathBuf>,
    /// List the runs with their memory, and start none. With --json, one line for each overlay
    #[arg(long)]
    dry_run: bool,
    /// Do only part I of N, with I from 1, as in a job array
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    parameters: ParameterFlags<true>,
    #[command(flatten)]
    common: CommonFlags,
}

pub fn sweep(arguments: SweepArguments, extension: Option<Extension>) -> Result<(), Failure> {
    let SweepArguments { sweep, dry_run, shard, parameters, common } = arguments;
    let console = Console { quiet: common.quiet };
    super::cpu_name()?;
    common.limit_threads();
    let (file, flags) = parameters.read_with(sweep.as_ref())?;
    let detail = common.tables.or(file.tables).unwrap_or_default();
    let axes = file.axes.overridden_by(&flags);
    let grid = Grid::of(&axes).map_err(Failure::input)?;
    for (parameter, reason) in grid.unused(&axes) {
        console.warn(&format!("{} has no effect on any run: {reason}", parameter.flag()));
    }
    let (mut plan, corners) = Plan::start(grid.with(extension));
    if !dry_run {
        ResultsFolder::check(&common.out, detail).map_err(Failure::input)?;
    }

    let machine = common.machine();
    let tell = |text: &str| console.note(text);
    let mut cache = InputCache::new(&tell);
    plan.add(corners, &mut cache, detail, &machine).map_err(Failure::input)?;
    let Plan { mut groups, skipped, warnings } = plan;
    warnings.iter().for_each(|warning| console.warn(warning));
    if let ([], [(_, reason), ..]) = (&groups[..], &skipped[..]) {
        return Err(Failure::input(anyhow!("no run of the sweep is possible: {reason}")));
    }
    let names = CornerNames::of(&axes);
    warn_of_skipped(&skipped, &names, console, dry_run);
    if let Some(shard) = shard {
        shard.keep_own(&mut groups);
    }
    if dry_run {
        return print_dry_run(&groups, &names, &common, detail);
    }
    carry_out(groups, skipped.len(), &names, &mut cache, detail, &common)
}

/// Does the runs that are not finished, and says how they ended.
pub fn carry_out(
    mut groups: Vec<Group>,
    impossible: usize,
    names: &CornerNames,
    cache: &mut InputCache,
    detail: Detail,
    common: &CommonFlags,
) -> Result<(), Failure> {
    let (cpu, machine) = (super::cpu_name()?, common.machine());
    let tally = drop_finished(&mut groups, &common.out, detail);
    let (groups, too_large): (Vec<_>, Vec<_>) =
        groups.into_iter().partition(|group| group.refusal.is_none());
    if let (0, [], [first, ..]) = (tally.found_finished, &groups[..], &too_large[..]) {
        let refusal = first.refusal.as_deref().unwrap_or_default();
        return Err(Failure::input(anyhow!("no run of the sweep fits: the first {refusal}")));
    }
    let stop = stop_on_ctrl_c();
    let folder = if groups.is_empty() {
        ResultsFolder::open_as_it_is(&common.out).map_err(Failure::input)?
    } else {
        open_for_runs(&common.out, Console { quiet: common.quiet })?
    };
    let log = SweepLog::start(&groups, &too_large, tally, names, common);
    let threads = machine.threads;
    let executor = Executor { folder: &folder, detail, cpu, threads, overlays_at_once: 1 };
    run_groups(groups, cache, executor, &machine, stop, &|event| log.record(event));
    conclude(log.finish()?, impossible, common)
}

fn drop_finished(groups: &mut Vec<Group>, out: &Path, detail: Detail) -> Tally {
    let runs_in = |groups: &[Group]| groups.iter().map(|group| group.runs.len()).sum::<usize>();
    let total = runs_in(groups);
    groups.retain_mut(|group| {
        group.runs.retain(|run| !ResultsFolder::holds(out, run.id, detail));
        !group.runs.is_empty()
    });
    Tally { total, found_finished: total - runs_in(groups), ..Tally::default() }
}

fn conclude(tally: Tally, impossible: usize, common: &CommonFlags) -> Result<(), Failure> {
    let Tally { total, committed, found_finished, failed, cautions } = tally;
    for (caution, runs) in Caution::ALL.into_iter().zip(cautions).filter(|&(_, runs)| runs > 0) {
        Console { quiet: common.quiet }
            .note(&caution.words(&format!(" in {}", counted(runs, "run"))));
    }
    let mut line = format!(
        "{} in {}: {committed} done now, {found_finished} already finished, {failed} failed",
        counted(total, "run"),
        common.out.display()
    );
    if impossible > 0 {
        line += &format!("; skipped {}", counted(impossible, "impossible corner"));
    }
    if common.json {
        Console { quiet: common.quiet }.note(&line);
    } else {
        print_line(&line)?;
    }
    if tally.ended() < total {
        let left = counted(total - committed - found_finished, "run");
        return Err(Failure::interrupted(&format!("the same command does the {left} left")));
    }
    if failed > 0 {
        let runs = counted(total, "run");
        return Err(Failure::run(anyhow!(
            "{failed} of {runs} failed; the same command tries again"
        )));
    }
    Ok(())
}
