//! `vitis-sim run`.

use super::console::{Console, print_line};
use super::failure::Failure;
use super::flags::{self, CommonFlags};
use super::run_bar::RunBar;
use super::signals;
use anyhow::anyhow;
use std::path::PathBuf;
use std::sync::OnceLock;
use vitis_sim::report::{cautions_of, summary_of};
use vitis_sim::sweep::{Catalog, Event, RunError, Runner, Sweep, show_tables};

pub(super) const EXAMPLES: &str = "Examples:
  vitis-sim run
  vitis-sim run --protocol rvr --graph twitter_combined.txt.gz
  vitis-sim run --nodes 1000000 --events 200
  vitis-sim run scenario.toml --seed 2 --json";

#[derive(clap::Args)]
pub(super) struct RunArguments {
    /// A file of `key = value` lines, named as the flags are; flags override it
    #[arg(id = "scenario-file", value_name = "SCENARIO.toml")]
    scenario: Option<PathBuf>,
    /// Follow this topic's event node by node, into the table trace. The report draws it
    #[arg(long, value_name = "LABEL", allow_negative_numbers = true)]
    trace_topic: Option<String>,
    /// Do nothing if the folder holds the run already, as sweep does
    #[arg(long, hide_short_help = true)]
    skip_finished: bool,
    #[command(flatten)]
    common: CommonFlags,
}

pub(super) fn run(
    arguments: RunArguments,
    catalog: &Catalog,
    matches: &clap::ArgMatches,
) -> Result<(), Failure> {
    let RunArguments { scenario, trace_topic, skip_finished, common } = arguments;
    let (console, mut options) = (Console { quiet: common.quiet }, common.options()?);
    (options.skip_finished, options.trace_topic) = (skip_finished, trace_topic);
    let tell = |text: &str| console.note(text);
    let mut runner = Runner::new(options.clone(), &tell)?;
    let sweep = flags::fill(Sweep::of_one_run(catalog), scenario, catalog, matches)?;
    runner.check_folder(&sweep)?;
    let plan = runner.plan(&sweep)?;
    let (group, run) = (&plan.groups()[0], plan.groups()[0].runs()[0].clone());
    let wants_state = common.keep_state || common.checkpoint_every.is_some_and(|it| it.0.is_some());
    if wants_state && !group.can_be_saved() {
        let flag = if common.keep_state { "--keep-state" } else { "--checkpoint-every" };
        return Err(Failure::input(anyhow!(
            "{flag} has no effect: the state of a custom protocol cannot be saved; leave it out"
        )));
    }
    plan.warnings().iter().for_each(|warning| console.warn(warning));
    let mut tables = run.scenario().tables_among(plan.tables());
    // The load has columns, and no folder.
    tables.load = false;
    let files = options.out.join(format!("{{{}}}/{}.parquet", show_tables(tables), run.id()));

    signals::catch(&options.stop);
    let (bar, result) = (RunBar::new(console, run.cycles()), OnceLock::new());
    let tally = runner.carry_out(plan, &|event, _| match event {
        Event::Progress(progress) => bar.show(progress),
        Event::Note(text) => bar.suspend(|| console.note(&text)),
        Event::Warning(text) => bar.suspend(|| console.warn(&text)),
        Event::Ended(_, ended) => _ = result.set(ended),
        _ => {}
    })?;
    drop(bar);
    if tally.found_finished > 0 {
        let line = format!("Already finished: {}", files.display());
        return console.conclude(&line, common.json);
    }

    match result.into_inner().unwrap_or(Err(RunError::Interrupted(None))) {
        Ok(row) if common.json => {
            cautions_of(&row).for_each(|caution| console.note(&caution));
            print_line(&row.to_string())
        }
        Ok(row) => {
            print_line(&summary_of(&row, &catalog.metrics()))?;
            print_line(&format!("Written to {}", files.display()))
        }
        Err(RunError::Interrupted(None)) => Err(Failure::interrupted("nothing was written")),
        Err(RunError::Interrupted(Some(0))) => {
            Err(Failure::interrupted("the same command goes on with the search for friends"))
        }
        Err(RunError::Interrupted(Some(cycle))) => {
            Err(Failure::interrupted(&format!("the same command goes on from cycle {cycle}")))
        }
        Err(RunError::NotWritten(cause, row)) => {
            console.say(&format!("The run ended, but is not saved. Its row:\n{row}"));
            Err(Failure::run(anyhow!(cause)))
        }
        Err(error) => Err(Failure::run(error)),
    }
}
