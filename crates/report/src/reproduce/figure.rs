//! A figure, from its name to its page.

use super::design::{FigureRuns, UserChoices};
use super::{Experiment, catalogue, output, plot};
use crate::report::PaperWidth;
use anyhow::{Context, bail};
use std::path::PathBuf;
use vitis_core::scenario::{Detail, Parameter};
use vitis_study::Error;
use vitis_study::sweep::{Catalog, Plan, Runner, Sweep};

/// A figure of a paper, or of the user's own.
pub struct Figure(Experiment);

/// A figure with the runs that it needs.
pub struct PlannedFigure<'a>(FigureRuns<'a>);

impl Figure {
    /// `name` is a figure such as `vitis-4`, a paper such as `vitis`, `all`, or the path of a
    /// `.toml` file, which may use the extensions of `catalog`.
    pub fn find(name: &str, catalog: &Catalog) -> Result<Vec<Self>, Error> {
        Ok(catalogue::find(name, catalog).map_err(Error::input)?.into_iter().map(Self).collect())
    }

    /// Such as `vitis-4`.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What it shows.
    pub fn title(&self) -> &str {
        &self.0.title
    }

    /// The parameters that supply its real data. Without them it runs on generated stand-ins.
    pub fn data(&self) -> Vec<&'static str> {
        self.0.data.iter().map(|data| data.name()).collect()
    }

    /// The values that were [`set`](Sweep::set) in `changes` replace the figure's own. `quick`
    /// takes small networks and two seeds. It writes the samples and stand-ins that it needs.
    pub fn plan(
        &self,
        runner: &mut Runner<'_>,
        changes: &Sweep,
        quick: bool,
    ) -> Result<(PlannedFigure<'_>, Plan), Error> {
        let (out, tables) = (runner.options.out.clone(), runner.options.tables.unwrap_or_default());
        let mut plan = || {
            let choices = UserChoices { flags: &changes.flags, quick, out: &out };
            let mut design = FigureRuns::of(&self.0, &choices, &mut runner.cache)?;
            let (axes, catalog) = (&design.axes(|_| true), &self.0.catalog);
            let plan = runner.plan_grid(design.grid(), axes, catalog, design.detail(tables))?;
            let probes = runner.plan_grid(design.probed(), axes, catalog, Detail::default())?;
            if let Some(refusal) = probes.groups.iter().find_map(|group| group.refusal()) {
                bail!("a probe {refusal}");
            }
            design.identify(&plan, &mut runner.cache)?;
            Ok((PlannedFigure(design), plan))
        };
        plan().with_context(|| self.0.name.clone()).map_err(Error::input)
    }
}

impl PlannedFigure<'_> {
    /// Whether the changes have left it no possible run.
    pub fn is_empty(&self) -> bool {
        self.0.corners.is_empty()
    }

    /// Whether the parameter makes a difference to it.
    pub fn uses(&self, parameter: &Parameter) -> bool {
        self.0.uses(parameter)
    }

    /// How its runs differ from the figure as its file has it, in a few words each.
    pub fn cautions(&self) -> &[String] {
        &self.0.cautions
    }

    /// Draws it from the finished runs, and returns the path of its page.
    /// Given a width, it also writes each panel for a paper, as
    /// [`Report::save_for_paper`](crate::report::Report::save_for_paper) does.
    pub fn draw(
        &self,
        runner: &mut Runner<'_>,
        paper: Option<PaperWidth>,
    ) -> Result<PathBuf, Error> {
        let (design, out) = (&self.0, &runner.options.out);
        let plots = plot::draw(design, out, &mut runner.cache);
        let plots = plots.with_context(|| design.experiment.name.clone()).map_err(Error::input)?;
        output::save(design, &plots, out, paper).map_err(Error::failed)
    }
}
