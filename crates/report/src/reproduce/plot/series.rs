//! Which runs share a series, and which series share a subplot.
//!
//! A parameter that varies must lie along the x axis, change together with the one that does, or stand
//! in the label. Any other splits the panel into subplots. So nothing is averaged but seeds.

use super::marks::{self, Mark, RunPoints};
use super::variables::VariableReader;
use super::{Origin, PlottedSeries, Subplot};
use crate::reproduce::design::{Corner, FigureRuns};
use crate::reproduce::experiment::{Draw, FigurePanel, Line, RowSource, placeholders};
use crate::reproduce::expression::align;
use anyhow::{Context, Result};
use vitis_core::scenario::Parameter;
use vitis_study::grouping::{Coordinate, grouped_by, panels_of};
use vitis_study::sweep::Catalog;

/// Runs of one line that differ only in the seed.
struct LineSetting<'a> {
    line: &'a Line,
    catalog: &'a Catalog,
    /// With its placeholders.
    label: String,
    corners: Vec<&'a Corner<'a>>,
}

impl LineSetting<'_> {
    fn value(&self, parameter: &Parameter) -> Option<String> {
        parameter.value_if_used(&self.corners[0].stated).map(|value| value.label())
    }

    fn filled_label(&self) -> String {
        let parameters =
            placeholders(&self.label).filter_map(|it| Some((it, self.catalog.parameter(it)?)));
        parameters.fold(self.label.clone(), |label, (name, parameter)| {
            // A protocol is spelt as in the papers, whose series must find ours by their labels.
            let value = self.value(parameter).map(|value| match name {
                "protocol" => Coordinate::Word(0, value).protocol_name(),
                _ => value,
            });
            label.replace(&format!("{{{name}}}"), &value.unwrap_or("none".into()))
        })
    }

    fn marks(&self, variables: &mut VariableReader) -> Result<Vec<Mark>> {
        let line = self.line;
        let read = |corner: &&Corner| rows(line, &mut |name| variables.read(line, corner, name));
        let runs = self.corners.iter().map(read).collect::<Result<Vec<_>>>()?;
        Ok(match is_single(line) {
            true => marks::single(&runs),
            false => marks::curve(line.draw, line.bin, runs),
        })
    }
}

/// Whether each run gives the line one point.
fn is_single(line: &Line) -> bool {
    line.table == RowSource::Runs
        && line.probe.is_none()
        && line.over.is_empty()
        && line.draw == Draw::Points
}

fn rows(line: &Line, column: &mut dyn FnMut(&str) -> Result<Vec<f64>>) -> Result<RunPoints> {
    let ys = line.y.as_ref().map_or(Ok(vec![0.0]), |y| y.evaluate(column))?;
    let mut both = [line.x.evaluate(column)?, ys];
    align(&mut both)?;
    let [xs, ys] = both;
    Ok(xs.into_iter().zip(ys).collect())
}

pub(super) fn subplots(
    panel: &FigurePanel,
    variables: &mut VariableReader,
) -> Result<Vec<Subplot>> {
    let catalog = &variables.design.experiment.catalog;
    let by_line: Vec<_> =
        panel.lines.iter().map(|line| settings_of(line, variables.design)).collect();
    let splitting: Vec<_> =
        by_line.iter().flat_map(|settings| splitters(settings, catalog)).collect();
    let splitting: Vec<_> = catalog.parameters().filter(|it| splitting.contains(it)).collect();
    let mut keyed = Vec::new();
    for setting in by_line.iter().flatten() {
        let series = series_of(setting.line, setting.filled_label(), setting.marks(variables)?);
        keyed.push((splitting.iter().map(|it| setting.value(it)).collect(), series));
    }
    let mut subplots = Vec::new();
    for (key, all_series) in panels_of(&keyed) {
        let pairs = splitting.iter().zip(key);
        let stated = pairs.filter_map(|(it, value)| Some(state(it, value.as_ref()?)));
        let mut subplot = Subplot::new(stated.collect::<Vec<_>>().join(", "));
        all_series.into_iter().for_each(|series| subplot.add(series.clone()));
        subplots.push(subplot);
    }
    if subplots.is_empty() {
        subplots.push(Subplot::new(String::new()));
    }
    for line in panel.lines.iter().filter(|line| !line.has_runs()) {
        let series = without_runs(line)?;
        subplots.iter_mut().for_each(|subplot| subplot.add(series.clone()));
    }
    Ok(subplots)
}

/// Such as "table size = 15".
pub(super) fn state(parameter: &Parameter, value: &str) -> String {
    format!("{} = {value}", parameter.name.replace('_', " "))
}

fn series_of(line: &Line, label: String, marks: Vec<Mark>) -> PlottedSeries {
    let origin = if line.formula { Origin::Formula } else { Origin::Measured };
    PlottedSeries { label, origin, dots: line.dots, marks }
}

fn without_runs(line: &Line) -> Result<PlottedSeries> {
    let rows = rows(line, &mut |name| {
        line.over.get(name).cloned().with_context(|| format!("`over` has no {name}; add it"))
    })?;
    let known = rows.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite());
    let marks = known.map(|(x, y)| Mark::exact(x, y)).collect();
    Ok(series_of(line, line.label.clone().unwrap_or_default(), marks))
}

fn settings_of<'a>(line: &'a Line, design: &'a FigureRuns) -> Vec<LineSetting<'a>> {
    let catalog = &design.experiment.catalog;
    let is_kept = |corner: &&Corner| {
        line.draws_sweep(corner.sweep)
            && catalog.parameters().filter(|it| line.only.0.has(it)).all(|parameter| {
                let value = parameter.value_if_used(&corner.stated);
                value.is_none_or(|value| line.only.0.values_of(parameter).contains(&value))
            })
    };
    let groups =
        grouped_by(design.corners.iter().filter(is_kept), |Corner { stated, sweep, .. }| {
            let label = line.label.as_deref().unwrap_or("{sweep}").replace("{sweep}", &sweep.label);
            let changes = stated.changes().filter(|(parameter, _)| parameter.name != "seed");
            let changes = Vec::from_iter(changes.map(|(it, value)| (it.name, value.to_string())));
            (label, stated.scenario.extension_in_use().map(|it| it.name().to_owned()), changes)
        });
    let settings = groups.into_iter().map(|((label, ..), corners)| {
        // A second copy of a run is not a second observation.
        let by_seed = grouped_by(corners, |corner| corner.stated.scenario.seed);
        let corners = by_seed.into_iter().map(|(_, copies)| copies[0]).collect();
        LineSetting { line, catalog, label, corners }
    });
    settings.collect()
}

/// The parameters that vary within one series of a line, other than along it.
fn splitters(settings: &[LineSetting], catalog: &Catalog) -> Vec<&'static Parameter> {
    let labels: Vec<_> = settings.iter().map(LineSetting::filled_label).collect();
    // Within one series, and at one value of `along` if that is given.
    let varies = |parameter: &Parameter, along: Option<&Parameter>| {
        let mut seen = std::collections::BTreeMap::new();
        settings.iter().zip(&labels).any(|(setting, label)| {
            let (value, place) = (setting.value(parameter), along.map(|it| setting.value(it)));
            *seen.entry((label, place)).or_insert(value.clone()) != value
        })
    };
    let mut varying: Vec<_> =
        catalog.parameters().filter(|it| it.name != "seed" && varies(it, None)).collect();
    if let Some(LineSetting { line, .. }) = settings
        .first()
        .filter(|it| it.line.table == RowSource::Runs && it.line.draw == Draw::Points)
    {
        let names = line.along.as_deref().into_iter().chain(line.x.variables().into_iter().rev());
        let along =
            names.filter_map(|name| catalog.parameter(name)).find(|it| varying.contains(it));
        varying.retain(|parameter| varies(parameter, along));
    }
    varying
}
