//! Turning a chart on its side, where names do not fit along its x axis.

use super::scale::TICK_SIZE;
use super::{Axis, AxisKind, Chart, Point, Shape, text};
use vitis_study::grouping::Estimate;

impl Chart {
    /// The chart with its axes swapped. `None` unless its x axis has names that overflow `length` pixels.
    pub(super) fn on_its_side(&self, length: f64) -> Option<Self> {
        let AxisKind::Names(names) = &self.x.kind else { return None };
        let room = 0.92 * length / names.len() as f64 - 5.0;
        names.iter().find(|name| text::width(name, TICK_SIZE) > room)?;
        // The first name goes to the top, and names need no title.
        let y = Axis {
            title: String::new(),
            kind: AxisKind::Names(names.iter().rev().cloned().collect()),
        };
        let (mut chart, last) =
            (Self { x: self.y.clone(), y, ..self.clone() }, names.len() as f64 - 1.0);
        for trace in chart.panels.iter_mut().flat_map(|panel| &mut panel.traces) {
            if trace.shape == Shape::Level {
                let at_each_name = |point: &Point| {
                    let y = point.y;
                    (0..names.len()).map(move |place| Point::new(place as f64, y))
                };
                (trace.points, trace.shape) =
                    (trace.points.iter().flat_map(at_each_name).collect(), Shape::Dots);
            }
            for point in &mut trace.points {
                (point.x, point.y) = (point.y, Estimate::exact(last - point.x.mean));
            }
        }
        Some(chart)
    }
}
