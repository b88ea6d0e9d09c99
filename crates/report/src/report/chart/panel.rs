//! One panel: its grid, its axes and its traces.

use super::canvas::{Anchor, Canvas, Font, Outline, Position, Symbol};
use super::scale::{AxisScale, TICK_SIZE};
use super::{Panel, Point, Series, Shape, Style, Trace};

/// Half the length of the stroke that ends an error bar.
const CAP: f64 = 2.5;
/// Pixels between the markers on a curve, which tell it from others in greyscale print.
const MARKER_SPACING: f64 = 90.0;

/// Singles out a marker, such as one on the Pareto front.
pub(super) const RING: Symbol =
    Symbol { outline: Outline::Circle(6.5), fill: "none", stroke: "#333333" };

/// Where a panel lies on the canvas, and its scales.
pub(super) struct PanelArea<'a> {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    pub x: &'a AxisScale,
    pub y: &'a AxisScale,
    /// Whether names run down its side, and the measured values along `x`.
    pub is_sideways: bool,
}

impl PanelArea<'_> {
    pub(super) fn draw(
        &self,
        canvas: &mut Canvas,
        panel: &Panel,
        series: &[Series],
        with_y_labels: bool,
    ) {
        self.draw_axes(canvas, with_y_labels);
        for trace in &panel.traces {
            let Series { label, style } = &series[trace.series];
            let class = if trace.shape == Shape::Upright { "uprights" } else { "trace" };
            canvas.group(class, label, |canvas| self.draw_trace(canvas, trace, label, *style));
        }
        self.draw_point_labels(canvas, panel, series);
    }

    fn across(&self, x: f64) -> f64 {
        self.left + self.x.fraction(x) * self.width
    }

    fn down(&self, y: f64) -> f64 {
        self.top + (1.0 - self.y.fraction(y)) * self.height
    }

    pub(super) fn position(&self, point: &Point) -> Position {
        (self.across(point.x.mean), self.down(point.y.mean))
    }

    fn draw_axes(&self, canvas: &mut Canvas, with_y_labels: bool) {
        let (left, right, bottom) = (self.left, self.left + self.width, self.top + self.height);
        let mut grid = Vec::new();
        let mut axes = vec![[(left, self.top), (left, bottom)], [(left, bottom), (right, bottom)]];
        for (value, label) in &self.y.ticks {
            let y = self.down(*value);
            grid.push([(left, y), (right, y)]);
            axes.push([(left - 4.0, y), (left, y)]);
            if with_y_labels {
                canvas.text((left - 7.0, y + 4.0), Anchor::End, Font::plain(TICK_SIZE), label);
            }
        }
        for (value, label) in &self.x.ticks {
            let x = self.across(*value);
            axes.push([(x, bottom), (x, bottom + 4.0)]);
            canvas.text((x, bottom + 17.0), Anchor::Middle, Font::plain(TICK_SIZE), label);
        }
        canvas.rules("grid", "#e6e6e6", &grid);
        canvas.rules("axes", "#555555", &axes);
    }

    fn draw_trace(&self, canvas: &mut Canvas, trace: &Trace, label: &str, style: Style) {
        match trace.shape {
            Shape::Level => {
                for point in &trace.points {
                    self.draw_curve(
                        canvas,
                        style,
                        &[(self.left, point), (self.left + self.width, point)],
                    );
                }
            }
            Shape::Upright => {
                for point in &trace.points {
                    let (x, tooltip) = (self.across(point.x.mean), format!("{label}: {}", point.x));
                    let ends = [(x, self.top), (x, self.top + self.height)];
                    canvas.rules("upright", style.colour(), &[ends]);
                    canvas.symbol("marker", style.marker(), (x, self.top + 3.0), &tooltip);
                }
            }
            Shape::Front | Shape::Rings => {
                if trace.shape == Shape::Front {
                    canvas.line(style.pen(), &self.path_of(trace));
                }
                for point in &trace.points {
                    let tooltip = point.label.as_deref().unwrap_or(label);
                    canvas.symbol("front", RING, self.position(point), tooltip);
                }
            }
            // A curve of one point would be invisible.
            Shape::Curve if trace.points.len() > 1 => {
                let stations: Vec<_> =
                    trace.points.iter().map(|point| (self.across(point.x.mean), point)).collect();
                self.draw_curve(canvas, style, &stations);
                for point in self.points_to_mark(trace) {
                    let tooltip = format!("{label} at {}: {}", point.x, point.y);
                    canvas.symbol("marker", style.marker(), self.position(point), &tooltip);
                }
            }
            shape => {
                if shape == Shape::Line {
                    canvas.line(style.pen(), &self.path_of(trace));
                }
                let bars: Vec<_> =
                    trace.points.iter().flat_map(|point| self.error_bars(point)).collect();
                canvas.rules("interval", style.colour(), &bars);
                for point in &trace.points {
                    let name = point
                        .label
                        .as_ref()
                        .map_or(label.to_owned(), |own| format!("{label} ({own})"));
                    let tooltip =
                        format!("{name}: {}", if self.is_sideways { point.x } else { point.y });
                    canvas.symbol("marker", style.marker(), self.position(point), &tooltip);
                }
            }
        }
    }

    /// The corners of the line that joins a trace's markers, if it has one.
    pub(super) fn path_of(&self, trace: &Trace) -> Vec<Position> {
        let markers = Vec::from_iter(trace.points.iter().map(|point| self.position(point)));
        match trace.shape {
            Shape::Line => markers,
            Shape::Front => {
                markers.windows(2).flat_map(|it| [it[0], (it[1].0, it[0].1), it[1]]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// A few points along a curve. Each series starts elsewhere, so that close curves keep theirs apart.
    fn points_to_mark<'t>(&self, trace: &'t Trace) -> Vec<&'t Point> {
        let mut to_next = MARKER_SPACING * ((trace.series + 1) as f64 * 0.382).fract();
        let mut chosen = Vec::new();
        for pair in trace.points.windows(2) {
            let (from, to) = (self.position(&pair[0]), self.position(&pair[1]));
            to_next -= (to.0 - from.0).hypot(to.1 - from.1);
            if to_next <= 0.0 {
                chosen.push(&pair[1]);
                to_next = MARKER_SPACING;
            }
        }
        chosen
    }

    /// Draws a line in the band of its intervals. Each station is a pixel from the left, and the
    /// point whose `y` the line has there.
    fn draw_curve(&self, canvas: &mut Canvas, style: Style, stations: &[(f64, &Point)]) {
        if stations.iter().any(|(_, point)| point.y.margin.is_some()) {
            let upper = stations.iter().map(|(x, point)| (*x, self.down(point.y.high())));
            let lower = stations.iter().rev().map(|(x, point)| (*x, self.down(point.y.low())));
            canvas.band(style.colour(), &upper.chain(lower).collect::<Vec<_>>());
        }
        canvas.line(
            style.pen(),
            &stations.iter().map(|(x, point)| (*x, self.down(point.y.mean))).collect::<Vec<_>>(),
        );
    }

    pub(super) fn error_bars(&self, point: &Point) -> Vec<[Position; 2]> {
        let (x, y) = self.position(point);
        let mut bars = Vec::new();
        if point.y.margin.is_some() {
            let ends = [point.y.low(), point.y.high()].map(|end| self.down(end));
            bars.push(ends.map(|end| (x, end)));
            bars.extend(ends.map(|end| [(x - CAP, end), (x + CAP, end)]));
        }
        if point.x.margin.is_some() {
            let ends = [point.x.low(), point.x.high()].map(|end| self.across(end));
            bars.push(ends.map(|end| (end, y)));
            bars.extend(ends.map(|end| [(end, y - CAP), (end, y + CAP)]));
        }
        bars
    }
}
