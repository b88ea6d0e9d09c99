//! From a figure's file and the user's flags to the runs that it needs.

mod graphs;
mod stand_ins;

use super::distinct;
use super::experiment::{Experiment, FigureSweep, Line, RealData, RowSource};
use super::plot::Variable;
use crate::report::replace_file;
use anyhow::Result;
use graphs::GraphSupply;
use std::path::Path;
use vitis_core::catalog::RunId;
use vitis_core::scenario::{Detail, Parameter, Settings, Value};
use vitis_study::inputs::InputCache;
use vitis_study::sweep::{Axes, Grid, Plan};

/// Where samples and stand-ins are kept, within the results folder.
const INPUTS_FOLDER: &str = "inputs";

/// What the user asked for, besides the figure.
pub(super) struct UserChoices<'a> {
    /// These replace the figure's own values.
    pub flags: &'a Axes,
    pub quick: bool,
    pub out: &'a Path,
}

/// One run of a figure: a corner of the grid of one of its sweeps.
pub(super) struct Corner<'a> {
    pub sweep: &'a FigureSweep,
    /// As the figure states them: a sampled graph is still a number of nodes.
    pub stated: Settings,
    /// As they are simulated.
    pub settings: Settings,
    /// `None` for a corner that only a probe or the graph's degrees need.
    pub id: Option<RunId>,
}

/// The runs of one figure.
pub(super) struct FigureRuns<'a> {
    pub experiment: &'a Experiment,
    pub corners: Vec<Corner<'a>>,
    /// How these runs differ from the figure as its file has it, in a few words each.
    pub cautions: Vec<String>,
    /// The real data in use.
    pub data: Vec<String>,
}

impl<'a> FigureRuns<'a> {
    /// Writes the samples and stand-ins that the figure needs. An error means bad input.
    pub(super) fn of(
        experiment: &'a Experiment,
        choices: &UserChoices,
        cache: &mut InputCache,
    ) -> Result<Self> {
        let folder = choices.out.join(INPUTS_FOLDER);
        let mut design =
            Self { experiment, corners: Vec::new(), cautions: Vec::new(), data: Vec::new() };
        let mut flags = design.supply_data(choices.flags, &folder)?;
        // A sweep's label names its protocol, so the flag picks among them and replaces none.
        let protocol = experiment.catalog.parameter("protocol").expect("it is built in");
        flags.set(protocol, Vec::new());
        let protocols = choices.flags.values_of(protocol);
        let is_picked = |settings: &Settings| {
            let is_its = |protocol_word| {
                let mut picked = settings.clone();
                protocol.set(&mut picked, protocol_word);
                protocol.get(&picked) == protocol.get(settings)
            };
            protocols.is_empty() || protocols.iter().any(is_its)
        };
        let mut graphs = match experiment.data.contains(&RealData::Graph) {
            true => Some(GraphSupply::open(choices.flags, experiment.sample.0, &folder, cache)?),
            false => None,
        };
        for sweep in &experiment.sweeps {
            let axes = axes_of(experiment, sweep, choices.quick).overridden_by(&flags);
            let first = design.corners.len();
            for mut stated in
                Grid::of(&axes, &experiment.catalog)?.corners.into_iter().filter(is_picked)
            {
                stated.take_papers_values();
                let mut settings = stated.clone();
                if let Some(graphs) = &mut graphs {
                    let is_sized = axes.has(parameter("nodes"));
                    if is_sized {
                        stated.scenario.nodes = graphs.at_most_whole(stated.scenario.nodes);
                    }
                    graphs.supply(&mut settings, is_sized)?;
                }
                // Every size beyond the graph's gives the same run, which counts once.
                if design.corners[first..].iter().all(|other| other.stated != stated) {
                    design.corners.push(Corner { sweep, stated, settings, id: None });
                }
            }
        }
        design.cautions.extend(choices.quick.then(|| "quick look".to_owned()));
        design.note_changes(choices.flags);
        Ok(design)
    }

    /// Returns the flags with a stand-in for each file that is needed and not given. The graph is
    /// left out, as it depends on the corner.
    fn supply_data(&mut self, flags: &Axes, folder: &Path) -> Result<Axes> {
        let mut supplied = flags.clone();
        for data in RealData::ALL {
            let Some(parameter) = Parameter::named(data.name()) else { continue };
            let is_needed = self.experiment.data.contains(&data);
            if !is_needed || data == RealData::Graph {
                supplied.set(parameter, Vec::new());
            }
            if is_needed && flags.has(parameter) {
                let names: Vec<_> = flags.values_of(parameter).iter().map(Value::label).collect();
                self.data.push(format!("{} = {}", data.name(), names.join(", ")));
            } else if is_needed {
                self.cautions.push(format!("generated stand-in for {}", parameter.flag()));
                stand_ins::supply(data, folder, &mut supplied)?;
            }
        }
        if let Some(regions) = &self.experiment.regions {
            let path = folder.join(format!("{}-regions.csv", self.experiment.name));
            replace_file(&path, regions)?;
            supplied.set(parameter("latency"), vec![Value::File(path)]);
            // These say how to read the user's own file, which is for other figures.
            for name in ["latency_unit", "latency_columns", "latency_keep"] {
                supplied.set(parameter(name), Vec::new());
            }
        }
        Ok(supplied)
    }

    fn note_changes(&mut self, flags: &Axes) {
        let changed = self.experiment.catalog.parameters().filter(|parameter| {
            flags.has(parameter)
                && (parameter.is_in_run_id || parameter.name == "rates")
                && !["seed", "protocol"].contains(&parameter.name)
                && RealData::of(parameter).is_none()
                && self.uses(parameter)
        });
        let flags: Vec<_> = changed.map(Parameter::flag).collect();
        self.cautions.extend((!flags.is_empty()).then(|| format!("with own {}", flags.join(" "))));
    }

    /// Whether the parameter makes a difference to some run.
    pub(super) fn uses(&self, parameter: &Parameter) -> bool {
        match RealData::of(parameter) {
            Some(data) => self.experiment.data.contains(&data),
            None if graphs::is_reading_option(parameter) => {
                self.experiment.data.contains(&RealData::Graph)
            }
            None if parameter.name == "nodes" => true,
            None => self.corners.iter().any(|it| parameter.unused_because(&it.settings).is_none()),
        }
    }

    /// The runs to simulate.
    pub(super) fn grid(&self) -> Grid {
        let simulated = self.corners.iter().filter(|corner| self.is_simulated(corner.sweep));
        Grid { corners: simulated.map(|it| it.settings.clone()).collect(), ..Grid::default() }
    }

    /// What probes simulate, outside any plan.
    pub(super) fn probed(&self) -> Grid {
        let is_probed = |corner: &&Corner| {
            self.experiment
                .lines()
                .any(|line| line.probe.is_some() && line.draws_sweep(corner.sweep))
        };
        Grid {
            corners: self.corners.iter().filter(is_probed).map(|it| it.settings.clone()).collect(),
            ..Grid::default()
        }
    }

    /// The values of each parameter, over the sweeps that `keep` accepts.
    pub(super) fn axes(&self, keep: impl Fn(&FigureSweep) -> bool) -> Axes {
        let mut axes = Axes::default();
        for parameter in self.experiment.catalog.parameters() {
            let corners = self.corners.iter().filter(|corner| keep(corner.sweep));
            let values = corners.filter_map(|corner| parameter.value_if_used(&corner.stated));
            axes.set(parameter, distinct(values));
        }
        axes
    }

    /// Adds the optional tables that the panels read.
    pub(super) fn detail(&self, mut detail: Detail) -> Detail {
        for source in self.experiment.lines().flat_map(sources) {
            detail.nodes |= source == RowSource::Nodes;
            detail.topics |= source == RowSource::Topics;
            detail.delays |= source.histogram().is_some();
        }
        detail
    }

    /// Gives each simulated corner its run's id, and drops the impossible ones.
    pub(super) fn identify(&mut self, plan: &Plan, cache: &mut InputCache) -> Result<()> {
        self.corners
            .retain(|it| !plan.skipped.iter().any(|skipped| skipped.settings == it.settings));
        for index in 0..self.corners.len() {
            let Corner { sweep, settings, .. } = &self.corners[index];
            let mut planned = plan.groups.iter().flat_map(|group| &group.runs);
            self.corners[index].id = match planned.find(|run| run.settings == *settings) {
                _ if !self.is_simulated(sweep) => None,
                Some(run) => Some(run.id),
                // The plan holds it under other settings, such as another name of the same file.
                None => {
                    let inputs = cache.load(settings)?.data;
                    Some(RunId::of(&settings.resolve(&inputs)?, &inputs.digests))
                }
            };
        }
        Ok(())
    }

    fn is_simulated(&self, sweep: &FigureSweep) -> bool {
        let mut lines = self.experiment.lines();
        lines.any(|line| line.draws_sweep(sweep) && !sources(line).all(RowSource::is_graph))
    }
}

/// The tables that a line reads.
fn sources(line: &Line) -> impl Iterator<Item = RowSource> {
    let summaries = line.variables().filter_map(|name| Variable::parse(name).ok()?.summary);
    summaries.map(|(source, _)| source).chain(line.probe.is_none().then_some(line.table))
}

fn axes_of(experiment: &Experiment, sweep: &FigureSweep, quick: bool) -> Axes {
    let seeds = |count| {
        let mut axes = Axes::default();
        axes.set(parameter("seed"), (1..=count).map(Value::Whole).collect());
        axes
    };
    let axes = seeds(if quick { 2 } else { 3 });
    let axes = axes.overridden_by(&experiment.shared.0).overridden_by(&sweep.set.0);
    match quick {
        true => axes.overridden_by(&experiment.quick.0).overridden_by(&sweep.quick.0),
        false => axes,
    }
}

pub(super) fn parameter(name: &str) -> &'static Parameter {
    Parameter::named(name).expect("the program names only declared parameters")
}
