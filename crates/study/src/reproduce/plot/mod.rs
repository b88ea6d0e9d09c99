//! The numbers of each panel, from the finished runs.

mod chart;
mod columns;
mod marks;
mod series;

pub use columns::Variable;
pub use marks::Mark;

use super::design::Design;
use super::experiment::Panel;
use crate::inputs::InputCache;
use anyhow::{Context, Result};
use columns::Columns;
use std::path::Path;

/// A panel with its numbers.
pub struct Plot<'a> {
    pub panel: &'a Panel,
    pub parts: Vec<Part>,
}

/// One pair of axes.
pub struct Part {
    /// Empty if the panel has no other part.
    pub title: String,
    pub series: Vec<Series>,
}

#[derive(Clone)]
pub struct Series {
    pub label: String,
    pub origin: Origin,
    dots: bool,
    /// Ascending in x.
    pub marks: Vec<Mark>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Measured,
    Published,
    Formula,
}

impl Origin {
    pub fn name(self) -> &'static str {
        match self {
            Self::Measured => "measured",
            Self::Published => "published",
            Self::Formula => "formula",
        }
    }
}

impl Part {
    fn new(title: String) -> Self {
        Self { title, series: Vec::new() }
    }

    /// Joins the marks to those of the series with the same label, if there is one.
    fn add(&mut self, series: Series) {
        let is_same =
            |other: &Series| (&other.label, other.origin) == (&series.label, series.origin);
        let place = self.series.iter().position(is_same).unwrap_or_else(|| {
            self.series.push(Series { marks: Vec::new(), ..series.clone() });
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
pub fn draw<'a>(design: &Design<'a>, out: &Path, cache: &mut InputCache) -> Result<Vec<Plot<'a>>> {
    let mut columns = Columns { design, out, cache, probed: Vec::new() };
    let plot = |panel: &'a Panel| {
        let mut parts = series::parts(panel, &mut columns)
            .with_context(|| format!("cannot draw panel {:?}", panel.name))?;
        add_published(panel, &mut parts);
        Ok(Plot { panel, parts })
    };
    design.experiment.panels.iter().map(plot).collect()
}

/// Beside our series of the same label, or everywhere if we have none.
fn add_published(panel: &Panel, parts: &mut [Part]) {
    for (label, points) in &panel.published {
        let has_ours = parts.iter().any(|part| part.has(label));
        let marks = points.iter().map(|&[x, y]| Mark::exact(x, y)).collect();
        let series = Series { label: label.clone(), origin: Origin::Published, dots: false, marks };
        for part in parts.iter_mut().filter(|part| !has_ours || part.has(label)) {
            part.add(series.clone());
        }
    }
}
