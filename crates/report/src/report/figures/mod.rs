//! The figures of a report, in sections.

mod arrange;
mod arrival;
mod blow;
mod convergence;
mod curves;
mod load;
mod parameters;
mod pareto;
mod protocols;
mod small_charts;
mod streams;
mod traces;
mod trade_off;

use super::chart::{Axis, AxisKind, Chart, Drawing};
use super::number;
use super::trace::Picture;
use small_charts::SmallCharts;
use vitis_core::metrics::{DELAY_MS, Metric, PAYLOAD_MS, Unit};
use vitis_study::grouping::{Caution, GroupedRuns, Selection};
use vitis_study::results::Table;

const PANELS_PER_FIGURE: usize = 12;
const FIGURES_PER_CHART: usize = 3;
/// Amounts that span this factor get a logarithmic axis, or the largest would flatten the others.
const LOGARITHMIC_FROM: f64 = 30.0;
/// Values within this share of each other make no plot.
const FLAT_WITHIN: f64 = 1e-4;

pub(super) struct Section {
    pub heading: String,
    /// What the figures show, and what is missing from them.
    pub notes: Vec<String>,
    pub figures: Vec<ReportFigure>,
    pub small_charts: SmallCharts,
    /// Markup that follows the figures.
    pub tables: String,
    /// It answers the study's question, and so stands before the table of all results.
    pub is_answer: bool,
}

pub(super) struct ReportFigure {
    /// That of its files. Made of column names and ids only, never of users' text.
    pub name: String,
    pub title: String,
    pub svg: String,
    subject: Subject,
}

enum Subject {
    Chart(Chart),
    Trace(Picture),
}

impl ReportFigure {
    pub(super) fn has_graph(&self) -> bool {
        matches!(self.subject, Subject::Trace(_))
    }

    /// The name and content of each of its files in `plots/`.
    pub(super) fn files(&self) -> Vec<(String, String)> {
        let mut files = vec![(format!("{}.svg", self.name), self.svg.clone())];
        if let Subject::Trace(picture) = &self.subject {
            files.push((format!("{}.graphml", self.name), picture.to_graphml()));
        }
        files
    }

    /// Without its title, and with its numbers as CSV.
    pub(super) fn for_paper(&self, width: f64) -> (Drawing, String) {
        match &self.subject {
            Subject::Chart(chart) => {
                let bare = Chart { title: String::new(), subtitle: String::new(), ..chart.clone() };
                (bare.draw(Some(width)), bare.to_csv())
            }
            Subject::Trace(picture) => (picture.draw("", "", width), picture.to_csv()),
        }
    }
}

pub(super) fn sections(study: &GroupedRuns) -> anyhow::Result<Vec<Section>> {
    let answers = [blow::section(study), protocols::section(study), streams::section(study)]
        .into_iter()
        .flatten();
    let answers = answers.chain(pareto::sections(study)).chain(traces::sections(study)?);
    let mut sections: Vec<_> = answers.map(|it| Section { is_answer: true, ..it }).collect();
    sections.extend(parameters::sections(study));
    sections.extend(trade_off::section(study));
    sections.extend(arrival::section(study)?);
    sections.extend(parameters::bytes_section(study));
    sections.extend([convergence::section(study)?, load::section(study)?]);
    Ok(sections)
}

/// The time by which protocols are compared. Runs from before schema version 5 have only that of
/// the notification.
fn time_of(study: &GroupedRuns) -> &'static Metric {
    let with_payloads = study.select(|setting| setting.estimate(&PAYLOAD_MS).is_some());
    if with_payloads.settings.is_empty() { &DELAY_MS } else { &PAYLOAD_MS }
}

fn extremes(values: &[f64]) -> Option<(f64, f64)> {
    values.iter().copied().reduce(f64::min).zip(values.iter().copied().reduce(f64::max))
}

fn axis_for(metric: &Metric, values: &[f64]) -> Axis {
    let kind = match extremes(values) {
        _ if metric.unit == Unit::Share => AxisKind::Share,
        Some((low, high)) if low > 0.0 && high >= LOGARITHMIC_FROM * low => AxisKind::Logarithmic,
        _ => AxisKind::Amount,
    };
    Axis { title: metric.axis_title.into(), kind }
}

fn means_in(metric: &Metric, selection: &Selection) -> Vec<f64> {
    selection.settings.iter().filter_map(|it| Some(it.estimate(metric)?.mean)).collect()
}

fn axis_in(metric: &Metric, selection: &Selection) -> Axis {
    axis_for(metric, &means_in(metric, selection))
}

/// What stands in place of a plot of these values, if it would show nothing.
fn in_one_sentence(metric: &Metric, values: &[f64], scope: &str) -> Option<String> {
    let flat = extremes(values).filter(|(low, high)| high - low <= FLAT_WITHIN * high)?;
    let [low, high] = [flat.0, flat.1].map(number::short);
    let value = if low == high { low } else { format!("between {low} and {high}") };
    Some(format!("{} is {value} {scope}.", metric.title))
}

impl Section {
    fn new(heading: impl Into<String>) -> Self {
        let (notes, figures, small_charts, tables, is_answer) = Default::default();
        Self { heading: heading.into(), notes, figures, small_charts, tables, is_answer }
    }

    fn is_empty(&self) -> bool {
        !self.has_charts() && self.notes.is_empty()
    }

    /// Whether drawn or as a table.
    fn has_charts(&self) -> bool {
        !self.figures.is_empty() || !self.small_charts.is_empty()
    }

    fn note_drifting(&mut self, selection: &Selection) {
        if let count @ 1.. = selection.settings.iter().filter(|it| it.is_drifting()).count() {
            let scope = format!(" in {} here", number::counted(count, "setting"));
            self.notes.push(Caution::StillDrifting.words(&scope));
        }
    }

    fn note_runs_without(&mut self, study: &GroupedRuns, table: Table) {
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
            let name = if index == 0 { name.to_owned() } else { format!("{name}-{}", index + 1) };
            let chart = Chart { title: title.clone(), panels: part.to_vec(), ..chart.clone() };
            let svg = chart.draw(None).to_svg();
            self.figures.push(ReportFigure { name, title, svg, subject: Subject::Chart(chart) });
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
