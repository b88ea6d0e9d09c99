//! `vitis-sim reproduce`.

use super::console::{Console, print_line};
use super::failure::Failure;
use super::flags::{CommonFlags, ParameterFlags};
use super::sweep::carry_out;
use super::sweep_log::{CornerNames, print_dry_run, warn_of_skipped};
use crate::reproduce::{self, Choices, Design};
use crate::results::ResultsFolder;
use crate::simulation::{Detail, PARAMETERS};
use crate::sweep::{InputCache, Plan};
use anyhow::{Context, anyhow, bail};

pub const EXAMPLES: &str =
    "A parameter's flag replaces the figure's own values, and the plot says \
so. --protocol picks among the figure's protocols, and --nodes sets the size of a graph's sample.
The same command again skips the runs that are finished.

Examples:
  vitis-sim reproduce
  vitis-sim reproduce vitis-4 --seed 1..5
  vitis-sim reproduce vitis-10 --graph twitter_combined.txt.gz
  vitis-sim reproduce all --quick --out quick";

#[derive(clap::Args)]
pub struct ReproduceArguments {
    /// A figure such as vitis-4, a paper such as vitis, all, or a .toml file of your own
    /// [default: list the figures]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Take a quick look: small networks and two seeds. The plots are marked
    #[arg(long)]
    quick: bool,
    /// List the runs with their memory, and start none
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    common: CommonFlags,
    #[command(flatten)]
    parameters: ParameterFlags<true>,
}

pub fn reproduce(arguments: ReproduceArguments) -> Result<(), Failure> {
    let ReproduceArguments { names, quick, dry_run, parameters, common } = arguments;
    let (_, flags) = parameters.read_with(None)?;
    if names.is_empty() {
        return list();
    }
    super::cpu_name()?;
    common.limit_threads();
    let mut experiments = Vec::new();
    for name in &names {
        experiments.extend(reproduce::find(name).map_err(Failure::input)?);
    }
    ResultsFolder::check(&common.out, common.tables.unwrap_or_default()).map_err(Failure::input)?;

    let console = Console { quiet: common.quiet };
    let tell = |text: &str| console.note(text);
    let mut cache = InputCache::new(&tell);
    let choices = Choices { flags: &flags, quick, out: &common.out };
    // Every figure is planned before any runs, so that a bad file shows at once.
    let mut figures = Vec::new();
    for experiment in &experiments {
        let planned = Design::of(experiment, &choices, &mut cache)
            .and_then(|design| Figure::plan(design, &mut cache, &common));
        let figure = planned.with_context(|| experiment.name.clone()).map_err(Failure::input)?;
        if figure.design.corners.is_empty() {
            let reason = figure.plan.skipped.first().map(|(_, reason)| reason.to_string());
            let reason =
                reason.unwrap_or("it does not run that --protocol; leave the flag out".into());
            let message = format!("no run of {} is possible: {reason}", experiment.name);
            if experiments.len() == 1 {
                return Err(Failure::input(anyhow!(message)));
            }
            console.warn(&message);
        } else {
            figures.push(figure);
        }
    }
    if figures.is_empty() {
        return Err(Failure::input(anyhow!(
            "none of the figures has a possible run; see the warnings above, and change those flags"
        )));
    }
    for parameter in PARAMETERS.iter().filter(|parameter| flags.has(parameter)) {
        if !figures.iter().any(|figure| figure.design.uses(parameter)) {
            console.warn(&format!("{} has no effect on {}", parameter.flag(), names.join(", ")));
        }
    }
    figures.into_iter().try_for_each(|figure| figure.carry_out(&mut cache, &common, dry_run))
}

fn list() -> Result<(), Failure> {
    for experiment in reproduce::built_in().map_err(Failure::run)? {
        let flags: Vec<_> = experiment.data.iter().map(|it| format!("--{}", it.name())).collect();
        let data =
            if flags.is_empty() { String::new() } else { format!(" ({})", flags.join(", ")) };
        print_line(&format!("{:<12}{}{data}", experiment.name, experiment.title))?;
    }
    Ok(())
}

struct Figure<'a> {
    design: Design<'a>,
    plan: Plan,
}

impl<'a> Figure<'a> {
    fn plan(
        mut design: Design<'a>,
        cache: &mut InputCache,
        common: &CommonFlags,
    ) -> anyhow::Result<Self> {
        let (mut plan, corners) = Plan::start(design.grid());
        if !corners.is_empty() {
            let detail = design.detail(common.tables.unwrap_or_default());
            plan.add(corners, cache, detail, &common.machine())?;
        }
        let (mut probes, corners) = Plan::start(design.probed());
        probes.add(corners, cache, Detail::default(), &common.machine())?;
        if let Some(refusal) = probes.groups.iter().find_map(|group| group.refusal.as_ref()) {
            bail!("a probe {refusal}");
        }
        design.identify(&plan, cache)?;
        Ok(Self { design, plan })
    }

    fn carry_out(
        self,
        cache: &mut InputCache,
        common: &CommonFlags,
        dry_run: bool,
    ) -> Result<(), Failure> {
        let Self { design, plan: Plan { groups, skipped, warnings } } = self;
        let (console, name) = (Console { quiet: common.quiet }, &design.experiment.name);
        console.note(&format!("{name}: {}", design.experiment.title));
        let names = CornerNames::of(&design.axes(|_| true));
        let detail = design.detail(common.tables.unwrap_or_default());
        warnings.iter().for_each(|warning| console.warn(warning));
        warn_of_skipped(&skipped, &names, console, dry_run);
        if dry_run {
            return print_dry_run(&groups, &names, common, detail);
        }
        if !groups.is_empty() {
            carry_out(groups, skipped.len(), &names, cache, detail, common)?;
        }
        let plots = reproduce::draw(&design, &common.out, cache);
        let plots = plots.with_context(|| name.clone()).map_err(Failure::input)?;
        let page = reproduce::save(&design, &plots, &common.out).map_err(Failure::run)?;
        let mut line = format!("Wrote {}", page.display());
        if !design.cautions.is_empty() {
            line += &format!(" ({})", design.cautions.join("; "));
        }
        if common.json {
            console.note(&line);
            return Ok(());
        }
        print_line(&line)
    }
}
