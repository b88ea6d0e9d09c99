//! The figures of a report, in sections.

mod arrange;
mod convergence;
mod curves;
mod load;
mod parameters;
mod trade_off;

use super::chart::{Axis, AxisKind, Chart};
use super::number;
use super::study::{Selection, Study};
use crate::results::Table;
use crate::scenario::metrics::{DELAY_MS, PAYLOAD_MS};
use crate::schema::{Metric, Unit};

const PANELS_PER_FIGURE: usize = 12;
const FIGURES_PER_CHART: usize = 3;

pub struct Section {
    pub heading: String,
    /// What the figures show, and what is missing from them.
    pub notes: Vec<String>,
    pub figures: Vec<Figure>,
}

pub struct Figure {
    /// Made of column names only, never of users' text.
    pub file_name: String,
    pub title: String,
    pub svg: String,
}

pub fn sections(study: &Study) -> anyhow::Result<Vec<Section>> {
    let mut sections = parameters::sections(study);
    sections.extend(trade_off::section(study));
    sections.extend([convergence::section(study)?, load::section(study)?]);
    Ok(sections)
}

/// The time by which protocols are compared. Runs from before schema version 5 have only that of
/// the notification.
fn time_of(study: &Study) -> &'static Metric {
    let with_payloads = study.select(|setting| setting.estimate(&PAYLOAD_MS).is_some());
    if with_payloads.settings.is_empty() { &DELAY_MS } else { &PAYLOAD_MS }
}

impl Metric {
    fn axis(&self) -> Axis {
        let kind = if self.unit == Unit::Share { AxisKind::Share } else { AxisKind::Amount };
        Axis { title: self.axis_title.into(), kind }
    }
}

impl Section {
    fn new(heading: impl Into<String>) -> Self {
        Self { heading: heading.into(), notes: Vec::new(), figures: Vec::new() }
    }

    fn note_runs_without(&mut self, study: &Study, table: Table) {
        if let missing @ 1.. = study.runs_without(table) {
            let runs = number::counted(missing, "run");
            self.notes.push(format!("Left out for lack of a {} table: {runs}.", table.name()));
        }
    }

    /// Adds a chart, in several figures if it has many panels, and in none if it has none.
    fn add(&mut self, name: &str, mut chart: Chart) {
        let panels = std::mem::take(&mut chart.panels);
        let shown_max = PANELS_PER_FIGURE * FIGURES_PER_CHART;
        if panels.len() > shown_max {
            self.notes.push(format!(
                "“{}” shows the first {shown_max} of {}. Choose others with --where NAME=VALUE.",
                chart.title,
                number::counted(panels.len(), "panel"),
            ));
        }
        for (index, part) in panels.chunks(PANELS_PER_FIGURE).take(FIGURES_PER_CHART).enumerate() {
            let (first, mut title) = (index * PANELS_PER_FIGURE, chart.title.clone());
            if part.len() < panels.len() {
                title += &format!(
                    " (panels {} to {} of {})",
                    first + 1,
                    first + part.len(),
                    panels.len()
                );
            }
            let file_name = if index == 0 {
                format!("{name}.svg")
            } else {
                format!("{name}-{}.svg", index + 1)
            };
            let svg =
                Chart { title: title.clone(), panels: part.to_vec(), ..chart.clone() }.to_svg();
            self.figures.push(Figure { file_name, title, svg });
        }
    }
}

/// What was held fixed, and what became of the seeds: `several` completes "5 seeds ...".
fn subtitle(
    selection: &Selection,
    seeds: impl Iterator<Item = usize> + Clone,
    several: &str,
) -> String {
    let seeds = match (seeds.clone().min().unwrap_or(1), seeds.max().unwrap_or(1)) {
        (_, 1) => "one seed".to_owned(),
        (fewest, most) if fewest == most => format!("{most} seeds {several}"),
        (fewest, most) => format!("{fewest} to {most} seeds {several}"),
    };
    selection.describe_fixed().into_iter().chain([seeds]).collect::<Vec<_>>().join(", ")
}

const WITH_INTERVALS: &str = "(means and 95% intervals)";

/// The subtitle of a chart of the `runs` table.
fn subtitle_of_means(selection: &Selection) -> String {
    subtitle(selection, selection.settings.iter().map(|setting| setting.runs.len()), WITH_INTERVALS)
}
