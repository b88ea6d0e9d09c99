//! Plots for a paper: without titles, at the width of its column, as SVG and PDF, with their numbers.

use super::chart::Drawing;
use super::replace_file;
use anyhow::Context;
use std::path::Path;
use std::str::FromStr;

pub(super) const PAPER_FOLDER: &str = "paper";
/// This sets labels of 12 pixels in 8 points.
const POINTS_PER_PIXEL: f64 = 2.0 / 3.0;
const POINTS_PER_UNIT: [(&str, f64); 4] =
    [("mm", 72.0 / 25.4), ("cm", 72.0 / 2.54), ("in", 72.0), ("pt", 1.0)];

/// The width of a plot on paper. It is read from such text as `85mm`, `8.5cm`, `3.3in` or `240pt`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PaperWidth {
    points: f64,
}

impl FromStr for PaperWidth {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let in_unit = |(unit, points): (&str, f64)| {
            Some(text.trim().strip_suffix(unit)?.trim().parse::<f64>().ok()? * points)
        };
        let points = POINTS_PER_UNIT.into_iter().find_map(in_unit);
        let fitting = points.filter(|points| (170.0..=1134.0).contains(points));
        fitting
            .map(|points| Self { points })
            .ok_or("write a width from 60mm to 400mm, in mm, cm, in or pt")
    }
}

impl PaperWidth {
    pub(crate) fn pixels(self) -> f64 {
        (self.points / POINTS_PER_PIXEL).round()
    }

    /// Writes the three files of one plot into `paper/` within `out`.
    pub(crate) fn save(
        self,
        out: &Path,
        name: &str,
        drawing: &Drawing,
        csv: &str,
    ) -> anyhow::Result<()> {
        let path = |extension| out.join(PAPER_FOLDER).join(format!("{name}.{extension}"));
        replace_file(&path("svg"), drawing.to_svg_of_width(self.points))?;
        replace_file(&path("csv"), csv)?;
        let pdf = drawing.to_pdf_of_width(self.points).with_context(|| {
            format!("cannot make {}; convert the SVG beside it", path("pdf").display())
        })?;
        replace_file(&path("pdf"), pdf)
    }
}
