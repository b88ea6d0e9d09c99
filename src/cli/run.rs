//! `vitis-sim run`.

use super::console::{Console, print_line, stop_on_ctrl_c};
use super::failure::Failure;
use super::flags::{CommonFlags, ParameterFlags};
use super::run_bar::RunBar;
use super::summary::{cautions_of, summary_of};
use super::upgrade::open_for_runs;
use crate::results::ResultsFolder;
use crate::simulation::{Detail, Extension};
use crate::sweep::{Axes, Executor, Grid, InputCache, Plan, RunError, show_tables};
use anyhow::anyhow;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

pub const EXAMPLES: &str = "Examples:
  vitis-sim run
  vitis-sim run --protocol rvr --graph twitter_combined.txt.gz
  vitis-sim run --nodes 1000000 --start settled --events 200
  vitis-sim run scenario.toml --seed 2 --json";

#[derive(clap::Args)]
pub struct RunArguments {
    /// A file of `key = value` lines, named as the flags are; flags override it
    #[arg(value_name = "SCENARIO.toml")]
    scenario: Option<PathBuf>,
    #[command(flatten)]
    parameters: ParameterFlags<false>,
    #[command(flatten)]
    common: CommonFlags,
}

pub fn run(
    RunArguments { scenario, parameters, common }: RunArguments,
    extension: Option<Extension>,
) -> Result<(), Failure> {
    let console = Console { quiet: common.quiet };
    common.limit_threads();
    let cpu = super::cpu_name()?;
    let (file, flags) = parameters.read_with(scenario.as_ref())?;
    let detail =
        common.tables.or(file.tables).unwrap_or(Detail { nodes: true, topics: true, links: false });
    let (mut plan, corners) = Plan::start(grid_of(&file.axes, &flags, console)?.with(extension));
    refuse_if_impossible(&plan)?;
    ResultsFolder::check(&common.out, detail).map_err(Failure::input)?;

    let machine = common.machine();
    let tell = |text: &str| console.note(text);
    let mut cache = InputCache::new(&tell);
    plan.add(corners, &mut cache, detail, &machine).map_err(Failure::input)?;
    refuse_if_impossible(&plan)?;
    plan.warnings.iter().for_each(|warning| console.warn(warning));
    let group = &plan.groups[0];
    if let Some(refusal) = &group.refusal {
        return Err(Failure::input(anyhow!("the run {refusal}")));
    }
    let loaded = cache.load(group.settings()).map_err(Failure::input)?;

    let stop = stop_on_ctrl_c();
    let folder = open_for_runs(&common.out, console)?;
    let bar = RunBar::new(console, &group.settings().scenario);
    let threads = machine.threads;
    let executor = Executor { folder: &folder, detail, cpu, threads, overlays_at_once: 1 };
    let watcher = |progress| {
        bar.show(progress);
        !stop.load(Relaxed)
    };
    let mut result = Err(RunError::Interrupted);
    executor.execute(&group.runs, &loaded, &watcher, &mut |_, ended| result = ended);
    drop(bar);

    match result {
        Ok(row) if common.json => {
            cautions_of(&row).for_each(|caution| console.note(&caution));
            print_line(&row.to_string())
        }
        Ok(row) => {
            let files = format!("{{{}}}/{}.parquet", show_tables(detail), group.runs[0].id);
            print_line(&summary_of(&row))?;
            print_line(&format!("Written to {}", common.out.join(files).display()))
        }
        Err(RunError::Interrupted) => Err(Failure::interrupted("nothing was written")),
        Err(RunError::NotWritten { error, row }) => {
            console.say(&format!("The run ended, but is not saved. Its row:\n{row}"));
            Err(Failure::run(error))
        }
        Err(error) => Err(Failure::run(error)),
    }
}

/// Refuses a value that the run would ignore, unless a flag is what made a file's key idle.
fn grid_of(file: &Axes, flags: &Axes, console: Console) -> Result<Grid, Failure> {
    let axes = file.clone().overridden_by(flags);
    let grid = Grid::of(&axes).map_err(Failure::input)?;
    let unused_in_file = Grid::of(file).map_err(Failure::input)?.unused(file);
    for (parameter, reason) in grid.unused(&axes) {
        let key = format!("the scenario's `{}`", parameter.name);
        if flags.has(parameter) || unused_in_file.iter().any(|(other, _)| *other == parameter) {
            let name = if flags.has(parameter) { parameter.flag() } else { key };
            return Err(Failure::input(anyhow!("{name} has no effect: {reason}; leave it out")));
        }
        console.note(&format!("Ignoring {key}: {reason}"));
    }
    Ok(grid)
}

fn refuse_if_impossible(plan: &Plan) -> Result<(), Failure> {
    plan.skipped.first().map_or(Ok(()), |(_, reason)| Err(Failure::input(reason.clone())))
}
