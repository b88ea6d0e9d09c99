//! Charts of only two points, which a table shows better.

use crate::report::chart::{AxisKind, Chart, Point};
use crate::report::html::table;
use crate::report::{number, tables};
use vitis_core::metrics::Metric;
use vitis_study::grouping::grouped_by;

/// Each is a column of a table. Those of the same points share one.
#[derive(Default)]
pub(in crate::report) struct SmallCharts(Vec<FiguresAtPoints>);

/// Rows of cells, of which the first is the heading.
struct FiguresAtPoints {
    names: Vec<Vec<String>>,
    figures: Vec<String>,
}

impl SmallCharts {
    /// Takes a chart of `metric` against a parameter.
    pub(super) fn add(&mut self, chart: &Chart, metric: &Metric) {
        let place = |point: &Point| match &chart.x.kind {
            AxisKind::Names(names) => names[point.x.mean.round() as usize].clone(),
            _ => number::short(point.x.mean),
        };
        let mut names = vec![vec!["Protocol".to_owned(), chart.x.title.clone()]];
        let mut figures = vec![tables::heading_of(metric)];
        for panel in &chart.panels {
            for trace in &panel.traces {
                let series = [chart.series[trace.series].label.as_str(), &panel.title].join(", ");
                for point in &trace.points {
                    names.push(vec![series.trim_end_matches(", ").to_owned(), place(point)]);
                    figures.push(tables::cell_of(point.y, metric));
                }
            }
        }
        if names[0][0] == names[0][1] {
            names.iter_mut().for_each(|row| row.truncate(1));
        }
        self.0.push(FiguresAtPoints { names, figures });
    }

    pub(super) fn append(&mut self, others: Self) {
        self.0.extend(others.0);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(in crate::report) fn markup(&self) -> String {
        let markup =
            grouped_by(&self.0, |it| it.names.clone()).into_iter().map(|(names, columns)| {
                let row = |at: usize| {
                    let figures = columns.iter().map(|column| &column.figures[at]);
                    Vec::from_iter(names[at].iter().chain(figures).cloned())
                };
                table("numbers pair", &row(0), (1..names.len()).map(row))
            });
        markup.collect()
    }
}
