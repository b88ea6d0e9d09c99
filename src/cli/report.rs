//! `vitis-sim report`.

use super::console::print_line;
use super::failure::Failure;
use std::path::PathBuf;
use vitis_sim::report::{PaperWidth, Report};

#[derive(Debug, clap::Args)]
pub(super) struct ReportArguments {
    /// The folder that `run` or `sweep` wrote
    #[arg(value_name = "DIR", default_value = "results")]
    folder: PathBuf,
    /// Show only runs with one of these values, such as table-size=15,25, or settings within a bound,
    /// such as 'connections_per_node<=25' (in quotes). May be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    filters: Vec<String>,
    /// Where report.html and plots/ go [default: beside the results]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also write each plot to paper/: without its title, this wide (such as 85mm), as SVG and PDF,
    /// and with its numbers as CSV
    #[arg(long, value_name = "WIDTH")]
    paper_width: Option<PaperWidth>,
    /// Do not say what was written
    #[arg(long, short)]
    quiet: bool,
}

pub(super) fn report(arguments: ReportArguments) -> Result<(), Failure> {
    let report = Report::read(&arguments.folder, &arguments.filters)?;
    let out = arguments.out.as_ref().unwrap_or(&arguments.folder);
    let page = report.save(out)?;
    if let Some(width) = arguments.paper_width {
        report.save_for_paper(out, width)?;
    }
    if arguments.quiet {
        return Ok(());
    }
    print_line(&format!("Wrote {}: {}", page.display(), report.summary()))
}
