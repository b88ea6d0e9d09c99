//! `vitis-sim reproduce`.

use super::console::{Console, print_line};
use super::failure::Failure;
use super::flags::{self, CommonFlags};
use super::sweep::carry_out;
use super::sweep_log::{print_dry_run, warn_of};
use anyhow::anyhow;
use vitis_sim::report::PaperWidth;
use vitis_sim::reproduce::Figure;
use vitis_sim::sweep::{Catalog, Runner, Sweep};

pub(super) const EXAMPLES: &str =
    "A parameter's flag replaces the figure's own values, and the plot says \
so. --protocol picks among the figure's protocols, and --nodes sets the size of a graph's sample.
The same command again skips the runs that are finished.

Examples:
  vitis-sim reproduce
  vitis-sim reproduce vitis-4 --seed 1..5
  vitis-sim reproduce vitis-10 --graph twitter_combined.txt.gz
  vitis-sim reproduce all --quick --out quick";

#[derive(clap::Args)]
pub(super) struct ReproduceArguments {
    /// A figure such as vitis-4, a paper such as vitis, all, or a .toml file of your own
    /// [default: list the figures]
    #[arg(id = "figure-names", value_name = "NAME")]
    names: Vec<String>,
    /// Take a quick look: small networks and two seeds. The plots are marked
    #[arg(long)]
    quick: bool,
    /// Also write each panel to paper/: without its title, this wide (such as 85mm), as SVG and PDF,
    /// and with its numbers as CSV
    #[arg(long, value_name = "WIDTH")]
    paper_width: Option<PaperWidth>,
    /// List the runs with their memory, and start none
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    common: CommonFlags,
}

pub(super) fn reproduce(
    arguments: ReproduceArguments,
    catalog: &Catalog,
    matches: &clap::ArgMatches,
) -> Result<(), Failure> {
    let ReproduceArguments { names, quick, paper_width, dry_run, common } = arguments;
    let changes = flags::fill(Sweep::new(catalog), None, catalog, matches)?;
    if names.is_empty() {
        return list(catalog);
    }
    let console = Console { quiet: common.quiet };
    let tell = |text: &str| console.note(text);
    let mut runner = Runner::new(common.options()?, &tell)?;
    let mut figures = Vec::new();
    for name in &names {
        figures.extend(Figure::find(name, catalog)?);
    }
    runner.check_folder(&changes)?;

    // Every figure is planned before any runs, so that a bad file shows at once.
    let mut possible = Vec::new();
    for figure in &figures {
        let (planned, plan) = figure.plan(&mut runner, &changes, quick)?;
        if !planned.is_empty() {
            possible.push((figure, planned, plan));
            continue;
        }
        let reason = plan.impossible().next().map(|(_, reason)| reason.to_string());
        let reason = reason.unwrap_or("it does not run that --protocol; leave the flag out".into());
        let message = format!("no run of {} is possible: {reason}", figure.name());
        if figures.len() == 1 {
            return Err(Failure::input(anyhow!(message)));
        }
        console.warn(&message);
    }
    if possible.is_empty() {
        return Err(Failure::input(anyhow!(
            "none of the figures has a possible run; see the warnings above, and change those flags"
        )));
    }
    for parameter in catalog.parameters().filter(|parameter| matches.contains_id(parameter.name)) {
        if !possible.iter().any(|(_, planned, _)| planned.uses(parameter)) {
            console.warn(&format!("{} has no effect on {}", parameter.flag(), names.join(", ")));
        }
    }

    for (figure, planned, plan) in possible {
        console.note(&format!("{}: {}", figure.name(), figure.title()));
        warn_of(&plan, console, dry_run);
        if dry_run {
            print_dry_run(&plan, common.json)?;
            continue;
        }
        if !plan.groups().is_empty() {
            carry_out(plan, &mut runner, &common)?;
        }
        let mut line = format!("Wrote {}", planned.draw(&mut runner, paper_width)?.display());
        if !planned.cautions().is_empty() {
            line += &format!(" ({})", planned.cautions().join("; "));
        }
        console.conclude(&line, common.json)?;
    }
    Ok(())
}

fn list(catalog: &Catalog) -> Result<(), Failure> {
    for figure in Figure::find("all", catalog)? {
        let flags: Vec<_> = figure.data().iter().map(|name| format!("--{name}")).collect();
        let data =
            if flags.is_empty() { String::new() } else { format!(" ({})", flags.join(", ")) };
        print_line(&format!("{:<15} {}{data}", figure.name(), figure.title()))?;
    }
    Ok(())
}
