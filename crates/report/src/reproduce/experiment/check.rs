//! What a figure's file must satisfy, beyond its form.

use super::{Draw, Experiment, FigurePanel, FigureSweep, Line, RealData, placeholders};
use crate::reproduce::plot::Variable;
use crate::reproduce::probes;
use anyhow::{Context, Result, anyhow, ensure};
use std::collections::BTreeSet;
use vitis_study::sweep::Catalog;

impl Experiment {
    pub(super) fn check(&self) -> Result<()> {
        check_file_name(&self.name)?;
        ensure!(self.name != "index", "the list of figures is named index; rename the file");
        ensure!(!self.sweeps.is_empty(), "it has no [[sweep]]; add one");
        ensure!(!self.panels.is_empty(), "it has no [[panel]]; add one");
        let mut names = BTreeSet::new();
        for FigureSweep { name, label, .. } in &self.sweeps {
            ensure!(names.insert(name), "two sweeps are named {name:?}; rename one");
            check_label(label, &self.catalog, &[]).with_context(|| format!("sweep {name:?}"))?;
        }
        names.clear();
        for panel @ FigurePanel { name, .. } in &self.panels {
            check_file_name(name)?;
            ensure!(names.insert(name), "two panels are named {name:?}; rename one");
            let mut published = panel.published.values().flatten().flatten();
            ensure!(
                published.all(|number| number.is_finite()),
                "panel {name:?} has a published value that is no number; write a finite one"
            );
            ensure!(!panel.lines.is_empty(), "panel {name:?} has no lines; add one");
            for line in &panel.lines {
                line.check(self).with_context(|| format!("panel {name:?}"))?;
            }
        }
        Ok(())
    }
}

impl Line {
    fn check(&self, experiment: &Experiment) -> Result<()> {
        for name in &self.sweeps {
            let is_known = experiment.sweeps.iter().any(|sweep| sweep.name == *name);
            ensure!(is_known, "no sweep is named {name:?}; use the name of a [[sweep]]");
        }
        let needs_y = matches!(self.draw, Draw::Points | Draw::Ranked);
        ensure!(
            self.y.is_some() == needs_y,
            "points and ranked need `y`, and no other line has it"
        );
        ensure!(
            self.bin.is_none_or(|bin| self.draw == Draw::Histogram && bin.is_normal() && bin > 0.0),
            "`bin` is a width above 0, for a histogram"
        );
        for name in self.variables().filter(|name| !self.over.contains_key(*name)) {
            let has_base =
                experiment.catalog.parameters().any(|parameter| self.base.0.has(parameter));
            ensure!(
                !Variable::parse(name)?.is_of_base || has_base,
                "the line refers to {name}; give it a `base`, such as `base = {{ locality = 0 }}`"
            );
        }
        ensure!(
            experiment
                .catalog
                .parameters()
                .all(|parameter| self.base.0.values_of(parameter).len() <= 1),
            "`base` has a list; give each of its parameters one value"
        );
        self.probe.as_deref().map(probes::named).transpose()?;
        if let Some(name) = &self.along {
            ensure!(
                experiment.catalog.parameter(name).is_some(),
                "`along` is {name:?}, which is no parameter; `vitis-sim run --help` lists them"
            );
        }
        ensure!(
            !self.table.is_graph() || experiment.data.contains(&RealData::Graph),
            "degrees are those of a graph; add `data = [\"graph\"]`"
        );
        if self.over.is_empty() {
            return self
                .label
                .as_ref()
                .map_or(Ok(()), |label| check_label(label, &experiment.catalog, &["sweep"]));
        }
        ensure!(
            self.formula && (self.label.is_some() || self.has_runs()) && self.draw == Draw::Points,
            "a line with `over` draws points, and needs `formula = true` and a label"
        );
        Ok(())
    }
}

fn check_file_name(name: &str) -> Result<()> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
    ensure!(
        (1..=100).contains(&name.len()) && name.chars().all(is_plain),
        "{name:?} goes into the names of files; use up to 100 letters, digits, - and _"
    );
    Ok(())
}

fn check_label(label: &str, catalog: &Catalog, others: &[&str]) -> Result<()> {
    let is_known = |name: &&str| others.contains(name) || catalog.parameter(name).is_some();
    let unknown = placeholders(label).find(|name| !is_known(name));
    unknown.map_or(Ok(()), |name| {
        Err(anyhow!(
            "the label has {{{name}}}, which is no parameter; `vitis-sim run --help` lists them"
        ))
    })
}
