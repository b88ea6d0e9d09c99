//! Charts of one or more panels on shared axes, drawn as SVG or PDF that stands alone.
//!
//! A chart knows nothing of runs. We write the SVG ourselves: kuva cannot put ticks at a sweep's
//! values, rewrites `$...$` in users' names, and stacks a shared legend in one column. plotters
//! rounds every coordinate to a whole pixel, and has no tooltips.

mod baselines;
pub(crate) mod canvas;
mod fonts;
mod frame;
mod numbers;
mod panel;
mod pdf;
mod point_labels;
mod scale;
mod sideways;
mod style;
pub(crate) mod text;
mod thinning;

pub(crate) use canvas::Drawing;
pub(crate) use frame::draw_headings;
pub(crate) use style::{COLOURS_MAX, Style};
pub(crate) use thinning::thin;
use vitis_study::grouping::Estimate;

/// Panels in a grid, under one title and one legend.
#[derive(Clone, Debug)]
pub(crate) struct Chart {
    pub title: String,
    /// Small print under the title: what was held fixed, and what the intervals are.
    pub subtitle: String,
    pub x: Axis,
    pub y: Axis,
    /// The legend. Series that no panel draws are left out of it.
    pub series: Vec<Series>,
    pub panels: Vec<Panel>,
}

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub title: String,
    pub kind: AxisKind,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum AxisKind {
    /// A quantity that is never negative.
    Amount,
    /// A quantity that may be negative, such as a change.
    Signed,
    /// A share, between 0 and 1.
    Share,
    /// Whole numbers, from 0.
    Count,
    /// Positive values, in powers of ten.
    Logarithmic,
    /// Values that the user chose: ticks sit on them, and a wide range is logarithmic.
    Chosen,
    /// Names, at positions 0, 1, 2 and so on.
    Names(Vec<String>),
}

#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub label: String,
    pub style: Style,
}

#[derive(Clone, Debug)]
pub(crate) struct Panel {
    pub title: String,
    pub traces: Vec<Trace>,
}

/// The points of one series in one panel, in the order that a line joins them.
#[derive(Clone, Debug)]
pub(crate) struct Trace {
    /// An index into the chart's `series`.
    pub series: usize,
    pub shape: Shape,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Markers with error bars, joined by a line.
    Line,
    /// Markers with error bars.
    Dots,
    /// A line in a band, for many points.
    Curve,
    /// A line across the panel at each point's `y`, for a series to which `x` does not apply.
    Level,
    /// Rings about markers of other series, joined by steps.
    Front,
    /// Such rings alone.
    Rings,
    /// A thin line up the panel at each point's `x`, with a marker at its top. Its `y` means nothing.
    Upright,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Point {
    pub x: Estimate,
    pub y: Estimate,
    /// Written beside the marker where there is room.
    pub label: Option<String>,
}

impl Point {
    pub(crate) fn new(x: f64, y: Estimate) -> Self {
        Self { x: Estimate::exact(x), y, label: None }
    }
}

impl Chart {
    /// Draws it `width` pixels wide, or else as wide as its panels need.
    pub(crate) fn draw(&self, width: Option<f64>) -> Drawing {
        frame::draw(self, width)
    }

    fn points_but_of(&self, shape: Shape) -> impl Iterator<Item = &Point> {
        self.traces().filter(move |trace| trace.shape != shape).flat_map(|trace| &trace.points)
    }

    /// Whether it has two markers at most. A table is then clearer.
    pub(crate) fn is_too_small(&self) -> bool {
        let is_own =
            |it: &&Trace| !matches!(it.shape, Shape::Front | Shape::Rings | Shape::Upright);
        let own = self.traces().filter(is_own);
        own.flat_map(|trace| &trace.points).count() <= 2
    }

    fn traces(&self) -> impl Iterator<Item = &Trace> {
        self.panels.iter().flat_map(|panel| &panel.traces)
    }
}
