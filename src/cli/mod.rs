//! Flags, progress and messages: the only place that prints.

mod bench;
mod console;
mod dataset;
mod failure;
mod flags;
mod report;
mod reproduce;
mod run;
mod run_bar;
mod signals;
mod sweep;
mod sweep_log;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use failure::Failure;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use vitis_sim::Extension;
use vitis_sim::sweep::Catalog;

const EXAMPLES: &str = "Examples:
  vitis-sim run
  vitis-sim sweep --protocol vitis,rvr --table-size 15,25 --seed 1..3
  vitis-sim report results
  vitis-sim reproduce vitis-4 --quick";

/// A fast, deterministic simulator of peer-to-peer publish/subscribe
#[derive(Parser)]
#[command(name = "vitis-sim", version, max_term_width = 100, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Simulate one scenario and write its results as Parquet
    #[command(after_help = run::EXAMPLES)]
    Run(run::RunArguments),
    /// Simulate every combination of lists of values; resumes where it stopped
    #[command(after_help = sweep::EXAMPLES)]
    Sweep(sweep::SweepArguments),
    /// Draw a folder of results as one HTML page, with each plot as SVG
    Report(report::ReportArguments),
    /// Run and draw the figures of the papers, with the published values beside ours
    #[command(after_help = reproduce::EXAMPLES)]
    Reproduce(reproduce::ReproduceArguments),
    /// Time the utility, gateway and friends kernels on a workload, beside their plain twins
    #[command(after_help = bench::EXAMPLES)]
    Bench(bench::BenchArguments),
    /// Inspect, convert, sample or generate a follow graph
    Dataset(dataset::DatasetArgs),
    /// Give the results of an older release the columns of this one
    Upgrade {
        /// The folder that `run` or `sweep` wrote
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Print a script that completes commands and flags in your shell
    #[command(after_help = "Example:\n  vitis-sim completions bash > vitis-sim.bash")]
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

/// The commands, with a flag for each parameter of `catalog`.
fn commands(catalog: &Catalog) -> Result<clap::Command, Failure> {
    let mut commands = Arguments::command();
    for (name, takes_lists) in [("run", false), ("sweep", true), ("reproduce", true)] {
        let own_flags =
            commands.find_subcommand(name).into_iter().flat_map(|it| it.get_arguments());
        if let Some(taken) = own_flags.filter_map(|it| catalog.parameter(it.get_long()?)).next() {
            return Err(Failure::input(anyhow::anyhow!(
                "{} is a flag of vitis-sim {name}; give the parameter another name",
                taken.flag()
            )));
        }
        let flags = flags::parameter_flags(catalog, takes_lists);
        commands = commands.mut_subcommand(name, |command| flags::with_parameters(command, flags));
    }
    Ok(commands.mut_subcommand("bench", bench::with_workload_flags))
}

fn execute(extensions: Vec<Extension>, words: Vec<OsString>) -> Result<(), Failure> {
    let catalog = &Catalog::new(extensions)?;
    let matches = commands(catalog)?.get_matches_from(words);
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let flags: &ArgMatches = matches.subcommand().map_or(&matches, |(_, flags)| flags);
    match arguments.command {
        Command::Run(arguments) => run::run(arguments, catalog, flags),
        Command::Sweep(arguments) => sweep::sweep(arguments, catalog, flags),
        Command::Report(arguments) => report::report(arguments),
        Command::Reproduce(arguments) => reproduce::reproduce(arguments, catalog, flags),
        Command::Bench(arguments) => bench::bench(arguments, flags),
        Command::Dataset(arguments) => dataset::execute(arguments),
        Command::Upgrade { folder } => console::print_line(&vitis_sim::upgrade_folder(folder)?),
        Command::Completions { shell } => {
            // Writing straight to a closed pipe would panic.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut commands(catalog)?, "vitis-sim", &mut script);
            console::print_line(String::from_utf8_lossy(&script).trim_end())
        }
    }
}

/// Runs the `vitis-sim` command on the arguments of this process.
pub fn main() -> ExitCode {
    main_with_all([])
}

/// As [`main`], where `--protocol custom` or `--utility custom` selects `extension`.
pub fn main_with(extension: Extension) -> ExitCode {
    main_with_all([extension])
}

/// As [`main`], where `--protocol NAME` or `--utility NAME` selects each of `extensions`.
pub fn main_with_all(extensions: impl IntoIterator<Item = Extension>) -> ExitCode {
    ExitCode::from(status_of(execute(
        extensions.into_iter().collect(),
        std::env::args_os().collect(),
    )))
}

/// As [`main`], on these words, of which the first names the program. Returns the exit status.
pub fn main_on(words: Vec<OsString>) -> u8 {
    status_of(execute(Vec::new(), words))
}

fn status_of(ending: Result<(), Failure>) -> u8 {
    let Err(Failure { error, status }) = ending else { return 0 };
    console::Console { quiet: false }.error(&format!("{error:#}"));
    status
}

#[cfg(test)]
mod tests {
    use super::*;
    use vitis_sim::custom::Parameter;

    #[test]
    fn an_own_parameter_may_have_any_name_but_that_of_a_flag() {
        let commands_with = |name| {
            let parameter = Parameter::whole(name, 1, 0..=9, "");
            let own =
                Extension::with_parameters([parameter], |_| Extension::utility("own", |_| 0.0));
            commands(&Catalog::new([own]).unwrap())
        };
        for name in ["design", "row", "trace_topic", "paper_width"] {
            let Failure { error, status } = commands_with(name).unwrap_err();
            assert!(status == 2 && error.to_string().contains(&name.replace('_', "-")), "{error}");
        }
        for name in ["scenario", "sweep", "names", "rows"] {
            commands_with(name).unwrap().debug_assert();
        }
    }
}
