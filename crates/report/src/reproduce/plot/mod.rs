//! The numbers of each panel, from the finished runs.

mod chart;
mod marks;
mod series;
mod variables;

pub(super) use marks::Mark;
pub(super) use variables::Variable;

use super::design::FigureRuns;
use super::experiment::FigurePanel;
use anyhow::{Context, Result};
use std::path::Path;
use variables::VariableReader;
use vitis_study::inputs::InputCache;

/// A panel with its numbers.
pub(super) struct Plot<'a> {
    pub panel: &'a FigurePanel,
    pub subplots: Vec<Subplot>,
}

/// One pair of axes.
pub(super) struct Subplot {
    /// Empty if the panel has no other subplot.
    pub title: String,
    pub series: Vec<PlottedSeries>,
}

#[derive(Clone)]
pub(super) struct PlottedSeries {
    pub label: String,
    pub origin: Origin,
    dots: bool,
    /// Ascending in x.
    pub marks: Vec<Mark>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Measured,
    Published,
    Formula,
}

impl Origin {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Measured => "measured",
            Self::Published => "published",
            Self::Formula => "formula",
        }
    }
}

impl Subplot {
    fn new(title: String) -> Self {
        Self { title, series: Vec::new() }
    }

    /// Joins the marks to those of the series with the same label, if there is one.
    fn add(&mut self, series: PlottedSeries) {
        let is_same =
            |other: &PlottedSeries| (&other.label, other.origin) == (&series.label, series.origin);
        let place = self.series.iter().position(is_same).unwrap_or_else(|| {
            self.series.push(PlottedSeries { marks: Vec::new(), ..series.clone() });
            self.series.len() - 1
        });
        let marks = &mut self.series[place].marks;
        marks.extend(series.marks);
        marks.sort_by(|left, right| left.x.total_cmp(&right.x));
    }

    fn has(&self, label: &str) -> bool {
        self.series.iter().any(|series| series.label == label)
    }
}

/// Reads the runs of `design` from the folder `out`.
pub(super) fn draw<'a>(
    design: &FigureRuns<'a>,
    out: &Path,
    cache: &mut InputCache,
) -> Result<Vec<Plot<'a>>> {
    let mut variables = VariableReader { design, out, cache, probed: Vec::new() };
    let plot = |panel: &'a FigurePanel| {
        let mut subplots = series::subplots(panel, &mut variables)
            .with_context(|| format!("cannot draw panel {:?}", panel.name))?;
        add_published(panel, &mut subplots);
        Ok(Plot { panel, subplots })
    };
    design.experiment.panels.iter().map(plot).collect()
}

/// Beside our series of the same label in any letter case, or everywhere if we have none.
fn add_published(panel: &FigurePanel, subplots: &mut [Subplot]) {
    for (label, points) in &panel.published {
        let labels = subplots.iter().flat_map(|it| &it.series).map(|series| &series.label);
        let ours = labels.filter(|it| it.eq_ignore_ascii_case(label)).max_by_key(|&it| it == label);
        let (has_ours, label) = (ours.is_some(), &ours.unwrap_or(label).clone());
        let marks = points.iter().map(|&[x, y]| Mark::exact(x, y)).collect();
        let series =
            PlottedSeries { label: label.clone(), origin: Origin::Published, dots: false, marks };
        for subplot in subplots.iter_mut().filter(|subplot| !has_ours || subplot.has(label)) {
            subplot.add(series.clone());
        }
    }
}
