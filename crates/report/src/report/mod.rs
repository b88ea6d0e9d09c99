//! Results for people: a run's summary, and for a results folder one HTML page with each plot as SVG.

pub(crate) mod chart;
pub(crate) mod escape;
mod figures;
pub(crate) mod html;
mod output;
mod page;
mod paper;
mod summary;
mod tables;
mod trace;

pub use number::counted;
pub(crate) use output::{cannot_write, replace_file};
pub use paper::PaperWidth;
pub use summary::{brief_of, cautions_of, summary_of};
pub use vitis_study::grouping::Summary;
pub(crate) use vitis_study::number;
pub use vitis_tables::text::printable::printable;

use std::path::Path;
use vitis_study::Error;
use vitis_study::grouping::GroupedRuns;

/// A report that is ready to be saved.
pub struct Report {
    html: String,
    figures: Vec<figures::ReportFigure>,
    runs: usize,
}

impl Report {
    /// Reads the finished runs of `folder` that pass every filter, such as `table-size=15,25`.
    pub fn read(folder: &Path, filters: &[String]) -> Result<Self, Error> {
        let study = GroupedRuns::read(folder, filters).map_err(Error::input)?;
        let sections = figures::sections(&study).map_err(Error::input)?;
        Ok(Self {
            html: page::render(&study, &sections),
            figures: sections.into_iter().flat_map(|section| section.figures).collect(),
            runs: study.runs().count(),
        })
    }

    /// Such as "39 runs, 12 plots".
    pub fn summary(&self) -> String {
        format!(
            "{}, {}",
            number::counted(self.runs, "run"),
            number::counted(self.figures.len(), "plot")
        )
    }
}
