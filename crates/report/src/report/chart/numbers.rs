//! The numbers that a chart draws, as CSV.

use super::{AxisKind, Chart, Shape};
use crate::report::escape::csv_cell;
use vitis_study::grouping::Estimate;

impl Chart {
    pub(crate) fn to_csv(&self) -> String {
        let with_interval = |value: Estimate| match value.margin {
            Some(_) => format!("{},{},{}", value.mean, value.low(), value.high()),
            None => format!("{},,", value.mean),
        };
        let mut text = "panel,series,label,x,x_low,x_high,y,y_low,y_high\n".to_owned();
        for (panel, trace) in
            self.panels.iter().flat_map(|it| it.traces.iter().map(move |trace| (it, trace)))
        {
            for point in &trace.points {
                let x = match &self.x.kind {
                    _ if trace.shape == Shape::Level => ",,".to_owned(),
                    AxisKind::Names(names) => {
                        csv_cell(names.get(point.x.mean.round() as usize).map_or("", |name| name))
                            + ",,"
                    }
                    _ => with_interval(point.x),
                };
                let label = point.label.as_deref().unwrap_or_default();
                let names = [&panel.title, &self.series[trace.series].label, label].map(csv_cell);
                let y = if trace.shape == Shape::Upright {
                    ",,".into()
                } else {
                    with_interval(point.y)
                };
                text += &format!("{},{x},{y}\n", names.join(","));
            }
        }
        text
    }
}
