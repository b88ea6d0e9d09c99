//! `vitis-sim sweep`.

use super::console::Console;
use super::failure::Failure;
use super::flags::{self, CommonFlags};
use super::signals;
use super::sweep_log::{SweepLog, print_dry_run, warn_of};
use anyhow::anyhow;
use std::path::PathBuf;
use vitis_sim::report::counted;
use vitis_sim::sweep::{Catalog, Plan, Runner, Shard, Sweep, Tally};

pub(super) const EXAMPLES: &str =
    "Every parameter takes a list (15,25,35). Whole numbers also take a \
range with both ends included (1..5), which may have a step (10..50:10).
The same command again skips the runs that are finished.

Examples:
  vitis-sim sweep --table-size 15,25,35 --k 3,6 --d 2,5 --seed 1..5
  vitis-sim sweep --protocol vitis,rvr --nodes 1e4,1e5,1e6 --events 200 --dry-run
  vitis-sim sweep sweep.toml --shard 2/3 --out study";

#[derive(clap::Args)]
pub(super) struct SweepArguments {
    /// A file of `key = value` or `key = [values]` lines, named as the flags are; flags override it
    #[arg(id = "sweep-file", value_name = "SWEEP.toml")]
    sweep: Option<PathBuf>,
    /// A table with a column for each parameter and a row for each run. Lists, such as --seed 1..5,
    /// apply to every row
    #[arg(long, value_name = "FILE")]
    design: Option<PathBuf>,
    /// One more row of a design, such as k=3,d=5. Repeat it for each run
    #[arg(id = "design-row", long = "row", value_name = "CELLS")]
    rows: Vec<String>,
    /// List the runs with their memory, and start none. With --json, one line for each overlay
    #[arg(long)]
    dry_run: bool,
    /// Do only part I of N, with I from 1, as in a job array
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    common: CommonFlags,
}

pub(super) fn sweep(
    arguments: SweepArguments,
    catalog: &Catalog,
    matches: &clap::ArgMatches,
) -> Result<(), Failure> {
    let SweepArguments { sweep: file, design, rows, dry_run, shard, common } = arguments;
    let (console, mut options) = (Console { quiet: common.quiet }, common.options()?);
    options.shard = shard;
    let tell = |text: &str| console.note(text);
    let mut runner = Runner::new(options, &tell)?;
    let mut sweep = flags::fill(Sweep::new(catalog), file, catalog, matches)?;
    if let Some(design) = design {
        sweep.read_design(design)?;
    }
    for row in &rows {
        let cells = vitis_sim::Kind::split_list(row).filter(|it| !it.trim().is_empty());
        let cells = cells.map(|cell| cell.split_once('=').unwrap_or((cell, "")));
        sweep.add_row(cells.map(|(name, value)| (name.trim(), value.trim().as_ref())))?;
    }
    if !dry_run {
        runner.check_folder(&sweep)?;
    }
    let plan = runner.plan(&sweep)?;
    warn_of(&plan, console, dry_run);
    if dry_run { print_dry_run(&plan, common.json) } else { carry_out(plan, &mut runner, &common) }
}

/// Does the runs that are not finished, and says how they ended.
pub(super) fn carry_out(
    plan: Plan,
    runner: &mut Runner<'_>,
    common: &CommonFlags,
) -> Result<(), Failure> {
    let (console, impossible) = (Console { quiet: common.quiet }, plan.impossible().len());
    signals::catch(&runner.options().stop);
    let log = SweepLog::new(console, common.json);
    let tally = runner.carry_out(plan, &|event, tally| log.record(event, tally))?;
    log.finish()?;

    let Tally { total, committed, found_finished, failed, .. } = tally;
    tally.cautions().iter().for_each(|caution| console.note(caution));
    let mut line = format!(
        "{} in {}: {committed} done now, {found_finished} already finished, {failed} failed",
        counted(total, "run"),
        runner.options().out.display()
    );
    if impossible > 0 {
        line += &format!("; skipped {}", counted(impossible, "impossible corner"));
    }
    console.conclude(&line, common.json)?;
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
