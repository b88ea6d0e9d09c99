//! `vitis-sim report`.

use super::console::print_line;
use super::failure::Failure;
use std::path::PathBuf;
use vitis_sim::report::Report;

#[derive(Debug, clap::Args)]
pub struct ReportArguments {
    /// The folder that `run` or `sweep` wrote
    #[arg(value_name = "DIR", default_value = "results")]
    folder: PathBuf,
    /// Show only runs with one of these values, such as table-size=15,25. May be repeated
    #[arg(long = "where", value_name = "NAME=VALUES")]
    filters: Vec<String>,
    /// Where report.html and plots/ go [default: beside the results]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do not say what was written
    #[arg(long, short)]
    quiet: bool,
}

pub fn report(arguments: ReportArguments) -> Result<(), Failure> {
    let report = Report::read(&arguments.folder, &arguments.filters)?;
    let page = report.save(arguments.out.as_ref().unwrap_or(&arguments.folder))?;
    if arguments.quiet {
        return Ok(());
    }
    print_line(&format!("Wrote {}: {}", page.display(), report.summary()))
}
