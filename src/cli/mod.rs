//! Flags, progress and messages: the only place that prints.

mod console;
mod dataset;
mod failure;
mod flags;
mod report;
mod reproduce;
mod run;
mod run_bar;
mod summary;
mod sweep;
mod sweep_log;
mod upgrade;

use crate::kernels::Cpu;
use crate::simulation::Extension;
use clap::{CommandFactory, Parser, Subcommand};
use failure::Failure;
use std::io::{self, Write};
use std::process::ExitCode;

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
    /// Inspect, convert, sample or generate a follow graph
    Dataset(dataset::DatasetArgs),
    /// Give the results of an older release the columns of this one
    Upgrade(upgrade::UpgradeArguments),
    /// Print a script that completes commands and flags in your shell
    #[command(after_help = "Example:\n  vitis-sim completions bash > vitis-sim.bash")]
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn execute(self, extension: Option<Extension>) -> Result<(), Failure> {
        match self {
            Self::Run(arguments) => run::run(arguments, extension),
            Self::Sweep(arguments) => sweep::sweep(arguments, extension),
            Self::Report(arguments) => report::report(arguments),
            Self::Reproduce(arguments) => reproduce::reproduce(arguments),
            Self::Dataset(arguments) => dataset::execute(arguments),
            Self::Upgrade(arguments) => upgrade::upgrade(arguments),
            Self::Completions { shell } => print_completions(shell),
        }
    }
}

fn print_completions(shell: clap_complete::Shell) -> Result<(), Failure> {
    // Writing straight to a closed pipe would panic.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "vitis-sim", &mut script);
    console::print_line(String::from_utf8_lossy(&script).trim_end())
}

/// The name of the kernel path that runs will take.
fn cpu_name() -> Result<&'static str, Failure> {
    Cpu::from_environment().map(Cpu::name).map_err(|cause| Failure::input(anyhow::anyhow!(cause)))
}

/// Runs the `vitis-sim` command on the arguments of this process.
pub fn main() -> ExitCode {
    execute(None)
}

/// As [`main`], where `run` and `sweep` take `--protocol custom` or `--utility custom` for `extension`.
pub fn main_with(extension: Extension) -> ExitCode {
    execute(Some(extension))
}

fn execute(extension: Option<Extension>) -> ExitCode {
    match Arguments::parse().command.execute(extension) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure { error, status }) => {
            // With stderr closed, the status still tells.
            let _ = writeln!(io::stderr(), "error: {error:#}");
            ExitCode::from(status)
        }
    }
}
