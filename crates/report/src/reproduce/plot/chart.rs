//! A panel's numbers as a chart.

use super::series::state;
use super::{Origin, Plot, PlottedSeries};
use crate::report::chart::{self, Axis, AxisKind, Chart, Point, Shape, Style, Trace};
use crate::reproduce::design::{FigureRuns, parameter};
use crate::reproduce::distinct;
use crate::reproduce::experiment::Scale;
use vitis_core::scenario::{Kind, Settings};

/// A series of more points is a curve in a band, with a marker only now and then.
const MARKERS_MAX: usize = 25;

impl Plot<'_> {
    pub(crate) fn series(&self) -> impl Iterator<Item = &PlottedSeries> {
        self.subplots.iter().flat_map(|subplot| &subplot.series)
    }

    pub(crate) fn to_chart(&self, design: &FigureRuns) -> Chart {
        let panel = self.panel;
        let mut ordered: Vec<_> = self.series().collect();
        ordered.sort_by_key(|series| series.origin);
        let keys = distinct(ordered.iter().map(|series| (series.origin, series.label.as_str())));
        // Our series, the paper's and the formula's share a colour if they share a label.
        let labels = distinct(keys.iter().map(|(_, label)| *label));
        let legend = keys.iter().map(|&(origin, label)| chart::Series {
            label: match origin {
                Origin::Measured => label.to_owned(),
                Origin::Published => format!("{label} (paper)"),
                Origin::Formula => format!("{label} (formula)"),
            },
            style: Style { family: origin as usize, member: place(&labels, &label) },
        });
        let trace = |series: &PlottedSeries| {
            Some(self.trace(place(&keys, &(series.origin, series.label.as_str()))?, series))
                .filter(|trace| !trace.points.is_empty())
        };
        let panels = self.subplots.iter().map(|subplot| chart::Panel {
            title: subplot.title.clone(),
            traces: subplot.series.iter().filter_map(trace).collect(),
        });
        let mut title = format!("{}{}: {}", design.experiment.name, panel.name, panel.title);
        if !design.cautions.is_empty() {
            title += &format!(" [{}]", design.cautions.join("; "));
        }
        let is_curve = self.series().any(|series| series.marks.len() > MARKERS_MAX);
        let x_kind = match panel.x_scale {
            _ if !panel.x_names.is_empty() => AxisKind::Names(panel.x_names.clone()),
            None if !is_curve => AxisKind::Chosen,
            scale => kind_of(scale),
        };
        Chart {
            title,
            subtitle: self.subtitle(design),
            x: Axis { title: panel.x_title.clone(), kind: x_kind },
            y: Axis { title: panel.y_title.clone(), kind: kind_of(panel.y_scale) },
            series: legend.collect(),
            panels: panels.collect(),
        }
    }

    fn trace(&self, index: usize, series: &PlottedSeries) -> Trace {
        let is_level = series.marks.iter().all(|mark| mark.x.is_nan());
        let fits = |scale, value: f64| scale != Some(Scale::Log) || value > 0.0;
        let marks = series.marks.iter().filter(|mark| {
            fits(self.panel.y_scale, mark.y.mean)
                && (is_level || (mark.x.is_finite() && fits(self.panel.x_scale, mark.x)))
        });
        let points: Vec<_> = marks.map(|mark| Point::new(mark.x, mark.y)).collect();
        let shape = match points.len() {
            _ if is_level => Shape::Level,
            _ if series.dots || !self.panel.x_names.is_empty() => Shape::Dots,
            ..=MARKERS_MAX => Shape::Line,
            _ => Shape::Curve,
        };
        let points = if is_level { points } else { chart::thin(&points) };
        Trace { series: index, shape, points }
    }

    /// The data, what all runs have in common and is not the default, and the seeds.
    fn subtitle(&self, design: &FigureRuns) -> String {
        let axes = design.axes(|sweep| self.panel.lines.iter().any(|it| it.draws_sweep(sweep)));
        let defaults = Settings::frozen();
        let shared = design
            .experiment
            .catalog
            .parameters()
            .filter(|it| it.name != "seed" && it.kind != Kind::File);
        let fixed = shared.filter_map(|it| match axes.values_of(it) {
            [value] if it.get(&defaults).as_ref() != Some(value) => Some(state(it, &value.label())),
            _ => None,
        });
        let seeds = match axes.values_of(parameter("seed")).len() {
            0 | 1 => "one seed".to_owned(),
            count => format!("{count} seeds (means and 95% intervals)"),
        };
        design.data.iter().cloned().chain(fixed).chain([seeds]).collect::<Vec<_>>().join(", ")
    }
}

fn kind_of(scale: Option<Scale>) -> AxisKind {
    match scale {
        None | Some(Scale::Linear) => AxisKind::Signed,
        Some(Scale::Share) => AxisKind::Share,
        Some(Scale::Log) => AxisKind::Logarithmic,
    }
}

fn place<T: PartialEq>(items: &[T], item: &T) -> Option<usize> {
    items.iter().position(|other| other == item)
}
