//! One panel: its grid, its traces and the labels of its points.

use super::canvas::{Anchor, Canvas, Font, Glyph, Outline, Position};
use super::scale::{Scale, TICK_SIZE};
use super::{Panel, Point, Series, Shape, Style, Trace, text};

const POINT_LABEL_SIZE: f64 = 9.5;
const CAP: f64 = 2.5;
/// Pixels between the markers that name a curve without colour.
const MARKER_SPACING: f64 = 90.0;

pub const RING: Glyph = Glyph { outline: Outline::Circle(6.5), fill: None, stroke: "#333333" };

/// Where a panel lies on the canvas, and its scales.
pub struct Area<'a> {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    pub x: &'a Scale,
    pub y: &'a Scale,
    /// Names run down its side, and the measured values along `x`.
    pub is_sideways: bool,
}

impl Area<'_> {
    pub fn draw(&self, canvas: &mut Canvas, panel: &Panel, series: &[Series], with_y_labels: bool) {
        self.draw_axes(canvas, with_y_labels);
        for trace in &panel.traces {
            let Series { label, style } = &series[trace.series];
            canvas.group("trace", label, |canvas| self.draw_trace(canvas, trace, label, *style));
        }
        self.draw_point_labels(canvas, panel, series);
    }

    fn across(&self, x: f64) -> f64 {
        self.left + self.x.fraction(x) * self.width
    }

    fn down(&self, y: f64) -> f64 {
        self.top + (1.0 - self.y.fraction(y)) * self.height
    }

    fn position(&self, point: &Point) -> Position {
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
            Shape::Front => {
                let rings: Vec<_> = trace.points.iter().map(|point| self.position(point)).collect();
                let steps =
                    rings.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1), pair[1]]);
                canvas.line(style, &steps.collect::<Vec<_>>());
                for (point, ring) in trace.points.iter().zip(rings) {
                    canvas.glyph("front", RING, ring, point.label.as_deref().unwrap_or(label));
                }
            }
            // A curve of one point would be invisible.
            Shape::Curve if trace.points.len() > 1 => {
                let stations: Vec<_> =
                    trace.points.iter().map(|point| (self.across(point.x.mean), point)).collect();
                self.draw_curve(canvas, style, &stations);
                for point in self.spaced(trace) {
                    let tooltip = format!("{label} at {}: {}", point.x, point.y);
                    canvas.marker(style, self.position(point), &tooltip);
                }
            }
            shape => {
                if shape == Shape::Line {
                    canvas.line(
                        style,
                        &trace.points.iter().map(|point| self.position(point)).collect::<Vec<_>>(),
                    );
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
                    canvas.marker(style, self.position(point), &tooltip);
                }
            }
        }
    }

    /// A few points along a curve. Each series starts elsewhere, so that close curves keep theirs apart.
    fn spaced<'t>(&self, trace: &'t Trace) -> Vec<&'t Point> {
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

    /// A line through each point's `y` at the given pixel, in the band of the intervals.
    fn draw_curve(&self, canvas: &mut Canvas, style: Style, stations: &[(f64, &Point)]) {
        if stations.iter().any(|(_, point)| point.y.margin.is_some()) {
            let upper = stations.iter().map(|(x, point)| (*x, self.down(point.y.high())));
            let lower = stations.iter().rev().map(|(x, point)| (*x, self.down(point.y.low())));
            canvas.band(style, &upper.chain(lower).collect::<Vec<_>>());
        }
        canvas.line(
            style,
            &stations.iter().map(|(x, point)| (*x, self.down(point.y.mean))).collect::<Vec<_>>(),
        );
    }

    fn error_bars(&self, point: &Point) -> Vec<[Position; 2]> {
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

    /// Markers that cover each other share one label, such as "5, 8".
    fn labels<'t>(&self, trace: &'t Trace) -> Vec<(&'t Trace, Position, String)> {
        let coincide = |left: &Point, right: &Point| {
            let (left, right) = (self.position(left), self.position(right));
            (left.0 - right.0).hypot(left.1 - right.1) < 3.0
        };
        let label = |points: &[Point]| match points {
            [first, second] => {
                Some(format!("{}, {}", first.label.as_ref()?, second.label.as_ref()?))
            }
            [first, .., last] => {
                Some(format!("{}–{}", first.label.as_ref()?, last.label.as_ref()?))
            }
            _ => points[0].label.clone(),
        };
        let clusters = trace.points.chunk_by(coincide);
        clusters
            .filter_map(|points| Some((trace, self.position(&points[0]), label(points)?)))
            .collect()
    }

    /// Small patches that cover a trace's line.
    fn patches_along(&self, trace: &Trace) -> Vec<Patch> {
        let stretches = trace.points.windows(2).filter(|_| trace.shape == Shape::Line);
        let patches = stretches.flat_map(|pair| {
            let (from, to) = (self.position(&pair[0]), self.position(&pair[1]));
            let steps = ((to.0 - from.0).hypot(to.1 - from.1) / 4.0).ceil() as u32;
            (1..steps).map(move |step| {
                let share = f64::from(step) / f64::from(steps);
                let centre = (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1));
                Patch { centre, reach: (0.8, 0.8) }
            })
        });
        patches.collect()
    }

    /// Puts each label on the first side of its marker that is free, and drops it if none is.
    fn draw_point_labels(&self, canvas: &mut Canvas, panel: &Panel, series: &[Series]) {
        let points = || {
            panel
                .traces
                .iter()
                .flat_map(|trace| trace.points.iter().map(move |point| (trace, point)))
        };
        let mut taken: Vec<_> = points()
            .map(|(_, point)| Patch { centre: self.position(point), reach: (3.5, 3.5) })
            .collect();
        taken.extend(panel.traces.iter().flat_map(|trace| self.patches_along(trace)));
        let whole = Patch {
            centre: (self.left + self.width / 2.0, self.top + self.height / 2.0),
            reach: (self.width / 2.0, self.height / 2.0),
        };
        for (trace, (x, y), label) in panel.traces.iter().flat_map(|trace| self.labels(trace)) {
            let reach = (text::width(&label, POINT_LABEL_SIZE) / 2.0 + 0.5, POINT_LABEL_SIZE / 2.0);
            let gap = if trace.shape == Shape::Front { 3.0 } else { 0.0 };
            let sides = [
                (1.0, -1.0),
                (-1.0, 1.0),
                (0.0, -1.2),
                (0.0, 1.2),
                (1.2, 0.0),
                (-1.2, 0.0),
                (1.0, 1.0),
                (-1.0, -1.0),
            ];
            let free = sides
                .map(|(right, below)| Patch {
                    centre: (x + right * (reach.0 + 3.6 + gap), y + below * (reach.1 + 3.0 + gap)),
                    reach,
                })
                .into_iter()
                .find(|patch| {
                    whole.holds(patch) && !taken.iter().any(|other| other.overlaps(patch))
                });
            if let Some(patch) = free {
                let font = Font {
                    colour: series[trace.series].style.colour(),
                    ..Font::plain(POINT_LABEL_SIZE)
                };
                canvas.text((patch.centre.0, patch.centre.1 + 3.4), Anchor::Middle, font, &label);
                taken.push(patch);
            }
        }
    }
}

/// A rectangle, by its centre and half its width and height.
struct Patch {
    centre: Position,
    reach: (f64, f64),
}

impl Patch {
    fn offset(&self, other: &Self) -> (f64, f64) {
        ((self.centre.0 - other.centre.0).abs(), (self.centre.1 - other.centre.1).abs())
    }

    fn overlaps(&self, other: &Self) -> bool {
        let (x, y) = self.offset(other);
        x < self.reach.0 + other.reach.0 && y < self.reach.1 + other.reach.1
    }

    fn holds(&self, other: &Self) -> bool {
        let (x, y) = self.offset(other);
        x + other.reach.0 <= self.reach.0 && y + other.reach.1 <= self.reach.1
    }
}
