//! Pictures from Parquet: one HTML page for a results folder, and each of its plots as SVG.

mod caution;
pub mod chart;
mod escape;
mod estimate;
mod figures;
pub mod html;
mod metric;
pub mod number;
mod output;
mod page;
pub mod panels;
mod study;

pub use caution::Caution;
pub use estimate::Estimate;
pub use output::{cannot_write, replace_file};
pub use study::{Filter, scan};

use std::path::Path;
use study::Study;

/// A report that is ready to be saved.
pub struct Report {
    html: String,
    /// File names, each with its SVG.
    plots: Vec<(String, String)>,
    runs: usize,
}

impl Report {
    /// Reads the finished runs of `folder` that pass every filter. An error means bad input.
    pub fn read(folder: &Path, filters: &[Filter]) -> anyhow::Result<Self> {
        let study = Study::read(folder, filters)?;
        let sections = figures::sections(&study)?;
        let figures = sections.iter().flat_map(|section| &section.figures);
        Ok(Self {
            html: page::render(&study, &sections),
            plots: figures.map(|figure| (figure.file_name.clone(), figure.svg.clone())).collect(),
            runs: study.runs().count(),
        })
    }

    /// Such as "39 runs, 12 plots".
    pub fn summary(&self) -> String {
        format!(
            "{}, {}",
            number::counted(self.runs, "run"),
            number::counted(self.plots.len(), "plot")
        )
    }
}
